"""The base of the views in What if that read the whole table: a form, and its result from the background."""

from collections.abc import Callable, Mapping
from typing import Any, TypedDict

import pandas as pd
import traitlets

from ...models._fit import Fit
from ...study.analyses._analysis import Analysis
from ..base import _wire
from ..base._jobs import Job
from ..base._widget import Widget, output, reacts


class ShownAnalysis(TypedDict):
    summary: str
    chart: _wire.Spec
    table: _wire.TableData
    notes: list[str]
    code: str


class AnalysisView(Widget):
    """`analysis` holds the last settings that gave a result, so a slip in the form never reaches a study."""

    analysis = traitlets.Any()
    _result: ShownAnalysis | None = output()

    def __init__(self) -> None:
        self._fits: Mapping[str, Fit] = {}
        self._table: pd.DataFrame | None = None
        super().__init__()
        self._start()

    def follow(self, fits: Mapping[str, Fit], table: pd.DataFrame | None) -> None:
        """Take up other fits or rows. With no fits the view is out of sight, and does nothing."""
        if list(fits.items()) != list(self._fits.items()) or table is not self._table:
            self._fits, self._table = fits, table
            self._refresh()

    def take(self, analysis: Analysis) -> None:
        """Fill in the form from a study's settings, unless they came from it."""
        if analysis != self.analysis:
            self._update(analysis=analysis, form=self._form_of(analysis))

    @reacts("form")
    def _on_form(self) -> None:
        self._refresh()

    def _refresh(self) -> None:
        with self._guard(), self._quietly():
            self._rebuild()

    def _rebuild(self) -> None:
        self.cancel()
        # Numbers from other settings must not stay on the screen, least of all if these ones fail.
        self._result = None
        self._clear()
        if self._fits and (planned := self._plan()):
            analysis, work = planned
            self._worker.start(Job("Working", work, lambda result, warnings: self._accept(analysis, result, warnings)))

    def _accept(self, analysis: Analysis, result: ShownAnalysis, warnings: list[str]) -> None:
        self.analysis = analysis
        self._result = {**result, "notes": list(dict.fromkeys([*result["notes"], *warnings]))}

    def _form_of(self, analysis: Any) -> Mapping[str, Any]:
        raise NotImplementedError

    def _plan(self) -> tuple[Analysis, Callable[[], ShownAnalysis]] | None:
        """Show the form, and give its settings with the slow work, if there is any to do."""
        raise NotImplementedError
