"""Ways to divide a table into rows to fit and rows to test."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import DataError
from .._words import count, listing, quoted
from ..models._settings import Setting
from ..tables._columns import Levels, as_names, get_column, read_labels

MOST_REPEATS = 10_000


class Fold(NamedTuple):
    """The positions of one split's training rows and test rows."""

    train: np.ndarray
    test: np.ndarray

    @classmethod
    def testing(cls, marked: np.ndarray) -> "Fold":
        """Test on the marked rows and fit to the others."""
        return cls(np.flatnonzero(~marked), np.flatnonzero(marked))


class Split(ABC):
    """A way of dividing a table. It gives the same division however the table's rows are ordered or labelled."""

    @property
    @abstractmethod
    def _columns(self) -> tuple[str, ...]:
        """Name the columns whose groups of rows stay whole."""

    @abstractmethod
    def _folds(self, table: pd.DataFrame) -> list[Fold]:
        """Divide a table in which no value of `_columns` is missing."""

    @abstractmethod
    def _describe(self, table: pd.DataFrame, folds: list[Fold]) -> str:
        """Say in a sentence what was done."""

    def _check(self, name: str, kind: Any, default: Any = 0, **limits: Any) -> None:
        object.__setattr__(self, name, Setting(kind, "", **limits).check(name, getattr(self, name), default))

    def _to_json(self) -> dict[str, Any]:
        return {"class": type(self).__name__, "arguments": dict(vars(self))}

    @staticmethod
    def _from_json(saved: dict[str, Any]) -> "Split":
        return {cls.__name__: cls for cls in (Holdout, KFold, LaterYears)}[saved["class"]](**saved["arguments"])


@dataclass(frozen=True)
class Holdout(Split):
    """Test on rows drawn at random, and fit to the rest. Without `by`, this is the papers' protocol.

    Parameters
    ----------
    test : float or int
        The share of the rows to test on, or their number.
    by : str or list of str, optional
        The site column. Whole sites are then drawn, until their rows come nearest to `test`.
    repeats : int
        How many times to draw.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> cw.Holdout(test=74, repeats=10)
    Holdout(test=74, by=None, repeats=10, seed=0)
    """

    test: float = 1 / 3
    by: str | Sequence[str] | None = None
    repeats: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        test = self.test.item() if isinstance(self.test, np.generic) else self.test
        if not ((type(test) is float and 0 < test < 1) or (type(test) is int and test >= 1)):
            raise DataError(
                f"test={test!r} cannot be used: it must be a share between 0 and 1, or a whole number of rows."
            )
        object.__setattr__(self, "test", test)
        self._check("by", "columns", None)
        self._check("repeats", "integer", low=1, high=MOST_REPEATS)
        self._check("seed", "integer", low=0)

    @property
    def _columns(self) -> tuple[str, ...]:
        return as_names(self.by)

    def _folds(self, table: pd.DataFrame) -> list[Fold]:
        wanted = max(1, round(self.test * len(table))) if self.test < 1 else int(self.test)
        if wanted > len(table) - 2:
            raise DataError(
                f"Testing on {wanted:,} of {count(len(table), 'usable row')} leaves too few to fit. Lower test=."
            )
        units, rng = units_of(table, self._columns), np.random.default_rng(self.seed)
        return [Fold.testing(draw(units, rng.permutation(units.max() + 1), wanted)) for _ in range(self.repeats)]

    def _describe(self, table: pd.DataFrame, folds: list[Fold]) -> str:
        least, most = (extreme(len(fold.test) for fold in folds) for extreme in (min, max))
        size = f"{least:,}" if least == most else f"{least:,} to {most:,}"
        times = "A hold-out" if self.repeats == 1 else f"{self.repeats:,} hold-outs"
        return f"{times} of {size} of {len(table):,} rows, {describe_units(self._columns)}."


@dataclass(frozen=True)
class KFold(Split):
    """Deal the rows into `k` folds at random, and test on each fold after fitting to the others.

    Parameters
    ----------
    by : str or list of str, optional
        The site column. Whole sites are then dealt.
    repeats : int
        How many times to deal.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> cw.KFold(10, by="site").k
    10
    """

    k: int = 5
    by: str | Sequence[str] | None = None
    seed: int = 0
    _: KW_ONLY
    repeats: int = 1

    def __post_init__(self) -> None:
        self._check("k", "integer", low=2)
        self._check("by", "columns", None)
        self._check("seed", "integer", low=0)
        self._check("repeats", "integer", low=1, high=MOST_REPEATS)

    def __repr__(self) -> str:
        repeats = f", repeats={self.repeats}" if self.repeats > 1 else ""
        return f"KFold(k={self.k}, by={self.by!r}, seed={self.seed}{repeats})"

    @property
    def _columns(self) -> tuple[str, ...]:
        return as_names(self.by)

    def _folds(self, table: pd.DataFrame) -> list[Fold]:
        units, rng = units_of(table, self._columns), np.random.default_rng(self.seed)
        if self.k > (available := int(units.max()) + 1):
            what = f"values of {quoted(self._columns)}" if self.by else "usable rows"
            raise DataError(f"{self.k:,} folds need at least {self.k:,} {what}, and there are {available:,}. Lower k.")
        deals = [rng.permutation(available)[units] % self.k for _ in range(self.repeats)]
        return [Fold.testing(deal == fold) for deal in deals for fold in range(self.k)]

    def _describe(self, table: pd.DataFrame, folds: list[Fold]) -> str:
        times = f", {self.repeats:,} times over" if self.repeats > 1 else ""
        return f"{self.k:,}-fold cross-validation of {len(table):,} rows{times}, {describe_units(self._columns)}."


@dataclass(frozen=True)
class LaterYears(Split):
    """Fit to the earlier periods and test on the last ones, as a forecast would be used.

    Parameters
    ----------
    year : str
        The column of periods: numbers, dates, an ordered Categorical, or text that starts with the year.
    test : int
        How many of the last periods to test on.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> cw.LaterYears("year", test=2)
    LaterYears(year='year', test=2)
    """

    year: str
    test: int = 1

    def __post_init__(self) -> None:
        self._check("year", "column")
        self._check("test", "integer", low=1)

    @property
    def _columns(self) -> tuple[str, ...]:
        return (self.year,)

    def _folds(self, table: pd.DataFrame) -> list[Fold]:
        periods = self._periods(table)
        if self.test >= len(periods.names):
            raise DataError(
                f"Column {self.year!r} has {count(len(periods.names), 'period')}, so testing on the last "
                f"{self.test:,} leaves none to fit. Lower test=, or use KFold."
            )
        return [Fold.testing(periods.codes >= len(periods.names) - self.test)]

    def _describe(self, table: pd.DataFrame, folds: list[Fold]) -> str:
        (train, test), later = folds[0], listing(self._periods(table).names[-self.test :])
        return (
            f"Tested on {count(len(test), 'row')} in which {self.year!r} is {later}, "
            f"after fitting to {count(len(train), 'earlier row')}."
        )

    def _periods(self, table: pd.DataFrame) -> Levels:
        """Read the periods in order of time, which for words such as 'after' and 'before' is not the alphabet's."""
        periods, dtype = read_labels(table, self.year), get_column(table, self.year).dtype
        if getattr(dtype, "ordered", False) or dtype.kind == "M":
            return periods
        names = pd.Series(periods.names)
        times = pd.to_numeric(names, errors="coerce")
        if times.isna().any():
            # Text sorts by time where it is one prefix, the year, then only padded numbers: FY2020-21, 2020Q3, 2020-07.
            parts = names.str.extract(r"^(\D*)\d{4}(?:Q\d|(?:[-/ :T]\d\d+)*)$")[0]
            if parts.isna().any() or parts.nunique() > 1:
                raise DataError(
                    f"The order in time of {quoted(periods.names)} in column {self.year!r} is not clear. "
                    "Use years, dates or an ordered Categorical."
                )
            times = names
        order = np.argsort(times.to_numpy(), kind="stable")
        return Levels(np.argsort(order)[periods.codes], tuple(names.iloc[order]))


def units_of(table: pd.DataFrame, by: Sequence[str]) -> np.ndarray:
    """Number the things that a split draws, which are sites or else rows, in an order that their values decide."""
    if not by:
        return _rank_rows(table)
    units = np.zeros(len(table), dtype=int)
    for name in dict.fromkeys(by):
        column = get_column(table, name)
        is_coded = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu"
        units = _refine(units, pd.factorize(column, sort=True)[0] if is_coded else read_labels(table, name).codes)
    if not units.any():
        raise DataError(f"{quoted(by)} is the same in every row, so it cannot divide the table. Name the site column.")
    return units


def draw(units: np.ndarray, order: np.ndarray, rows: int) -> np.ndarray:
    """Mark the rows of the first units in `order`: as near to `rows` of them as can be, but never none or all."""
    totals = np.cumsum(np.bincount(units)[order])[:-1]
    return np.argsort(order)[units] <= np.abs(totals - rows).argmin()


def describe_units(by: Sequence[str]) -> str:
    """Say whether sites were kept whole."""
    return f"with sites kept whole (by {quoted(by)})" if by else "with rows drawn at random"


def _rank_rows(table: pd.DataFrame) -> np.ndarray:
    """Rank the rows by their first column, then by the next, until only identical rows are tied."""
    ranks = np.zeros(len(table), dtype=int)
    for _, column in table.items():
        sortable = column if column.dtype.kind in "biufmM" else column.astype(str)
        ranks = _refine(ranks, pd.factorize(sortable, sort=True)[0])
        if ranks.max() == len(table) - 1:
            break
    return np.argsort(np.argsort(ranks, kind="stable"))


def _refine(ranks: np.ndarray, codes: np.ndarray) -> np.ndarray:
    return np.unique(ranks * (codes.max() + 2) + codes + 1, return_inverse=True)[1]
