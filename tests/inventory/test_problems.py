import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.inventory._roles import guess_roles
from helpers import shared_file

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def dirty():
    return pd.DataFrame(
        {
            "site": list("aabbcc"),
            "year": [1, 2, 1, 1, 1, 2],
            "km": [1, 0, 2, np.inf, None, 3],
            "aadt": ["1,200", "900", "closed", "-5", "40", "NA"],
            "area": ["Rural", "rural ", "Rural", "Urban", "Urban", "Urban"],
            "paved": True,
            "crashes": [1, -1, 0.5, 2, 3, 0],
        },
        index=list("uvwxyz"),
    )


def test_each_kind_of_problem_is_found(dirty):
    found = cw.find_problems(dirty, target="crashes", length="km", traffic="aadt", site="site", year="year")
    assert [(p.column, p.problem[:7], p.rows, p.first_rows) for p in found.itertuples()] == [
        ("km", "Missing", 1, "y"),
        ("km", "Infinit", 1, "x"),
        ("km", "Zero or", 1, "v"),
        ("aadt", "Missing", 1, "z"),
        ("aadt", "Not a n", 1, "w"),
        ("aadt", "Zero or", 1, "x"),
        ("area", "Spelt i", 1, "v"),
        ("paved", "Constan", 6, "u, v, w, x, y, …"),
        ("crashes", "Negativ", 1, "v"),
        ("crashes", "Fractio", 1, "w"),
        ("site", "The sam", 2, "w, x"),
    ]


def test_a_clean_table_has_none():
    assert cw.find_problems(pd.DataFrame({"km": [1, 2], "n": [0, 3]}), target="n", length="km").empty


def test_montana_has_a_segment_of_no_length():
    found = cw.find_problems(cw.read_table(shared_file("data", "montana.csv")), length="length_mi")
    assert found.set_index("column").loc["length_mi", ["rows", "first_rows"]].tolist() == [1, "1750"]


def test_describe_counts_what_a_model_could_use(dirty):
    dirty.attrs["units"] = {"km": "km"}
    summary = cw.describe(dirty)
    expected = ["number", 4, 2, 0, 3, 1.5, pytest.approx((5 / 3) ** 0.5), 1.5, "km"]
    assert summary.drop(columns=["levels", "commonest"]).loc["km"].tolist() == expected
    assert summary.loc["aadt", ["kind", "count", "maximum"]].tolist() == ["number", 4, 1200]
    assert summary.loc["area", ["kind", "levels", "commonest"]].tolist() == ["category", 2, "Rural"]


@pytest.mark.parametrize("rows", [0, 1, 2])
def test_no_kind_of_column_stops_them(rows):
    columns = [
        [[1], [2]],
        pd.to_datetime(["2020", None]),
        [1j, 2],
        [None, None],
        [1e308, -1e308],
        [b"a", 2.5],
        pd.array([1, None]),
    ]
    table = pd.DataFrame(dict(enumerate(columns))).set_axis(["a", "b", "c", "c", 4, "e", "f"], axis=1)[:rows]
    assert len(cw.describe(table)) == 7
    found = cw.find_problems(table, target="a", length="b", traffic="c", site="a", year="f")
    assert ("c" in found["column"].tolist()) == bool(rows)


def test_a_long_column_of_ids():
    table = pd.DataFrame({"site": [f"S{i}" for i in range(60_000)], "year": 2020})
    table.loc[[1, 2, 3], "site"] = ["S0 ", "NA", None]
    assert cw.describe(table).loc["site", ["kind", "missing", "levels"]].tolist() == ["text", 2, 59_997]
    assert cw.find_problems(table, site="site", year="year")["first_rows"].tolist() == ["2, 3", "0, 1"]


@pytest.mark.parametrize(
    ("name", "values", "rows"),
    [
        ("speed_limit", [20, 30, 60, 70, -1, -1], 2),
        ("speed_limit", [25, 45, 55, 65, 70, 98, 99, 99], 3),
        ("median", [0, 12, 30, 64, 999], 1),
        ("grade", [-3.5, 0, 2.2, 4, -999], 1),
        ("grade", [-1, 0, 2, 4], 0),
        ("terrain", [-1, 0, 1, 1], 0),
        ("percent", [40, 85, 93, 97, 99, 99, 99], 0),
        ("aadt", [1200, 4100, 7000, 9999], 0),
        ("crashes", [0, 3, 12, 20, 99], 0),
    ],
)
def test_codes_for_unknown(name, values, rows):
    found = cw.find_problems(pd.DataFrame({name: values}), target=name if name == "crashes" else None)
    assert found.loc[found["problem"].str.contains("unknown"), "rows"].sum() == rows


def test_every_role_can_be_passed():
    table = pd.DataFrame({"crashes": [1, 0, 4], "years": [3, 0, 2]})
    assert cw.find_problems(table, **guess_roles(table))["column"].tolist() == ["years"]
