"""A tree summarised node by node, and the rows that reach each node."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import collect_warnings
from ..models.trees._tree_fit import TreeFit
from ..results._thinning import thin


@dataclass(frozen=True)
class Below:
    """For each node: its level, and its leaves' count, first rule number, and least and greatest mean."""

    level: list[int]
    leaves: list[int]
    first: list[int]
    least: list[float]
    greatest: list[float]


@dataclass(frozen=True, eq=False)
class Outline:
    """What a view needs to know of a tree and, if there is one, of a table."""

    fit: TreeFit
    data: pd.DataFrame | None

    @functools.cached_property
    def below(self) -> Below:
        tree = self.fit._tree
        left, right, size = tree.left.tolist(), tree.right.tolist(), len(tree.left)
        below = Below([0] * size, [1] * size, [0] * size, tree.mean.tolist(), tree.mean.tolist())
        for node in tree.order:
            if left[node] >= 0:
                below.level[left[node]] = below.level[right[node]] = below.level[node] + 1
        for node in reversed(tree.order):
            a, b = left[node], right[node]
            below.first[node] = tree.rule_numbers[node] if a < 0 else below.first[a]
            if a >= 0:
                below.leaves[node] = below.leaves[a] + below.leaves[b]
                below.least[node] = min(below.least[a], below.least[b])
                below.greatest[node] = max(below.greatest[a], below.greatest[b])
        return below

    def top(self, root: int, most: int, reaching: Sequence[int] = ()) -> list[int]:
        """List in reading order the whole levels under a node that fit in `most` nodes, and the ways to some others."""
        tree, kept, level = self.fit._tree, set[int](), np.array([root])
        while 0 < len(level) <= most - len(kept):
            kept.update(level.tolist())
            branches = level[tree.left[level] >= 0]
            level = np.concatenate([tree.left[branches], tree.right[branches]])
        for path in (path for path in map(tree.path, reaching) if root in path):
            branches = np.array(path[path.index(root) : -1], dtype=int)
            kept.update(tree.left[branches].tolist(), tree.right[branches].tolist())
        return [node for node in tree.order if node in kept]

    def find(self, text: str, digits: int) -> list[int]:
        """List the nodes whose condition has some text in it, and the leaf of that name."""
        text, wording, leaves = text.strip().lower(), self.fit._wording, self.fit._tree.rule_numbers
        if not text:
            return []
        return [
            node
            for node in self.fit._tree.order
            if text in wording.condition(node, digits).lower()
            or (node in leaves and wording.rule(node).lower() == text)
        ]

    def points(self, node: int, most: int) -> tuple[pd.DataFrame, str]:
        """Give `observed` and `predicted` for the rows under a node, thinned, and the sentence that says so."""
        points, rules = self._points
        first = self.below.first[node]
        return thin(points[(rules >= first) & (rules < first + self.below.leaves[node])], most, list(points))

    @functools.cached_property
    def _points(self) -> tuple[pd.DataFrame, np.ndarray]:
        with collect_warnings():
            rows = self.fit._design.observe(self.data)
            points = pd.DataFrame({"observed": rows.y, "predicted": self.fit._predict(rows)})
        return points, np.array(self.below.first)[self.fit._tree.route(rows.x)]
