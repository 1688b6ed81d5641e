"""The step that turns a column per year into one figure for the whole period."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..._words import quoted
from ...tables._columns import get_column
from ._fields import check_fields, one_of, record, refuse_taken, several, text, with_columns
from ._step import Step

_VERBS = {"sum": "add up the years of", "mean": "average the years of", "count": "count the years with a figure as"}


@dataclass(frozen=True)
class CombineYears(Step):
    """Adds a column for each of `series`: its name, "sum", "mean" or "count", and its columns. Blanks are skipped."""

    kind: ClassVar[str] = "combine_years"
    series: tuple[tuple[str, str, tuple[str, ...]], ...]

    def __post_init__(self) -> None:
        check_fields(self, series=several(record(text, one_of(*_VERBS), several(text))))

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        combined = {}
        for name, rule, columns in self.series:
            refuse_taken(table, name)
            years = pd.DataFrame({column: get_column(table, column).array for column in columns})
            years = years.apply(pd.to_numeric, errors="coerce")
            combined[name] = years.sum(axis=1, min_count=1) if rule == "sum" else getattr(years, rule)(axis=1)
        return with_columns(table, combined)

    def code(self, table: str) -> str:
        parts = []
        for name, rule, columns in self.series:
            call = "sum(axis=1, min_count=1)" if rule == "sum" else f"{rule}(axis=1)"
            parts.append(f"{name!r}: {table}[{list(columns)!r}].apply(pd.to_numeric, errors='coerce').{call}")
        return f"{table}.assign(**{{{', '.join(parts)}}})"

    @property
    def description(self) -> str:
        names = {rule: [name for name, its_rule, _ in self.series if its_rule == rule] for rule in _VERBS}
        clauses = "; ".join(f"{_VERBS[rule]} {quoted(names[rule])}" for rule in _VERBS if names[rule])
        return f"{clauses[0].upper()}{clauses[1:]}."
