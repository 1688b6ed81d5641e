"""Growing a count tree: the leaf with the most to gain is split next, and each child is shrunk toward its parent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....formula._basis import Feature
from ..._progress import checkpoint
from .._branches import logged_column
from .._tree import LEFT, RIGHT
from ._sample import Sample, derivatives, log_likelihoods, shrunk_fit
from ._score_test import CutScores

_BINS = 16


@dataclass(frozen=True)
class Growth:
    """How to grow. A split must lower the deviance by `price`, and `penalty` holds a child near its parent."""

    alpha: float
    penalty: float
    price: float
    min_leaf: int
    max_leaves: int

    @property
    def least_gain(self) -> float:
        """The expected gain is rough, so a split gets the benefit of the doubt until it has been fitted."""
        return self.price / 2


@dataclass(frozen=True)
class Split:
    """A test of one input, by `cut` or by `sides`, with the fall in deviance that it is expected to bring."""

    gain: float
    input: int = -1
    cut: float = np.nan
    sides: tuple[int, ...] | None = None

    def goes_left(self, values: np.ndarray) -> np.ndarray:
        return values <= self.cut if self.sides is None else np.array(self.sides)[values.astype(np.intp)] == LEFT


@dataclass(eq=False)
class Node:
    """A node's rows of the sample, their log μ under its equation, and its split and children if it has them.

    `misfit` is the mean square by which that log μ misses the surface, in a tree that follows one.
    """

    rows: np.ndarray
    beta: np.ndarray
    eta: np.ndarray
    split: Split = Split(0)
    children: tuple[int, int] = (-1, -1)
    misfit: float = 0.0


@dataclass(frozen=True, eq=False)
class Grower:
    """Grows a tree for `target`. `inputs` are the columns that may be split, and `slopes` the terms that judge it."""

    sample: Sample
    features: Sequence[Feature]
    inputs: Sequence[int]
    slopes: np.ndarray
    target: np.ndarray
    growth: Growth

    def grow(self, beta: np.ndarray) -> list[Node]:
        """Grow from the root's equation."""
        nodes = [Node(np.arange(len(self.target)), beta, self.sample.z @ beta + self.sample.offset)]
        waiting = {0: self._best_split(nodes[0])}
        while waiting and len(nodes) < 2 * self.growth.max_leaves - 1:
            checkpoint(len(nodes) / (2 * self.growth.max_leaves), "Growing the tree")
            leaf = max(waiting, key=lambda leaf: waiting[leaf].gain)
            node, split = nodes[leaf], waiting.pop(leaf)
            if split.gain < self.growth.least_gain:
                break
            if split.sides is None:
                split = self._refine(node, split)
            children = self._children(node, split)
            gain = 2 * (sum(map(self._log_likelihood, children)) - self._log_likelihood(node))
            if gain > self.growth.price:
                node.split, node.children = split, (len(nodes), len(nodes) + 1)
                waiting |= dict(zip(node.children, map(self._best_split, children), strict=True))
                nodes += children
        return nodes

    def _log_likelihood(self, node: Node) -> float:
        return float(log_likelihoods(self.target[node.rows], node.eta, self.growth.alpha).sum())

    def _children(self, node: Node, split: Split) -> list[Node]:
        left, children = split.goes_left(self.sample.x[node.rows, split.input]), []
        for side in left, ~left:
            rows, eta = node.rows[side], node.eta[side]
            z = self.sample.z.take(rows, axis=0)
            change = shrunk_fit(z, self.target[rows], eta, self.growth.alpha, self.growth.penalty)
            children.append(Node(rows, node.beta + change, eta + z @ change))
        return children

    def _best_split(self, node: Node) -> Split:
        """Judge about 16 cuts in each input by the penalised score statistic for an equation on each side."""
        if len(node.rows) < 2 * self.growth.min_leaf:
            return Split(0)
        score, weight = derivatives(self.target[node.rows], node.eta, self.growth.alpha)
        # No split can gain more than one that fitted every row exactly.
        if (score**2 / weight).sum() < self.growth.least_gain:
            return Split(0)
        root = np.sqrt(weight)
        weighted = np.column_stack([self.slopes.take(node.rows, axis=0) * root[:, None], score / root])
        best, scores = Split(0), CutScores(weighted, self.growth.penalty)
        for j in self.inputs:
            values, rank = self.sample.x[node.rows, j], None
            if levels := len(self.features[j].levels):
                codes = values.astype(np.intp)
                excess = np.bincount(codes, score, levels) / (np.bincount(codes, weight, levels) + self.growth.penalty)
                rank = np.argsort(np.argsort(excess, kind="stable"))
                values = rank[codes]
            gain, cut = self._best_cut(values, scores, max(best.gain, self.growth.least_gain))
            # Inputs that divide the rows alike differ only by rounding, and the first should win.
            if gain > best.gain * (1 + 1e-7):
                sides = None if rank is None else tuple(np.where(rank <= cut, LEFT, RIGHT).tolist())
                best = Split(gain, j, cut if rank is None else np.nan, sides)
        return best

    def _best_cut(self, values: np.ndarray, scores: CutScores, to_beat: float) -> tuple[float, float]:
        order = values.argsort()
        ordered = values[order]
        ends = self._allowed_ends(ordered)
        if len(ends) > _BINS:
            ends = np.unique(ends[np.searchsorted(ends, np.linspace(ends[0], ends[-1], _BINS))])
        if not len(ends):
            return 0, np.nan
        gains = scores.gains(order, ends.tolist(), to_beat)
        return gains.max(), ordered[ends[gains.argmax()] - 1]

    def _allowed_ends(self, ordered: np.ndarray) -> np.ndarray:
        """List how many of the sorted rows a left side can take."""
        ends = np.flatnonzero(ordered[1:] > ordered[:-1]) + 1
        return ends[np.minimum(ends, len(ordered) - ends) >= self.growth.min_leaf]

    def _refine(self, node: Node, split: Split) -> Split:
        """Move a cut to where its two equations best divide the rows."""
        values = self.sample.x[node.rows, split.input]
        order = values.argsort()
        ordered, rows = values[order], node.rows[order]
        z, y, offset = self.sample.z.take(rows, axis=0), self.target[rows], self.sample.offset[rows]
        low, high = (log_likelihoods(y, z @ c.beta + offset, self.growth.alpha) for c in self._children(node, split))
        ends = self._allowed_ends(ordered)
        best = ends[np.cumsum(low - high)[ends - 1].argmax()]
        is_log = logged_column(self.features[split.input]) is not None
        return Split(split.gain, split.input, _cut_between(ordered[best - 1], ordered[best], is_log))


def _cut_between(low: float, high: float, is_log: bool) -> float:
    """Cut midway, at the very number that will be printed. A logarithm is cut midway in the column itself."""
    middle = float(f"{(np.exp(low) + np.exp(high)) / 2 if is_log else (low + high) / 2:.12g}")
    cut = float(np.log(middle)) if is_log else middle
    return cut if low <= cut < high else low
