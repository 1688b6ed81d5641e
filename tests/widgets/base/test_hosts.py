"""What a host's own settings must not change, and what a notebook keeps of a view."""

import json

import altair as alt
import nbformat
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter

import crashwidgets as cw
from crashwidgets.widgets.base import _snapshot, _wire
from crashwidgets.widgets.base._hosts import LIVE_VIEW, SAVED_VIEW

SPF = cw.Poisson("crashes ~ log(aadt)")


@pytest.mark.parametrize("transformer", ["json", "csv", "vegafusion"])
def test_altairs_transformers_do_not_reach_our_charts(transformer, tmp_path, monkeypatch, highways):
    monkeypatch.chdir(tmp_path)
    with alt.data_transformers.enable(transformer):
        spec = _wire.spec(alt.Chart(highways).mark_point().encode(x="aadt"))
        shown = cw.show(alt.Chart(highways).mark_point().encode(x="aadt"))._content["spec"]
        assert shown["datasets"].keys() == spec["datasets"].keys()
        assert alt.data_transformers.active == transformer
    assert [len(rows) for rows in spec["datasets"].values()] == [len(highways)]
    assert list(tmp_path.iterdir()) == []


def test_a_later_edit_of_the_callers_table_reaches_no_view(highways):
    fit, before = SPF.fit(highways), highways["aadt"].tolist()
    views = [cw.WhatIf(fit, highways), cw.FitPanel(highways), cw.Diagnostics(fit, highways), cw.Workbench(highways)]
    highways.loc[:, "aadt"] *= 2
    assert [view.data["aadt"].tolist() for view in views] == [before] * 4
    views[0].data = highways
    assert views[0].data["aadt"].tolist() == highways["aadt"].tolist()


def test_a_notebook_keeps_only_the_tab_that_is_shown(bench, press, monkeypatch):
    bench.study.add(SPF)
    bench.tab = "Fit"
    bench.wait()
    bench.error = "Still shown"
    saved = press(bench, "saved_output")[0][SAVED_VIEW]
    frozen = {traits["_view"]: "_frozen" in traits for traits in saved["widgets"].values()}
    assert frozen == {
        "Workbench": False,
        "Advice": True,
        "FitPanel": True,
        "BorrowPanel": True,
        "RegressionView": False,
    }
    assert bench.error == "Still shown"
    assert len(json.dumps(saved, allow_nan=False)) < 60_000
    monkeypatch.setattr(_snapshot, "_MOST_SAVED_CHARACTERS", 100)
    assert bench._repr_mimebundle_()[0][SAVED_VIEW]["widgets"] == {}


def test_nbconvert_shows_the_static_view(tmp_path, monkeypatch):
    monkeypatch.delenv("JPY_SESSION_NAME", raising=False)
    sources = [
        "import crashwidgets as cw, ipywidgets as w\ntree = cw.TreeView(cw.published.load('haryana_m5'))\ntree",
        "w.VBox([w.IntSlider(), w.Tab([tree])])",
        "out = w.Output()\nwith out:\n    display(tree)",
        "out",
        "w.VBox([w.IntSlider()])",
    ]

    def run():
        fresh = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources])
        return NotebookClient(fresh, kernel_name="python3", timeout=45).execute(cwd=tmp_path)

    try:
        notebook = run()
    except TimeoutError:
        # Now and then nbclient waits for a reply from a kernel that is idle.
        notebook = run()
    kinds = [output.data.keys() & {LIVE_VIEW, SAVED_VIEW} for cell in notebook.cells for output in cell.outputs]
    assert kinds == [{SAVED_VIEW}] * 3 + [{LIVE_VIEW}]
    assert "widgets" in notebook.metadata
    assert HTMLExporter().from_notebook_node(notebook)[0].count("<summary>speed_98 ≤ 85.5") == 3
