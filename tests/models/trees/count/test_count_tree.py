import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import xlogy

import crashwidgets as cw
from crashwidgets.models.trees.count import _model as _count_tree
from helpers import CASES, reference_case

FORMULA = "crashes ~ log(aadt) + speed + area"
MODEL = cw.CountTree(FORMULA, exposure="length")
EFFECTS = {
    "none": lambda roads: 0,
    "step": lambda roads: 1.5 * (roads["speed"] > 72),
    "curve": lambda roads: ((roads["speed"] - 75) / 30) ** 2,
    "short sites": lambda roads: -0.5 * np.log(roads["length"]),
}


def simulate(effect, rows=2000, seed=0, years=1):
    """Draw sites with α = 0.3. With several years, a site keeps its own risk through all of them."""
    random = np.random.default_rng(seed)
    roads = pd.DataFrame(
        {
            "site": np.arange(rows),
            "aadt": random.lognormal(8.5, 0.7, rows).round(),
            "speed": random.integers(40, 111, rows),
            "area": random.choice(["rural", "town", "urban"], rows),
            "length": random.uniform(0.2, 3, rows).round(2),
        }
    )
    log_rate = 0.8 * np.log(roads["aadt"] / 5000) + 0.3 * (roads["area"] == "urban") + EFFECTS[effect](roads)
    roads["mean"] = roads["length"] * np.exp(log_rate)
    roads["risk"] = roads["mean"] * random.gamma(1 / 0.3, 0.3, rows)
    roads = roads.loc[roads.index.repeat(years)]
    return roads.assign(crashes=random.poisson(roads["risk"]))


def error(fit, roads):
    return np.sqrt(np.mean(np.log(fit.predict(roads) / roads["mean"]) ** 2))


def test_beats_the_regression_at_new_sites_of_the_real_tables():
    ratios = []
    for name in CASES[1:]:
        case, table, _ = reference_case(name)
        table = table.dropna(subset=case["inputs"])
        site = pd.factorize(table[case["site"]])[0] if "site" in case else np.arange(len(table))
        fold = (np.random.default_rng(100).permutation(site.max() + 1) % 5)[site]
        regression = cw.NegativeBinomial(case["formula"], exposure=case.get("exposure"))
        tree = cw.CountTree(case["formula"], exposure=case.get("exposure"), groups=case.get("site"))
        deviances = np.zeros(2)
        for k in range(5):
            fits, test = [model.fit(table[fold != k]) for model in (tree, regression)], table[fold == k]
            y, means = test[case["target"]].to_numpy(), np.array([fit.predict(test) for fit in fits])
            deviances += (xlogy(y, y / means) - y + means).sum(axis=1)
            assert fits[0].stats["leaves"] <= 16
        ratios.append(deviances[0] / deviances[1])
    assert stats.gmean(ratios) <= 0.97
    assert max(ratios) <= 1.03


@pytest.mark.parametrize("name", CASES)
def test_one_leaf_equals_rs_negative_binomial(name):
    case, table, expected = reference_case(name)
    table = table.dropna(subset=[column for column in table if f"({column})" in case["formula"]])
    fit = cw.CountTree(case["formula"], exposure=case.get("exposure"), max_leaves=1, free_exposure=False).fit(table)
    assert fit.predict(table)[:60].tolist() == pytest.approx(expected["negbin"]["predictions"], rel=1e-5)
    for measure in "alpha", "loglik", "deviance":
        assert fit.stats[measure] == pytest.approx(expected["negbin"][measure], rel=1e-5)


def test_stays_the_regression_where_that_is_true():
    roads = simulate("none")
    fit, regression = MODEL.fit(roads), cw.NegativeBinomial(FORMULA, exposure="length").fit(roads)
    assert fit.stats["leaves"] == 1
    pd.testing.assert_frame_equal(fit.interval(roads), regression.interval(roads), rtol=1e-5)


def test_finds_a_step_exactly():
    fit = MODEL.fit(simulate("step"))
    assert fit.rules["conditions"].tolist() == ["speed ≤ 72.5", "speed > 72.5"]
    assert fit.stats["alpha"] == pytest.approx(0.3, abs=0.04)


def test_follows_a_curve_with_intervals_that_cover():
    roads, new = simulate("curve"), simulate("curve", seed=1)
    fit = MODEL.fit(roads)
    assert error(fit, new) < error(cw.NegativeBinomial(FORMULA, exposure="length").fit(roads), new) / 3
    limits = fit.interval(new)
    assert new["mean"].between(limits["mean_lower"], limits["mean_upper"]).mean() > 0.9
    assert 0.95 <= new["crashes"].between(limits["count_lower"], limits["count_upper"]).mean() < 0.995


def test_frees_the_exposure_only_when_asked_and_shown():
    roads = simulate("short sites")
    twice = roads.assign(length=2 * roads["length"])
    free, fixed = MODEL.fit(roads), MODEL.replace(free_exposure=False).fit(roads)
    assert (free.predict(twice) / free.predict(roads)).median() == pytest.approx(2**0.5, abs=0.07)
    assert any("not proportional to 'length'" in note for note in free.notes)
    np.testing.assert_allclose(fixed.predict(twice), 2 * fixed.predict(roads))


def test_years_stay_proportional():
    roads = simulate("curve", rows=600).assign(years=[3, 5] * 300)
    fit = MODEL.replace(exposure=["length", "years"]).fit(roads)
    np.testing.assert_allclose(fit.predict(roads.assign(years=10)), 10 * fit.predict(roads.assign(years=1)))


def test_repeated_years_are_not_taken_for_more_sites():
    panel = simulate("none", rows=200, years=10)
    by_row, by_site = MODEL.fit(panel), MODEL.replace(groups="site").fit(panel)
    assert by_site.stats["leaves"] == 1 < by_row.stats["leaves"]
    limits = by_site.interval(panel)
    assert panel["mean"].between(limits["mean_lower"], limits["mean_upper"]).mean() > 0.9


@pytest.mark.parametrize("groups", [None, "site"])
def test_row_order_and_units_do_not_matter(groups):
    roads, model = simulate("curve", rows=400, years=2), MODEL.replace(groups=groups)
    other = roads.assign(aadt=roads["aadt"] * 365, speed=roads["speed"] / 1.609, length=roads["length"] * 1000)
    fit = model.fit(roads)
    assert fit.stats["leaves"] > 1
    np.testing.assert_allclose(model.fit(other.sample(frac=1, random_state=0)).predict(other), fit.predict(roads), 1e-6)


def test_a_large_table_is_searched_in_part_and_fitted_in_full(monkeypatch):
    monkeypatch.setattr(_count_tree, "_MOST_ROWS", 800)
    roads = simulate("step", rows=20_000)
    fit = MODEL.fit(roads)
    assert fit.rules["rows"].sum() == 20_000
    assert error(fit, roads) < 0.035
    assert any("800 rows drawn at random" in note for note in fit.notes)


def test_limits_on_size_hold():
    rules = MODEL.replace(max_leaves=3, min_leaf=500).fit(simulate("curve")).rules
    assert 1 < len(rules) <= 3
    assert rules["rows"].min() >= 500


def test_a_collinear_term_is_left_out_with_a_warning():
    roads = simulate("none", rows=300).eval("total = speed + aadt")
    with pytest.warns(cw.DataWarning, match="'total' is collinear"):
        assert "total" not in cw.CountTree("crashes ~ speed + aadt + total").fit(roads).equation


def test_a_level_without_crashes_is_flagged():
    roads = simulate("none", rows=300)
    with pytest.warns(cw.FitWarning, match="Next to no crashes"):
        MODEL.fit(roads.assign(crashes=roads["crashes"] * (roads["area"] != "town")))


@pytest.mark.parametrize("formula", ["y ~ x", "y ~ 1"])
@pytest.mark.parametrize("counts", [[2] * 60, [1, 2, 3] * 20])
def test_counts_without_overdispersion(formula, counts):
    table = pd.DataFrame({"x": np.arange(60) // 3, "y": counts})
    fit = cw.CountTree(formula).fit(table)
    assert (fit.stats["alpha"], fit.stats["leaves"]) == (0, 1)
    assert fit.predict(table).tolist() == pytest.approx([2] * 60)


def test_a_formula_without_an_intercept_is_refused():
    with pytest.raises(cw.DataError, match="intercept"):
        cw.CountTree("crashes ~ aadt - 1")
