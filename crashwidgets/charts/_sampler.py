"""A Bayesian net's draws: the traces of its runs, and each input's inclusion probability."""

from typing import Any

import altair as alt
import pandas as pd

from .._errors import DataError
from ..models._fit import Fit
from ..models.nets._bayesian_fit import BayesianFit
from ._style import BLUE, GREY, finish, themed

_MOST_INPUTS = 30


def trace_chart(fit: Fit) -> Any:
    """Draw ``fit.traces`` of a `BayesianNet`. Runs that have converged overlap, and none drifts.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> fit = cw.BayesianNet("crashes ~ log(aadt)", hidden=0, generations=200).fit(cw.datasets.load_frontage_roads())
    >>> len(cw.charts.trace_chart(fit).vconcat)
    3
    """
    fit = _bayesian(fit)
    per = f" per unit of {' × '.join(fit._design.exposure)}" if fit._design.exposure else ""
    titles = {
        "predicted": f"Predicted {fit.target.name}{per}, at average inputs",
        "connections": "Connections in the network",
        "dispersion": "Overdispersion α" if fit._counts else "Error variance, as a share of the target's",
    }
    panels = [
        alt.Chart(title=alt.Title(title, fontSize=12, fontWeight="normal"), width=560, height=80)
        .mark_line(strokeWidth=1, opacity=0.75)
        .encode(
            alt.X("draw:Q", title="draw" if field == "dispersion" else None, scale=alt.Scale(nice=False)),
            alt.Y(f"{field}:Q", title=None, scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=3, minExtent=36)),
            alt.Color("run:N", title="run"),
        )
        for field, title in titles.items()
    ]
    title = alt.Title("Traces of the sampler", subtitle="Runs that have converged overlap, and none drifts.")
    return themed(alt.vconcat(*panels, data=fit.traces, title=title))


def inclusion_chart(fit: Fit) -> Any:
    """Draw each input's inclusion probability in a `BayesianNet` as a bar, and its prior probability as a tick.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> fit = cw.BayesianNet("crashes ~ log(aadt)", hidden=0, generations=200).fit(cw.datasets.load_frontage_roads())
    >>> cw.charts.inclusion_chart(fit).data["input"].tolist()
    ['aadt']
    """
    fit = _bayesian(fit)
    table = pd.DataFrame({"posterior": fit.inclusion, "prior": fit.prior_inclusion})
    shown = table.sort_values("posterior", ascending=False, kind="stable").head(_MOST_INPUTS).reset_index()
    x: dict[str, Any] = {"title": "probability that the input is used", "scale": alt.Scale(domain=[0, 1])}
    tooltip = [alt.Tooltip("input:N"), *(alt.Tooltip(f"{field}:Q", format=".2f") for field in table)]
    base = alt.Chart().encode(alt.Y("input:N", sort=None, title=None), tooltip=tooltip)
    bars = base.mark_bar(color=BLUE, size=10).encode(alt.X("posterior:Q", **x))
    ticks = base.mark_tick(color=GREY, thickness=3, size=20, opacity=1).encode(alt.X("prior:Q", **x))
    note = "Only a bar well beyond its tick, the probability before seeing the data, is evidence."
    if len(table) > len(shown):
        note += f" The top {len(shown)} of {len(table)} inputs."
    return finish(alt.layer(bars, ticks, data=shown), "Which inputs matter", note, height=26 * len(shown))


def _bayesian(fit: Fit) -> BayesianFit:
    if not isinstance(fit, BayesianFit):
        raise DataError("Only a BayesianNet has traces and inclusion probabilities.")
    return fit
