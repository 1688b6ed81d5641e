"""A regression, laid out to be read."""

from typing import Any, TypedDict

from ...charts._curves import curves_chart
from ...charts._regression import rate_ratio_chart
from ...charts._sampler import inclusion_chart, trace_chart
from ...models._fit import Fit
from ...models.nets._bayesian_fit import BayesianFit
from ...results._fit_labels import for_reading
from ..base import _wire
from ..base._widget import NO_FIT, Widget, fit_trait, output, reacts

_RATIO_CODE = "\nfit.coefficients\ncw.show(cw.charts.rate_ratio_chart(fit))"
_SAMPLER_CODE = "\ncw.show(cw.charts.inclusion_chart(fit))\ncw.show(cw.charts.trace_chart(fit))"


class RegressionContent(TypedDict):
    title: str
    citation: str
    equation: str
    stats: _wire.Stats
    tables: list[tuple[str, _wire.TableData]]
    chart: _wire.Spec | None
    curves: _wire.Spec | None
    inclusion: _wire.Spec | None
    traces: _wire.Spec | None
    notes: tuple[str, ...]
    code: str


class RegressionView(Widget):
    """Show a fit's equation, statistics, coefficients, variances and rate ratios. A net shows what it has of these.

    A Bayesian net also shows its inclusion probabilities and the traces of its sampler.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> fit = cw.NegativeBinomial("crashes ~ log(aadt)").fit(cw.datasets.load_highways())
    >>> view = cw.RegressionView(fit)
    """

    fit = fit_trait()

    _content: RegressionContent | None = output()

    _component = "RegressionView"

    def __init__(self, fit: Fit | None = None, **traits: Any) -> None:
        super().__init__(fit=fit, **traits)
        self._start()

    @reacts("fit")
    def _on_fit(self) -> None:
        self._rebuild()

    def _rebuild(self) -> None:
        fit = self.fit
        if fit is None:
            self._clear(NO_FIT)
            return
        coefficients = getattr(fit, "coefficients", None)
        has_ratios = coefficients is not None and "rate_ratio" in coefficients and len(coefficients) > 1
        is_sampled = isinstance(fit, BayesianFit)
        self._content = {
            "title": fit.title,
            "citation": fit.citation,
            "equation": _wire.shorten(fit.equation, 20_000),
            "stats": _wire.stats(fit.stats),
            "tables": [(title, _wire.estimates(for_reading(own, fit))) for title, own in fit._tables().items()],
            "chart": _wire.spec(rate_ratio_chart(fit)) if has_ratios else None,
            "curves": _wire.spec(curves_chart(fit)) if len(getattr(fit, "curves", ())) else None,
            "inclusion": _wire.spec(inclusion_chart(fit)) if is_sampled else None,
            "traces": _wire.spec(trace_chart(fit)) if is_sampled else None,
            "notes": fit.notes,
            "code": "fit.equation\nfit.stats"
            + (_RATIO_CODE if has_ratios else "")
            + (_SAMPLER_CODE if is_sampled else ""),
        }

    def _fallback(self) -> str:
        return self.fit._repr_html_() if self.fit else ""
