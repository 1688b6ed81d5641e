"""The smaller trees that any fitted tree contains, from one leaf up to the whole."""

from dataclasses import dataclass

import numpy as np
import scipy

from ...formula._design import Rows
from ._tree import Tree
from .poisson._pruning import branch_worth, leaf_totals

_ROWS_AT_ONCE = 20_000


def node_losses(tree: Tree, rows: Rows) -> np.ndarray:
    """Add up, for each node, the loss of its own equation on the rows that pass through it.

    The loss is the squared error of a linear equation, and the Poisson deviance of a log-linear one.
    """
    totals = np.zeros(len(tree.left))
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        x, y, exposure = (values[start : start + _ROWS_AT_ONCE] for values in (rows.x, rows.y, rows.exposure))
        terms, at = tree.term_values(x), tree.route(x)
        while len(at):
            linear = np.vecdot(terms, tree.coefficients[at])
            loss = (
                (y - linear) ** 2 if tree.link == "identity" else 2 * scipy.special.kl_div(y, np.exp(linear) * exposure)
            )
            totals += np.bincount(at, loss, len(totals))
            terms, y, exposure, at = terms[at > 0], y[at > 0], exposure[at > 0], tree.parent[at[at > 0]]
    return totals


@dataclass(frozen=True, eq=False)
class Subtrees:
    """A nested sequence of subtrees. `needs` is the number of leaves of the smallest one that splits each node."""

    tree: Tree
    needs: np.ndarray

    @classmethod
    def by_weakest_link(cls, tree: Tree, rows: Rows) -> "Subtrees":
        """Cut first the branches that lower the training loss least for each leaf that they add."""
        worth = branch_worth(tree, node_losses(tree, rows))
        ranked = np.sort(-worth[tree.left >= 0])
        return cls(tree, np.where(tree.left >= 0, 1 + np.searchsorted(ranked, -worth, side="right"), 0))

    @classmethod
    def as_grown(cls, tree: Tree) -> "Subtrees":
        """Undo the latest split first, in a tree whose nodes are numbered in the order in which they were made."""
        return cls(tree, np.where(tree.left >= 0, (tree.left + 3) // 2, 0))

    @property
    def sizes(self) -> np.ndarray:
        """Each subtree's number of leaves, the least first."""
        return np.union1d([1], self.needs[self.needs > 0])

    def splits(self, most: int) -> np.ndarray:
        """Mark the branches of the largest subtree that has at most so many leaves."""
        return (self.needs > 0) & (self.needs <= most)

    def ends(self, most: int) -> np.ndarray:
        """Give, for each node, where a row on its way there stops in that subtree."""
        splits, ends = self.splits(most), np.arange(len(self.needs))
        for node, parent in enumerate(self.tree.parent.tolist()):
            if node and not splits[parent]:
                ends[node] = ends[parent]
        return ends

    def totals(self, values: np.ndarray, most: np.ndarray) -> np.ndarray:
        """Add up one value per node over the leaves of the largest subtree within each limit."""
        return leaf_totals(self.tree, -self.needs, values, -(most + 0.5))
