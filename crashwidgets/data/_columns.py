"""One column of a caller's table -> floats or level codes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import nearest, quoted
from . import _limits
from ._exclusions import Exclusions
from ._numbers import is_missing, parse_numbers


def level_key(name: str) -> str:
    """Reduce a level's name to what must match: not its case, nor the spaces around it."""
    return " ".join(name.split()).casefold()


def level_name(value: object) -> str:
    """Name a level or a site. 2 and 2.0 are the same one."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


@dataclass(frozen=True)
class Levels:
    """A column of categories: each row's position in `names`, or -1 where it is missing."""

    codes: np.ndarray
    names: tuple[str, ...]

    def __getitem__(self, rows: np.ndarray | slice) -> "Levels":
        return Levels(self.codes[rows], self.names)

    def find(self, name: str) -> int:
        """Give the code of a level, or one that no row has."""
        keys = [level_key(other) for other in self.names]
        return keys.index(level_key(name)) if level_key(name) in keys else len(keys)

    def observed(self) -> "Levels":
        """Forget the levels that no row has."""
        present = np.bincount(self.codes + 1, minlength=len(self.names) + 1)[1:] > 0
        if present.all():
            return self
        renumbered = np.append(np.cumsum(present) - 1, -1)
        return Levels(renumbered[self.codes], tuple(n for n, keep in zip(self.names, present, strict=True) if keep))

    def recode(self, names: Sequence[str]) -> np.ndarray:
        """Give each row's position in other `names`: -1 where it is missing, and -2 where they lack it."""
        known = {level_key(name): code for code, name in enumerate(names)}
        return np.array([*(known.get(level_key(name), -2) for name in self.names), -1])[self.codes]


Values = np.ndarray | Levels


def as_table(data: object) -> pd.DataFrame:
    """Accept a DataFrame, or one row as a Series or a mapping, and refuse anything else."""
    if isinstance(data, pd.Series):
        data = pd.DataFrame([data.to_dict()], index=[0 if data.name is None else data.name])
    elif isinstance(data, dict):
        data = pd.DataFrame(data if any(np.ndim(value) for value in data.values()) else [data])
    if not isinstance(data, pd.DataFrame):
        raise DataError(
            f"The data must be a pandas DataFrame, not {type(data).__name__}. Open a file with read_table()."
        )
    if len(data) > _limits.ROWS:
        raise DataError(f"The table has {len(data):,} rows; the limit is {_limits.ROWS:,}.")
    return data


def get_column(data: pd.DataFrame, name: str) -> pd.Series:
    """Fetch a column by its name as text, or say which names come nearest."""
    matches = [name] if name in data.columns else [other for other in data.columns if str(other) == name]
    if not matches:
        raise DataError(f"The table has no column {name!r}. {nearest(str(name), data.columns)}")
    column = data[matches[0]]
    if isinstance(column, pd.DataFrame):
        raise DataError(f"The table has {column.shape[1]} columns named {name!r}. Rename or remove all but one.")
    return column


def is_missing_value(values: Values) -> np.ndarray:
    """Mark the rows that have no value."""
    return values.codes < 0 if isinstance(values, Levels) else np.isnan(values)


def read_values(data: pd.DataFrame, name: str, exclusions: Exclusions, kind: str | None = None) -> Values:
    """Read a column as `kind`, "number" or "category", or as whichever it holds.

    Rows with an infinite value, or with a word among numbers, go to `exclusions`.
    """
    column = get_column(data, name)
    if column.dtype.kind in "mMc" or isinstance(column.dtype, pd.PeriodDtype):
        raise DataError(
            f"Column {name!r} holds {column.dtype} values. Make a column of numbers from it, such as the year."
        )
    if kind == "category" or (kind is None and isinstance(column.dtype, pd.CategoricalDtype)):
        return _merge_spellings(to_levels(column), name)
    if column.dtype.kind in "biuf":
        plain = isinstance(column.dtype, np.dtype)
        values = np.asarray(column.values, dtype=float) if plain else column.to_numpy(dtype=float, na_value=np.nan)
    else:
        levels = to_levels(column)
        parsed = parse_numbers(levels.names, name)
        if kind is None and not _mostly_numbers(levels, parsed):
            return _merge_spellings(levels, name)
        values = np.append(parsed, np.nan)[levels.codes]
        words = [word for word, value in zip(levels.names, parsed, strict=True) if np.isnan(value)]
        exclusions.add(np.isnan(values) & (levels.codes >= 0), name, f"is not a number ({quoted(words, 3)})")
    exclusions.add(np.isinf(values), name, "is infinite")
    return values


def read_labels(data: pd.DataFrame, name: str) -> Levels:
    """Read a column that names sites or periods. Case matters here: 'a1' and 'A1' may be two sites."""
    return to_levels(get_column(data, name))


def to_levels(column: pd.Series | np.ndarray) -> Levels:
    """Turn any values into levels: in a Categorical's own order, otherwise sorted, and numbers by size."""
    try:
        codes, uniques = pd.factorize(column, sort=isinstance(column.dtype, pd.CategoricalDtype))
    except TypeError:
        raise DataError(f"Column {getattr(column, 'name', '')!r} holds lists or other objects, not values.") from None
    values = list(uniques.tolist())
    names = [level_name(value) for value in values]
    order = list(range(len(names)))
    if not isinstance(column.dtype, pd.CategoricalDtype):
        keys = values if column.dtype.kind in "biuf" else names
        order.sort(key=keys.__getitem__)
    kept = {name: code for code, name in enumerate(dict.fromkeys(names[i] for i in order if not is_missing(names[i])))}
    return Levels(np.array([*(kept.get(name, -1) for name in names), -1])[codes], tuple(kept))


def _mostly_numbers(levels: Levels, parsed: np.ndarray) -> bool:
    """Tell numbers with stray words from categories, of which a few may look like numbers."""
    if any(re.match(r"0\d", name) for name in levels.names):
        return False
    rows = np.bincount(levels.codes + 1, minlength=len(parsed) + 1)[1:]
    words = np.isnan(parsed)
    return bool(rows[words].sum() <= (0.5 if words.sum() == 1 else 0.2) * rows.sum())


def _merge_spellings(levels: Levels, column: str) -> Levels:
    """Merge the levels that differ only by case or spaces under their commonest spelling."""
    keys = [level_key(name) for name in levels.names]
    repeated = {key for key, times in Counter(keys).items() if times > 1}
    if not repeated:
        return levels
    rows = np.bincount(levels.codes + 1, minlength=len(keys) + 1)[1:]
    chosen = {keys[code]: int(code) for code in np.argsort(-rows, kind="stable")[::-1]}
    merged = [name for name, key in zip(levels.names, keys, strict=True) if key in repeated]
    warn(f"In column {column!r}, levels that differ only by case or spaces were merged: {quoted(merged, 8)}.")
    return Levels(np.array([*(chosen[key] for key in keys), -1])[levels.codes], levels.names).observed()
