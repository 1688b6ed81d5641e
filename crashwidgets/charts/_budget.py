"""The benefit that each budget buys."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ._style import BLUE, ORANGE, finish

_MOST_STEPS = 300
# A real budget is often a small part of all that would pay, and must not vanish into the corner.
_REACH = 4


def budget_chart(curve: pd.DataFrame, cost: float, benefit: float, currency: str = "") -> alt.LayerChart:
    """Draw a `budget_curve` up to a few times the `cost` of the chosen programme, and mark that programme."""
    end = int(np.searchsorted(curve["budget"], _REACH * cost)) + 1 if cost else len(curve)
    near = curve.head(end)
    shown = near.iloc[np.unique(np.linspace(0, len(near) - 1, _MOST_STEPS).round().astype(int))]
    unit = f" ({currency})" if currency else ""
    axis = alt.Axis(labelExpr="replace(format(datum.value, '~s'), 'G', 'bn')", tickCount=5)
    places: dict[str, Any] = {
        "x": alt.X("budget:Q", title=f"Budget{unit}", axis=axis),
        "y": alt.Y("benefit:Q", title=f"Benefit, present value{unit}", axis=axis),
        "tooltip": [alt.Tooltip(f"{name}:Q", title=name.capitalize(), format=",.3r") for name in ("budget", "benefit")],
    }
    line = alt.Chart(shown).mark_line(color=BLUE, point=len(shown) < 40).encode(**places)
    chosen = alt.Chart(pd.DataFrame({"budget": [cost], "benefit": [benefit]})).encode(**places)
    mark = chosen.mark_point(color=ORANGE, filled=True, size=110, opacity=1, shape="diamond")
    label = chosen.mark_text(text="this programme", align="left", dx=9, dy=9)
    note = "Projects are added in order of value for money"
    return finish(alt.layer(line, mark, label), "Benefit against budget", note)
