"""The What if tab."""

from collections.abc import Mapping
from typing import Any, ClassVar

from ....models._fit import Fit
from ....study._record import Record
from ....study.analyses._factors import Factors
from ....study.analyses._plans import Plans
from ...what_if._what_if import WhatIf
from ._tab import Bench, Tab

_MOST_CURVES = 5


class WhatIfTab(Tab, WhatIf):
    """Sliders for the fit in use, beside the latest others that predict the same thing."""

    name = "What if"
    uses_fit = True
    saved: ClassVar = {name: name for name in ("row", "other_row", "values", "variable", "pins", "show")}

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        for view in (self._factors, self._plans):
            view.observe(self._keep, "analysis")

    def follow(self) -> None:
        record = self.record
        fits, size = _shown_fits(record), 0 if record.data is None else len(record.data)
        inputs = {name for fit in fits.values() for name in fit.inputs}
        # A choice that the new table cannot honour goes back to its default, or the tab could never be drawn again.
        choices: dict[str, Any] = {
            "row": self.row if self.row < size else 0,
            "other_row": self.other_row if (self.other_row or 0) < size else None,
        }
        if fits:
            choices["values"] = {name: value for name, value in self.values.items() if name in inputs}
            choices["variable"] = self.variable if self.variable in inputs else ""
            pins = [pin for pin in self.pins if -size <= pin["row"] < max(size, 1)]
            choices["pins"] = [{**p, "values": {n: v for n, v in p["values"].items() if n in inputs}} for p in pins]
        self._take_settings()
        has_inputs = record.dataset is not None and inputs <= set(record.dataset.columns)
        self._update(fits=fits, data=record.data if has_inputs else None, _roles=record.roles, **choices)

    def restore(self, settings: Mapping[str, Any]) -> None:
        self._take_settings()
        super().restore(settings)

    def _take_settings(self) -> None:
        self._factors.take(self.record.settings(Factors))
        self._plans.take(self.record.settings(Plans))

    def _analysed(self) -> dict[str, Fit]:
        """Give the fit in use, or nothing while this tab has yet to follow the study, whose settings it must spare."""
        kept = self.record.kept
        return {name: fit for name, fit in list(self._fits.items())[:1] if kept and fit is kept.fit}

    def _folded(self) -> list[str]:
        """Fold away all but the fit in use once Analyse has filled the list, since the user did not ask for those."""
        return list(self._fits)[1:] if any(kept.reasons for kept in self.record.fits.values()) else []

    def _keep(self, change: Any) -> None:
        if self._analysed() and change.new != self.record.settings(type(change.new)):
            self.study._change(lambda record: record.with_settings(change.new), quietly=True)


def _shown_fits(record: Record) -> dict[str, Fit]:
    if record.kept is None:
        return {}
    rivals = record.rivals if record.fit else {}
    others = [
        (n, kept.fit) for n, kept in rivals.items() if n != record.current and not kept.out_of_date(record.dataset)
    ]
    return {str(record.current): record.kept.fit, **dict(others[-(_MOST_CURVES - 1) :])}
