"""A tree's cross-validated error against its size."""

from typing import Any

import altair as alt

from .._errors import DataError
from ..models._fit import Fit
from ..models.trees.poisson._model import PoissonTreeFit
from ._style import BLUE, GREY, ORANGE, finish

_MOST_SUBTREES = 200
_SERIES = {"cv_error": "Cross-validated", "relative_error": "Training"}


def complexity_chart(fit: Fit) -> Any:
    """Draw the training and cross-validated deviance of each subtree of a `PoissonTree`, and ring the one chosen.

    Bars are one standard error each way. The 1-SE rule picks the smallest tree that is not above the dashed line.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> fit = cw.PoissonTree("crashes ~ aadt", exposure="length").fit(cw.datasets.load_highways())
    >>> chart = cw.charts.complexity_chart(fit)
    """
    if not isinstance(fit, PoissonTreeFit):
        raise DataError("complexity_chart draws the pruning of a Poisson tree. Pass PoissonTree(...).fit(data).")
    table, subtrees = fit._complexity_points(_MOST_SUBTREES), len(fit.complexity)
    is_validated = table["cv_error"].notna().any()
    measure = "cv_error" if is_validated else "relative_error"
    title = "Deviance, as a share of one leaf's"
    base = alt.Chart(table).encode(x=alt.X("leaves:Q", title="Leaves", axis=alt.Axis(format="d", tickMinStep=1)))
    scale = alt.Scale(zero=False)
    tooltip = [
        alt.Tooltip("leaves:Q", title="Leaves"),
        alt.Tooltip("cp:Q", title="cp", format=".3~g"),
        *(alt.Tooltip(f"{name}:Q", title=label, format=".3f") for name, label in _SERIES.items()),
        alt.Tooltip("cv_std_error:Q", title="Standard error", format=".3f"),
    ]
    colours = alt.Color("series:N", title=None, scale=alt.Scale(domain=list(_SERIES.values()), range=[BLUE, GREY]))
    layers = [
        base.transform_calculate(series=repr(label))
        .mark_line(point=True)
        .encode(y=alt.Y(f"{name}:Q", title=title, scale=scale), color=colours, tooltip=tooltip)
        for name, label in _SERIES.items()
        if is_validated or name == measure
    ]
    notes = ["Ring: the tree chosen."]
    if is_validated:
        limit = alt.Chart(table.loc[[table["cv_error"].idxmin()]]).mark_rule(color=GREY, strokeDash=[4, 3])
        layers += [base.mark_rule(color=BLUE).encode(y="lower:Q", y2="upper:Q"), limit.encode(y="upper:Q")]
        notes.append("Dashed: one standard error above the best.")
    ring = base.transform_filter("datum.chosen").mark_point(size=220, color=ORANGE, strokeWidth=2.5, opacity=1)
    layers.append(ring.encode(y=f"{measure}:Q", tooltip=tooltip))
    if len(table) < subtrees:
        notes.append(f"Showing {len(table):,} of {subtrees:,} subtrees.")
    return finish(alt.layer(*layers), "Error against size", " ".join(notes))


def pruning_chart(measure: str, most: int) -> alt.LayerChart:
    """Draw the named data "sizes", with `leaves` and `error`, and ring the one in the named data "chosen"."""
    scale = alt.Scale(type="log" if most > 60 else "linear", domain=[1, most], nice=False, padding=10)
    x = alt.X("leaves:Q", title="rules", scale=scale, axis=alt.Axis(format="d", tickMinStep=1, tickCount=6))
    y = alt.Y("error:Q", title=f"held-out {measure}", scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=4))
    tooltip = [alt.Tooltip("leaves:Q", title="rules"), alt.Tooltip("error:Q", title=measure, format=".4~r")]
    line = alt.Chart(alt.NamedData("sizes")).mark_line(point=most <= 60).encode(x, y, tooltip=tooltip)
    ring = alt.Chart(alt.NamedData("chosen")).mark_point(size=160, color=ORANGE, strokeWidth=2.5, opacity=1)
    return finish(alt.layer(line, ring.encode(x, y)), width=300, height=100)
