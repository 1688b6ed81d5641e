"""Measuring the lines of a road layer."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..._errors import DataError
from ._fields import check_fields, text
from ._step import Step


@dataclass(frozen=True)
class MeasureLines(Step):
    """Adds the column `name`: each line's length in kilometres, in the layer's own UTM zone."""

    name: str

    kind: ClassVar[str] = "measure_lines"

    def __post_init__(self) -> None:
        check_fields(self, name=text)

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        if getattr(table, "crs", None) is None:
            raise DataError("Lengths can be measured only in a layer that states its coordinate system.")
        return table.assign(**{self.name: table.to_crs(table.estimate_utm_crs()).length / 1000})

    def code(self, table: str) -> str:
        return f"{table}.assign(**{{{self.name!r}: {table}.to_crs({table}.estimate_utm_crs()).length / 1000}})"

    @property
    def description(self) -> str:
        return f"Measure each line on the map, in kilometres, as {self.name!r}."
