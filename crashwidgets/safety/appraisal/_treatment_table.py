"""A user's own table of treatments, or of crash costs."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, warn
from ..._words import nearest, quoted
from ...tables._columns import get_column, level_key, level_name, read_values
from ...tables._exclusions import Exclusions

_CMF = r"(?:cmf|crash modification factor|modification factor)"
# The headings that each of a treatment's fields may have, without their case, signs and anything in brackets.
_HEADINGS = {
    "name": r"(?:treatment|countermeasure)(?: name)?|name",
    "cmf": _CMF,
    "std_error": rf"(?:{_CMF} )?(?:se|std error|std err|standard error)",
    "cost": r"(?:first |initial |capital |unit |installation |construction )?cost",
    "life": r"(?:service )?life(?: years| yrs)?",
    "upkeep": r"(?:annual |yearly )?(?:upkeep|maintenance)(?: cost)?(?: a year| per year)?",
    "per": r"(?:costs? )?per",
    "where": r"where|only where|condition",
    "source": r"source|reference",
}
_NUMBERS = ("cmf", "std_error", "cost", "life", "upkeep")
_REQUIRED = {"name": "treatment", "cmf": "CMF", "cost": "first cost", "life": "life"}
_SCALE = re.compile(r"thousand|million|lakh|crore|month|%|000|\b[km]\b", re.IGNORECASE)
ALL_CRASHES = "all crashes"


def is_of_crash_costs(table: pd.DataFrame) -> bool:
    """Tell a table of crash costs, which has a column of severities and no factors, from one of treatments."""
    headings = [_words(name) for name in table.columns]
    return "severity" in headings and not any(re.search(_CMF, heading) for heading in headings)


def read_crash_costs(table: pd.DataFrame, severities: Sequence[str]) -> float | dict[str, float]:
    """Read a cost for each of the `severities` or, from a single row for all crashes, one cost."""
    names = _texts(table, next(str(name) for name in table.columns if _words(name) == "severity"))
    columns = [str(name) for name in table.columns if "cost" in _words(name).split()]
    if len(columns) != 1:
        raise DataError("A table of crash costs needs the column 'severity' and one column 'cost'.")
    costs = _numbers(table, columns[0])
    if len(names) == 1 and _words(names[0]) in ("all", "total", ALL_CRASHES) and costs[0] is not None:
        return costs[0]
    keys = [_severity(name or "", severities) for name in names]
    if len(set(keys)) < len(keys):
        raise DataError("The table of crash costs lists a severity twice.")
    return {key: cost for key, cost in zip(keys, costs, strict=True) if cost is not None}


def read_treatments(table: pd.DataFrame, severities: Sequence[str]) -> list[dict[str, Any]]:
    """Give each row as the arguments of a `Treatment`, unchecked, with None for a blank."""
    columns: dict[str, list[Any]] = {}
    by_severity, unread = {}, []
    for heading in map(str, table.columns):
        field = next((name for name, form in _HEADINGS.items() if re.fullmatch(form, _words(heading))), None)
        whole = _words(heading, keep_brackets=True)
        rest = re.sub(rf"^{_CMF} (?:for )?| {_CMF}$", "", whole)
        if rest in map(_words, severities) and rest != whole:
            by_severity[_severity(rest, severities)] = _numbers(table, heading)
        elif field in columns:
            raise DataError(f"{heading!r} and another column say the same thing. Keep one of them.")
        elif field:
            columns[field] = _numbers(table, heading) if field in _NUMBERS else _texts(table, heading)
        else:
            unread.append(heading)
    if by_severity:
        overall = columns.get("cmf", [None] * len(table))
        columns["cmf"] = [_factors(value, by_severity, row, severities) for row, value in enumerate(overall)]
    if lacking := [words for field, words in _REQUIRED.items() if field not in columns]:
        raise DataError(
            f"The table of treatments has no column {quoted(lacking)}. Its columns are {quoted(table.columns, 12)}. "
            "Save the table on this tab to see the headings that are read."
        )
    if unread:
        warn(f"These columns were not read: {quoted(unread, 12)}.")
    columns["per"] = [None if _words(per) in ("site", "each") else per for per in columns.get("per", [])]
    rows = [{field: values[row] for field, values in columns.items() if values} for row in range(len(table))]
    return [row for row in rows if any(value is not None for value in row.values())]


def _factors(overall: float | None, by_severity: dict[str, list[Any]], row: int, severities: Sequence[str]) -> Any:
    """Give a row's factor for each severity, with its factor for all crashes in any blank."""
    own = {name: values[row] for name, values in by_severity.items() if values[row] is not None}
    return {name: own.get(name, overall) for name in severities} if own else overall


def _words(heading: object, keep_brackets: bool = False) -> str:
    text = str(heading) if keep_brackets else re.sub(r"\(.*?\)|\[.*?\]", " ", str(heading))
    return level_key(re.sub(r"[\W_]+", " ", text))


def _severity(name: str, severities: Sequence[str]) -> str:
    found = [severity for severity in severities if _words(severity) == _words(name)]
    if len(found) != 1:
        remedy = nearest(name, severities) if severities else f"Give one row, for {ALL_CRASHES!r}."
        raise DataError(f"The study does not count crashes of the severity {name!r}. {remedy}")
    return found[0]


def _numbers(table: pd.DataFrame, name: str) -> list[float | None]:
    if _SCALE.search(name):
        raise DataError(f"Give {name!r} as plain numbers, with costs in full and lives in years, and rename it.")
    unreadable = Exclusions(table.index)
    values = np.asarray(read_values(table, name, unreadable, "number"))
    if unreadable.causes:
        raise DataError(f"The table cannot be read: {unreadable.explain()}.")
    return [None if math.isnan(value) else value for value in values.tolist()]


def _texts(table: pd.DataFrame, name: str) -> list[str | None]:
    return [None if pd.isna(value) else level_name(value) or None for value in get_column(table, name).tolist()]
