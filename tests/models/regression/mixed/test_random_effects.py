"""Random effects, against glmmTMB, lme4, nlme and direct integration."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_hess

import crashwidgets as cw
from crashwidgets.models.regression.mixed._marginal_likelihood import MarginalLikelihood
from crashwidgets.models.regression.mixed._nesting import Nesting
from crashwidgets.models.regression.mixed._pseudo_likelihood import _Restricted
from crashwidgets.models.regression.solvers._likelihood import Counts
from helpers import reference_case

pytestmark = pytest.mark.filterwarnings("ignore:Left 8 of")

MODEL = cw.RandomEffects("crashes ~ log(aadt)", exposure="length", groups="site")
ML, PSEUDO = (
    ["laplace_poisson", "laplace_negbin", "quadrature_poisson"],
    ["pseudo_period", "pseudo_site_period", "pseudo_poisson"],
)
REFERENCES = {
    "highways": [*ML, "laplace_nested", *PSEUDO],
    "washington": [*ML, *PSEUDO],
    "montana_panel": [*ML, "laplace_nested", *PSEUDO],
    "pedestrians": ML,
    "california": [*ML, *PSEUDO],
}


def reference_model(case, key):
    groups = {"laplace_nested": [case.get("outer"), case["site"]], "pseudo_period": None}.get(key, case["site"])
    method = (
        {"method": "pseudo", "repeated": case["period"]} if key in PSEUDO else {"points": 1 if "laplace" in key else 25}
    )
    family = "poisson" if "poisson" in key else "negbin"
    return cw.RandomEffects(case["formula"], exposure=case.get("exposure"), family=family, groups=groups, **method)


@pytest.mark.parametrize(("name", "key"), [(name, key) for name, keys in REFERENCES.items() for key in keys])
def test_equals_r(name, key):
    case, table, expected = reference_case(name)
    fit, expected = reference_model(case, key).fit(table), expected[key]
    ours = fit.coefficients
    assert fit.stats["converged"]
    assert (abs(ours.estimate - list(expected["estimate"].values())) / ours.std_error).max() < 0.02
    variances = np.r_[
        expected.get("variances") or expected.get("site_variance") or [],
        list(expected.get("period_scales", {}).values()),
    ]
    assert fit.variances.estimate.tolist() == pytest.approx(variances, rel=0.02)
    if "quadrature" not in key:
        assert ours.std_error.tolist() == pytest.approx(list(expected["std_error"].values()), rel=0.02)
        assert fit.stats.get("alpha", 0) == pytest.approx(expected["alpha"], rel=0.02, abs=1e-6)
    if "laplace" in key:
        assert fit.stats["loglik"] == pytest.approx(expected["loglik"], abs=0.01)
    if key in PSEUDO:
        assert -2 * fit.stats["loglik"] == pytest.approx(expected["minus_2_loglik"], rel=1e-4)


def site_logliks(table, beta, alpha, effects):
    """Give each site's log-likelihood (rows) at each of several effects (columns)."""
    mu = np.outer(table.length * np.exp(beta[0]) * table.aadt ** beta[1], np.exp(effects))
    rows = stats.nbinom.logpmf(table.crashes.to_numpy()[:, None], 1 / alpha, 1 / (1 + alpha * mu))
    return pd.DataFrame(rows).groupby(table.site.to_numpy()).sum()


def test_quadrature_equals_integration_on_a_grid(highways):
    fit, grid = MODEL.fit(highways), np.linspace(-4, 4, 161)

    def loglik(p):
        joint = site_logliks(highways, p[:2], p[3], grid) + stats.norm.logpdf(grid, scale=p[2] ** 0.5)
        return (special.logsumexp(joint, axis=1) + np.log(0.05)).sum()

    ours = pd.concat([fit.coefficients, fit.variances, fit.dispersion])
    assert fit.stats["loglik"] == pytest.approx(loglik(ours.estimate.to_numpy()), abs=1e-5)
    errors = np.sqrt(np.diag(np.linalg.inv(-approx_hess(ours.estimate.to_numpy(), loglik))))
    assert ours.std_error.tolist() == pytest.approx(errors, rel=2e-3)
    assert fit.stats["aic"] == pytest.approx(8 - 2 * fit.stats["loglik"])


def test_a_site_effect_is_its_posterior_mode(highways):
    fit, site = MODEL.fit(highways), highways[highways.site == "A03"]
    beta, variance = fit.coefficients.estimate.to_numpy(), fit.variances.estimate.item()
    mode = optimize.minimize_scalar(
        lambda u: u**2 / variance / 2 - site_logliks(site, beta, fit.stats["alpha"], [u]).iloc[0, 0]
    ).x
    assert fit.site_effects.effect["A03"] == pytest.approx(mode, abs=1e-6)


def test_known_and_new_sites(highways):
    fit = MODEL.replace(groups=["highway", "site"]).fit(
        highways.assign(crashes=highways.crashes * np.where(highways.highway < "D", 2, 1))
    )
    (intercept, slope), (outer, inner) = fit.coefficients.estimate, fit.variances.estimate
    rows = pd.DataFrame(
        {"highway": ["A", "A", "Z", None], "site": ["A01", "new", "A01", None], "aadt": 20, "length": 3}
    )
    effects = [
        fit.site_effects.effect["A", "A01"],
        fit.group_effects.effect["A"] + inner / 2,
        *[(outer + inner) / 2] * 2,
    ]
    expected = 3 * 20**slope * np.exp(intercept + np.array(effects))
    assert outer > 0.01
    assert fit.predict(rows).tolist() == pytest.approx(expected)
    assert fit.predict(rows[["aadt", "length"]]).tolist() == pytest.approx([expected[-1]] * 4)
    encoded = fit._design.encode(rows)
    assert fit._population_mean(encoded) == pytest.approx([expected[-1]] * 4)
    assert fit.dispersion_of(encoded) == pytest.approx([(1 + fit.stats["alpha"]) * np.exp(outer + inner) - 1] * 4)


@pytest.mark.parametrize("method", [{}, {"method": "pseudo", "repeated": "year"}])
def test_site_numbers_may_restart_and_rows_come_in_any_order(highways, method, tmp_path):
    model = MODEL.replace(groups=["highway", "site"], **method)
    renumbered = highways.assign(site=highways.site.str[1:].astype(int)).sample(frac=1, random_state=0)
    fit = model.fit(renumbered)
    assert fit.predict(renumbered).sort_index().tolist() == pytest.approx(
        model.fit(highways).predict(highways).tolist(), rel=1e-4
    )
    assert ("A", 1) in fit.site_effects.index
    fit.save(tmp_path / "fit.json")
    loaded = cw.load(tmp_path / "fit.json")
    assert loaded.interval(renumbered).equals(fit.interval(renumbered))
    assert loaded.variances.equals(fit.variances)


def test_one_scale_is_the_pearson_dispersion_with_the_papers_criteria(highways):
    fit = MODEL.replace(groups=None, method="pseudo").fit(highways)
    plain = cw.NegativeBinomial(MODEL.formula, exposure="length").fit(highways)
    scale, free = plain.stats["pearson_per_df"], len(highways) - 2
    assert fit.variances.loc["residual", ["estimate", "std_error"]].tolist() == pytest.approx(
        [scale, scale * (2 / free) ** 0.5], rel=1e-4
    )
    assert fit.stats["aicc"] + 2 * fit.stats["loglik"] == pytest.approx(2 * free / (free - 2))
    assert fit.stats["bic"] + 2 * fit.stats["loglik"] == pytest.approx(np.log(free))
    assert (fit.pearson_residuals(highways) ** 2).sum() == pytest.approx(free, rel=1e-4)
    assert "cannot rank" in fit.notes[-1]


def test_pseudo_poisson_does_not_depend_on_the_targets_unit(highways):
    model = MODEL.replace(family="poisson", method="pseudo")
    counts, rates = model.fit(highways), model.fit(highways.assign(crashes=highways.crashes * 1e-7))
    assert (rates.variances.estimate / [1, 1e-7]).tolist() == pytest.approx(
        counts.variances.estimate.tolist(), rel=1e-3
    )


@pytest.mark.parametrize("points", [1, 11])
def test_variances_at_zero_are_an_answer(points):
    table = pd.DataFrame({"y": [1, 2, 3] * 12, "site": np.repeat(range(12), 3)})
    fit = cw.RandomEffects("y ~ 1", groups="site", points=points).fit(table)
    assert (fit.variances.estimate.item(), fit.stats["alpha"], fit.stats["converged"]) == (0, 0, True)
    assert fit.coefficients.iloc[0, :2].tolist() == pytest.approx([np.log(2), 72**-0.5], rel=1e-4)
    assert any("estimated at 0" in note for note in fit.notes)


def test_a_year_without_crashes_makes_pseudo_likelihood_fail_with_advice(highways):
    table = highways.assign(crashes=highways.crashes.where(highways.year != 2010, 0) // 20)
    with pytest.raises(cw.FitError, match="method='ml'"):
        MODEL.replace(method="pseudo", repeated="year").fit(table)


def test_awkward_panels_warn(highways):
    with pytest.warns(cw.DataWarning, match="more than once, in 2 rows"):
        MODEL.replace(method="pseudo", repeated="year").fit(pd.concat([highways, highways.head(1)]))
    with pytest.warns(cw.FitWarning, match="only one row"):
        MODEL.fit(highways.drop_duplicates("site"))
    with pytest.warns(cw.FitWarning, match="needs method='pseudo'"):
        MODEL.replace(repeated="year").fit(highways)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (["site", "highway"], "outer grouping first"),
        ("state", "one value"),
        (["state", "highway", "site"], "one column or two"),
    ],
)
def test_impossible_groupings_are_refused(highways, groups, message):
    with pytest.raises(cw.DataError, match=message):
        MODEL.replace(groups=groups).fit(highways.assign(state="Haryana"))


@settings(max_examples=15)
@given(seed=st.integers(0, 1000), depth=st.integers(0, 2), points=st.sampled_from([1, 2, 5]), negbin=st.booleans())
def test_gradients_are_the_slopes_of_the_likelihoods(seed, depth, points, negbin):
    rng = np.random.default_rng(seed)
    nesting = Nesting(np.r_[np.arange(9), rng.integers(9, size=21)], np.arange(9) % 3, depth)
    x, y = rng.normal(size=(30, 2)), rng.poisson(3, 30).astype(float)
    marginal = MarginalLikelihood(Counts(y), x, np.ones(30), nesting, negbin, points)
    restricted = _Restricted(x, y, rng.uniform(1, 2, 30), nesting, np.arange(30) % 2)
    for function, size in [(marginal, 2 + depth + negbin), (restricted, depth + 2)]:
        at = rng.uniform(0.2, 0.9, size)
        slopes = [(function(at + step)[0] - function(at - step)[0]) / 2e-5 for step in 1e-5 * np.eye(size)]
        assert function(at)[1] == pytest.approx(slopes, rel=1e-7, abs=1e-5)


def test_sites_that_cannot_be_looked_up_are_not_taken_as_new_in_silence(highways):
    fit = cw.RandomEffects("crashes ~ log(aadt)", family="poisson", groups=["highway", "site"]).fit(highways)
    population = fit.predict(highways.drop(columns=["highway", "site"])).to_numpy()
    with pytest.warns(cw.DataWarning, match="reset_index"):
        assert fit.predict(highways.set_index(["highway", "site"])).to_numpy() == pytest.approx(population)
    with pytest.warns(cw.DataWarning, match="no column 'highway'"):
        fit.predict(highways.drop(columns="highway"))
