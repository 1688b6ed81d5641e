"""Growing a Poisson tree, a depth at a time."""

import functools
from dataclasses import dataclass

import numpy as np
import scipy

from ..._progress import checkpoint
from .._cuts import cut_below
from .._frontier import Frontier
from .._tree import LEFT, RIGHT, UNKNOWN, Surrogate, Tree, follow_surrogates
from ._surrogates import find_surrogates

_DEEPEST = 30


@dataclass(frozen=True, eq=False)
class Table:
    """The training rows. `levels` counts each input's levels, and is 0 for a number."""

    x: np.ndarray
    levels: np.ndarray
    y: np.ndarray
    exposure: np.ndarray

    @functools.cached_property
    def columns(self) -> np.ndarray:
        return np.ascontiguousarray(self.x.T)

    @functools.cached_property
    def has_gaps(self) -> np.ndarray:
        return np.isnan(self.columns).any(axis=1)

    @functools.cached_property
    def _measures(self) -> np.ndarray:
        # A row's measures lie side by side, so that one visit to memory fetches them all. NumPy moves four fastest.
        return np.column_stack(
            [self.y, self.exposure, scipy.special.xlogy(self.y, self.y / self.exposure), np.zeros(len(self.y))]
        )

    def sums(self, rows: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
        """Add up y, t and y ln(y/t) over runs of these rows."""
        starts = sizes.cumsum() - sizes
        return [np.add.reduceat(values, starts) for values in self._measures.take(rows, axis=0).T[:3]]

    def root(self) -> Frontier:
        """Put all the rows in one node, with the crashes and the exposure by which splits are judged."""
        amounts = [_exactly_summable(self.y), _exactly_summable(self.exposure)]
        return Frontier.root(self.columns[self.levels == 0], amounts)


@dataclass(frozen=True)
class Limits:
    """When to stop: the rows that a branch and a leaf need, and the deviance that each split must remove on average."""

    fewest_to_split: int
    min_leaf: int
    price: float


@dataclass(frozen=True, eq=False)
class _Splits:
    """The split of each node of a frontier. `input` is -1 where there is none."""

    input: np.ndarray
    cut: np.ndarray
    sides: dict[int, tuple[int, ...]]


def unit_deviance(y: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Give each row's Poisson deviance, 2[y ln(y/μ) − (y − μ)]."""
    return 2 * (scipy.special.xlogy(y, y / mean) - (y - mean))


def grow(table: Table, frontier: Frontier, limits: Limits, every_surrogate: bool) -> tuple[Tree, np.ndarray]:
    """Grow a tree on the rows of a one-node frontier from `table.root`, and give each node's deviance too.

    Unless `every_surrogate` is set, surrogates are found only where a row of this table could need them.
    """
    y, exposure, training = table.y, table.exposure, len(frontier.rows)
    prior = exposure[frontier.rows].sum() / (y[frontier.rows].sum() or y.sum())

    nodes = _Nodes(2 * (training // limits.min_leaf) + 1, prior)
    ids = nodes.add(frontier.sizes, table.sums(frontier.rows, frontier.sizes))
    ids = ids[nodes.may_split(limits)[ids]]
    while len(ids) and len(table.levels) and len(nodes.depths) < _DEEPEST:
        checkpoint(1 - len(frontier.rows) / training, "Growing the tree")
        splits = _best_splits(table, frontier, limits.min_leaf)
        found, side = splits.input >= 0, _sides_of_rows(table, frontier, splits)
        if not found.any():
            break
        lefts, rights = frontier.totals(side == LEFT), frontier.totals(side == RIGHT)
        default_left, unplaced = lefts >= rights, found & (lefts + rights < frontier.sizes)
        wanted = found & (table.has_gaps[splits.input] | every_surrogate)
        wanted[[node for node, by_level in splits.sides.items() if UNKNOWN in by_level]] = True
        surrogates = find_surrogates(table.x, table.levels, frontier, side, splits.input, wanted)
        _place_unknown(table.x, frontier, side, unplaced, surrogates, default_left)

        sides = np.array([side == LEFT, side == RIGHT]) & found.repeat(frontier.sizes)
        rows = np.concatenate([frontier.rows.compress(marked) for marked in sides])
        sizes = (frontier.totals(sides) if unplaced.any() else np.array([lefts, rights]))[:, found].ravel()
        children = nodes.add(sizes, table.sums(rows, sizes)).reshape(2, -1)
        nodes.split(ids, splits, children, surrogates, default_left)

        go_on = np.zeros((2, len(ids)), dtype=bool)
        go_on[:, found] = nodes.may_split(limits)[children]
        ids = children[go_on[:, found]]
        if len(ids):
            frontier = frontier.divide(*(sides & go_on.repeat(frontier.sizes, axis=1)))
    return nodes.tree(), nodes.deviance[: nodes.count]


class _Nodes:
    """The tree so far, in arrays with room for `most` nodes. `prior` is the exposure that one crash stands for."""

    def __init__(self, most: int, prior: float) -> None:
        self.count, self.prior = 0, prior
        self.left, self.right, self.input = np.full((3, most), -1)
        self.size, self.crashes, self.rate, self.deviance = np.zeros((4, most))
        self.cut, self.default_left = np.full(most, np.nan), np.ones(most, dtype=bool)
        self.sides: dict[int, tuple[int, ...]] = {}
        self.surrogates: dict[int, tuple[Surrogate, ...]] = {}
        self.depths: list[np.ndarray] = []

    def add(self, sizes: np.ndarray, sums: list[np.ndarray]) -> np.ndarray:
        """Add leaves, given their sums of y, t and y ln(y/t). Each has a shrunk rate, and its deviance about that."""
        crashes, exposure, saturated = sums
        new, self.count = np.arange(self.count, self.count + len(sizes)), self.count + len(sizes)
        rate = (1 + crashes) / (self.prior + exposure)
        self.size[new], self.crashes[new], self.rate[new] = sizes, crashes, rate
        self.deviance[new] = np.maximum(2 * (saturated - crashes * np.log(rate) - crashes + rate * exposure), 0)
        return new

    def split(
        self,
        ids: np.ndarray,
        splits: _Splits,
        children: np.ndarray,
        surrogates: dict[int, tuple[Surrogate, ...]],
        default_left: np.ndarray,
    ) -> None:
        """Record the splits of a frontier, whose nodes are `ids`."""
        self.depths.append(branches := ids[splits.input >= 0])
        self.left[branches], self.right[branches] = children
        self.input[ids], self.cut[ids], self.default_left[ids] = splits.input, splits.cut, default_left
        self.sides |= {int(ids[node]): sides for node, sides in splits.sides.items()}
        self.surrogates |= {int(ids[node]): chosen for node, chosen in surrogates.items()}

    def may_split(self, limits: Limits) -> np.ndarray:
        """Mark the nodes that are large enough to split, and whose split could survive pruning.

        At best, one more split removes all of a leaf's deviance. Where even that would not repay the splits below some
        branch, the branch is sure to be pruned, and nothing under it need be grown.
        """
        deviance, large = self.deviance[: self.count], self.size[: self.count] >= limits.fewest_to_split
        profit = np.maximum(deviance - limits.price, 0) * large
        for branches in reversed(self.depths):
            left, right = self.left[branches], self.right[branches]
            gain = deviance[branches] - deviance[left] - deviance[right]
            profit[branches] = np.maximum(gain - limits.price + profit[left] + profit[right], 0)
        hopeful = profit > 0
        for branches in self.depths:
            hopeful[self.left[branches]] &= hopeful[branches]
            hopeful[self.right[branches]] &= hopeful[branches]
        return hopeful

    def tree(self) -> Tree:
        used = slice(self.count)
        return Tree(
            left=self.left[used],
            right=self.right[used],
            input=self.input[used],
            cut=self.cut[used],
            terms=(),
            coefficients=np.log(self.rate[used, None]),
            link="log",
            rows=self.size[used],
            mean=self.crashes[used] / self.size[used],
            sides=self.sides,
            surrogates=self.surrogates,
            default_left=self.default_left[used],
        )


def _exactly_summable(values: np.ndarray) -> np.ndarray:
    """Scale to whole numbers whose total fits a float, so that sums and ties do not depend on the rows' order."""
    return np.ceil(np.ldexp(values, 52 - np.frexp(values.sum())[1])).astype(np.int64)


def _fit_of(crashes: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Give Y ln(Y/T), for crashes Y over exposure T."""
    crashes = crashes.astype(float)
    fit = crashes + 1e-200
    fit /= exposure + 1e-100
    return np.multiply(crashes, np.log(fit, out=fit), out=fit)


def _best_splits(table: Table, frontier: Frontier, min_leaf: int) -> _Splits:
    """Find each node's first best split. Rows that lack an input have no say in that input's gain."""
    nodes, numeric = len(frontier.sizes), table.levels == 0
    amounts = frontier.carried
    gains, cuts = np.full((2, len(numeric), nodes), np.nan)
    gains[numeric], cuts[numeric] = _best_cuts(frontier, amounts, min_leaf)
    by_level = {}
    for j in np.flatnonzero(~numeric):
        codes = table.columns[j].take(frontier.rows)
        gains[j], by_level[j] = _best_level_sets(codes, table.levels[j], frontier, amounts, min_leaf)
    # A gain this small beside the node's crashes is rounding error.
    found = gains.max(axis=0) > 1e-12 * frontier.totals(amounts[0])
    best = np.where(found, gains.argmax(axis=0), -1)
    sides = {node: tuple(by_level[j][node].tolist()) for node, j in enumerate(best.tolist()) if j in by_level}
    return _Splits(best, np.where(found, cuts[best, np.arange(nodes)], np.nan), sides)


def _best_cuts(frontier: Frontier, amounts: list[np.ndarray], min_leaf: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the gain and the cut of each numeric input's best split in each node."""
    gains, thresholds = np.full((2, frontier.width, len(frontier.sizes)), -np.inf)
    for cuts in frontier.cuts(min_leaf):
        (low_y, y), (low_t, t) = map(cuts.sums, amounts)
        best, first = cuts.best(_fit_of(low_y, low_t) + _fit_of(cuts.spread(y) - low_y, cuts.spread(t) - low_t))
        gains[cuts.inputs], thresholds[cuts.inputs] = best - _fit_of(y, t), cut_below(*cuts.neighbours(first))
    return gains, thresholds


def _best_level_sets(
    codes: np.ndarray, levels: int, frontier: Frontier, amounts: list[np.ndarray], min_leaf: int
) -> tuple[np.ndarray, np.ndarray]:
    """Order each node's levels by their rate and cut that order. Give the best gain, and each level's side."""
    rows, crashes, exposure = (frontier.tabulate(codes, levels, w) for w in (None, *amounts))
    ranked = np.argsort(np.where(rows > 0, crashes / np.maximum(exposure, 1), np.inf), axis=1, kind="stable")
    low_rows, low_y, low_t = (np.take_along_axis(v, ranked, axis=1).cumsum(axis=1) for v in (rows, crashes, exposure))
    y, t = low_y[:, -1:], low_t[:, -1:]
    gain = _fit_of(low_y, low_t) + _fit_of(y - low_y, t - low_t) - _fit_of(y, t)
    gain[np.minimum(low_rows, low_rows[:, -1:] - low_rows) < min_leaf] = -np.inf
    is_low = np.argsort(ranked, axis=1) <= gain.argmax(axis=1)[:, None]
    return gain.max(axis=1), np.where(rows > 0, np.where(is_low, LEFT, RIGHT), UNKNOWN)


def _sides_of_rows(table: Table, frontier: Frontier, splits: _Splits) -> np.ndarray:
    """Give each position's side by its node's own input, or UNKNOWN."""
    values = frontier.pick(table.columns, splits.input)
    side = (values <= splits.cut.repeat(frontier.sizes)).astype(np.int8)
    missing = np.isnan(values)
    for node, by_level in splits.sides.items():
        here = frontier.span(node)
        side[here] = np.array(by_level)[np.where(missing[here], 0, values[here]).astype(np.intp)]
    side[missing] = UNKNOWN
    return side


def _place_unknown(
    x: np.ndarray,
    frontier: Frontier,
    side: np.ndarray,
    unplaced: np.ndarray,
    surrogates: dict[int, tuple[Surrogate, ...]],
    default_left: np.ndarray,
) -> None:
    for node in np.flatnonzero(unplaced).tolist():
        here = frontier.starts[node] + np.flatnonzero(side[frontier.span(node)] == UNKNOWN)
        side[here] = follow_surrogates(surrogates.get(node, ()), x[frontier.rows[here]], default_left[node])
