"""The Screen tab."""

import dataclasses
from collections.abc import Callable

import pandas as pd

from ....models._fit import Fit
from ....study.analyses._ranking import Ranking
from ...base._widget import reacts
from ...safety._screening import Screening
from ._tab import Tab


class ScreenTab(Tab, Screening):
    """The study's ranking. A chosen site opens in What if."""

    name = "Screen"
    uses_fit = True

    def follow(self) -> None:
        record = self.record
        settings = record.settings(Ranking)
        roles = {role: record.roles.get(role) for role in ("site", "length", "year")}
        choices = {"rank_by": settings.rank_by, "per_length": settings.per_length}
        self._update(fit=record.fit, data=record.data, _name=record.current, **roles, **choices)

    @reacts("site", "length", "year", "rank_by", "per_length")
    def _on_settings(self) -> None:
        settings = dataclasses.replace(self.record.settings(Ranking), rank_by=self.rank_by, per_length=self.per_length)
        self.study._change(lambda record: record.with_settings(settings), quietly=True)
        self._rebuild()

    def _analysis(self, fit: Fit, data: pd.DataFrame) -> Callable[[], pd.DataFrame]:
        record = self.record
        return lambda: record.result(Ranking)

    def _do_choose(self, position: int) -> None:
        self.row = position
        self.bench.show("What if", row=position, values={})
