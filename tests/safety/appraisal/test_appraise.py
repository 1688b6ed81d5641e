import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crashwidgets as cw

SITES = pd.DataFrame(
    {"expected_per_year": [4.0, 2.0, 1.0], "miles": [2.0, 0.5, 1.0], "area": ["Rural", "Urban", "Rural"]},
    index=["a", "b", "c"],
).assign(**{"is lit": [True, False, False]})


def treatment(**changes):
    return cw.Treatment(**{"name": "T", "cmf": 0.75, "cost": 100, "life": 10, **changes})


def test_present_values_match_blank_and_tarquin():
    row = cw.appraise(SITES, treatment(cost=300_000, life=20, upkeep=25_000), crash_cost=1000, rate=0.06).iloc[0]
    assert list(row.index[:7]) == ["site", "treatment", "saved", "benefit", "cost", "net", "ratio"]
    assert (row["site"], row["saved"], round(row["cost"])) == ("a", 1, 586_748)
    assert [row["benefit"], row["net"], row["ratio"]] == pytest.approx([11_469.9, -575_278, 0.0195483], rel=1e-5)


def test_without_discounting_both_costs_scale_with_a_column():
    options = cw.appraise(SITES, [treatment(upkeep=5, per="miles")], crash_cost=10, rate=0)
    assert options["cost"].tolist() == [300, 75, 150]
    assert options["benefit"].tolist() == [100, 50, 25]
    assert options["benefit_lower"].isna().all()


@pytest.mark.parametrize(
    ("method", "value"), [("product", 0.494), ("additive", 0.40), ("dominant", 0.65), ("residuals", 0.632)]
)
def test_combined_factors_match_the_texas_manual(method, value):
    assert cw.combine_cmfs([0.95, 0.65, 0.80], method) == pytest.approx(value, abs=5e-4)
    assert cw.combine_cmfs([0.8], method) == pytest.approx(0.8)


def test_combining_outside_a_methods_range_is_not_silent():
    with pytest.raises(cw.DataError, match="above 1"):
        cw.combine_cmfs([1.1, 0.8], "residuals")
    with pytest.warns(cw.DataWarning, match="overlap"):
        assert cw.combine_cmfs([0.3, 0.4], "additive") == 0
    with pytest.raises(cw.DataError, match="as a list"):
        cw.combine_cmfs([])


def test_severities_have_their_own_factors_and_costs():
    sites = pd.DataFrame({"site": ["x"], "fatal": [0.1], "injury": [2.0]})
    barrier = treatment(cmf={"injury": 1.1, "fatal": 0.5}, life=1)
    row = cw.appraise(sites, [barrier], crash_cost={"fatal": 1000, "injury": 50}, rate=0).iloc[0]
    assert row["site"] == "x"
    assert row[["saved_fatal", "saved_injury", "saved", "benefit"]].tolist() == pytest.approx([0.05, -0.2, -0.15, 40])
    with pytest.raises(cw.DataError, match="same severities"):
        cw.appraise(sites, [barrier], crash_cost={"fatal": 1000})


def test_benefits_start_from_expected_crashes_a_year():
    spf, counts = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, alpha=1), {"crashes": [0, 5]}
    ranking = cw.empirical_bayes(spf, counts, years=3)
    assert cw.appraise(ranking, treatment(), crash_cost=1)["saved"][0] == pytest.approx(3 / 3 * 0.25)
    with pytest.warns(cw.DataWarning, match="how many years"):
        cw.appraise(cw.empirical_bayes(spf, counts), treatment(), crash_cost=1)
    with pytest.raises(cw.DataError, match="with a model"):
        cw.appraise(cw.screen(counts, "crashes"), treatment(), crash_cost=1)
    with pytest.raises(cw.DataError, match="not its expected crashes a year"):
        cw.appraise(ranking, treatment(), crash_cost={"expected": 1})
    with pytest.warns(cw.DataWarning, match="not a period's count"):
        cw.appraise(ranking.assign(injury=[5, 0]), treatment(), crash_cost={"injury": 1})


@pytest.mark.parametrize(
    ("where", "sites"),
    [
        ("miles >= 1", "ac"),
        ("area = 'Rural' and miles != 2", "c"),
        ("(miles > 1) or area == 'Urban'", "ab"),
        ("is lit", "a"),
        ({"area": "rural", "miles": [1, 0.5]}, "c"),
        (["c", "b"], "bc"),
        (SITES["miles"] < 1, "b"),
    ],
)
def test_where_limits_the_sites(where, sites):
    limited = treatment(where=where)
    assert "".join(cw.appraise(SITES, limited, crash_cost=1)["site"]) == sites
    assert eval(repr(limited), {"Treatment": cw.Treatment}) == limited


@pytest.mark.parametrize("where", ["miles", "area", "print(miles)", "lanes > 2", "miles > 1 and", lambda s: s])
def test_a_condition_that_is_not_one_is_refused(where):
    with pytest.raises(cw.DataError, match="'T'"):
        cw.appraise(SITES, treatment(where=where), crash_cost=1)


def test_a_site_without_a_length_is_not_treated_for_nothing():
    with pytest.warns(cw.DataWarning, match="2 sites"):
        options = cw.appraise(SITES.assign(miles=[0, np.nan, 1]), treatment(per="miles"), crash_cost=1)
    assert options["site"].tolist() == ["c"]
    with pytest.warns(cw.DataWarning, match="suits none"):
        assert cw.appraise(SITES, treatment(where="miles > 9", std_error=0.1), crash_cost=1).empty


@pytest.mark.parametrize(
    "bad", [{"cmf": 20}, {"cmf": -0.1}, {"cmf": "0.8"}, {"cost": np.nan}, {"life": 0}, {"std_error": -1}, {"per": 2}]
)
def test_impossible_figures_are_refused(bad):
    with pytest.raises(cw.DataError, match="'T'"):
        treatment(**bad)


def test_a_percentage_is_not_taken_for_a_rate():
    with pytest.raises(cw.DataError, match="for 3%"):
        cw.appraise(SITES, treatment(), crash_cost=1, rate=3)


def test_intervals_reduce_to_each_distribution_alone():
    sites = pd.DataFrame({"expected": [12.0], "expected_sd": [3.0], "expected_per_year": [4.0]})
    row = cw.appraise(sites, treatment(), crash_cost=1).iloc[0]
    assert [row["saved_lower"], row["saved_upper"]] == pytest.approx(stats.gamma(16, scale=1 / 16).interval(0.95))
    row = cw.appraise(sites[["expected_per_year"]], treatment(std_error=0.15), crash_cost=1).iloc[0]
    low, high = stats.lognorm(np.sqrt(np.log(1.04)), scale=0.75 / np.sqrt(1.04)).interval(0.95)
    assert [row["saved_lower"], row["saved_upper"]] == pytest.approx([4 * (1 - high), 4 * (1 - low)], abs=1e-3)


def test_intervals_cover_simulated_benefits():
    random = np.random.default_rng(0)
    true = random.gamma(2, 0.5, 20_000)
    spf = cw.from_coefficients("crashes ~ 1", {"Intercept": np.log(4)}, alpha=0.5)
    ranking = cw.empirical_bayes(spf, {"crashes": random.poisson(4 * true)}, years=4).sort_index()
    options = cw.appraise(ranking, treatment(std_error=0.1), crash_cost=1, rate=0)
    benefit = 10 * true * (1 - random.gamma(7.5**2, 0.01 / 0.75, len(true)))
    assert (benefit < options["benefit_lower"]).mean() == pytest.approx(0.025, abs=0.006)
    assert (benefit > options["benefit_upper"]).mean() == pytest.approx(0.025, abs=0.006)
