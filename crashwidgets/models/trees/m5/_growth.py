"""Growing an M5 tree, a depth at a time."""

from dataclasses import dataclass

import numpy as np

from ..._progress import checkpoint
from .._frontier import Frontier, midpoint

# Weka's tolerance: values this close are not cut apart, and gains this close are a tie.
TOLERANCE = 1e-6
# A node whose standard deviation is under this share of the root's is a leaf.
_LEAST_SPREAD = 0.05


@dataclass(frozen=True, eq=False)
class Grown:
    """An unpruned tree. Nodes are numbered depth by depth, and `depths` lists the branches of each.

    A node's training rows are ``order[start : start + size]``.
    """

    left: np.ndarray
    right: np.ndarray
    column: np.ndarray
    cut: np.ndarray
    size: np.ndarray
    start: np.ndarray
    order: np.ndarray
    depths: list[np.ndarray]


def grow(columns: np.ndarray, y: np.ndarray, min_split: int, criterion: str) -> Grown:
    """Split until every node is small or nearly uniform. `columns` is inputs by rows, with nothing missing."""
    most = len(y) + 1  # No leaf has fewer than two rows.
    left, right, column = np.full((3, most), -1)
    size, start = np.zeros((2, most), dtype=np.intp)
    cut, leaf_start, depths = np.full(most, np.nan), np.zeros(len(y), dtype=np.intp), []
    size[0], nodes = len(y), 1
    # Counts are left as they are, so that their sums round as they do in Weka.
    y = y.astype(np.int64) if (y == np.rint(y)).all() and y @ y < 2**62 else y - y.min()
    least_variance = max(_LEAST_SPREAD**2 * y.var(), np.finfo(float).tiny)
    frontier, ids = Frontier.root(columns), np.zeros(int(len(y) >= min_split and len(columns) > 0), dtype=np.intp)
    while len(ids):
        checkpoint(0.8 * (1 - len(frontier.rows) / len(y)), "Growing the tree")
        splits, column[ids], cut[ids] = _best_splits(frontier, y.take(frontier.rows), criterion, least_variance)
        is_left = frontier.pick(columns, column[ids]) <= cut[ids].repeat(frontier.sizes)
        left_size = frontier.totals(is_left)
        sizes, branches = np.array([left_size, frontier.sizes - left_size]), ids[splits]
        children = np.arange(nodes, nodes := nodes + 2 * len(branches)).reshape(2, -1)
        left[branches], right[branches] = children
        size[children], start[children] = sizes[:, splits], start[branches]
        start[children[1]] += left_size[splits]
        depths.append(branches)

        moves_right = ~is_left & splits.repeat(frontier.sizes)
        leaf_start[frontier.rows] += moves_right * left_size.repeat(frontier.sizes)
        go_on = splits & (sizes >= min_split)
        ids = children[go_on[:, splits]]
        if len(ids):
            frontier = frontier.divide(*(go_on.repeat(frontier.sizes, axis=1) & (is_left, moves_right)))
    column[left < 0] = -1
    order = leaf_start.argsort(kind="stable")
    return Grown(left[:nodes], right[:nodes], column[:nodes], cut[:nodes], size[:nodes], start[:nodes], order, depths)


def _best_splits(
    frontier: Frontier, target: np.ndarray, criterion: str, least_variance: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Say whether each node splits, and give its column and cut."""
    sizes, nodes = frontier.sizes, len(frontier.sizes)
    power = 0.2 if criterion == "weka" else 0.5
    whole, unit = _as_integers(frontier, target)
    squared = whole * whole
    variance = _variance(sizes, frontier.totals(whole), frontier.totals(squared), unit)
    fewest = np.maximum(1, sizes // 5) + 1 if criterion == "weka" else np.full(nodes, 2)
    fewest[variance < least_variance] = len(target)

    gains, thresholds = np.full((2, len(frontier.order), nodes), -np.inf)
    by_node = np.array([sizes, unit, variance**power])[:, None].repeat(len(gains), axis=1)
    for cuts in frontier.cuts(fewest, TOLERANCE):
        (sums, total), (squares, total_squares) = cuts.sums(whole), cuts.sums(squared)
        n, units, gain = map(cuts.spread, by_node[:, cuts.block])
        n_left = cuts.places - cuts.spread(cuts.starts - 1.0)
        n_right, sums_right, squares_right = n - n_left, cuts.spread(total) - sums, cuts.spread(total_squares) - squares
        gain -= n_left / n * _variance(n_left, sums, squares, units) ** power
        gain -= n_right / n * _variance(n_right, sums_right, squares_right, units) ** power
        gains[cuts.block], first = cuts.best(gain)
        thresholds[cuts.block] = midpoint(*cuts.neighbours(first))

    chosen = _first_clear_winner(gains), np.arange(nodes)
    return gains[chosen] > -np.inf, chosen[0], thresholds[chosen]


def _as_integers(frontier: Frontier, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scale fractional targets, node by node, by the largest power of two whose squares add up in 64 bits.

    Integer sums are exact, so they depend neither on the order of the rows nor on the nodes that come before: a running
    sum may wrap round, and its differences are still right. The second result undoes the scale of a variance.
    """
    if target.dtype.kind == "i":
        return target, np.ones(len(frontier.sizes))
    shift = (62 - np.frexp(frontier.totals(target * target))[1]) // 2
    return np.rint(target * np.ldexp(1.0, shift)[frontier.node]).astype(np.int64), np.ldexp(1.0, -2 * shift)


def _variance(n: np.ndarray, total: np.ndarray, squares: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Give variances, with rounding error put to zero because a root would magnify it."""
    total, squares = total.astype(float), squares.astype(float)
    scatter = squares - total * total / n
    return scatter * (scatter > 1e-15 * squares) / n * unit


def _first_clear_winner(gains: np.ndarray) -> np.ndarray:
    """Choose each node's column: a later one must beat the best so far by more than the tolerance."""
    # Nearly always the gains are tied or far apart, and then the order of the comparisons does not matter.
    top = gains.max(axis=0)
    near = gains >= top - TOLERANCE / 2
    if not (near ^ (gains >= top - 2 * TOLERANCE)).any():
        return near.argmax(axis=0)
    column, best = np.zeros(gains.shape[1], dtype=np.intp), gains[0].copy()
    for later, gain in enumerate(gains[1:], 1):
        wins = gain > best + TOLERANCE
        column[wins], best[wins] = later, gain[wins]
    return column
