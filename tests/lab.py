"""A real JupyterLab in Chromium, with every request that leaves this machine refused. Scripts use it too."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path
from urllib.parse import quote, urlparse

import nbformat
from playwright.sync_api import expect, sync_playwright

TOKEN = "test"
PACKAGE = Path(__file__).resolve().parents[1] / "crashwidgets"
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},
}
expect.set_options(timeout=40_000)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def serve(folder, *arguments, programs=None, program=("crashwidgets", "lab")):
    """Run `crashwidgets lab` with settings of its own, and yield its address.

    It has this checkout's extension, however old the installed copy. Another environment's `programs` have their own.
    """
    home = folder / ".jupyter"
    for plugin, values in SETTINGS.items():
        path = home / "config/lab/user-settings/@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    # The installed package must be the one that runs, where another environment is named.
    inherited = {name: value for name, value in os.environ.items() if programs is None or name != "PYTHONPATH"}
    places = {f"JUPYTER_{name.upper()}_DIR": str(home / name) for name in ("config", "data", "runtime")}
    if programs is None:
        programs, places["JUPYTER_PATH"] = Path(sys.executable).parent, str(home / "data")
        shutil.copytree(PACKAGE / "labextension", home / "data/labextensions/crashwidgets", dirs_exist_ok=True)
        (home / "config/jupyter_server_config.d").mkdir(exist_ok=True)
        shutil.copy(PACKAGE / "cli/jupyter-server.json", home / "config/jupyter_server_config.d/crashwidgets.json")
    port = free_port()
    command = [programs / program[0], *program[1:], *arguments, "--port", str(port), "--ip=127.0.0.1"]
    command += ["--dir", folder] if program[0] == "crashwidgets" else ["--allow-root"]
    command += [
        "--no-browser",
        f"--IdentityProvider.token={TOKEN}",
        "--LabApp.expose_app_in_browser=True",
    ]
    command += ["--LabApp.extension_manager=readonly", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    address, log = f"http://127.0.0.1:{port}", home / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=folder, env={**inherited, **places}, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 180
        while "is running at" not in log.read_text():
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield address
    finally:
        server.terminate()
        server.wait(60)


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


class Lab:
    """One browser tab."""

    def __init__(self, browser, address, folder, width=1280, height=1300):
        self.address, self.folder = address, folder
        self.context = browser.new_context(viewport={"width": width, "height": height})
        self.outside, self.errors = [], []
        self.context.route(lambda url: urlparse(url).hostname not in ("127.0.0.1", None), self._refuse)
        self.page = self.context.new_page()
        self.page.set_default_timeout(40_000)
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or error.message))

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def visit(self, name):
        """Open a notebook that is in the folder."""
        self.page.goto(f"{self.address}/lab/workspaces/{uuid.uuid4().hex}/tree/{quote(name)}?token={TOKEN}")
        self.await_kernel()
        self.page.evaluate("jupyterapp.shell.collapseLeft()")

    def launcher(self):
        """Open JupyterLab as on a first visit."""
        self.page.goto(f"{self.address}/lab/workspaces/{uuid.uuid4().hex}?token={TOKEN}")
        self.page.locator(".jp-Launcher").wait_for(timeout=90_000)
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)

    def await_kernel(self):
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'", timeout=90_000
        )

    def open(self, *cells):
        """Run a new notebook of these cells, and return the first widget."""
        name = f"{uuid.uuid4().hex[:8]}.ipynb"
        code = [nbformat.v4.new_code_cell(cell) for cell in ("import crashwidgets as cw", *cells)]
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        nbformat.write(nbformat.v4.new_notebook(cells=code, metadata={"kernelspec": kernel}), self.folder / name)
        self.visit(name)
        self.command("notebook:run-all-cells")
        expect(self.widgets.first.or_(self.page.locator('[data-mime-type$="stderr"]')).first).to_be_visible()
        assert self.widgets.count(), self.page.locator(".jp-OutputArea-output").all_inner_texts()
        return self.widgets.first

    @property
    def widgets(self):
        return self.page.locator(".cw")

    def command(self, name, **arguments):
        self.page.evaluate(
            "async ([name, args]) => { await jupyterapp.commands.execute(name, args) }", [name, arguments]
        )

    def theme(self, name):
        self.command("apputils:change-theme", theme=f"JupyterLab {name.title()}")
        expect(self.page.locator("body")).to_have_attribute("data-jp-theme-light", str(name == "light").lower())
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)

    def value(self, expression):
        """Evaluate an expression in the notebook's kernel, and return it through JSON."""
        reply = self.page.evaluate(
            """async (code) => {
                const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
                const reply = await kernel.requestExecute({ code: "", user_expressions: { value: code } }).done;
                return reply.content.user_expressions.value;
            }""",
            f"__import__('json').dumps({expression}).encode().hex()",
        )
        assert reply["status"] == "ok", reply
        return json.loads(bytes.fromhex(reply["data"]["text/plain"].strip("'")))

    def download(self, button):
        """Click a button, and return the file that it downloads."""
        with self.page.expect_download(timeout=90_000) as event:
            button.click()
        path = self.folder / "downloads" / uuid.uuid4().hex[:8] / event.value.suggested_filename
        event.value.save_as(path)
        return path

    def close(self):
        with contextlib.suppress(Exception):
            self.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        self.context.close()
        # Or the next test's workbench would offer this one's work.
        shutil.rmtree(self.folder / ".jupyter/data/crashwidgets", ignore_errors=True)


def open_tab(bench, name):
    """Go to one of a workbench's tabs, and return its panel."""
    bench.get_by_role("tab", name=name, exact=True).click()
    return bench.get_by_role("tabpanel", name=name, exact=True)


def fit(bench, model=None):
    """Fit a model from the Fit tab, and wait until it is in the list."""
    panel = open_tab(bench, "Fit")
    if model:
        panel.get_by_label("Model", exact=True).select_option(label=model)
        expect(panel.locator(".cw-job")).to_have_count(0)
    panel.get_by_role("button", name="Fit", exact=True).click()
    expect(panel.get_by_role("radio", name=f"Use {model or 'M5 tree'}").last).to_be_checked()
    return panel


def settle(lab, widget):
    """Wait until nothing in a widget is being worked out or drawn."""
    for _ in range(2):
        lab.value("0")
        lab.page.wait_for_timeout(150)
        expect(widget.locator(".cw-job, .cw-stale, .cw-chart > div:empty")).to_have_count(0)
