"""The base of the widgets that analyse one fit on one table, in the background."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import traitlets

from ..._errors import DataError, collect_warnings
from ...models._fit import Fit
from ._jobs import Job
from ._widget import NO_FIT, TableTrait, Widget, fit_trait, reacts


class FitView(Widget):
    """Shows the result of `_analysis`. The first is worked out at once, so that a mistake in the arguments raises."""

    fit = fit_trait()
    data = TableTrait()
    # The fit's name in a study. Otherwise it is called after its kind of model.
    _name = traitlets.Unicode(None, allow_none=True)

    def __init__(self, fit: Fit | None, data: pd.DataFrame | None, **traits: Any) -> None:
        self._result: Any = None
        self._shown: tuple[Any, Any] | None = None
        super().__init__(fit=fit, data=data, **traits)
        self._start()

    @reacts("fit", "data")
    def _on_fit(self) -> None:
        self._rebuild()

    def _rebuild(self) -> None:
        first, earlier, self._shown = self._shown is None, self._shown, (self.fit, self.data)
        # Numbers from other settings must not stay on the screen, least of all if these ones fail.
        self._result = None
        if earlier is not None and earlier[0] is self.fit and earlier[1] is self.data and self._content is not None:
            self._stale = True
        else:
            self._clear("" if self.fit else NO_FIT)
        if self.fit is None:
            self.cancel()
            return
        data = self.fit._training if self.data is None else self.data
        if data is None:
            raise DataError(f"{type(self).__name__} needs a table with observed crashes. Pass it after the fit.")
        work = self._analysis(self.fit, data)
        if first:
            with collect_warnings() as warnings:
                self._accept(work(), warnings)
        else:
            self._worker.start(Job("Working", work, self._accept))

    def _accept(self, result: Any, warnings: list[str]) -> None:
        self._result = result
        with self.hold_sync():
            self._present(warnings)
            self._stale = False

    def _analysis(self, fit: Fit, data: pd.DataFrame) -> Callable[[], Any]:
        """Take the current settings, and return the slow work."""
        raise NotImplementedError

    def _present(self, warnings: list[str]) -> None:
        """Show `_result`."""
        raise NotImplementedError
