"""Whether a model fits across the range of the data."""

from collections.abc import Callable
from typing import Any, TypedDict

import pandas as pd
import traitlets

from ..._errors import DataError, FitError, warn
from ...charts._diagnostics import cure_chart, frequency_chart, residual_chart
from ...checks._cure import cure
from ...checks._residuals import count_frequencies, residuals
from ...inventory._roles import number_columns
from ...models._fit import Fit
from ..base import _wire
from ..base._fallback import paragraph
from ..base._fit_view import FitView
from ..base._widget import output, reacts

_CHARTS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "cure": ("Cumulative residuals", cure_chart),
    "residuals": ("Residuals", residual_chart),
    "frequencies": ("Count frequencies", frequency_chart),
}


class CheckChart(TypedDict):
    label: str
    chart: _wire.Spec
    reading: str


class DiagnosticsContent(TypedDict):
    title: str
    columns: list[str]
    checks: list[CheckChart]
    notes: list[str]
    code: str


class Diagnostics(FitView):
    """Show a fit's CURE plot, residuals and count frequencies, each with how to read it.

    Attributes
    ----------
    by : str or None
        The column along which residuals are ordered. None is the prediction.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> view = cw.Diagnostics(cw.NegativeBinomial("crashes ~ log(aadt)").fit(roads), roads, by="aadt")
    >>> sorted(view.results)
    ['cure', 'frequencies', 'residuals']
    """

    by = traitlets.Unicode(None, allow_none=True).tag(sync=True)

    _content: DiagnosticsContent | None = output()

    _component = "Diagnostics"

    def __init__(self, fit: Fit | None = None, data: pd.DataFrame | None = None, **traits: Any) -> None:
        super().__init__(fit, data, **traits)

    @property
    def results(self) -> dict[str, Any]:
        """What `cure`, `residuals` and `count_frequencies` gave, under "cure", "residuals" and "frequencies"."""
        self.wait()
        return dict(self._result or {})

    @reacts("by")
    def _on_by(self) -> None:
        self._rebuild()

    def _analysis(self, fit: Fit, data: pd.DataFrame) -> Callable[[], dict[str, Any]]:
        by, self._columns = self.by, number_columns(data)
        return lambda: run_checks(fit, data, by)

    def _present(self, warnings: list[str]) -> None:
        assert self.fit
        checks: list[CheckChart] = [
            {"label": _CHARTS[name][0], "chart": _wire.spec(_CHARTS[name][1](result)), "reading": result.reading}
            for name, result in self._result.items()
        ]
        self._content = {
            "title": f"Does {self._name or 'the ' + self.fit.title} fit the data?",
            "columns": self._columns,
            "checks": checks,
            "notes": warnings,
            "code": f"cw.show(cw.charts.cure_chart(cw.cure(fit, data, by={self.by!r})))\n"
            f"cw.show(cw.charts.residual_chart(cw.residuals(fit, data, by={self.by!r})))\n"
            "cw.show(cw.charts.frequency_chart(cw.count_frequencies(fit, data)))",
        }

    def _fallback(self) -> str:
        checks = self._content["checks"] if self._content else []
        return "".join(paragraph(f"{check['label']}. {check['reading']}") for check in checks)


def run_checks(fit: Fit, data: pd.DataFrame, by: str | None) -> dict[str, Any]:
    """Run every check that applies. A target of rates, for one, has no count frequencies."""
    results: dict[str, Any] = {"cure": cure(fit, data, by), "residuals": residuals(fit, data, by)}
    try:
        results["frequencies"] = count_frequencies(fit, data)
    except (DataError, FitError) as error:
        warn(f"Count frequencies are not shown. {error}")
    return results
