"""The project works once installed, away from the checkout and without Node.

Each new environment borrows this one's dependencies, so that no index is contacted.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from helpers import ROOT
from lab import Lab, chromium, serve

pytestmark = pytest.mark.skipif(os.name == "nt", reason="builds its environments with POSIX paths")

MAIN_JOB = """
import sys, crashwidgets as cw
assert cw.__file__.startswith(sys.prefix), cw.__file__
bench = cw.Workbench(cw.datasets.load_highways(), target="crashes")
fit = bench.fit_panel.run()
cw.report([fit, cw.published.load("haryana_m5")], bench.data, "report.html")
print(fit.stats["leaves"], len(bench.ranking))
"""


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the project's files as they now are."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("crashwidgets", "notebooks", "binder"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test"],
    ):
        subprocess.run(["git", *command], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture
def run(tmp_path):
    """Run a command in a new environment, with git and the shell but no Node on its path."""
    home, programs = tmp_path / "environment", tmp_path / "environment/bin"
    venv.create(home)
    packages = Path(sysconfig.get_path("purelib"))
    own = Path(sysconfig.get_path("purelib", vars={"base": home}))
    for path in packages.iterdir():
        if "crashwidgets" not in path.name:
            (own / path.name).symlink_to(path)
    # What an install adds here must not land in the environment that is borrowed.
    for part in ("share/jupyter", "share/jupyter/labextensions"):
        (home / part).mkdir(parents=True)
        for path in Path(sys.prefix, part).iterdir():
            if path.name not in ("labextensions", "crashwidgets"):
                (home / part / path.name).symlink_to(path)
    shutil.copytree(Path(sys.prefix, "etc"), home / "etc", ignore=shutil.ignore_patterns("crashwidgets*"))
    for name in ("git", "sh"):
        (programs / name).symlink_to(shutil.which(name))
    for name in ("jupyter", "jupyter-lab"):
        lines = Path(sys.executable).with_name(name).read_text().splitlines()
        (programs / name).write_text("\n".join([f"#!{programs}/python", *lines[1:]]))
        (programs / name).chmod(0o755)
    # pip reads PIP_NO_BUILD_ISOLATION backwards: 0 turns the isolation off.
    offline = {"PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    variables = {
        "PATH": str(programs),
        "HOME": str(tmp_path),
        "JUPYTER_CONFIG_DIR": str(tmp_path / "work/.jupyter/config"),
    }
    (tmp_path / "work").mkdir()

    def command(*words, cwd=tmp_path / "work"):
        done = subprocess.run(words, cwd=cwd, env={**variables, **offline}, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return command


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_main_job_runs_after_an_install(repository, run, tmp_path, route):
    source = f"git+{repository.as_uri()}"
    if route == "wheel":
        run("python", "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", repository)
        (source,) = (tmp_path / "dist").glob("*-py3-none-any.whl")
    run("python", "-m", "pip", "install", source)
    leaves, sites = map(int, run("python", "-c", MAIN_JOB).split())
    assert leaves > 1
    assert sites == 68
    assert "<html" in (tmp_path / "work/report.html").read_text(encoding="utf-8")
    extension = tmp_path / "environment/share/jupyter/labextensions/crashwidgets"
    assert (extension / json.loads((extension / "package.json").read_text())["jupyterlab"]["_build"]["load"]).is_file()
    assert (tmp_path / "environment/etc/jupyter/jupyter_server_config.d/crashwidgets.json").is_file()


def test_binders_steps_open_on_a_launcher_whose_tour_runs(repository, run, tmp_path):
    run(repository / "binder/postBuild", cwd=repository)
    work = tmp_path / "work"
    shutil.copytree(repository / "notebooks", work / "notebooks")
    with serve(work, programs=tmp_path / "environment/bin", program=["jupyter-lab"]) as address, chromium() as browser:
        lab = Lab(browser, address, work)
        lab.launcher()
        lab.page.locator(".jp-LauncherCard").filter(has_text="Tour").click()
        lab.await_kernel()
        assert lab.page.evaluate("jupyterapp.shell.currentWidget.context.path") == "notebooks/tour.ipynb"
        lab.command("notebook:run-all-cells")
        lab.page.evaluate("jupyterapp.shell.currentWidget.content.scrollToItem(3)")
        lab.widgets.first.get_by_role("button", name="Fit", exact=True).click()
        expect(lab.widgets.first.get_by_role("tree")).to_be_visible()
        assert lab.value("cw.__file__").startswith(str(tmp_path))
        assert lab.outside == []
        lab.close()
