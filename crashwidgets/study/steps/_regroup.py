"""The step that merges or renames a column's levels."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..._errors import DataError
from ..._words import listing, nearest
from ...tables._columns import get_column
from ._fields import check_fields, optional, record, refuse_taken, several, text, with_columns
from ._step import Step


@dataclass(frozen=True)
class Regroup(Step):
    """Gives levels new names, in `column` itself or in a new column `name`. `levels` pairs each old name with its new.

    Levels are matched as the text that pandas writes for them, and those not listed keep theirs.
    """

    kind: ClassVar[str] = "regroup"
    column: str
    levels: tuple[tuple[str, str], ...]
    name: str | None = None

    def __post_init__(self) -> None:
        check_fields(self, column=text, levels=several(record(text, text)), name=optional(text))
        if len(dict(self.levels)) < len(set(self.levels)):
            raise DataError(f"A level of {self.column!r} is in two groups. Put each in one.")

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        column = get_column(table, self.column)
        if self.name and self.name != self.column:
            refuse_taken(table, self.name)
        texts = column.astype(str)
        if not texts.isin(dict(self.levels)).any():
            level = self.levels[0][0]
            raise DataError(f"{self.column!r} has no level {level!r}. {nearest(level, texts.dropna().unique()[:500])}")
        # As categories, groups named 1 and 2 are not mistaken for measurements.
        grouped = texts.replace(dict(self.levels)).where(column.notna()).astype("category")
        return with_columns(table, {self.name or self.column: grouped})

    def code(self, table: str) -> str:
        column = f"{table}[{self.column!r}]"
        grouped = f"{column}.astype(str).replace({dict(self.levels)!r}).where({column}.notna()).astype('category')"
        return f"{table}.assign(**{{{self.name or self.column!r}: {grouped}}})"

    @property
    def description(self) -> str:
        into = f" into {self.name!r}" if self.name else ""
        return f"Regroup {self.column!r}{into}: {listing([f'{old!r} as {new!r}' for old, new in self.levels])}."
