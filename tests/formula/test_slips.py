"""Slips in a formula or an exposure that would otherwise change the model in silence."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statements import assert_states

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from crashwidgets.formula._prepare import prepare


def segments(seed=0, rows=200):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"km": rng.uniform(0.2, 8, rows).round(2), "years": rng.integers(2, 6, rows)})
    table = table.assign(x=rng.normal(size=rows), lit=rng.random(rows) < 0.4, area=rng.choice(["a", "b", "c"], rows))
    return table.assign(y=rng.poisson(table["km"] * table["years"]))


def said(formula, table, **options):
    with collect_warnings() as warnings:
        prepare(formula, table, **options)
    return " ".join(warnings)


@pytest.mark.parametrize("terms", [". - KM", "x - (years + KM)", "x - log(KM)", "x * years - x:KM", "(. - KM) + x"])
def test_a_name_after_a_minus_must_be_a_column(terms):
    with pytest.raises(cw.DataError, match=r"no column 'KM'\. Did you mean 'km'"):
        cw.Poisson(f"y ~ {terms}").fit(segments())


def test_the_dispersion_s_names_are_checked_too():
    with pytest.raises(cw.DataError, match="no column 'KM'"):
        cw.NegativeBinomial("y ~ x", dispersion=". - KM").fit(segments())


@pytest.mark.parametrize("terms", [". - hit-and-run", "x + hit-and-run", "x + log(cars/day)"])
def test_a_name_with_signs_is_shown_in_backticks(terms):
    with pytest.raises(cw.DataError, match=r"backticks: `(hit-and-run|cars/day)`"):
        prepare(f"y ~ {terms}", segments().assign(**{"hit-and-run": 1, "cars/day": 2}))


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ("km - x", "for a difference write I(a - b)"),
        (". - log(km)", "before 'log(km)' does nothing"),
        ("(km + x - 1)", "has an intercept"),
        (". - km-x", "write `km-x`"),
    ],
)
def test_a_minus_that_does_not_do_what_it_seems_to(terms, words):
    assert words in said(f"y ~ {terms}", segments().assign(**{"km-x": np.arange(200)}))


@pytest.mark.parametrize("terms", [". - x", ". - km - y", "x * years - x:years", "0 + x - 1"])
def test_a_sound_minus_is_silent(terms):
    assert not said(f"y ~ {terms}", segments(), exposure="km")


def test_a_column_that_was_taken_out_is_not_needed_to_predict(tmp_path):
    cw.Poisson("y ~ . - x").fit(segments()).save(tmp_path / "fit.json")
    assert cw.load(tmp_path / "fit.json").predict(segments().drop(columns="x")).notna().all()


@pytest.mark.parametrize(
    ("logged", "remedy"),
    [
        (lambda t: np.log(t["km"]), "exposure='km'"),
        (lambda t: np.log10(t["km"]).round(3), "exposure='km'"),
        (lambda t: np.log(t["km"] * t["years"] / 1.609), r"exposure=\['km', 'years'\]"),
        (lambda t: np.log(t.pop("km")), "looks like a logarithm"),
    ],
)
def test_a_logarithm_that_would_cost_rows_is_refused_whatever_its_name(logged, remedy):
    table = segments()
    table["e"] = logged(table)
    with pytest.raises(cw.DataError, match=remedy):
        cw.Poisson("y ~ x", exposure="e").fit(table)


def test_a_positive_logarithm_is_warned_of_and_noted():
    table = segments().assign(e=lambda t: np.log(1000 * t["km"]))
    with pytest.warns(cw.DataWarning, match="logarithm of 'km'"):
        fit = cw.Poisson("y ~ x", exposure="e").fit(table)
    assert "exposure='km'" in fit.notes[0]


def test_a_name_counts_only_where_the_crashes_agree():
    table = segments()
    km = table.pop("km")
    assert "logarithm" in said("y ~ x", table.assign(ln_len=np.log(1000 * km).round(2)), exposure="ln_len")
    assert not said("y ~ x", table.assign(LN_MILES=km), exposure="LN_MILES")


@settings(max_examples=40, derandomize=True)
@given(seed=st.integers(0, 9999), rows=st.integers(3, 60), spread=st.sampled_from([0.001, 0.05, 1.0]))
def test_a_true_length_is_never_called_a_logarithm(seed, rows, spread):
    rng = np.random.default_rng(seed)
    km = rng.lognormal(0, spread, rows)
    table = pd.DataFrame({"km": km, "miles": (km / 1.609).round(3), "m": 1000 * km, "y": 1 + rng.poisson(km)})
    assert not said("y ~ 1", table.assign(end=km.cumsum(), aadt=rng.lognormal(8, 1, rows)), exposure="km")


@pytest.mark.parametrize("dtype", [bool, "boolean", object])
@pytest.mark.parametrize("term", ["lit", "I(lit)", "I(km > 1)"])
def test_true_and_false_each_get_a_mean_without_an_intercept(dtype, term):
    table = pd.DataFrame({"lit": pd.Series([False, False, True, True], dtype=dtype), "km": [1, 1, 2, 2]})
    if dtype is object and term == "I(lit)":
        term = "lit"
    fit = cw.Poisson(f"y ~ 0 + {term}").fit(table.assign(y=[7, 11, 2, 4]))
    np.testing.assert_allclose(fit.predict(table), [9, 9, 3, 3])


@pytest.mark.parametrize("terms", ["lit / x", "lit:x", "lit:area", "0 + lit + x", "0 + lit * x", "area + lit:x:area"])
def test_true_and_false_give_the_model_that_two_words_give(terms, tmp_path):
    table = segments()
    words = table.assign(lit=table["lit"].map({False: "no", True: "yes"}))
    with collect_warnings():
        fit, expected = (cw.Poisson(f"y ~ {terms}").fit(each) for each in (table, words))
    fit.save(tmp_path / "fit.json")
    np.testing.assert_allclose(cw.load(tmp_path / "fit.json").predict(table), expected.predict(words), rtol=1e-6)
    assert fit.inputs["lit"].typical == 0
    assert_states(fit, table.head(10).astype({"lit": int}))


@pytest.mark.parametrize(
    ("terms", "names"),
    [
        ("lit * x", ["Intercept", "lit", "x", "lit:x"]),
        ("0 + lit + area", ["lit", "area[a]", "area[b]", "area[c]"]),
        ("x + I(x > 1):I(x - 1)", None),
        ("0 + I(1 * lit)", ["I(1 * lit)"]),
    ],
)
def test_names_stay_where_one_and_zero_were_right(terms, names):
    found = prepare(f"y ~ {terms}", segments()).design.basis.names
    assert found == (names or ["Intercept", "x", "I(x > 1):I(x - 1)"])


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("factor(years) + as.factor(area)", "C(years) + C(area)"),
        ("ln(km) + -1", "log(km) - 1"),
        ("poly(x, 2, raw=TRUE)", "poly(x, 2, raw=True)"),
    ],
)
def test_r_s_spellings_are_read(theirs, ours):
    found, expected = (prepare(f"y ~ {terms}", segments()) for terms in (theirs, ours))
    assert found.design.basis.names == expected.design.basis.names
    np.testing.assert_array_equal(found.rows.x, expected.rows.x)


@pytest.mark.parametrize(
    ("terms", "remedy"),
    [
        ("x + (1 | area)", "groups='site'"),
        ("x + (1|area/years)", "groups='site'"),
        ("(0 + x || area)", "slopes='x'"),
        ("x + log(km) | years", "zeros='x'"),
        ("I((x > 1) | (km > 2))", "for 'or'"),
        ("I(x > 1 & km > 2)", "for 'and'"),
        ("offset(log(km))", "exposure='length'"),
        ("relevel(factor(area), ref='b')", "base='urban'"),
        ("factor(area, levels=c('b', 'a'))", "base='urban'"),
        ("C(area, Treatment('b'))", "base='urban'"),
        ("log10(km)", "I(log(x) / log(10))"),
        ("log(km, 2)", "I(log(x) / log(10))"),
        ("s(x)", "cw.GAM"),
        ("splines::bs(x, df=4)", "Leave out 'splines::'"),
        ("as.numeric(lit)", "I(1 * x)"),
        ("x %in% area", "b / a"),
        ("roads$x", "without its table's"),
        ("I(lit == TRUE)", "1 for True"),
    ],
)
def test_the_remedy_for_r_s_other_spellings_is_named(terms, remedy):
    with pytest.raises(cw.DataError) as error:
        prepare(f"y ~ {terms}", segments())
    assert remedy in str(error.value)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("I(log(km) / log(10))", lambda t: np.log10(t["km"])),
        ("I(5 + (km > 5) * (km - 5))", lambda t: np.maximum(t["km"], 5)),
        ("I((x > 1) + (km > 2) > 0)", lambda t: (t["x"] > 1) | (t["km"] > 2)),
        ("I((area == 'a') + (area == 'b'))", lambda t: t["area"].isin(["a", "b"])),
        ("C((km > 5) + (km > 10))", lambda t: t["km"] > 5),
    ],
)
def test_the_remedies_work(term, expected):
    np.testing.assert_allclose(prepare(f"y ~ {term}", segments()).rows.x[:, 1], expected(segments()))
