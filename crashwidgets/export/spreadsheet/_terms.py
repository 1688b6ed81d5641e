"""A design's inputs, factors and features as spreadsheet formulas.

As in `predict`, what cannot be used is an error. A missing value is empty text in a tree that can do without it.
"""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...formula._basis import Basis, Feature
from ...formula._design import Design
from ...formula._expressions import (
    COMPARISONS,
    Call,
    Column,
    Constant,
    Expression,
    Operation,
    columns_in,
    expander,
    label,
    source,
)
from ...tables._variables import Variable
from ._grid import Grid, literal

_FUNCTIONS = {"log": "LN({})", "log1p": "LN(1+{})", "sqrt": "SQRT({})", "exp": "EXP({})", "I": "{}"}
_SYMBOLS = {"==": "=", "!=": "<>", "**": "^"}
# Excel allows 8,192 characters in a formula. A longer part than this gets a column of its own.
_LONGEST_PART = 2_000


class Terms:
    """Adds the columns that check each input and compute each factor, and then writes features from them."""

    def __init__(self, grid: Grid, design: Design) -> None:
        self._grid, self._design = grid, design
        self._kinds = {variable.name: variable.kind for variable in design.variables}
        self._checked = {v.name: grid.add(f"{v.name}, checked", self._check(v)) for v in design.variables}
        self._factors = {f: self._factor(f, design.basis) for f in design.basis.formula.factors}
        # `predict` refuses a row whose dispersion is undefined, although the mean does not need it.
        for basis in design.bases[1:]:
            for factor in basis.formula.factors:
                self._factor(factor, basis)

    @property
    def exposure(self) -> list[str]:
        """The cells that multiply the mean."""
        return [self._checked[name] for name in self._design.exposure]

    def feature(self, feature: Feature) -> str:
        """Write one column of the model's matrix. A tree's category is its level's number, from 1."""
        parts = []
        for factor, which in feature.parts:
            cells = self._factors[factor]
            is_indicator = which is not None and self._design.basis.levels(factor)
            parts.append(f"IF({cells[0]}={(which or 0) + 1},1,0)" if is_indicator else cells[which or 0])
        product = "*".join(parts) or "1"
        if len(parts) == 1 and not product.startswith("IF"):
            return product
        return self._unless_missing([factor for factor, _ in feature.parts], product)

    def _check(self, variable: Variable) -> str:
        typed = self._grid.inputs[variable.name]
        if variable.name in self._design.exposure + self._design.positive:
            return f"IF(ISNUMBER({typed}),IF({typed}>0,{typed},NA()),NA())"
        blank = '""' if self._design.keep_missing else "NA()"
        value = f"TRIM({typed})" if variable.kind == "category" else f"IF(ISNUMBER({typed}),{typed},NA())"
        return f'IF(TRIM({typed})="",{blank},{value})'

    def _unless_missing(self, factors: Iterable[Expression], formula: str) -> str:
        cells = dict.fromkeys(self._checked[name] for factor in factors for name in columns_in(factor))
        if not (self._design.keep_missing and cells):
            return formula
        return f'IF(MIN({",".join(f"LEN({cell})" for cell in cells)})=0,"",{formula})'

    def _factor(self, factor: Expression, basis: Basis) -> list[str]:
        """Give the cell of a factor's number or level, or a cell for each column of its polynomial or spline."""
        name, levels = label(factor), basis.levels(factor)
        inner = factor.argument if isinstance(factor, Call) and expander(factor) else factor
        if levels:
            formulas = {f"{name}, level": self._level(inner, levels)}
        elif isinstance(factor, Call) and expander(factor):
            x = self._factor(inner, Basis(basis.formula, {}))[0]
            return self._expansion(factor, x, basis.learned[source(factor)])
        elif isinstance(factor, Column):
            return [self._checked[factor.name]]
        else:
            formulas = {name: self._expression(factor)}
        return [self._add(factor, heading, formula) for heading, formula in formulas.items()]

    def _add(self, factor: Expression, heading: str, formula: str) -> str:
        return self._grid.add(heading, self._unless_missing([factor], formula))

    def _level(self, inner: Expression, levels: Sequence[str]) -> str:
        if not (isinstance(inner, Column) and self._kinds[inner.name] == "category"):
            return f"MATCH({self._expression(inner)},{self._grid.listed(label(inner), [*map(float, levels)])},0)"
        place = self._grid.position(self._checked[inner.name], inner.name, levels)
        return f"IF({place}=0,NA(),{place})"

    def _expression(self, node: Expression) -> str:
        match node:
            case Column(name):
                return self._checked[name]
            case Constant(value):
                return literal(float(value))
            case Call():
                return _FUNCTIONS[node.function].format(self._expression(node.argument))
            case Operation(symbol, (Column(name), Constant(str(text))) | (Constant(str(text)), Column(name))):
                place = self._grid.position(self._checked[name], f"{name} is compared with", [text])
                return place if symbol == "==" else f"(1-{place})"
        # Every operation is bracketed, because a spreadsheet ranks the minus sign and powers differently.
        operands, symbol = [self._expression(operand) for operand in node.operands], node.symbol
        joined = f"-{operands[0]}" if len(operands) == 1 else _SYMBOLS.get(symbol, symbol).join(operands)
        formula = f"IF({joined},1,0)" if symbol in COMPARISONS else f"({joined})"
        return self._add(node, "part of a term", formula) if len(formula) > _LONGEST_PART else formula

    def _expansion(self, factor: Call, x: str, learned: Mapping[str, Any]) -> list[str]:
        name, degree = label(factor), int(factor.settings.get("degree", 1 if factor.function == "poly" else 3))
        if factor.function == "bs":
            formulas = _spline(x, learned["knots"], degree)
        elif factor.settings.get("raw"):
            formulas = [f"{x}^{power}" for power in range(1, degree + 1)]
        else:
            # The three-term recurrence of orthonormal polynomials: each column is made from the two before it.
            norms = np.sqrt(learned["norms2"])
            cells = [literal(1 / norms[0])]
            for k, centre in enumerate(learned["alpha"][:degree]):
                earlier = f"-{literal(norms[k] / norms[k - 1])}*{cells[-2]}" if k else ""
                formula = f"(({x}-{literal(centre)})*{cells[-1]}{earlier})*{literal(norms[k] / norms[k + 1])}"
                cells.append(self._add(factor, f"{name}[{k + 1}]", formula))
            return cells[1:]
        return [self._add(factor, f"{name}[{i}]", formula) for i, formula in enumerate(formulas, 1)]


def _spline(x: str, knots: Sequence[float], degree: int) -> list[str]:
    """Write each B-spline but the first as a sum of polynomial pieces. The outer pieces run on past the knots."""
    from scipy.interpolate import BSpline

    edges = np.array(knots[degree : len(knots) - degree])
    formulas = []
    for i in range(1, len(knots) - degree - 1):
        basis, pieces = BSpline.basis_element(knots[i : i + degree + 2], extrapolate=False), []
        for j, (start, end) in enumerate(itertools.pairwise(edges)):
            if not knots[i] <= start < end <= knots[i + degree + 1]:
                continue
            middle = (start + end) / 2
            taylor = [basis(middle, nu=k) / np.prod(np.arange(1, k + 1)) for k in range(degree + 1)]
            horner = literal(taylor[-1])
            for coefficient in taylor[-2::-1]:
                horner = f"({literal(coefficient)}+({x}-{literal(middle)})*{horner})"
            tests = [f"({x}>={literal(start)})"] * (j > 0) + [f"({x}<{literal(end)})"] * (j < len(edges) - 2)
            pieces.append("*".join([*tests, horner]))
        formulas.append("+".join(pieces) or "0")
    return formulas
