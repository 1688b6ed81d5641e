"""Hosts other than JupyterLab. `make test-versions` installs them."""

import os
import socket
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

from lab import TOKEN, Lab, free_port, serve

MARIMO = """
import marimo
app = marimo.App(width="full")

@app.cell
def _():
    import crashwidgets as cw
    return (cw,)

@app.cell
def _(cw):
    cw.TreeView(cw.published.load("haryana_m5"))
    return

@app.cell
def _(cw):
    cw.Workbench()
    return
"""


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_notebook_7_leaves_a_views_keys_alone(browser, tmp_path):
    pytest.importorskip("notebook")
    cell = nbformat.v4.new_code_cell("import crashwidgets as cw\ncw.TreeView(cw.published.load('haryana_m5'))")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel}), tmp_path / "tree.ipynb")
    exposed = "--JupyterNotebookApp.expose_app_in_browser=True"
    with serve(tmp_path, exposed, program=["jupyter-notebook"]) as address:
        lab = Lab(browser, address, tmp_path)
        lab.page.goto(f"{address}/notebooks/tree.ipynb?token={TOKEN}")
        lab.await_kernel()
        lab.command("notebook:run-all-cells")
        rows = lab.page.locator(".cw[data-live=true]").get_by_role("treeitem")
        rows.first.click()
        rows.first.focus()
        for key in ("x", "b", "ArrowLeft"):
            lab.page.keyboard.press(key)
        expect(rows).to_have_count(1)
        assert lab.page.evaluate("jupyterapp.shell.currentWidget.model.cells.length") == 1
        lab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        expect(lab.page.get_by_text("Saved view")).to_be_visible()
        expect(lab.page.get_by_role("treeitem").first).to_be_visible()
        lab.close()


def test_marimo_has_styles_takes_an_upload_and_survives_a_rerun(browser, tmp_path, highways):
    pytest.importorskip("marimo")
    (tmp_path / "app.py").write_text(MARIMO)
    (tmp_path / ".marimo.toml").write_text("[runtime]\nauto_instantiate = true\n")
    highways.to_csv(tmp_path / "roads.csv", index=False)
    port, log = free_port(), tmp_path / "server.log"
    command = [sys.executable, "-m", "marimo", "edit", "app.py", "--headless", "--no-token", "--port", str(port)]
    variables = {**os.environ, "HOME": str(tmp_path), "MARIMO_SKIP_UPDATE_CHECK": "1", "PYTHONUNBUFFERED": "1"}
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=tmp_path, env=variables, stdout=output, stderr=output)
    lab = Lab(browser, f"http://127.0.0.1:{port}", tmp_path, height=2400)
    try:
        deadline = time.monotonic() + 120
        while not is_listening(port):
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        lab.page.goto(lab.address)
        tree, bench = lab.widgets.nth(0), lab.page.locator(".cw-workbench")
        expect(bench).to_have_css("border-top-width", "1px", timeout=90_000)
        bench.get_by_label("Upload a file").set_input_files(tmp_path / "roads.csv")
        expect(bench).to_contain_text("222 rows")

        # The tree's cell made the first widget, and so the first copy of the scripts.
        tree.evaluate("view => { view.dataset.old = true }")
        lab.page.locator(".cm-content").filter(has_text="TreeView").press("Control+Enter")
        expect(lab.page.locator(".cw:not([data-old])").get_by_role("tree")).to_be_visible()
        bench.get_by_role("tab", name="Fit").click()
        expect(bench.get_by_role("button", name="Fit", exact=True)).to_be_enabled()
    finally:
        lab.context.close()
        server.terminate()
        server.wait(60)
