"""A stated tree as spreadsheet formulas: a sheet of nodes, and a column for each step down from the root.

Each step looks its test up by the node's number, so no formula grows with the size of the tree.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...models.equation._nodes import Operation
from ._book import address
from ._grid import Formula, Grid, span


class NodeSheet:
    """The sheet of a tree's nodes, numbered from 1. A leaf leads to itself."""

    def __init__(self, grid: Grid, tree: Operation, rule: Mapping[str, Any]) -> None:
        self._grid, self._tree = grid, tree
        self._sheet = grid.book.sheet("Nodes")
        self._sheet.freeze_panes(1, 0)
        columns = _node_columns(tree, rule)
        for column, (name, listed) in enumerate(columns.items()):
            grid.book.name(name, grid.book.column(self._sheet, column, name, listed))
        self._width = len(columns)

    def descend(self, inputs: Sequence[Formula]) -> Formula:
        """Add the steps down the tree, whose inputs stand side by side, and give the node that they end at."""
        tests, node = max(map(len, self._tree["tests"])), "1"
        for step in range(1, depth(self._tree) + 1):
            sides = "&".join(_side(span([value.text for value in inputs]), node, k) for k in range(1, tests + 1))
            side = f'LEFT(SUBSTITUTE({sides},"?","")&INDEX(node_otherwise,{node}),1)'
            onward = f'IF({side}="L",INDEX(node_left,{node}),INDEX(node_right,{node}))'
            node = self._grid.add(f"node after step {step}", onward)
        return Formula(node, is_place=True)

    def coefficients(self, headings: Sequence[str], weights: Sequence[Sequence[float]]) -> str:
        """Write each leaf's coefficients beside its node, and give the table's name."""
        book, blank = self._grid.book, [None] * len(headings)
        rows = [row if left < 0 else blank for left, row in zip(self._tree["left"], weights, strict=True)]
        for column, (heading, values) in enumerate(zip(headings, zip(*rows, strict=True), strict=True), self._width):
            book.column(self._sheet, column, heading, values)
        table = address(self._sheet, 1, self._width, len(rows), self._width + len(headings) - 1)
        return book.name("node_coefficients", table)


def depth(tree: Operation) -> int:
    """Count the tests on the longest way down. A node's children come after it."""
    depths = [0] * len(tree["left"])
    for node, (left, right) in enumerate(zip(tree["left"], tree["right"], strict=True)):
        if left >= 0:
            depths[left] = depths[right] = depths[node] + 1
    return max(depths)


def _side(inputs: str, node: str, k: int) -> str:
    """Write a node's k-th test, which gives "L", "R", or "?" where it cannot tell."""
    x, cut = f"INDEX({inputs},INDEX(test{k}_input,{node}))", f"INDEX(test{k}_cut,{node})"
    return f'IF(ISNUMBER({x}),MID(INDEX(test{k}_sides,{node}),IF(ISNUMBER({cut}),IF({x}<={cut},1,2),{x}),1),"?")'


def _node_columns(tree: Operation, rule: Mapping[str, Any]) -> dict[str, Sequence[Any]]:
    columns: dict[str, Sequence[Any]] = {
        "node_number": range(1, len(tree["left"]) + 1),
        "node_condition": rule["conditions"],
        "node_rule": rule["names"],
        "node_left": [max(child, node) + 1 for node, child in enumerate(tree["left"])],
        "node_right": [max(child, node) + 1 for node, child in enumerate(tree["right"])],
        "node_otherwise": list(tree["otherwise"]),
    }
    for k in range(max(map(len, tree["tests"]))):
        found = [_test(own[k], tree["labels"]) if k < len(own) else (1, 0, "??") for own in tree["tests"]]
        for part, values in zip(("input", "cut", "sides"), zip(*found, strict=True), strict=True):
            columns[f"test{k + 1}_{part}"] = values
    return columns


def _test(test: Mapping[str, Any], labels: Sequence[Mapping[str, Any]]) -> tuple[int, float | None, str]:
    cut = None if test["cut"] is None else _cut(test["cut"], bool(labels[test["input"]]["log_of"]))
    return test["input"] + 1, cut, test["sides"]


def _cut(cut: float, is_log: bool) -> float:
    """Lower a cut that lies one rounding under a value people type, since spreadsheets compare only 15 digits."""
    typed = np.log(float(f"{math.exp(cut):.12g}")) if is_log and abs(cut) < 700 else float(f"{cut:.12g}")
    return cut - 1e-12 * abs(cut) if 0 < typed - cut < 1e-14 * abs(cut) else cut
