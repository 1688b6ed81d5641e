import dataclasses
import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import crashwidgets as cw
from crashwidgets.study.steps._combine_years import CombineYears
from crashwidgets.study.steps._derive import Derive
from crashwidgets.study.steps._observed_years import KeepObservedYears
from crashwidgets.study.steps._regroup import Regroup
from crashwidgets.study.steps._to_panel import ToPanel
from crashwidgets.study.steps._to_sites import ToSites
from crashwidgets.study.steps._unknown import MarkUnknown

ODD = 'it\'s "odd"\n{x}'
CASES = [
    (Derive("twice", "2 * km + (area == 'a')"), "twice", [3, 4, np.nan]),
    (Derive(ODD, "5"), ODD, [5, 5, 5]),
    (Regroup("area", {"a": ODD, "b": "a"}), "area", [ODD, "a", np.nan]),
    (Regroup("speed", [("30", "1"), ("50", "1")], "band"), "band", ["1", "999", "1"]),
    (MarkUnknown("speed", ["999"]), "speed", [30, np.nan, 50]),
    (MarkUnknown("area", "b"), "area", ["a", np.nan, np.nan]),
    (ToPanel("id"), "crashes", [1, 4, 2, np.nan, 0, 6]),
    (ToSites("road", combine={"speed": "min"}), "speed", [30, 50]),
    (CombineYears([("n", "sum", ["crashes_19", "crashes_20"])]), "n", [5, 2, 6]),
    (CombineYears([("n", "count", ["crashes_19", "crashes_20"])]), "n", [2, 1, 2]),
    (KeepObservedYears("crashes_20", "opened", without=[2003]), "id", [1]),
]


@pytest.fixture
def layer():
    columns = {"id": [1, 2, 3], "road": ["A", "A", "B"], "km": [1.0, 2, 4], "area": ["a", "b", None]}
    columns |= {
        "speed": [30, 999, 50],
        "opened": [2001, 2002, 2003],
        "crashes_19": [1, 2, 0],
        "crashes_20": [4, None, 6],
    }
    lines = [shapely.LineString([(i, 0), (i + 1, 0)]) for i in range(3)]
    layer = geopandas.GeoDataFrame(columns, geometry=lines, crs=32610, index=[4, 4, 9]).rename_geometry("shape")
    layer.attrs = {"name": "roads", "site": "id"}
    return layer


@pytest.mark.parametrize(("step", "column", "expected"), CASES)
def test_a_step_its_code_and_its_saved_form_agree(layer, step, column, expected):
    before = layer.copy()
    result = step.apply(layer)
    assert result[column].astype(object).fillna("blank").tolist() == ["blank" if pd.isna(v) else v for v in expected]
    pd.testing.assert_frame_equal(layer, before)
    pd.testing.assert_frame_equal(eval(step.code("layer"), {"cw": cw, "pd": pd, "layer": layer}), result)
    assert type(step)(**json.loads(json.dumps(dataclasses.asdict(step)))) == step
    assert (result.geometry.name, result.crs, result.attrs["name"]) == ("shape", layer.crs, "roads")
    assert not result.duplicated([result.attrs["site"], *filter(None, [result.attrs.get("year")])]).any()
    assert step.description.endswith(".")


def test_a_sites_shapes_are_joined(layer):
    assert ToSites("road").apply(layer).length.tolist() == [2, 1]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Derive("x", "open('file')"),
        lambda: Derive("x", "km; 1"),
        lambda: Derive(3, "km"),
        lambda: Regroup("area", [("a", "b", "c")]),
        lambda: Regroup("area", [("a", "b"), ("a", "c")]),
        lambda: MarkUnknown("speed", [float("nan")]),
        lambda: MarkUnknown("speed", []),
        lambda: ToPanel(site=[["id"]]),
        lambda: ToSites("id", combine={"km": "apply"}),
        lambda: CombineYears([("n", "to_csv", ["a"])]),
    ],
)
def test_bad_fields_are_refused(make):
    with pytest.raises(cw.DataError):
        make()


def test_derive_leaves_impossible_rows_blank_and_overwrites_nothing():
    table = pd.DataFrame({"crashes": [3, 1, 2], "km": [2, 0, np.nan]})
    with pytest.warns(cw.DataWarning, match=r"1 row \(row 1\)"):
        np.testing.assert_array_equal(cw.derive(table, "rate", "crashes / km")["rate"], [1.5, np.nan, np.nan])
    with pytest.raises(cw.DataError, match="already has"):
        cw.derive(table, "km", "km * 1.6")
