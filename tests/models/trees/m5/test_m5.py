import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crashwidgets as cw
from helpers import CASES, reference_case

pytestmark = pytest.mark.filterwarnings("ignore:The prediction is negative")

MODES = {
    "m5": {},
    "m5_unsmoothed": {"smooth": False},
    "m5_unpruned": {"prune": False},
    "m5_min_split_20": {"min_split": 20},
}


@pytest.mark.parametrize("name", CASES)
def test_equals_weka_in_every_mode(name):
    case, table, expected = reference_case(name)
    for mode, settings in MODES.items():
        fit = cw.M5Tree(f"{case['target']} ~ {' + '.join(case['inputs'])}", **settings).fit(table)
        predicted = fit.predict(table)
        assert fit.stats["leaves"] == expected[mode]["leaves"], mode
        assert predicted[:60].tolist() == pytest.approx(expected[mode]["predictions"], abs=1e-6), mode
        assert predicted.sum() == pytest.approx(expected[mode]["total"], abs=1e-6), mode


def textbook_means(x, y, least_sd):
    """Grow by the standard deviation reduction, one node and one cut at a time, and give each row its leaf's mean."""
    means, best, left = np.full(len(y), y.mean()), -np.inf, None
    for column in x.T if len(y) >= 4 and y.std() >= least_sd else ():
        sides = [side for cut in np.unique(column) if 2 <= (side := column <= cut).sum() <= len(y) - 2]
        gains = [y.std() - side.mean() * y[side].std() - (~side).mean() * y[~side].std() for side in sides]
        if gains and max(gains) > best + 1e-6:
            best, left = max(gains), sides[np.argmax(gains)]
    for side in () if left is None else (left, ~left):
        means[side] = textbook_means(x[side], y[side], least_sd)
    return means


@pytest.mark.parametrize("seed", range(3))
def test_sdr_grows_the_textbook_tree(seed):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(random.normal(size=(60, 2)), columns=["a", "b"])
    table["y"] = table["a"] ** 2 + random.normal(size=60)
    fit = cw.M5Tree("y ~ a + b", criterion="sdr", prune=False, smooth=False).fit(table)
    y = table["y"].to_numpy()
    assert fit.predict(table).tolist() == pytest.approx(textbook_means(table[["a", "b"]].to_numpy(), y, 0.05 * y.std()))


def test_a_straight_line_is_one_equation():
    table = pd.DataFrame({"x": np.arange(50.0), "y": 3 + 0.5 * np.arange(50)})
    fit = cw.M5Tree("y ~ x").fit(table)
    assert fit.rules["equation"].tolist() == ["y = 3 + 0.5 × x"]


def test_missing_inputs_are_filled_and_noted(highways):
    gaps = highways.assign(aadt=highways["aadt"].astype(float), highway=highways["highway"].astype(object))
    gaps.loc[gaps.index[:5], "aadt"] = np.nan
    gaps.loc[gaps.index[-3:], "highway"] = None
    filled = gaps.fillna({"aadt": gaps["aadt"].mean(), "highway": gaps["highway"].mode()[0]})
    model = cw.M5Tree("crashes ~ aadt + length + highway")
    fit = model.fit(gaps)
    assert fit.predict(gaps).tolist() == pytest.approx(model.fit(filled).predict(filled).tolist())
    assert any("'aadt' in 5 rows with its mean" in note and "'highway' in 3 rows" in note for note in fit.notes)


def test_categories_are_shown_as_sets_of_levels():
    table = pd.DataFrame({"kind": list("abcd") * 10, "y": [9, 1, 9, 1] * 10})
    rules = cw.M5Tree("y ~ kind", prune=False, smooth=False).fit(table).rules
    assert rules["conditions"].tolist() == ["kind in {b, d}", "kind in {a, c}"]
    assert rules["mean"].tolist() == [1, 9]


def test_a_negative_prediction_is_returned_with_a_warning():
    fit = cw.M5Tree("y ~ x").fit(pd.DataFrame({"x": range(20), "y": range(20)}))
    with pytest.warns(cw.FitWarning, match="negative"):
        assert fit.predict(pd.DataFrame({"x": [-5]})).item() == pytest.approx(-5)


def test_an_input_too_small_to_cut_is_noted():
    fit = cw.M5Tree("y ~ x").fit(pd.DataFrame({"x": np.arange(20) * 1e-8, "y": range(20)}))
    assert any("smaller unit" in note for note in fit.notes)


@given(seed=st.integers(0, 10**6), rows=st.integers(3, 120), divisor=st.sampled_from([1, 3, 7.7]))
def test_row_order_does_not_matter_even_with_ties_and_fractions(seed, rows, divisor):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {"a": np.arange(rows) % 7, "b": np.arange(rows) % 2, "y": (1 + random.poisson(1, rows)) / divisor}
    )
    model = cw.M5Tree("y ~ a + b", prune=False)
    first, second = model.fit(table), model.fit(table.sample(frac=1, random_state=seed))
    assert first.rules["conditions"].tolist() == second.rules["conditions"].tolist()
    assert first.rules["rows"].sum() == rows
