"""Cost-complexity pruning (Breiman, Friedman, Olshen and Stone, 1984)."""

import heapq

import numpy as np

from ._tree import Tree


def branch_worth(tree: Tree, deviance: np.ndarray) -> np.ndarray:
    """Give the price of a leaf at which each branch is pruned, when minimising deviance + price × leaves.

    From the leaves up, a branch joins with the best bundles of splits below it for as long as they raise its average
    gain per split: they could not outlive it. A leaf's worth is -inf, and no branch is worth more than its parent.
    """
    left, right, loss = tree.left.tolist(), tree.right.tolist(), deviance.tolist()
    branches = np.flatnonzero(tree.left >= 0).tolist()
    worth = [-np.inf] * len(left)
    bundles: dict[int, list[tuple[float, float, int]]] = {}
    for node in reversed(branches):
        smaller, heap = sorted((bundles.pop(left[node], []), bundles.pop(right[node], [])), key=len)
        for bundle in smaller:
            heapq.heappush(heap, bundle)
        gain, splits = loss[node] - loss[left[node]] - loss[right[node]], 1
        while heap and -heap[0][0] > gain / splits:
            _, more_gain, more_splits = heapq.heappop(heap)
            gain, splits = gain + more_gain, splits + more_splits
        worth[node] = gain / splits
        heapq.heappush(heap, (-worth[node], gain, splits))
        bundles[node] = heap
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
