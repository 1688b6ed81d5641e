"""Cost-complexity pruning (Breiman, Friedman, Olshen and Stone, 1984)."""

import numpy as np

from .._tree import Tree


def branch_worth(tree: Tree, deviance: np.ndarray) -> np.ndarray:
    """Give the price of a leaf at which each branch is pruned, when minimising deviance + price × leaves.

    From the leaves up, a branch is bundled with either child's bundle if that raises its average gain per split, since
    those splits could not outlive it. Looking no further down than the children gives the figures that rpart prints;
    now and then they are a little under the exact ones. A leaf's worth is -inf, and no branch's exceeds its parent's.
    """
    left, right, loss = tree.left.tolist(), tree.right.tolist(), deviance.tolist()
    branches = np.flatnonzero(tree.left >= 0).tolist()
    worth, gain, splits = [-np.inf] * len(left), [0.0] * len(left), [1] * len(left)
    for node in reversed(branches):
        gain[node] = loss[node] - loss[left[node]] - loss[right[node]]
        for child in sorted((left[node], right[node]), key=worth.__getitem__, reverse=True):
            if worth[child] > gain[node] / splits[node]:
                gain[node] += gain[child]
                splits[node] += splits[child]
        worth[node] = gain[node] / splits[node]
    for node in branches:
        for child in left[node], right[node]:
            worth[child] = min(worth[child], worth[node])
    return np.array(worth)


def leaf_totals(tree: Tree, worth: np.ndarray, values: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Add up one value per node over the leaves that the tree has at each price."""
    branches = np.flatnonzero(tree.left >= 0)
    branches = branches[np.argsort(-worth[branches], kind="stable")]
    change = values[tree.left[branches]] + values[tree.right[branches]] - values[branches]
    return np.append(values[0], change).cumsum()[np.searchsorted(-worth[branches], -prices)]
