import json
import math
import runpy
import warnings

import pandas as pd
import pytest

import crashwidgets as cw
from helpers import ROOT

DHAKA = [f"dhaka_{kind}_{n + 1}" for kind, last in [("total", 4), ("fatal", 6), ("nonfatal", 4)] for n in range(last)]
TABLES = {
    **dict.fromkeys(["haryana_m5", "haryana_fenb", "haryana_renb1", "haryana_renb2"], "highways"),
    **dict.fromkeys(["pedestrian_rep", "pedestrian_m5"], "pedestrians"),
    **dict.fromkeys(DHAKA, "arterials"),
    **dict.fromkeys(["texas_nb_60", "texas_nb_70", "texas_nb_80"], "frontage_roads"),
    "iran_nb": "corridor",
}
BASE = [f"rural_two_lane_{kind}" for kind in ("segment", "three_leg_stop", "four_leg_stop", "four_leg_signal")]

pytestmark = pytest.mark.filterwarnings("ignore:dhaka_fatal")


def typical_site(fit, **changes):
    return pd.DataFrame([{name: variable.typical for name, variable in fit.inputs.items()} | changes])


def predict(name, **changes):
    fit = cw.published.load(name)
    return fit.predict(typical_site(fit, **changes)).iloc[0]


def test_the_catalog_lists_every_model():
    catalog = cw.published.catalog()
    assert sorted(catalog.index) == sorted([*TABLES, *BASE])
    assert (catalog != "").all(axis=None)
    assert "aadt (1000 PCU a day)" in catalog.loc["haryana_m5", "inputs"]


@pytest.mark.parametrize(
    ("name", "site", "expected", "digits"),
    [
        ("haryana_renb2", {}, 8.27, 2),
        ("pedestrian_rep", {}, 2.93, 2),
        ("pedestrian_rep", {"aadt": 32660}, 17.05, 2),
        ("dhaka_nonfatal_2", {}, 3.52, 2),
        ("dhaka_total_2", {}, 19.6, 1),
        ("dhaka_fatal_6", {}, 118.7, 1),
        ("texas_nb_80", {"length": 2.4, "aadt": 6168, "shoulder_width": 4, "lane_width": 11, "years": 5}, 9.17, 2),
        ("iran_nb", {"access_points": 3, "grade": 5.5, "curves": 3, "shoulder_width": 2}, 17.38, 2),
    ],
)
def test_worked_values(name, site, expected, digits):
    assert round(predict(name, **site), digits) == expected


@pytest.mark.parametrize(("name", "leaves"), [("haryana_m5", 13), ("pedestrian_m5", 9)])
def test_trees_have_the_printed_leaves(name, leaves):
    fit = cw.published.load(name)
    assert fit.stats["leaves"] == leaves
    assert fit.rules.index.tolist() == [f"LM{n + 1}" for n in range(leaves)]


@pytest.mark.parametrize(
    ("name", "expected", "alpha"),
    [
        (BASE[0], 8000 * 1.5 * 365e-6 * math.exp(-0.312), 0.236 / 1.5),
        (BASE[1], math.exp(-9.86) * 8000**0.79 * 1000**0.49, 0.54),
        (BASE[2], math.exp(-8.56) * 8000**0.60 * 1000**0.61, 0.24),
        (BASE[3], math.exp(-5.13) * 8000**0.60 * 1000**0.20, 0.11),
    ],
)
def test_base_models_follow_their_equations_and_say_that_they_are_second_hand(name, expected, alpha):
    fit = cw.published.load(name)
    site = pd.DataFrame([{"aadt": 8000, "length": 1.5, "aadt_major": 8000, "aadt_minor": 1000}])
    assert fit.predict(site).iloc[0] == pytest.approx(expected)
    assert fit.dispersion_of(fit._design.encode(site)) == pytest.approx([alpha])
    assert "Second-hand" in fit.citation
    assert "second-hand" in cw.published.catalog().loc[name, "cautions"]


def test_singhs_example_reaches_lm1():
    fit = cw.published.load("haryana_m5")
    assert fit.trace(typical_site(fit, speed_98=85, speed_sd=14, trucks=36)).rule == "LM1"


@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
@pytest.mark.parametrize("name", TABLES)
def test_a_model_describes_itself_and_reads_its_simulated_table(name):
    fit, table = cw.published.load(name), getattr(cw.datasets, f"load_{TABLES[name]}")()
    assert fit.citation
    assert fit.target.unit
    assert fit.target.name in table
    for variable in fit.inputs.values():
        assert variable.minimum <= variable.typical <= variable.maximum
        assert variable.unit == table.attrs["units"][variable.name]
    assert fit.predict(table).notna().all()
    assert 0 < fit.predict(typical_site(fit)).iloc[0] < math.inf


@pytest.mark.parametrize(
    ("site", "rule"),
    [
        ({"carriageway_width": 20, "aadt": 93.75, "bridges": 1, "median_width": 5}, "LM7"),
        ({"carriageway_width": 20, "aadt": 93.75, "bridges": 2}, "LM8"),
        ({"carriageway_width": 20, "length": 9}, "LM9"),
    ],
)
def test_patels_pasted_leaves_warn(site, rule):
    with pytest.warns(cw.FitWarning, match=f"reaches {rule}.*pasting error"):
        predict("pedestrian_m5", **site)


def test_patels_other_leaves_do_not_warn():
    with warnings.catch_warnings(action="error"):
        assert predict("pedestrian_m5", carriageway_width=20, aadt=93.75, bridges=1, median_width=3) > 0


@pytest.mark.parametrize("name", DHAKA)
def test_only_dhakas_fatal_models_open_with_a_warning(name):
    with warnings.catch_warnings(record=True, action="always") as caught:
        cw.published.load(name)
    assert ["Unfit for use" in str(warning.message) for warning in caught] == [True] * ("_fatal" in name)


def test_texas_is_proportional_to_vehicle_miles():
    doubled = predict("texas_nb_60", aadt=2000, length=2, years=2)
    assert doubled == pytest.approx(8 * predict("texas_nb_60", aadt=1000, length=1, years=1))


@pytest.mark.parametrize("name", ["haryana", "../published/iran_nb", "", None])
def test_an_unknown_name_is_refused(name):
    with pytest.raises(cw.DataError, match="no published model"):
        cw.published.load(name)


def test_the_files_are_what_the_script_writes():
    built = runpy.run_path(str(ROOT / "scripts" / "make_published.py"))["build"]()
    assert sorted(built) == sorted([*TABLES, *BASE])
    for name, fit in built.items():
        saved = json.loads((ROOT / "crashwidgets" / "published" / f"{name}.json").read_text())
        assert saved == fit._to_json(), "Run python scripts/make_published.py"
