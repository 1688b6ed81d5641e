"""The JupyterLab extension, in a few long scenarios that share one server."""

import json
import os
import shutil
import signal
import sys
import time
import urllib.request

import nbformat
import pytest
from nbconvert import HTMLExporter
from playwright.sync_api import expect

import crashwidgets as cw
from firefox import firefox
from lab import TOKEN, fit

# As a file's name, this must reach Python as text.
MODEL = "tree \"1\" 'a' $x {y} %41 ü.model.json"
VIEWS = [
    "roads = cw.datasets.load_highways()\ntree = cw.M5Tree('crashes ~ aadt + length').fit(roads)\ncw.TreeView(tree)",
    "cw.WhatIf(cw.Poisson('crashes ~ log(aadt)').fit(roads), roads)",
    "cw.Workbench(roads)",
    "import ipywidgets as w\nout, button = w.Output(), w.Button(description='Show')\n"
    "button.on_click(lambda _: out.append_display_data(cw.TreeView(tree)))\nw.VBox([button, w.Tab([out])])",
    "w.IntSlider()",
]
LIVE_VIEW = "application/vnd.jupyter.widget-view+json"
# An output as the first release saved it.
EARLY = {
    "text/plain": "TreeView: run this cell in JupyterLab to use it.",
    "text/html": "<p>An early tree</p>",
    LIVE_VIEW: {"model_id": "0" * 32, "version_major": 2, "version_minor": 1},
}


def kernels(lab):
    with urllib.request.urlopen(f"{lab.address}/api/kernels?token={TOKEN}") as reply:
        return [kernel["id"] for kernel in json.load(reply)]


def await_no_kernels(lab):
    deadline = time.monotonic() + 60
    while kernels(lab):
        assert time.monotonic() < deadline, "a kernel was orphaned"
        lab.page.wait_for_timeout(100)


def listed(lab, name):
    lab.command("filebrowser:refresh")
    return lab.page.locator(".jp-DirListing-item").filter(has=lab.page.get_by_text(name, exact=True))


def answer(lab, button):
    lab.page.get_by_role("dialog").get_by_role("button", name=button).click()


def hold_saves(route):
    if route.request.method == "PUT":
        route.fulfill(status=204)
    else:
        route.fallback()


def test_a_table_becomes_a_document_that_is_never_lost(lab, highways):
    page, bench, folder = lab.page, lab.widgets, lab.folder
    highways.to_csv(folder / "roads.csv", index=False)
    source = (folder / "roads.csv").read_bytes()
    lab.launcher()
    listed(lab, "roads.csv").click(button="right")
    page.locator(".lm-Menu").get_by_text("Open With").click()
    page.locator(".lm-Menu").get_by_text("Crash workbench").click()
    expect(bench).to_contain_text("222 rows", timeout=90_000)
    tab = page.locator("#jp-main-dock-panel .lm-TabBar-tab.lm-mod-current")
    expect(tab).not_to_contain_class("jp-mod-dirty")
    fit(bench)
    expect(tab).to_contain_class("jp-mod-dirty")

    # From here JupyterLab's workspace stays as it is, as it does for some seconds after any change.
    workspace = page.url.partition("/workspaces/")[2].partition("/")[0].partition("?")[0]
    fetch, deadline = "id => jupyterapp.serviceManager.workspaces.fetch(id)", time.monotonic() + 60
    while "roads.csv (workbench)" not in json.dumps(page.evaluate(fetch, workspace)):
        assert time.monotonic() < deadline, "the workspace was never saved"
        page.wait_for_timeout(200)
    page.route("**/api/workspaces/**", hold_saves)

    # Ctrl+S asks for a .cwb file, and the table is neither written nor copied.
    page.keyboard.press("Control+s")
    answer(lab, "Save")
    expect(tab).to_have_text("roads.cwb")
    expect(tab).not_to_contain_class("jp-mod-dirty")
    assert list(cw.Study.load(folder / "roads.cwb").fits) == ["M5 tree"]
    assert (folder / "roads.csv").read_bytes() == source
    assert not list(folder.glob(".ipynb_checkpoints/roads*"))

    fit(bench, "Poisson")
    (kernel,) = kernels(lab)
    page.reload()
    expect(bench.get_by_role("radio", name="Use Poisson")).to_be_checked()
    expect(tab).to_contain_class("jp-mod-dirty")
    assert kernels(lab) == [kernel]
    page.unroute("**/api/workspaces/**")

    os.kill(lab.value("__import__('os').getpid()"), signal.SIGKILL)
    bench.get_by_role("button", name="Restore").click(timeout=90_000)
    expect(bench.get_by_role("radio", name="Use Poisson")).to_be_checked()
    assert lab.value("list(bench.fits)") == ["M5 tree", "Poisson"]

    tab.locator(".lm-TabBar-tabCloseIcon").click()
    answer(lab, "Cancel")
    tab.locator(".lm-TabBar-tabCloseIcon").click()
    answer(lab, "Save")
    await_no_kernels(lab)
    assert list(cw.Study.load(folder / "roads.cwb").fits) == ["M5 tree", "Poisson"]
    assert list(folder.glob(".jupyter/data/crashwidgets/autosave/*")) == []

    listed(lab, "roads.cwb").dblclick()
    expect(bench.get_by_role("radio", name="Use Poisson")).to_be_checked()
    page.get_by_role("button", name="Continue in a notebook").click()
    expect(page.locator(".jp-Notebook")).to_contain_text("Crash analysis")
    assert "cw.Poisson(" in (folder / "roads.ipynb").read_text()
    lab.await_kernel()
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    lab.command("application:close-all")
    await_no_kernels(lab)
    assert lab.errors == []


def test_the_launcher_other_files_and_a_kernel_without_the_package(lab, highways):
    page, bench, folder = lab.page, lab.widgets, lab.folder
    cw.M5Tree("crashes ~ aadt + length").fit(highways).save(folder / MODEL)
    # A kernel in which importing the package fails as it does where it is not installed.
    hide = "import sys; sys.modules['crashwidgets'] = None; from ipykernel import kernelapp; kernelapp.main()"
    spec = {
        "argv": [sys.executable, "-c", hide, "-f", "{connection_file}"],
        "display_name": "Bare",
        "language": "python",
    }
    (folder / ".jupyter/data/kernels/bare").mkdir(parents=True)
    (folder / ".jupyter/data/kernels/bare/kernel.json").write_text(json.dumps(spec))
    lab.launcher()
    cards = page.locator(".jp-LauncherCard")
    expect(cards.filter(has_text="Crash workbench")).to_be_in_viewport()

    opens = """name => {
        const { docRegistry } = jupyterapp;
        const offered = docRegistry.preferredWidgetFactories(name).map((factory) => factory.name);
        return [docRegistry.defaultWidgetFactory(name).name, offered.includes("Crash workbench")];
    }"""
    for name in ("a.csv", "a.tsv", "a.txt", "a.XLSX", "a.ods", "a.gpkg", "a.geojson", "a.zip", "a.sav", "a.parquet"):
        default, is_offered = page.evaluate(opens, name)
        assert (default != "Crash workbench", is_offered) == (True, True), name
    assert page.evaluate(opens, "a.json") == ["JSON", False]
    assert page.evaluate(opens, "v1.2.model.json") == page.evaluate(opens, "a.cwb") == ["Crash workbench", True]

    listed(lab, MODEL).dblclick()
    expect(bench.get_by_role("tree")).to_be_visible(timeout=90_000)
    page.evaluate("async () => { await jupyterapp.shell.currentWidget.sessionContext.changeKernel({ name: 'bare' }) }")
    expect(page.get_by_role("alert").filter(has_text="“Bare” cannot load crashwidgets")).to_contain_text("pip install")
    lab.command("application:close")
    await_no_kernels(lab)

    cards.filter(has_text="Exercises").click()
    page.wait_for_function("jupyterapp.shell.currentWidget?.context?.path === 'exercises/1-overdispersion.ipynb'")
    lab.await_kernel()


def fold_and_slide(tree, what_if):
    rows = tree.get_by_role("treeitem")
    rows.first.press("ArrowLeft")
    expect(rows).to_have_count(1)
    before = what_if.inner_text()
    what_if.get_by_role("slider").first.press("End")
    expect(what_if).not_to_have_text(before, use_inner_text=True)


def test_a_notebook_works_without_its_kernel(lab):
    page = lab.page
    page.set_viewport_size({"width": 1280, "height": 4800})
    lab.open(*VIEWS)
    tree, what_if, bench, boxed = (lab.widgets.nth(n) for n in range(4))
    live, show = page.locator(".cw[data-live=true]"), page.get_by_role("button", name="Show", exact=True)
    expect(live).to_have_count(3)
    fit(bench, "Poisson")
    show.click()
    html = "String(jupyterapp.shell.currentWidget.model.toJSON().cells[{}].outputs[0].data['text/html'])"
    page.wait_for_function(f"{html.format(3)}.includes('Poisson') && {html.format(4)}.includes('aadt')")
    # Saving the container's view has not drawn the container afresh.
    expect(show).to_be_focused()
    lab.command("docmanager:save")
    path = lab.folder / page.evaluate("jupyterapp.shell.currentWidget.context.path")
    notebook = nbformat.read(path, 4)
    assert path.stat().st_size < 300_000
    assert "widgets" not in notebook.metadata
    assert [LIVE_VIEW in cell.outputs[0].data for cell in notebook.cells[1:6]] == [False] * 4 + [True]

    # With the state that "Save Widget State Automatically" would add, nbconvert still shows the static views.
    state = {name: {} for name in lab.value("list(w.Widget.get_manager_state()['state'])")}
    stored = {"widgets": {"application/vnd.jupyter.widget-state+json": {"state": state}}}
    exported = HTMLExporter().from_notebook_node(nbformat.v4.new_notebook(cells=notebook.cells, metadata=stored))[0]
    assert exported.count("run this cell in JupyterLab") == 4

    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    expect(page.get_by_text("lost its kernel")).to_have_count(4)
    expect(bench.get_by_role("button", name="Fit", exact=True)).to_be_disabled()

    # A changed notebook is not trusted, as one from a colleague is not.
    notebook.cells[0].outputs = [nbformat.v4.new_output("display_data", EARLY)]
    nbformat.write(notebook, path)
    lab.visit(path.name)
    frames = [page.locator(".cw-Sandbox").nth(n).content_frame.locator(".cw") for n in range(4)]
    fold_and_slide(frames[0], frames[1])
    expect(frames[1].locator(".mark-line path").first).to_be_attached()
    expect(frames[3].get_by_role("tree")).to_be_visible()
    assert frames[0].evaluate("() => origin") == "null"
    assert frames[0].evaluate("(_, address) => fetch(address, { mode: 'no-cors' }).catch(() => 0)", lab.address) == 0
    expect(lab.widgets).to_have_count(0)

    page.evaluate("void jupyterapp.commands.execute('notebook:trust')")
    answer(lab, "Trust")
    expect(lab.widgets).to_have_count(4)
    expect(page.get_by_text("Run the cell again")).to_have_count(6)
    expect(page.get_by_text("An early tree")).to_be_visible()
    expect(boxed.get_by_role("tree")).to_be_visible()
    expect(bench.get_by_role("radio", name="Use Poisson")).to_be_checked()
    expect(bench.locator(".cw-head button:enabled, .cw-fits :is(input, button):enabled")).to_have_count(0)
    fold_and_slide(tree, what_if)
    assert "model not found" not in page.locator("body").text_content()

    lab.command("notebook:run-all-cells")
    expect(bench.get_by_role("button", name="Restore")).to_be_enabled()
    expect(page.get_by_text("Run the cell again")).to_have_count(0)


@pytest.mark.skipif(not shutil.which("firefox-esr"), reason="needs Debian's Firefox")
def test_firefox_goes_from_the_launcher_to_a_chart(server, tmp_path):
    def press(selector, text):
        found = f"[...document.querySelectorAll({selector!r})].find((one) => one.textContent === {text!r})"
        wait_until(f"{found}.click() ?? true")

    with firefox(tmp_path, f"{server[0]}/lab/workspaces/firefox?token={TOKEN}") as wait_until:
        wait_until("!document.querySelector('#jupyterlab-splash')")
        press(".jp-LauncherCard", "Crash workbench")
        samples = "[...document.querySelectorAll('.cw select')].find((one) => one.textContent.includes('(simulated)'))"
        choose = "[...list.options].findIndex((one) => one.text.startsWith('Highway sections'))"
        wait_until(f"((list) => (list.selectedIndex = {choose}, list.dispatchEvent(new Event('change'))))({samples})")
        wait_until("document.querySelector('.cw').textContent.includes('222 rows')")
        press(".cw [role=tab]", "Fit")
        press(".cw [role=tabpanel] button:enabled", "Fit")
        wait_until("document.querySelector('.cw [role=treeitem]').offsetHeight")
        press(".cw [role=tab]", "What if")
        wait_until("document.querySelector('.cw [data-view=WhatIf] .mark-line path').getBBox().width > 100")
