"""Least squares under both links, against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import crashwidgets as cw

COLUMNS = ["estimate", "std_error", "statistic", "p_value", "lower", "upper"]


def test_identity_link_equals_ols(highways):
    fit, peer = cw.Gaussian("crashes ~ aadt + length").fit(highways), smf.ols("crashes ~ aadt + length", highways).fit()
    expected = np.c_[peer.params, peer.bse, peer.tvalues, peer.pvalues, peer.conf_int()]
    assert fit.coefficients[COLUMNS].to_numpy() == pytest.approx(expected)
    # statsmodels does not count the variance as a parameter.
    assert [fit.stats[name] for name in ("loglik", "aic", "r2")] == pytest.approx(
        [peer.llf, peer.aic + 2, peer.rsquared]
    )
    rows = highways.nlargest(5, "length")
    assert fit.interval(rows).to_numpy() == pytest.approx(
        peer.get_prediction(rows).summary_frame().drop(columns="mean_se").to_numpy()
    )
    assert fit.stats["cv_rmse"] == pytest.approx(100 * np.sqrt(peer.ssr / 221) / highways.crashes.mean())


def test_clustered_errors_equal_statsmodels(highways):
    fit = cw.Gaussian("crashes ~ aadt", cluster="highway").fit(highways)
    peer = smf.ols("crashes ~ aadt", highways).fit(
        cov_type="cluster", cov_kwds={"groups": pd.factorize(highways.highway)[0]}, use_t=True
    )
    assert fit.coefficients[["std_error", "p_value"]].to_numpy() == pytest.approx(np.c_[peer.bse, peer.pvalues])
    assert "fewer than 30" in fit.notes[-1]


@pytest.mark.parametrize("unit", [1e-7, 1, 1e7])
def test_log_link_equals_the_glm_in_any_unit(highways, unit):
    fit = cw.Gaussian("crashes ~ log(aadt) + speed_sd", exposure="length", link="log")
    fit = fit.fit(highways.assign(crashes=highways.crashes * unit))
    family = sm.families.Gaussian(sm.families.links.Log())
    peer = smf.glm("crashes ~ np.log(aadt) + speed_sd", highways, family=family, exposure=highways.length)
    peer = peer.fit(start_params=[-2, 0.4, 0.1], tol=1e-14)
    assert fit.coefficients[COLUMNS[:2]].to_numpy()[1:] == pytest.approx(np.c_[peer.params, peer.bse][1:], rel=1e-5)
    assert fit.stats["deviance"] == pytest.approx(peer.deviance * unit**2)


def test_a_power_form_is_recovered_and_printed_as_one():
    table = pd.DataFrame({"volume": [1.0, 2, 3, 5, 8], "link": [0, 3, 1, 2, 1]})
    table["rate"] = 0.02 * table.volume**1.5 * np.exp(-0.3 * table.link)
    with pytest.warns(cw.FitWarning, match="every row exactly"):
        fit = cw.Gaussian("rate ~ log(volume) + link", link="log").fit(table)
    assert fit.equation == "rate = 0.02 × volume^1.5 × exp(-0.3 × link)"


def test_needs_a_spare_row():
    with pytest.raises(cw.DataError, match="as many terms"):
        cw.Gaussian("y ~ x").fit(pd.DataFrame({"y": [1, 2], "x": [3, 5]}))
