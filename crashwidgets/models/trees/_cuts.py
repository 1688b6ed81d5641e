"""The possible cuts of a frontier's inputs, and the running sums by which they are judged."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(eq=False)
class Cuts:
    """The possible cuts in a block of inputs, listed by input, then node, then value.

    The block is one long line of cells, each of which holds a row, or all of a node's rows that share a value.

    Attributes
    ----------
    inputs
        The inputs of the block.
    places
        The cell after each cut.
    starts, ends
        Inputs by nodes: the bounds of each node's cells, without those of missing values.
    gather
        Given a whole number for each position of the frontier, gives a zero and then each cell's sum.
    rows_before
        Given cells, counts the rows in all the cells before each.
    values_around
        Given some of the `places`, gives the values on either side.
    """

    inputs: np.ndarray
    places: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    gather: Callable[[np.ndarray], np.ndarray]
    rows_before: Callable[[np.ndarray], np.ndarray]
    values_around: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

    def __post_init__(self) -> None:
        bounds = np.append(self.places.searchsorted(self.starts.ravel()), len(self.places))
        self._firsts, self._counts = bounds[:-1], bounds[1:] - bounds[:-1]
        self._entry = np.arange(self.starts.size).repeat(self._counts)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Give each cut its own entry of a table of inputs by nodes."""
        return values.take(self._entry)

    def rows_below(self) -> np.ndarray:
        """Count the rows of its node that lie below each cut."""
        return self.rows_before(self.places) - self.spread(self.rows_before(self.starts))

    def sums(self, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Add up a whole number per position: below each cut, and over each input's known values in each node.

        The running sum may wrap round, and its differences are still exact.
        """
        running = self._running(amounts)
        return self._below(running), running.take(self.ends) - running.take(self.starts)

    def below(self, amounts: np.ndarray) -> np.ndarray:
        return self._below(self._running(amounts))

    def _running(self, amounts: np.ndarray) -> np.ndarray:
        running = self.gather(amounts)
        return running.cumsum(out=running)

    def _below(self, running: np.ndarray) -> np.ndarray:
        below = running.take(self.places)
        below -= self.spread(running.take(self.starts))
        return below

    def nodes(self) -> np.ndarray:
        """Give each cut's node."""
        return self.spread(np.arange(self.starts.shape[1])[None].repeat(len(self.inputs), axis=0))

    def input_of(self, chosen: np.ndarray) -> np.ndarray:
        """Give the input of some of the cuts."""
        return self.inputs.take(self._entry.take(chosen) // self.starts.shape[1])

    def best(self, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give, by input and node, the greatest gain (-inf where there is no cut) and the first cut that has it."""
        best, first = np.full(self.starts.shape, -np.inf), np.zeros(self.starts.shape, dtype=np.intp)
        with_cuts = (self._counts > 0).nonzero()[0]
        firsts = self._firsts.take(with_cuts)
        best.ravel()[with_cuts] = np.maximum.reduceat(gain, firsts)
        winners = (gain == self.spread(best)).nonzero()[0]
        first.ravel()[with_cuts] = winners.take(winners.searchsorted(firsts), mode="clip")
        return best, first

    def neighbours(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the values on either side of some of the cuts."""
        return self.values_around(self.places.take(chosen))


def midpoint(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Give a cut that `low` is at most and `high` exceeds, even where no number lies between them."""
    middle = (low + high) / 2
    return np.where(middle < high, middle, low)


def cut_below(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Give the cut for a strict test, value < midpoint: a value at the midpoint itself goes right."""
    return np.maximum(np.nextafter((low + high) / 2, -np.inf), low)
