"""Several inputs at once: a tornado, small curves, a heat map and importance. The browser supplies the named data."""

from typing import Any

import altair as alt

from ._style import GREY, finish, themed

# Each row brings its model's colour, so that a chart outlasts a change of models.
_COLOUR = alt.Color("colour:N", scale=None)
_IN_ORDER = alt.EncodingSortField("place", op="min")
_PREDICTED = alt.Tooltip("predicted:Q", format=".3~f")


def _by_input(chart: Any) -> Any:
    return finish(chart).properties(height=alt.Step(22))


def tornado_chart(target: str) -> alt.LayerChart:
    """Draw "bars", from the least to the most prediction along each input, and the prediction of "now"."""
    x = alt.X("least:Q", title=f"predicted {target}", scale=alt.Scale(zero=False, padding=64, nice=False))
    x = x.axis(tickCount=6, labelFlush=True)
    bars = alt.Chart(alt.NamedData("bars")).encode(x, alt.Y("input:N", title=None, sort=_IN_ORDER))
    tips = ["input:N", alt.Tooltip("least:Q", format=".3~f"), alt.Tooltip("most:Q", format=".3~f")]
    return _by_input(
        alt.layer(
            bars.mark_bar(height=12).encode(alt.X2("most:Q"), _COLOUR, tooltip=tips),
            bars.mark_text(align="right", dx=-4, fontSize=10, limit=60).encode(text="at_least:N"),
            bars.mark_text(align="left", dx=4, fontSize=10, limit=60).encode(x="most:Q", text="at_most:N"),
            alt.Chart(alt.NamedData("now")).mark_rule(color="currentColor").encode(x="least:Q"),
        )
    )


def small_curves_chart(target: str) -> alt.FacetChart:
    """Draw "points" in a panel for each input, in which `along` and `up` run from 0 to 1. Labels are rows too."""
    x = alt.X("along:Q", scale=alt.Scale(domain=[0, 1]), axis=None)
    y = alt.Y("up:Q", scale=alt.Scale(domain=[0, 1]), axis=None)

    def part(kind: str) -> alt.Chart:
        return alt.Chart().transform_filter(alt.datum.kind == kind).encode(x, y)

    def end(kind: str, align: Any) -> alt.Chart:
        text = part(kind).mark_text(align=align, baseline="top", dy=3, fontSize=10, limit=58)
        return text.encode(text="label:N")

    tips = ["model:N", alt.Tooltip("label:N", title="input"), _PREDICTED]
    panel = alt.layer(
        part("line").mark_line(strokeWidth=1.5).encode(_COLOUR, detail="model:N", order="turn:Q"),
        part("level").mark_circle(size=14, opacity=0.8).encode(_COLOUR, tooltip=tips),
        part("site").mark_circle(size=45, opacity=1, stroke="currentColor").encode(_COLOUR, tooltip=tips),
        part("tick").mark_text(align="right", dx=-4, fontSize=10).encode(text="label:N"),
        end("low", "left"),
        end("high", "right"),
        view=alt.ViewBackground(stroke=GREY, strokeOpacity=0.4),
    ).properties(width=130, height=64)
    header = alt.Header(labelLimit=130, labelPadding=2, labelFontWeight="bold")
    panels = panel.facet(
        alt.Facet("input:N", title=None, sort=_IN_ORDER, header=header), data=alt.NamedData("points"), columns=3
    )
    title = alt.Title(f"Predicted {target}, each on its own scale", fontSize=12, fontWeight="normal")
    return themed(panels.properties(title=title, spacing=12))


def heat_map_chart(target: str) -> alt.LayerChart:
    """Draw "cells" by two inputs, faint where they are unlike the data, with the "site" as a dot."""
    cells = alt.Chart(alt.NamedData("cells")).mark_rect()
    key = alt.Legend(gradientLength=160, gradientThickness=10, titleLimit=300, tickCount=4)
    cells = cells.encode(
        alt.Color("predicted:Q", title=f"predicted {target}", scale=alt.Scale(scheme="viridis"), legend=key),
        alt.Opacity("opacity:Q", scale=None),
        tooltip=[alt.Tooltip("x:N", title="across"), alt.Tooltip("y:N", title="up"), _PREDICTED],
    )
    site = alt.Chart(alt.NamedData("site")).mark_circle(size=110, color="white", stroke="black", opacity=1)
    ticks: dict[str, Any] = {"labelOverlap": "greedy", "labelSeparation": 8, "labelLimit": 90}
    both = alt.layer(cells, site).encode(
        alt.X("x:O", sort=alt.EncodingSortField("column", op="min"), axis=alt.Axis(labelAngle=0, **ticks)),
        alt.Y("y:O", sort=alt.EncodingSortField("row", op="min", order="descending"), axis=alt.Axis(**ticks)),
    )
    return finish(both, height=260)


def importance_chart() -> alt.Chart:
    """Draw "shares": each input's part of a model's importance."""
    x = alt.X("share:Q", title="share of the rise in error when the input is shuffled", axis=alt.Axis(format="%"))
    y = alt.Y("input:N", title=None, sort=alt.EncodingSortField("share", op="max", order="descending"))
    bars = alt.Chart(alt.NamedData("shares")).mark_bar(height=12)
    return _by_input(bars.encode(x, y, _COLOUR, tooltip=["input:N", alt.Tooltip("share:Q", format=".1%")]))
