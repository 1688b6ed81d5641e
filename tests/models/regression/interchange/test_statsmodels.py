"""Fits to and from statsmodels keep their predictions and standard errors, or are refused with the reason."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import crashwidgets as cw

FORMULA = "crashes ~ np.log(aadt) + shoulder_width"
SEARCH = {"disp": 0, "maxiter": 300}
POISSON = {"family": sm.families.Poisson()}
THEIRS = {
    "poisson": lambda t: smf.poisson(FORMULA, t, exposure=t.length).fit(disp=0),
    "offset": lambda t: smf.glm(FORMULA, t, offset=np.log(t.length * t.speed_sd), **POISSON).fit(scale="X2"),
    "spline": lambda t: smf.poisson("crashes ~ bs(aadt, df=5)", t).fit(disp=0),
    "fixed alpha": lambda t: smf.glm(FORMULA, t, family=sm.families.NegativeBinomial(alpha=0.4)).fit(),
    "nb2": lambda t: smf.negativebinomial(FORMULA, t, exposure=t.length).fit(**SEARCH),
    "nb1": lambda t: smf.negativebinomial(FORMULA, t, loglike_method="nb1").fit(**SEARCH),
    "nbp": lambda t: sm.NegativeBinomialP.from_formula(FORMULA, t, p=1).fit(**SEARCH),
    "geometric": lambda t: smf.negativebinomial(FORMULA, t, loglike_method="geometric").fit(**SEARCH),
    "clustered": lambda t: smf.poisson(FORMULA, t).fit(cov_type="cluster", cov_kwds={"groups": t.site}, disp=0),
    "gee": lambda t: smf.gee(FORMULA, "site", t, cov_struct=sm.cov_struct.Exchangeable(), **POISSON).fit(ddof_scale=0),
    "zip": lambda t: sm.ZeroInflatedPoisson.from_formula(FORMULA, t, exposure=t.length).fit(**SEARCH),
}


@pytest.mark.parametrize("name", THEIRS)
def test_a_result_keeps_its_predictions_and_errors(name, highways, tmp_path):
    result = THEIRS[name](highways)
    cw.from_statsmodels(result).save(tmp_path / "model.json")
    fit = cw.load(tmp_path / "model.json")
    np.testing.assert_allclose(fit.predict(highways), result.predict(), rtol=1e-9)
    errors = result.bse.drop(["alpha", "inflate_const"], errors="ignore")
    np.testing.assert_allclose(fit.coefficients.std_error, errors, rtol=1e-7)
    # The description is of the same model, so that compare can refit it.
    refit = fit.model.fit(highways)
    np.testing.assert_allclose(refit.predict(highways), result.predict(), rtol=2e-3)
    np.testing.assert_allclose(refit.pearson_residuals(highways), fit.pearson_residuals(highways), atol=0.01)
    assert refit.stats.get("aic", 0) == pytest.approx(fit.stats.get("aic", 0), abs=1e-3)
    assert fit.model.sites == (("site",) if name in ("clustered", "gee") else ())


def test_its_own_spellings_codings_and_missing_rows(highways):
    table = highways.rename(columns={"aadt": "traffic (k)"}).set_axis([0] * len(highways))
    table["curves"] = table.curves.mask(table.year == 2010)
    formula = "crashes ~ np.log(Q('traffic (k)')) * C(highway, Treatment('C')) + I(curves > 2) + curves"
    result = smf.glm(formula, table.reset_index(drop=True), exposure=table.length.values, **POISSON).fit()
    fit = cw.from_statsmodels(result, exposure="length")
    np.testing.assert_allclose(fit.predict(table.dropna()), result.predict(), rtol=1e-8)
    assert "C(highway, base='C')[T.A]" in fit.coefficients.index
    repeated = smf.glm("crashes ~ curves", table, **POISSON).fit()
    assert cw.from_statsmodels(repeated).stats["n"] == table.curves.notna().sum()


def sqrt(x):
    return np.tanh(x / 50)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda t: smf.poisson("crashes ~ np.tanh(aadt / 50)", t).fit(disp=0), "'np.tanh' is not an allowed function"),
        (lambda t: smf.poisson("crashes ~ sqrt(aadt)", t).fit(disp=0), "does not give the same numbers"),
        (lambda t: smf.poisson(FORMULA, t, exposure=t.length * 365).fit(disp=0), "no column of its table gives"),
        (lambda t: sm.Poisson(t.crashes, np.ones(len(t))).fit(disp=0), "not made from a formula"),
        (lambda t: smf.poisson(FORMULA, t), r"fit\(\) returns"),
        (lambda t: smf.ols(FORMULA, t).fit(), "not this OLS"),
        (lambda t: smf.glm(FORMULA, t).fit(), "Identity link"),
        (lambda t: smf.glm(FORMULA, t, var_weights=t.length, **POISSON).fit(), "has var_weights"),
    ],
)
def test_results_that_are_refused(highways, make, cause):
    with pytest.raises(cw.DataError, match=cause):
        cw.from_statsmodels(make(highways))


@pytest.mark.parametrize("name", ["poisson", "nb1"])
def test_the_wrong_exposure_is_refused(highways, name):
    with pytest.raises(cw.DataError, match="not this model's exposure"):
        cw.from_statsmodels(THEIRS[name](highways), exposure="aadt")


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ConvergenceWarning")
def test_a_search_that_stopped_short_is_not_passed_off_as_a_fit(highways):
    with pytest.warns(cw.FitWarning, match="did not converge"):
        cw.from_statsmodels(smf.negativebinomial(FORMULA, highways).fit(disp=0, maxiter=2))


OURS = "crashes ~ log(aadt) + C(highway, base='B') + I(curves > 2)"


@pytest.mark.filterwarnings("error::crashwidgets.FitWarning")
@pytest.mark.parametrize(
    "model",
    [
        cw.Poisson(OURS, exposure=["length", "speed_sd"], cluster="site"),
        cw.NegativeBinomial(OURS, exposure="length"),
        cw.NegativeBinomial("crashes ~ highway + C(year) - 1", variance="nb1", cluster="site"),
        cw.NegativeBinomial("crashes ~ poly(aadt, 2)"),
        cw.Gaussian("crashes / length ~ aadt:highway"),
        cw.ZeroInflated("crashes ~ log(aadt)", family="poisson", zeros="log(length)", exposure="length"),
        cw.ZeroInflated("crashes ~ log(aadt)", exposure="length"),
        cw.GEE(OURS, exposure="length", groups="site", family="negbin"),
        cw.GEE("crashes ~ log(aadt)", correlation="ar1", repeated="year"),
    ],
    ids=repr,
)
def test_a_fit_keeps_its_predictions_and_errors(model, highways):
    table = highways.sample(frac=1, random_state=0)
    fit = model.fit(table)
    result = fit.to_statsmodels(table)
    np.testing.assert_allclose(result.predict(), fit.predict(table)[result.model.data.row_labels], rtol=1e-4)
    errors = result.bse[[name for name in result.bse.index if name != "alpha" and not name.startswith("inflate")]]
    # statsmodels' Hessian of a zero-inflated Poisson leaves out the terms between its two parts.
    tolerance = 1e-2 if isinstance(result.model, sm.ZeroInflatedPoisson) else 1e-3
    np.testing.assert_allclose(sorted(errors), sorted(fit.coefficients.std_error), rtol=tolerance)
    assert hasattr(result.model, "formula") == ("poly" not in model.formula)


@pytest.mark.parametrize("name", ["2 + 2", "lambda", 'it\'s "x")', "C", "np"])
def test_a_column_s_name_is_never_run(name, highways):
    table = highways.rename(columns={"aadt": name})
    fit = cw.Poisson(f"crashes ~ log(`{name}`) + C(year)").fit(table)
    np.testing.assert_allclose(fit.to_statsmodels(table).predict(), fit.predict(table), rtol=1e-6)


def test_there_and_back(highways):
    fit = cw.NegativeBinomial(OURS, exposure="length").fit(highways)
    pd.testing.assert_frame_equal(
        cw.from_statsmodels(fit.to_statsmodels(highways)).interval(highways), fit.interval(highways)
    )


def test_other_rows_give_a_warning(highways):
    with pytest.warns(cw.FitWarning, match="differ from this fit's"):
        cw.Poisson(FORMULA).fit(highways).to_statsmodels(highways[:100])


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (cw.RandomEffects(FORMULA, groups="site", points=1), "no counterpart"),
        (cw.NegativeBinomial(FORMULA, alpha_per="length"), "same α"),
        (cw.Gaussian(FORMULA, exposure="length"), "only under the log link"),
    ],
)
def test_fits_that_statsmodels_cannot_hold(highways, model, cause):
    with pytest.raises(cw.FitError, match=cause):
        model.fit(highways).to_statsmodels(highways)


def test_statsmodels_is_imported_only_when_it_is_used():
    code = (
        "import sys, crashwidgets as cw; from crashwidgets.models._registry import model_classes; model_classes();"
        "sys.exit('statsmodels' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
