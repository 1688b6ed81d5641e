import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import crashwidgets as cw
from crashwidgets.charts.maps._outlines import outlines
from crashwidgets.charts.maps._picture import map_svg
from crashwidgets.charts.maps._shading import shade
from crashwidgets.study.analyses._windows import Windows
from helpers import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.DataWarning", "ignore::crashwidgets.FitWarning")


def test_montanas_published_count_and_rates_are_never_inputs():
    roads, crashes = (shared_file(f"data/networks/montana/{name}") for name in ("roads.geojson", "crashes.csv"))
    study = cw.analyse(roads, crashes=crashes)
    assert {name for fit in study.fits.values() for name in fit.inputs} == {"TYC_AADT", "SEC_LNT_MI", "years"}
    assert study.ranking["road"].iloc[0] == "US-2"


@pytest.fixture(scope="module")
def streets():
    """Two streets of five blocks with no mileposts, 20 m apart, and three crashes on each block of Main."""
    x, y = 500_000 + np.tile(np.arange(5), 2) * 400, 5e6 + np.repeat([0, 20], 5)
    lines = shapely.linestrings(np.stack([np.column_stack([x, y]), np.column_stack([x + 400, y])], axis=1))
    names = {"road_id": range(101, 111), "road_name": np.repeat(["Main", "Back"], 5)}
    spots = shapely.points(np.r_[np.repeat(x[:5], 3) + np.tile([90, 190, 290], 5), x[5] + 50], [5e6] * 15 + [5e6 + 20])
    return (
        geopandas.GeoDataFrame(names, geometry=lines, crs=32610),
        geopandas.GeoDataFrame({"year": [2022, 2023] * 8}, geometry=spots, crs=32610),
    )


def test_streets_are_named_and_windows_say_when_a_filter_moved_their_crashes(streets):
    study = cw.analyse(streets[0], crashes=streets[1])
    study.use(None)
    assert study.ranking["route"].iloc[0] == study._record.result(Windows).stretches["route"][0] == "Main"
    study.filter("road_name", levels=["Back"])
    with pytest.warns(cw.FitWarning, match="have 16 crashes where the table has 1"):
        study._record.result(Windows)


def test_the_reports_map_is_bounded_and_keeps_text_as_text():
    random = np.random.default_rng(0)
    walks = random.uniform(3e5, 6e5, (15_000, 1, 2)) + random.normal(0, 2000, (15_000, 8, 2)).cumsum(axis=1)
    drawn = outlines(geopandas.GeoSeries(shapely.linestrings(walks), crs=32612), 10**6)
    picture = map_svg(drawn, shade(pd.Series(["<b>", "a", "c"] * 5000)), '"><i>', {0: "1"}, "")
    assert len(picture) < 500_000
    assert not any(tag in picture for tag in ("<b>", "<i>"))
