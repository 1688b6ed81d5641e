"""The keywords of `read_table`: what each may hold, and which kinds of file it applies to."""

import re
from collections.abc import Callable
from numbers import Integral
from typing import Any

from .._errors import DataError
from ..tables import _limits
from ..tables._columns import as_names
from ._column_types import Conventions

_CELLS = {"decimal", "percent", "day_first", "text", "numbers", "merge"}
_ROWS = {"header", "footer", "keep_rows", "left_out"}
_BY_KIND = {"text": {"encoding", "separator", *_ROWS, *_CELLS}, "workbook": {"sheet", *_ROWS, *_CELLS}}
_BY_KIND |= {"r": {"sheet", "encoding"}, "parquet": set(), "por": set(), "geopackage": {"layer", *_CELLS}}
_BY_KIND |= {kind: {"layer", "encoding", *_CELLS} for kind in ("geojson", "shapefile", "zipped shapefile")}


def _is_whole(value: object, low: int) -> bool:
    return type(value) is int and value >= low


def _are_names(value: object) -> bool:
    return isinstance(value, str | list | tuple) and all(isinstance(name, str) for name in value)


def _are_rows(value: object) -> bool:
    return isinstance(value, list | tuple | set | range) and all(
        isinstance(row, Integral) and not isinstance(row, bool) and 1 <= int(row) < 2**31 for row in _numbers(value)
    )


def _are_marks(value: Any) -> bool:
    return all(mark in (".", ",") for mark in (value.values() if isinstance(value, dict) else [value]))


_RULES: dict[str, tuple[Callable[[Any], object], str]] = {
    "sheet": (lambda v: type(v) in (str, int), "a sheet's name or number"),
    "layer": (lambda v: type(v) in (str, int), "a layer's name or number"),
    "header": (
        lambda v: v is False or (_is_whole(v, 1) and v <= _limits.HEADER_ROWS),
        f"a row number counted from 1, up to {_limits.HEADER_ROWS:,}, or False for no header",
    ),
    "footer": (lambda v: _is_whole(v, 0), "a number of rows"),
    "keep_rows": (_are_rows, "a list of row numbers, counted from 1"),
    "left_out": (_are_rows, "a list of row numbers, counted from 1"),
    "encoding": (lambda v: isinstance(v, str), "a name such as 'cp1252'"),
    "separator": (lambda v: isinstance(v, str) and re.fullmatch(r"[\t !#-/:-@\[-`{-~]", v), "one sign, as ';'"),
    "decimal": (_are_marks, "'.' or ',', or one of them by column, as in {'aadt': ','}"),
    "percent": (lambda v: v in ("points", "fraction"), "'points' or 'fraction'"),
    "day_first": (lambda v: isinstance(v, bool), "True or False"),
    "merge": (lambda v: isinstance(v, bool), "True or False"),
    "text": (_are_names, "a list of column names"),
    "numbers": (_are_names, "a list of column names"),
}


def check_values(options: dict[str, Any]) -> None:
    """Refuse a keyword whose value has no meaning."""
    for name, value in options.items():
        is_valid, expected = _RULES[name]
        if value is not None and not is_valid(value):
            raise DataError(f"{name}={value!r} cannot be used: it must be {expected}.")
    if both := row_numbers(options["keep_rows"]) & row_numbers(options["left_out"]):
        raise DataError(f"Row {min(both)} is in both keep_rows= and left_out=. Choose one.")


def check_kind(options: dict[str, Any], kind: str) -> None:
    """Refuse a keyword that this kind of file could not obey."""
    for name, value in options.items():
        if value is not None and name not in _BY_KIND.get(kind, {"encoding"}):
            raise DataError(f"{name}= does not apply to this kind of file. Leave it out.")


def conventions(options: dict[str, Any]) -> Conventions:
    """Gather the keywords that say how cells are read."""
    text, numbers = as_names(options["text"]), as_names(options["numbers"])
    return Conventions(options["decimal"], options["percent"], options["day_first"], text, numbers, options["merge"])


def row_numbers(rows: Any) -> set[int]:
    """Take the rows of `keep_rows` or `left_out`, which are numbers or the records of an earlier reading."""
    return set(map(int, _numbers(rows or ())))


def _numbers(rows: Any) -> list[Any]:
    return [row.get("row") if isinstance(row, dict) else row for row in rows]
