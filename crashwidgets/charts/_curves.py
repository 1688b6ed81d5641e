"""A GAM's curve for each input."""

from typing import Any

import altair as alt
import pandas as pd

from .._errors import DataError
from ..models._fit import Fit
from ..models.gam._curves import logged_columns
from ..models.gam._fit import GAMFit
from ._style import BLUE, GREY, themed

_MOST_PANELS = 24
_MOST_LEVELS = 30
_LINES = alt.Scale(domain=["GAM", "plain regression"], range=[BLUE, GREY])


def curves_chart(fit: Fit) -> Any:
    """Draw ``fit.curves`` of a `GAM`: predicted crashes along each input, with the 95% confidence interval.

    The plain regression is drawn beside each curve, to show where it bends.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> fit = cw.GAM("crashes ~ log(aadt) + highway", exposure="length").fit(cw.datasets.load_highways())
    >>> len(cw.charts.curves_chart(fit).concat)
    3
    """
    if not isinstance(fit, GAMFit):
        raise DataError("Only a GAM has curves of its own. For any other fit, use cw.sensitivity(fit, row, name).")
    curves, logged = fit.curves, logged_columns(fit._design)
    if curves.empty:
        raise DataError("This GAM has no inputs, so it has no curves.")
    every = list(curves.groupby("input", sort=False))
    # An input with one value, such as the years of a table that all sites share, would get an empty panel.
    by_input = [(name, curve) for name, curve in every if curve["value"].nunique() != 1] or every
    panels = [
        _panel(curve, fit.inputs[str(name)].title, fit.target.name, name in logged)
        for name, curve in by_input[:_MOST_PANELS]
    ]
    note = "With 95% confidence intervals. The other inputs are at their means or commonest levels."
    if len(by_input) > _MOST_PANELS:
        note += f" These are the first {_MOST_PANELS} of {len(by_input)} inputs; fit.curves has all."
    title = alt.Title("Predicted crashes along each input", subtitle=note)
    return themed(alt.concat(*panels, columns=3, title=title))


def _panel(curve: pd.DataFrame, title: str, target: str, logged: bool) -> Any:
    by_level = bool(curve["value"].isna().all())
    if by_level:
        if len(curve) > _MOST_LEVELS:
            title = f"{title} (the first {_MOST_LEVELS} of {len(curve)} levels)"
        curve = curve.head(_MOST_LEVELS)
        x = alt.X("level:N", sort=None, title=title, axis=alt.Axis(labelAngle=-30, labelOverlap="greedy"))
    else:
        ticks = alt.Axis(tickCount=5, labelOverlap="greedy", labelSeparation=8)
        scale = alt.Scale(type="log" if logged else "linear", zero=False, nice=False)
        x = alt.X("value:Q", title=title, scale=scale, axis=ticks)
    # On a logarithmic scale the regression is a straight line, so that any bend is the GAM's.
    y: dict[str, Any] = {
        "title": f"predicted {target}",
        "scale": {"type": "log", "nice": False},
        "axis": {"tickCount": 4},
    }
    base = alt.Chart().encode(x)
    limits = (base.mark_rule(color=BLUE) if by_level else base.mark_area(opacity=0.16)).encode(
        alt.Y("lower:Q", **y), alt.Y2("upper:Q")
    )
    numbers = [alt.Tooltip(f"{field}:Q", format=".3~r") for field in ("predicted", "lower", "upper", "regression")]
    tooltip = ["level:N" if by_level else alt.Tooltip("value:Q", format=".4~r"), *numbers]
    lines = [
        (base.mark_point(size=45, filled=True, opacity=1) if by_level else base.mark_line(strokeDash=dash))
        .transform_calculate(line=repr(name))
        .encode(alt.Y(f"{field}:Q", **y), alt.Color("line:N", scale=_LINES, title=None), tooltip=tooltip)
        for name, field, dash in [
            ("plain regression", "regression", [4, 3]),
            ("GAM", "predicted", [1, 0]),
        ]
    ]
    # The interval of a level without crashes runs from nothing to everything, and would flatten the rest.
    low, high = curve["predicted"].median() / 1e4, curve["predicted"].median() * 1e4
    shown = curve.assign(
        lower=curve["lower"].clip(lower=curve["predicted"].clip(upper=low)),
        upper=curve["upper"].clip(upper=curve["predicted"].clip(lower=high)),
    )
    return alt.layer(limits, *lines, data=shown.drop(columns="input")).properties(width=220, height=170)
