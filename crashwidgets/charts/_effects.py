"""Several inputs at once: a tornado, small curves, a heat map and importance. The browser supplies the named data."""

from typing import Any

import altair as alt

from ._style import GREY, finish

# Each row brings its model's colour, so that a chart outlasts a change of models.
_COLOUR = alt.Color("colour:N", scale=None)
_PREDICTED = alt.Tooltip("predicted:Q", format=".3~f")


# The browser gives round ends, which outlast most moves. A scale that followed the rows would redraw its axis.
_ENDS = [alt.ExprRef("bottom"), alt.ExprRef("top")]


def _with_ends(chart: Any) -> Any:
    return chart.add_params(alt.param("bottom", value=0), alt.param("top", value=1))


def _named(data: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(data))


def tornado_chart(target: str) -> alt.LayerChart:
    """Draw "bars", from the least to the most prediction along each input, with their "names" and the prediction "now".

    There are `count` places for bars, from the top down.
    """
    inset = [alt.ExprRef("min(64, width / 4)"), alt.ExprRef("width - min(64, width / 4)")]
    x = alt.X("least:Q", title=f"predicted {target}", scale=alt.Scale(domain=_ENDS, range=inset)).axis(tickCount=5)
    y = alt.Y("place:Q", scale=alt.Scale(domain=[alt.ExprRef("count - 0.5"), -0.5]), axis=None)
    bars = _named("bars").encode(x, y)
    tips = ["input:N", alt.Tooltip("least:Q", format=".3~f"), alt.Tooltip("most:Q", format=".3~f")]
    label: dict[str, Any] = {"fontSize": 10, "limit": 60, "invalid": None}
    chart = alt.layer(
        bars.mark_rule(strokeWidth=12, invalid=None).encode(alt.X2("most:Q"), _COLOUR, tooltip=tips),
        bars.mark_text(align="right", dx=-4, **label).encode(text="at_least:N"),
        bars.mark_text(align="left", dx=4, **label).encode(x="most:Q", text="at_most:N"),
        _named("names").mark_text(align="right", x=-4, limit=160, invalid=None).encode(y, text="input:N"),
        _named("now").mark_rule(color="currentColor", invalid=None).encode(x="least:Q"),
    )
    return _with_ends(finish(chart)).add_params(alt.param("count", value=1))


def small_curves_chart(target: str) -> alt.LayerChart:
    """Draw a panel for each input: its "frames", "labels", "lines" and "dots". `x` and `y` run from 0 to 1 over all."""
    whole = alt.Scale(domain=[0, 1])
    tips = ["model:N", "input:N", _PREDICTED]
    titles = _named("frames").mark_text(fontWeight="bold", baseline="bottom", dy=-3, limit=alt.ExprRef("width / 3.4"))
    labels = _named("labels").mark_text(
        align=alt.ExprRef("datum.align"), fontSize=10, limit=alt.ExprRef("width / 8.5"), invalid=None
    )
    dots = _named("dots").mark_circle(opacity=1, stroke="currentColor", strokeWidth=0.6, invalid=None)
    chart = alt.layer(
        _named("frames").mark_rect(fill=None, stroke=GREY, strokeOpacity=0.4).encode(x2="x2:Q", y2="y2:Q"),
        titles.encode(x="middle:Q", y="y2:Q", text="title:N"),
        labels.encode(text="text:N"),
        _named("lines").mark_line(strokeWidth=1.5, order=False).encode(_COLOUR, detail="model:N"),
        dots.encode(_COLOUR, alt.Size("size:Q", scale=None), tooltip=tips),
    ).encode(alt.X("x:Q", scale=whole, axis=None), alt.Y("y:Q", scale=whole, axis=None))
    title = alt.Title(f"Predicted {target}, each on its own scale", fontSize=12, fontWeight="normal", frame="group")
    return finish(chart).properties(title=title)


def heat_map_chart(target: str) -> alt.LayerChart:
    """Draw "cells" by two inputs, faint where they are unlike the data, with the "site" as a dot."""
    cells = _named("cells").mark_rect(invalid=None)
    # Vega writes a gradient afresh on every change, which costs more than all the cells do.
    key = alt.Legend(type="symbol", symbolType="square", symbolSize=200, titleLimit=300, tickCount=5)
    colours = alt.Scale(scheme="viridis", domain=_ENDS)
    cells = cells.encode(
        alt.Color("predicted:Q", title=f"predicted {target}", scale=colours, legend=key),
        alt.FillOpacity("opacity:Q", scale=None),
        tooltip=[alt.Tooltip("x:N", title="across"), alt.Tooltip("y:N", title="up"), _PREDICTED],
    )
    site = _named("site").mark_circle(size=110, color="white", stroke="black", opacity=1)
    ticks: dict[str, Any] = {"labelOverlap": "greedy", "labelSeparation": 8, "labelLimit": 90}
    both = alt.layer(cells, site).encode(
        alt.X("x:O", sort=alt.EncodingSortField("column", op="min"), axis=alt.Axis(labelAngle=0, **ticks)),
        alt.Y("y:O", sort=alt.EncodingSortField("row", op="min", order="descending"), axis=alt.Axis(**ticks)),
    )
    return _with_ends(finish(both, height=260))


def importance_chart() -> alt.Chart:
    """Draw "shares": each input's part of a model's importance."""
    ticks = alt.Axis(format="%", tickCount=6)
    x = alt.X("share:Q", title="share of the rise in error when the input is shuffled", axis=ticks)
    y = alt.Y("input:N", title=None, sort=alt.EncodingSortField("share", op="max", order="descending"))
    bars = _named("shares").mark_bar(height=12)
    bars = bars.encode(x, y, _COLOUR, tooltip=["input:N", alt.Tooltip("share:Q", format=".1%")])
    return finish(bars).properties(height=alt.Step(22))
