import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets.safety.appraisal._prioritise import budget_curve

NINE = pd.DataFrame(
    {
        "site": range(1, 10),
        "cost": [695, 200, 230, 100, 250, 225, 3500, 2750, 3100],
        "benefit": [33437.85, 1200, 1400, 1800, 3517.4, 2936.7, 7829.6, 6500, 7000],
    }
)


def net(chosen):
    return (chosen["benefit"] - chosen["cost"]).sum()


def by_dynamic_programming(options, budget):
    best = np.zeros(budget + 1)
    for _, site in options.groupby("site"):
        before = best.copy()
        for cost, benefit in zip(site["cost"], site["benefit"], strict=True):
            best[cost:] = np.maximum(best[cost:], before[:-cost] + benefit - cost)
    return best[-1]


def crowd(seed, sites):
    random = np.random.default_rng(seed)
    cost = random.integers(20, 300, 3 * sites)
    benefit = cost * random.uniform(2, 2.2, len(cost))
    return pd.DataFrame({"site": np.arange(len(cost)) // 3, "cost": cost, "benefit": benefit})


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_the_best_set_beats_filling_by_ratio_in_any_currency(unit):
    chosen = cw.prioritise(NINE * [1, unit, unit], 1000 * unit)
    assert chosen["site"].tolist() == [1, 5]
    assert net(chosen) == pytest.approx(36_010.25 * unit)
    assert chosen.attrs["optimal"]


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(-5, 60), st.integers(0, 20)), min_size=1, max_size=11),
    st.integers(0, 60),
    st.lists(st.sampled_from(["in", "out", "", "", ""]), min_size=6, max_size=6),
    st.sampled_from([1, 0.1, 1e9 / 7]),
)
def test_it_matches_brute_force(rows, budget, rules, unit):
    sites = sorted({row[0] for row in rows})
    include, exclude = ([site for site in sites if rules[site] == rule] for rule in ("in", "out"))
    menus = [
        [row for row in rows if row[0] == site and site not in exclude] + ([] if site in include else [(site, 0, 0)])
        for site in sites
    ]
    nets = [sum(b - c for _, b, c in s) for s in itertools.product(*menus) if sum(c for *_, c in s) <= budget]
    options = pd.DataFrame(rows, columns=["site", "benefit", "cost"]) * [1, unit, unit]
    if not nets:
        with pytest.raises(cw.DataError, match="cost at least"):
            cw.prioritise(options, budget * unit, include=include, exclude=exclude)
        return
    chosen = cw.prioritise(options, budget * unit, include=include, exclude=exclude)
    assert net(chosen) / unit == pytest.approx(max(nets))
    assert chosen["site"].is_unique
    assert chosen["cost"].sum() / unit <= budget + 1e-9
    assert set(include) <= set(chosen["site"]) <= set(sites) - set(exclude)


@pytest.mark.parametrize("seed", [1, 2])
def test_it_matches_dynamic_programming_on_many_close_options(seed):
    options = crowd(seed, 200)
    assert net(cw.prioritise(options, 9001)) == pytest.approx(by_dynamic_programming(options, 9001), rel=1e-11)


def test_the_budget_is_never_passed_by_the_solvers_tolerance():
    options = pd.DataFrame({"site": range(30), "cost": 1e12 + 0.5, "benefit": 3e12 + np.arange(30) * 1e6})
    chosen = cw.prioritise(options, 3e12)
    assert chosen["site"].tolist() == [28, 29]
    assert chosen.attrs["optimal"]


def test_a_time_limit_states_a_gap_that_holds():
    options = crowd(0, 200)
    with pytest.warns(cw.FitWarning, match="The gap is"):
        chosen = cw.prioritise(options, 9001, time_limit=0)
    assert not chosen.attrs["optimal"]
    assert net(chosen) <= by_dynamic_programming(options, 9001) <= net(chosen) + chosen.attrs["gap"]


def test_each_point_of_the_curve_is_a_best_programme():
    options = crowd(1, 8)
    for budget, benefit in budget_curve(options).itertuples(index=False):
        assert benefit - budget == pytest.approx(by_dynamic_programming(options, round(budget)))


def test_a_clear_choice_holds_and_a_close_one_does_not():
    options = {"site": [1, 2, 2], "treatment": list("abc"), "benefit": [900, 100, 100.1], "cost": [10, 10, 10]}
    chosen = cw.prioritise(options, 100, vary=0.25)
    assert chosen["holds"].tolist() == [1, pytest.approx(0.5, abs=0.15)]
    assert chosen["site_holds"].tolist() == [1, 1]


def test_nothing_to_choose_gives_no_rows():
    assert cw.prioritise(NINE, 0).empty
    assert cw.prioritise(NINE.head(0), 10, vary=0.1).empty
    assert len(cw.prioritise(NINE, np.inf)) == 9


@pytest.mark.parametrize(
    ("options", "keywords", "message"),
    [
        (NINE.assign(cost=np.nan), {}, "missing"),
        (NINE.assign(cost=-1), {}, "negative"),
        (NINE.drop(columns="benefit"), {}, "no column 'benefit'"),
        (NINE, {"include": [10]}, "no option"),
        (NINE, {"include": [2], "exclude": [2]}, "both"),
    ],
)
def test_bad_options_are_refused(options, keywords, message):
    with pytest.raises(cw.DataError, match=message):
        cw.prioritise(options, 1000, **keywords)


@pytest.mark.parametrize("digits", [0, 6])
def test_it_matches_dynamic_programming_where_sites_share_their_prices(digits):
    crashes = np.random.default_rng(0).gamma(2, 2, (300, 1)).round(digits)
    benefit = (crashes * [11, 37, 90]).ravel()
    options = pd.DataFrame({"site": np.arange(900) // 3, "cost": [17, 101, 353] * 300, "benefit": benefit})
    for budget in (777, 5003, 20_011):
        chosen = cw.prioritise(options, budget)
        assert chosen["cost"].sum() <= budget
        assert net(chosen) == pytest.approx(by_dynamic_programming(options, budget), rel=1e-11)
