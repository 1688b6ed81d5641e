"""Predictions along one input."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from ._style import GREY, PALETTE, finish


def sensitivity_chart(curves: pd.DataFrame) -> Any:
    """Draw the result of `sensitivity`: a colour for each model, and a panel for each site, side by side."""
    variable, target = curves.attrs.get("variable", "value"), curves.attrs.get("target", "crashes")
    scale = "linear" if curves["value"].dtype.kind in "biuf" else "levels"
    layers = _layers(alt.Chart(), variable, target, list(curves["model"].unique()), scale, dashes=False)
    chart = alt.layer(*layers, data=curves)
    if curves["site"].nunique() == 1:
        return finish(chart)
    sized = finish(chart, width=280)
    panels = chart.properties(width=sized.width, height=sized.height)
    return panels.facet(alt.Facet("site:N", title=None, sort=None), columns=3).properties(config=sized.config)


def live_chart(target: str, scale: str, two_sites: bool) -> alt.LayerChart:
    """Draw the named data "curves", with the sites of "marks" as dots and the "jumps" of trees as dotted lines.

    `scale` is "linear", "log" or "levels". The input is named by the parameter "along", so one chart serves them all.
    """
    curves = _layers(alt.Chart(alt.NamedData("curves")), None, target, [], scale, two_sites)
    dots = curves[-1].mark_point(size=110, filled=True, opacity=1, stroke="currentColor", strokeWidth=1.2)
    dots = dots.properties(data=alt.NamedData("marks"))
    # Altair's copies share their encoding, and the curves must keep their dashes.
    dots.encoding = dots.encoding.copy()
    dots.encoding.strokeDash = alt.Undefined
    if scale != "levels":
        curves.append(curves[0].mark_rule(strokeDash=[1, 3]).properties(data=alt.NamedData("jumps")))
    along = alt.Title(alt.ExprRef("along"), orient="bottom", anchor="middle", fontSize=12, fontWeight="normal")
    return finish(alt.layer(*curves, dots)).add_params(alt.param("along", value="")).properties(title=along)


def _layers(
    base: alt.Chart, variable: str | None, target: str, models: Sequence[str], scale: str, dashes: bool
) -> list[Any]:
    """Draw the limits and the lines. Without `models` they are live: their rows change, and bring their own colours."""
    colour, offsets = alt.Color("colour:N", scale=None), alt.Scale()
    if models:
        key = alt.Legend(title=None, symbolOpacity=1)
        colour = alt.Color("model:N", scale=alt.Scale(domain=list(models), range=PALETTE), legend=key)
        offsets = alt.Scale(domain=list(models))
    by_level = scale == "levels"
    if by_level:
        order = None if models else alt.EncodingSortField("place", op="min")
        x = alt.X("value:N", sort=order, axis=alt.Axis(labelAngle=-30))
    else:
        ticks = alt.Axis(tickCount=7, labelOverlap="greedy", labelSeparation=8)
        x = alt.X("value:Q", scale={"type": scale, "zero": False, "nice": False}, axis=ticks)
    base = base.encode(x.title(variable), colour, detail="site:N" if models else ["site:N", "model:N"])
    if by_level:
        base = base.encode(xOffset=alt.XOffset("model:N", scale=offsets))
    title = f"predicted {target}"
    limits = base.mark_rule() if by_level else base.mark_area(opacity=0.16)
    limits = limits.transform_filter("isValid(datum.lower)").encode(alt.Y("lower:Q", title=title), alt.Y2("upper:Q"))
    line = (base.mark_point(size=45, filled=True, opacity=1) if by_level else base.mark_line(strokeWidth=2)).encode(
        alt.Y("predicted:Q", title=title, axis=alt.Axis(tickCount=6)),
        tooltip=["model:N", "site:N", alt.Tooltip("value:N", title="input"), alt.Tooltip("predicted:Q", format=".3~f")],
    )
    if dashes:
        key = alt.Legend(
            title=None, symbolStrokeColor=GREY, symbolFillColor=GREY, symbolType=alt.Undefined if by_level else "stroke"
        )
        line = line.encode((alt.Shape if by_level else alt.StrokeDash)("site:N", legend=key, sort=None))
    return [limits, line]
