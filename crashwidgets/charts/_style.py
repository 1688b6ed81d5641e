"""What all charts share: colours that suit both themes and colour-blind readers, and a bound on the points drawn.

Field names in charts are fixed words. A user's names go only into values and titles, where dots and brackets are safe.
"""

from typing import Any

import altair as alt

# Okabe and Ito's palette, without its yellow and black, which vanish on one theme or the other.
PALETTE = ["#0f84c9", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#999999"]
BLUE, ORANGE, GREEN, PINK, RED, SKY, GREY = PALETTE
MOST_POINTS = 2000

_TEXT = {"labelColor": "currentColor", "titleColor": "currentColor", "labelFontSize": 11, "titleFontWeight": "normal"}
_CONFIG = {
    "background": "transparent",
    "font": "system-ui, sans-serif",
    "view": {"stroke": None},
    "axis": {
        **_TEXT,
        "domainColor": GREY,
        "tickColor": GREY,
        "gridColor": GREY,
        "gridOpacity": 0.18,
        "titleFontSize": 12,
    },
    "legend": {**_TEXT, "orient": "top", "labelLimit": 240},
    "header": _TEXT,
    "title": {"color": "currentColor", "subtitleColor": "currentColor", "anchor": "start", "fontSize": 13},
    "text": {"color": "currentColor"},
    "mark": {"color": BLUE},
    "range": {"category": PALETTE},
}


def finish(chart: Any, title: str = "", note: str = "", width: int = 420, height: int = 240) -> Any:
    """Size and theme a single or layered chart. `note` is a subtitle, which must say so if points were thinned."""
    if title or note:
        chart = chart.properties(title=alt.Title(title, subtitle=note) if note else title)
    return themed(chart.properties(width=width, height=height))


def themed(chart: Any) -> Any:
    """Theme any chart, compound ones included."""
    return chart.properties(config=_CONFIG)
