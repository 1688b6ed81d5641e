"""Run every notebook from top to bottom, with no request leaving this machine."""

import functools
import importlib
import os
import re
import shutil
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient

from helpers import ROOT, shared_file

FOLDER = ROOT / "notebooks"
NOTEBOOKS = sorted(
    path.relative_to(FOLDER).as_posix() for path in FOLDER.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts
)
EXERCISES = [name for name in NOTEBOOKS if name.startswith("exercises/")]

# Run once. Requests are recorded as well as refused, since a notebook may catch the error.
GUARD = """
import sys
from crashwidgets.datasets import _download

_download.HOST = {host!r}

def refuse(event, arguments, refused=vars(sys).setdefault("refused_hosts", [])):
    if event == "socket.getaddrinfo" and arguments[0] not in (None, "127.0.0.1", "localhost"):
        refused.append(arguments[0])
        raise OSError("Notebooks are tested without a network.")

sys.addaudithook(refuse)
"""
# Starting a kernel and importing costs more than most notebooks do, so they share one, which is emptied for each.
FRESH_START = """
import os, sys, ipywidgets

ipywidgets.Widget.close_all()
os.chdir({folder!r})
os.environ["CRASHWIDGETS_DATA"] = {cache!r}
sys.path[:] = [entry for entry in sys.path if not entry.endswith("exercises")]
sys.path_importer_cache.clear()
sys.refused_hosts.clear()
%reset -f
"""
NO_REQUESTS = "import sys; assert not sys.refused_hosts, sys.refused_hosts"


def execute(kernel, cells):
    client = NotebookClient(nbformat.v4.new_notebook(cells=cells), km=kernel, timeout=600)
    try:
        return client.execute().cells
    finally:
        client.kc.stop_channels()


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """Start a kernel whose downloads go to a local server that has no files."""
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path_factory.mktemp("empty"))
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        manager = AsyncKernelManager(kernel_name="python3")
        environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
        run_sync(manager.start_kernel)(env=environment)
        try:
            execute(manager, [nbformat.v4.new_code_cell(GUARD.format(host=f"http://127.0.0.1:{server.server_port}"))])
            yield manager
        finally:
            run_sync(manager.shutdown_kernel)(now=True)
            server.shutdown()


@pytest.fixture
def run(kernel, tmp_path):
    """Give a function that runs a copy of a notebook, and returns all that it printed."""

    def run(name):
        copy = shutil.copytree(FOLDER, tmp_path / "notebooks") / name
        start = FRESH_START.format(folder=str(copy.parent), cache=str(tmp_path))
        cells = [nbformat.v4.new_code_cell(start), *read(name).cells, nbformat.v4.new_code_cell(NO_REQUESTS)]
        return "".join(output.get("text", "") for cell in execute(kernel, cells) for output in cell.get("outputs", []))

    return run


def read(name):
    return nbformat.read(FOLDER / name, as_version=4)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook_runs(run, name):
    printed = run(name)
    assert "DeprecationWarning" not in printed
    assert "RuntimeWarning" not in printed
    if name.startswith("exercises/"):
        assert printed.count("Not answered yet.") == 5
        assert "Hint" not in printed
        assert "0 of 5 correct" in printed
    elif name.startswith("solutions/"):
        assert "5 of 5 correct" in printed
    elif name == "real-data.ipynb":
        assert "SIMULATED stand-in" in printed


def test_real_data_notebook_uses_the_real_file_where_it_has_it(run, tmp_path):
    shutil.copy(shared_file("data", "as-published", "merged_traffic_lines.csv"), tmp_path)
    printed = run("real-data.ipynb")
    assert "Montana Free Press" in printed
    assert "SIMULATED" not in printed


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook_is_saved_clean_and_says_how_to_start(name):
    notebook = read(name)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "Run All" in notebook.cells[0].source


@pytest.mark.parametrize("name", EXERCISES)
def test_a_solution_asks_the_same_questions_as_its_exercise(name):
    def questions(notebook):
        return [
            cell.source.replace("# Solution", "# Exercise") for cell in notebook.cells if "tags" not in cell.metadata
        ]

    assert questions(read(name)) == questions(read(name.replace("exercises/", "solutions/")))


@pytest.mark.parametrize("name", EXERCISES)
def test_every_exercise_uses_a_widget(name):
    code = "\n".join(cell.source for cell in read(name).cells if cell.cell_type == "code")
    assert re.search(r"cw\.(\w+View|WhatIf|Diagnostics|Screening|Workbench)\(", code)


@pytest.fixture
def checks(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER / "exercises")
    return importlib.import_module("checks")


@pytest.mark.parametrize(
    "exercise", ["overdispersion", "trees", "splits", "regression to the mean", "budget", "misfit"]
)
def test_checks_refuse_wrong_answers_and_know_the_common_ones(checks, exercise):
    for question in checks.questions.ask(exercise, seed=3)[1]:
        near_miss = "perhaps" if isinstance(question.answer, str) else question.answer * 1.05 + 0.001
        assert question.mark(question.answer)[0]
        for wrong in [near_miss, None, [question.answer], float("nan")]:
            assert not question.mark(wrong)[0]
        for mistake, advice in question.mistakes.items():
            assert question.mark(mistake) == (False, f"Not yet. Hint: {advice}")


def test_hints_come_by_degrees_and_a_rounded_answer_is_right(checks, capsys):
    check = checks.start("overdispersion")
    for answer in [..., 1, 1, 2, 11.7]:
        check(4, answer)
    blank, first, again, second, right = capsys.readouterr().out.splitlines()
    assert "Hint" not in blank
    assert first == again != second
    assert "square root" in second
    assert "Correct" in right


def test_each_seed_gives_a_student_other_data(checks):
    one, same, other = (checks.start("overdispersion", seed).table["crashes"] for seed in (1, 1, 2))
    assert one.equals(same)
    assert not one.equals(other)
