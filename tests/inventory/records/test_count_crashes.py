import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets._errors import collect_warnings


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
