import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.DataWarning")
ROAD = {"route": "A", "start": [0, 0.25, 1], "end": [0.25, 0.55, 1.2], "length": [0.25, 0.3, 0.2], "x": [1, 2, 1]}
CRASHES = {"route": "A", "milepost": [0, 0.3, 0.3, 0.55, 0.7, 1.2], "severity": list("KOOOOB")}


def test_windows_cross_segments_but_no_gap():
    found = cw.sliding_window(ROAD, CRASHES)
    expected = [[0, 0.3, 1], [0.1, 0.4, 2], [0.2, 0.5, 2], [0.25, 0.55, 3], [1, 1.2, 1]]
    assert found.windows[["start", "end", "observed"]].to_numpy().tolist() == expected
    assert found.segments["observed"].tolist() == [2, 3, 1]
    assert found.stretches[["start", "end", "observed"]].to_numpy().tolist() == [[0.1, 0.55, 3]]
    assert found.unmatched["milepost"].tolist() == [0.7]


@settings(max_examples=25)
@given(
    cuts=st.sets(st.integers(0, 30), min_size=2),
    posts=st.lists(st.integers(0, 30)),
    step=st.integers(1, 4),
    more=st.integers(0, 5),
)
def test_windows_equal_a_count_by_hand(cuts, posts, step, more):
    cuts, size = sorted(cuts), step + more
    road = {"route": "A", "start": np.array(cuts[1:]) / 10, "end": np.array(cuts[:-1]) / 10}
    found = cw.sliding_window(road, {"route": "A", "milepost": np.array(posts) / 10}, window=size / 10, step=step / 10)
    last = max(cuts[-1] - size, cuts[0])
    limits = [(a, min(a + size, cuts[-1])) for a in [*range(cuts[0], last, step), last]]
    by_hand = [[a / 10, b / 10, sum(a <= p < b or p == b == cuts[-1] for p in posts)] for a, b in limits]
    assert found.windows[["start", "end", "observed"]].to_numpy().tolist() == by_hand
    stretches = found.stretches.sort_values("start")
    assert (stretches["start"].to_numpy()[1:] > stretches["end"].to_numpy()[:-1]).all()


def test_predictions_are_shared_out_by_length():
    spf = cw.from_coefficients("crashes ~ log(x)", {"Intercept": np.log(4), "log(x)": 1.0}, exposure="length", alpha=9)
    windows = cw.sliding_window(ROAD, CRASHES, fit=spf, alpha=0.5).windows
    np.testing.assert_allclose(windows["predicted"], [1.4, 1.8, 2.2, 2.4, 0.8])
    assert windows["expected"][3] == pytest.approx((2.4 + 1.2 * 3) / 2.2)
    lacking = cw.sliding_window({**ROAD, "x": [None, 2, 1]}, CRASHES, fit=spf, alpha=0.5).windows
    assert lacking["expected"].isna().tolist() == [True, True, True, False, False]


def test_a_model_of_one_year_is_added_up_over_the_years_or_doubted():
    spf = cw.from_coefficients("crashes ~ 1", {"Intercept": np.log(10)}, alpha=1)
    road = {"route": ["A"], "start": 0, "end": 1}
    crashes = {"route": "A", "milepost": np.arange(50) / 50, "year": np.arange(50) % 5 + 2019}
    np.testing.assert_allclose(cw.sliding_window(road, crashes, fit=spf, year="year", alpha=1).windows["predicted"], 15)
    with pytest.warns(cw.FitWarning, match="predicts 10 crashes on these segments, and the records have 50"):
        cw.sliding_window(road, crashes, fit=spf, alpha=1)


def test_the_overdispersion_is_that_of_the_windows():
    random = np.random.default_rng(0)
    sizes = random.poisson(3 * random.gamma(1 / 0.8, 0.8, 3000))
    crashes = {"route": "A", "milepost": np.repeat(np.arange(3000) + 0.5, sizes)}
    spf = cw.from_coefficients("crashes ~ 1", {"Intercept": np.log(9000)}, alpha=0.001)
    found = cw.sliding_window({"route": ["A"], "start": 0, "end": 3000}, crashes, window=1, step=1, fit=spf)
    assert found.alpha == pytest.approx(0.8, abs=0.08)


def test_weights_in_each_form():
    points = {"K": 10, "B": 3, "O": 1}
    crashes = pd.DataFrame(CRASHES).assign(points=lambda t: t["severity"].map(points))
    for weights in (points, {"severity": points}, "points", {"points": 1}):
        assert cw.sliding_window(ROAD, crashes, weights=weights).windows["epdo"].tolist() == [10, 2, 2, 3, 3]
    with pytest.warns(cw.DataWarning, match="no weight for 3 crashes, whose 'severity' is 'O'"):
        cw.sliding_window(ROAD, crashes, weights={"K": 10, "B": 3})


def test_uneven_posts_are_measured_by_the_lengths():
    road = {"route": "A", "start": ["004+0.000", "005+0.000"], "end": ["005+0.000", "005+0.500"], "miles": [1.5, 0.5]}
    crashes = {"route": "A", "milepost": ["004+0.100", "005+0.100"]}
    windows = cw.sliding_window(road, crashes, window=0.5, step=0.5, length="miles").windows
    assert windows[["start", "observed"]].to_numpy().tolist() == [[4, 1], [4.5, 0], [5, 0], [5.5, 1]]


def layer(*shapes, **columns):
    shifted = [shapely.transform(shape, lambda xy: xy + np.array([500_000, 4_000_000])) for shape in shapes]
    return geopandas.GeoDataFrame(columns, geometry=shifted, crs=32610)


def test_lines_without_mileposts_are_joined_straight_on():
    lines = [[(0, 0), (400, 0)], [(400, 0), (400, 250)], [(1000, 0), (400, 0)]]
    roads = layer(*map(shapely.LineString, lines), name=["Main", "Side", "Main"])
    crashes = layer(*shapely.points([(350, 5), (450, -5), (460, 0), (950, 0), (400, 200), (0, 500)])).to_crs(4326)
    for route, main in ((None, 1), ("name", "Main")):
        found = cw.sliding_window(roads, crashes, route=route, window=200, step=100, unit="m", top=0.17)
        assert found.windows.loc[found.windows["route"] == main, "observed"].tolist() == [0, 0, 1, 3, 2, 0, 0, 0, 1]
        assert found.stretches.geometry[0].bounds == pytest.approx((500_300, 4e6, 500_500, 4e6))
        assert len(found.unmatched) == 1


def test_several_routes_are_not_taken_for_one_road():
    with pytest.raises(cw.DataError, match="route="):
        cw.sliding_window({"RTE": [1, 2], "start": [0, 1], "end": [1, 2]}, {"RTE": 1, "milepost": [1.5]})


def test_a_ring_and_a_line_in_two_parts():
    ring = [[(0, 0), (300, 0), (300, 300)], [(300, 300), (0, 300), (0, 0)]]
    parts = shapely.MultiLineString([[(900, 0), (1000, 0)], [(1500, 0), (1600, 0)]])
    roads, crashes = layer(*map(shapely.LineString, ring), parts), layer(*shapely.points([(1550, 0), (0, 150)]))
    windows = cw.sliding_window(roads, crashes, window=100, step=100, unit="m").windows
    assert sorted(windows.groupby("corridor")["end"].max()) == [100, 100, 1200]
    assert windows["observed"].sum() == 2


def test_the_simulated_hot_spots_are_found_by_milepost_and_by_distance():
    roads, records = cw.datasets.load_network(), cw.datasets.load_crash_records()
    counted = cw.count_crashes(roads, records).table
    spf = cw.NegativeBinomial("crashes ~ log(aadt) + shoulder_width", exposure="length").fit(counted)
    drawn_backwards = roads.set_geometry(roads.geometry.where(roads.index % 2 == 0, roads.reverse()))
    for keywords in ({}, {"x": "longitude", "y": "latitude"}):
        worst = cw.sliding_window(drawn_backwards, records, fit=spf, top=0.03, **keywords).stretches
        for route, start, end in roads.attrs["hot_spots"]:
            assert ((worst["route"] == route) & (worst["start"] < end) & (worst["end"] > start)).any()
        np.testing.assert_allclose(worst.length / 1609.344, worst["end"] - worst["start"], atol=1e-3)
        assert (worst.geom_type == "LineString").all()


@pytest.mark.parametrize(
    ("keywords", "cause"), [({"step": 1}, "skipped"), ({"window": 0}, "window=0"), ({"unit": "yd"}, "unit")]
)
def test_settings_that_cannot_be_used(keywords, cause):
    with pytest.raises(cw.DataError, match=cause):
        cw.sliding_window(ROAD, CRASHES, **keywords)
