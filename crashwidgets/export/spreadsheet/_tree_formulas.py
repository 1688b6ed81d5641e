"""A tree as spreadsheet formulas: a sheet of nodes, and a column for each step down from the root.

Each step looks its test up by the node's number, so no formula grows with the size of the tree.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...formula._basis import Feature
from ...models.trees._tree import LEFT, RIGHT, Surrogate, Tree
from ...models.trees._tree_fit import TreeFit
from ...models.trees._wording import logged_column
from ._book import address
from ._grid import Grid, literal, span
from ._terms import Terms


def tree_formulas(fit: TreeFit, grid: Grid, terms: Terms) -> tuple[str, str]:
    """Add a tree's working, and give the formulas of its linear predictor and of the rule that applies."""
    tree, features = fit._tree, fit._design.basis.features
    inputs = [grid.add(f"input {i + 1}: {f.name}", _input(tree, terms, i, f)) for i, f in enumerate(features)]
    tests = _write_nodes(fit, grid)
    node = "1"
    for depth in range(1, max(len(tree.path(leaf)) for leaf in tree.rule_numbers)):
        sides = "&".join(_side(span(inputs), node, k) for k in range(1, tests + 1))
        side = f'LEFT(SUBSTITUTE({sides},"?","")&INDEX(node_otherwise,{node}),1)'
        node = grid.add(f"node after step {depth}", f'IF({side}="L",INDEX(node_left,{node}),INDEX(node_right,{node}))')

    values = [grid.add("Intercept", "1")]
    for term in tree.terms:
        value = f"IF(ISNUMBER({inputs[term.input]}),{inputs[term.input]},NA())"
        if term.levels is not None:
            codes = ",".join(str(level + 1) for level in term.levels) or "0"
            value = f"IF(ISNUMBER(MATCH({inputs[term.input]},{{{codes}}},0)),1,0)"
        values.append(grid.add(fit._wording.term(term), value))
    return f"SUMPRODUCT({span(values)},INDEX(node_coefficients,{node},0))", f"INDEX(node_rule,{node})"


def _input(tree: Tree, terms: Terms, column: int, feature: Feature) -> str:
    value = terms.feature(feature)
    if tree.fill is None:
        return value
    return f'IF({value}="",{literal(tree.fill[column] + bool(feature.levels))},{value})'


def _side(inputs: str, node: str, k: int) -> str:
    """Write a node's k-th test, which gives "L", "R", or "?" where it cannot tell."""
    x, cut = f"INDEX({inputs},INDEX(test{k}_input,{node}))", f"INDEX(test{k}_cut,{node})"
    return f'IF(ISNUMBER({x}),MID(INDEX(test{k}_sides,{node}),IF(ISNUMBER({cut}),IF({x}<={cut},1,2),{x}),1),"?")'


def _write_nodes(fit: TreeFit, grid: Grid) -> int:
    """Write the sheet of nodes, numbered from 1, and give the most tests that a node has. A leaf leads to itself."""
    tree, wording, book = fit._tree, fit._wording, grid.book
    nodes, is_leaf = np.arange(len(tree.left)), tree.left < 0
    tests = [[] if is_leaf[node] else _tests(tree, node, fit._design.basis.features) for node in nodes.tolist()]
    most = max(map(len, tests))
    columns: dict[str, Sequence[Any]] = {
        "node_number": (nodes + 1).tolist(),
        "node_condition": [wording.condition(node) for node in nodes.tolist()],
        "node_rule": [wording.rule(node) if is_leaf[node] else None for node in nodes.tolist()],
        "node_left": (np.where(is_leaf, nodes, tree.left) + 1).tolist(),
        "node_right": (np.where(is_leaf, nodes, tree.right) + 1).tolist(),
        "node_otherwise": ["L" if tree.default_left is None or tree.default_left[node] else "R" for node in nodes],
    }
    for k in range(most):
        found = [own[k] if k < len(own) else (1, 0, "??") for own in tests]
        for part, values in zip(("input", "cut", "sides"), zip(*found, strict=True), strict=True):
            columns[f"test{k + 1}_{part}"] = values

    sheet = book.sheet("Nodes")
    sheet.freeze_panes(1, 0)
    for column, (name, listed) in enumerate(columns.items()):
        book.name(name, book.column(sheet, column, name, listed))
    headings = ["Intercept", *map(wording.term, tree.terms)]
    for column, (heading, coefficients) in enumerate(zip(headings, tree.coefficients.T, strict=True), len(columns)):
        book.column(sheet, column, heading, np.where(is_leaf, coefficients, np.nan).tolist())
    book.name("node_coefficients", address(sheet, 1, len(columns), len(nodes), len(columns) + len(headings) - 1))
    return most


def _tests(tree: Tree, node: int, features: Sequence[Feature]) -> list[tuple[int, float | None, str]]:
    """Give a branch's own test and then its surrogates: the input, any cut, and a letter for each outcome."""
    own = Surrogate(int(tree.input[node]), float(tree.cut[node]), True, tree.sides.get(node))
    return [
        (test.input + 1, _cut(test.cut, features[test.input]), "LR" if test.low_goes_left else "RL")
        if test.sides is None
        else (test.input + 1, None, "".join({LEFT: "L", RIGHT: "R"}.get(side, "?") for side in test.sides))
        for test in (own, *tree.surrogates.get(node, ()))
    ]


def _cut(cut: float, feature: Feature) -> float:
    """Lower a cut that lies one rounding under a value people type, since spreadsheets compare only 15 digits."""
    logged = logged_column(feature) and abs(cut) < 700
    typed = np.log(float(f"{math.exp(cut):.12g}")) if logged else float(f"{cut:.12g}")
    return cut - 1e-12 * abs(cut) if 0 < typed - cut < 1e-14 * abs(cut) else cut
