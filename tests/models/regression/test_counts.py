"""Poisson and negative binomial regression, against R, statsmodels and closed forms."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.tools import numdiff

import crashwidgets as cw
from crashwidgets.models._intervals import count_limits
from crashwidgets.models.regression.solvers import _newton
from crashwidgets.models.regression.solvers._counts import estimate_alpha
from helpers import CASES, reference_case

FORMULA = "crashes ~ log(aadt) + shoulder_width"


def matrix(table):
    return np.column_stack([np.ones(len(table)), np.log(table.aadt), table.shoulder_width])


def nb_loglik(y, mu, alpha):
    return stats.nbinom.logpmf(y, 1 / alpha, 1 / (1 + alpha * mu)).sum()


@pytest.mark.filterwarnings("ignore::crashwidgets.DataWarning")
@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("key", "model"), [("poisson", cw.Poisson), ("negbin", cw.NegativeBinomial)])
def test_equals_r(name, key, model):
    case, table, expected = reference_case(name)
    fit, expected = model(case["formula"], exposure=case.get("exposure")).fit(table), expected[key]
    assert fit.stats["converged"]
    for column in {"estimate", "std_error"} & set(expected):
        assert fit.coefficients[column].tolist() == pytest.approx(list(expected[column].values()), rel=1e-4)
    for statistic in set(expected) - {"estimate", "std_error", "predictions"}:
        assert fit.stats[statistic] == pytest.approx(expected[statistic], rel=1e-5), statistic
    assert fit.predict(table).dropna().head(60).tolist() == pytest.approx(expected["predictions"], rel=1e-5)


@pytest.mark.parametrize("cluster", [None, "site"])
def test_standard_errors_equal_statsmodels(highways, cluster):
    fit = cw.NegativeBinomial(FORMULA, exposure="length", cluster=cluster).fit(highways)
    robust = {"cov_type": "cluster", "cov_kwds": {"groups": pd.factorize(highways.site)[0]}} if cluster else {}
    peer = sm.NegativeBinomial(highways.crashes.to_numpy(), matrix(highways), exposure=highways.length.to_numpy())
    peer = peer.fit([*fit.coefficients.estimate, 0.3], method="newton", disp=0, **robust)
    assert [*fit.coefficients.std_error, *fit.dispersion.std_error] == pytest.approx(peer.bse, rel=1e-5)


def test_a_large_table_equals_statsmodels():
    rng = np.random.default_rng(0)
    x = rng.normal(size=25_000)
    y = rng.poisson(np.exp(0.5 * x) * rng.gamma(5, 0.2, len(x)))
    fit = cw.NegativeBinomial("y ~ x").fit(pd.DataFrame({"y": y, "x": x}))
    peer = sm.NegativeBinomial(y, sm.add_constant(x)).fit([0, 0.5, 0.2], method="newton", disp=0)
    assert [*fit.coefficients.estimate, fit.stats["alpha"]] == pytest.approx(peer.params, abs=1e-7)
    assert fit.coefficients.std_error.tolist() == pytest.approx(peer.bse[:2], rel=1e-4)
    assert fit.stats["loglik"] == pytest.approx(peer.llf, abs=1e-6)


def test_fixed_alpha_is_the_glm_and_is_not_a_parameter(highways):
    fit = cw.NegativeBinomial(FORMULA, exposure="length", alpha=0.5).fit(highways)
    family = sm.families.NegativeBinomial(alpha=0.5)
    peer = sm.GLM(highways.crashes, matrix(highways), family, exposure=highways.length).fit(tol=1e-13)
    assert fit.coefficients.estimate.tolist() == pytest.approx(peer.params.tolist(), rel=1e-6)
    assert [fit.stats["aic"], fit.stats["deviance"]] == pytest.approx([peer.aic, peer.deviance])
    assert fit.pearson_residuals(highways).tolist() == pytest.approx(peer.resid_pearson.tolist(), abs=1e-5)


@pytest.mark.filterwarnings("ignore:The Identity link")
def test_identity_link_equals_statsmodels(highways):
    fit = cw.Poisson("crashes ~ aadt", exposure="length", link="identity").fit(highways)
    x = sm.add_constant(highways.aadt).mul(highways.length, axis=0)
    peer = sm.GLM(highways.crashes, x, sm.families.Poisson(sm.families.links.Identity())).fit(tol=1e-13)
    assert fit.coefficients[["estimate", "std_error"]].to_numpy() == pytest.approx(
        np.c_[peer.params, peer.bse], rel=1e-5
    )
    limits = fit.interval(highways)[["mean_lower", "mean_upper"]].to_numpy()
    assert limits == pytest.approx(peer.get_prediction().conf_int(), rel=1e-5)
    assert "rate_ratio" not in fit.coefficients


def test_identity_link_on_its_boundary_warns():
    table = pd.DataFrame({"y": [0, 0, 0, 1, 6, 13], "x": range(6)})
    with pytest.warns(cw.FitWarning, match="mean of 0"):
        fit = cw.Poisson("y ~ x", link="identity").fit(table)
    assert fit.coefficients.estimate.tolist() == pytest.approx([0, 20 / 15], abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "mean", "alpha"),
    [
        ({"alpha_per": "length"}, np.exp, lambda p, t: np.exp(p[0]) / t.length),
        ({"dispersion": "log(length)"}, np.exp, lambda p, t: np.exp(p[0]) * t.length ** p[1]),
        ({"link": "identity"}, np.asarray, lambda p, t: np.exp(p[0])),
    ],
)
def test_reaches_the_maximum_of_scipys_likelihood(highways, settings, mean, alpha):
    fit = cw.NegativeBinomial(FORMULA, exposure="length", **settings).fit(highways)
    dispersion = fit.dispersion.estimate if "dispersion" in settings else np.log(fit.dispersion.estimate)
    ours, x = np.r_[fit.coefficients.estimate, dispersion], matrix(highways)

    def loglik(p):
        return nb_loglik(highways.crashes, highways.length * mean(x @ p[:3]), alpha(p[3:], highways))

    assert fit.stats["loglik"] == pytest.approx(loglik(ours))
    assert np.abs(numdiff.approx_fprime(ours, loglik, centered=True)).max() < 1e-3
    errors = np.sqrt(np.diag(np.linalg.inv(-numdiff.approx_hess(ours, loglik))))
    assert fit.coefficients.std_error.tolist() == pytest.approx(errors[:3], rel=1e-3)


def test_varying_dispersion_equals_flexcountreg():
    model = cw.NegativeBinomial("Total_crashes ~ lnaadt + lnlength + speed50 + I(AADT > 10000)", dispersion="speed50")
    assert model.fit(reference_case("washington")[1]).stats["loglik"] == pytest.approx(-1064.876, abs=5e-4)


@pytest.mark.parametrize("counts", [[1, 2, 3] * 10, [2] * 10])
def test_without_overdispersion_it_is_poisson(counts):
    fit = cw.NegativeBinomial("y ~ 1").fit(pd.DataFrame({"y": counts}))
    assert fit.stats["alpha"] == 0
    assert fit.stats["loglik"] == pytest.approx(stats.poisson.logpmf(counts, 2).sum())
    assert fit.coefficients.std_error.item() == pytest.approx(sum(counts) ** -0.5)
    assert np.isfinite(list(fit.stats.values())).all()
    assert "no overdispersion" in fit.notes[0]


def test_estimate_alpha_holds_the_means(highways):
    y, mu = highways.crashes.to_numpy(), 1.5 * highways.length.to_numpy()
    peer = optimize.minimize_scalar(lambda a: -nb_loglik(y, mu, a), bounds=(0.01, 9), options={"xatol": 1e-9})
    assert estimate_alpha(y, mu) == pytest.approx(peer.x, rel=1e-5)
    assert estimate_alpha(y, y + 0.1) == 0


@pytest.mark.parametrize(("level", "named"), [("A", "'Intercept', 'highway"), ("C", r"^'highway\[T.C\]' cannot")])
def test_a_level_without_crashes_is_named_and_spoils_no_other_estimate(highways, level, named):
    model = cw.NegativeBinomial("crashes ~ log(aadt) + highway", exposure="length")
    with pytest.warns(cw.FitWarning, match=named):
        fit = model.fit(highways.assign(crashes=highways.crashes.where(highways.highway != level, 0)))
    without = model.fit(highways[highways.highway != level])
    assert fit.coefficients.loc["log(aadt)"].tolist() == pytest.approx(
        without.coefficients.loc["log(aadt)"].tolist(), rel=1e-4
    )


def test_stopping_short_is_reported(highways, monkeypatch):
    monkeypatch.setattr(_newton, "_MOST_STEPS", 1)
    with pytest.warns(cw.FitWarning, match="did not converge"):
        assert not cw.NegativeBinomial(FORMULA).fit(highways).stats["converged"]


def test_poisson_points_out_overdispersion(highways):
    assert "Use NegativeBinomial" in cw.Poisson(FORMULA).fit(highways).notes[-1]


def test_contradictory_dispersion_is_refused():
    with pytest.raises(cw.DataError, match="only one"):
        cw.NegativeBinomial(FORMULA, alpha=0.2, dispersion="length")


@given(
    unit=st.sampled_from([1e-6, 1e3, 1e9]), shift=st.sampled_from([0, 2000]), link=st.sampled_from(["log", "identity"])
)
def test_units_and_origins_do_not_matter(unit, shift, link):
    roads = cw.datasets.load_highways()
    moved = roads.assign(aadt=(roads.aadt + shift) * unit, length=roads.length / unit)
    model = cw.NegativeBinomial("crashes ~ aadt", exposure="length", alpha_per="length", link=link)
    assert model.fit(moved).predict(moved).tolist() == pytest.approx(model.fit(roads).predict(roads).tolist(), rel=1e-6)


@given(mean=st.floats(1e-3, 1e5), alpha=st.sampled_from([0, 1e-4, 0.3, 20]), level=st.sampled_from([0.5, 0.95, 0.999]))
def test_count_limits_are_scipys_quantiles(mean, alpha, level):
    law = stats.nbinom(1 / alpha, 1 / (1 + alpha * mean)) if alpha else stats.poisson(mean)
    assert np.concatenate(count_limits(np.array([mean]), np.array([alpha]), level)).tolist() == list(
        law.interval(level)
    )


def test_the_printed_equation_gives_the_prediction(highways):
    fit = cw.NegativeBinomial("crashes ~ log(aadt) + shoulder_width * I(curves > 2)", exposure="length").fit(highways)
    arithmetic = fit.equation.splitlines()[0].partition(" = ")[2].replace("×", "*").replace("^", "**")
    assert "aadt**" in arithmetic
    by_hand = eval(arithmetic, {"exp": np.exp}, dict(highways.items()))
    assert by_hand.tolist() == pytest.approx(fit.predict(highways).tolist(), rel=2e-5)


@pytest.mark.parametrize("settings", [{"alpha_per": "length", "cluster": "site"}, {"dispersion": "aadt"}, {"alpha": 0}])
def test_survives_saving(highways, tmp_path, settings):
    fit = cw.NegativeBinomial(FORMULA, **settings).fit(highways)
    fit.save(tmp_path / "fit.json")
    loaded = cw.load(tmp_path / "fit.json")
    assert loaded.interval(highways).equals(fit.interval(highways))
    assert repr(loaded) == repr(fit)


def test_a_dispersion_that_runs_away_is_not_called_converged():
    table = pd.DataFrame({"y": [0, 9, 1, 14, 3, 0, 7, 2] + [0] * 8, "quiet": [0] * 8 + [1] * 8})
    with pytest.warns(cw.FitWarning, match="grown without bound"):
        fit = cw.NegativeBinomial("y ~ 1", dispersion="quiet").fit(table)
    assert not fit.stats["converged"]
