"""Growing an M5 tree, a depth at a time."""

from dataclasses import dataclass

import numpy as np

from ..._progress import checkpoint
from .._cuts import midpoint
from .._frontier import Frontier
from .._tree import cut_back

# Weka's tolerance: values this close are not cut apart, and gains this close are a tie.
TOLERANCE = 1e-6
# A node whose standard deviation is under this share of the root's is a leaf.
_LEAST_SPREAD = 0.05
# A frontier with more rows is halved, and each half grown to the end in turn, so that the work stays in the cache.
_MOST_ROWS = 60_000
# More than single precision can put a gain out by, as a share of the node's spread.
_ROUGHNESS = 1e-5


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
    nodes = _Nodes(len(y))
    # Counts are left as they are, so that their sums round as they do in Weka.
    y = y.astype(np.int64) if (y == np.rint(y)).all() and y @ y < 2**62 else y - y.min()
    least_variance = max(_LEAST_SPREAD**2 * y.var(), np.finfo(float).tiny)
    can_split = len(y) >= min_split and len(columns) > 0
    waiting = [(Frontier.root(columns, [y], TOLERANCE), np.zeros(1, dtype=np.intp))] if can_split else []
    while waiting:
        checkpoint(0.8 * (1 - sum(len(frontier.rows) for frontier, _ in waiting) / len(y)), "Growing the tree")
        frontier, ids = waiting.pop()
        if len(frontier.rows) > _MOST_ROWS and len(ids) > 1:
            waiting += [(frontier.part(half), ids[half]) for half in (slice(len(ids) // 2), slice(len(ids) // 2, None))]
            continue
        splits, column, cut = _best_splits(frontier, criterion, least_variance)
        is_left = frontier.pick(columns, column) <= np.where(splits, cut, np.inf).repeat(frontier.sizes)
        left_size = frontier.totals(is_left)
        sizes = np.array([left_size, frontier.sizes - left_size])
        children = nodes.split(ids[splits], column[splits], cut[splits], sizes[:, splits])

        go_on = splits & (sizes >= min_split)
        left, right = go_on.repeat(frontier.sizes, axis=1) & (is_left, ~is_left)
        ended = (~(left | right)).nonzero()[0]
        node = frontier.node.take(ended)
        nodes.leaf_start[frontier.rows[ended]] = nodes.start[ids][node] + left_size[node] * ~is_left[ended]
        if go_on.any():
            waiting.append((frontier.divide(left, right), children[go_on[:, splits]]))
    return nodes.grown()


class _Nodes:
    """The tree so far. `leaf_start` is the `start` of each row's leaf, once the row has reached it."""

    def __init__(self, rows: int) -> None:
        most = rows + 1  # No leaf has fewer than two rows.
        self.left, self.right, self.column = np.full((3, most), -1)
        self.size, self.start = np.zeros((2, most), dtype=np.intp)
        self.cut, self.leaf_start = np.full(most, np.nan), np.zeros(rows, dtype=np.intp)
        self.size[0], self.count = rows, 1

    def split(self, branches: np.ndarray, column: np.ndarray, cut: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Record splits, given the sizes of the left children and of the right ones. Give those children."""
        children = self.count + np.arange(sizes.size).reshape(2, -1)
        self.count += sizes.size
        self.left[branches], self.right[branches] = children
        self.column[branches], self.cut[branches] = column, cut
        self.size[children], self.start[children] = sizes, self.start[branches]
        self.start[children[1]] += sizes[0]
        return children

    def grown(self) -> Grown:
        kept, left, right = cut_back(self.left, self.right, self.left >= 0)
        depths, nodes = [], np.zeros(1, dtype=np.intp)
        while len(branches := nodes[left[nodes] >= 0]):
            depths.append(branches)
            nodes = np.concatenate([left[branches], right[branches]])
        # With the row's number in the key, the quicker sort gives the stable order.
        rows = len(self.leaf_start)
        order = np.sort(self.leaf_start * rows + np.arange(rows)) % rows
        return Grown(left, right, self.column[kept], self.cut[kept], self.size[kept], self.start[kept], order, depths)


def _best_splits(
    frontier: Frontier, criterion: str, least_variance: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Say whether each node splits, and give its column and cut."""
    sizes, nodes, (target,) = frontier.sizes, len(frontier.sizes), frontier.carried
    power = 0.2 if criterion == "weka" else 0.5
    whole, unit = _as_integers(frontier, target)
    squared = whole * whole
    count, total, total_squares = sizes.astype(float), frontier.totals(whole), frontier.totals(squared)
    variance = _variance(count, total, total_squares)
    fewest = np.maximum(1, sizes // 5) + 1 if criterion == "weka" else np.full(nodes, 2)
    fewest[variance * unit < least_variance] = len(target)
    spread = (variance * unit) ** power
    # A cut that is this far behind can neither win nor, in a chain of near ties, sway which other does.
    margin = sizes * (_ROUGHNESS + (frontier.width + 1) * TOLERANCE / np.maximum(spread, 1e-100))

    gains, thresholds = np.full((2, frontier.width * nodes), -np.inf)
    least = np.full(nodes, np.inf, dtype=np.float32)
    for cuts in frontier.cuts(fewest):
        node = cuts.nodes()
        n_left, sums, squares = cuts.rows_below().astype(float), cuts.below(whole), cuts.below(squared)
        n_right = count.take(node) - n_left
        left = _variance(n_left, sums, squares)
        right = _variance(n_right, total.take(node) - sums, total_squares.take(node) - squares)

        # Roots are slow, so they are taken exactly only for cuts that come near their node's best so far.
        own = variance.take(node)
        rough = _rough_spread(n_left, left / own, power) + _rough_spread(n_right, right / own, power)
        np.minimum.at(least, node, rough)
        near = (rough <= (least + margin).take(node)).nonzero()[0]
        node = node.take(near)
        gain, n, units = spread.take(node), count.take(node), unit.take(node)
        gain -= n_left.take(near) / n * (left.take(near) * units) ** power
        gain -= n_right.take(near) / n * (right.take(near) * units) ** power

        cell = cuts.input_of(near) * nodes + node
        np.maximum.at(gains, cell, gain)
        # Taken backwards, so that the first of equal cuts is written last.
        best = (gain == gains.take(cell)).nonzero()[0][::-1]
        thresholds[cell.take(best)] = midpoint(*cuts.neighbours(near.take(best)))

    column = _first_clear_winner(gains.reshape(-1, nodes))
    chosen = column * nodes + np.arange(nodes)
    return gains[chosen] > -np.inf, column, thresholds[chosen]


def _rough_spread(n: np.ndarray, share: np.ndarray, power: float) -> np.ndarray:
    """Give n × share^power in single precision."""
    root = share.astype(np.float32)
    root += np.float32(1e-36)
    np.log(root, out=root)
    root *= np.float32(power)
    return np.exp(root, out=root) * n.astype(np.float32)


def _as_integers(frontier: Frontier, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scale fractional targets, node by node, by the largest power of two whose squares add up in 64 bits.

    Integer sums are exact, so they depend neither on the order of the rows nor on the nodes that come before: a running
    sum may wrap round, and its differences are still right. The second result undoes the scale of a variance.
    """
    if target.dtype.kind == "i":
        return target, np.ones(len(frontier.sizes))
    shift = (62 - np.frexp(frontier.totals(target * target))[1]) // 2
    return np.rint(target * np.ldexp(1.0, shift)[frontier.node]).astype(np.int64), np.ldexp(1.0, -2 * shift)


def _variance(n: np.ndarray, total: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """Give variances, with rounding error put to zero because a root would magnify it."""
    scatter, squares = total.astype(float), squares.astype(float)
    scatter *= scatter
    scatter /= n
    np.subtract(squares, scatter, out=scatter)
    scatter *= scatter > 1e-15 * squares
    scatter /= n
    return scatter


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
