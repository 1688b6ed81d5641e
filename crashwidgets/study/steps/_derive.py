"""The step that calculates a new column."""

import re
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ...formula._derive import derive, parse_expression
from ._fields import check_fields, text
from ._step import Step


@dataclass(frozen=True)
class Derive(Step):
    """Adds the column `name`, calculated by `expression` in the formulas' grammar."""

    kind: ClassVar[str] = "derive"
    name: str
    expression: str

    def __post_init__(self) -> None:
        check_fields(self, name=text, expression=text)
        parse_expression(self.expression)

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        return derive(table, self.name, self.expression)

    def code(self, table: str) -> str:
        return f"cw.derive({table}, {self.name!r}, {self.expression!r})"

    @property
    def description(self) -> str:
        if re.fullmatch(r"[0-9]+(\.[0-9]+)?", self.expression):
            return f"Set {self.name!r} to {self.expression.removesuffix('.0')} in every row."
        return f"Calculate {self.name!r} as {self.expression}."
