import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
SEGMENT = cw.published.load("rural_two_lane_segment")
ROADS = pd.DataFrame({"ADT": [4000.0, 9000.0], "len": [2.0, 5.0], "n": [3, 20], "span": [3, 5]})
COLUMNS = {"aadt": ("ADT", "vehicles a day"), "length": ("len", "km")}
METRES = {"miles": 1609.344, "km": 1000, "m": 1, "ft": 0.3048}


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from(list(METRES)), st.booleans(), st.sampled_from([1, 2.5, "span"]))
def test_the_prediction_and_the_dispersion_do_not_depend_on_the_units(unit, thousands, years):
    roads = ROADS.assign(len=ROADS["len"] * 1609.344 / METRES[unit], ADT=ROADS["ADT"] / (1000 if thousands else 1))
    columns = {"aadt": ("ADT", "1000 vehicles a day" if thousands else "vehicles a day"), "length": ("len", unit)}
    fit = cw.match_inputs(SEGMENT, roads, columns, target="n", years=years)
    expected = ROADS["ADT"] * ROADS["len"] * 365e-6 * math.exp(-0.312) * ROADS.get(years, years)
    np.testing.assert_allclose(fit.predict(roads), expected)
    np.testing.assert_allclose(fit.dispersion_of(fit._design.encode(roads)), 0.236 / ROADS["len"])
    assert cw.calibrate(fit, roads).calibration == pytest.approx(23 / expected.sum())


def test_a_rate_for_two_years_becomes_a_count():
    site = pd.DataFrame([{"shoulder_width": 2, "access_points": 3, "grade": 0.055, "curves": 3, "L": 500, "n": 1}])
    columns = {"shoulder_width": ("shoulder_width", "m"), "grade": ("grade", "fraction")}
    fit = cw.match_inputs(cw.published.load("iran_nb"), site, columns, target="n", years=6, length=("L", "m"))
    assert fit.predict(site).iloc[0] == pytest.approx(17.38 * 0.5 * 3, abs=0.01)


@pytest.mark.parametrize("name", ["haryana_m5", "pedestrian_m5", "pedestrian_rep", "dhaka_total_2", "texas_nb_80"])
def test_published_models_read_a_table_in_other_units_and_can_be_saved(name, tmp_path):
    fit = cw.published.load(name)
    site = pd.DataFrame([{key: variable.typical for key, variable in fit.inputs.items()}])
    other = {"km": ("miles", 1 / 1.609344), "miles": ("km", 1.609344), "m": ("ft", 1 / 0.3048)}
    table, columns = pd.DataFrame({"n": [1]}), {}
    for key, variable in fit.inputs.items():
        if key != "years":
            unit, factor = other.get(variable.unit, (variable.unit, 1))
            table[f"my {key} 2"], columns[key] = site[key] * factor, (f"my {key} 2", unit)
    cw.match_inputs(fit, table, columns, target="n", years=4).save(tmp_path / "a.json")
    expected = 4 * fit.predict(site.assign(years=1)).iloc[0] * (site["length"][0] if "dhaka" in name else 1)
    assert cw.load(tmp_path / "a.json").predict(table).iloc[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "model",
    [
        cw.NegativeBinomial("crashes ~ bs(aadt, df=4) + highway", exposure="length", cluster="site"),
        cw.NegativeBinomial("crashes ~ aadt", exposure="length", dispersion="log(length)"),
        cw.RandomEffects("crashes ~ log(aadt)", exposure="length", groups="site"),
        cw.ZeroInflated("crashes ~ log(aadt)", exposure="length", zeros="aadt"),
        cw.PoissonTree("crashes ~ aadt + highway", exposure="length"),
        cw.CountTree("crashes ~ log(aadt)", exposure="length"),
    ],
    ids=lambda model: type(model).__name__,
)
def test_fitted_models_are_converted(model, highways, tmp_path):
    fit, roads = model.fit(highways), highways.drop(columns="site")
    local = pd.DataFrame({"T": roads.aadt * 1000, "L": roads.length * 1000, "H": roads.highway, "n": roads.crashes})
    columns = {"aadt": ("T", "PCU a day"), "length": ("L", "m"), "highway": "H"}
    columns = {name: columns[name] for name in fit.inputs}
    cw.match_inputs(fit, local, columns, target="n", years=3, model_years=1).save(tmp_path / "a.json")
    np.testing.assert_allclose(cw.load(tmp_path / "a.json").predict(local), 3 * fit.predict(roads))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"columns": {**COLUMNS, "length": "len"}}, "Say which unit 'len' is in"),
        ({"columns": {**COLUMNS, "length": ("len", "mph")}}, "cannot be turned into"),
        ({"columns": {**COLUMNS, "length": ("len_mi", "km")}}, "the table has it in miles"),
        ({"columns": {**COLUMNS, "length": ("ADT", "km")}}, "matched to both"),
        ({"columns": {**COLUMNS, "lenght": "len"}}, "Did you mean 'length'"),
        ({"columns": {"aadt": COLUMNS["aadt"]}}, "Choose the column for the model's 'length'"),
        ({"years": None}, "how many years"),
        ({"years": 0}, "cannot cover"),
        ({"years": "ADT"}, "holds dates"),
    ],
)
def test_what_is_unsaid_or_contradictory_is_refused(changes, message):
    with pytest.raises(cw.DataError, match=message):
        cw.match_inputs(SEGMENT, ROADS.assign(len_mi=1.0), **{"columns": COLUMNS, "target": "n", "years": 1, **changes})


def test_a_model_without_units_must_be_given_them():
    typed = cw.from_coefficients("n ~ 1", {"Intercept": 0.0}, exposure="length")
    roads = ROADS.rename(columns={"len": "length_km"})
    with pytest.raises(cw.DataError, match="in which unit it takes 'length'"):
        cw.match_inputs(typed, roads, {"length": "length_km"}, years=1, model_years=1)
    with pytest.raises(cw.DataError, match="for how many years"):
        cw.match_inputs(typed, roads, {"length": "length_km"}, years=1, model_units={"length": "m"})
    fit = cw.match_inputs(typed, roads, {"length": "length_km"}, years=1, model_units={"length": "m"}, model_years=2)
    np.testing.assert_allclose(fit.predict(roads), [1000, 2500])


@pytest.mark.parametrize(
    ("roads", "message"),
    [
        (ROADS.assign(ADT=ROADS["ADT"] / 1000), "Check the unit of 'ADT'"),
        (ROADS.assign(ADT=ROADS["ADT"] * 10), "100% of the rows lie outside"),
        (ROADS.rename(columns={"span": "years"}), "'years' says otherwise"),
    ],
)
def test_an_unlikely_unit_or_period_gets_a_caution(roads, message):
    with pytest.warns(cw.FitWarning, match=message):
        fit = cw.match_inputs(SEGMENT, roads, COLUMNS, target="n", years=1)
    assert any(message in note for note in fit.notes)
