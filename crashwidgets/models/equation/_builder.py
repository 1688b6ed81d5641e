"""A statement's named steps, and the terms of a design written as such steps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...formula._basis import Basis, Feature
from ...formula._design import Design
from ...formula._expressions import Call, Column, Constant, Expression, Operation, columns_in, expander, label, source
from .._intervals import critical
from ._nodes import Node, apply, column, item, level, position, product, spline, total, vector

Limits = tuple[Node, Node]


class Builder:
    """Collects the inputs and steps of one statement, whose limits have this `confidence`.

    It starts with a checked step for each factor of the design, so that it refuses the rows that `predict` refuses.
    """

    def __init__(self, design: Design, confidence: float = 0.95) -> None:
        self.confidence = confidence
        self.steps: list[dict[str, Any]] = []
        self.inputs = _inputs(design)
        self.exposure: list[Node] = [column(name) for name in design.exposure]
        self._factors: dict[tuple[Expression, str], list[Node]] = {}
        self._terms: dict[Basis, Node] = {}
        for basis in design.bases:
            for factor in basis.formula.factors:
                self.factor(factor, basis)

    def step(self, name: str, value: Node) -> Node:
        """Name a value, so that it is worked out once however often it is used."""
        self.steps.append({"name": name, "value": value})
        return {"op": "step", "index": len(self.steps) - 1}

    def member(self, columns: Sequence[str], members: Sequence[Sequence[str | None]]) -> Node:
        """Give the place among `members` of the site that these columns name, or −1. Site 7 is found as 007 too."""
        for name in columns:
            self.inputs.setdefault(name, {"name": name, "kind": "label", "optional": True, "positive": False})
        return {"op": "member", "names": list(columns), "members": [list(member) for member in members]}

    def terms(self, basis: Basis) -> Node:
        """Give a site's row of the basis's matrix, as a vector."""
        if basis not in self._terms:
            items = [self.feature(feature, basis) for feature in basis.features]
            labels = [describe(feature, basis) for feature in basis.features]
            self._terms[basis] = self.step("terms", vector(items, labels))
        return self._terms[basis]

    def feature(self, feature: Feature, basis: Basis) -> Node:
        """Give one column of the basis's matrix. A tree's category is its level's place."""
        parts: list[Node] = []
        for factor, which in feature.parts:
            values = self.factor(factor, basis)
            if which is not None and basis.levels(factor):
                parts.append(apply("==", values[0], which))
            else:
                parts.append(values[which or 0])
        return product(*parts)

    def factor(self, factor: Expression, basis: Basis) -> list[Node]:
        """Give a factor's number or its level's place, or each column of its polynomial or spline."""
        learned = basis.learned.get(source(factor), {})
        key = (factor, repr(learned))
        if key not in self._factors:
            inner = factor.argument if isinstance(factor, Call) and expander(factor) else factor
            if levels := basis.levels(factor):
                self._factors[key] = [self._checked(f"{label(factor)}, level", inner, self._level(inner, levels))]
            elif isinstance(factor, Call) and expander(factor):
                self._factors[key] = self._expansion(factor, self._number(inner), dict(learned))
            else:
                self._factors[key] = [self._number(factor)]
        return self._factors[key]

    def log_limits(self, mean: Node, variance: Node, df: float = math.inf) -> Limits:
        """Give the confidence interval of a mean whose logarithm is estimated with this variance."""
        factor = self.step("confidence factor", apply("exp", self._margin(variance, df)))
        return apply("/", mean, factor), product(mean, factor)

    def even_limits(self, mean: Node, variance: Node, df: float = math.inf) -> Limits:
        """Give the confidence interval of a mean that is itself estimated with this variance."""
        margin = self.step("margin of error", self._margin(variance, df))
        return apply("-", mean, margin), total(mean, margin)

    def _margin(self, variance: Node, df: float) -> Node:
        return product(critical(self.confidence, df), apply("sqrt", variance))

    def _checked(self, name: str, expression: Expression, value: Node) -> Node:
        """Add a step that must be finite, unless an input that it reads is missing and may be."""
        step = self.step(name, value)
        names = dict.fromkeys(columns_in(expression))
        self.steps[-1]["finite_unless_missing"] = [name for name in names if self.inputs[name]["optional"]]
        return step

    def _number(self, expression: Expression) -> Node:
        value = self._expression(expression)
        return value if isinstance(expression, Column) else self._checked(label(expression), expression, value)

    def _level(self, expression: Expression, levels: Sequence[str]) -> Node:
        if isinstance(expression, Column) and self.inputs[expression.name]["kind"] == "category":
            return level(expression.name, levels)
        return position(self._expression(expression), [_as_number(name) for name in levels])

    def _expression(self, node: Expression) -> Node:
        match node:
            case Column(name):
                return column(name)
            case Constant(value):
                return float(value)
            case Call():
                argument = self._expression(node.argument)
                return argument if node.function == "I" else apply(node.function, argument)
            case Operation(symbol, (Column(name), Constant(str(text))) | (Constant(str(text)), Column(name))):
                return apply(symbol, level(name, [text], otherwise=-1), 0)
        operands = [self._expression(operand) for operand in node.operands]
        if len(operands) == 1:
            return apply("negate", *operands)
        if node.symbol in ("+", "*"):
            return total(*operands) if node.symbol == "+" else product(*operands)
        return apply(node.symbol, *operands)

    def _expansion(self, factor: Call, x: Node, learned: dict[str, Any]) -> list[Node]:
        name, degree = label(factor), int(factor.settings.get("degree", 1 if factor.function == "poly" else 3))
        if factor.function == "bs":
            splines = self.step(name, spline(x, learned["knots"], degree))
            return [item(splines, place) for place in range(1, len(learned["knots"]) - degree - 1)]
        if factor.settings.get("raw"):
            return [apply("**", x, power) for power in range(1, degree + 1)]
        # The three-term recurrence of orthonormal polynomials: each column is made from the two before it.
        norms = np.sqrt(learned["norms2"]).tolist()
        columns: list[Node] = [1 / norms[0]]
        for k, centre in enumerate(learned["alpha"][:degree]):
            raised = product(apply("-", x, centre), columns[-1])
            if k:
                raised = apply("-", raised, product(norms[k] / norms[k - 1], columns[-2]))
            columns.append(self.step(f"{name}[{k + 1}]", product(raised, norms[k] / norms[k + 1])))
        return columns[1:]


def describe(feature: Feature, basis: Basis) -> dict[str, str]:
    """Label a term: its name, its text in an equation (none for the intercept), and x if it is log(x) alone."""
    text = " × ".join(_part_text(factor, which, basis) for factor, which in feature.parts)
    match feature.parts:
        case ((Call(argument=argument) as call, _),) if call.function == "log":
            base = label(argument) if isinstance(argument, Column) else f"({label(argument)})"
            return {"name": feature.name, "text": text, "log_of": base}
    return {"name": feature.name, "text": text}


def _part_text(factor: Expression, which: int | None, basis: Basis) -> str:
    """Write one factor. A condition in square brackets is 1 where it holds and 0 elsewhere."""
    if which is not None and (levels := basis.levels(factor)):
        return f"[{label(factor.argument if isinstance(factor, Call) else factor)} = {levels[which]}]"
    if which is not None and expander(factor):
        return f"{label(factor)}[{which + 1}]"
    if isinstance(factor, Call) and factor.function == "I" and isinstance(factor.argument, Operation):
        return f"({label(factor.argument)})"
    return label(factor)


def _inputs(design: Design) -> dict[str, dict[str, Any]]:
    positive = {*design.exposure, *design.positive}
    in_terms = {name for basis in design.bases for factor in basis.formula.factors for name in columns_in(factor)}
    required = positive if design.keep_missing else positive | in_terms
    return {
        v.name: {"name": v.name, "kind": v.kind, "optional": v.name not in required, "positive": v.name in positive}
        for v in design.variables
    }


def _as_number(name: str) -> float:
    """Read the level of a number. A base level that was never named matches none."""
    try:
        return float(name)
    except ValueError:
        return math.nan
