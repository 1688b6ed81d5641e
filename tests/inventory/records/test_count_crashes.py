import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from helpers import shared_file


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
        5: "route matches no segment",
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


def test_an_unplaced_segment_gets_no_zero(segments):
    crashes = pd.DataFrame({"route": ["N1"], "milepost": [1]})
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


def counted(segments, records, **keywords):
    """Give the result and all that was said, having checked that every record is accounted for."""
    with collect_warnings() as said:
        counts = cw.count_crashes(
            pd.DataFrame(segments) if isinstance(segments, dict) else segments, records, **keywords
        )
    assert counts.table["crashes"].sum() + len(counts.unmatched) == len(counts.records)
    assert counts.records["site"].isna().sum() == len(counts.unmatched)
    return counts, " ".join(said)


ROAD = {"route": ["A"], "start": 0.0, "end": 9.0}


def test_an_overlap_costs_only_its_own_rows():
    segments = {"route": list("AAABB"), "start": [0, 1, 3, 0, 0], "end": [2, 3, 4, 5, 5]}
    counts, said = counted(segments, {"route": list("AAAAB"), "milepost": [0.5, 1.5, 2.5, 3.5, 1]})
    np.testing.assert_array_equal(counts.table["crashes"], [1, 1, 1, np.nan, np.nan])
    assert set(counts.unmatched["reason"]) == {"milepost lies where segments overlap"}
    assert "4 segments overlap (rows 0, 1, 3, 4)" in said


@given(
    limits=st.lists(st.tuples(st.sampled_from("AB"), st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=6),
    crashes=st.lists(st.tuples(st.sampled_from("ABC"), st.integers(0, 9)), max_size=8),
)
def test_a_crash_is_counted_only_on_the_one_segment_that_holds_it(limits, crashes):
    segments = pd.DataFrame(limits, columns=["route", "start", "end"])
    counts, _ = counted(segments, pd.DataFrame(crashes, columns=["route", "milepost"]))
    for (route, at), found in zip(crashes, counts.positions, strict=True):
        spans = {i: sorted(ends) for i, (own, *ends) in enumerate(limits) if own == route and ends[0] != ends[1]}
        holders = [i for i, (a, b) in spans.items() if a <= at < b] or [i for i, (_, b) in spans.items() if b == at]
        known = len(holders) == 1 and not np.isnan(counts.table["crashes"][holders[0]])
        assert found == (holders[0] if known else -1)


@pytest.mark.parametrize(
    ("limits", "mileposts", "expected"),
    [
        (["004+0.000", "005+0.000", "006+0.5"], ["004+1.250", "005+0.000", "6+0.4", "six"], [1, 2]),
        (["012+00.000", "012+00.500", "013+00.000"], [12.4, 12.6, 12.7], [1, 2]),
        (["12+000", "12+500", "13+000"], [12.05, 12.345, 12.9], [2, 1]),
        ([12.0, 12.5, 13.0], ["K12+50", "km 12+345", "12+900", "12.7"], [2, 2]),
        (["12+00.00", "12+50.00", "13+00.00"], [12.3456, 12.6], [1, 1]),
    ],
)
def test_posts_and_distances_past_them(limits, mileposts, expected):
    counts, _ = counted({"route": "A", "start": limits[1:], "end": limits[:-1]}, {"route": "A", "milepost": mileposts})
    assert counts.table["crashes"].tolist() == expected


def test_a_route_of_several_columns():
    segments = pd.DataFrame({"county": [1, 2], "road": [2, 1], "start": 0, "end": 9})
    records = pd.DataFrame({"county": [1, 1, 2, 1], "road": [2, 2, 1, 1], "milepost": [1, 2, 3, 4]})
    renamed = records.rename(columns={"road": "hwy"})
    for crashes, route in [
        (records, ["county", "road"]),
        (renamed, ["county", ("road", "hwy")]),
        (renamed, (["county", "road"], ["county", "hwy"])),
    ]:
        assert counted(segments, crashes, route=route)[0].table["crashes"].tolist() == [2, 1]
    assert counted(segments, renamed, route=["road", "hwy"])[0].table["crashes"].tolist() == [2, 2]


def test_records_that_name_their_site():
    counts, _ = counted({"node": [7, 8, 9, 9]}, {"node": ["007", "7", "9", "3"]}, route="node", milepost=None)
    np.testing.assert_array_equal(counts.table["crashes"], [2, 0, np.nan, np.nan])


def test_a_route_without_records_is_named_and_can_be_left_unknown():
    segments = {"route": list("ABC"), "start": 0, "end": [10, 10, 0.1]}
    records = {"route": "A", "milepost": np.arange(40) / 4}
    assert "on 2 routes, though 'B' would" in counted(segments, records)[1]
    np.testing.assert_array_equal(counted(segments, records, unrecorded=["b"])[0].table["crashes"], [40, np.nan, 0])


def test_a_year_without_records_is_unknown():
    records = {"route": "A", "milepost": [1, 2, 3], "year": [2019, 2021, 2021]}
    for segments in (ROAD, {"route": "A", "start": 0, "end": 9, "year": [2019, 2020, 2021]}):
        counts, said = counted(segments, records, year="year")
        np.testing.assert_array_equal(counts.table["crashes"], [1, np.nan, 2])
        assert "do not cover 2020" in said


def test_part_years_get_their_length_and_a_stray_date_makes_no_years():
    days = [*pd.date_range("2019-07-01", "2021-03-31"), pd.Timestamp("1900-01-01")]
    counts, said = counted(ROAD, {"route": "A", "milepost": 1, "day": days}, year=("year", "day"))
    assert counts.table["crashes"].tolist() == [184, 366, 90]
    np.testing.assert_allclose(counts.table["years"], [184 / 365, 1, 90 / 365], atol=1e-3)
    assert "2021 run only from" in said
    assert "1 record of 1900" in said
    assert (
        "2021 has 90 records" in counted(ROAD, {"route": "A", "milepost": 1, "y": [d.year for d in days]}, year="y")[1]
    )


@pytest.mark.parametrize(
    "dates",
    [
        ["3/23/13 2015", "4/2/14 0815", "10/26/14"],
        ["23-MAR-13", "02-Apr-14", "26 October 2014"],
        ["13-03-23", "14-04-02", "14-10-26"],
        ["01.02.13", "01.03.14", "05.03.14"],
        ["March 23, 2013", "2014-04-02T20:15:00Z", "Sun Oct 26 08:00:00 2014"],
        [20130323, 20140402.0, 201410],
        [41356, 41731, 41938],
        [1364000000000, 1396400000000, 1414300000000],
        [13, 14, 14],
    ],
)
def test_the_year_of_a_date_in_any_form(dates):
    table = counted(ROAD, {"route": "A", "milepost": [1, 2, 3], "date": dates}, year="date")[0].table
    assert dict(zip(table["date"], table["crashes"], strict=True)) == {2013: 1, 2014: 2}


def test_a_crash_with_a_row_for_each_person():
    people = {
        "CaseNo": [5, 5, 5, 6, None, None],
        "route": "A",
        "milepost": [None, 1, 1, 2, 3, 3],
        "harm": ["Minor injury", "No injury", "Fatal", "No injury", "No injury", "No injury"],
    }
    assert "pass id='CaseNo'" in counted(ROAD, {**people, "milepost": [1, 1, 1, 2, 3, 4]})[1]
    table = counted(ROAD, people, id="CaseNo", by="harm")[0].table
    assert table[["crashes", "crashes_Fatal", "crashes_No injury"]].iloc[0].tolist() == [4, 1, 3]


def test_ids_that_restart_each_year_are_different_crashes():
    records = {"id": [1, 1], "route": "A", "milepost": [1, 2], "year": [2019, 2020]}
    assert counted(ROAD, records, id="id", year="year")[0].table["crashes"].tolist() == [1, 1]
    assert "different places" in counted(ROAD, records, id="id")[1]


@pytest.mark.parametrize("crs", [4326, 32610, 3857, 2913])
def test_distances_are_metres_in_any_coordinate_system(crs):
    lines = [shapely.LineString([(490_000, y), (491_000, y)]) for y in (4_940_000, 4_940_100)]
    roads = geopandas.GeoDataFrame(geometry=lines, index=["south", "north"], crs=32610).to_crs(crs)
    points = geopandas.GeoSeries.from_xy([490_500] * 3, 4_940_000 + np.array([29, 31, 90]), crs=32610).to_crs(4326)
    records = pd.DataFrame({"lon": [*points.x, 0, None, -123], "lat": [*points.y, 0, 44, 444]})
    counts, _ = counted(roads, records, within=30, x="lon", y="lat")
    assert counts.records["site"].dropna().to_dict() == {0: "south", 2: "north"}
    assert counts.unmatched["reason"].nunique() == 4
    assert counts.table.crs == roads.crs


def test_intersections_in_a_plain_table_by_year():
    sites = {"x": [10.0, 10.01] * 2, "y": 50.0, "year": [2019, 2019, 2020, 2020]}
    records = {"x": [10.0001, 10.0099, 10.0099], "y": 50.0, "year": [2019, 2020, 2020]}
    assert counted(sites, records, within=50, x="x", y="y", year="year")[0].table["crashes"].tolist() == [1, 0, 0, 2]
    with pytest.raises(cw.DataError, match="not longitudes and latitudes"):
        cw.count_crashes(sites, {"x": [490_000], "y": [4_940_000]}, within=50, x="x", y="y")


@pytest.mark.filterwarnings("ignore:Could not parse")
def test_montana_against_its_published_counts():
    folder = shared_file("data", "networks", "montana")
    roads, records = geopandas.read_file(folder / "roads.geojson"), pd.read_csv(folder / "crashes.csv")
    table = counted(roads, records, route="CORRIDOR", start="CORR_MP", end="CORR_ENDMP", milepost="REF_POINT")[0].table
    complete = pd.read_csv(folder / "segments_extra.csv")["records_complete"] == 1
    clean = table[complete & ~table["CORRIDOR"].isin(["C000017", "C000048"])]
    assert ((clean["crashes"] == clean["TOTAL_CRASHES"]).sum(), len(clean)) == (3068, 3097)


def test_albany_by_distance():
    folder = shared_file("data", "networks", "albany")
    roads = geopandas.read_file(folder / "albany.gpkg", layer="roads")
    later, earlier = geopandas.read_file(folder / "albany.gpkg", layer="crashes"), folder / "crashes_2014-2018.zip"
    totals = [counted(roads, c, within=30)[0].table["crashes"].sum() for c in (later, geopandas.read_file(earlier))]
    assert totals == [2706, 3101]
