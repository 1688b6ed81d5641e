"""A column's distribution."""

import altair as alt
import pandas as pd

from ._style import finish


def distribution_chart(bins: pd.DataFrame, title: str, note: str = "") -> alt.Chart:
    """Draw counts of rows by level, or by bin."""
    bars, rows = alt.Chart(bins).mark_bar(), alt.Axis(title="rows", tickMinStep=1, tickCount=5)
    if "level" in bins:
        bars = bars.encode(
            alt.X("rows:Q", axis=rows), alt.Y("level:N", sort=None, title=title), tooltip=["level:N", "rows:Q"]
        )
        return finish(bars, note=note, height=max(60, 18 * len(bins)))
    bars = bars.encode(
        alt.X("low:Q", title=title, scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(tickCount=6, grid=False)),
        alt.X2("high:Q"),
        alt.Y("rows:Q", axis=rows),
        alt.Y2(datum=0),
        tooltip=[
            alt.Tooltip("low:Q", title="from", format=".5~r"),
            alt.Tooltip("high:Q", title="to", format=".5~r"),
            "rows:Q",
        ],
    )
    return finish(bars, note=note)
