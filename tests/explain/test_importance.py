"""Permutation importance, against closed forms on simulated tables."""

import numpy as np
import pandas as pd
import pytest
from every_model import NAMES, build, roads
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets.explain._importance import _donors
from crashwidgets.results._observations import Sites


def linear(**slopes):
    return cw.from_coefficients(f"y ~ {' + '.join(slopes)} - 1", slopes, link="identity")


def test_two_sites_swap_their_histories_year_for_year():
    table = pd.DataFrame({"site": list("abba"), "year": [1, 2, 1, 2], "x": [1.0, 8, 4, 2], "y": [1, 8, 4, 2]})
    table.attrs["site"] = "site"
    swapped = np.array([4, 2, 1, 8])
    expected = np.mean(2 * (table["y"] * np.log(table["y"] / swapped) - (table["y"] - swapped)))
    assert cw.importance(linear(x=1), table).loc["x"].tolist() == pytest.approx([expected, 0, 1])


def test_a_linear_model_s_squared_error_rises_by_twice_each_term_s_variance():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(40_000, 3)), columns=["a", "b", "c"])
    table["y"] = table["a"] + 3 * table["b"] + random.normal(size=len(table))
    result = cw.importance(cw.Gaussian("y ~ a + b + c").fit(table), table)
    assert result["importance"].to_dict() == pytest.approx({"b": 18, "a": 2, "c": 0}, rel=0.06, abs=0.001)
    assert result.index.tolist() == ["b", "a", "c"]
    assert result.attrs["notes"] == ("Measured on a sample of 10,000 sites: 10,000 of 40,000 rows.",)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 6), min_size=2, max_size=8), st.integers(0, 99))
def test_each_site_takes_one_other_site_s_rows_in_order(sizes, seed):
    codes = np.repeat(np.arange(len(sizes)), sizes)
    donors = _donors(Sites(codes), np.random.default_rng(seed))
    pairs = set(zip(codes, codes[donors], strict=True))
    assert len(pairs) == len({donor for _, donor in pairs}) == len(sizes)
    assert all(own != donor for own, donor in pairs)
    assert (np.diff(donors)[np.diff(codes) == 0] >= 0).all()


@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
@pytest.mark.parametrize("name", NAMES)
def test_every_model_leans_on_length_and_leaves_the_table_alone(name):
    table = roads()
    fit = build(name).fit(table)
    result = cw.importance(fit, table, repeats=2)
    assert set(result.index) == set(fit.inputs)
    assert result.loc["length", "importance"] > 0
    pd.testing.assert_frame_equal(table, roads())


def test_the_seed_decides_the_result_and_the_deviance_is_that_of_score(highways):
    fit = cw.Poisson("crashes ~ log(aadt) + highway", exposure="length").fit(highways)
    first, again, other = (cw.importance(fit, highways, repeats=2, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert first.attrs["deviance"] == pytest.approx(cw.score(highways["crashes"], fit.predict(highways))["deviance"])


def test_an_input_that_all_sites_share_is_flagged():
    table = roads()
    table.attrs["site"] = "site"
    fit = cw.Poisson("crashes ~ log(aadt) + year", exposure="length").fit(table)
    with pytest.warns(cw.FitWarning, match="same history of 'year', so"):
        assert cw.importance(fit, table, repeats=2).loc["year", "importance"] == 0


def test_a_few_long_sites_are_thinned():
    table = pd.DataFrame({"site": np.repeat(["a", "b"], 500), "x": np.repeat([1.0, 2], 500)}).eval("y = x")
    table.attrs["site"] = "site"
    result = cw.importance(linear(x=1), table, max_rows=100)
    # A row's deviance rises by 2 − 2 ln 2 at one site, and by 4 ln 2 − 2 at the other.
    assert result.loc["x", "importance"] == pytest.approx(np.log(2), abs=0.02)
    assert "2 sites" in result.attrs["notes"][0]


@pytest.mark.parametrize(
    ("rows", "arguments", "message"),
    [(1, {}, "only one"), (0, {}, "no rows"), (9, {"repeats": 0}, "repeats"), (9, {"max_rows": 1}, "max_rows")],
)
def test_bad_input_is_named(rows, arguments, message):
    with pytest.raises(cw.DataError, match=message):
        cw.importance(linear(x=1), pd.DataFrame({"x": np.ones(rows), "y": np.ones(rows)}), **arguments)
