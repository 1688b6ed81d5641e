"""The calculator sheet: a row per site, whose live formulas give what `predict` gives."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import collect_warnings
from ...models._fit import Fit
from ...models._progress import checkpoint
from ...models.regression._fit import RegressionFit
from ...models.regression.mixed._effects import Effects
from ...models.regression.mixed._fit import RandomEffectsFit
from ...models.trees._tree_fit import TreeFit
from ...tables._columns import Levels, read_labels, read_values
from ...tables._exclusions import Exclusions
from ...tables._variables import Variable
from ._book import Book
from ._grid import ROW, Grid, cell, literal, span
from ._terms import Terms
from ._tree_formulas import tree_formulas

_HEADINGS = 3
_MOST_SITES = 5_000
_MOST_FORMULAS = 100_000
_MOST_COMPARISONS = 5_000_000
_SHEET_ROWS = 1_048_576
_JOIN = " ¦ "


def why_no_calculator(fit: Fit) -> str:
    """Say why a fit has no calculator sheet, or give nothing if it has one."""
    if not isinstance(fit, RegressionFit | TreeFit):
        return "Only regressions and trees have a calculator sheet."
    longest = len(fit._tree.left) if isinstance(fit, TreeFit) else _most_members(fit)
    return "This model is too large for a calculator sheet." if longest >= _SHEET_ROWS else ""


def write_calculator(book: Book, fit: Fit, table: pd.DataFrame) -> None:
    """Add the calculator, filled with the first sites of a table, and the sheets that it looks things up in."""
    sheet = book.sheet("Calculator")
    sites = [name for name in dict.fromkeys(n for g in _groupings(fit) for n in g.columns) if name not in fit.inputs]
    names = [*fit.inputs, *sites]
    result = len(names) + 1
    grid = Grid(book, names, first_step=result + 2 + isinstance(fit, TreeFit))
    outputs = _outputs(fit, grid)

    most = min(_MOST_SITES, _MOST_FORMULAS // len(grid.steps), _MOST_COMPARISONS // max(_most_members(fit), 1))
    shown = table.head(max(most, 10))
    _write_headings(book, sheet, fit, grid, [*names, *outputs], len(shown), len(table))
    for row, label in enumerate(shown.index, _HEADINGS + 1):
        book.put(sheet, row, 0, label)
    for column, name in enumerate(names, 1):
        _write_inputs(book, sheet, grid, column, fit.inputs.get(name), _input_values(shown, name, fit.inputs.get(name)))

    # A stored result is what a preview shows, and Excel before editing is allowed. An edit recalculates it.
    with collect_warnings():
        predicted = fit.predict(shown).tolist()
    for row, value in enumerate(predicted, _HEADINGS + 1):
        checkpoint(None, "Writing the calculator")
        own, stored = str(row + 1), value if math.isfinite(value) else "#N/A"
        for column, formula in enumerate(outputs.values(), result):
            is_mean = column == result
            sheet.write_formula(
                row, column, formula.replace(ROW, own), book.styles["result"], stored if is_mean else ""
            )
        for column, step in enumerate(grid.steps, grid.first_step):
            sheet.write_formula(row, column, step.formula.replace(ROW, own), book.styles["working"], "")


def _outputs(fit: Fit, grid: Grid) -> dict[str, str]:
    """Add the working, and give the formulas of the prediction and of a tree's rule, by heading."""
    terms, rule = Terms(grid, fit._design), {}
    if isinstance(fit, TreeFit):
        link: str = fit._tree.link
        linear, rule["rule applied"] = tree_formulas(fit, grid, terms)
        exposure = terms.exposure if link == "log" else []
    else:
        assert isinstance(fit, RegressionFit)
        link, linear, exposure = fit._link, _regression_formula(fit, grid, terms), terms.exposure
    total = grid.add("linear predictor", linear)
    factors = [literal(fit.calibration)] * (fit.calibration != 1) + exposure
    mean = "*".join([*factors, f"EXP({total})" if link == "log" else total])
    # A tree can reach a leaf without touching a bad input, which must still show as an error.
    any_error = f"SUMPRODUCT(ISERROR({span([cell(grid.first_step), total])})*1)>0"
    formulas = {f"predicted {fit.target.title}": mean, **rule}
    return {heading: f"IF({any_error},NA(),{formula})" for heading, formula in formulas.items()}


def _regression_formula(fit: RegressionFit, grid: Grid, terms: Terms) -> str:
    effect = ""
    for grouping in _groupings(fit):
        effect = _site_effect(grid, grouping, effect)
    features = zip(fit._design.basis.features, fit._beta.tolist(), strict=True)
    cells = [grid.add(feature.name, terms.feature(feature), beta) for feature, beta in features]
    coefficients = span([own.replace(ROW, f"${_HEADINGS}") for own in cells])
    return f"SUMPRODUCT({coefficients},{span(cells)})" + (f"+{effect}" if effect else "")


def _site_effect(grid: Grid, grouping: Effects, outer: str) -> str:
    """Look up a known site's effect. A new one gets its outer group's and half the variance, as in `predict`."""
    name = _JOIN.join(grouping.columns)
    key = f'&"{_JOIN}"&'.join(grid.inputs[column] for column in grouping.columns)
    members = [_JOIN.join(map(str, member)) for member in grouping.members]
    place = grid.add(f"{name}: place in the list (0 if new)", grid.position(key, name, members, exact=True))
    effects = grid.listed(f"effect of {name}", grouping.effect.tolist())
    new = "+".join(filter(None, [outer, literal(grouping.variance / 2)]))
    return grid.add(f"effect of {name}", f"IF({place}>0,INDEX({effects},{place}),{new})")


def _groupings(fit: Fit) -> Sequence[Effects]:
    return fit._groupings if isinstance(fit, RandomEffectsFit) else ()


def _most_members(fit: Fit) -> int:
    return max((len(grouping.members) for grouping in _groupings(fit)), default=0)


def _write_headings(book: Book, sheet: Any, fit: Fit, grid: Grid, names: list[str], shown: int, rows: int) -> None:
    book.put(sheet, 0, 0, f"Calculator: {fit.title}", "title")
    advice = "Type over the yellow cells, or copy a row for another site. #N/A means that an input cannot be used."
    first = f" These are the first {shown:,} of {rows:,} rows." if shown < rows else ""
    book.put(sheet, 1, 0, advice + first, "note")
    titles = [fit.inputs[name].title if name in fit.inputs else name for name in names]
    for column, heading in enumerate(["row", *titles]):
        book.put(sheet, _HEADINGS, column, heading, "heading")
    working = "Working" if isinstance(fit, TreeFit) else "Working, with each term's coefficient above it"
    book.put(sheet, 0, grid.first_step, working, "label")
    for column, step in enumerate(grid.steps, grid.first_step):
        book.put(sheet, _HEADINGS, column, step.heading, "heading")
        book.put(sheet, _HEADINGS - 1, column, step.coefficient, "label")
    sheet.set_column(1, grid.first_step + len(grid.steps), 16)
    sheet.set_column(grid.first_step - 1, grid.first_step - 1, 3)
    sheet.set_row(_HEADINGS, 32)
    sheet.freeze_panes(_HEADINGS + 1, 1)


def _write_inputs(book: Book, sheet: Any, grid: Grid, column: int, known: Variable | None, values: list[Any]) -> None:
    is_number = known is not None and known.kind == "number"
    for row, value in enumerate(values, _HEADINGS + 1):
        book.put(sheet, row, column, value, "input" if is_number else "text input")
    if known and known.levels:
        choices = grid.listed(known.name, [*map(float, known.levels)] if is_number else known.levels)
        rule = {"validate": "list", "source": f"={choices}", "show_error": False}
        sheet.data_validation(_HEADINGS + 1, column, _HEADINGS + max(len(values), 1), column, rule)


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
