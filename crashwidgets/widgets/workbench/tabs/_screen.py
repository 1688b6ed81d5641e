"""The Screen tab."""

import dataclasses

import traitlets

from ....study._record import Record
from ....study.analyses._ranking import Ranking
from ....study.analyses._windows import Windows
from ...safety._screening import Screening
from ._tab import Tab


class ScreenTab(Tab, Screening):
    """The study's ranking, stretches and forecast. A site's name opens it in What if."""

    name = "Screen"
    uses_fit = True

    # All else that the lists depend on, so that a change in it redraws them.
    _origin = traitlets.Any()
    _in_workbench = True

    def follow(self) -> None:
        record = self.record
        settings = dataclasses.asdict(record.settings(Ranking)) | dataclasses.asdict(record.settings(Windows))
        traits = {name: settings.pop(name) for name in ("rank_by", "per_length", "lasting")}
        origin = record.dataset, record.current, tuple(record.fits.items())
        self._update(fit=record.fit, data=record.data, _origin=origin, _options={**self._options, **settings}, **traits)

    def _own_record(self) -> Record | None:
        if self.data is None:
            return None
        wanted = self._with_settings(self.record)
        if any(wanted.settings(kind) != self.record.settings(kind) for kind in (Ranking, Windows)):
            self.study._change(self._with_settings, quietly=True)
        return self.record

    def _do_choose(self, position: int) -> None:
        super()._do_choose(position)
        if self.fit:
            self.bench.show("What if", row=position, values={})
