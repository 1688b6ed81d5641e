"""The Check tab."""

from typing import ClassVar

from ...checks._diagnostics import Diagnostics
from ._tab import Tab


class CheckTab(Tab, Diagnostics):
    name = "Check"
    uses_fit = True
    saved: ClassVar = {"by": "by"}

    def follow(self) -> None:
        record = self.record
        columns = record.dataset.columns if record.dataset else []
        self._update(fit=record.fit, data=record.data, by=self.by if self.by in columns else None, _name=record.current)
