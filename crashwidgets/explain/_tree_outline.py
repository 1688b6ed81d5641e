"""A tree summarised node by node, with its tests in few words."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..models.trees._tree import LEFT, RIGHT
from ..models.trees._tree_fit import TreeFit

DIGITS = 7
# A list of levels is cut short beyond this many characters.
_LONGEST_LIST = 30


@dataclass(frozen=True)
class Below:
    """For each node: its level, and its leaves' count and first rule number."""

    level: list[int]
    leaves: list[int]
    first: list[int]


@dataclass(frozen=True, eq=False)
class Outline:
    """What a view needs to know of a tree."""

    fit: TreeFit

    @functools.cached_property
    def below(self) -> Below:
        tree = self.fit._tree
        left, right, size = tree.left.tolist(), tree.right.tolist(), len(tree.left)
        below = Below([0] * size, [1] * size, [0] * size)
        for node in tree.order:
            if left[node] >= 0:
                below.level[left[node]] = below.level[right[node]] = below.level[node] + 1
        for node in reversed(tree.order):
            a, b = left[node], right[node]
            below.first[node] = tree.rule_numbers[node] if a < 0 else below.first[a]
            if a >= 0:
                below.leaves[node] = below.leaves[a] + below.leaves[b]
        return below

    @functools.cached_property
    def _levels(self) -> list[dict[int, list[int]]]:
        """For each node, the levels that are left of every category that is tested on the way to it."""
        tree = self.fit._tree
        levels: list[dict[int, list[int]]] = [{}] * len(tree.left)
        for node in (node for node in tree.order if tree.left[node] >= 0):
            levels[tree.left[node]] = levels[tree.right[node]] = above = levels[node]
            if sides := tree.sides.get(node):
                column = int(tree.input[node])
                for child, side in (tree.left[node], LEFT), (tree.right[node], RIGHT):
                    codes = [code for code in above.get(column, range(len(sides))) if sides[code] == side]
                    levels[child] = {**above, column: codes}
        return levels

    def levels(self, node: int) -> list[int] | None:
        """List the levels that a node's own test lets through, of those that get so far. A cut has None."""
        parent = int(self.fit._tree.parent[node])
        return self._levels[node][int(self.fit._tree.input[parent])] if parent in self.fit._tree.sides else None

    def test(self, node: int) -> tuple[str, str]:
        """Give the name that a node's own test asks about, and the answer that leads to the node."""
        tree, codes = self.fit._tree, self.levels(node)
        if not node:
            return "", "all sites"
        parent = tree.parent[node]
        feature = self.fit._design.basis.features[tree.input[parent]]
        if codes is None:
            name, sign, cut = self.fit._wording.condition(node, DIGITS).rsplit(" ", 2)
            return name, f"{sign} {cut}"
        before = self._levels[parent].get(int(tree.input[parent]), range(len(feature.levels)))
        others = [feature.levels[code] for code in sorted(set(before) - set(codes))]
        return feature.name, _one_of([feature.levels[code] for code in codes], others)

    def top(self, root: int, most: int) -> set[int]:
        """Give the whole levels under a node that fit in `most` nodes."""
        tree, kept, level = self.fit._tree, set[int](), np.array([root])
        while 0 < len(level) <= most - len(kept):
            kept.update(level.tolist())
            branches = level[tree.left[level] >= 0]
            level = np.concatenate([tree.left[branches], tree.right[branches]])
        return kept

    def ways_to(self, nodes: Sequence[int]) -> set[int]:
        """Give both sides of every split above some nodes."""
        tree = self.fit._tree
        branches = [branch for node in nodes for branch in tree.path(node)[:-1]]
        return {*tree.left[branches].tolist(), *tree.right[branches].tolist()}

    def find(self, text: str) -> list[int]:
        """List the nodes whose condition has some text in it, and the leaf of that name."""
        text, wording, leaves = text.strip().lower(), self.fit._wording, self.fit._tree.rule_numbers
        if not text:
            return []
        return [
            node
            for node in self.fit._tree.order
            if text in wording.condition(node, DIGITS).lower()
            or (node in leaves and wording.rule(node).lower() == text)
        ]


def _one_of(own: Sequence[str], others: Sequence[str]) -> str:
    """Write a set of levels briefly: by its members, by those that it lacks, or by its first few and their count."""
    listed, lacking = ", ".join(own), ", ".join(others)
    if len(own) == 1:
        return f"= {listed}"
    if len(listed) <= _LONGEST_LIST:
        return f"in {{{listed}}}"
    if len(others) == 1:
        return f"≠ {lacking}"
    if others and len(lacking) <= _LONGEST_LIST:
        return f"not in {{{lacking}}}"
    named = 2 if len(own) > 2 and len(own[0] + own[1]) <= _LONGEST_LIST - 12 else 1
    return f"in {{{', '.join(own[:named])} and {len(own) - named} more}}"
