import io
import math

import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.study.analyses._programme import Programme

ROADS = {"site": list("ABCD"), "crashes": [20, 8, 4, 0], "fatal": [1, 1, 0, 0], "injury": [19, 7, 4, 0], "years": 2}
ROADS |= {"longitude": [10.0, 10.1, 10.2, 10.3], "latitude": 50.0}
TABLE = b"Treatment,CMF,Cost,Life (years),Colour\nSigns,0.9,500,5,red\n"


@pytest.fixture
def open_tab():
    benches = []

    def make(without=(), site="site"):
        roads = pd.DataFrame(ROADS).drop(columns=list(without))
        study = cw.Study(roads, target="crashes", site=site, severities=["fatal", "injury"])
        # The sites expect 6, 3, 2 and 1 crashes a year.
        study.add(cw.from_coefficients("crashes ~ 1", {"Intercept": math.log(4)}, alpha=0.25))
        benches.append(cw.Workbench(study, tab="Treat"))
        return benches[-1]._panel("Treat")

    yield make
    for bench in benches:
        bench.close()


def fill(tab, press):
    press(tab, "load", TABLE, name="mine.csv")
    press(tab, "set", setting="rate", value=0)
    press(tab, "crash_cost", severity=None, cost=1000)
    return tab


def sites(tab):
    assert tab.wait(60)
    assert not tab.error
    return [row[0] for row in tab._live["projects"]["table"]["rows"]]


def test_a_typed_treatment_counts_only_once_it_is_complete(open_tab, press):
    tab = open_tab()
    press(tab, "add")
    press(tab, "crash_cost", severity=None, cost=1000)
    for field, value in {"name": "Signs", "cmf": 90, "cost": 600}.items():
        press(tab, "edit", row=0, field=field, value=value, severity=None)
    assert tab._content["cautions"] == ["Treatment 1 is left out. It still needs a life."]
    press(tab, "edit", row=0, field="life", value=5, severity=None)
    assert "such as 0.8" in tab._content["cautions"][0]
    assert tab._live is None
    press(tab, "edit", row=0, field="cmf", value=0.9, severity=None)
    assert sites(tab) == ["A", "B", "C"]
    assert "100 trials" in tab._live["firmness"]


def test_the_budget_and_the_rules_reach_the_study_the_table_and_the_map(open_tab, press):
    tab = fill(open_tab(), press)
    tab.budget = 1200
    assert sites(tab) == ["A", "B"]
    assert dict(tab._live["totals"])["Benefit"] == "4,500"
    press(tab, "rule", site="D", rule="include")
    press(tab, "rule", site="A", rule="exclude")
    assert sites(tab) == ["B", "D"]
    assert tab._map.data.dropna()["site"].tolist() == ["B", "D"]
    assert tab.record.result(Programme)["site"].tolist() == ["B", "D"]
    tab.budget = 100
    assert tab.wait(60)
    assert "cost at least 500" in tab.error
    assert tab._live is None
    press(tab, "rule", site="D", rule="free")
    assert sites(tab) == []
    press(tab, "rule", site="Z", rule="include")
    assert "No site is called 'Z'" in tab.error


def test_rows_without_names_can_be_ruled_out(open_tab, press):
    tab = fill(open_tab(without=["site"], site=None), press)
    press(tab, "rule", site="0", rule="exclude")
    assert sites(tab) == ["row 1", "row 2"]


def test_unknown_years_are_asked_for(open_tab, press):
    tab = fill(open_tab(without=["years"]), press)
    assert tab._needs_years
    assert tab._live is None
    press(tab, "years", years=2)
    assert sites(tab) == ["A", "B", "C"]
    assert tab.study.ranking["expected_per_year"].tolist() == pytest.approx([6, 3, 2, 1])


def test_examples_stay_examples_when_renamed(open_tab, press):
    tab = open_tab()
    press(tab, "examples")
    press(tab, "edit", row=0, field="name", value="Rumble strips", severity=None)
    press(tab, "edit", row=0, field="source", value="", severity=None)
    (caution,) = tab._content["cautions"]
    assert "'Rumble strips'" in caution
    assert "the cost of a crash" in caution


def test_tables_by_severity_load_and_survive_saving(open_tab, press):
    tab, book = open_tab(), io.BytesIO()
    table = {"Name": ["Rail"], "CMF": [0.9], "CMF (Fatal)": [0.5], "Unit cost": ["$1,500.00"], "Service life": [20]}
    pd.DataFrame(table).to_excel(book, index=False)
    press(tab, "load", book.getvalue(), name="mine.xlsx")
    press(tab, "load", b"Severity;Cost\nFatal;9000\nInjury;100,5\n", name="costs.csv")
    settings = tab.record.settings(Programme)
    assert settings.listed == [cw.Treatment("Rail", {"fatal": 0.5, "injury": 0.9}, 1500, 20)]
    assert settings.crash_cost == {"fatal": 9000, "injury": 100.5}
    _, saved = press(tab, "save_table")
    press(tab, "remove", row=0)
    press(tab, "load", saved, name="treatments.csv")
    assert tab.record.settings(Programme) == settings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"Treatment,CRF,Cost,Life\nSigns,10,500,5\n", "no column 'CMF'"),
        (b"Treatment,CMF,Cost (thousands),Life\nSigns,0.9,5,5\n", "costs in full"),
        (b"Treatment,CMF,Cost,Life\nSigns,0.9,ask,5\n", "not a number"),
        (b"Severity,Cost\nslight,5\nfatal,9\n", "'slight'"),
    ],
)
def test_a_bad_file_is_refused_and_nothing_is_lost(open_tab, press, content, message):
    tab = fill(open_tab(), press)
    before = tab.record.settings(Programme)
    press(tab, "load", content, name="bad.csv")
    assert message in tab.error
    assert tab.record.settings(Programme) == before


def test_settings_from_python_show_in_the_tab(open_tab):
    tab = open_tab()
    settings = Programme([cw.Treatment("Signs", 0.9, 500, 5, where=["B"])], 1000, budget=900)
    tab.study._change(lambda record: record.with_settings(settings))
    assert sites(tab) == ["B"]
    assert (tab.budget, tab._content["treatments"][0]["where"]) == (900, "B")
