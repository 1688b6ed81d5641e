"""The rows at one node of a tree: observed against predicted, and how the node's split divides them."""

from collections.abc import Sequence

import altair as alt
import pandas as pd

from ._style import BLUE, GREY, ORANGE, finish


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


def cut_chart(points: pd.DataFrame, name: str, cut: float, sides: Sequence[str], target: str) -> alt.LayerChart:
    """Draw each row's `observed` against the `value` that a split tests, coloured by `side`, with the cut."""
    is_wide = points["value"].min() > 0 and points["value"].max() > 50 * points["value"].min()
    scale = alt.Scale(type="log" if is_wide else "linear", zero=False, nice=False, padding=8)
    x = alt.X("value:Q", title=f"{name} (log scale)" if is_wide else name, scale=scale, axis=alt.Axis(tickCount=4))
    y = alt.Y("observed:Q", title=f"observed {target}", axis=alt.Axis(tickCount=5))
    dots = alt.Chart(_inline(points)).mark_circle(size=22, opacity=0.6, aria=False)
    line = alt.Chart(alt.InlineData([{"value": cut}])).mark_rule(color=GREY, strokeDash=[4, 3]).encode(x)
    tooltip = [alt.Tooltip("value:Q", title=name), "observed:Q"]
    return finish(alt.layer(dots.encode(x, y, _by_side(sides), tooltip=tooltip), line), width=300, height=170)


def levels_chart(levels: pd.DataFrame, sides: Sequence[str], target: str) -> alt.Chart:
    """Draw the mean `observed` of each `level` of a category, in the order given, coloured by `side`."""
    bars = (
        alt.Chart(_inline(levels))
        .mark_bar()
        .encode(
            alt.X("observed:Q", title=f"mean observed {target}", axis=alt.Axis(tickCount=5, orient="top")),
            alt.Y("level:N", title=None, sort=None),
            _by_side(sides),
            tooltip=["level:N", "rows:Q", alt.Tooltip("observed:Q", format=".3~r")],
        )
    )
    return finish(bars, width=300, height=13 * len(levels) + 10)


def _by_side(sides: Sequence[str]) -> alt.Color:
    scale = alt.Scale(domain=list(sides), range=[BLUE, ORANGE])
    return alt.Color("side:N", title=None, scale=scale, legend=alt.Legend(direction="vertical", labelLimit=300))


def _inline(table: pd.DataFrame) -> alt.InlineData:
    return alt.InlineData(table.to_dict("records"))
