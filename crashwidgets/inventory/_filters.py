"""The workbench's row filters, and the pandas code that does the same."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError
from ..tables._columns import get_column


@dataclass(frozen=True)
class Filter:
    """Keeps the rows whose `column` is one of `levels` or, without them, lies from `low` to `high`."""

    column: str
    low: float | None = None
    high: float | None = None
    levels: Sequence[str] | None = None

    @property
    def active(self) -> bool:
        return (self.low, self.high, self.levels) != (None, None, None)

    def keeps(self, table: pd.DataFrame) -> np.ndarray:
        column = get_column(table, self.column)
        if self.levels is not None:
            return column.astype(str).isin(self.levels).to_numpy()
        low, high = self._bounds()
        return column.between(low, high).to_numpy(dtype=bool, na_value=False)

    def code(self, table: str) -> str:
        column = f"{table}[{self.column!r}]"
        if self.levels is not None:
            return f"{column}.astype(str).isin({list(self.levels)!r})"
        low, high = (repr(bound) if np.isfinite(bound) else f"float({str(bound)!r})" for bound in self._bounds())
        return f"{column}.between({low}, {high})"

    def _bounds(self) -> tuple[float, float]:
        return (-np.inf if self.low is None else float(self.low), np.inf if self.high is None else float(self.high))


def apply_filters(table: pd.DataFrame, filters: Sequence[Filter]) -> pd.DataFrame:
    """Keep the rows that pass every filter."""
    if not filters:
        return table
    kept = np.logical_and.reduce([rule.keeps(table) for rule in filters])
    if not kept.any():
        raise DataError("No row passes the filters, so the last ones that kept some still apply. Widen or remove one.")
    return table[kept]
