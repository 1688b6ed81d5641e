"""The sites that a treatment suits. The rule is data, and is never run as Python."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from ..._errors import DataError, warn
from ..._words import count, nearest, quoted
from ...formula._derive import parse_expression
from ...formula._expressions import Expression, columns_in, evaluate
from ...tables._columns import Levels, get_column, is_missing_value, level_key, level_name, read_values
from ...tables._exclusions import Exclusions

Where = str | Mapping[str, Any] | Sequence[Any] | None

_WORD = re.compile(r"""`[^`]*`|'[^']*'|"[^"]*"|[\w.]+|[<>=!]=|\S""")
_FORM = "Write a condition as in aadt > 5000 and area == 'rural', with text in quotes and no commas in numbers."


def plain_where(where: Any, treatment: str) -> Where:
    """Check a rule as far as that can be done without the sites, and give it in JSON's own types."""
    if where is None or isinstance(where, str):
        return (where or "").strip() or None
    if isinstance(where, pd.Series) and where.dtype.kind == "b":
        where = where.index[where.to_numpy(dtype=bool, na_value=False)]
    if isinstance(where, Mapping):
        return {str(name): [_plain(v) for v in (it if is_list_like(it) else [it])] for name, it in where.items()}
    if is_list_like(where) and not any(isinstance(site, bool | np.bool_) for site in where):
        return [_plain(site) for site in where]
    raise DataError(
        f'Say where {treatment!r} applies with a condition such as "traffic > 5000", the values that columns must '
        f"have, or a list of sites, not with this {type(where).__name__}."
    )


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, str | int | float):
        raise DataError(f"{value!r} cannot name a site or a column's value: it must be text or a number.")
    return value


def site_key(site: Any) -> Any:
    """Reduce a site's name to what must match, so that 7, 7.0 and "7" are one site."""
    return tuple(map(level_name, site)) if isinstance(site, list | tuple) else level_name(site)


def find_sites(wanted: Sequence[Any], sites: Sequence[Any]) -> tuple[np.ndarray, list[Any]]:
    """Mark the `sites` that are wanted, and list the wanted ones that are not there."""
    if not len(wanted):
        return np.zeros(len(sites), dtype=bool), []
    keys, wanted_keys = [site_key(site) for site in sites], {site_key(site): site for site in wanted}
    known = set(keys)
    absent = [site for key, site in wanted_keys.items() if key not in known]
    return np.array([key in wanted_keys for key in keys], dtype=bool), absent


def columns_of(where: Where, columns: Sequence[str]) -> list[str]:
    """Name the columns that a rule reads."""
    if not isinstance(where, str):
        return list(where) if isinstance(where, Mapping) else []
    return [name for clause in _clauses(where, columns) for test in clause for name in columns_in(test)]


def eligible(where: Where, table: pd.DataFrame, sites: Sequence[Any]) -> np.ndarray:
    """Mark the rows that a rule allows. A row that lacks a value which the rule needs is not allowed."""
    if where is None:
        return np.ones(len(table), dtype=bool)
    if isinstance(where, str):
        clauses = _clauses(where, list(map(str, table.columns)))
        return np.any([np.all([_passes(test, table) for test in clause], axis=0) for clause in clauses], axis=0)
    if isinstance(where, Mapping):
        return np.all([np.ones(len(table), dtype=bool), *(_has(table, *item) for item in where.items())], axis=0)
    found, absent = find_sites(where, sites)
    if absent:
        warn(f"A treatment names {count(len(absent), 'site')} that the table does not have: {quoted(absent)}.")
    return found


def _has(table: pd.DataFrame, name: str, values: Sequence[Any]) -> np.ndarray:
    keys = get_column(table, name).astype(object).map(lambda value: level_key(level_name(value)))
    wanted = {level_key(level_name(value)): value for value in values}
    if absent := [value for key, value in wanted.items() if not (keys == key).any()]:
        warn(f"No site has {quoted(absent)} in the column {name!r}.")
    return keys.isin(list(wanted)).to_numpy()


def _clauses(text: str, columns: Sequence[str]) -> list[list[Expression]]:
    """Read a condition as tests joined by "and", in clauses joined by "or"."""
    if text in columns:
        text = "`" + text.replace("`", "``") + "`"
    spelled = _WORD.sub(lambda word: "==" if word[0] == "=" else word[0], text)
    clauses = [_split(clause, "and", "&") for clause in _split(spelled, "or", "|")]
    try:
        return [[parse_expression(test) for test in clause] for clause in clauses]
    except DataError:
        spaces = "Put a column's name in backticks if it has spaces or signs, as in `speed limit`."
        raise DataError(f"The condition {text[:200]!r} cannot be read. {_FORM} {spaces}") from None


def _split(text: str, *joiners: str) -> list[str]:
    parts, start, depth = [], 0, 0
    for word in _WORD.finditer(text):
        depth += {"(": 1, ")": -1}.get(word[0], 0)
        if word[0].lower() in joiners:
            if depth:
                raise DataError(f"{word[0]!r} cannot stand inside brackets. Write 'a and b or a and c'.")
            parts.append(text[start : word.start()])
            start = word.end()
    return [part.strip() for part in [*parts, text[start:]]]


def _passes(test: Expression, table: pd.DataFrame) -> np.ndarray:
    unreadable, headings = Exclusions(table.index), list(map(str, table.columns))
    for name in columns_in(test):
        if name not in headings:
            raise DataError(f"The sites have no column {name!r}. {nearest(name, headings)} {_FORM}")
    columns = {name: read_values(table, name, unreadable) for name in columns_in(test)}
    result = evaluate(test, columns)
    known = unreadable.usable.copy()
    for name, values in columns.items():
        if (lacking := is_missing_value(values)).any():
            warn(f"{name!r} is not known at {count(int(lacking.sum()), 'site')}, which cannot meet a condition on it.")
        known &= ~lacking
    if isinstance(result, Levels) or not np.isin(np.broadcast_to(result, len(table))[known], (0, 1)).all():
        raise DataError(f"A condition must be true or false at each site. {_FORM}")
    return known & (result == 1)
