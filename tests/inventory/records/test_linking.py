import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import crashwidgets as cw
from crashwidgets._errors import Question
from crashwidgets.inventory.records._linking import guess_linking
from helpers import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.DataWarning", "ignore:Could not parse")


@pytest.fixture
def network():
    """Simulated segments whose mileposts restart in each county, records, and the segment of each."""
    random = np.random.default_rng(0)
    cuts = np.cumsum(random.uniform(0.3, 2, (6, 9)), axis=1).round(2)
    sites = pd.DataFrame(
        {
            "county": np.repeat([1, 1, 1, 2, 2, 2], 8),
            "route": np.repeat([5, 20, 99] * 2, 8),
            "start": cuts[:, :-1].ravel(),
            "end": cuts[:, 1:].ravel(),
            "lanes": random.integers(1, 4, 48),
            "speed_limit": random.choice([30, 50], 48),
            "AADT_YEAR": random.integers(2019, 2022, 48),
            "segment_id": np.arange(48) + 1,
        }
    )
    on = random.integers(0, 48, 600)
    records = sites.iloc[on][["county", "route", "speed_limit"]].reset_index(drop=True)
    records["milepost"] = (sites["start"] + 0.2).to_numpy()[on]
    records["vehicles"], records["driver_birth_date"] = random.integers(1, 4, 600), "1980-02-03"
    records["date"] = (pd.Timestamp("2019-01-01") + pd.to_timedelta(random.integers(0, 1096, 600), "D")).astype(str)
    return sites, records, on


def check(sites, records, on):
    linking = guess_linking(sites, records)
    counted = cw.count_crashes(sites, records, **linking.keywords).table[linking.keywords["name"]]
    assert counted.tolist() == np.bincount(on, minlength=len(sites)).tolist()
    return linking


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("county route start end", "county route milepost date"),
        ("COUNTY RTE_NBR BEGMP ENDMP", "COUNTY RTE_NBR MILEPOST ACC_DATE"),
        ("CO RTE BPM EPM", "CNTY STATE_ROUTE POSTMILE COLLISION_DATE"),
        ("uf vl_br vl_km_inic vl_km_fina", "uf br km data_inversa"),
        ("CountyCode ROUTEID FROMMEASURE TOMEASURE", "County RouteId MEASURE CrashDateTime"),
        ("dep route prd prf", "dep route pr jour"),
        ("District Road from_chainage to_chainage", "District Road Chainage when"),
    ],
)
def test_the_names_of_other_agencies(network, ours, theirs):
    sites, records, on = network
    sites = sites.rename(columns=dict(zip(["county", "route", "start", "end"], ours.split(), strict=True)))
    records = records.rename(columns=dict(zip(["county", "route", "milepost", "date"], theirs.split(), strict=True)))
    linking = check(sites, records, on)
    assert linking.years == {2019: 1, 2020: 1, 2021: 1}
    assert "year" not in linking.keywords


def test_one_road_needs_no_route(network):
    sites, records, on = network
    check(sites[:8].drop(columns=["county", "route"]), records[on < 8][["milepost", "vehicles"]], on[on < 8])


def test_a_row_for_each_person_and_a_count_that_is_there_already(network):
    sites, records, on = network
    records = records.assign(CRASH_KEY=np.arange(600) + 10**10, harm="O")
    linking = check(sites.assign(crashes=3), pd.concat([records, records[:99].assign(harm="K")]), on)
    assert (linking.keywords["id"], linking.keywords["by"], linking.published) == ("CRASH_KEY", "harm", "crashes")


def test_sites_with_a_row_for_each_year(network):
    sites, records, on = network
    panel = pd.concat([sites.drop(columns="AADT_YEAR").assign(Year=year) for year in (2019, 2020, 2021)])
    check(panel, records, on + 48 * (records["date"].str[:4].astype(int) - 2019))


def test_months_show_a_part_year(network):
    sites, records, _ = network
    days = pd.to_datetime(records.pop("date"))
    records = records.assign(year=days.dt.year, month=days.dt.month_name())[days < "2021-07-01"]
    assert guess_linking(sites, records).duration == pytest.approx(2.5, abs=0.03)


def test_records_that_name_their_segment(network):
    sites, records, on = network
    check(sites, records.drop(columns="milepost").assign(SegmentID=on + 1), on)


def test_coordinates_in_the_layers_system_or_in_degrees(network):
    sites, _, on = network
    north = 4_940_000 + 500 * np.arange(48)
    lines = [shapely.LineString([(490_000, y), (491_000, y)]) for y in north]
    roads = geopandas.GeoDataFrame(sites, geometry=lines, crs=32610)
    records = pd.DataFrame({"XCOORD": 490_300, "YCOORD": north[on] + 5})
    check(roads, records, on)
    points = geopandas.GeoSeries.from_xy(records["XCOORD"], records["YCOORD"], crs=32610).to_crs(4326)
    check(roads, pd.DataFrame({"DEC_LAT": points.y, "DEC_LONG": points.x}), on)
    with pytest.raises(Question, match="crs="):
        guess_linking(roads.to_crs(4326), records)
    assert guess_linking(roads.to_crs(4326), records, crs=32610).keywords["x"] == "XCOORD"


def test_what_cannot_be_guessed_is_asked(network):
    sites, records, _ = network
    records = records.rename(columns={"milepost": "q"})
    with pytest.raises(Question) as asked:
        guess_linking(sites, records)
    assert asked.value.keyword == "milepost"
    assert "q" in asked.value.choices
    assert sorted(guess_linking(sites, records, milepost="q").keywords["route"]) == ["county", "route"]


def test_montana_and_its_corridors_without_records():
    folder = shared_file("data", "networks", "montana")
    roads, records = geopandas.read_file(folder / "roads.geojson"), pd.read_csv(folder / "crashes.csv")
    linking = guess_linking(roads, records)
    table = cw.count_crashes(roads, records, **linking.keywords).table
    unknown = table[table["crashes"].isna()]
    assert (unknown["CORRIDOR"].nunique(), unknown["TOTAL_CRASHES"].sum(), linking.duration) == (40, 3153, 5)
    assert "id" not in linking.keywords
    unaided = guess_linking(roads.drop(columns="TOTAL_CRASHES"), records)
    assert set(unaided.keywords["unrecorded"]) >= set(unknown["CORRIDOR"])


def test_albany():
    path = shared_file("data", "networks", "albany", "albany.gpkg")
    linking = guess_linking(*(geopandas.read_file(path, layer=name) for name in ("roads", "crashes")))
    assert linking.keywords == {"within": 30, "name": "crashes", "by": "crash_severity"}
    assert list(linking.years) == [2019, 2020, 2021, 2022, 2023]
