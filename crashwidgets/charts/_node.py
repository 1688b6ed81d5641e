"""Observed against predicted crashes at one node of a tree."""

import altair as alt

from ._style import GREY, finish


def node_chart(target: str) -> alt.LayerChart:
    """Draw the named data "points", with `observed` and `predicted`, over the line on which the two agree."""
    points = alt.Chart(alt.NamedData("points"))
    ticks, scale = alt.Axis(tickCount=5), alt.Scale(nice=False, padding=8)
    x = alt.X("predicted:Q", title=f"predicted {target}", axis=ticks, scale=scale)
    y = alt.Y("observed:Q", title="observed", axis=ticks, scale=scale)
    dots = points.mark_circle(size=26, opacity=0.55, aria=False).encode(
        x, y, tooltip=["observed:Q", alt.Tooltip("predicted:Q", format=".3~f")]
    )
    line = (
        points.transform_aggregate(least="min(predicted)", most="max(predicted)")
        .transform_fold(["least", "most"], as_=["end", "predicted"])
        .transform_calculate(observed="datum.predicted")
        .mark_line(color=GREY, strokeDash=[4, 3], strokeWidth=1)
        .encode(x, y)
    )
    return finish(alt.layer(line, dots), width=300, height=190)
