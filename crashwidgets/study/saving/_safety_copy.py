"""The autosaved copy of a study: a folder in which each table is written once, and the rest after every change.

The tables are written first and the study last, each in one step, so the folder is whole whenever the process dies.
"""

import contextlib
import gzip
import json
import os
import re
import shutil
import socket
import time
import uuid
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from ..._errors import DataError
from ...files._write import write_atomically
from ...tables._columns import without_attrs
from .._record import Record
from ._study_file import record_from_json, record_to_json
from ._table_json import table_from_json, table_to_json

KEEP_DAYS = 30
_STUDY = "study.jsonl.gz"
_COPY_NAME = re.compile(r"study-[0-9a-f]{32}")
# A table is written in blocks, since Python's other threads wait while one is being turned into text.
_BLOCK_CELLS = 100_000
_UNREADABLE = (OSError, EOFError, zlib.error, ValueError, TypeError)


@dataclass(frozen=True)
class Label:
    """The first line of a copy: enough to offer it without reading the rest."""

    # What the workbench was opened on, the file that it had come to, and the notebook that it was in.
    opened: str
    file: str
    notebook: str
    table: str
    fits: list[str]
    time: float
    # The machine, number and time of birth of the process that wrote it.
    writer: tuple[str, int, float]

    @property
    def is_in_use(self) -> bool:
        """Whether the kernel that wrote the copy still runs."""
        host, number, born = self.writer
        try:
            process = psutil.Process(number)
            is_same = host == socket.gethostname() and abs(process.create_time() - born) < 2
            return is_same and process.status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return False


class SafetyCopy:
    """Writes one workbench's copy."""

    def __init__(self, home: Path) -> None:
        self.folder = home / f"study-{uuid.uuid4().hex}"
        self._written: list[tuple[pd.DataFrame, str]] = []

    def write(self, record: Record, opened: str, notebook: str) -> None:
        """Bring the copy up to date."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        content = record_to_json(record, self._table_file)
        source = record.dataset.source if record.dataset else None
        writer = socket.gethostname(), os.getpid(), psutil.Process().create_time()
        file, table = (source.path or "", source.name) if source else ("", "")
        label = Label(opened, file, notebook, table, list(record.fits), time.time(), writer)
        write_atomically(self.folder / _STUDY, _line(asdict(label)) + _line(content))
        needed = {source["table"] for source in content["sources"]}
        for name in {name for _, name in self._written} - needed:
            (self.folder / name).unlink(missing_ok=True)
        self._written = [(table, name) for table, name in self._written if name in needed]

    def _table_file(self, table: pd.DataFrame) -> str:
        for known, name in self._written:
            if known is table and (self.folder / name).exists():
                return name
        name, rows = f"table-{uuid.uuid4().hex}.jsonl.gz", max(1, _BLOCK_CELLS // max(1, table.shape[1]))
        later = (without_attrs(table).iloc[start : start + rows] for start in range(rows, len(table), rows))
        blocks = [_line(table_to_json(table.iloc[:rows])), *(_line(table_to_json(block)) for block in later)]
        write_atomically(self.folder / name, b"".join(blocks))
        self._written.append((table, name))
        return name


def find_copies(home: Path) -> dict[Path, Label]:
    """List the copies, the latest first, and delete those that have been abandoned for long."""
    found = {}
    for folder in home.glob("study-*"):
        if not _COPY_NAME.fullmatch(folder.name):
            continue
        with contextlib.suppress(*_UNREADABLE), gzip.open(folder / _STUDY) as file:
            found[folder] = Label(**json.loads(file.readline()))
        with contextlib.suppress(OSError):
            is_old = time.time() - folder.stat().st_mtime > KEEP_DAYS * 86_400
            if is_old and not (folder in found and found[folder].is_in_use):
                found.pop(folder, None)
                delete_copy(folder)
    return dict(sorted(found.items(), key=lambda item: -item[1].time))


def read_copy(folder: Path) -> Record:
    """Open a copy."""

    def read_table(name: str) -> pd.DataFrame:
        with gzip.open(folder / Path(name).name) as file:
            blocks = [table_from_json(json.loads(line)) for line in file]
        table = pd.concat(blocks) if len(blocks) > 1 else blocks[0]
        table.attrs = blocks[0].attrs
        return table

    try:
        with gzip.open(folder / _STUDY) as file:
            _, content = map(json.loads, file)
        return record_from_json(content, "The autosaved copy", read_table)
    except DataError:
        raise
    except _UNREADABLE as error:
        raise DataError(f"The autosaved copy in {str(folder)!r} is damaged or has been deleted: {error}.") from None


def delete_copy(folder: Path) -> None:
    """Delete a copy, its study first so that half of one is never offered."""
    with contextlib.suppress(OSError):
        (folder / _STUDY).unlink()
    shutil.rmtree(folder, ignore_errors=True)


def _line(content: Any) -> bytes:
    """Compress one line of JSON. Such pieces, end to end, are a gzip file."""
    return gzip.compress(json.dumps(content, separators=(",", ":"), allow_nan=False).encode() + b"\n", 1, mtime=0)
