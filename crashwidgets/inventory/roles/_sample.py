"""A sample of a table's rows, from which each column's kind and shape are read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._errors import DataError
from ...tables._columns import Levels, inspect_column, without_attrs
from .._year_columns import find_series
from . import _names as names

_ROWS = 10_000


@dataclass(frozen=True, eq=False)
class Column:
    """One column in the sample. `values` is NaN throughout where it holds no numbers."""

    name: str
    raw: pd.Series
    # The sampled rows' positions in the table.
    rows: np.ndarray

    def says(self, *patterns: str) -> bool:
        return names.says(self.name, *patterns)

    @cached_property
    def values(self) -> np.ndarray:
        if self.raw.dtype.kind in "biuf":
            numbers = self.raw.to_numpy(dtype=float, na_value=np.nan)
        else:
            read = None if self.is_geometry else inspect_column(self.raw)[0]
            numbers = np.full(len(self.raw), np.nan) if read is None or isinstance(read, Levels) else read
        return np.where(np.isfinite(numbers), numbers, np.nan)

    @cached_property
    def known(self) -> np.ndarray:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def codes(self) -> np.ndarray:
        return codes_of(self.values if self.is_number else self.raw)

    @cached_property
    def distinct(self) -> int:
        return int(self.codes.max(initial=-1)) + 1

    @cached_property
    def missing(self) -> float:
        return float((self.codes < 0).mean()) if len(self.codes) else 1.0

    @cached_property
    def ranks(self) -> np.ndarray:
        """The ranks with mean 0 and length 1, so that a dot product is Spearman's correlation."""
        ranks = pd.Series(self.values).rank()
        centred = (ranks - ranks.mean()).fillna(0).to_numpy()
        return centred / (np.linalg.norm(centred) or 1)

    @property
    def is_geometry(self) -> bool:
        return self.raw.dtype.name == "geometry"

    @property
    def is_number(self) -> bool:
        return len(self.known) > 0

    @cached_property
    def is_whole(self) -> bool:
        return self.is_number and bool((self.known % 1 == 0).all())

    @property
    def is_positive(self) -> bool:
        """Whether it could be a size or a volume, allowing for some zeros and codes."""
        return self.is_number and bool((self.known > 0).mean() > 0.5 and (self.known < 0).mean() < 0.2)

    @cached_property
    def is_calendar_year(self) -> bool:
        return self.is_whole and bool(((self.known >= 1900) & (self.known <= 2100)).mean() > 0.95)

    @cached_property
    def numbers_the_rows(self) -> bool:
        """Whether it rises with the rows, or is a shuffle of their numbers, with at most a few gaps."""
        if not self.is_whole or len(self.known) < 8 or self.distinct < len(self.rows):
            return False
        steps = np.diff(self.known) / np.diff(self.rows)
        return bool(np.ptp(self.known) <= 1.2 * (self.rows[-1] + 1) or (steps.min() > 0 and np.median(steps) <= 2))

    @cached_property
    def is_identifier(self) -> bool:
        """Whether it is a serial number: so named and nearly unique, or of many digits that hardly vary."""
        if self.numbers_the_rows:
            return True
        if not self.is_whole or self.distinct < 0.9 * len(self.known) or len(self.known) < 8:
            return False
        named = self.says(names.KEY) and not self.says(r"^(?:no|num|number|nr)\b.")
        return named or bool(self.known.min() > 1e7 and np.ptp(self.known) < 0.2 * self.known.min())

    @cached_property
    def is_count(self) -> bool:
        """Whether its values could be counts of crashes."""
        if not self.is_number or self.is_calendar_year or self.is_identifier or not (self.known > 0).any():
            return False
        whole, negative = self.known % 1 == 0, np.unique(self.known[self.known < 0])
        return bool(whole.mean() > 0.95 and len(negative) <= 2 and np.median(self.known) < 1e6)


def codes_of(values: pd.Series | np.ndarray) -> np.ndarray:
    """Number the distinct values from 0. Blanks, and shapes or lists, which name nothing, are -1."""
    if values.dtype.name != "geometry":
        try:
            return pd.factorize(values)[0]
        except TypeError:
            pass
    return np.full(len(values), -1)


class Sample:
    """Rows from all through a table. Keys are tested on the whole table, since a sample would hide their repeats."""

    def __init__(self, data: pd.DataFrame) -> None:
        table = without_attrs(data)
        self.size = len(table)
        rows = np.arange(self.size)
        if self.size > _ROWS:
            rows = np.sort(np.random.default_rng(0).choice(self.size, _ROWS, replace=False))
        self._whole: dict[str, pd.Series] = {}
        for label, column in table.items():
            self._whole.setdefault(str(label), column)
        self._columns = {name: Column(name, column.iloc[rows], rows) for name, column in self._whole.items()}
        self._codes: dict[str, np.ndarray] = {}

    @classmethod
    def of(cls, data: "pd.DataFrame | Sample") -> "Sample":
        """Sample a table. One that is sampled already keeps what has been worked out from it."""
        return data if isinstance(data, Sample) else cls(data)

    def __getitem__(self, name: str) -> Column:
        return self._columns[name]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._columns

    @property
    def columns(self) -> list[Column]:
        return list(self._columns.values())

    @cached_property
    def series(self) -> dict[str, dict[int, str]]:
        """The series of numbers that have a column per year, with their columns by year."""
        labels = list(self._whole)
        try:
            found = find_series(labels)
        except DataError:
            return {}
        named = {stem: {year: labels[at] for year, at in sorted(places.items())} for stem, places in found.items()}
        return {stem: by_year for stem, by_year in named.items() if len(by_year) > 1}

    @cached_property
    def stems(self) -> dict[str, str]:
        """The series of each column that is in one."""
        return {name: stem for stem, by_year in self.series.items() for name in by_year.values()}

    def numbers(self, name: str) -> np.ndarray:
        """Give a column's numbers in every row."""
        return Column(name, self._whole[name], np.arange(self.size)).values

    def key(self, *columns: str | None) -> np.ndarray:
        """Number the distinct combinations of some columns in every row. A blank in any of them gives -1."""
        key = np.zeros(self.size, dtype=np.int64)
        for place, name in enumerate(filter(None, columns)):
            if name not in self._codes:
                self._codes[name] = codes_of(self._whole[name])
            key = self._codes[name] if place == 0 else combine_codes(key, self._codes[name])
        return key

    def repeats(self, *columns: str | None) -> float:
        """Give the share of rows that repeat an earlier row's values in some columns."""
        key = self.key(*columns)
        filled = np.count_nonzero(key >= 0)
        return 1 - (int(key.max(initial=-1)) + 1) / filled if filled else 1.0


def combine_codes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Number the distinct pairs of two codings, in order of appearance."""
    filled = (first >= 0) & (second >= 0)
    codes = np.full(len(first), -1)
    codes[filled] = pd.factorize(first[filled].astype(np.int64) * (second.max(initial=0) + 1) + second[filled])[0]
    return codes


def agree(left: np.ndarray, right: np.ndarray, tolerance: float | np.ndarray = 1e-9, share: float = 0.98) -> bool:
    """Tell whether two columns are equal in nearly all rows where both are known and either is not zero."""
    telling = ~np.isnan(left + right) & ((left != 0) | (right != 0))
    return bool(telling.sum() >= 3 and (np.abs(left - right) <= tolerance)[telling].mean() >= share)
