import hashlib

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw

# Column: minimum, maximum, mean and standard deviation, from table 1 of each paper.
PAPERS = {
    "highways": {
        "crashes": (0, 96, 12.07, 15.780),
        "aadt": (6.397, 93.752, 32.668, 26.103),
        "length": (0.4, 13.2, 4.891, 3.314),
        "carriageway_width": (5.5, 28, 10.977, 6.190),
        "shoulder_width": (0, 6, 1.989, 1.313),
        "median_width": (0, 10.5, 1.197, 1.847),
        "minor_accesses": (0, 30, 9.08, 7.554),
        "curves": (0, 19, 3.84, 4.493),
        "median_openings": (0, 15, 2.34, 4.023),
        "service_road": (0, 18.1, 1.070, 3.203),
        "trucks": (11.34, 56.19, 34.47, 12.61),
        "cars": (9.32, 72.5, 27.94, 14.05),
        "driveways": (0, 54, 9.41, 9.932),
        "bridges": (0, 9, 2.00, 2.195),
        "speed_98": (66, 123, 80.52, 12.149),
        "speed_sd": (13, 25.71, 17.82, 3.60),
    },
    "pedestrians": {
        "crashes": (1, 16, 6.46, 2.65),
        "aadt": (6.39, 93.75, 32.66, 26.10),
        "length": (0.4, 13.2, 4.89, 3.31),
        "carriageway_width": (5.5, 28, 12.21, 7.14),
        "shoulder_width": (0, 6, 2.39, 1.43),
        "median_width": (0, 8, 1.60, 2.16),
        "minor_accesses": (0, 29, 10.24, 6.79),
        "curves": (0, 12, 4.76, 4.75),
        "median_openings": (0, 15, 3.13, 4.34),
        "service_road": (0, 18.2, 1.84, 4.17),
        "trucks": (11, 64.08, 37.88, 15.10),
        "cars": (10.45, 65, 33.05, 13.57),
        "driveways": (0, 15, 5.09, 3.48),
        "speed_98": (61, 109, 81.42, 11.87),
        "bridges": (0, 6, 2.14, 1.95),
    },
    "arterials": {
        "access_points": (2, 24, 8.4, 7.0),
        "length": (0.2, 2, 0.8, 0.6),
        "width": (9.7, 40, 27.7, 7.0),
        "volume": (1120, 5641, 3238.5, 1234.3),
        "speed": (35, 45.3, 42.2, 3.0),
        "crash_rate": (2.1, 18.3, 7.9, 4.6),
        "fatal_rate": (0.6, 7.8, 3.1, 1.9),
        "nonfatal_rate": (1.2, 12.7, 4.8, 3.5),
    },
    "frontage_roads": {
        "length": (0.69, 5.34, 2.16, 0.99),
        "aadt": (110, 6400, 939, 1186),
        "shoulder_width": (0, 9, 1.38, 2.12),
        "lane_width": (9, 13, 10.67, 0.84),
        "crashes": (0, 6, 1.39, 1.28),
    },
}
ROWS = {"highways": 222, "pedestrians": 268, "arterials": 18, "frontage_roads": 88, "corridor": 70}
# Weka and R were run on the first of these tables, and the notebooks' prose describes them all.
HASHES = {
    "highways": "606649b04c3c07f3197f794301283859f31e5345b843e574518c52490ae7d345",
    "pedestrians": "e49aa21294199c032e8d6c06ab0c8de8d06d3357976412f7024bd280e27beb0b",
    "arterials": "bad86b7aaf29dec5defe5ad67c1af3e07ae0800bc2c2bc254012fcb01e991920",
    "frontage_roads": "b222dc5614507ae57e478a989696db608f4649e60d8f296024251187af7e4ba1",
    "corridor": "726ebb126337f1a860894bbecc722f0d819cf0f501925845b0436580ce39541b",
}


def load(name):
    return getattr(cw.datasets, f"load_{name}")()


@pytest.mark.parametrize("name", ROWS)
def test_values_never_change(name):
    text = load(name).to_csv(index=False, lineterminator="\n")
    assert hashlib.sha256(text.encode()).hexdigest() == HASHES[name]


@pytest.mark.parametrize("name", ROWS)
def test_table_is_complete_and_says_that_it_is_simulated(name):
    table = load(name)
    keys = [table.attrs[role] for role in ("site", "year") if role in table.attrs]
    assert len(table) == ROWS[name]
    assert table.notna().all(axis=None)
    assert not table.duplicated(keys).any()
    assert table.attrs["simulated"] is True
    assert "simulated" in table.attrs["name"]
    assert table.attrs["target"] in table.attrs["units"]
    assert set(table.attrs["units"]) == set(table.select_dtypes("number")) - {"year"}


@pytest.mark.parametrize("name", PAPERS)
def test_columns_follow_the_papers_table(name):
    table = load(name)
    for column, (low, high, mean, sd) in PAPERS[name].items():
        assert table[column].between(low, high).all(), column
        assert table[column].mean() == pytest.approx(mean, abs=0.1 * sd), column
        assert table[column].std() == pytest.approx(sd, rel=0.2), column


def test_changing_a_table_does_not_change_the_next(highways):
    highways["crashes"] = 0
    highways.attrs["units"]["length"] = "miles"
    again = cw.datasets.load_highways()
    assert again["crashes"].sum() > 0
    assert again.attrs["units"]["length"] == "km"


def test_highways_has_the_papers_panel(highways):
    assert highways["site"].nunique() == 68
    assert sorted(highways.groupby("highway")["site"].nunique()) == sorted([21, 6, 7, 3, 9, 8, 7, 7])
    assert highways.groupby("site").size().between(2, 6).all()
    assert set(highways["year"]) == set(range(2007, 2015))
    assert np.log(highways["aadt"]).corr(highways["carriageway_width"]) > 0.85


@pytest.mark.parametrize("name", ["highways", "pedestrians"])
def test_roads_are_possible(name):
    table = load(name)
    assert (table["cars"] + table["trucks"] < 100).all()
    assert (table["service_road"] <= 2 * table["length"]).all()
    assert (table.loc[table["median_width"] == 0, "median_openings"] == 0).all()


def test_arterials_total_is_the_sum_of_the_severities():
    links = load("arterials")
    pd.testing.assert_series_equal(links["fatal_rate"] + links["nonfatal_rate"], links["crash_rate"], check_names=False)


def test_frontage_roads_are_as_sparse_as_the_papers():
    crashes = load("frontage_roads")["crashes"]
    assert (crashes.sum(), (crashes == 0).sum()) == (122, 28)


def test_a_regression_on_the_corridor_recovers_equation_12():
    fit = cw.NegativeBinomial("crashes ~ shoulder_width + access_points + grade + curves").fit(load("corridor"))
    errors = (fit.coefficients["estimate"] - [2.604, -0.198, 0.122, 0.019, 0.059]) / fit.coefficients["std_error"]
    assert errors.abs().max() < 1
