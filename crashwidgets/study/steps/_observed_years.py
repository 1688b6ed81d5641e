"""The step that leaves out the years in which a site was not observed."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..._errors import DataError
from ..._words import listing
from ...tables._columns import get_column
from ._fields import check_fields, optional, several, text, text_or_number
from ._step import Step


@dataclass(frozen=True)
class KeepObservedYears(Step):
    """Keeps the rows that have a `count`, unless their `year` is before the `first` or after the `last`."""

    kind: ClassVar[str] = "keep_observed_years"
    count: str
    year: str
    first: str | None = None
    last: str | None = None
    # Years for which the table has no records at all.
    without: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        check_fields(self, count=text, year=text, first=optional(text), last=optional(text))
        check_fields(self, without=several(text_or_number, 0))

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        kept = get_column(table, self.count).notna() & ~get_column(table, self.year).isin(self.without)
        for earlier, later in self._pairs():
            columns = get_column(table, earlier), get_column(table, later)
            if any(column.dtype.kind not in "iuf" for column in columns):
                raise DataError(f"{earlier!r} and {later!r} must hold years as numbers, such as 2019.")
            kept &= ~columns[0].gt(columns[1]).fillna(False)
        return table[kept]

    def code(self, table: str) -> str:
        tests = [f" & ~{table}[{earlier!r}].gt({table}[{later!r}]).fillna(False)" for earlier, later in self._pairs()]
        if self.without:
            tests.append(f" & ~{table}[{self.year!r}].isin({list(self.without)!r})")
        return f"{table}[{table}[{self.count!r}].notna(){''.join(tests)}]"

    @property
    def description(self) -> str:
        clauses = [f"in which {self.count!r} is blank"]
        if self.first:
            clauses.append(f"before {self.first!r}")
        if self.last:
            clauses.append(f"after {self.last!r}")
        everywhere = f", and {listing(self.without)} at every site" if self.without else ""
        return f"Leave out a site's years {', or '.join(clauses)}{everywhere}."

    def _pairs(self) -> list[tuple[str, str]]:
        return [(a, b) for a, b in [(self.first, self.year), (self.year, self.last)] if a and b]
