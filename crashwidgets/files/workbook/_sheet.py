"""A sheet of an xlsx, xls, xlsb or ods workbook -> a grid of cells.

calamine runs in a process of its own. It holds a sheet as a full rectangle, so one stray cell in the far corner or a
damaged file makes it abort, which would otherwise take the user's kernel with it.
"""

import json
import marshal
import re
import subprocess
import sys
import zipfile
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import DataError, warn
from ..._words import nearest, quoted
from ...tables import _limits
from ...tables._headings import names_identifier
from .._cells import Cells, Grid, check_size
from ..layout._header import Header, find_header
from ._zero_formats import padded_cells

_MOST_RETRIES = 3


def read_workbook(
    file: Path, sheet: str | int | None, header: int | None, keep: Collection[int]
) -> tuple[Grid, Header, dict[str, Any]]:
    """Give one sheet's cells, its header, and the names of that sheet and of all."""
    _check_archive(file)
    found = _read_sheet(file, sheet)
    if "sheet" not in found:
        hint = "Sheets are counted from 1. " if isinstance(sheet, int) else ""
        raise DataError(f"It has no sheet {sheet!r}. {hint}{nearest(str(sheet), found['sheets'])}")
    (height, width), (top, left) = found["shape"], found["start"]
    check_size(height, width)
    if "columns" not in found:
        raise DataError(
            f"Sheet {found['sheet']!r} spans {height:,} rows by {width:,} columns; the limit is "
            f"{_limits.WORKBOOK_CELLS:,} cells. Delete any stray cell far from the table, or save it as CSV."
        )
    if found["others"]:
        warn(f"Read the sheet {found['sheet']!r}. For another ({quoted(found['others'])}), pass sheet=.")
    padded = defaultdict(list)
    for row, column, digits in padded_cells(file, found["sheet"]):
        if 0 <= row - top < height:
            padded[column - left].append((row - top, digits))
    grid = Grid(
        [], [_cells(padded[j], *column) for j, column in enumerate(found["columns"])], np.arange(height) + top + 1
    )
    blank: list[list[str]] = [[]] * top
    head = find_header(blank + [grid.row(i) for i in range(min(height, _limits.HEADER_ROWS + 200))], header, keep)
    skip = max(head.skip - top, 0)
    merged = [(r - top, end - top, c - left) for (r, c), (end, _) in found["merged"] if end > r >= top + skip]
    _fill_merged(grid, merged, head.names)
    columns = [_without_empty_numbers(column[skip:]) for column in grid.columns]
    return Grid(head.names, columns, grid.lines[skip:]), head, {key: found[key] for key in ("sheet", "sheets")}


def _check_archive(file: Path) -> None:
    with file.open("rb") as raw:
        if raw.read(2) != b"PK":
            return  # An xls file is no archive, though it holds its theme as one.
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return  # calamine reports the damage.
    if not any(member.filename.lower().startswith(("xl/", "xl\\", "content.xml", "workbook.")) for member in members):
        raise DataError("It is a zip archive, not a workbook. Unpack it, and open the table inside.")
    if (size := sum(member.file_size for member in members)) > _limits.WORKBOOK_UNPACKED_BYTES:
        raise DataError(
            f"It unpacks to {size:,} bytes; the limit for a workbook is {_limits.WORKBOOK_UNPACKED_BYTES:,}. "
            "Save the sheet as CSV."
        )


def _read_sheet(file: Path, sheet: str | int | None) -> dict[str, Any]:
    """Read the sheet, or choose one. A sheet that is too large to look at does not stop the choice among the rest."""
    too_large: list[str] = []
    while (done := _run_worker(file, sheet, too_large)).returncode:
        complaint = done.stderr.decode(errors="replace").strip()
        if "memory" not in complaint.lower() and "cell limit" not in complaint.lower():
            detail = complaint.rpartition("\n")[2].partition(": ")[2][:200] or "the reader stopped"
            raise DataError(
                f"It is damaged, or protected by a password ({detail}). Save it again from the spreadsheet."
            )
        opened = [json.loads(name) for name in re.findall(r'^opening (".*")\r?$', complaint, re.MULTILINE)][-1:]
        if sheet is not None or not opened or opened[0] in too_large or len(too_large) >= _MOST_RETRIES:
            raise DataError(
                f"A sheet is past the limit of {_limits.WORKBOOK_CELLS:,} cells or {_limits.WORKBOOK_MEMORY_BYTES:,} "
                "bytes of memory. Delete any stray cell far from the table, or save it as CSV."
            )
        too_large += opened
    found: dict[str, Any] = marshal.loads(done.stdout)
    if passed_over := [name for name in too_large if name != found.get("sheet")]:
        warn(
            f"Read the sheet {found['sheet']!r}, since {quoted(passed_over)} is too large. If the table is there, "
            "delete any stray cell far from it."
        )
    return found


def _run_worker(file: Path, sheet: str | int | None, too_large: list[str]) -> subprocess.CompletedProcess[bytes]:
    request: dict[str, Any] = {
        "path": str(file),
        "sheet": sheet,
        "skip": too_large,
        "modules": [str(folder) for folder in sys.path if folder],
    }
    request |= {"memory": _limits.WORKBOOK_MEMORY_BYTES, "cells": _limits.WORKBOOK_CELLS}
    try:
        return subprocess.run(
            [sys.executable, "-P", "-S", str(Path(__file__).with_name("_worker.py"))],
            input=json.dumps(request).encode(),
            capture_output=True,
            timeout=_limits.WORKBOOK_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise DataError(f"Reading it passed the limit of {_limits.WORKBOOK_SECONDS} seconds. Save it as CSV.") from None


def _cells(padded: list[tuple[int, int]], codes: bytes, texts: list[str], numbers: bytes) -> Cells:
    """Gather a column. A number that its format pads with zeros becomes the text that the spreadsheet shows."""
    places, values = np.frombuffer(codes, dtype=np.intc).copy(), np.frombuffer(numbers).copy()
    for row, digits in padded:
        if 0 <= values[row] < 10 ** (digits - 1) and values[row].is_integer():
            texts.append(str(int(values[row])).zfill(digits))
            places[row], values[row] = len(texts) - 1, np.nan
    return Cells.of(places, texts, values)


def _without_empty_numbers(cells: Cells) -> Cells:
    return cells if cells.numbers is None or not np.isnan(cells.numbers).all() else Cells(cells.codes, cells.texts)


def _fill_merged(grid: Grid, merged: list[tuple[int, int, int]], names: list[str]) -> None:
    """Repeat a label merged down several rows. A merged figure is not repeated, since it may be their total."""
    filled, left = set(), set()
    for first, last, j in merged:
        if 0 <= j < len(names) and first < len(grid.lines):
            column = grid.columns[j]
            assert column.numbers is not None
            if column.codes[first] >= 0 or names_identifier(names[j]) or names[j].lower() == "year":
                column.codes[first : last + 1] = column.codes[first]
                column.numbers[first : last + 1] = column.numbers[first]
                filled.add(names[j])
            elif not np.isnan(column.numbers[first]):
                left.add(names[j])
    if filled:
        warn(f"Labels merged down several rows were repeated in each, in {quoted(sorted(filled))}.")
    if left:
        warn(f"Numbers merged down several rows stand only in the first, in {quoted(sorted(left))}. Fill in the rest.")
