"""Keeping some of a table's rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..._errors import DataError
from ..._words import number, quoted
from ...tables._columns import get_column
from ._step import Step


@dataclass(frozen=True)
class Filter(Step):
    """Keeps the rows whose `column` is one of `levels` or, without them, lies from `low` to `high`."""

    column: str
    low: float | None = None
    high: float | None = None
    levels: Sequence[str] | None = None

    kind: ClassVar[str] = "filter"

    def __post_init__(self) -> None:
        if not all(bound is None or isinstance(bound, int | float) for bound in (self.low, self.high)):
            raise DataError(f"The limits of the filter on {self.column!r} must be numbers.")
        if self.levels is not None:
            object.__setattr__(self, "levels", tuple(map(str, self.levels)))

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        column = get_column(table, self.column)
        if self.levels is not None:
            kept = column.astype(str).isin(self.levels).to_numpy()
        elif column.dtype.kind in "biuf":
            kept = column.between(*self._bounds()).to_numpy(dtype=bool, na_value=False)
        else:
            raise DataError(f"{self.column!r} does not hold numbers, so it cannot be filtered by a range.")
        if not kept.any():
            raise DataError(f"No row passes the filter on {self.column!r}, so it was not applied. Widen or remove it.")
        return table if kept.all() else table[kept]

    def code(self, table: str) -> str:
        column = f"{table}[{self.column!r}]"
        if self.levels is not None:
            return f"{table}[{column}.astype(str).isin({list(self.levels)!r})]"
        low, high = (repr(bound) if math.isfinite(bound) else f"float({str(bound)!r})" for bound in self._bounds())
        return f"{table}[{column}.between({low}, {high})]"

    @property
    def description(self) -> str:
        if self.levels is not None:
            return f"Keep the rows in which {self.column} is one of {quoted(self.levels, 12)}."
        low, high = self._bounds()
        limits = [
            f"{words} {number(at, 7)}" for words, at in [("at least", low), ("at most", high)] if math.isfinite(at)
        ]
        return f"Keep the rows in which {self.column} is {' and '.join(limits) or 'known'}."

    def _bounds(self) -> tuple[float, float]:
        return (-math.inf if self.low is None else float(self.low), math.inf if self.high is None else float(self.high))
