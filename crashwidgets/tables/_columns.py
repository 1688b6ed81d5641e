"""One column of a caller's table -> floats or level codes."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like, is_string_dtype

from .._errors import DataError, collect_warnings, warn
from .._words import nearest, quoted
from . import _limits
from ._exclusions import Exclusions
from ._number_detection import Survey
from ._numbers import LONGER_THAN_MISSING, is_missing, is_number


def level_key(name: str) -> str:
    """Reduce a level's name to what must match: not its case, nor the spaces around it."""
    return " ".join((name if name.isascii() else unicodedata.normalize("NFKC", name)).split()).casefold()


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

    @property
    def counts(self) -> np.ndarray:
        """The number of rows at each level."""
        return np.bincount(self.codes + 1, minlength=len(self.names) + 1)[1:]

    def find(self, name: str) -> int:
        """Give the code of a level, or one that no row has."""
        keys = [level_key(other) for other in self.names]
        return keys.index(level_key(name)) if level_key(name) in keys else len(keys)

    def observed(self) -> "Levels":
        """Forget the levels that no row has."""
        present = self.counts > 0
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


def without_attrs(table: pd.DataFrame) -> pd.DataFrame:
    """Give a view of a table without its attrs, which pandas would copy deeply for every column fetched."""
    return pd.DataFrame(table, copy=False) if table.attrs else table


def snapshot(table: pd.DataFrame) -> pd.DataFrame:
    """Copy a table, so that later edits of the caller's cannot reach it. pandas 3 copies the cells only on an edit."""
    return table.copy(deep=pd.__version__.startswith("2."))


def as_names(columns: str | Sequence[str] | None) -> tuple[str, ...]:
    """Turn an argument that takes no column, one or several into a tuple."""
    if columns is None:
        return ()
    return tuple(map(str, columns if is_list_like(columns) else [columns]))


def get_column(data: pd.DataFrame, name: str) -> pd.Series:
    """Fetch a column by its name as text, or say which names come nearest."""
    return _as_series(data, _array(data, name), name)


def _array(data: pd.DataFrame, name: str) -> Any:
    """Fetch a column's own array, which must not be written to."""
    position = data.columns.get_loc(name) if isinstance(name, Hashable) and name in data.columns else None
    if type(position) is not int:
        matches = [j for j, other in enumerate(data.columns) if str(other) == name]
        if not matches:
            raise DataError(f"The table has no column {name!r}. {nearest(str(name), data.columns)}")
        if len(matches) > 1:
            raise DataError(f"The table has {len(matches)} columns named {name!r}. Rename or remove all but one.")
        position = matches[0]
    # The public way makes a Series and copies attrs deeply, which for a small table costs more than the fit.
    fetch = getattr(type(data), "_get_column_array", None)
    values = fetch(data, position) if fetch else data.iloc[:, position].array
    if isinstance(values, np.ndarray):
        values = values.view()
        values.flags.writeable = False
    return values


def _as_series(data: pd.DataFrame, values: Any, name: str) -> pd.Series:
    return pd.Series(values, index=data.index, name=name, dtype=values.dtype, copy=False)


def is_missing_value(values: Values) -> np.ndarray:
    """Mark the rows that have no value."""
    return values.codes < 0 if isinstance(values, Levels) else np.isnan(values)


def read_values(data: pd.DataFrame, name: str, exclusions: Exclusions, kind: str | None = None) -> Values:
    """Read a column as `kind`, "number" or "category", or as whichever it holds.

    Rows with an infinite value, or with a word among numbers, go to `exclusions`.
    """
    values = _array(data, name)
    if kind == "category" or not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf":
        return _read(_as_series(data, values, name), name, exclusions, kind)
    if values.dtype.kind == "f":
        exclusions.add(np.isinf(values), name, "is infinite")
    return np.asarray(values, dtype=float)


def is_geometry(column: pd.Series) -> bool:
    """Tell whether a column holds the shapes of a GIS layer."""
    if column.dtype != object:
        return column.dtype.name == "geometry"
    return any(type(value).__module__.startswith("shapely.") for value in column.to_numpy()[:20])


def _refuse_geometry(column: pd.Series | np.ndarray) -> None:
    if isinstance(column, pd.Series) and is_geometry(column):
        raise DataError(f"Column {column.name!r} holds the shapes of a layer, not numbers or categories. Leave it out.")


def _read(column: pd.Series, name: str, exclusions: Exclusions, kind: str | None) -> Values:
    _refuse_geometry(column)
    if column.dtype.kind in "mMc" or isinstance(column.dtype, pd.PeriodDtype):
        raise DataError(
            f"Column {name!r} holds {column.dtype} values. Make a column of numbers from it, such as the year."
        )
    if kind == "category" or (kind is None and isinstance(column.dtype, pd.CategoricalDtype)):
        return merge_spellings(to_levels(column, strip=False), name)
    if column.dtype.kind in "biuf":
        values = column.to_numpy(dtype=float, na_value=np.nan)
    else:
        stored, levels = _split_stored(column)
        survey = Survey.of(name, [text.strip() for text in levels.names], levels.counts, int((~np.isnan(stored)).sum()))
        if kind is None and survey.is_category:
            return merge_spellings(to_levels(column, strip=False) if survey.stored else levels, name)
        parsed = _parse(survey)
        values = np.where(levels.codes < 0, stored, np.append(parsed, np.nan)[levels.codes])
        words = quoted([word[:40] for word in survey.where(np.isnan(parsed))[:100]], 3)
        exclusions.add(np.isnan(values) & (levels.codes >= 0), name, f"is not a number ({words})")
    exclusions.add(np.isinf(values), name, "is infinite")
    return values


def inspect_column(column: pd.Series, kind: str | None = None) -> tuple[Values | None, Exclusions]:
    """Read a column as a model would, but in silence. It has no values if a model would refuse it."""
    exclusions = Exclusions(column.index)
    if kind is None and (names := many_names(column)):
        return names, exclusions
    with collect_warnings():
        try:
            return _read(column, str(column.name), exclusions, kind), exclusions
        except DataError:
            return None, exclusions


def many_names(column: pd.Series) -> Levels | None:
    """Code a long column of IDs, if this is one, without the sorting and merging that take seconds for a million."""
    sample = (
        column.iloc[:: max(len(column) // 200, 1)].tolist() if len(column) > 50_000 and is_string_dtype(column) else []
    )
    if not sample or not all(type(text) is str and not is_number(text) for text in sample) or len(set(sample)) < 190:
        return None
    codes, names = pd.factorize(column.str.strip())
    missing = np.zeros(len(names) + 1, dtype=bool)
    short = np.flatnonzero(names.str.len() < LONGER_THAN_MISSING)
    missing[short] = [is_missing(text) for text in names[short].tolist()]
    return Levels(np.where(missing[codes], -1, codes), tuple(names.tolist()))


def _split_stored(column: pd.Series) -> tuple[np.ndarray, Levels]:
    """Part a column's floats from its texts, so that the float 1.401 is never doubted as the text "1.401" is."""
    stored = np.full(len(column), np.nan)
    values = column.astype(object) if isinstance(column.dtype, pd.CategoricalDtype) else column
    if values.dtype != object or pd.api.types.infer_dtype(values) == "string":
        return stored, to_levels(column, strip=False)
    floats = np.fromiter((isinstance(value, float | np.floating | Decimal) for value in values), bool, len(values))
    stored[floats] = values.to_numpy()[floats]
    return stored, to_levels(values.mask(floats))


def _parse(survey: Survey) -> np.ndarray:
    """Read texts as in a comma-separated file: with a decimal point, unless they show otherwise."""
    mark = survey.choose_mark(None, ",")
    if mark is None:
        raise survey.refuse_ambiguity("Convert the column to numbers, or open its file with read_table(decimal=...).")
    if doubtful := [text for text in survey.where(survey.ambiguous)[:1] if mark == "," or "," in text]:
        value = (survey.point if mark == "." else survey.comma)[survey.ambiguous][0]
        warn(f"Column {survey.name!r} holds numbers as text: {doubtful[0]!r} was read as {value:g}, and so on.")
    return survey.numbers(mark)[0]


def read_labels(data: pd.DataFrame, name: str) -> Levels:
    """Read a column that names sites or periods. Case matters here: 'a1' and 'A1' may be two sites."""
    return to_levels(get_column(data, name))


def to_levels(column: pd.Series | np.ndarray, strip: bool = True) -> Levels:
    """Turn any values into levels: in a Categorical's own order, otherwise sorted, and numbers by size."""
    _refuse_geometry(column)
    values = column.values if isinstance(column, pd.Series) and column.dtype.kind not in "mM" else column
    try:
        codes, uniques = pd.factorize(values, sort=isinstance(column.dtype, pd.CategoricalDtype))
    except TypeError:
        raise DataError(f"Column {getattr(column, 'name', '')!r} holds lists or other objects, not values.") from None
    values = (np.asarray(uniques) if column.dtype.kind == "O" else uniques).tolist()
    names = [value.strip() if type(value) is str else level_name(value) for value in values]
    order = list(range(len(names)))
    if not isinstance(column.dtype, pd.CategoricalDtype):
        keys = values if column.dtype.kind in "biuf" else names
        order.sort(key=keys.__getitem__)
    missing = set(filter(is_missing, (name for name in names if len(name) < LONGER_THAN_MISSING)))
    present = np.array([i for i in order if names[i] not in missing] if missing else order, dtype=int)
    if not strip:
        names = [value if type(value) is str else name for value, name in zip(values, names, strict=True)]
    level = np.full(len(names) + 1, -1)
    level[present], kept = pd.factorize(np.array(names, dtype=object)[present])
    return Levels(level[codes], tuple(kept))


def merge_spellings(levels: Levels, column: str, key_of: Callable[[str], str] = level_key) -> Levels:
    """Merge the levels that differ only by case or spaces under their commonest spelling."""
    keys = [key_of(name) for name in levels.names]
    names = tuple(map(str.strip, levels.names))
    if len(set(keys)) == len(keys):
        return Levels(levels.codes, names)
    repeated = {key for key, times in Counter(keys).items() if times > 1}
    # Of two spellings equally common, "Rural" is more likely the intended one than "RURAL" or "rural ".
    counts = levels.counts
    ranks = [
        (counts[i], name == names[i], name[:1].isupper() and not name.isupper(), -i)
        for i, name in enumerate(levels.names)
    ]
    chosen = {keys[code]: code for code in sorted(range(len(keys)), key=ranks.__getitem__)}
    merged = [name for name, key in zip(levels.names, keys, strict=True) if key in repeated]
    signs = "case or spaces" if len(set(map(level_key, merged))) == len(repeated) else "case, spaces or a final stop"
    warn(f"In column {column!r}, levels that differ only by {signs} were merged: {quoted(merged, 8)}.")
    return Levels(np.array([*(chosen[key] for key in keys), -1])[levels.codes], names).observed()
