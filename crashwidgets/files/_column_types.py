"""A grid of cells -> a DataFrame: each column becomes numbers, dates or text."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import count, listing, nearest, quoted
from ..tables._columns import Levels, level_key, merge_spellings
from ..tables._dates import read_dates
from ..tables._headings import names_identifier, names_measure, names_thousands
from ..tables._number_detection import PADDED_LINE, Survey, is_truth
from ..tables._numbers import is_missing
from ._cells import Cells, Grid, Labels, name_lines

# With more levels than this, a column may be names or keys, whose case can matter.
FEW_LEVELS = 60


@dataclass(frozen=True)
class Conventions:
    """What the caller has said about the cells. None leaves a matter to be decided from the file."""

    decimal: str | Mapping[str, str] | None = None
    percent: str | None = None
    day_first: bool | None = None
    text: Collection[str] = ()
    numbers: Collection[str] = ()
    merge: bool | None = None

    def mark(self, name: str) -> str | None:
        """Give the decimal mark that the caller has stated for a column."""
        return self.decimal.get(name) if isinstance(self.decimal, Mapping) else self.decimal


def to_frame(grid: Grid, given: Conventions, separator: str | None) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Give the table, with any units that its cells carried, and what was decided, under `read_table`'s keywords."""
    for name in [*given.text, *given.numbers, *(given.decimal if isinstance(given.decimal, Mapping) else ())]:
        if name not in grid.names:
            raise DataError(f"It has no column {name!r}. {nearest(str(name), grid.names)}")
    if both := [name for name in given.text if name in given.numbers]:
        raise DataError(f"{both[0]!r} is in both text= and numbers=. Choose one.")
    written = dict(zip(grid.names, grid.columns, strict=True))
    table: dict[str, Any] = {
        name: cells.series if isinstance(cells, Labels) else None for name, cells in written.items()
    }
    written = {name: cells for name, cells in written.items() if table[name] is None}
    columns = {name: cells if name in given.text else _without_missing(cells) for name, cells in written.items()}
    surveys = {name: _survey(name, cells) for name, cells in columns.items() if name not in given.text}
    numeric = {name: found for name, found in surveys.items() if name in given.numbers or _holds_numbers(found)}
    marks = _choose_marks(numeric, {columns[name].mark for name in numeric}, given, separator)

    units, changed, merged = {}, [], False
    for name, cells in columns.items():
        if name in numeric:
            values, units[name] = numeric[name].numbers(marks[name], given.percent)
            lost_words = _report_words(name, cells, values, grid.lines)
            if name in given.numbers or _report_zeros(name, cells) or lost_words:
                changed.append(name)
            table[name] = _as_numbers(cells, values, marks[name])
            _report_dashes(name, written[name], table[name])
        elif name in given.text or cells.numbers is not None or (dates := _dates(name, cells, given)) is None:
            cells = cells.all_as_text()
            levels = cells if name in given.text or given.merge is False else _merge(name, cells)
            merged |= len(levels.texts) < len(cells.texts)
            table[name] = levels.as_series()
        else:
            table[name] = dates
    frame = pd.DataFrame(table, index=pd.RangeIndex(len(grid.lines)), copy=False)
    if any(units.values()):
        frame.attrs["units"] = {name: unit for name, unit in units.items() if unit}

    with_comma = [name for name in numeric if "," in (marks[name], columns[name].mark)]
    if unasked := [name for name in with_comma if not given.mark(name)]:
        warn(f"Numbers were read with a decimal comma in {quoted(unasked)}. If that is wrong, pass decimal='.'.")
    codes = [
        name
        for name, found in surveys.items()
        if name not in numeric and found.is_mostly_numbers and len(found.codes) > 1
    ]
    scales = {"points" if units[name] else "fraction" for name in numeric if (numeric[name].units == "%").any()}
    decided: dict[str, Any] = {"decimal": given.decimal or ("," if with_comma else ".")}
    decided |= {"text": [*given.text, *codes], "numbers": changed, "day_first": given.day_first}
    decided |= {"percent": scales.pop() if len(scales) == 1 else None, "merge": merged or given.merge}
    return frame, {name: value for name, value in decided.items() if value not in (None, [])}


def _survey(name: str, cells: Cells) -> Survey:
    stored = 0 if cells.numbers is None else int(np.count_nonzero(cells.filled)) - int(cells.counts.sum())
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
    surveys: dict[str, Survey], stored: set[str | None], given: Conventions, separator: str | None
) -> dict[str, str]:
    shown = {name: found.mark for name, found in surveys.items() if found.mark}
    marks = {}
    for name, found in surveys.items():
        if stated := given.mark(name):
            marks[name] = _stated_mark(found, stated)
        elif not found.ambiguous.any():
            marks[name] = found.mark or "."
        else:
            others = {mark for other, mark in shown.items() if other != name} | {mark for mark in stored if mark}
            mark = found.choose_mark(next(iter(others)) if len(others) == 1 else None, separator)
            if mark is None or (len(others) > 1 and not found.mark):
                raise found.refuse_ambiguity("Pass decimal='.' or decimal=','.")
            marks[name] = mark
            _report_two_readings(found, mark, separator)
    return marks


def _stated_mark(found: Survey, stated: str) -> str:
    """Obey the caller, unless the column cannot be read so: coordinates have points in any country's files."""
    doubtful = found.rows[found.ambiguous].sum()
    if found.votes[stated] or not (doubtful or found.mark):
        return stated if found.votes[stated] else "."
    if not found.mark or found.votes[found.mark] <= doubtful:
        return stated
    if doubtful:
        warn(f"Column {found.name!r} does not fit decimal={stated!r}, and was read with {found.mark!r} as its mark.")
    return found.mark


def _report_two_readings(found: Survey, mark: str, separator: str | None) -> None:
    """Name a column whose own cells do not settle its mark, since the other reading differs by a factor of 1,000."""
    if found.mark and not found.may_be_slip:
        return
    first = int(found.ambiguous.argmax())
    text, value = found.texts[first], (found.point if mark == "." else found.comma)[first]
    grouped = mark not in text
    name_agrees = names_measure(found.name) and names_thousands(found.name) == grouped
    if not (separator == "," and mark == "." and name_agrees):
        reading = f"thousands, {value:.0f}" if grouped else f"a fraction, {value:g}"
        other = {found.name: "," if mark == "." else "."}
        warn(f"In column {found.name!r}, {text!r} was read as {reading}, and so on. If not, pass decimal={other}.")


def _report_words(name: str, cells: Cells, values: np.ndarray, lines: np.ndarray) -> bool:
    if (words := np.flatnonzero(np.isnan(values))).size:
        rows = np.flatnonzero(cells.spread(np.isnan(values), False))
        warn(
            f"Column {name!r} holds numbers, but {quoted([cells.texts[i][:40] for i in words], 3)} in "
            f"{count(len(rows), 'row')} (index {listing(rows.tolist())}; {name_lines(lines[rows])}) was read as "
            f"missing. Correct the file, or pass text=[{name!r}] to keep the column as it is written."
        )
    return bool(words.size)


def _report_zeros(name: str, cells: Cells) -> bool:
    if padded := PADDED_LINE.search("\n".join(cells.texts)):
        warn(f"In column {name!r}, {padded[0]!r} was read as a number. To keep its zeros, pass text=[{name!r}].")
    return bool(padded)


def _report_dashes(name: str, cells: Cells, values: np.ndarray) -> None:
    """Warn of counts in a spreadsheet's accounting format, which writes 0 as a dash. A fit would lose every zero."""
    if values.dtype.kind != "f" or not cells.texts or names_identifier(name):
        return
    dashes = sum(rows for text, rows in zip(cells.texts, cells.counts, strict=True) if text in ("-", "–", "—"))
    if dashes >= max(3, len(values) / 20) and np.fmin.reduce(values) == 1 and not np.nansum(values % 1):
        warn(
            f"Column {name!r} has a dash in {count(int(dashes), 'row')}, read as missing, and no 0. If a dash means "
            f"none, use fillna({{{name!r}: 0}}): a model fitted without those rows predicts too many crashes."
        )


def _as_numbers(cells: Cells, values: np.ndarray, mark: str) -> np.ndarray:
    if cells.numbers is not None and not cells.texts:
        return cells.numbers if cells.mark or cells.numbers.dtype.kind == "i" else whole_if_possible(cells.numbers)
    column = cells.spread(values, np.nan)
    if cells.numbers is not None:
        column = np.where(cells.codes < 0, cells.numbers, column)
    elif cells.texts and is_truth(cells.texts) and not np.isnan(column).any():
        return column.astype(bool)
    return column if cells.mark or mark in "".join(cells.texts) else whole_if_possible(column)


def whole_if_possible(values: np.ndarray) -> np.ndarray:
    """Give floats as integers where none is missing or fractional."""
    return values.astype(np.int64) if ((values == np.rint(values)) & (np.abs(values) < 2**53)).all() else values


def _dates(name: str, cells: Cells, given: Conventions) -> pd.DatetimeIndex | None:
    dates = read_dates(name, cells.texts, given.day_first)
    return None if dates is None else dates.take(cells.codes, fill_value=pd.NaT)


def _merge(name: str, cells: Cells) -> Cells:
    """Merge the spellings of a level, in a column that has few."""
    texts = cells.texts
    if len(texts) > FEW_LEVELS or names_identifier(name):
        return cells
    places = np.argsort(sorted(range(len(texts)), key=texts.__getitem__))
    if len(set(map(_spelling, texts))) == len(texts):
        return cells
    levels = merge_spellings(Levels(cells.spread(places, -1), tuple(sorted(texts))), name, _spelling)
    return Cells(levels.codes, list(levels.names))


def _spelling(text: str) -> str:
    """Ignore a stop after a word as well as case and spaces, so that "National." is "National"."""
    return re.sub(r"(?<=[^\W\d])\s?[.,;]$", "", level_key(text))
