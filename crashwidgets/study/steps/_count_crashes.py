"""Counting a second table, of crash records, onto the sites."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from ..._words import count, keywords
from ...inventory.records._count import count_crashes
from .._source import Source
from ._fields import check_fields, optional, several, text
from ._step import Step

RECORDS = "records"


@dataclass(frozen=True)
class CountCrashes(Step):
    """Counts `records` onto the table's sites. `options` are the keywords of `count_crashes`.

    `notes` say how those were guessed, and `duration` names the column that was made for the records' years.
    """

    records: Source
    options: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    duration: str | None = None

    kind: ClassVar[str] = "count_crashes"

    def __post_init__(self) -> None:
        keywords(self.options)
        check_fields(self, notes=several(text, 0), duration=optional(text))

    def counted(self, table: pd.DataFrame) -> Any:
        """Give the whole result of `count_crashes`, with each record's site or the reason why it has none."""
        if self._latest.get("table") is not table:
            self._latest.update(result=count_crashes(table, self.records.table, **self.options), table=table)
        return self._latest["result"]

    @property
    def keeps_rows(self) -> bool:
        return not self.options.get("year")

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        return self.counted(table).table

    def code(self, table: str) -> str:
        return f"cw.count_crashes({table}, {RECORDS}{keywords(self.options)}).table"

    @property
    def description(self) -> str:
        return f"Count the {count(len(self.records.table), 'crash record')} of {self.records.name} onto the sites."

    @functools.cached_property
    def _latest(self) -> dict[str, Any]:
        return {}
