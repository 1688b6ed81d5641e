"""The calculator sheet: a row per site, whose live formulas give what `predict` gives."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import collect_warnings
from ...models._fit import Fit
from ...models._progress import checkpoint
from ...models.equation._nodes import Operation, needed
from ...models.equation._statement import Statement
from ...tables._columns import Levels, read_labels, read_values
from ...tables._exclusions import Exclusions
from ...tables._variables import Variable
from ._book import Book
from ._formulas import Formulas, can_write
from ._grid import HEADINGS, ROW, Grid
from ._tree_formulas import depth

_MOST_SITES = 5_000
_MOST_FORMULAS = 100_000
_MOST_COMPARISONS = 5_000_000
_SHEET_ROWS = 1_048_576
# A sheet has 16,384. The rest are left for the parts of long terms.
_MOST_COLUMNS = 16_000


def why_no_calculator(statement: Statement | None) -> str:
    """Say why the fit with this statement has no calculator sheet, or give nothing if it has one."""
    if statement is None or not can_write(statement):
        return "Only regressions and trees have a calculator sheet."
    nodes = needed(statement["steps"], statement["mean"])
    longest = max((len(node[key]) for node in nodes for key in ("left", "members") if key in node), default=0)
    columns = 2 * len(statement["inputs"]) + len(statement["steps"]) + sum(map(_width, nodes))
    return (
        "This model is too large for a calculator sheet." if longest >= _SHEET_ROWS or columns > _MOST_COLUMNS else ""
    )


def write_calculator(book: Book, fit: Fit, statement: Statement, table: pd.DataFrame) -> None:
    """Add the calculator, filled with the first sites of a table, and the sheets that it looks things up in."""
    sheet = book.sheet("Calculator")
    names = [spec["name"] for spec in statement["inputs"]]
    headings = [f"predicted {fit.target.title}", *(["rule applied"] if statement["rule"] else [])]
    result = len(names) + 1
    grid = Grid(book, names, first_step=result + len(headings) + 1)
    outputs = dict(zip(headings, Formulas(grid, statement).outputs(), strict=True))

    members = max((len(node.get("members", ())) for node in needed(statement["steps"], statement["mean"])), default=0)
    most = min(_MOST_SITES, _MOST_FORMULAS // max(len(grid.steps), 1), _MOST_COMPARISONS // max(members, 1))
    shown = table.head(max(most, 10))
    _write_headings(book, sheet, fit, grid, [*names, *outputs], len(shown), len(table))
    for row, label in enumerate(shown.index, HEADINGS + 1):
        book.put(sheet, row, 0, label)
    for column, name in enumerate(names, 1):
        _write_inputs(book, sheet, grid, column, fit.inputs.get(name), _input_values(shown, name, fit.inputs.get(name)))

    # A stored result is what a preview shows, and Excel before editing is allowed. An edit recalculates it.
    with collect_warnings():
        predicted = fit.predict(shown).tolist()
    for row, value in enumerate(predicted, HEADINGS + 1):
        checkpoint(None, "Writing the calculator")
        own, stored = str(row + 1), value if math.isfinite(value) else "#N/A"
        for column, formula in enumerate(outputs.values(), result):
            is_mean = column == result
            sheet.write_formula(
                row, column, formula.replace(ROW, own), book.styles["result"], stored if is_mean else ""
            )
        for column, step in enumerate(grid.steps, grid.first_step):
            sheet.write_formula(row, column, step.formula.replace(ROW, own), book.styles["working"], "")


def _width(node: Operation) -> int:
    """Give the most columns that an operation writes of its own."""
    if node["op"] == "spline":
        return (len(node["knots"]) - node["degree"]) * node["degree"] + 1
    if node["op"] == "tree":
        return depth(node)
    return len(node["weights"][0]) if node["op"] == "dot" else 0


def _write_headings(book: Book, sheet: Any, fit: Fit, grid: Grid, names: list[str], shown: int, rows: int) -> None:
    book.put(sheet, 0, 0, f"Calculator: {fit.title}", "title")
    advice = "Type over the yellow cells, or copy a row for another site. #N/A means that an input cannot be used."
    first = f" These are the first {shown:,} of {rows:,} rows." if shown < rows else ""
    book.put(sheet, 1, 0, advice + first, "note")
    titles = [fit.inputs[name].title if name in fit.inputs else name for name in names]
    for column, heading in enumerate(["row", *titles]):
        book.put(sheet, HEADINGS, column, heading, "heading")
    working = "Working"
    if any(step.coefficient is not None for step in grid.steps):
        working += ", with each term's coefficient above it"
    book.put(sheet, 0, grid.first_step, working, "label")
    for column, step in enumerate(grid.steps, grid.first_step):
        book.put(sheet, HEADINGS, column, step.heading, "heading")
        book.put(sheet, HEADINGS - 1, column, step.coefficient, "label")
    sheet.set_column(1, grid.first_step + len(grid.steps), 16)
    sheet.set_column(grid.first_step - 1, grid.first_step - 1, 3)
    sheet.set_row(HEADINGS, 32)
    sheet.freeze_panes(HEADINGS + 1, 1)


def _write_inputs(book: Book, sheet: Any, grid: Grid, column: int, known: Variable | None, values: list[Any]) -> None:
    is_number = known is not None and known.kind == "number"
    for row, value in enumerate(values, HEADINGS + 1):
        book.put(sheet, row, column, value, "input" if is_number else "text input")
    if known and known.levels:
        choices = grid.listed(known.name, [*map(float, known.levels)] if is_number else known.levels)
        rule = {"validate": "list", "source": f"={choices}", "show_error": False}
        sheet.data_validation(HEADINGS + 1, column, HEADINGS + max(len(values), 1), column, rule)


def _input_values(table: pd.DataFrame, name: str, known: Variable | None) -> list[Any]:
    """Give a column as the fit reads it. What it cannot read stays text, so that the row shows an error."""
    if name not in map(str, table.columns):
        return [None] * len(table)
    labels = read_labels(table, name)
    written = np.array([*labels.names, None], dtype=object)[labels.codes]
    if known is None:
        return list(written)
    with collect_warnings():
        values = read_values(table, name, Exclusions(table.index), known.kind)
    if isinstance(values, Levels):
        codes = values.recode(known.levels)
        return [known.levels[code] if code >= 0 else text for code, text in zip(codes, written, strict=True)]
    return [value if math.isfinite(value) else text for value, text in zip(values.tolist(), written, strict=True)]
