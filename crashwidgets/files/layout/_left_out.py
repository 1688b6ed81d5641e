"""The record of the rows that a reader left out, and why."""

import functools
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from ...tables._file_rows import SharedList
from .._cells import Grid

_MOST_ROWS, _MOST_CELLS, _MOST_CHARACTERS = 1_000, 30, 80


class LeftOut:
    """Leaves rows out of a grid, but never those whose numbers the caller has asked to `keep`."""

    def __init__(self, keep: Collection[int]) -> None:
        self.keep = sorted(keep)
        self.rows: dict[int, tuple[Callable[[], Sequence[str]], str]] = {}

    def allowed(self, grid: Grid, marked: np.ndarray) -> np.ndarray:
        """Unmark the rows that must be kept."""
        return marked & ~np.isin(grid.lines, self.keep) if self.keep else marked

    def note(self, line: int, cells: Sequence[str], reason: str) -> None:
        self.rows[line] = (lambda: cells), reason

    def remove(self, grid: Grid, reasons: dict[int, str]) -> Grid:
        """Leave out rows by position, each for its reason."""
        if not reasons:
            return grid
        kept = np.ones(len(grid.lines), dtype=bool)
        kept[list(reasons)] = False
        gone = grid[np.array(list(reasons))]
        for i, (line, reason) in enumerate(zip(gone.lines.tolist(), reasons.values(), strict=True)):
            self.rows[line] = functools.partial(gone.row, i), reason
        return grid[kept]

    def records(self, columns: Sequence[int]) -> list[dict[str, Any]]:
        """List the first rows as plain data, with the cells that stand in the table's `columns`."""
        records = SharedList()
        for line in sorted(self.rows)[:_MOST_ROWS]:
            fetch, reason = self.rows[line]
            written = list(fetch())
            cells = [written[j] if j < len(written) else "" for j in columns]
            # A title may stand in a margin.
            cells = cells if any(cells) else list(filter(None, written))
            records.append(
                {"row": line, "cells": [cell[:_MOST_CHARACTERS] for cell in cells[:_MOST_CELLS]], "reason": reason}
            )
        return records
