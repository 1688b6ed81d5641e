"""The kernel's side of a workbench that has no notebook."""

import subprocess
import sys
import threading

import pytest

import crashwidgets as cw
from crashwidgets.study.saving._safety_copy import find_copies
from crashwidgets.widgets.base._jobs import STATE, Job
from crashwidgets.widgets.workbench._document import Document


def test_saving_never_replaces_a_table_or_anothers_work_unasked(tmp_path, highways):
    table, file = tmp_path / "roads.csv", tmp_path / "roads.cwb"
    highways.to_csv(table, index=False)
    cw.Study().save(file)
    bench = Document(str(table))
    with pytest.raises(cw.DataError, match=r"ends in \.cwb"):
        bench.save_as(str(table), True)
    assert [bench.save_as(str(file), replace) for replace in (False, True, False)] == ["exists", "saved", "saved"]
    cw.Study().save(file)
    assert bench.save_as(str(file), False) == "changed"
    assert cw.Study.load(file).data is None
    bench.close()


def test_a_table_that_cannot_be_read_is_explained_in_the_data_tab(tmp_path):
    (tmp_path / "roads.csv").write_bytes(b"%PDF-1.7")
    bench = Document(str(tmp_path / "roads.csv"))
    bench.wait()
    assert (bench.data, bench.tab) == (None, "Data")
    assert "a PDF document" in bench._panel("Data").error
    bench.close()


def test_a_large_file_is_read_in_the_background_and_is_no_unsaved_change(tmp_path, highways, monkeypatch):
    highways.to_csv(tmp_path / "roads.csv", index=False)
    monkeypatch.setattr("crashwidgets.widgets.workbench._document._MOST_BYTES_AT_ONCE", 100)
    with STATE:
        bench = Document(str(tmp_path / "roads.csv"))
        assert (bench.data, bench._find("Data")._job) == (None, {"step": "Reading roads.csv"})
    assert bench.wait(60)
    assert len(bench.data) == len(highways)
    assert not bench._autosave.is_unsaved
    bench.close()


@pytest.mark.parametrize("autosave", ["kept", "off", "failing"])
def test_a_kernel_may_end_only_when_nothing_would_be_lost(tmp_path, highways, monkeypatch, autosave):
    highways.to_csv(tmp_path / "roads.csv", index=False)
    folders = {"kept": tmp_path / "copies", "off": "0", "failing": tmp_path / "roads.csv" / "copies"}
    monkeypatch.setenv("CRASHWIDGETS_AUTOSAVE", str(folders[autosave]))
    bench, finish = Document(str(tmp_path / "roads.csv")), threading.Event()
    bench.wait()
    assert bench.can_end()
    bench.fit_panel._worker.start(Job("Fitting", finish.wait, lambda *_: None))
    assert not bench.can_end()
    finish.set()
    bench.study.add(cw.Poisson("crashes ~ log(aadt)"))
    bench.wait()
    assert bench.can_end() == (autosave == "kept")
    if autosave == "kept":
        assert [label.fits for label in find_copies(tmp_path / "copies").values()] == [["Poisson"]]
    bench.close()


def test_work_follows_a_renamed_file_and_outlives_a_deleted_one(tmp_path, highways, monkeypatch, press):
    monkeypatch.setenv("CRASHWIDGETS_AUTOSAVE", str(tmp_path / "copies"))
    first, second = tmp_path / "first.cwb", tmp_path / "second.cwb"
    cw.Study(highways).save(first)
    bench = Document(str(first))
    bench.study.add(cw.Poisson("crashes ~ log(aadt)"))
    # The Export tab's download is no save of this file.
    bench._panel("Export").bench.saved(bench.study._record)
    assert bench._autosave.is_unsaved
    bench._autosave.flush()
    bench.moved(str(first.rename(second)))
    bench._autosave.flush()
    assert [label.opened for label in find_copies(tmp_path / "copies").values()] == [str(second)]

    assert bench.save_as(str(second), False) == "saved"
    assert (bench._autosave.is_unsaved, find_copies(tmp_path / "copies")) == (False, {})
    second.unlink()
    assert bench._autosave.is_unsaved
    bench.close()

    again = Document(str(second))
    again.wait()
    assert "second.cwb" in again._panel("Data").error
    press(again, "restore_work", id=again._unsaved_work[0]["id"])
    again.wait()
    assert (again.save_as(str(second), False), list(cw.Study.load(second).fits)) == ("saved", ["Poisson"])
    again.close()


def test_opening_a_table_loads_no_library_that_it_does_not_need(tmp_path, highways):
    highways.to_csv(tmp_path / "roads.csv", index=False)
    program = f"import sys, {Document.__module__} as d; d.Document('roads.csv').wait(); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    slow = {f"scipy.{name}" for name in ("linalg", "ndimage", "optimize", "sparse", "special", "stats")}
    slow |= {"statsmodels", "geopandas", "formulaic"}
    assert not slow & set(done.stdout.split())
