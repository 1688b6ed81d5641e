"""The step that turns a column per year into a row per site and year."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..._words import quoted
from ...inventory._panel import to_panel
from ._fields import check_fields, keywords, several, text
from ._step import Step


@dataclass(frozen=True)
class ToPanel(Step):
    """Does what `to_panel` does. Without `columns` it turns every series, and without `site` it numbers the rows."""

    kind: ClassVar[str] = "to_panel"
    site: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    year: str = "year"
    name: str = "crashes"

    def __post_init__(self) -> None:
        check_fields(self, site=several(text, 0), columns=several(text, 0), year=text, name=text)

    @property
    def keeps_rows(self) -> bool:
        return False

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        return to_panel(table, site=self.site or None, columns=self.columns, year=self.year, name=self.name)

    def code(self, table: str) -> str:
        options = keywords(site=list(self.site), columns=list(self.columns), year=self.year, name=self.name)
        return f"cw.to_panel({table}{options})"

    @property
    def description(self) -> str:
        series = f" of {quoted(self.columns)}" if self.columns else ""
        return f"Turn the columns per year{series} into a row per site and year."
