"""Unsaved work survives its process, whenever that dies."""

import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.study.saving import _safety_copy
from crashwidgets.study.saving._safety_copy import SafetyCopy, find_copies, read_copy

SPF = "crashes ~ log(aadt)"
# Makes one fit, waits until it is safe, and then says that it has stopped for good in a second fit or in a save.
VICTIM = f"""
import os, sys, time, crashwidgets as cw

def hang(*_, **__):
    print("stuck", flush=True)
    time.sleep(600)

bench = cw.Workbench(cw.datasets.load_highways())
bench.study.add(cw.Poisson({SPF!r}), "safe")
while not list(bench._autosave._copy.folder.glob("study*")):
    time.sleep(0.02)
if sys.argv[1] == "fit":
    cw.NegativeBinomial.fit = hang
else:
    os.fsync = hang
bench.study.add(cw.NegativeBinomial({SPF!r}), "late")
time.sleep(600)
"""


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("CRASHWIDGETS_AUTOSAVE", str(tmp_path / "copies"))
    return tmp_path / "copies"


@pytest.fixture
def opened():
    benches = []

    def open_bench(*arguments, **options):
        benches.append(cw.Workbench(*arguments, **options))
        return benches[-1]

    yield open_bench
    for bench in benches:
        bench.close()


def abandon(bench, monkeypatch):
    """Close a workbench, and have its copy look as if its kernel had gone."""
    bench.close()
    monkeypatch.setattr(_safety_copy.Label, "is_in_use", False)


@pytest.mark.parametrize("moment", ["fit", "save"])
def test_work_survives_a_kill_in_the_middle_of(moment, home, highways, opened, press):
    with subprocess.Popen([sys.executable, "-c", VICTIM, moment], stdout=subprocess.PIPE, text=True) as victim:
        try:
            assert victim.stdout.readline() == "stuck\n"
            assert opened(highways)._unsaved_work == [], "the work of a kernel that still runs is not offered"
        finally:
            victim.kill()
    assert len(list(home.glob("*/.*.part"))) == (moment == "save")
    bench = opened(highways)
    (offer,) = bench._unsaved_work
    press(bench, "restore_work", id=offer["id"])
    assert (list(bench.fits), bench._unsaved_work, bench.error) == (["safe"], [], "")
    np.testing.assert_array_equal(bench.fit.predict(highways), cw.Poisson(SPF).fit(highways).predict(highways))
    bench.close()
    assert [folder.name for folder in home.iterdir()] == [bench._autosave._copy.folder.name]


def test_a_table_is_written_once_and_looking_writes_nothing(home, highways, opened):
    bench = opened(highways)
    for tab in ("Fit", "Screen", "Data"):
        bench.tab = tab
    bench.wait()
    bench._autosave.flush()
    assert not home.exists()
    stamps = set()
    for model in (cw.Poisson(SPF), cw.NegativeBinomial(SPF)):
        bench.study.add(model)
        bench.study.filter("year", low=2010)
        bench._autosave.flush()
        stamps |= {(path, path.stat().st_mtime_ns) for path in home.glob("*/table*")}
    assert len(stamps) == 1
    assert len(read_copy(*home.iterdir()).fits) == 2


def test_saving_removes_the_copy_and_a_restored_fit_is_listed_once(home, tmp_path, highways, opened, press):
    bench, file = opened(highways), tmp_path / "roads.cwb"
    bench.study.add(cw.Poisson(SPF))
    bench._autosave.flush()
    assert len(find_copies(home)) == 1
    bench.save(file)
    bench.close()
    assert list(home.iterdir()) == []

    bench = opened(file)
    bench.study.add(cw.NegativeBinomial(SPF))
    bench.close()
    again = opened(file)
    press(again, "restore_work", id=again._unsaved_work[0]["id"])
    assert list(again.fits) == list(bench.fits)


def test_work_is_offered_only_where_it_belongs(home, tmp_path, highways, opened, press, monkeypatch):
    notebook = tmp_path / "Untitled.ipynb"
    notebook.touch()
    monkeypatch.setenv("JPY_SESSION_NAME", str(notebook))
    first = opened(highways)
    first.study.add(cw.Poisson(SPF))
    abandon(first, monkeypatch)
    assert opened(highways.assign(aadt=highways["aadt"] + 1))._unsaved_work == []
    monkeypatch.setenv("JPY_SESSION_NAME", str(tmp_path / "roads.ipynb"))
    assert opened(highways)._unsaved_work == []
    notebook.rename(tmp_path / "roads.ipynb")
    assert len(opened(highways)._unsaved_work) == 1
    empty = opened()
    press(empty, "discard_work", id="../copies")
    assert "already been restored or discarded" in empty.error
    press(empty, "discard_work", id=empty._unsaved_work[0]["id"])
    assert list(home.iterdir()) == []


def test_a_table_of_many_blocks_comes_back_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(_safety_copy, "_BLOCK_CELLS", 12)
    table = pd.DataFrame(
        {
            "crashes": range(10),
            "aadt": [np.nan] * 3 + [0.1 * n for n in range(7)],
            "name": [None] * 3 + list("abcdefg"),
            "kind": pd.Categorical(list("zzzzyyyyxx"), list("zyx"), ordered=True),
        }
    )
    for index in (table.index, pd.Index([0, 1, 2, 0, 1, 2, 9, 8, 7, 7], name="row")):
        table.index, table.attrs = index, {"name": "roads"}
        copy = SafetyCopy(tmp_path)
        copy.write(cw.Study(table)._record, "", "")
        back = read_copy(copy.folder).dataset.source.table
        pd.testing.assert_frame_equal(back, table)
        assert back.attrs == table.attrs


def test_a_failure_is_shown_and_a_damaged_copy_is_named(home, tmp_path, highways, opened, press):
    (tmp_path / "file").touch()
    bench = opened(highways, autosave=tmp_path / "file")
    bench.study.add(cw.Poisson(SPF))
    deadline = time.monotonic() + 30
    while not bench._autosave_failure and time.monotonic() < deadline:
        time.sleep(0.05)
    assert "file" in bench._autosave_failure

    bench = opened(highways)
    bench.study.add(cw.Poisson(SPF))
    bench.close()
    next(home.glob("*/table*")).write_bytes(b"\x1f\x8b")
    again = opened(highways)
    press(again, "restore_work", id=again._unsaved_work[0]["id"])
    assert "damaged" in again.error
    assert len(again.data) == len(highways)


def test_only_our_own_old_copies_are_deleted(tmp_path):
    ours, theirs = tmp_path / f"study-{'0' * 32}", tmp_path / "study-of-roads"
    for folder in (ours, theirs):
        folder.mkdir()
        os.utime(folder, (0, 0))
    assert find_copies(tmp_path) == {}
    assert list(tmp_path.iterdir()) == [theirs]


@pytest.mark.parametrize(("variable", "argument"), [("", None), ("0", None), ("1", False)])
def test_a_script_leaves_nothing_behind_and_autosave_can_be_turned_off(
    variable, argument, tmp_path, highways, opened, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("CRASHWIDGETS_AUTOSAVE", variable)
    bench = opened(highways, autosave=argument)
    bench.study.add(cw.Poisson(SPF))
    bench.close()
    assert list(tmp_path.iterdir()) == []
