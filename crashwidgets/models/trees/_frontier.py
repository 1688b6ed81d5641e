"""The nodes of one depth that may still split, with their rows kept in the order of every input.

The inputs are sorted once. After that a whole depth is searched and divided with a few array operations, however many
nodes it has.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

# Inputs are taken a block at a time: all at once in a small table, and few enough to stay in the cache in a large one.
_BLOCK_CELLS = 40_000


@dataclass(eq=False)
class Frontier:
    """Rows laid out node after node.

    Attributes
    ----------
    rows
        The table's row at each position.
    sizes
        The number of rows in each node.
    order, values
        Inputs by positions: each node's positions sorted by that input, and the input's values in that order. NaN
        comes last in its node.
    """

    rows: np.ndarray
    sizes: np.ndarray
    order: np.ndarray
    values: np.ndarray
    starts: np.ndarray = field(init=False)
    node: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.starts = self.sizes.cumsum() - self.sizes
        self.node = np.arange(len(self.sizes)).repeat(self.sizes)

    @classmethod
    def root(cls, inputs: np.ndarray) -> "Frontier":
        """Sort a matrix of inputs by rows."""
        order = np.argsort(inputs, axis=1)
        rows = inputs.shape[1]
        return cls(np.arange(rows), np.array([rows]), order, np.take_along_axis(inputs, order, axis=1))

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Add up one value per position, node by node."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def pick(self, inputs: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """From a matrix of inputs by rows, give each position's value of the input `chosen` for its node."""
        return inputs.take((chosen * inputs.shape[1]).repeat(self.sizes) + self.rows)

    def span(self, node: int) -> slice:
        """Give a node's positions."""
        return slice(self.starts[node], self.starts[node] + self.sizes[node])

    def tabulate(self, codes: np.ndarray, levels: int, weights: np.ndarray | None = None) -> np.ndarray:
        """Count or add up by node and by the level of a category, leaving out NaN."""
        cell = self.node * (levels + 1) + np.fmin(codes, levels).astype(np.intp)
        return np.bincount(cell, weights, len(self.sizes) * (levels + 1)).reshape(-1, levels + 1)[:, :-1]

    def cuts(self, fewest: int | np.ndarray, gap: float = 0) -> Iterator["Cuts"]:
        """List, a block of inputs at a time, the cuts that leave `fewest` known values on each side.

        A cut lies where the value rises, and by at least `gap` if that is given.
        """
        allowed = self._margins(fewest, self.sizes)
        for block in self._blocks():
            values = self.values[block]
            has_gaps = np.isnan(values.take(self.starts + self.sizes - 1, axis=1)).any()
            present = self.totals(~np.isnan(values)) if has_gaps else self.sizes
            rises = np.zeros(values.shape, dtype=bool)
            rises[:, :-1] = values[:, 1:] - values[:, :-1] >= gap if gap else values[:, 1:] > values[:, :-1]
            rises &= self._margins(fewest, present) if has_gaps else allowed
            if len(places := rises.ravel().nonzero()[0]):
                starts = self.starts + np.arange(0, values.size, len(self.rows))[:, None]
                yield Cuts(block, self.order[block], values, places, starts, starts + present)

    def divide(self, left: np.ndarray, right: np.ndarray) -> "Frontier":
        """Go down a depth, given which positions go on to a left child and which to a right one.

        All the left children come first, so that picking out a side's rows keeps them both grouped and sorted. Rows
        are renumbered as they go, so that a node's rows stay close together in memory.
        """
        kept = np.concatenate([left.nonzero()[0], right.nonzero()[0]])
        lefts = np.count_nonzero(left)
        renumbered = np.full(len(self.rows), len(kept))
        renumbered[kept] = np.arange(len(kept))
        order, values = (np.empty((len(self.order), len(kept)), dtype=dtype) for dtype in (np.intp, float))
        for block in self._blocks():
            moved = renumbered.take(self.order[block])
            is_left = moved < lefts
            sides = [
                side.ravel().nonzero()[0].reshape(len(moved), -1) for side in (is_left, (moved < len(kept)) ^ is_left)
            ]
            source = np.concatenate(sides, axis=1)
            moved.take(source, out=order[block], mode="clip")
            self.values[block].take(source, out=values[block], mode="clip")
        sizes = np.concatenate([self.totals(left), self.totals(right)])
        return Frontier(self.rows[kept], sizes[sizes > 0], order, values)

    def _blocks(self) -> Iterator[slice]:
        """Cut the inputs into blocks."""
        step = max(1, _BLOCK_CELLS // max(1, len(self.rows)))
        return (slice(start, start + step) for start in range(0, len(self.order), step))

    def _margins(self, fewest: int | np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Mark the positions after which a cut leaves `fewest` of its node's first `sizes` rows on each side."""
        low = np.minimum(fewest - 1, self.sizes)
        middle = np.maximum(sizes - fewest - low, 0)
        runs = np.empty((*middle.shape, 3), dtype=np.intp)
        runs[..., 0], runs[..., 1], runs[..., 2] = low, middle, self.sizes - low - middle
        marks = np.zeros(runs.shape, dtype=bool)
        marks[..., 1] = True
        return marks.ravel().repeat(runs.ravel()).reshape(-1, len(self.rows))


@dataclass(eq=False)
class Cuts:
    """The possible cuts in a block of a frontier's inputs, listed by input, then node, then value.

    `places` has the position before each cut, in the block's flattened `order` and `values`. `starts` and `ends`
    (inputs by nodes) bound each node's known values in the same way.
    """

    block: slice
    order: np.ndarray
    values: np.ndarray
    places: np.ndarray
    starts: np.ndarray
    ends: np.ndarray

    def __post_init__(self) -> None:
        self._firsts = self.places.searchsorted(self.starts.ravel())
        self._counts = self.places.searchsorted(self.ends.ravel()) - self._firsts

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Give each cut its own entry of a table of inputs by nodes."""
        return values.repeat(self._counts)

    def sums(self, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Add up an amount per position: below each cut, and over each input's known values in each node."""
        running = amounts.take(self.order)
        running.cumsum(axis=1, out=running)
        before = running.take(self.starts - 1)
        before[:, 0] = 0
        totals = (running.take(self.ends - 1) - before) * (self.ends > self.starts)
        return running.take(self.places) - self.spread(before), totals

    def best(self, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give, by input and node, the greatest gain (-inf where there is no cut) and the first cut that has it."""
        best, has_cuts = np.full(len(self._counts), -np.inf), self._counts > 0
        best[has_cuts] = np.maximum.reduceat(gain, self._firsts[has_cuts])
        winners = (gain == self.spread(best)).nonzero()[0]
        first = winners.take(winners.searchsorted(self._firsts), mode="clip")
        return best.reshape(self.starts.shape), first.reshape(self.starts.shape)

    def neighbours(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the values on either side of some of the cuts."""
        places = self.places.take(chosen)
        return self.values.take(places), self.values.take(places + 1)


def midpoint(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Give a cut that `low` is at most and `high` exceeds, even where no number lies between them."""
    middle = (low + high) / 2
    return np.where(middle < high, middle, low)


def cut_below(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Give the cut for a strict test, value < midpoint: a value at the midpoint itself goes right."""
    return np.maximum(np.nextafter((low + high) / 2, -np.inf), low)
