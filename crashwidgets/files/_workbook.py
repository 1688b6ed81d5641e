"""A sheet of an xlsx, xls, xlsb or ods workbook -> a grid of cells.

calamine runs in a process of its own. It holds a sheet as a full rectangle, so one stray cell in the far corner or a
damaged file makes it abort, which would otherwise take the user's kernel with it.
"""

import json
import marshal
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import DataError, warn
from .._words import nearest, quoted
from ..tables import _limits
from ..tables._headings import names_identifier
from ._cells import Cells, Grid, check_size
from .layout._header import Header, find_header


def read_workbook(file: Path, sheet: str | int | None, header: int | None) -> tuple[Grid, Header, dict[str, Any]]:
    """Give one sheet's cells, its header, and the names of that sheet and of all."""
    _check_archive(file)
    found = _run_worker(file, sheet)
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
    grid = Grid([], [_cells(*column) for column in found["columns"]], np.arange(height) + top + 1)
    blank: list[list[str]] = [[]] * top
    head = find_header(blank + [grid.row(i) for i in range(min(height, _limits.HEADER_ROWS + 50))], header)
    skip = max(head.skip - top, 0)
    merged = [(r - top, end - top, c - left) for (r, c), (end, _) in found["merged"] if end > r >= top + skip]
    _fill_merged(grid, merged, head.names)
    columns = [_without_empty_numbers(column[skip:]) for column in grid.columns]
    return Grid(head.names, columns, grid.lines[skip:]), head, {key: found[key] for key in ("sheet", "sheets")}


def _check_archive(file: Path) -> None:
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return  # An xls file is no archive, and calamine reports a damaged one.
    if not any(member.filename.lower().startswith(("xl/", "xl\\", "content.xml")) for member in members):
        raise DataError("It is a zip archive, not a workbook. Unpack it, and open the table inside.")
    if (size := sum(member.file_size for member in members)) > _limits.WORKBOOK_UNPACKED_BYTES:
        raise DataError(
            f"It unpacks to {size:,} bytes; the limit for a workbook is {_limits.WORKBOOK_UNPACKED_BYTES:,}. "
            "Save the sheet as CSV."
        )


def _run_worker(file: Path, sheet: str | int | None) -> dict[str, Any]:
    request = {"path": str(file), "sheet": sheet, "modules": [str(folder) for folder in sys.path if folder]}
    request |= {"memory": _limits.WORKBOOK_MEMORY_BYTES, "cells": _limits.WORKBOOK_CELLS}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-S", str(Path(__file__).with_name("_workbook_worker.py"))],
            input=json.dumps(request).encode(),
            capture_output=True,
            timeout=_limits.WORKBOOK_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise DataError(f"Reading it passed the limit of {_limits.WORKBOOK_SECONDS} seconds. Save it as CSV.") from None
    if done.returncode == 0:
        return marshal.loads(done.stdout)
    complaint = done.stderr.decode(errors="replace").strip()
    if "memory" in complaint.lower() or "cell limit" in complaint.lower():
        raise DataError(
            f"A sheet is past the limit of {_limits.WORKBOOK_CELLS:,} cells or {_limits.WORKBOOK_MEMORY_BYTES:,} bytes "
            "of memory. Delete any stray cell far from the table, or save it as CSV."
        )
    detail = complaint.rpartition("\n")[2].partition(": ")[2][:200] or "the reader stopped"
    raise DataError(f"It is damaged, or protected by a password ({detail}). Save it again from the spreadsheet.")


def _cells(codes: bytes, texts: list[str], numbers: bytes) -> Cells:
    return Cells.of(np.frombuffer(codes, dtype=np.intc), texts, np.frombuffer(numbers).copy())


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
