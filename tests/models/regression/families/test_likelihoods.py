"""NB1, zero-inflated, hurdle and power-product fits against likelihoods written out from scipy's distributions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats
from statsmodels.tools import numdiff

import crashwidgets as cw
from crashwidgets._errors import collect_warnings

COUNTS = np.arange(400)[:, None]


def simulate(seed=0, rows=300, zeros=0.25):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"x": rng.normal(size=rows), "w": rng.normal(size=rows), "km": rng.uniform(0.5, 2, rows)})
    count = rng.poisson(table.km * np.exp(1 + 0.4 * table.x) * rng.gamma(3, 1 / 3, rows))
    return table.assign(y=count * (rng.random(rows) > zeros * 2 * special.expit(table.w)), site=np.arange(rows) // 3)


def nb2(y, mu, alpha):
    return stats.nbinom.pmf(y, 1 / alpha, 1 / (1 + alpha * mu))


def count_mean(p, t):
    return t.km.to_numpy() * np.exp(p[0] + p[1] * t.x.to_numpy())


def nb1(p, t, y):
    return stats.nbinom.pmf(y, count_mean(p, t) / p[-1], 1 / (1 + p[-1]))


def inflated(p, t, y):
    share = special.expit(p[2] + p[3] * t.w.to_numpy())
    return share * (y == 0) + (1 - share) * nb2(y, count_mean(p, t), p[-1])


def hurdle(p, t, y):
    mu, chance = count_mean(p, t), special.expit(p[2] + p[3] * t.x.to_numpy() + np.log(t.km.to_numpy()))
    return np.where(y == 0, 1 - chance, chance * nb2(y, mu, p[-1]) / (1 - nb2(0, mu, p[-1])))


def powers(p, t, y):
    return nb2(y, np.exp(np.exp(p[0]) * t.km.to_numpy() ** p[1]), p[-1])


CASES = {
    "nb1": (cw.NegativeBinomial("y ~ x", exposure="km", variance="nb1"), nb1),
    "zero-inflated": (cw.ZeroInflated("y ~ x", exposure="km", zeros="w"), inflated),
    "hurdle": (cw.Hurdle("y ~ x", exposure="km"), hurdle),
    "powers": (cw.PowerProduct("y ~ log(km)"), powers),
}


def parameters(fit):
    parts = [fit.coefficients, *([fit.zero_coefficients] if hasattr(fit, "zero_coefficients") else []), fit.dispersion]
    return pd.concat(parts)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    (model, chance), table = CASES[request.param], simulate()
    fit = model.fit(table)
    return fit, table, chance, parameters(fit).estimate.to_numpy(), lambda p: np.log(chance(p, table, table.y.values))


def test_the_estimates_are_the_maximum_and_the_errors_its_curvature(case):
    fit, _, _, at, logs = case
    bounds = [*[(None, None)] * (len(at) - 1), (0.01, None)]
    best = optimize.minimize(lambda p: -logs(p).sum(), np.full(len(at), 0.5), bounds=bounds, tol=1e-13)
    np.testing.assert_allclose(at, best.x, atol=2e-4)
    assert fit.stats["aic"] == pytest.approx(2 * best.fun + 2 * len(at), abs=1e-5)
    covariance = np.linalg.inv(-numdiff.approx_hess(at, lambda p: logs(p).sum()))
    np.testing.assert_allclose(parameters(fit).std_error, np.sqrt(np.diag(covariance)), rtol=1e-4)


def test_clustered_errors_are_the_sandwich(case):
    fit, table, _, at, logs = case
    bread = np.linalg.inv(-numdiff.approx_hess(at, lambda p: logs(p).sum()))
    influence = pd.DataFrame(numdiff.approx_fprime(at, logs, centered=True)).groupby(table.site).sum() @ bread
    expected = np.sqrt((influence**2).sum() * 100 / 99 * 299 / (300 - len(at)))
    np.testing.assert_allclose(parameters(fit.model.replace(cluster="site").fit(table)).std_error, expected, rtol=1e-4)


def test_means_residuals_and_intervals_follow_from_the_distribution(case):
    fit, table, chance, at, logs = case
    new = table.head(25)
    chances = chance(at, new, COUNTS)
    mean, found = (COUNTS * chances).sum(axis=0), fit.interval(new, level=0.8)
    np.testing.assert_allclose(found.predicted, mean, rtol=1e-8)
    deviation = np.sqrt(((COUNTS - mean) ** 2 * chances).sum(axis=0))
    np.testing.assert_allclose(fit.pearson_residuals(new), (new.y - mean) / deviation, rtol=1e-7)

    slopes = numdiff.approx_fprime(at, lambda p: np.log((COUNTS * chance(p, new, COUNTS)).sum(axis=0)), centered=True)
    covariance = np.linalg.inv(-numdiff.approx_hess(at, lambda p: logs(p).sum()))
    error = np.sqrt(np.einsum("ij,jk,ik->i", slopes, covariance, slopes))
    np.testing.assert_allclose(np.log(found.mean_upper / mean), stats.norm.ppf(0.9) * error, rtol=1e-4)
    # The estimates' own error widens a few of the limits by one crash.
    for limit, share in [(found.count_lower, 0.1), (found.count_upper, 0.9)]:
        gap = (limit - (chances.cumsum(axis=0) < share).sum(axis=0)).abs()
        assert gap.max() <= 1
        assert gap.mean() < 0.25


@pytest.mark.parametrize("name", ["zero-inflated", "hurdle"])
def test_expected_frequencies_are_the_two_part_distribution_s(name):
    (model, chance), table = CASES[name], simulate()
    fit = model.fit(table)
    expected = chance(parameters(fit).estimate.to_numpy(), table, COUNTS[:4]).sum(axis=1).cumsum()
    np.testing.assert_allclose(fit._rows_below(fit._design.observe(table), np.arange(1, 5)), expected)


def test_the_printed_equation_gives_the_prediction(case):
    fit, table, *_ = case
    text = fit.equation.replace("×", "*").replace("−", "-").replace("^", "**").replace("zero share", "share")
    values = {"exp": np.exp, **table.drop(columns="y").iloc[0]}
    for line in reversed([line for line in text.splitlines() if not line.startswith("variance")]):
        name, _, expression = line.partition(" = ")
        values[name] = eval(expression, {}, values)
    assert values["y"] == pytest.approx(fit.predict(table).iloc[0], rel=1e-4)


def test_the_diagnostics_and_what_if_take_every_family(case):
    fit, table, *_ = case
    assert cw.residuals(fit, table).table.pearson.notna().all()
    assert cw.cure(fit, table).outside < 0.3
    assert cw.count_frequencies(fit, table).table.expected.sum() == pytest.approx(len(table))
    ratio = cw.cmf(fit, table, "km", 1.0, [1.9]).table.iloc[0]
    assert 1 < ratio.lower - 1e-9 <= ratio.cmf <= ratio.upper + 1e-9
    assert all(value > 0 for value in cw.WhatIf(fit, table).predictions.values())


def test_every_family_can_be_compared():
    models = {name: model for name, (model, _) in CASES.items()}
    models |= {"gee": cw.GEE("y ~ x", groups="site"), "slope": cw.RandomEffects("y ~ x", groups="site", slopes="x")}
    assert cw.compare(models, simulate(), cw.KFold(2)).table["rmse"][list(models)].notna().all()


@pytest.mark.parametrize("name", ["zero-inflated", "hurdle"])
def test_two_part_models_refuse_rates_and_empirical_bayes(name):
    model, table = CASES[name][0], simulate()
    with pytest.raises(cw.DataError, match=r"needs whole counts.*exposure="):
        model.fit(table.assign(y=table.y / 2))
    with pytest.raises(cw.FitError, match="no empirical Bayes weight"):
        cw.empirical_bayes(model.fit(table), table)


def test_the_empirical_bayes_weight_of_nb1_is_the_same_for_every_site():
    table = simulate().drop(columns="site")
    fit = CASES["nb1"][0].fit(table)
    # A gamma prior with the shape μ/α and the scale α has the posterior mean (μ + αy)/(1 + α).
    np.testing.assert_allclose(cw.empirical_bayes(fit, table).weight, 1 / (1 + fit.stats["alpha"]))


@pytest.mark.parametrize("model", [cw.NegativeBinomial("y ~ 1", variance="nb1"), cw.ZeroInflated("y ~ 1")])
def test_counts_with_less_spread_than_poisson_s_give_the_poisson_fit(model):
    fit = model.fit(pd.DataFrame({"y": [0, 1, 1, 1, 2, 2, 2, 3] * 5}))
    assert (fit.stats["alpha"], fit.stats.get("zero_share", 0)) == (0, 0)
    assert fit.coefficients.iloc[0, :2].tolist() == pytest.approx([np.log(1.5), 60**-0.5])


def test_extra_zeros_among_steady_counts_leave_nothing_for_alpha():
    fit = cw.ZeroInflated("y ~ 1").fit(pd.DataFrame({"y": [0, 19, 20, 21] * 10}))
    assert (fit.stats["alpha"], fit.stats["zero_share"]) == (0, pytest.approx(0.25))
    assert "count part is Poisson" in fit.notes[-1]


def test_a_level_that_always_has_a_crash_is_named_and_spoils_no_other_term():
    table = simulate().assign(busy=lambda t: (t.index < 30).astype(int))
    table["y"] += table.busy
    with pytest.warns(cw.FitWarning, match="'busy' cannot be estimated for the chance of any crash"):
        fit = cw.Hurdle("y ~ x + busy").fit(table)
    expected = cw.Hurdle("y ~ x").fit(table[30:]).zero_coefficients
    np.testing.assert_allclose(fit.zero_coefficients[:2], expected, rtol=1e-3)


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), rows=st.sampled_from([15, 60]), zeros=st.sampled_from([0, 0.45]))
@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
def test_a_larger_family_is_never_less_likely_than_one_within_it(seed, rows, zeros):
    table = simulate(seed, rows, zeros)
    poisson, negbin, nb1, zip, zinb, with_terms = (
        model.fit(table).stats["loglik"]
        for model in (
            cw.Poisson("y ~ x"),
            cw.NegativeBinomial("y ~ x"),
            cw.NegativeBinomial("y ~ x", variance="nb1"),
            cw.ZeroInflated("y ~ x", family="poisson"),
            cw.ZeroInflated("y ~ x"),
            cw.ZeroInflated("y ~ x", zeros="w"),
        )
    )
    assert min(nb1, zip) >= poisson
    assert zinb >= max(negbin, zip) - 1e-3
    assert with_terms >= zinb - 1e-3


@pytest.mark.parametrize("a", [0.00043, -0.00043])
def test_a_product_of_powers_recovers_the_dhaka_equation_by_least_squares(a):
    rng, exponents = np.random.default_rng(0), [-0.138, -0.205, 1.481, 0.161, 0.767]
    ranges = {"access": (2, 24), "length": (0.2, 2), "width": (10, 40), "volume": (1120, 5641), "speed": (35, 45)}
    links = pd.DataFrame({name: rng.uniform(*span, 18) for name, span in ranges.items()})
    links["rate"] = np.exp(a * (links**exponents).prod(axis=1)) * (1 + 1e-7 * rng.normal(size=18))
    fit = cw.PowerProduct(f"rate ~ {' + '.join(f'log({name})' for name in ranges)}", family="gaussian").fit(links)
    np.testing.assert_allclose(fit.coefficients.estimate, [np.log(abs(a)), *exponents], atol=1e-3)
    assert fit.equation.startswith(f"rate = exp({a}"[:-1])


def test_a_product_of_powers_says_when_it_cannot_reach_the_counts():
    # With means on both sides of 1, neither sign of a will do.
    table = pd.DataFrame({"x": [1] * 200 + [2] * 10, "y": [0] * 190 + [1] * 10 + [3] * 10})
    with collect_warnings() as said:
        cw.PowerProduct("y ~ log(x)", family="poisson").fit(table)
    assert any("add up to 0.5 times the observed total" in message for message in said)


def test_a_hurdle_says_when_its_count_part_runs_wild_among_the_rows_without_a_crash():
    table = pd.DataFrame({"x": [0, 0, 0.1, 0.1, 0.05, 1, 1, -1], "y": [2, 3, 9, 8, 0, 0, 0, 0]})
    with pytest.warns(cw.FitWarning, match="times the observed total"):
        cw.Hurdle("y ~ x").fit(table)


def test_a_level_with_only_single_crashes_leaves_a_hurdle_s_predictions_right():
    table = pd.DataFrame({"quiet": [0] * 8 + [1] * 8, "y": [0, 0, 1, 1, 2, 3, 5, 12] + [0, 1] * 4})
    with pytest.warns(cw.FitWarning, match="'quiet' cannot be estimated for the counts above zero"):
        fit = cw.Hurdle("y ~ quiet").fit(table)
    assert fit.stats["converged"]
    assert fit.predict(table)[[0, 8]].tolist() == pytest.approx([3, 0.5], rel=1e-4)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: cw.NegativeBinomial("y ~ x", variance="nb1", alpha_per="km"), "takes no link=, alpha=, alpha_per="),
        (lambda: cw.ZeroInflated("y ~ x", zeros="0"), "has no terms"),
        (lambda: cw.Hurdle("y ~ x", zeros="open('f')"), "open"),
        (lambda: cw.PowerProduct("y ~ x - 1"), "needs its constant"),
        (lambda: cw.Hurdle("y ~ x").fit(pd.DataFrame({"y": [0, 0, 0, 1], "x": [1, 2, 4, 3]})), "too few"),
    ],
)
def test_what_cannot_be_fitted(make, cause):
    with pytest.raises(cw.DataError, match=cause):
        make()
