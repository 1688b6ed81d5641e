"""A table as CSV that a spreadsheet opens without running any of it."""

import csv
import os
import re

import pandas as pd

from ..files._write import write_atomically
from ._tables import flatten

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def to_csv(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table, or a result that has one, as UTF-8 with the mark by which Excel knows it.

    Text that a spreadsheet would run as a formula, such as ``=1+1``, gets an apostrophe in front. The index is
    written unless it only counts the rows.

    Examples
    --------
    >>> import crashwidgets as cw, tempfile
    >>> cw.to_csv(cw.datasets.load_highways(), tempfile.mkdtemp() + "/roads.csv")
    """
    write_atomically(path, csv_bytes(table))


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Give the content of the file that `to_csv` writes."""
    flat = flatten(table)
    safe = pd.DataFrame({i: _inert_column(column) for i, (_, column) in enumerate(flat.items())})
    # Quoting all text keeps a semicolon inside it from starting a new cell where that is the list separator.
    header = [_inert(name) for name in flat.columns]
    text = safe.to_csv(index=False, header=header, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\r\n")
    return text.encode("utf-8-sig", errors="replace")


def _inert_column(column: pd.Series) -> pd.Series:
    return column if column.dtype.kind in "biufmM" else column.astype(object).map(_inert, na_action="ignore")


def _inert(value: object) -> object:
    text = str(value)
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else value
