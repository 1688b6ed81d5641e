"""Simulated tables in the layouts of several agencies, whose right reading is known from how they were made."""

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets._errors import Question, collect_warnings
from crashwidgets.study.preparing._preparation import prepare_table
from helpers import shared_file

N = 240


class Roads:
    """Simulated segments on six routes, with three years of crashes."""

    def __init__(self, seed=0):
        self.rng = rng = np.random.default_rng(seed)
        self.route, self.number = np.repeat(np.arange(1, 7) * 11, 40), np.tile(np.arange(1, 41), 6)
        self.length = rng.uniform(0.1, 3, N).round(2)
        self.end = self.length.reshape(6, 40).cumsum(axis=1).ravel().round(2)
        self.start = (self.end - self.length).round(2)
        self.aadt = rng.lognormal(8.5, 0.8, N).round().astype(int)
        self.lanes, self.speed = rng.choice([2, 4, 6], N), rng.choice([30, 40, 50, 60], N)
        self.driveways = rng.poisson(rng.gamma(2, 2, N))
        mean = self.length * self.aadt**0.8 / 1200 * rng.gamma(3, 1 / 3, N)
        self.yearly = rng.poisson(mean, (3, N))
        self.total = self.yearly.sum(axis=0)
        self.fatal, self.injury, self.pdo = rng.multinomial(self.total, [0.04, 0.3, 0.66]).T
        self.name = np.array([f"S{i:04}" for i in range(N)])


def hsis(r):
    columns = {"Unnamed: 0": np.arange(N) + 1, "rte_nbr": r.route, "county": r.rng.integers(1, 40, N)}
    columns |= {"begmp": r.start, "endmp": r.end, "seg_lng": r.length, "no_lanes": r.lanes}
    columns["medwid"] = np.where(np.arange(N) % 20, r.rng.choice([0, 10, 24, 48], N), 999)
    for i, year in enumerate(["09", "10", "11"]):
        columns |= {f"aadt_{year}": r.aadt + 50 * i, f"acc_ct_{year}": r.yearly[i]}
    roles = {"target": "acc_ct", "length": "seg_lng", "traffic": "aadt", "year": "year", "route": "rte_nbr"}
    return columns | {"tot_acc_ct": r.total}, roles, {"no_lanes", "medwid"}


def british(r):
    columns = {"count_point_id": r.rng.permutation(90_000)[:N], "road_name": [f"A{n}" for n in r.route]}
    columns |= {"easting": r.rng.integers(400_000, 450_000, N), "northing": r.rng.integers(200_000, 260_000, N)}
    columns |= {"link_length_km": r.length, "all_hgvs": r.aadt // 9, "all_motor_vehicles": r.aadt}
    columns |= {"speed_limit": np.where(np.arange(N) % 30, r.speed, -1), "Fatal": r.fatal, "Serious": r.injury}
    columns |= {"Slight": r.pdo, "number_of_casualties": r.total + r.rng.binomial(r.total, 0.4)}
    roles = {"target": "total_crashes", "length": "link_length_km", "traffic": "all_motor_vehicles"}
    return columns, roles | {"site": "count_point_id", "severities": ["Fatal", "Serious", "Slight"]}, {"speed_limit"}


def german(r):
    columns = {"Straße": [f"B {n}" for n in r.route], "Abschnitt": r.number, "von_km": r.start, "bis_km": r.end}
    columns |= {"Länge_m": r.length * 1000, "DTV": r.aadt, "Fahrstreifen": r.lanes, "Jahre": 3, "Unfälle": r.total}
    columns |= {"Getötete": r.fatal, "UD": r.total / r.length / 3, "UR": (r.total * 913 / r.length / r.aadt).round(2)}
    roles = {"target": "Unfälle", "length": "Länge_m", "traffic": "DTV", "site": ["Straße", "Abschnitt"]}
    return columns, roles | {"duration": "Jahre", "start": "von_km", "end": "bis_km"}, {"Fahrstreifen"}


def brazilian(r):
    columns = {"uf": np.repeat(["RJ", "SP"], N / 2), "br": np.tile(r.route[: N // 2], 2), "km_inicial": r.start}
    columns |= {"km_final": r.end, "VDM": r.aadt, "faixas": r.lanes}
    columns = {name: np.tile(values, 3) for name, values in columns.items()}
    columns |= {"ano": np.repeat([2020, 2021, 2022], N), "acidentes": r.yearly.ravel()}
    columns["feridos"] = r.rng.poisson(columns["acidentes"] * 1.2)
    roles = {"target": "acidentes", "length": "length", "traffic": "VDM", "year": "ano"}
    return columns, roles | {"site": ["uf", "br", "km_inicial"]}, {"faixas"}


def opaque(r):
    values = [np.arange(N) + 100, r.start, r.end, r.length, r.aadt, r.lanes, r.total, r.injury, r.total / r.length]
    roles = {"target": "V7", "length": "V4", "traffic": "V5", "start": "V2", "end": "V3"}
    return {f"V{i + 1}": column for i, column in enumerate(values)}, roles, {"V6"}


def kabco(r):
    a, b, c = r.rng.multinomial(r.injury, [0.2, 0.3, 0.5]).T
    columns = {"IntID": r.name, "AADT_Maj": r.aadt, "AADT_Min": r.rng.integers(50, 900, N), "Legs": r.lanes // 2 + 2}
    columns |= {"K": r.fatal, "A": a, "B": b, "C": c, "O": r.pdo, "Begin_Year": 2018, "End_Year": 2020}
    roles = {"target": "total_crashes", "traffic": "AADT_Maj", "minor_traffic": "AADT_Min", "site": "IntID"}
    return columns, roles | {"duration": "years", "severities": list("KABCO")}, {"Legs"}


def observed(r):
    columns = {"Link": r.name, "Flow": r.aadt, "L": r.length, "Driveways": r.driveways, "Obs": r.total}
    columns |= {"FI": r.fatal + r.injury, "PDO": r.pdo, "wet": r.rng.binomial(r.total, 0.3)}
    columns |= {"EPDO": 10 * r.injury + r.pdo, "priority": pd.Series(r.total).rank()}
    return columns, {"target": "Obs", "length": "L", "site": "Link", "severities": ["FI", "PDO"]}, {"Driveways"}


def approaches(r):
    columns = {"OBJECTID": np.arange(3 * N), "Knoten": np.repeat(r.name, 3), "arm": np.tile([1, 2, 3], N)}
    columns |= {"DTV": np.ravel([r.aadt, r.aadt // 7, r.aadt - 5], "F"), "Tempo": np.repeat(r.speed, 3)}
    roles = {"target": "Unfaelle_2019_2021", "site": "Knoten", "minor_traffic": "DTV_minor", "duration": "years"}
    return columns | {"Unfaelle_2019_2021": np.repeat(r.total, 3)}, roles, {"Tempo"}


def months(r):
    by_month = r.rng.multinomial(r.yearly.ravel(), np.ones(12) / 12).ravel()
    columns = {"segment_id": r.name, "miles": r.length, "adt": r.aadt, "lanes": r.lanes}
    columns = {name: np.repeat(np.tile(values, 3), 12) for name, values in columns.items()}
    columns |= {"year": np.repeat([2017, 2018, 2019], 12 * N), "month": np.tile(np.arange(1, 13), 3 * N)}
    return columns | {"crash_count": by_month}, {"site": "segment_id", "year": "year", "length": "miles"}, {"lanes"}


def logarithms(r):
    columns = {"lnaadt": np.log(r.aadt), "lnL": np.log(r.length), "kabco": r.total, "year": 3, "speed": r.speed}
    return columns, {"target": "kabco", "length": "length", "traffic": "traffic", "duration": "year"}, {"speed"}


def repeated_total(r):
    columns = {"tramo": r.name, "longitud_km": r.length, "IMD": r.aadt, "total_accidentes": r.total}
    columns = {
        name: np.repeat(values, 3)
        for name, values in (columns | {"carriles": r.lanes, "n_years": r.total * 0 + 3}).items()
    }
    columns |= {"año": np.tile([2015, 2016, 2017], N), "accidentes": r.yearly.T.ravel(), "FID": np.arange(3 * N)}
    return columns, {"target": "accidentes", "site": "tramo", "year": "año", "duration": None}, {"carriles"}


def areas(r):
    columns = {"GEOID": 36005000000 + 100 * np.arange(N), "population": r.aadt, "lat": r.rng.normal(40.7, 0.1, N)}
    columns |= {"income": r.rng.normal(6e4, 1e4, N).round(), "n_collisions": r.total, "per_1000": r.total / r.aadt}
    return columns, {"target": "n_collisions", "site": "GEOID", "exposures": ["population"]}, {"income"}


def severities_by_year(r):
    columns = {"Site No": r.number + r.route * 100, "AADT 2018": r.aadt, "AADT 2020": r.aadt + 90, "Lanes": r.lanes}
    for year, counts in zip([2018, 2019, 2020], r.yearly, strict=True):
        injury = r.rng.binomial(counts, 0.3)
        columns |= {f"Injury {year}": injury, f"PDO {year}": counts - injury}
    return columns, {"target": "total_crashes", "traffic": "AADT", "site": "Site No", "year": "year"}, {"Lanes"}


def bare_years(r):
    columns = {"Location": r.name, "Volume": r.aadt, "Posted speed": r.speed}
    columns |= {str(2021 + i): counts for i, counts in enumerate(r.yearly)} | {"Total": r.total}
    return columns, {"target": "crashes", "site": "Location", "year": "year"}, {"Posted speed"}


def restarting_numbers(r):
    columns = {"CTY_CODE": r.route // 22, "ST_RT_NO": r.route % 22, "SEG_NO": r.number * 10, "LASTCNT": r.aadt}
    columns |= {"CNT_TOT": r.total, "CNT_KA": r.fatal, "LANE_CNT": r.lanes}
    return (
        columns,
        {"target": "CNT_TOT", "site": ["CTY_CODE", "ST_RT_NO", "SEG_NO"], "traffic": "LASTCNT"},
        {"LANE_CNT"},
    )


def zones_that_are_no_sites(r):
    return {"zone": r.number, "crashes": r.total, "aadt": r.aadt}, {"site": None}, {"zone"}


def directions(r):
    columns = {"segment": np.repeat(r.name, 2), "dir": np.tile(["N", "S"], N), "aadt": r.rng.integers(900, 9000, 2 * N)}
    return columns | {"crashes": np.ravel([r.pdo, r.total - r.pdo], "F")}, {"site": "segment"}, set()


def legs_by_year(r):
    columns = {"approach_id": np.tile(np.arange(2 * N), 3), "node": np.tile(np.repeat(r.name, 2), 3)}
    columns |= {"yr": np.repeat([2021, 2022, 2023], 2 * N), "adt": np.tile(np.ravel([r.aadt, r.aadt // 4], "F"), 3)}
    return columns | {"collisions": np.repeat(r.yearly.ravel(), 2)}, {"site": "node", "year": "yr"}, set()


LAYOUTS = [legs_by_year, hsis, british, german, brazilian, opaque, kabco, observed, approaches, months, logarithms]
LAYOUTS += [
    repeated_total,
    areas,
    severities_by_year,
    bare_years,
    restarting_numbers,
    zones_that_are_no_sites,
    directions,
]


def sites_and_crashes(prepared):
    site = prepared.roles["site"]
    sites = prepared.data.groupby(site).ngroups if site else len(prepared.data)
    return sites, prepared.data[prepared.roles["target"]].sum()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_agencies_layouts(layout, seed):
    roads = Roads(seed)
    columns, roles, inputs = layout(roads)
    table = pd.DataFrame(columns)
    prepared = prepare_table(table)
    assert {role: prepared.roles[role] for role in roles} == roles
    assert set(prepared.inputs) == inputs
    assert sites_and_crashes(prepared) == (N, roads.total.sum())
    with collect_warnings():
        for step in prepared.steps:
            table = eval(step.code("table"), {"cw": cw, "pd": pd, "table": table})
    pd.testing.assert_frame_equal(table, prepared.data)


@pytest.mark.filterwarnings("ignore::crashwidgets.DataWarning")
@pytest.mark.parametrize(
    ("file", "sites", "crashes", "duration", "traffic"),
    [
        ("washington_roads.csv", 507, 695, None, "AADT"),
        ("montana.csv", 3398, 55531, "years", "aadt"),
        ("pedestrian_panel.csv", 409, 699, None, "aadt_major"),
        ("as-published/merged_traffic_lines.csv", 3398, 55531, "years", "TYC_AADT"),
        ("as-published/SPF_Intersections_DataCollection.csv", 409, 940, "site_years", "AADT"),
        ("as-published/crash_intersection_data.csv", 409, 701, "duration_yrs", "avg_aadt_max"),
    ],
)
def test_real_tables(file, sites, crashes, duration, traffic):
    prepared = prepare_table(cw.read_table(shared_file("data", file)))
    assert sites_and_crashes(prepared) == (sites, crashes)
    assert (prepared.roles["duration"], prepared.roles["traffic"]) == (duration, traffic)
    assert len(prepared.inputs) <= 12
    assert not [name for name in prepared.inputs if any(w in name.lower() for w in ("crash", "night", "sort", "#"))]


@pytest.fixture
def wide():
    roads = Roads()
    years = {f"crashes_{2018 + i}": counts for i, counts in enumerate(roads.yearly)}
    return pd.DataFrame({"site": roads.name, "aadt": roads.aadt, **years})


def test_years_before_a_site_opened_are_not_years_without_crashes(wide):
    wide["first_year"], wide["last_year"] = np.repeat([2018, 2020], N / 2), 2020
    wide.loc[N / 2 :, ["crashes_2018", "crashes_2019"]] = 0
    assert prepare_table(wide).data.groupby("site").size().tolist() == [3] * 120 + [1] * 120


def test_a_blank_year_and_a_year_without_records_are_left_out(wide):
    wide["crashes_2021"] = 0
    wide["crashes_2018"] = wide["crashes_2018"].mask(wide.index < 40)
    assert prepare_table(wide).data.groupby("year").size().to_dict() == {2018: 200, 2019: 240, 2020: 240}


def test_fewer_years_observed_than_columns_gives_a_total(wide):
    wide["years"] = np.repeat([3, 2], N / 2)
    wide.loc[N / 2 :, "crashes_2018"] = 0
    prepared = prepare_table(wide)
    assert (len(prepared.data), prepared.roles["duration"]) == (N, "years")


def test_given_roles_are_obeyed(wide):
    one_year = prepare_table(wide, {"target": "crashes_2019", "traffic": ""})
    assert (len(one_year.data), one_year.roles["target"], one_year.roles["traffic"]) == (N, "crashes_2019", None)
    assert one_year.inputs == ["aadt"]
    assert len(prepare_table(wide, {"target": "crashes"}).data) == 3 * N
    stated = prepare_table(wide[["aadt", "crashes_2018"]], {"duration": 0.5})
    assert stated.data[stated.roles["duration"]].unique().tolist() == [0.5]
    with pytest.raises(cw.DataError, match=r"no column 'adt'.*'aadt'"):
        prepare_table(wide, {"traffic": "adt"})


def test_the_years_of_a_wide_table_are_not_counted_twice(wide):
    prepared = prepare_table(wide, {"duration": 3})
    years = prepared.data[prepared.roles["duration"]].sum() if prepared.roles["duration"] else len(prepared.data)
    assert years == 3 * N


def questions():
    r = Roads()
    yield {"aadt": r.aadt, "lanes": r.lanes, "trees": r.driveways}, "target", "trees"
    yield {"aadt": r.aadt, "ped_crashes": r.injury, "bike_crashes": r.injury[::-1]}, "target", "bike_crashes"
    yield {"aadt": r.aadt, "crashes_before": r.yearly[0], "crashes_after": r.yearly[1]}, "target", "crashes_after"
    yield {"V1": r.aadt, "V2": r.total, "V3": r.driveways}, "target", "V3"
    yield {"aadt": r.aadt, "crash_rate": r.total / r.aadt}, "target", "crash_rate"
    ones, day = r.rng.integers(1, 4, N), pd.date_range("2020-01-01", periods=N)
    stats19 = {"accident_index": r.name, "accident_severity": ones, "number_of_casualties": ones, "date": day}
    yield stats19, "crashes", None
    yield {"id": np.arange(N), "horario": "08:00", "tipo_acidente": "Colisão", "mortos": r.fatal}, "crashes", None
    yield {"UJAHR": 2020, "UMONAT": ones, "USTUNDE": r.driveways, "UKATEGORIE": ones}, "crashes", None


@pytest.mark.parametrize(("columns", "keyword", "choice"), list(questions()))
def test_it_asks_where_it_cannot_tell(columns, keyword, choice):
    with pytest.raises(Question) as asked:
        prepare_table(pd.DataFrame(columns))
    assert asked.value.keyword == keyword
    assert choice is None or choice in asked.value.choices


def test_a_given_length_is_added_up_over_pieces():
    pieces = pd.DataFrame({"tie": list("AABB"), "pituus": [1.0, 2, 3, 5], "onn": [1, 3, 0, 2]})
    prepared = prepare_table(pieces, {"site": "tie", "length": "pituus", "target": "onn"})
    assert prepared.data.to_dict("list") == {"tie": ["A", "B"], "pituus": [3, 8], "onn": [4, 2]}


def test_sites_that_mostly_had_one_crash_are_not_taken_for_legs():
    table = pd.DataFrame(
        {"id": np.arange(200), "street": np.repeat(Roads().name[:100], 2), "crashes": [1] * 190 + [2, 3] * 5}
    )
    assert len(prepare_table(table).data) == 200
