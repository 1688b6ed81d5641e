"""The step that leaves one row per site."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..._words import quoted
from ...inventory._sites import RULES, to_sites
from ._fields import check_fields, keywords, one_of, optional, record, several, text
from ._step import Step


@dataclass(frozen=True)
class ToSites(Step):
    """Does what `to_sites` does. `combine` pairs columns with their rules."""

    kind: ClassVar[str] = "to_sites"
    site: tuple[str, ...]
    year: str | None = None
    combine: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        check_fields(self, site=several(text), year=optional(text), combine=several(record(text, one_of(*RULES)), 0))

    @property
    def keeps_rows(self) -> bool:
        return False

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        return to_sites(table, self.site, year=self.year, combine=dict(self.combine))

    def code(self, table: str) -> str:
        return f"cw.to_sites({table}, {list(self.site)!r}{keywords(year=self.year, combine=dict(self.combine))})"

    @property
    def description(self) -> str:
        each_year = f" in each {self.year!r}" if self.year else ""
        return f"Combine the rows of each site ({quoted(self.site)}){each_year} into one."
