"""Checking a formula's names against the table, those after a minus sign among them."""

import re
from collections.abc import Collection

import pandas as pd

from .._errors import DataError, warn
from .._words import nearest, quoted
from ._expressions import columns_in, label, quote
from ._parser import Formula, Term

_QUOTED = re.compile(r"""`[^`]*`|'[^']*'|"[^"]*\"""")
_NOT_IN_A_NAME = re.compile(r"[^\w.]")


def check_names(text: str, formula: Formula, table: pd.DataFrame, reserved: Collection[str]) -> list[str]:
    """Refuse a name that the table lacks, and warn of a minus sign that takes nothing out.

    `reserved` are the columns that ``.`` never stands for, which it is harmless to take out again.
    """
    known, subtracted = set(map(str, table.columns)), formula.subtracted_columns
    missing = [name for name in [*formula.target_columns, *formula.inputs, *subtracted] if name not in known]
    if missing:
        raise DataError(f"The table has no column {missing[0]!r}. {_remedy(missing[0], text, table)}")

    notes = []
    idle = [term for term, found in formula.subtracted if not found]
    if () in idle and () in formula.terms:
        notes.append("'- 1' or '0 +' does nothing inside brackets, so the model has an intercept. Move it outside.")
    if terms := [":".join(map(label, term)) for term in idle if not set(_columns(term)) <= set(reserved)]:
        notes.append(
            f"The minus sign before {quoted(terms)} does nothing, since no such term comes before it. It takes terms "
            "out of a formula; for a difference write I(a - b)."
        )
    if split := [name for name in _unquoted(text, table) if "-" in name and subtracted]:
        notes.append(f"{split[0]!r} was read as one term less another. For the column write {quote(split[0])}.")
    for note in notes:
        warn(note)
    return notes


def _columns(term: Term) -> list[str]:
    return [name for factor in term for name in columns_in(factor)]


def _remedy(name: str, text: str, table: pd.DataFrame) -> str:
    if whole := [other for other in _unquoted(text, table) if name in _NOT_IN_A_NAME.split(other)]:
        return f"Put a name with signs in backticks: {quote(max(whole, key=len))}."
    if name in ("True", "TRUE", "T", "False", "FALSE", "F"):
        return f"In a comparison write 1 for True and 0 for False. {nearest(name, table.columns)}"
    return nearest(name, table.columns)


def _unquoted(text: str, table: pd.DataFrame) -> list[str]:
    """List the columns whose names need backticks, and stand in the formula without them."""
    bare = _QUOTED.sub(" ", text)
    found = [name for name in map(str, table.columns) if name in bare and _NOT_IN_A_NAME.search(name)]
    return [name for name in found if re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", bare)]
