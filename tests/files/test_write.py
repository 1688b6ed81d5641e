"""A save that cannot be made names the user's file, and leaves the old one whole."""

import errno
import os

import pytest

import crashwidgets as cw
from crashwidgets.files._write import write_atomically


def test_a_read_only_file_is_not_replaced(tmp_path):
    write_atomically(file := tmp_path / "ranking.csv", b"old")
    file.chmod(0o444)
    with pytest.raises(cw.DataError, match=r"ranking\.csv: it is read-only"):
        write_atomically(file, b"new")
    assert file.read_bytes() == b"old"


def test_a_full_disk(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_atomically(file := tmp_path / "ranking.csv", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*ranking\.csv"):
        write_atomically(file, b"new")
    assert [(other.name, other.read_bytes()) for other in tmp_path.iterdir()] == [("ranking.csv", b"old")]
