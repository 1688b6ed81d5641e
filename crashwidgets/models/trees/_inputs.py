"""The two ways in which a frontier holds its inputs: sorted or, where they have few values, ready to be tallied.

Both list the same cuts. A tally spares the work of keeping the rows in order from one depth to the next.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ._cuts import Cuts

# Inputs are taken a block at a time: all at once in a small table, and few enough to stay in the cache in a large one.
_BLOCK_CELLS = 40_000
# A tally pays for an input with at most so many values, in a table of at least so many rows.
_FEW_VALUES, _MANY_ROWS = 64, 5000


def hold(columns: np.ndarray, gap: float) -> list["SortedInputs | TalliedInputs"]:
    """Prepare a matrix of inputs by rows. A cut will lie where the value rises, by at least `gap` if that is not 0."""
    few = {j: distinct for j, column in enumerate(columns) if (distinct := _few_values(column, gap)) is not None}
    many = np.array([j for j in range(len(columns)) if j not in few], dtype=np.intp)
    held: list[SortedInputs | TalliedInputs] = []
    if len(many):
        held.append(SortedInputs.of(columns, many, gap))
    if few:
        held.append(TalliedInputs.of(columns, few))
    return held


def _few_values(column: np.ndarray, gap: float) -> np.ndarray | None:
    """Give the known values in order, if they are worth tallying and a cut may lie between any two."""
    if len(column) < _MANY_ROWS or len(pd.unique(column[:_MANY_ROWS])) > _FEW_VALUES:
        return None
    distinct = np.sort(pd.unique(column))
    distinct = distinct[~np.isnan(distinct)]
    return distinct if len(distinct) <= _FEW_VALUES and (np.diff(distinct) >= gap).all() else None


@dataclass(frozen=True, eq=False)
class SortedInputs:
    """Inputs by positions: each node's positions in the `order` of an input, and its `values`. NaN comes last."""

    inputs: np.ndarray
    order: np.ndarray
    values: np.ndarray
    gap: float

    @classmethod
    def of(cls, columns: np.ndarray, inputs: np.ndarray, gap: float) -> "SortedInputs":
        values = columns[inputs]
        order = values.argsort(axis=1)
        for column, own in zip(values, order, strict=True):
            column[:] = column.take(own)
        return cls(inputs, order.astype(np.int32), values, gap)

    def cuts(self, sizes: np.ndarray, fewest: np.ndarray) -> Iterator[Cuts]:
        starts, allowed = sizes.cumsum() - sizes, _margins(sizes, fewest, sizes)
        for block in _blocks(self.order):
            values = self.values[block]
            has_gaps = np.isnan(values.take(starts + sizes - 1, axis=1)).any()
            known = np.add.reduceat(~np.isnan(values), starts, axis=1) if has_gaps else sizes
            rises = np.zeros(values.shape, dtype=bool)
            rises[:, 1:] = values[:, 1:] - values[:, :-1] >= self.gap if self.gap else values[:, 1:] > values[:, :-1]
            rises &= _margins(sizes, fewest, known) if has_gaps else allowed
            if len(places := rises.ravel().nonzero()[0]):
                yield self._cuts_at(block, places, starts + np.arange(0, values.size, values.shape[1])[:, None], known)

    def _cuts_at(self, block: slice, places: np.ndarray, starts: np.ndarray, known: np.ndarray) -> Cuts:
        order, values = self.order[block].ravel().astype(np.intp), self.values[block]

        def gather(amounts: np.ndarray) -> np.ndarray:
            cells = np.empty(len(order) + 1, dtype=np.int64)
            cells[0] = 0
            amounts.take(order, out=cells[1:], mode="wrap")  # The default mode would fill a buffer first.
            return cells

        def values_around(after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return values.take(after - 1), values.take(after)

        return Cuts(self.inputs[block], places, starts, starts + known, gather, lambda cells: cells, values_around)

    def divide(self, kept: np.ndarray, lefts: int) -> "SortedInputs":
        """Keep these positions, of which the first `lefts` go left. Picking out a side leaves it sorted."""
        renumbered = np.full(self.order.shape[1], len(kept), dtype=np.int32)
        renumbered[kept] = np.arange(len(kept), dtype=np.int32)
        order, values = (np.empty((len(self.inputs), len(kept)), dtype=dtype) for dtype in (np.int32, float))
        for block in _blocks(self.order):
            moved = renumbered.take(self.order[block])
            is_left = moved < lefts
            for side, to in (is_left, slice(lefts)), ((moved < len(kept)) ^ is_left, slice(lefts, None)):
                source = side.ravel().nonzero()[0].reshape(len(moved), -1)
                moved.take(source, out=order[block, to], mode="wrap")
                self.values[block].take(source, out=values[block, to], mode="wrap")
        return replace(self, order=order, values=values)

    def between(self, start: int, stop: int) -> "SortedInputs":
        return replace(
            self, order=self.order[:, start:stop] - np.int32(start), values=self.values[:, start:stop].copy()
        )


@dataclass(frozen=True, eq=False)
class TalliedInputs:
    """Inputs by positions, as `codes` into each input's row of `values`, which has `widths` of them. Code 0 is NaN."""

    inputs: np.ndarray
    codes: np.ndarray
    values: np.ndarray
    widths: np.ndarray

    @classmethod
    def of(cls, columns: np.ndarray, few: dict[int, np.ndarray]) -> "TalliedInputs":
        widths = np.array([1 + len(distinct) for distinct in few.values()])
        codes, values = np.empty((len(few), columns.shape[1]), np.uint8), np.full((len(few), widths.max()), np.nan)
        for i, (j, distinct) in enumerate(few.items()):
            codes[i], values[i, 1 : widths[i]] = pd.Index(distinct).get_indexer(columns[j]) + 1, distinct
        return cls(np.array(list(few)), codes, values, widths)

    def cuts(self, sizes: np.ndarray, fewest: np.ndarray) -> Iterator[Cuts]:
        for block in _blocks(self.codes):
            if cuts := self._cuts_in(block, sizes, fewest):
                yield cuts

    def _cuts_in(self, block: slice, sizes: np.ndarray, fewest: np.ndarray) -> Cuts | None:
        """Give each input and node a cell for every value. Cell 0 stays empty, so that running sums start at 0."""
        widths = self.widths[block, None]
        ends = widths.repeat(len(sizes)).cumsum().reshape(len(widths), -1)
        starts = ends - widths + 1
        cell = starts.repeat(sizes, axis=1)
        cell += self.codes[block]
        rows = np.bincount(cell.ravel(), minlength=ends[-1, -1] + 1)
        filled = (rows[1:] > 0).nonzero()[0]
        group = np.arange(ends.size).repeat(widths.repeat(len(sizes))).take(filled)
        below = rows.cumsum(out=rows).take(filled)
        least, most = rows.take(starts) + fewest, rows.take(ends) - fewest
        places = filled.compress((below >= least.take(group)) & (below <= most.take(group)))
        if not len(places):
            return None

        def gather(amounts: np.ndarray) -> np.ndarray:
            cells = np.zeros(len(rows), dtype=np.int64)
            for own in cell:
                np.add.at(cells, own, amounts)
            return cells

        def values_around(after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            at = filled.searchsorted(after)
            own = group.take(at)
            first = (np.arange(len(widths))[:, None] * self.values.shape[1] + 1 - starts).take(own)
            return self.values[block].take(first + filled.take(at - 1)), self.values[block].take(first + after)

        return Cuts(self.inputs[block], places, starts, ends, gather, rows.take, values_around)

    def divide(self, kept: np.ndarray, lefts: int) -> "TalliedInputs":
        return replace(self, codes=self.codes.take(kept, axis=1))

    def between(self, start: int, stop: int) -> "TalliedInputs":
        return replace(self, codes=self.codes[:, start:stop].copy())


def _blocks(matrix: np.ndarray) -> Iterator[slice]:
    step = max(1, _BLOCK_CELLS // max(1, matrix.shape[1]))
    return (slice(start, start + step) for start in range(0, len(matrix), step))


def _margins(sizes: np.ndarray, fewest: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Mark the positions before which a cut leaves `fewest` of its node's first `known` rows on each side."""
    low = np.minimum(fewest, sizes)
    middle = np.maximum(known - fewest - low + 1, 0)
    runs = np.empty((*middle.shape, 3), dtype=np.intp)
    runs[..., 0], runs[..., 1], runs[..., 2] = low, middle, sizes - low - middle
    marks = np.zeros(runs.shape, dtype=bool)
    marks[..., 1] = True
    return marks.ravel().repeat(runs.ravel()).reshape(-1, sizes.sum())
