"""The nodes of one depth that may still split, with their rows.

The inputs are sorted or coded once. After that a whole depth is searched and divided with a few array operations,
however many nodes it has.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ._cuts import Cuts
from ._inputs import SortedInputs, TalliedInputs, hold


@dataclass(eq=False)
class Frontier:
    """Rows laid out node after node.

    Attributes
    ----------
    rows
        The table's row at each position.
    sizes
        The number of rows in each node.
    held
        The numeric inputs at those positions.
    carried
        Other values by position. They move with the rows, which is quicker than fetching them from the table.
    """

    rows: np.ndarray
    sizes: np.ndarray
    held: list[SortedInputs | TalliedInputs]
    carried: list[np.ndarray]
    starts: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.starts = self.sizes.cumsum() - self.sizes

    @classmethod
    def root(cls, inputs: np.ndarray, carried: list[np.ndarray], gap: float = 0) -> "Frontier":
        """Start from a matrix of inputs by rows. Values that are less than `gap` apart will not be cut apart."""
        rows = inputs.shape[1]
        return cls(np.arange(rows), np.array([rows]), hold(inputs, gap), carried)

    @functools.cached_property
    def node(self) -> np.ndarray:
        """The node at each position."""
        return np.arange(len(self.sizes)).repeat(self.sizes)

    @property
    def width(self) -> int:
        """The number of inputs."""
        return sum(len(held.inputs) for held in self.held)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Add up one value per position, node by node."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def pick(self, inputs: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """From a matrix of inputs by rows, give each position's value of the input `chosen` for its node."""
        cells = (chosen * inputs.shape[1]).repeat(self.sizes)
        cells += self.rows
        return inputs.take(cells)

    def span(self, node: int) -> slice:
        """Give a node's positions."""
        return slice(self.starts[node], self.starts[node] + self.sizes[node])

    def tabulate(self, codes: np.ndarray, levels: int, weights: np.ndarray | None = None) -> np.ndarray:
        """Count or add up by node and by the level of a category, leaving out NaN."""
        cell = self.node * (levels + 1) + np.fmin(codes, levels).astype(np.intp)
        return np.bincount(cell, weights, len(self.sizes) * (levels + 1)).reshape(-1, levels + 1)[:, :-1]

    def cuts(self, fewest: int | np.ndarray) -> Iterator[Cuts]:
        """List, a block of inputs at a time, the cuts that leave `fewest` known values on each side."""
        for held in self.held:
            yield from held.cuts(self.sizes, np.asarray(fewest))

    def divide(self, left: np.ndarray, right: np.ndarray) -> "Frontier":
        """Go down a depth, given which positions go on to a left child and which to a right one.

        All the left children come first. Positions are renumbered, so that a node's rows stay close together in memory.
        """
        lefts, rights = left.nonzero()[0], right.nonzero()[0]
        kept = np.concatenate([lefts, rights])
        sizes = np.concatenate([self.totals(left), self.totals(right)])
        held = [held.divide(kept, len(lefts)) for held in self.held]
        return Frontier(self.rows.take(kept), sizes[sizes > 0], held, [values.take(kept) for values in self.carried])

    def part(self, nodes: slice) -> "Frontier":
        """Keep a run of the nodes."""
        start, sizes = self.starts[nodes][0], self.sizes[nodes]
        stop = start + sizes.sum()
        held = [held.between(start, stop) for held in self.held]
        return Frontier(self.rows[start:stop], sizes, held, [values[start:stop] for values in self.carried])
