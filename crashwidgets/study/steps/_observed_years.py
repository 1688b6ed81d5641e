"""The step that leaves out the years in which a site was not observed."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..._errors import DataError
from ...tables._columns import get_column
from ._fields import check_fields, optional, text
from ._step import Step


@dataclass(frozen=True)
class KeepObservedYears(Step):
    """Keeps the rows that have a `count`, unless their `year` is before the `first` or after the `last`."""

    kind: ClassVar[str] = "keep_observed_years"
    count: str
    year: str
    first: str | None = None
    last: str | None = None

    def __post_init__(self) -> None:
        check_fields(self, count=text, year=text, first=optional(text), last=optional(text))

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        kept = get_column(table, self.count).notna()
        for earlier, later in self._pairs():
            columns = get_column(table, earlier), get_column(table, later)
            if any(column.dtype.kind not in "iuf" for column in columns):
                raise DataError(f"{earlier!r} and {later!r} must hold years as numbers, such as 2019.")
            kept &= ~columns[0].gt(columns[1]).fillna(False)
        return table[kept]

    def code(self, table: str) -> str:
        tests = [f" & ~{table}[{earlier!r}].gt({table}[{later!r}]).fillna(False)" for earlier, later in self._pairs()]
        return f"{table}[{table}[{self.count!r}].notna(){''.join(tests)}]"

    @property
    def description(self) -> str:
        clauses = [f"in which {self.count!r} is blank"]
        if self.first:
            clauses.append(f"before {self.first!r}")
        if self.last:
            clauses.append(f"after {self.last!r}")
        return f"Leave out a site's years {', or '.join(clauses)}."

    def _pairs(self) -> list[tuple[str, str]]:
        return [(a, b) for a, b in [(self.first, self.year), (self.year, self.last)] if a and b]
