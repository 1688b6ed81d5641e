"""Models typed from a manual."""

import math

import pandas as pd
import pytest

import crashwidgets as cw

ROADS = pd.DataFrame({"aadt": 100, "system": ["I", "N", "S"], "lanes": [2, 4, 2]})


def test_hauers_example():
    terms = {"Intercept": math.log(0.0224), "log(adt)": 0.564}
    fit = cw.from_coefficients("crashes ~ log(adt)", terms, exposure="km", alpha=1 / 2.05, alpha_per="km")
    assert fit.predict({"adt": 4000, "km": 1.8}).item() == pytest.approx(0.0224 * 4000**0.564 * 1.8)
    assert fit.equation == "crashes = 0.0224 × km × adt^0.564\nα = 0.487805 / km"
    with pytest.raises(cw.FitError, match="no intervals"):
        fit.interval({"adt": 4000, "km": 1.8})


@pytest.mark.parametrize(
    ("formula", "terms", "base", "expected"),
    [
        ("system", {"(Intercept)": 1, "system[T.N]": 2, "system[T.S]": 3}, {"system": "I"}, [1, 3, 4]),
        ("0 + system", {"system[S]": 3, "system[I]": 1, "system[N]": 2}, None, [1, 2, 3]),
        ("C(lanes, base=2)", {"Intercept": 1, "C(lanes, base=2)[T.4]": 2}, None, [1, 3, 1]),
        ("I(aadt ** 2)", {"Intercept": 1, "I(aadt^2)": 0.5}, None, [5001] * 3),
        ("I(system == 'N')", {"Intercept": 1, 'I(system=="N")': 2}, None, [1, 3, 1]),
    ],
)
def test_terms_are_read_as_a_fit_names_them(formula, terms, base, expected, tmp_path):
    cw.from_coefficients(f"y ~ {formula}", terms, link="identity", base=base).save(tmp_path / "fit.json")
    assert cw.load(tmp_path / "fit.json").predict(ROADS).tolist() == expected


def test_a_fit_can_be_typed_back_in(highways):
    formula = "crashes ~ log(aadt) * highway"
    fit = cw.Poisson(formula).fit(highways)
    typed = cw.from_coefficients(formula, fit.coefficients.estimate, base={"highway": "A"})
    assert typed.predict(highways).tolist() == pytest.approx(fit.predict(highways).tolist())


def test_a_level_that_is_not_named_is_never_taken_for_the_base():
    with pytest.warns(cw.DataWarning, match="base="):
        fit = cw.from_coefficients("y ~ system", {"Intercept": 0, "system[T.N]": 1})
    with pytest.warns(cw.DataWarning, match="not seen"):
        assert fit.predict(ROADS).isna().tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("formula", "terms", "message"),
    [
        ("log(aadt)", {"Intercept": 1}, r"no coefficient for 'log\(aadt\)'"),
        ("log(aadt)", {"log(aadt)": 1}, "- 1"),
        ("log(aadt)", {"Intercept": 1, "log(adt)": 1}, r"Did you mean 'log\(aadt\)'"),
        ("1", {"Intercept": 1, "(Intercept)": 1}, "twice"),
        ("1", {"Intercept": math.nan}, "finite number"),
        ("1", [1], "mapping"),
        ("poly(aadt, 2)", {"Intercept": 1}, "Write each term out"),
    ],
)
def test_mistakes_are_named(formula, terms, message):
    with pytest.raises(cw.DataError, match=message):
        cw.from_coefficients(f"y ~ {formula}", terms)
