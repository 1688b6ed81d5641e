import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.inventory._roles import FIRST_ROLES, ROLES, guess_roles, suggest_exposure, suggest_inputs
from helpers import shared_file


@pytest.mark.parametrize(
    ("file", "roles", "other_counts"),
    [
        ("washington_roads.csv", ["Total_crashes", "Length", "AADT", "ID", "Year"], ["Animal", "Rollover", "lnaadt"]),
        ("montana.csv", ["crashes", "length_mi", "aadt", "segment", None], ["years", "corridor"]),
        ("pedestrian_panel.csv", ["pedbike_crashes", None, "aadt_major", "site", "year"], ["ped_crashes"]),
        ("california_freeways.csv", ["crashes", "length_mi", "aadt", "site", "year"], ["fatal", "injury", "pdo"]),
        ("calmich.csv", ["ACCIDENT", None, "AADT1", None, None], []),
        ("nyc_tracts.csv", ["ped_injury_5to18", None, "avg_ann_daily_traffic", "census_tract", None], ["census_tract"]),
        (
            "as-published/merged_traffic_lines.csv",
            ["TOTAL_CRASHES", "SEC_LNT_MI", "TYC_AADT", "SEGMENT_KEY", None],
            ["AVG_CRASHES", "PER_100M_VMT"],
        ),
    ],
)
def test_real_tables(file, roles, other_counts):
    table = pd.read_csv(shared_file("data", file))
    guessed = guess_roles(table)
    assert tuple(guessed) == ROLES
    assert [guessed[role] for role in FIRST_ROLES] == roles
    inputs = suggest_inputs(table, guessed)
    assert guessed["traffic"] in inputs
    assert not set(inputs) & set(other_counts)


def test_a_count_of_one_kind_of_crash_is_no_input_whatever_its_name():
    total = pd.Series([0, 0, 2, 5] * 30)
    table = pd.DataFrame({"Crashes": total, "wet": total // 2, "lanes": [2, 4, 3] * 40, "Years": [3, 5] * 60})
    roles = guess_roles(table)
    assert suggest_inputs(table, roles) == ["lanes", "Years"]
    assert suggest_exposure(table, roles) == ["Years"]


def test_a_rate_gets_no_exposure():
    table = cw.datasets.load_arterials()
    roles = guess_roles(table)
    assert (roles["target"], roles["length"], suggest_exposure(table, roles)) == ("crash_rate", "length", [])


def test_the_simulated_highways_offer_the_papers_inputs():
    table = cw.datasets.load_highways()
    assert set(table) - set(suggest_inputs(table, guess_roles(table))) <= {"crashes", "site", "year", "highway"}


@pytest.mark.parametrize("mean", [0.5, 4, 300])
@pytest.mark.parametrize("target", ["total", "part"])
def test_values_alone_tell_other_counts_of_the_same_crashes_from_inputs(mean, target):
    rng = np.random.default_rng(0)
    km, aadt = rng.uniform(0.2, 3, 400), rng.integers(500, 30_000, 400)
    causes = {"openings": rng.poisson(3, 400), "lit": rng.integers(0, 2, 400), "bends": rng.poisson(km)}
    total = rng.poisson(mean * km * aadt / 25_000 * np.exp(0.1 * causes["openings"] - 0.3 * causes["lit"]))
    part = rng.binomial(total, 0.6)
    counts = {"p": part, "q": total - part, "r": total, "s": total / km, "t": (1e4 * part / aadt / km).round(3)}
    table = pd.DataFrame({"length": km, "aadt": aadt, **causes, **counts, "u": np.log1p(total)})
    roles = guess_roles(table, target={"total": "r", "part": "p"}[target])
    assert suggest_inputs(table, roles) == ["length", "aadt", *causes]


def test_a_long_list_of_columns_gives_a_short_one_with_those_that_matter():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(500, 300))).add_prefix("item ").copy()
    table["crashes"] = rng.poisson(np.exp(1 + 0.3 * table["item 250"] - 0.3 * table["item 17"]))
    inputs = suggest_inputs(table, guess_roles(table))
    assert {"item 17", "item 250"} <= set(inputs)
    assert len(inputs) == 10


def test_a_large_panel_sorted_by_year_is_still_a_panel():
    sites = np.arange(15_000)
    table = pd.DataFrame(
        {"row id": np.arange(30_000), "code": np.tile(sites, 2), "yr": np.repeat([2019, 2020], 15_000)}
    )
    roles = guess_roles(table)
    assert (roles["site"], roles["year"]) == ("code", "yr")


def test_a_measurement_called_acc_is_an_input_unless_it_follows_from_the_crashes(highways):
    table = highways.rename(columns={"trucks": "M.Acc"}).assign(acc=highways["crashes"] / highways["length"])
    formula = cw.FitPanel(table).model.formula
    assert ("M.Acc" in formula, " acc" in formula) == (True, False)
