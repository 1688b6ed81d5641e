"""Predictions along one input."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ._style import GREY, PALETTE, finish

_TIPS = ["model:N", "site:N", alt.Tooltip("value:N", title="input"), alt.Tooltip("predicted:Q", format=".3~f")]
_DOTTED = [1, 3]


def sensitivity_chart(curves: pd.DataFrame) -> Any:
    """Draw the result of `sensitivity`: a colour for each model, and a panel for each site, side by side.

    Where a tree changes its rule, its line breaks, and a dotted line marks the jump halfway between the two values.
    """
    variable, target = curves.attrs.get("variable", "value"), curves.attrs.get("target", "crashes")
    by_level, models = curves["value"].dtype.kind not in "biuf", list(curves["model"].unique())
    key = alt.Legend(title=None, symbolOpacity=1)
    colour = alt.Color("model:N", scale=alt.Scale(domain=models, range=PALETTE), legend=key)
    base, rows = alt.Chart().encode(_x(by_level).title(variable), colour, detail="site:N"), curves
    if by_level:
        base = base.encode(xOffset=alt.XOffset("model:N", scale=alt.Scale(domain=models)))
    elif "rule" in curves:
        base, rows = base.encode(detail=["site:N", "piece:N"]), _with_jumps(curves)
    band, line = _band_and_line(base, target, by_level)
    layers = [band.transform_filter("isValid(datum.lower)"), line.encode(tooltip=_TIPS)]
    if "jump_to" in rows:
        jumps = base.mark_rule(strokeDash=_DOTTED).encode(y=_y("predicted", target), y2="jump_to:Q")
        layers.append(jumps.transform_filter("isValid(datum.jump_to)"))
    chart = alt.layer(*layers, data=rows)
    if curves["site"].nunique() == 1:
        return finish(chart)
    sized = finish(chart, width=280)
    panels = chart.properties(width=sized.width, height=sized.height)
    return panels.facet(alt.Facet("site:N", title=None, sort=None), columns=3).properties(config=sized.config)


def _with_jumps(curves: pd.DataFrame) -> pd.DataFrame:
    """Number each curve's unbroken pieces, and carry the two that meet at a jump on to it."""
    parts = []
    for _, curve in curves.groupby(["model", "site"], sort=False, dropna=False):
        rows = curve.astype({"value": float}).sort_values("value", kind="stable")
        rule, values = rows["rule"].fillna("").to_numpy(), rows["value"].to_numpy()
        jumps = (rule[:-1] != rule[1:]) & (rule[:-1] != "") & (rule[1:] != "")
        rows["piece"] = np.append(0, np.cumsum(jumps))
        at = np.flatnonzero(jumps)
        before, after = (rows.iloc[side].assign(value=(values[at] + values[at + 1]) / 2) for side in (at, at + 1))
        parts += [rows, before.assign(jump_to=after["predicted"].to_numpy()), after]
    return pd.concat([part for part in parts if len(part)] or [curves], ignore_index=True)


def live_chart(target: str, scale: str, two_sites: bool) -> alt.LayerChart:
    """Draw the named data "bands" and "curves", with the sites of "marks" as dots and trees' "jumps" as dotted lines.

    `scale` is "linear", "log" or "levels". Each row brings its model's colour, and a curve's rows come in order. The
    input is named by the parameter "along", so one chart serves them all. The axes run from "low" to "high" and from
    "bottom" to "top": if they followed the rows, every move of a slider would draw them again.
    """
    by_level = scale == "levels"
    x = _x(by_level).title(None)
    if by_level:
        x = x.sort(alt.EncodingSortField("place", op="min"))
    else:
        x = x.scale(type=scale, domain=[alt.ExprRef("low"), alt.ExprRef("high")], nice=False)
    base = alt.Chart().encode(x, alt.Color("colour:N", scale=None), detail=["site:N", "model:N"])
    if by_level:
        base = base.encode(xOffset="model:N")
    band, line = _band_and_line(base, target, by_level, order=False)
    upright = alt.Scale(domain=[alt.ExprRef("bottom"), alt.ExprRef("top")], nice=False)
    line = line.encode(_y("predicted", target).scale(upright).axis(tickCount=5, minExtent=36, labelFlush=True))
    if by_level:
        line = line.encode(tooltip=_TIPS)
    if two_sites:
        symbol = alt.Undefined if by_level else "stroke"
        key = alt.Legend(title=None, symbolStrokeColor=GREY, symbolFillColor=GREY, symbolType=symbol, labelLimit=180)
        line = line.encode((alt.Shape if by_level else alt.StrokeDash)("site:N", legend=key, sort=None))
    layers = {"bands": band, "curves": line}
    if not by_level:
        layers["jumps"] = base.mark_rule(strokeDash=_DOTTED, invalid=None).encode(_y("lower", target), y2="upper:Q")
    dots = base.mark_point(size=110, filled=True, opacity=1, stroke="currentColor", strokeWidth=1.2, invalid=None)
    layers["marks"] = dots.encode(_y("predicted", target), tooltip=_TIPS)
    chart = alt.layer(*(layer.properties(data=alt.NamedData(name)) for name, layer in layers.items()))
    start = {"along": "", "low": 1, "high": 2, "bottom": 0, "top": 1}
    along = alt.Title(alt.ExprRef("along"), orient="bottom", anchor="middle", fontSize=12, fontWeight="normal")
    return finish(chart).add_params(*(alt.param(n, value=value) for n, value in start.items())).properties(title=along)


def _x(by_level: bool) -> Any:
    if by_level:
        return alt.X("value:N", sort=None, axis=alt.Axis(labelAngle=-45, labelLimit=120))
    ticks = alt.Axis(tickCount=7, labelOverlap="greedy", labelSeparation=8)
    return alt.X("value:Q", scale={"type": "linear", "zero": False, "nice": False}, axis=ticks)


def _y(field: str, target: str) -> Any:
    return alt.Y(f"{field}:Q", title=f"predicted {target}")


def _band_and_line(base: alt.Chart, target: str, by_level: bool, **path: Any) -> tuple[Any, Any]:
    """Draw the confidence interval and the prediction: for a category, as a whisker and a point."""
    band = base.mark_rule() if by_level else base.mark_area(opacity=0.16, **path)
    line = base.mark_point(size=45, filled=True, opacity=1) if by_level else base.mark_line(strokeWidth=2, **path)
    return band.encode(_y("lower", target), y2="upper:Q"), line.encode(_y("predicted", target).axis(tickCount=6))
