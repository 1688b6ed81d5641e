import gzip
import json

import nbformat
import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.models._registry import model_classes
from crashwidgets.widgets.workbench._workbench import TABS
from helpers import ROOT, shared_file

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FEW = ["aadt", "length", "shoulder_width", "service_road"]


def visit_every_tab(bench):
    """Return each widget's error, and the most bytes that any holds."""
    for tab in TABS:
        bench.tab = tab
        assert bench.wait(120)
    widgets = [bench, *bench._children()]
    sizes = [len(json.dumps(widget.get_state(), allow_nan=False)) for widget in widgets]
    return [widget.error for widget in widgets if widget.error], max(sizes)


def run_notebook(path):
    names = {}
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    return names


@pytest.mark.parametrize("model", list(model_classes()))
def test_every_model_works_in_every_tab_and_its_code_repeats_it(highways, fit_with, model):
    bench = cw.Workbench(highways[:90])
    fit = fit_with(bench, model, inputs=FEW, settings={"BayesianNet": {"generations": 100}})
    assert type(fit.model).__name__ == model
    # These two have no empirical Bayes weight, and the tabs that need one say so.
    refusal = "empirical Bayes" if model in ("Hurdle", "ZeroInflated") else None
    assert [error for error in visit_every_tab(bench)[0] if not (refusal and refusal in error)] == []
    names = {"cw": cw, "data": bench.data}
    exec(bench.fit_panel.code, names)
    assert names["fit"].predict(bench.data).equals(fit.predict(bench.data))


@pytest.fixture
def worked(highways, fit_with):
    """A workbench with awkward columns, fits on different rows, a fit from Python, a comparison and settings."""
    table = highways.set_axis([f"r{i}" for i in range(222)]).assign(
        highway=pd.Categorical(highways["highway"].to_numpy(), sorted(set(highways["highway"]), reverse=True)),
        opened=pd.date_range("2001-01-01", periods=222),
        lit=pd.array([True, None, False] * 74),
        note=["a'\"\n", None, "=1+1"] * 74,
    )
    table.loc["r3", "aadt"], table.loc["r4", "trucks"] = np.nan, np.inf
    bench = cw.Workbench(table)
    fit_with(bench, "M5Tree", inputs=[*FEW, "highway"])
    bench.study.filter("year", low=2009)
    bench.study.filter("note", levels=["a'\"\n", "=1+1"])
    bench.add(cw.from_coefficients("crashes ~ log(aadt)", {"Intercept": 0, "log(aadt)": 0.6}, alpha=0.3), "manual")
    fit_with(bench, "Estimator")
    fit_with(bench, "NegativeBinomial", select="aic")
    bench.tab = "Compare"
    bench._panel("Compare")._plan = {
        **bench._panel("Compare")._plan,
        "left_out": ["manual", "Forest or boosting"],
        "folds": 3,
    }
    bench._panel("Compare").run()
    bench.what_if.row = 7
    bench.what_if.values = {"aadt": 20}
    bench.what_if.pins, bench.what_if.show = [{"row": 3, "values": {"aadt": 30}}], "tornado"
    bench._panel("Screen").per_length = True
    return bench


def assert_same_work(bench, data, fits, comparison, ranking):
    pd.testing.assert_frame_equal(data, bench.data, check_freq=False)
    assert list(fits) == list(bench.fits)
    for name, fit in bench.fits.items():
        pd.testing.assert_series_equal(fits[name].predict(data), fit.predict(data), check_exact=True)
    pd.testing.assert_frame_equal(comparison.table, bench.comparison.table, check_exact=True)
    pd.testing.assert_frame_equal(ranking, bench.ranking, check_exact=True)


def test_the_exported_notebook_gives_the_same_numbers(worked, tmp_path):
    worked.to_notebook(tmp_path / "analysis.ipynb")
    names = run_notebook(tmp_path / "analysis.ipynb")
    assert len(worked.data) < 148
    assert "pins=[{'row': 3, 'values': {'aadt': 30}}], show='tornado')" in worked.code
    assert_same_work(worked, names["data"], names["fits"], names["comparison"], names["ranking"])


def test_a_saved_workbench_opens_whole(worked, tmp_path):
    worked.save(tmp_path / "work.cwb")
    again = cw.Workbench(tmp_path / "work.cwb")
    assert_same_work(worked, again.data, again.fits, again.comparison, again.ranking)
    assert (again.tab, again.current, again.code) == (worked.tab, worked.current, worked.code)
    assert again.what_if.predictions == worked.what_if.predictions
    assert again.fit_panel.model == worked.fit_panel.model
    assert visit_every_tab(again)[0] == []


def test_a_notebook_does_not_read_a_file_that_has_changed(highways, tmp_path):
    highways.to_csv(tmp_path / "roads.csv", index=False)
    bench = cw.Workbench(tmp_path / "roads.csv")
    assert "cw.read_table(" in bench.code
    highways[:9].to_csv(tmp_path / "roads.csv", index=False)
    bench.to_notebook(tmp_path / "analysis.ipynb")
    assert len(run_notebook(tmp_path / "analysis.ipynb")["data"]) == 222


def test_format_version_1_opens():
    bench = cw.Workbench.load(ROOT / "tests/formats/workbench-1.cwb")
    expected = json.loads((ROOT / "tests/formats/workbench-1.json").read_text())
    assert {name: fit.predict(bench.data).sum() for name, fit in bench.fits.items()} == pytest.approx(
        expected["totals"]
    )
    assert (len(bench.data), bench.comparison.verdict) == (expected["rows"], expected["verdict"])
    assert visit_every_tab(bench)[0] == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda saved: saved.update(version=99), "newer"),
        (lambda saved: saved.pop("fits"), "damaged"),
        (lambda saved: saved["sources"][0].update(options={"x=print(1), y": 1}), "damaged"),
        (lambda saved: saved["fits"][0]["recipe"].update(regressor="os.system"), "damaged"),
        (lambda saved: saved["fits"][0]["recipe"]["model"]["arguments"].update(formula="y ~ exec('1')"), "formula"),
    ],
)
def test_a_damaged_workbench_is_refused(tmp_path, change, message):
    saved = json.loads(gzip.decompress((ROOT / "tests/formats/workbench-1.cwb").read_bytes()))
    change(saved)
    (tmp_path / "bad.cwb").write_bytes(gzip.compress(json.dumps(saved).encode()))
    with pytest.raises(cw.DataError, match=message):
        cw.Workbench.load(tmp_path / "bad.cwb")


def test_fits_are_kept_renamed_and_removed(bench, press, fit_with):
    first = bench.fit_panel.run()
    bench.fit_panel.run()
    assert list(bench.fits) == ["M5 tree"]
    fit_with(bench, "M5Tree", settings={"M5Tree": {"min_split": 50}})
    assert list(bench.fits) == ["M5 tree", "M5 tree 2"]
    press(bench, "rename", name="M5 tree 2", to="M5 tree")
    assert "Another fit" in bench.error
    press(bench, "rename", name="M5 tree 2", to="small")
    assert bench.current == "small"
    press(bench, "remove", name="small")
    assert bench.fit is first


def test_the_papers_route_to_a_regression_in_the_panel(highways, press, fit_with):
    bench = cw.Workbench(highways.assign(fatal=highways["crashes"] // 4, lanes=highways["carriageway_width"] // 3.5))
    inputs = ["aadt", "carriageway_width", "lanes", "bridges", "fatal"]
    fit = fit_with(
        bench, "NegativeBinomial", inputs=inputs, select="significance", keep=["bridges"], level=1e-6, also=["fatal"]
    )
    assert list(bench.fits) == ["Negative binomial", "Negative binomial: fatal"]
    assert bench.fit is fit
    for one in bench.fits.values():
        assert "bridges" in one.inputs
        assert len(one.steps) > 1
        assert not {"fatal", "crashes"} & set(one.inputs)
    press(bench.fit_panel, "check")
    assert "use the negative binomial" in bench.fit_panel._findings[0]
    assert "carriageway_width and lanes are strongly correlated" in bench.fit_panel._findings[1]
    bench.tab = "Compare"
    assert list(bench._panel("Compare").models) == ["Negative binomial"]
    assert any("selected beforehand" in note for note in bench._panel("Compare").run().notes)


def test_site_numbers_that_restart_on_each_highway_are_kept_apart(highways, fit_with, tmp_path):
    table = highways.assign(site=highways["site"].str[1:].astype(int)).set_index(["highway", "year"], drop=False)
    table.attrs, table.index.names = {}, ["road", "when"]
    bench = cw.Workbench(table)
    assert bench.roles["site"] == ["highway", "site"]
    for model in ("PoissonTree", "RandomEffects"):
        fit_with(bench, model, inputs=FEW)
    assert len(bench.ranking) == 68
    assert visit_every_tab(bench)[0] == []
    assert bench._panel("Compare").run().split.by == ("highway", "site")
    bench.save(tmp_path / "work.cwb")
    again = cw.Workbench(tmp_path / "work.cwb")
    pd.testing.assert_frame_equal(again.data, table)
    pd.testing.assert_frame_equal(again.ranking, bench.ranking)


def test_another_table_loses_no_fit(bench, press, fit_with):
    fit_with(bench, "Poisson")
    bench.what_if.row, bench._panel("Check").by = 200, "aadt"
    press(bench._panel("Data"), "open_sample", name="load_arterials")
    assert (bench.current, list(bench.study.out_of_date)) == (None, ["Poisson"])
    fit_with(bench, "Poisson")
    assert list(bench.fits) == ["Poisson", "Poisson 2"]
    assert visit_every_tab(bench)[0] == []


def test_a_repeated_column_name_is_reported_beside_the_rest_of_the_table(highways):
    bench = cw.Workbench(pd.concat([highways, highways[["aadt"]]], axis=1))
    assert bench.wait(60)
    assert "2 columns have this name" in bench._problems[0]


def test_an_observer_can_ask_for_results(bench):
    seen = []
    bench.observe(lambda _: seen.append((bench.wait(30), len(bench.ranking))), "fit")
    bench.fit_panel.run()
    assert seen == [(True, 68)]


def test_a_filter_that_keeps_nothing_is_refused(bench, press):
    press(bench._panel("Data"), "add_step", form={"kind": "filter", "column": "year", "low": 3000}, at=0)
    assert "No row passes" in bench._panel("Data").error
    assert len(bench.data) == 222


def test_uploads_stay_in_their_folder_and_replace_nothing(press, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel = cw.Workbench()._panel("Data")
    for content in (b"aadt,crashes\n1,2\n3,4\n", b"aadt,crashes\n5,6\n7,8\n"):
        press(panel, "begin_upload", name="../roads.csv", size=len(content))
        press(panel, "upload_chunk", content, offset=0)
        press(panel, "finish_upload")
    assert sorted(path.name for path in (tmp_path / "uploads").iterdir()) == ["_roads 2.csv", "_roads.csv"]
    press(panel, "begin_upload", name="cut.csv", size=100)
    press(panel, "finish_upload")
    assert "Only part" in panel.error
    press(panel, "begin_upload", name="huge.csv", size=201 * 1024**2)
    assert "200 MB" in panel.error
    assert panel.study.data["aadt"].tolist() == [5, 7]


def test_montana_works_as_it_is_and_its_zero_length_is_reported(fit_with):
    bench = cw.Workbench(shared_file("data", "montana.csv"))
    assert bench.wait(60)
    assert any(row[0] == "length_mi" and "Zero" in row[1] for row in bench._panel("Data")._live["problems"]["rows"])
    assert bench.fit_panel.run().stats["leaves"] > 1
    assert visit_every_tab(bench)[0] == []
    assert bench._problems[0].startswith("length_mi, 1 row: Zero")
    bench.tab = "Fit"
    assert fit_with(bench, "NegativeBinomial").dropped["column"].tolist() == ["length_mi"]
    assert "(spreadsheet row 1752)" in bench._panel("Explore")._content["notes"][0]


def test_no_view_of_a_large_table_sends_over_two_megabytes(fit_with):
    rng, rows = np.random.default_rng(0), 150_000
    table = pd.DataFrame({"site": np.arange(rows) // 3, "aadt": rng.lognormal(8, 1, rows), "length": rng.random(rows)})
    bench = cw.Workbench(
        table.assign(crashes=rng.negative_binomial(2, 2 / (2 + table["aadt"] * table["length"] / 999)))
    )
    fit_with(bench, "NegativeBinomial")
    bench.tab = "Compare"
    bench._panel("Compare").run()
    errors, most = visit_every_tab(bench)
    assert errors == []
    assert most < 2e6


def test_a_second_file_shows_nothing_of_the_first(highways, press, fit_with, tmp_path):
    highways[:120].to_csv(tmp_path / "first.csv", index=False)
    highways[120:].to_csv(tmp_path / "second.csv", index=False)
    bench = cw.Workbench(tmp_path / "first.csv")
    first = fit_with(bench, "Poisson", inputs=FEW)
    press(bench._panel("Data"), "open_file", path=str(tmp_path / "second.csv"))
    assert (bench.fit, bench._panel("Explore").fit, bench.fit_panel._live["outcome"]) == (None, None, "")
    assert bench._content["fits"][0]["out_of_date"] == "was fitted to another table, first.csv"
    second = fit_with(bench, "Poisson", inputs=FEW)
    report = press(bench._panel("Export"), "download", kind="report")[1].decode()
    assert second.equation.splitlines()[0] in report
    assert first.equation.splitlines()[0] not in report
    assert "second.csv" in report
    assert "first.csv" not in report + bench.code


def test_a_filter_overtakes_the_comparison_and_one_press_runs_it_again(bench, press, fit_with):
    fit_with(bench, "Poisson", inputs=FEW)
    bench.tab = "Compare"
    before = bench._panel("Compare").run()
    bench.study.filter("year", low=1900)
    assert (bench.comparison, bench._advice._content, bench.study.out_of_date) == (before, None, {})

    bench.study.filter("year", low=2010)
    assert (bench.comparison, bench._panel("Compare")._content["result"]) == (None, None)
    assert "out of date: it was made on other rows" in bench._advice._content["text"]
    assert bench._advice._content["action"] == "refresh"
    press(bench._advice, "refresh")
    assert bench._advice._content is None
    assert bench.fit.stats["n"] == len(bench.data) < 222
    assert bench.comparison.verdict == bench._panel("Compare")._content["result"]["verdict"]
    assert not bench.comparison.table.equals(before.table)


def test_a_change_to_the_study_shows_in_every_workbench(highways):
    study = cw.Study(highways)
    one, other = cw.Workbench(study), cw.Workbench(study)
    fit = study.add(cw.Poisson("crashes ~ log(aadt)"), "mine")
    study.set_roles(length=None)
    assert [(bench.current, bench.fit, bench._panel("Data")._roles["length"]) for bench in (one, other)] == [
        ("mine", fit, None)
    ] * 2
    other.close()
    one.current = None
    assert (study.fit, other.current) == (None, "mine")


def test_sparse_counts_get_maximum_likelihood_in_one_press(press):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"site": np.arange(600) // 3, "year": 2019 + np.arange(600) % 3, "aadt": rng.lognormal(8, 1, 600)}
    )
    table["crashes"] = rng.poisson(0.2 * np.repeat(rng.lognormal(0, 0.8, 200), 3))
    panel = cw.FitPanel(table)
    panel._form = {**panel._form, "model": "RandomEffects", "settings": {"RandomEffects": {"method": "pseudo"}}}
    press(panel, "fit")
    assert panel._live["too_sparse"]
    press(panel, "use_likelihood")
    assert (panel.fit.model.method, panel._live["too_sparse"], panel.error) == ("ml", False, "")


def test_a_regression_on_a_panel_is_clustered_by_the_site_and_the_menu_is_short(bench, fit_with):
    assert fit_with(bench, "NegativeBinomial").model.cluster == "site"
    kinds = bench.fit_panel._content["kinds"]
    assert [kind["title"] for kind in kinds if not kind["group"]] == [
        "M5 tree",
        "Negative binomial",
        "Count tree",
        "GAM",
    ]
    assert not any("_" in setting["label"] for kind in kinds for setting in kind["settings"])
