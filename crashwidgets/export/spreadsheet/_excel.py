"""A fit as an Excel workbook: its tables, and a calculator of live formulas."""

import math
import os

import pandas as pd

from ..._errors import collect_warnings, warn
from ..._words import count
from ...comparison._compare import Comparison
from ...files._write import write_atomically
from ...models._fit import Fit
from ...models.equation._statement import statement
from ...models.regression.mixed._fit import RandomEffectsFit
from ...models.trees._tree_fit import TreeFit
from ...results._observations import check_fit
from ...tables._columns import as_names, as_table, get_column
from .._tables import check_results, data_summary, input_table, is_p_value, model_tables
from ._book import MOST_ROWS, Book
from ._calculator import why_no_calculator, write_calculator


def to_excel(
    fit: Fit,
    data: pd.DataFrame | None,
    path: str | os.PathLike[str],
    *,
    ranking: pd.DataFrame | None = None,
    comparison: Comparison | None = None,
) -> None:
    """Write a workbook of a fit's tables and predictions, for people without Python.

    A regression or a tree also gets a Calculator sheet: a row per site, with live formulas that equal ``predict``.

    Parameters
    ----------
    data : DataFrame or None
        The sites to predict. None fills the calculator with the typical site.
    ranking, comparison : optional
        Results of `empirical_bayes` and `compare`, which get sheets of their own.

    Examples
    --------
    >>> import crashwidgets as cw, tempfile
    >>> cw.to_excel(cw.published.load("haryana_m5"), None, tempfile.mkdtemp() + "/haryana.xlsx")
    """
    write_atomically(path, excel_bytes(fit, data, ranking=ranking, comparison=comparison))


def excel_bytes(
    fit: Fit, data: pd.DataFrame | None, *, ranking: pd.DataFrame | None = None, comparison: Comparison | None = None
) -> bytes:
    """Give the content of the file that `to_excel` writes."""
    book = Book()
    write_fit(book, fit, data, ranking, comparison)
    return book.close()


def write_fit(
    book: Book, fit: Fit, data: pd.DataFrame | None, ranking: pd.DataFrame | None, comparison: Comparison | None
) -> None:
    """Add a fit's sheets to a workbook."""
    check_fit(fit)
    check_results(ranking, comparison)
    table = _typical_site(fit) if data is None else as_table(data)
    with collect_warnings() as raised:
        predictions = None if data is None else _predictions(fit, table)
    for message in raised:
        warn(message)

    stated = statement(fit)
    lacking = why_no_calculator(stated)
    _write_summary(book, fit, [*fit.notes, *raised, *filter(None, [lacking])])
    if stated and not lacking:
        write_calculator(book, fit, stated, table)
    for title, own in model_tables(fit).items():
        book.table(title, _without_zero_p(own))
    if isinstance(fit, RandomEffectsFit) and fit._groupings:
        book.table("Site effects", fit.site_effects)
    book.table("Inputs", input_table([fit]))
    if predictions is not None:
        first = f"The first {MOST_ROWS:,} of {count(len(table), 'row')}."
        book.table("Predictions", predictions, [first] if len(table) > MOST_ROWS else [])
        book.table("Data summary", data_summary([fit], table))
    if len(fit.dropped):
        book.table("Rows left out", fit.dropped)
    if ranking is not None:
        book.table("Ranking", ranking, ranking.attrs.get("notes", ()))
    if comparison is not None:
        book.table(
            "Comparison", comparison.table, [comparison.verdict, comparison.split_description, *comparison.notes]
        )
        book.table("Comparison tests", _without_zero_p(comparison.tests))


def _without_zero_p(table: pd.DataFrame) -> pd.DataFrame:
    """Put words in place of a p-value that is too small for a number to hold."""
    tiny = {name: column for name, column in table.items() if is_p_value(name) and (column < 1e-300).any()}
    return table.assign(
        **{name: column.astype(object).mask(column < 1e-300, "<1E-300") for name, column in tiny.items()}
    )


def _typical_site(fit: Fit) -> pd.DataFrame:
    site = {name: math.nan if variable.typical is None else variable.typical for name, variable in fit.inputs.items()}
    return pd.DataFrame([site], index=["typical site"])


def _predictions(fit: Fit, table: pd.DataFrame) -> pd.DataFrame:
    """Set the columns that identify and describe each site beside its prediction and any limits."""
    first = table.head(MOST_ROWS)
    predicted = fit.interval(first) if fit.has_intervals else fit.predict(first).to_frame("predicted")
    groups = [name for grouping in getattr(fit, "_groupings", ()) for name in grouping.columns]
    labels = [*as_names(table.attrs.get("site")), *groups, table.attrs.get("year")]
    wanted = dict.fromkeys([*labels, *fit.inputs, *fit._design.basis.formula.target_columns])
    columns = [get_column(first, name) for name in wanted if name in map(str, first.columns)]
    return pd.concat([*columns, predicted], axis="columns")


def _write_summary(book: Book, fit: Fit, notes: list[str]) -> None:
    sheet = book.sheet("Summary")
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, 1, 110)
    book.put(sheet, 0, 0, f"{fit.title} of {fit.target.title}", "title")
    equation = "See the Rules sheet." if isinstance(fit, TreeFit) else fit.equation
    lines = [("Model", repr(fit.model)), ("Source", fit.citation), ("Equation", equation), *fit.stats.items()]
    lines += [("Note", note) for note in notes]
    for row, (name, value) in enumerate((line for line in lines if line[1] != ""), 2):
        book.put(sheet, row, 0, name, "label")
        book.put(sheet, row, 1, value, "prose")
