"""The choice of inputs and of a model, with nothing chosen by hand."""

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from benchmarks.assess import simulate
from crashwidgets.checks import _ladder
from crashwidgets.checks._ladder import choose_model
from crashwidgets.models._progress import listen
from helpers import reference_case

ROADS = {"traffic": ["aadt"], "length": "length", "site": "site"}


def predictions(ladder, table):
    fit = ladder.fits[ladder.chosen]
    return (cw.calibrate(fit, table) if ladder.calibrate else fit).predict(table)


def test_a_true_power_form_is_kept_and_noise_is_not():
    table, rng, shares = simulate(0, 400, years=4, alpha=0.1, lasting=0.3), np.random.default_rng(9), []
    noise = [f"noise {i}" for i in range(15)]
    table[noise] = rng.normal(size=(400, 15))[table["site"]]
    table = table.assign(months=12, trucks=table["aadt"] * rng.uniform(0.09, 0.11, len(table)))
    with listen(lambda done, step: shares.append(done)):
        ladder = choose_model(table, "crashes", **ROADS, duration="months", inputs=[*noise, "trucks", "urban"])
    expected = cw.NegativeBinomial("crashes ~ log(aadt) + log(length) + urban", exposure="months", cluster="site")
    assert (ladder.chosen, ladder.fits["SPF"].model, ladder.calibrate) == ("SPF", expected, False)
    assert ladder.comparison.split.by == "site"
    assert list(ladder.fits) == list(ladder.assessments) == list(ladder.comparison.models)
    assert shares == sorted(shares)
    assert shares[-1] > 0.9
    for fit in ladder.fits.values():
        pd.testing.assert_series_equal(fit.model.fit(table).predict(table), fit.predict(table))


def test_a_bend_is_left_to_a_model_that_can_follow_it():
    ladder = choose_model(simulate(0, 2000, bend=-0.25), "crashes", **ROADS)
    assert ladder.chosen != "SPF"
    assert ladder.assessments[ladder.chosen].ok
    assert any(note.startswith("The SPF fails") for note in ladder.notes)


def test_gaps_zeros_and_rare_levels_cost_no_site():
    table, rng = simulate(0, 600), np.random.default_rng(1)
    table["kind"] = np.where(table["urban"], "it's urban", "rural")
    table.loc[table.index[table["crashes"] == 0][:3], "kind"] = "ramp"
    table["gappy"] = table["crashes"].mask(table.index == 5)
    table["walkers"] = rng.integers(1, 500, 600) * (table.index % 100 > 0)
    table["minor"] = np.where(table.index % 3, table["aadt"] * rng.uniform(0.1, 0.5, 600), np.nan)
    table.loc[:59, "aadt"] = 0
    roles = {"traffic": ["aadt", "minor"], "length": "length", "exposures": ["walkers"], "inputs": ["kind", "gappy"]}
    ladder = choose_model(table, "crashes", **roles)
    assert set(ladder.fits["SPF"].inputs) == {"aadt", "length", "walkers", "kind"}
    assert ladder.fits["SPF"].coefficients["estimate"].iloc[1] == pytest.approx(0.8, abs=0.15)
    for fit in ladder.fits.values():
        assert fit.predict(table).min() > 0.01
    assert all(name in " ".join(ladder.notes) for name in ("'minor'", "'gappy'", "'walkers'", "rarer levels"))


@pytest.mark.parametrize(
    ("design", "roles"),
    [
        ({"sites": 20}, {**ROADS, "inputs": ["urban"]}),
        ({"sites": 2, "mean": 30}, ROADS),
        ({"sites": 500, "mean": 0.006}, {**ROADS, "inputs": ["urban"]}),
        ({"sites": 200}, {"length": "length"}),
        ({"sites": 200}, {}),
    ],
)
@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
def test_thin_tables_get_positive_predictions_with_the_right_total(design, roles):
    table = simulate(0, **design)
    found = predictions(choose_model(table, "crashes", **roles), table)
    assert found.min() > 1e-5
    assert found.sum() == pytest.approx(table["crashes"].sum(), rel=0.05)


def test_a_column_is_given_up_before_most_of_the_table_is():
    table = simulate(0, 200)
    table.loc[:69, "aadt"], table.loc[155:, "length"] = np.inf, np.nan
    assert list(choose_model(table, "crashes", **ROADS).fits["SPF"].inputs) == ["aadt"]


def test_when_no_model_passes_the_notes_say_what_fails():
    ladder = choose_model(simulate(0, 300, mean=0.05), "crashes", **ROADS)
    assert (ladder.chosen, ladder.calibrate) == ("SPF", True)
    assert "it fails 1 check: the table has only" in " ".join(ladder.notes)
    with pytest.raises(cw.DataError, match="nothing to model"):
        choose_model(simulate(0, 30).assign(crashes=0), "crashes", **ROADS)


def test_a_large_table_is_judged_on_whole_sites_and_fitted_in_full(monkeypatch):
    monkeypatch.setattr(_ladder, "_MOST_JUDGED_ROWS", 300)
    table = simulate(0, 300, years=3)
    ladder, shuffled = (choose_model(t, "crashes", **ROADS) for t in (table, table.sample(frac=1, random_state=0)))
    assert ladder.fits["SPF"].stats["n"] == 900
    assert "300 rows" in ladder.comparison.split_description
    assert ladder.comparison.table["deviance"]["SPF"] == pytest.approx(shuffled.comparison.table["deviance"]["SPF"])


@pytest.mark.parametrize("name", ["washington", "calmich", "montana"])
def test_real_tables_get_a_model_that_passes(name):
    case, table, _ = reference_case(name)
    traffic = [column for column in case["inputs"] if "aadt" in column.lower()]
    length = next((column for column in case["inputs"] if "length" in column.lower()), None)
    roles = {"traffic": traffic, "length": length, "site": case.get("site"), "inputs": case["inputs"]}
    ladder = choose_model(table, case["target"], **roles)
    found = predictions(ladder, table)
    assert ladder.assessments[ladder.chosen].ok
    assert found.min() > 0
    assert found.sum() == pytest.approx(table[case["target"]].sum(), rel=0.05)
