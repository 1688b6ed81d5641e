"""A tree's conditions and equations in words, exact enough to be worked by hand."""

import math
from dataclasses import dataclass

from ..._words import linear, number
from ...data._design import Design
from ...data._expressions import Call, Column
from ._tree import LEFT, RIGHT, Term, Tree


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
        name, cut = self._threshold(parent)
        shown = number(cut, digits)
        # A cut just under its printed value, by rounding, sends that value to the right.
        signs = ("<", "≥") if float(shown) > cut else ("≤", ">")
        return f"{name} {signs[not is_left]} {shown}"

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

    def _threshold(self, branch: int) -> tuple[str, float]:
        """Give what a branch tests and its cut. A cut in log(aadt) is put as the same cut in aadt."""
        feature, cut = self.design.basis.features[self.tree.input[branch]], float(self.tree.cut[branch])
        match feature.parts:
            case ((Call(argument=Column(name)) as call, None),) if call.function == "log" and abs(cut) < 700:
                return name, math.exp(cut)
        return feature.name, cut

    def _levels(self, branch: int, is_left: bool) -> list[int]:
        return [code for code, side in enumerate(self.tree.sides[branch]) if side == (LEFT if is_left else RIGHT)]

    def _membership(self, column: int, codes: list[int]) -> str:
        feature = self.design.basis.features[column]
        names = [feature.levels[code] for code in sorted(codes)]
        return f"{feature.name} = {names[0]}" if len(names) == 1 else f"{feature.name} in {{{', '.join(names)}}}"
