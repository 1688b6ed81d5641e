"""Checks of a step's fields, which may come from a stranger's file and go into generated code."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ..._errors import DataError
from ...tables import _limits
from ...tables._columns import snapshot
from ._step import Step

Check = Callable[[Any], Any]


def check_fields(step: Step, **checks: Check) -> None:
    """Replace each field by its checked form, in which lists are tuples and texts are plain."""
    for field, check in checks.items():
        try:
            object.__setattr__(step, field, check(getattr(step, field)))
        except DataError as error:
            raise DataError(f"The step {step.kind!r} cannot use its {field!r}: {error}") from None


def text(value: Any) -> str:
    """Accept a text. A subclass, such as NumPy's, would not be written as a plain literal."""
    if not isinstance(value, str):
        raise DataError(f"it must be text, not {type(value).__name__}.")
    return "".join(value)


def text_or_number(value: Any) -> str | int | float:
    """Accept a text or a finite number."""
    if isinstance(value, str):
        return text(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e18:
        raise DataError("it must be text or a finite number.")
    return int(value) if value == int(value) else float(value)


def one_of(*choices: str) -> Check:
    """Accept one of a few words."""

    def check(value: Any) -> str:
        if text(value) not in choices:
            raise DataError(f"it must be one of {', '.join(choices)}.")
        return text(value)

    return check


def optional(check: Check) -> Check:
    """Accept None as well."""
    return lambda value: None if value is None else check(value)


def several(check: Check, least: int = 1) -> Check:
    """Accept a list, a mapping as its pairs, or a lone value as a list of one."""

    def check_all(value: Any) -> tuple[Any, ...]:
        items = list(value.items()) if isinstance(value, dict) else value
        items = items if isinstance(items, list | tuple) else [items]
        if not least <= len(items) <= _limits.COLUMNS:
            raise DataError(f"it must list from {least} to {_limits.COLUMNS:,} items.")
        return tuple(map(check, items))

    return check_all


def record(*checks: Check) -> Check:
    """Accept a list of fixed length, with a check for each place."""

    def check_each(value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple) or len(value) != len(checks):
            raise DataError(f"each item must have {len(checks)} parts.")
        return tuple(check(part) for check, part in zip(checks, value, strict=True))

    return check_each


def keywords(**options: Any) -> str:
    """Write the keyword arguments that have a value, each after a comma."""
    return "".join(f", {name}={value!r}" for name, value in options.items() if value)


def with_columns(table: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    """Give a copy of a table with new or replaced columns."""
    changed = snapshot(table)
    for name, values in columns.items():
        changed[name] = values.array
    return changed


def refuse_taken(table: pd.DataFrame, name: str) -> None:
    """Keep a new column from overwriting another."""
    if name in map(str, table.columns):
        raise DataError(f"The table already has a column {name!r}. Give the new one another name.")
