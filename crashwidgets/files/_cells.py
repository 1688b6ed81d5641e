"""A file's cells before they have types. Text files and workbooks both arrive in this form."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError
from .._words import listing
from ..tables import _limits

_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u200e\u200f\xad")


def tidy(text: str) -> str:
    """Remove what cannot be seen: padding, invisible marks, and the two ways to store an accent."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    # ="007" is how exports stop a spreadsheet from dropping zeros.
    return text[2:-1] if text.startswith('="') and re.fullmatch(r'="[^"]*"', text) else text


def number_text(value: float) -> str:
    """Write a stored number as a spreadsheet shows it."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(value)


@dataclass(frozen=True, eq=False)
class Cells:
    """One column: each row's position in the distinct `texts`, or -1 where it is blank or one of the `numbers`.

    `numbers` holds what needed no reading here, with NaN elsewhere, and `mark` the decimal mark they were written with.
    """

    codes: np.ndarray
    texts: list[str]
    numbers: np.ndarray | None = None
    mark: str | None = None

    @classmethod
    def of(cls, codes: np.ndarray, texts: Sequence[str], numbers: np.ndarray | None = None) -> "Cells":
        """Gather raw texts, which may be padded, blank or repeated."""
        is_plain = (joined := "".join(texts)).isascii() and '="' not in joined
        tidied = map(str.strip if is_plain else tidy, texts)
        renumbered, distinct = pd.factorize(np.array(["", *tidied], dtype=object))
        return cls((np.append(renumbered[1:], 0) - 1).astype(np.int32)[codes], distinct[1:].tolist(), numbers)

    def __getitem__(self, rows: np.ndarray | slice) -> "Cells":
        return Cells(self.codes[rows], self.texts, None if self.numbers is None else self.numbers[rows], self.mark)

    @functools.cached_property
    def filled(self) -> np.ndarray:
        if self.numbers is None:
            return self.codes >= 0
        stored = ~np.isnan(self.numbers)
        return stored | (self.codes >= 0) if self.texts else stored

    @functools.cached_property
    def counts(self) -> np.ndarray:
        if not self.texts:
            return np.zeros(0, dtype=np.intp)
        return np.bincount(self.codes + 1, minlength=len(self.texts) + 1)[1:]

    def spread(self, values: Sequence[object] | np.ndarray, blank: object) -> np.ndarray:
        """Give each row the value of its text."""
        return (
            np.append(np.asarray(values), np.array([blank]))[self.codes]
            if len(values)
            else np.full(len(self.codes), blank)
        )

    def keep(self, kept: np.ndarray) -> "Cells":
        """Make blank the cells of the texts that are not `kept`."""
        if kept.all():
            return self
        codes = self.spread(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        return Cells(codes, [self.texts[i] for i in np.flatnonzero(kept)], self.numbers, self.mark)

    def text(self, row: int) -> str:
        if self.codes[row] >= 0:
            return self.texts[self.codes[row]]
        return "" if self.numbers is None or np.isnan(self.numbers[row]) else number_text(float(self.numbers[row]))

    def as_series(self) -> pd.Series:
        """Give the texts, row by row."""
        return pd.Series(pd.Index(self.texts, dtype=None if self.texts else object).take(self.codes, fill_value=np.nan))

    def all_as_text(self) -> "Cells":
        if self.numbers is None:
            return self
        codes, distinct = pd.factorize(self.numbers.astype(float))
        texts = [*self.texts, *map(number_text, distinct.tolist())]
        return Cells.of(np.where(codes < 0, self.codes, codes + len(self.texts)), texts)


class Labels(Cells):
    """A long column of names or IDs that need no tidying. It is coded only if something asks, which takes time."""

    series: pd.Series

    def __init__(self, series: pd.Series) -> None:
        vars(self)["series"] = series

    def __getattr__(self, name: str) -> Any:
        if name not in ("codes", "texts"):
            raise AttributeError(name)
        codes, texts = pd.factorize(self.series)
        vars(self).update(codes=codes, texts=texts.tolist())
        return vars(self)[name]

    def __getitem__(self, rows: np.ndarray | slice) -> Cells:
        return Labels(self.series.iloc[rows].reset_index(drop=True))

    @functools.cached_property
    def filled(self) -> np.ndarray:
        return self.series.notna().to_numpy()

    def as_series(self) -> pd.Series:
        return self.series


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells below a header. `lines` holds each row's number as a spreadsheet would show it."""

    names: list[str]
    columns: list[Cells]
    lines: np.ndarray

    def __getitem__(self, rows: np.ndarray | slice) -> "Grid":
        return Grid(self.names, [column[rows] for column in self.columns], self.lines[rows])

    def compact(self) -> "Grid":
        """Forget the texts that no row has, as in a few rows cut from a long table."""
        return Grid(self.names, [column.keep(column.counts > 0) for column in self.columns], self.lines)

    def row(self, row: int) -> list[str]:
        return [column.text(row) for column in self.columns]


def name_lines(lines: Sequence[int] | np.ndarray) -> str:
    """Write the first few of a file's row numbers."""
    return f"{'row' if len(lines) == 1 else 'rows'} {listing(np.asarray(lines).tolist())} of the file"


def check_size(rows: int, columns: int) -> None:
    """Refuse a table that is past a stated limit."""
    sizes = [(columns, _limits.COLUMNS, "columns"), (rows, _limits.ROWS, "rows")]
    for size, limit, noun in [*sizes, (rows * columns, _limits.TABLE_CELLS, "cells")]:
        if size > limit:
            raise DataError(f"It has {size:,} {noun}; the limit is {limit:,}. Export only the part that you need.")
