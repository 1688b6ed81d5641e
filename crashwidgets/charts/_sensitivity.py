"""Predictions along one input."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from ._style import PALETTE, finish


def sensitivity_chart(curves: pd.DataFrame) -> Any:
    """Draw the result of `sensitivity`: a colour for each model, and a panel for each site, side by side."""
    variable, target = curves.attrs.get("variable", "value"), curves.attrs.get("target", "crashes")
    by_level = curves["value"].dtype.kind not in "biuf"
    layers = _layers(alt.Chart(), variable, target, list(curves["model"].unique()), by_level, dashes=False)
    chart = alt.layer(*layers, data=curves)
    if curves["site"].nunique() == 1:
        return finish(chart)
    sized = finish(chart, width=280)
    panels = chart.properties(width=sized.width, height=sized.height)
    return panels.facet(alt.Facet("site:N", title=None, sort=None), columns=3).properties(config=sized.config)


def live_chart(variable: str, target: str, models: Sequence[str], by_level: bool, two_sites: bool) -> alt.LayerChart:
    """Draw the named data "curves", with the sites of "marks" as dots. Only that data changes as a slider moves."""
    curves = _layers(alt.Chart(alt.NamedData("curves")), variable, target, models, by_level, two_sites)
    dots = curves[-1].mark_point(size=110, filled=True, opacity=1, stroke="currentColor", strokeWidth=1.2)
    dots = dots.properties(data=alt.NamedData("marks")).encode(strokeDash=alt.Undefined)
    return finish(alt.layer(*curves, dots))


def _layers(
    base: alt.Chart, variable: str, target: str, models: Sequence[str], by_level: bool, dashes: bool
) -> list[Any]:
    colours = alt.Scale(domain=list(models), range=PALETTE)
    x = (
        alt.X("value:N", sort=None, axis=alt.Axis(labelAngle=-30))
        if by_level
        else alt.X("value:Q", scale=alt.Scale(zero=False, nice=False))
    )
    base = base.encode(
        x.title(variable),
        alt.Color("model:N", scale=colours, legend=alt.Legend(title=None, symbolOpacity=1)),
        detail="site:N",
    )
    if by_level:
        base = base.encode(xOffset=alt.XOffset("model:N", scale=alt.Scale(domain=list(models))))
    title = f"predicted {target}"
    limits = base.mark_rule() if by_level else base.mark_area(opacity=0.16)
    limits = limits.transform_filter("isValid(datum.lower)").encode(alt.Y("lower:Q", title=title), alt.Y2("upper:Q"))
    line = (base.mark_circle(size=45, opacity=1) if by_level else base.mark_line(strokeWidth=2)).encode(
        alt.Y("predicted:Q", title=title, axis=alt.Axis(tickCount=6)),
        tooltip=["model:N", "site:N", alt.Tooltip("value:N", title="input"), alt.Tooltip("predicted:Q", format=".3~f")],
    )
    if dashes:
        second = {"shape": alt.Shape("site:N", title=None, sort=None)} if by_level else {}
        line = (
            line.encode(**second)
            if by_level
            else line.encode(strokeDash=alt.StrokeDash("site:N", title=None, sort=None))
        )
    return [limits, line]
