"""A tree's conditions and equations in words, exact enough to be worked by hand."""

import math
from dataclasses import dataclass

import numpy as np

from ..._words import linear, number
from ...formula._basis import Feature
from ...formula._design import Design
from ...formula._expressions import Call, Column
from ._tree import LEFT, RIGHT, UNKNOWN, Term, Tree


@dataclass(frozen=True)
class Wording:
    """Writes the parts of one tree. `scale` is its calibration factor."""

    tree: Tree
    design: Design
    scale: float = 1.0

    def condition(self, node: int, digits: int = 12) -> str:
        """Write the test that leads from a node's parent to it."""
        if node == 0:
            return "all sites"
        parent = int(self.tree.parent[node])
        is_left = node == self.tree.left[parent]
        if parent in self.tree.sides:
            return self._membership(int(self.tree.input[parent]), self._levels(parent, is_left))
        return self._comparison(int(self.tree.input[parent]), float(self.tree.cut[parent]), is_left, digits)

    def step(self, node: int, site: np.ndarray) -> str:
        """Write the test that took one site to a node, and say so if the site's own value did not decide it."""
        parent = int(self.tree.parent[node])
        value, sides = site[self.tree.input[parent]], self.tree.sides.get(parent)
        if np.isnan(value):
            why = "missing, so " + ("placed by surrogate or majority" if self.tree.fill is None else "filled in")
        elif sides and sides[int(value)] == UNKNOWN:
            why = "no training row here had this level, so placed by surrogate or majority"
        else:
            return self.condition(node)
        return f"{self.condition(node)} ({why})"

    def stand_ins(self, branch: int) -> list[str]:
        """Write, in the order they are tried, the tests that send a row left when a branch's own test cannot."""
        tests = [
            self._comparison(s.input, s.cut, s.low_goes_left)
            if s.sides is None
            else self._membership(s.input, _on_side(s.sides, True))
            + f", not {{{', '.join(self._level_names(s.input, _on_side(s.sides, False)))}}}"
            for s in self.tree.surrogates.get(branch, ())
        ]
        return [
            *tests,
            "all others" if self.tree.default_left is None or self.tree.default_left[branch] else "no others",
        ]

    def conditions(self, node: int, digits: int = 12) -> list[str]:
        """Write all that holds at a node, without the tests that a later one makes needless."""
        tests: dict[tuple[int, bool | None], str] = {}
        levels: dict[int, list[int]] = {}
        for step in self.tree.path(node)[1:]:
            parent = int(self.tree.parent[step])
            column, is_left = int(self.tree.input[parent]), bool(step == self.tree.left[parent])
            if parent in self.tree.sides:
                here = self._levels(parent, is_left)
                levels[column] = [level for level in here if level in levels.get(column, here)]
                tests[column, None] = self._membership(column, levels[column])
            else:
                tests[column, is_left] = self.condition(step, digits)
        return list(tests.values())

    def term(self, term: Term) -> str:
        """Name a column of the equations. A bracket is 1 where it holds, and otherwise 0."""
        if term.levels is None:
            return self.design.basis.features[term.input].name
        return f"[{self._membership(term.input, list(term.levels))}]"

    def equation(self, node: int, digits: int = 8) -> str:
        """Write a node's equation, with the exposure and any calibration."""
        constant, *slopes = self.tree.coefficients[node].tolist()
        terms = [(slope, self.term(term)) for slope, term in zip(slopes, self.tree.terms, strict=True) if slope]
        factors = [number(self.scale, digits)] * (self.scale != 1)
        if self.tree.link == "identity":
            body = linear(constant, terms, digits)
            factors.append(f"({body})" if factors else body)
        elif terms:
            factors += [*self.design.exposure, f"exp({linear(constant, terms, digits)})"]
        else:
            factors += [number(math.exp(constant), digits), *self.design.exposure]
        return f"{self.design.target.name} = {' × '.join(factors)}"

    def rule(self, leaf: int) -> str:
        """Name a leaf. M5's are numbered as Weka and the papers number them."""
        return f"{'LM' if self.tree.link == 'identity' else 'R'}{self.tree.rule_numbers[leaf]}"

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

    def _comparison(self, column: int, cut: float, is_low: bool, digits: int = 12) -> str:
        """Write one side of a cut. A cut in log(aadt) is put as the same cut in aadt."""
        feature = self.design.basis.features[column]
        name = logged_column(feature) if abs(cut) < 700 else None
        shown = number(math.exp(cut) if name else cut, digits)
        # The sign says where the printed value itself goes, which rounding may have put on either side of the cut.
        goes_low = (np.log(float(shown)) if name else float(shown)) <= cut
        signs = ("≤", ">") if goes_low else ("<", "≥")
        return f"{name or feature.name} {signs[not is_low]} {shown}"

    def _levels(self, branch: int, is_left: bool) -> list[int]:
        return _on_side(self.tree.sides[branch], is_left)

    def _level_names(self, column: int, codes: list[int]) -> list[str]:
        return [self.design.basis.features[column].levels[code] for code in sorted(codes)]

    def _membership(self, column: int, codes: list[int]) -> str:
        name, levels = self.design.basis.features[column].name, self._level_names(column, codes)
        return f"{name} = {levels[0]}" if len(levels) == 1 else f"{name} in {{{', '.join(levels)}}}"


def logged_column(feature: Feature) -> str | None:
    """Name the column of which a feature is the plain logarithm, if it is one."""
    match feature.parts:
        case ((Call(argument=Column(name)) as call, None),) if call.function == "log":
            return name
    return None


def _on_side(sides: tuple[int, ...], is_left: bool) -> list[int]:
    return [code for code, side in enumerate(sides) if side == (LEFT if is_left else RIGHT)]
