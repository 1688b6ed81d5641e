"""A stated tree's conditions and equations in words, exact enough to be worked by hand."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._words import linear, number
from ...formula._design import Design
from ..equation._builder import Builder
from ..equation._form import LinearForm
from ..equation._nodes import Operation
from ._branches import logged_column, membership, term_name, tree_mean
from ._tree import Term, Tree

__all__ = ["Wording", "logged_column"]

Test = Mapping[str, Any]


@dataclass(frozen=True)
class Wording:
    """Writes the parts of one tree. `scale` is its calibration factor."""

    tree: Tree
    design: Design
    scale: float = 1.0

    def condition(self, node: int, digits: int = 12) -> str:
        """Write the test that leads from a node's parent to it."""
        return self._outcome(*self._way_to(node), digits) if node else "all sites"

    def step(self, node: int, site: np.ndarray) -> str:
        """Write the test that took one site to a node, and say so if the site's own value did not decide it."""
        test, _ = self._way_to(node)
        value = site[test["input"]]
        if np.isnan(value):
            why = "missing, so " + ("placed by surrogate or majority" if self.tree.fill is None else "filled in")
        elif test["cut"] is None and test["sides"][int(value)] == "?":
            why = "no training row here had this level, so placed by surrogate or majority"
        else:
            return self.condition(node)
        return f"{self.condition(node)} ({why})"

    def stand_ins(self, branch: int) -> list[str]:
        """Write, in the order they are tried, the tests that send a row left when a branch's own test cannot."""
        texts = []
        for test in self._branches["tests"][branch][1:]:
            others = f", not {{{', '.join(self._levels(test, 'R'))}}}" if test["cut"] is None else ""
            texts.append(self._outcome(test, "L") + others)
        return [*texts, "all others" if self._branches["otherwise"][branch] == "L" else "no others"]

    def conditions(self, node: int, digits: int = 12) -> list[str]:
        """Write all that holds at a node, without the tests that a later one makes needless."""
        texts: dict[tuple[int, str | None], str] = {}
        levels: dict[int, list[str]] = {}
        for test, side in map(self._way_to, self.tree.path(node)[1:]):
            column = test["input"]
            if test["cut"] is None:
                here = self._levels(test, side)
                levels[column] = [level for level in here if level in levels.get(column, here)]
                texts[column, None] = membership(self._label(test)["name"], levels[column])
            else:
                texts[column, side] = self._outcome(test, side, digits)
        return list(texts.values())

    def term(self, term: Term) -> str:
        """Name a column of the equations. A bracket is 1 where it holds, and otherwise 0."""
        return term_name(term, self.design.basis.features)

    def equation(self, node: int, digits: int = 8) -> str:
        """Write a node's equation, with the exposure and any calibration."""
        form = _stated(self.tree, self.design)[1]
        constant, slopes = form.split(node)
        terms = [(slope, label["text"]) for slope, label in slopes if slope]
        factors = [] if self.scale == 1 else [number(self.scale, digits)]
        if form.link == "identity":
            body = linear(constant, terms, digits)
            factors.append(f"({body})" if factors else body)
        elif terms:
            factors += [*form.exposure, f"exp({linear(constant, terms, digits)})"]
        else:
            factors += [number(math.exp(constant or 0), digits), *form.exposure]
        return f"{self.design.target.name} = {' × '.join(factors)}"

    @property
    def prefix(self) -> str:
        """What each rule's name starts with."""
        return "LM" if self.tree.link == "identity" else "R"

    def rule(self, leaf: int) -> str:
        """Name a leaf. M5's are numbered as Weka and the papers number them."""
        return f"{self.prefix}{self.tree.rule_numbers[leaf]}"

    def text(self) -> str:
        """Write the whole tree, indented, and then each leaf's equation."""
        tree, lines, depth = self.tree, [], {0: 0}
        for node in tree.order[1:] or [0]:
            depth[node] = depth[int(tree.parent[node])] + 1 if node else 1
            line = "|   " * (depth[node] - 1) + self.condition(node)
            if tree.left[node] < 0:
                line += f": {self.rule(node)}" + (
                    "" if math.isnan(tree.rows[node]) else f" ({tree.rows[node]:.0f} rows)"
                )
            lines.append(line)
        return "\n".join([*lines, "", *(f"{self.rule(leaf)}: {self.equation(leaf)}" for leaf in tree.rule_numbers)])

    @property
    def _branches(self) -> Operation:
        return _stated(self.tree, self.design)[0]

    def _way_to(self, node: int) -> tuple[Test, str]:
        """Give the own test of a node's parent, and the side on which the node lies."""
        parent, branches = self.tree.parent[node], self._branches
        return branches["tests"][parent][0], "L" if node == branches["left"][parent] else "R"

    def _label(self, test: Test) -> Mapping[str, Any]:
        return self._branches["labels"][test["input"]]

    def _levels(self, test: Test, side: str) -> list[str]:
        return [name for name, goes in zip(self._label(test)["levels"], test["sides"], strict=True) if goes == side]

    def _outcome(self, test: Test, side: str, digits: int = 12) -> str:
        """Write what sends a site to one side of a test. A cut in log(aadt) is put as the same cut in aadt."""
        label, cut = self._label(test), test["cut"]
        if cut is None:
            return membership(label["name"], self._levels(test, side))
        name = label["log_of"] if abs(cut) < 700 else None
        shown = number(math.exp(cut) if name else cut, digits)
        # The sign says where the printed value itself goes, which rounding may have put on either side of the cut.
        goes_low = (np.log(float(shown)) if name else float(shown)) <= cut
        signs = ("≤", ">") if goes_low else ("<", "≥")
        return f"{name or label['name']} {signs[test['sides'].index(side)]} {shown}"


@functools.lru_cache(maxsize=8)
def _stated(tree: Tree, design: Design) -> tuple[Operation, LinearForm]:
    """State a tree's branches and equations. Cached, because a view words a few nodes of a large tree at a time."""
    build = Builder(design)
    leaf: Any
    mean, _, leaf = tree_mean(build, tree, design.basis)
    return build.steps[leaf["index"]]["value"], LinearForm.read(build.steps, mean)
