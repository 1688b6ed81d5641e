"""A grid of cells -> a DataFrame: each column becomes numbers, dates or text."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import count, listing, nearest, quoted
from ..tables._columns import Levels, merge_spellings
from ..tables._dates import read_dates
from ..tables._headings import names_identifier
from ..tables._number_detection import Survey, is_truth
from ..tables._numbers import is_missing
from ._cells import Cells, Grid, name_lines

# With more levels than this, a column may be names or keys, whose case can matter.
_FEW_LEVELS = 60


@dataclass(frozen=True)
class Conventions:
    """What the caller has said about the cells. None leaves a matter to be decided from the file."""

    decimal: str | None = None
    percent: str | None = None
    day_first: bool | None = None
    text: Collection[str] = ()
    numbers: Collection[str] = ()


def to_frame(grid: Grid, given: Conventions, separator: str | None) -> tuple[pd.DataFrame, dict[str, str], str]:
    """Give the table, the units that its cells carried, and its decimal mark."""
    for name in [*given.text, *given.numbers]:
        if name not in grid.names:
            raise DataError(f"It has no column {name!r}. {nearest(str(name), grid.names)}")
    columns = dict(zip(grid.names, map(_without_missing, grid.columns), strict=True))
    surveys = {name: survey(name, cells) for name, cells in columns.items() if name not in given.text}
    numeric = {name: found for name, found in surveys.items() if name in given.numbers or _holds_numbers(found)}
    marks = _choose_marks(numeric, {columns[name].mark for name in numeric}, given.decimal, separator)

    table: dict[str, object] = {}
    units = {}
    for name, cells in columns.items():
        if name in numeric:
            values, units[name] = numeric[name].numbers(marks[name], given.percent)
            _report_words(name, cells, values, grid.lines)
            table[name] = column = _as_numbers(cells, values, marks[name])
            _report_dashes(name, grid.columns[grid.names.index(name)], column)
        elif name not in given.text and cells.numbers is None:
            dates = read_dates(name, cells.texts, given.day_first)
            table[name] = _as_text(name, cells) if dates is None else dates.take(cells.codes, fill_value=pd.NaT)
        else:
            table[name] = _as_text(name, cells.all_as_text(), merge=name not in given.text)
    with_comma = [name for name in numeric if "," in (marks[name], columns[name].mark)]
    if with_comma and not given.decimal:
        warn(f"Numbers were read with a decimal comma in {quoted(with_comma)}. If that is wrong, pass decimal='.'.")
    frame = pd.DataFrame(table, index=pd.RangeIndex(len(grid.lines)), copy=False)
    return frame, {name: unit for name, unit in units.items() if unit}, given.decimal or ("," if with_comma else ".")


def survey(name: str, cells: Cells) -> Survey:
    stored = 0 if cells.numbers is None else int((~np.isnan(cells.numbers)).sum())
    return Survey.of(name, cells.texts, cells.counts, stored)


def _without_missing(cells: Cells) -> Cells:
    return cells.keep((cells.counts > 0) & ~np.fromiter(map(is_missing, cells.texts), bool, len(cells.texts)))


def _holds_numbers(found: Survey) -> bool:
    if not found.is_mostly_numbers:
        return False
    if len(found.codes) == 2:
        warn(
            f"Column {found.name!r} was kept as text, so that {quoted(found.codes)} stay distinct. "
            f"If they are the same, pass numbers=[{found.name!r}]."
        )
    return not found.codes


def _choose_marks(
    surveys: dict[str, Survey], stored: set[str | None], given: str | None, separator: str | None
) -> dict[str, str]:
    shown = {name: found.mark for name, found in surveys.items() if found.mark}
    marks = {}
    for name, found in surveys.items():
        if not found.ambiguous.any():
            marks[name] = given if given and found.votes[given] else found.mark or "."
            continue
        others = {mark for other, mark in shown.items() if other != name} | {mark for mark in stored if mark}
        mark = given or found.choose_mark(next(iter(others)) if len(others) == 1 else None, separator)
        if mark is None or (len(others) > 1 and not (given or found.mark)):
            raise found.refuse_ambiguity("Pass decimal='.' or decimal=','.")
        marks[name] = mark
        grouped = [text for text in found.where(found.ambiguous)[:1] if "," in text]
        if grouped and mark == "." and not (given or found.mark or others):
            warn(f"In column {name!r}, the comma in {grouped[0]!r} was read as thousands. If not, pass decimal=','.")
    return marks


def _report_words(name: str, cells: Cells, values: np.ndarray, lines: np.ndarray) -> None:
    if (words := np.flatnonzero(np.isnan(values))).size:
        rows = np.flatnonzero(cells.spread(np.isnan(values), False))
        warn(
            f"Column {name!r} holds numbers, but {quoted([cells.texts[i][:40] for i in words], 3)} in "
            f"{count(len(rows), 'row')} (index {listing(rows.tolist())}; {name_lines(lines[rows])}) was read as "
            f"missing. Correct the file, or pass text=[{name!r}] to keep the column as it is written."
        )


def _report_dashes(name: str, cells: Cells, values: np.ndarray) -> None:
    """Warn of counts in a spreadsheet's accounting format, which writes 0 as a dash. A fit would lose every zero."""
    if values.dtype.kind != "f" or np.fmin.reduce(values, initial=np.inf) != 1 or names_identifier(name):
        return
    dashes = sum(rows for text, rows in zip(cells.texts, cells.counts, strict=True) if text in ("-", "–", "—"))
    if dashes >= max(3, len(values) / 20) and not np.nansum(values % 1):
        warn(
            f"Column {name!r} has a dash in {count(int(dashes), 'row')}, read as missing, and no 0. If a dash means "
            f"none, use fillna({{{name!r}: 0}}): a model fitted without those rows predicts too many crashes."
        )


def _as_numbers(cells: Cells, values: np.ndarray, mark: str) -> np.ndarray:
    column = cells.spread(values, np.nan)
    if cells.numbers is not None:
        column = np.where(cells.codes < 0, cells.numbers, column)
    elif cells.texts and is_truth(cells.texts) and not np.isnan(column).any():
        return column.astype(bool)
    return column if cells.mark or mark in "".join(cells.texts) else whole_if_possible(column)


def whole_if_possible(values: np.ndarray) -> np.ndarray:
    """Give floats as integers where none is missing or fractional."""
    return values.astype(np.int64) if ((values == np.rint(values)) & (np.abs(values) < 2**53)).all() else values


def _as_text(name: str, cells: Cells, merge: bool = True) -> pd.Series:
    codes, texts = cells.codes, cells.texts
    if merge and len(texts) <= _FEW_LEVELS and not names_identifier(name):
        order = sorted(range(len(texts)), key=texts.__getitem__)
        levels = Levels(cells.spread(np.argsort(order), -1), tuple(sorted(texts)))
        levels = merge_spellings(levels, name)
        codes, texts = levels.codes, list(levels.names)
    return pd.Series(pd.Index(texts, dtype=None if texts else object).take(codes, fill_value=np.nan))
