import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from helpers import shared_file


def test_a_column_per_year_becomes_a_panel():
    wide = pd.DataFrame(
        {
            "id": ["B", "A"],
            "pop_2010": [5, 6],
            "Crashes (2020)": [1, 2],
            "crashes_2019": [3, 0],
            "2019 AADT": [70, 80],
            "2020 AADT": [71, 81],
        },
        index=[7, 7],
    )
    expected = {
        "id": list("BBAA"),
        "pop_2010": [5, 5, 6, 6],
        "year": [2019, 2020] * 2,
        "Crashes": [3, 1, 0, 2],
        "AADT": [70, 71, 80, 81],
    }
    assert cw.to_panel(wide, site="id").to_dict("list") == expected


def test_a_year_that_one_series_lacks_is_blank_not_zero():
    with pytest.warns(cw.DataWarning, match="aadt 2020"):
        panel = cw.to_panel(pd.DataFrame({2019: [1], 2020: [2], 2021: [3], "aadt2019": [9], "aadt2021": [8]}))
    expected = pd.DataFrame({"site": 1, "year": [2019, 2020, 2021], "crashes": [1, 2, 3], "aadt": [9, np.nan, 8]})
    pd.testing.assert_frame_equal(panel, expected)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (["a", "b"], "No columns"),
        (["n", "n_2019", "n_2020"], "already has a column 'n'"),
        (["n2019", "n_2019"], "Two columns"),
    ],
)
def test_panels_that_cannot_be_made(columns, cause):
    with pytest.raises(cw.DataError, match=cause):
        cw.to_panel(pd.DataFrame([range(len(columns))], columns=columns))


@pytest.mark.filterwarnings("ignore::crashwidgets.DataWarning")
def test_the_published_years_add_up_to_the_published_totals():
    wide = cw.read_table(shared_file("data", "as-published", "SPF_Intersections_DataCollection.csv"))
    panel = cw.to_panel(wide, site="sort", columns="PedCrash")
    np.testing.assert_array_equal(panel.groupby("sort", sort=False)["PedCrash"].sum(), wide["SumPedCrash"].fillna(0))


@pytest.fixture
def segments():
    return pd.DataFrame({"route": ["N1", "N1", "N1", "007"], "start": [0.1 + 0.2, 0, 5, 4], "end": [2, 0.3, 6, 0]})


def test_boundaries_gaps_and_unmatched_records(segments):
    records = [("N1", 0), ("n1 ", 0.3), ("N1", 2), ("N1", 3), ("N1", 6), ("N2", 1), (7, 1), ("N1", None), ("N1", -1)]
    with pytest.warns(cw.DataWarning, match="4 of 9 crash records"):
        counts = cw.count_crashes(segments, pd.DataFrame(records, columns=["route", "milepost"]))
    assert counts.table["crashes"].tolist() == [2, 1, 1, 1]
    assert counts.unmatched["reason"].to_dict() == {
        3: "milepost lies on no segment of its route",
        5: "route is not among the segments'",
        7: "milepost is missing",
        8: "milepost lies on no segment of its route",
    }
    assert "crashes" not in segments


def test_counts_by_year_and_severity(segments):
    crashes = pd.DataFrame(
        {"road": "N1", "milepost": [1, 1, 5.5], "day": ["03/01/2019", "31/12/2020", "01/01/2020"], "harm": list("KBB")}
    )
    table = cw.count_crashes(segments, crashes, route=("route", "road"), year=("year", "day"), by="harm").table
    assert table["year"].tolist() == [2019, 2020] * 4
    assert table["crashes_K"].tolist() == [1, 0, 0, 0, 0, 0, 0, 0]
    assert table["crashes_B"].tolist() == [0, 1, 0, 0, 0, 1, 0, 0]
    again = cw.count_crashes(table, crashes, route=("route", "road"), year=("year", "day"), name="n").table
    assert again["n"].tolist() == table["crashes"].tolist()


def test_overlaps_are_refused_and_unplaced_segments_get_no_zero(segments):
    crashes = pd.DataFrame({"route": ["N1"], "milepost": [1]})
    with pytest.raises(cw.DataError, match="rows 0, 2 overlap"):
        cw.count_crashes(segments.assign(start=[0.3, 0, 1, 4]), crashes)
    with pytest.warns(cw.DataWarning, match="1 segment could not be placed"):
        table = cw.count_crashes(segments.assign(end=[2, 0.3, None, 0]), crashes).table
    np.testing.assert_array_equal(table["crashes"], [1, 0, np.nan, 0])


@given(cuts=st.sets(st.integers(0, 20), min_size=2), posts=st.lists(st.integers(-2, 22)))
def test_counts_equal_a_histogram(cuts, posts):
    cuts = sorted(cuts)
    segments = pd.DataFrame({"route": "A", "start": cuts[:-1], "end": cuts[1:]})[::-1]
    with collect_warnings():
        counts = cw.count_crashes(segments, pd.DataFrame({"route": "A", "milepost": posts}))
    assert counts.table["crashes"].tolist()[::-1] == np.histogram(posts, cuts)[0].tolist()
    assert counts.table["crashes"].sum() + len(counts.unmatched) == len(posts)


def test_a_panel_whose_site_numbers_restart(tmp_path):
    wide = pd.DataFrame({"road": ["A", "B"], "number": [1, 1], "crashes_2019": [1, 2], "crashes_2020": [3, 4]})
    panel = cw.to_panel(wide, site=["road", "number"])
    assert panel["crashes"].tolist() == [1, 3, 2, 4]
    assert panel.attrs["site"] == ["road", "number"]
    cw.to_excel(cw.Poisson("crashes ~ 1").fit(panel), panel, tmp_path / "book.xlsx")
    assert {"road", "number"} <= set(cw.read_table(tmp_path / "book.xlsx", sheet="Predictions").columns)
