import pytest

import crashwidgets as cw
from crashwidgets.study.analyses._evaluation import Evaluate


@pytest.fixture
def tab(bench):
    bench.study.add(cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length"))
    bench.tab = "Evaluate"
    return bench._panel("Evaluate")


def test_the_worst_sites_are_evaluated_and_saved(bench, tab, tmp_path):
    assert tab._outcome is None
    tab._choices = {**tab._choices, "mark": "worst", "share": 0.3, "year": 2011}
    assert bench.wait(60)
    assert (tab.error, tab._outcome["shows_effect"]) == ("", False)
    assert tab._outcome["methods"]["rows"][0][0] == "Naive: the counts alone"
    bench.save(tmp_path / "a.cwb")
    again = cw.Workbench.load(tmp_path / "a.cwb")
    assert again.wait(60)
    assert again._panel("Evaluate")._outcome["finding"] == tab._outcome["finding"]
    again.close()


def test_sites_are_found_marked_and_dated_one_by_one(bench, tab, press):
    name = tab._sites["sites"][0]["name"]
    tab._search = {**tab._search, "text": name}
    press(tab, "mark_found")
    assert tab._sites["marked"] == tab._sites["total"] < 68
    press(tab, "mark", names=[name], year=2010)
    assert dict(tab.record.settings(Evaluate).sites)[name] == 2010
    press(tab, "mark", names=[name], year=2010.5)
    assert "whole year" in tab.error
    press(tab, "clear")
    assert (tab._sites["marked"], tab._outcome) == (0, None)


def test_a_failure_takes_the_last_result_away(bench, tab):
    for year in (2011, 1990):
        tab._choices = {**tab._choices, "mark": "worst", "share": 0.3, "year": year}
        assert bench.wait(60)
    assert tab._outcome is None
    assert "no year before 1990" in tab.error


def test_a_table_that_is_no_panel_is_told_what_is_needed(bench, tab):
    bench.study.open(cw.datasets.load_arterials())
    assert tab._content is None
    assert "a row for each site in each year" in tab._empty
