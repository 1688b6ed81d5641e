"""The null model's deviance and log-likelihood, and the tests of α, against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import crashwidgets as cw

FORMULA = "crashes ~ np.log(aadt) + shoulder_width"


@pytest.mark.parametrize(
    ("model", "family"),
    [
        (cw.Poisson(FORMULA, exposure="length"), sm.families.Poisson()),
        (cw.NegativeBinomial(FORMULA, exposure="length", alpha=0.4), sm.families.NegativeBinomial(alpha=0.4)),
        (cw.Gaussian(FORMULA), sm.families.Gaussian()),
    ],
)
def test_the_null_model_is_the_intercept_with_the_exposure(highways, model, family):
    null = smf.glm("crashes ~ 1", highways, family=family, exposure=highways.length if model.exposure else None).fit()
    found = model.fit(highways).stats
    assert [found["null_deviance"], found["null_loglik"]] == pytest.approx([null.deviance, null.llf])


@pytest.mark.parametrize("variance", ["nb2", "nb1"])
def test_an_estimated_alpha(highways, variance):
    fit = cw.NegativeBinomial(FORMULA, exposure="length", variance=variance).fit(highways)
    full, null = (
        smf.negativebinomial(formula, highways, exposure=highways.length, loglike_method=variance).fit(
            disp=0, maxiter=500, gtol=1e-6
        )
        for formula in (FORMULA, "crashes ~ 1")
    )
    ratio = 2 * (full.llf - smf.poisson(FORMULA, highways, exposure=highways.length).fit(disp=0).llf)
    assert [fit.stats["null_loglik"], fit.stats["alpha_lr"]] == pytest.approx([null.llf, ratio])
    assert np.log(fit.stats["alpha_p_value"]) == pytest.approx(np.log(stats.chi2.sf(ratio, 1) / 2))
    assert fit.dispersion.statistic.item() == pytest.approx(full.tvalues["alpha"], rel=1e-4)


def test_the_null_deviance_holds_alpha_at_the_fit_s_own(highways):
    found = cw.NegativeBinomial(FORMULA, exposure="length").fit(highways).stats
    family = sm.families.NegativeBinomial(alpha=found["alpha"])
    null = smf.glm("crashes ~ 1", highways, family=family, exposure=highways.length).fit()
    assert found["null_deviance"] == pytest.approx(null.deviance)


def test_a_clustered_fit_has_no_likelihood_ratio_test(highways):
    assert "alpha_p_value" not in cw.NegativeBinomial(FORMULA, cluster="site").fit(highways).stats
