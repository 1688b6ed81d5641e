"""The step that blanks the codes that mean unknown."""

from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..._words import quoted
from ...tables._columns import get_column
from ._fields import check_fields, several, text, text_or_number, with_columns
from ._step import Step


@dataclass(frozen=True)
class MarkUnknown(Step):
    """Blanks the cells of `column` that hold one of `codes`, whether as a number or as text."""

    kind: ClassVar[str] = "mark_unknown"
    column: str
    codes: tuple[str | float, ...]

    def __post_init__(self) -> None:
        check_fields(self, column=text, codes=several(text_or_number))

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        column = get_column(table, self.column)
        return with_columns(table, {self.column: column.mask(column.isin(self._spellings()))})

    def code(self, table: str) -> str:
        column = f"{table}[{self.column!r}]"
        return f"{table}.assign(**{{{self.column!r}: {column}.mask({column}.isin({self._spellings()!r}))}})"

    @property
    def description(self) -> str:
        return f"Read {quoted(self.codes)} in {self.column!r} as unknown."

    def _spellings(self) -> list[str | float]:
        spellings: list[str | float] = []
        for code in self.codes:
            spellings += [code, str(code)]
            with suppress(ValueError):
                spellings.append(text_or_number(float(code)))
        return list(dict.fromkeys(spellings))
