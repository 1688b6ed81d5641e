"""Themes, narrow windows, keyboards, reloads, restarts and hostile names."""

import nbformat
import pytest
from playwright.sync_api import expect

from helpers import ROOT
from lab import fit, open_tab, settle

BENCH = "bench = cw.Workbench(cw.datasets.load_highways())\nbench"
TABS = ["Data", "Fit", "Explore", "What if", "Compare", "Check", "Screen", "Treat", "Evaluate", "Export"]


def serious_findings(lab):
    results = lab.page.evaluate("axe.run('.cw', { resultTypes: ['violations'] })")
    return [
        (finding["id"], finding["nodes"][0]["html"][:200], finding["nodes"][0]["failureSummary"])
        for finding in results["violations"]
        if finding["impact"] in ("serious", "critical")
    ]


def test_every_tab_is_accessible_in_both_themes_and_fits_a_narrow_window(lab):
    axe = ROOT / "js/node_modules/axe-core/axe.min.js"
    if not axe.exists():
        pytest.skip("needs axe-core: run `npm ci` in js/")
    bench = lab.open(BENCH)
    lab.page.evaluate(axe.read_text())
    fit(bench, "Negative binomial")
    fit(bench, "M5 tree")
    open_tab(bench, "Compare").get_by_role("button", name="Compare").click()
    for theme, width in [("light", 1280), ("dark", 700)]:
        lab.theme(theme)
        lab.page.set_viewport_size({"width": width, "height": 1300})
        for tab in TABS:
            panel = open_tab(bench, tab)
            settle(lab, panel)
            assert serious_findings(lab) == [], (theme, tab)
            assert bench.evaluate("box => box.scrollWidth - box.clientWidth") <= 1, (width, tab)


def test_keyboard_alone_reaches_a_fit(lab):
    bench = lab.open(BENCH)
    keyboard = lab.page.keyboard
    bench.get_by_role("tab", name="Data").focus()
    keyboard.press("ArrowRight")
    button = bench.get_by_role("button", name="Fit", exact=True)
    expect(button).to_be_visible()
    for _ in range(3):
        keyboard.press("Tab")
    expect(button).to_be_focused()
    keyboard.press("Enter")
    expect(bench.get_by_role("tree")).to_be_visible()

    # A quick tree follows its settings without another press, and the fit that was made is kept.
    bench.get_by_role("slider", name="min_split").focus()
    keyboard.press("End")
    expect(bench.get_by_role("radio", name="Use M5 tree (draft)")).to_be_checked()
    leaves = lab.value("[fit.stats['leaves'] for fit in bench.fits.values()]")
    assert leaves[1] < leaves[0]


def test_reload_restart_and_two_workbenches(lab):
    lab.page.set_viewport_size({"width": 1280, "height": 3000})
    lab.open(BENCH, "other = cw.Workbench(cw.datasets.load_arterials())\nother")
    expect(lab.widgets).to_have_count(2)
    first, second = lab.widgets.nth(0), lab.widgets.nth(1)
    fit(first)
    assert lab.value("[list(bench.fits), list(other.fits)]") == [["M5 tree"], []]
    expect(second.get_by_role("tab", name="Data")).to_have_attribute("aria-selected", "true")

    lab.command("docmanager:save")
    lab.page.reload()
    expect(first.get_by_role("tree")).to_be_visible()
    panel = open_tab(first, "Export")
    panel.get_by_role("button", name="Save workbench").click()
    expect(panel).to_contain_text("Saved as workbench.cwb")
    panel.get_by_role("button", name="Save workbench").click()
    expect(panel.get_by_role("button", name="Replace it")).to_be_visible()
    before = lab.value("bench.fit.equation")

    lab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(first).to_contain_text("lost its kernel")
    lab.await_kernel()
    lab.command("notebook:run-all-cells")
    expect(first).not_to_contain_text("lost its kernel")
    expect(lab.widgets).to_have_count(2)
    first.get_by_text("Open another table").click()
    first.get_by_label("Open a file on the server").select_option(label="workbench.cwb")
    expect(open_tab(first, "Explore").get_by_role("tree")).to_be_visible()
    assert lab.value("bench.fit.equation") == before


def test_a_long_fit_can_be_cancelled(lab):
    endless = """
import time, dataclasses
from crashwidgets.models._progress import checkpoint

@dataclasses.dataclass(frozen=True, repr=False)
class Endless(cw.Model):
    title = "Endless"
    def estimate(self, data):
        for _ in range(6000):
            checkpoint(0.5, "half way")
            time.sleep(0.02)
"""
    panel = lab.open(endless, "panel = cw.FitPanel(cw.datasets.load_highways())\npanel")
    panel.get_by_label("Model", exact=True).select_option(label="Endless")
    panel.get_by_role("button", name="Fit", exact=True).click()
    expect(panel).to_contain_text("half way")
    panel.get_by_role("button", name="Cancel").click()
    expect(panel.get_by_role("progressbar")).to_have_count(0)
    assert lab.value("[panel.wait(20), panel.fit is None, panel.error]") == [True, True, ""]

    panel.get_by_label("Model", exact=True).select_option(label="Poisson")
    panel.get_by_text("Formula", exact=True).first.click()
    panel.get_by_label("Formula").fill("crashes ~ log(adt)")
    panel.get_by_role("button", name="Fit", exact=True).click()
    expect(panel.get_by_role("alert")).to_contain_text("Did you mean 'aadt'")


def test_widgets_alone_in_containers_and_linked(lab):
    lab.open(
        """
import altair as alt, ipywidgets, traitlets
cw.TreeView()
ipywidgets.Widget.close_all()
roads = cw.datasets.load_highways()
panel, tree, depth = cw.FitPanel(roads), cw.TreeView(), ipywidgets.IntSlider(1, description="levels")
traitlets.dlink((panel, "fit"), (tree, "fit"))
traitlets.link((depth, "value"), (tree, "depth"))
chart = cw.show(alt.Chart(roads).mark_point().encode(x="aadt", y="crashes"))
ipywidgets.VBox([depth, ipywidgets.HBox([panel, tree]), chart])"""
    )
    panel, tree, chart = (lab.widgets.nth(i) for i in range(3))
    expect(chart.locator(".mark-symbol path")).to_have_count(222)
    panel.get_by_role("button", name="Fit", exact=True).click()
    expect(tree.get_by_role("treeitem")).to_have_count(3)
    tree.get_by_label("Depth").select_option(label="2")
    expect(lab.page.locator(".widget-readout")).to_have_text("2")


def test_a_tree_of_thousands_of_leaves_draws_only_what_is_in_view(lab):
    view = lab.open(
        """
import numpy as np, pandas as pd
rng = np.random.default_rng(0)
table = pd.DataFrame({"a": rng.random(6500), "b": rng.random(6500), "y": rng.poisson(30, 6500)})
fit = cw.M5Tree("y ~ a + b", prune=False).fit(table)
cw.TreeView(fit, depth=99)"""
    )
    leaves = lab.value("fit.stats['leaves']")
    assert leaves > 2000
    nodes = view.get_by_role("treeitem")
    assert nodes.count() < 200
    nodes.first.focus()
    lab.page.keyboard.press("End")
    expect(view.get_by_role("region", name="Selected node")).to_contain_text(f"Rule LM{leaves}")
    view.get_by_label("Find").fill("LM1234")
    expect(view.get_by_role("treeitem").filter(has=lab.page.locator("mark"))).to_be_in_viewport()
    view.get_by_label("Show").select_option(label="if-then list")
    expect(view.locator("tbody tr")).to_have_count(1)


def test_users_text_stays_text(lab):
    hostile = "<img src=x onerror=alert(1)>"
    names = {
        "aadt": hostile,
        "length": "Length (km)",
        "crashes": "दुर्घटना",
        "trucks": "M.Acc[0] $x$",
        "cars": "constructor",
    }
    dialogs = []
    lab.page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
    bench = lab.open(
        f"""
roads = cw.datasets.load_highways().rename(columns={names!r})
roads["site"] = {hostile!r} + roads["site"]
roads.attrs = {{}}
bench = cw.Workbench(roads, target="दुर्घटना")
bench"""
    )
    fit(bench, "Poisson")
    fit(bench, "M5 tree")
    for tab in TABS:
        settle(lab, open_tab(bench, tab))
        assert (bench.locator("img").count(), bench.get_by_role("alert").count()) == (0, 0), tab
    panel = open_tab(bench, "What if")
    for name in [hostile, "M.Acc[0] $x$", "Length (km)"]:
        panel.get_by_label("Curve along").select_option(label=name)
        expect(panel.locator("svg").get_by_text(name, exact=True)).to_be_visible()
        curve = panel.locator(".mark-line path").first.bounding_box()
        assert curve["width"] > 0.7 * panel.get_by_role("img", name="along one input").bounding_box()["width"]
    assert dialogs == []


def test_the_self_contained_bundle_and_the_fallback(lab):
    view = lab.open(
        "import os\nos.environ['CRASHWIDGETS_SELF_CONTAINED'] = '1'\ncw.TreeView(cw.published.load('haryana_m5'))"
    )
    expect(view.get_by_role("heading", name="M5 tree · 13 rules")).to_be_visible()
    # The same notebook, as someone who has neither trusted it nor the extensions that draw it sees it.
    lab.command("docmanager:save")
    saved = nbformat.read(lab.folder / lab.page.evaluate("jupyterapp.shell.currentWidget.context.path"), 4)
    (output,) = saved.cells[1].outputs
    output.data = {kind: value for kind, value in output.data.items() if kind.startswith("text/")}
    nbformat.write(saved, lab.folder / "untrusted.ipynb")
    lab.visit("untrusted.ipynb")
    expect(lab.page.locator(".jp-OutputArea summary").nth(1)).to_contain_text("speed_98 ≤ 85.5")
