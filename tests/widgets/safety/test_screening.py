import json

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.export._downloads import FILES

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.DataWarning", "ignore::crashwidgets.FitWarning")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("network") / "network.cwb"
    cw.analyse(cw.datasets.load_network(), crashes=cw.datasets.load_crash_records()).save(path)
    return path


@pytest.fixture
def bench(saved):
    bench = cw.Workbench(saved, tab="Screen")
    assert bench.wait(60)
    yield bench
    bench.close()


def change(view, **options):
    view._options = {**view._options, **options}
    assert view.wait(60)


def first_row(view):
    table = view._live["table"]
    return dict(zip([column["name"] for column in table["columns"]], table["rows"][0], strict=True))


def test_the_list_and_the_map_choose_the_same_site_both_ways(bench, press):
    screen, sites = bench._panel("Screen"), bench.data["site"]
    press(screen, "select", entry=3)
    assert screen._chosen["name"] == bench.ranking.index[3] == sites.iloc[screen._map.row]
    screen._listing = {**screen._listing, "search": "A1-"}
    screen._map.row = sites.tolist().index("C7-09")
    assert screen._chosen["name"] == "C7-09"
    assert "C7-09" in [row[0] for row in screen._live["table"]["rows"]]
    screen.rank_by = "rate"
    assert screen.wait(60)
    assert screen._chosen["name"] == sites.iloc[screen._map.row] == "C7-09"
    assert bench.tab == "Screen"


def test_a_site_shows_its_own_records_and_its_route(bench, press):
    screen, records = bench._panel("Screen"), cw.datasets.load_crash_records()
    site = bench.ranking.iloc[0]
    on_route = records[records["route"] == site["route"]]
    own = on_route[on_route["milepost"].between(site["start"], site["end"], inclusive="left")]
    tallies = {tally["title"]: {k: n for k, n in tally["counts"] if n} for tally in screen._chosen["tallies"]}
    for title, column in {"By year": "year", "By severity": "severity", "By type": "kind"}.items():
        assert tallies[title] == own[column].astype(str).value_counts().to_dict()
    assert float(first_row(screen)["observed"]) == pytest.approx(len(own) / 5)
    pieces = screen._result.listed.profile(0).pieces.set_index("start")
    assert pieces["observed"][site["start"]] == pytest.approx(len(own) / 5 / (site["end"] - site["start"]))
    assert "12 records on no site" in screen._map._content["points_label"]


def test_other_measures_agree_with_their_formulas_and_with_the_code(bench):
    screen, sites = bench._panel("Screen"), bench.data.set_index("site")
    screen.rank_by = "rate"
    rates = sites["crashes"] * 1e8 / (sites["aadt"] * 365 * 5 * sites["length"])
    np.testing.assert_allclose(bench.ranking["rate"], rates.sort_values(ascending=False))
    screen.rank_by = "epdo"
    change(screen, weights={"crashes_K": 100})
    epdo = 100 * sites["crashes_K"] + 11 * sites[["crashes_A", "crashes_B", "crashes_C"]].sum(axis=1)
    np.testing.assert_allclose(bench.ranking["epdo"], (epdo + sites["crashes_O"]).sort_values(ascending=False))
    names = {"cw": cw, "data": bench.data, "fit": bench.fit}
    exec(screen._content["code"], names)
    pd.testing.assert_frame_equal(names["ranking"], bench.study.ranking)


def test_stretches_and_forecasts_are_saved_reported_and_repeated(bench, press, tmp_path):
    screen, records = bench._panel("Screen"), cw.datasets.load_crash_records()
    change(screen, list="stretches", window=0.6)
    row = first_row(screen)
    start, end = map(float, row["from–to"].split("–"))
    inside = (records["route"] == row["route"]) & records["milepost"].between(start, end, inclusive="left")
    assert int(row["observed"]) == inside.sum()
    change(screen, step=2)
    assert "no longer than the window" in screen.error
    change(screen, step=None, list="forecast")
    assert screen._content["caption"] == "Crashes in the next 5 years"
    assert press(screen, "download")[0] == "forecast.csv"

    bench.save(tmp_path / "again.cwb")
    again = cw.Study.load(tmp_path / "again.cwb")
    names = {"cw": cw, "data": again.data, "fit": again.fit, "records": records}
    exec("\n".join(line for line in again.code.splitlines() if line.startswith(("windows =", "forecast ="))), names)
    assert names["windows"].stretches["observed"][0] == inside.sum()
    assert names["forecast"].index[0] == first_row(screen)["site"]
    again.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert all(text in page for text in ("Map of Excess a year", "windows of 0.6", "For the next 5 years"))
    (tmp_path / "book.xlsx").write_bytes(FILES["excel"].make(again._record))
    sheets = pd.read_excel(tmp_path / "book.xlsx", sheet_name=["Stretches", "Forecast"], engine="openpyxl")
    assert (sheets["Stretches"]["observed"][0], len(sheets["Forecast"])) == (inside.sum(), 214)


def test_without_a_fit_traffic_or_geometry_it_still_ranks_and_says_the_cost(press):
    roads = {"site": [*"abcd"], "route": "N1", "start": [0, 1, 9, 10], "end": [1, 9, 10, 12], "crashes": [4, 8, 0, 6]}
    view = cw.Screening(data=pd.DataFrame(roads), rank_by="rate")
    assert "rate" not in view._content["choices"]["measures"]
    assert all(words in " ".join(view._content["notes"]) for words in ("busy", "regression to the mean"))
    assert view._content["map"] is None
    assert "Along N1" in json.dumps(view._chosen["strip"])
    view.rank_by = "observed"
    assert list(view.ranking.index) == [*"bdac"]
    view._listing = {**view._listing, "column": 3, "descending": True}
    assert [row[3] for row in view._live["table"]["rows"]] == ["10–12", "9–10", "1–9", "0–1"]
    view._listing = {**view._listing, "search": "nowhere"}
    assert (view._live["total"], view.error) == (0, "")


def test_one_press_takes_up_the_lasting_variance_and_yearly_ranks_need_no_caution():
    random = np.random.default_rng(0)
    panel = pd.DataFrame({"site": np.repeat(range(150), 5), "year": np.tile(range(2019, 2024), 150)})
    panel = panel.assign(crashes=random.poisson(6 * random.gamma(2, 0.5, 750)))[1:]
    fit = cw.NegativeBinomial("crashes ~ 1").fit(panel)
    view = cw.Screening(fit, panel)
    assert view._content["lasting"] == "suggested"
    assert "longer record" in " ".join(view._content["notes"])
    view.lasting, view.rank_by = True, "excess_per_year"
    # All of the spread is yearly noise, so no site is far from the mean of 6 a year.
    assert view.ranking["expected_per_year"].between(5, 7).all()
    assert view._content["lasting"] == "used"
    assert "longer record" not in " ".join(view._content["notes"])


def test_a_fit_that_fails_its_checks_is_said_to(highways):
    tenfold = cw.from_coefficients("crashes ~ 1", {"Intercept": np.log(10 * highways["crashes"].mean())}, alpha=1)
    assert cw.Screening(tenfold, highways)._content["verdict"].startswith("The model does not fit")
    assert cw.Screening(cw.analyse(highways).fit, highways)._content["verdict"] == ""


def test_crashes_without_a_column_of_severity_weigh_one():
    roads = pd.DataFrame({"crashes": [10, 3, 7], "fatal": [0, 1, 0], "injury": [2, 0, 4], "angle": [1, 1, 7]})
    bench = cw.Workbench(cw.Study(roads, target="crashes", severities=["fatal", "injury"]))
    screen = bench._panel("Screen")
    screen.rank_by = "epdo"
    assert screen.ranking["epdo"].tolist() == [542 + 2, 44 + 3, 22 + 8]
    assert "angle" in screen._content["choices"]["crash_kinds"]
    bench.close()
