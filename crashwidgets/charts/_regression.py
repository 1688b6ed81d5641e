"""Charts of a regression's coefficients and of the correlations between inputs."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from .._errors import DataError
from .._words import quoted
from ..checks._correlations import Correlations
from ..formula._basis import INTERCEPT
from ..models._fit import Fit
from ..models.regression._fit import RegressionFit
from ..results._fit_labels import level_labels
from ._style import BLUE, GREY, MOST_POINTS, RED, finish

_MOST_TERMS = 100
# A limit beyond this factor belongs to a term without a finite estimate, and would flatten all the others.
_WIDEST_RATIO = 1e12


def rate_ratio_chart(fit: Fit) -> Any:
    """Draw each term's rate ratio with its 95% confidence interval or, under the identity link, its coefficient.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> fit = cw.NegativeBinomial("crashes ~ log(aadt) + shoulder_width").fit(cw.datasets.load_highways())
    >>> chart = cw.charts.rate_ratio_chart(fit)
    """
    if not isinstance(fit, RegressionFit):
        raise DataError(f"Rate ratios need a fitted regression, not {type(fit).__name__}.")
    ratios = fit._link == "log"
    title = "Rate ratio" if ratios else "Coefficient"
    columns = ["rate_ratio", "rate_ratio_lower", "rate_ratio_upper"] if ratios else ["estimate", "lower", "upper"]
    table = fit.coefficients.drop(index=INTERCEPT, errors="ignore")[[*columns, "p_value"]]
    table = table.set_axis(["value", "lower", "upper", "p_value"], axis="columns")
    table["label"] = table.rename(index=level_labels(fit)).index
    meaning = f"What one more unit of each term {'multiplies crashes by' if ratios else 'adds'}."
    notes = [meaning if len(table) else "The model has no terms besides its intercept."]
    if ratios:
        limits = table[["value", "lower", "upper"]]
        wild = ((limits > _WIDEST_RATIO) | (limits < 1 / _WIDEST_RATIO)).any(axis="columns")
        notes += [f"Off the scale: {quoted(table['label'][wild], 3)}."] if wild.any() else []
        table = table[~wild]
    if len(table) > _MOST_TERMS:
        notes.append(f"The first {_MOST_TERMS} of {len(table):,} terms are shown.")

    scale = alt.Scale(type="log", nice=False, padding=12) if ratios else alt.Scale(padding=12)
    axis_title = title + (" with its 95% confidence interval" if fit.has_intervals else "")
    base = alt.Chart(table.head(_MOST_TERMS).reset_index()).encode(
        y=alt.Y("label:N", sort=None, title=None, axis=alt.Axis(labelLimit=300)),
        tooltip=[
            alt.Tooltip("term:N", title="Term"),
            alt.Tooltip("value:Q", title=title, format=".5~g"),
            alt.Tooltip("lower:Q", title="Lower limit", format=".5~g"),
            alt.Tooltip("upper:Q", title="Upper limit", format=".5~g"),
            alt.Tooltip("p_value:Q", title="p-value", format=".2~g"),
        ][: 5 if fit.has_intervals else 2],
    )
    no_effect = alt.Chart(pd.DataFrame({"value": [1 if ratios else 0]})).mark_rule(color=GREY, strokeDash=[4, 3])
    x = alt.X("value:Q", title=axis_title, scale=scale, axis=alt.Axis(format="~g"))
    layers = [no_effect.encode(x=x), base.mark_point(filled=True, size=60, opacity=1).encode(x=x)]
    if fit.has_intervals:
        layers.append(
            base.mark_rule(color=BLUE, strokeWidth=2).encode(x=alt.X("lower:Q", title=axis_title), x2="upper:Q")
        )
    return finish(alt.layer(*layers), f"{title}s", " ".join(notes), height=max(60, 24 * min(len(table), _MOST_TERMS)))


def correlation_chart(correlations: Correlations) -> Any:
    """Draw the correlation matrix, with the strongly correlated pairs outlined.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> chart = cw.charts.correlation_chart(cw.correlations(cw.datasets.load_highways()))
    """
    if not isinstance(correlations, Correlations):
        raise DataError(f"correlation_chart needs the result of cw.correlations, not {type(correlations).__name__}.")
    names, note = list(correlations.matrix.index), f"Pairs with |r| ≥ {correlations.threshold:g} are outlined."
    pairs = list(zip(correlations.pairs["first"], correlations.pairs["second"], strict=True))
    if len(names) > (most := int(MOST_POINTS**0.5)):
        note += f" {most} of {len(names):,} columns are shown, those pairs' first."
        names = list(dict.fromkeys([*(name for pair in pairs for name in pair), *names]))[:most]
    strong = {*pairs, *(pair[::-1] for pair in pairs)}
    cells = pd.DataFrame({"first": np.repeat(names, len(names)), "second": np.tile(names, len(names))})
    cells["r"] = correlations.matrix.loc[names, names].to_numpy().ravel()
    cells["strong"] = [pair in strong for pair in zip(cells["first"], cells["second"], strict=True)]
    colours = alt.Scale(domain=[-1, 0, 1], range=[RED, "#f4f4f4", BLUE], interpolate="lab")
    base = alt.Chart(cells.dropna()).encode(
        x=alt.X("second:N", scale=alt.Scale(domain=names), title="Column", axis=alt.Axis(labelAngle=-45)),
        y=alt.Y("first:N", scale=alt.Scale(domain=names), title="Column"),
        tooltip=[
            alt.Tooltip("first:N", title="Column"),
            alt.Tooltip("second:N", title="With"),
            alt.Tooltip("r:Q", title="Correlation", format=".3f"),
        ],
    )
    tiles = base.mark_rect().encode(color=alt.Color("r:Q", scale=colours, title="Correlation"))
    outlines = base.transform_filter("datum.strong").mark_rect(filled=False, stroke="#222222", strokeWidth=1.5)
    size = min(520, max(120, 22 * len(names)))
    return finish(tiles + outlines, "Correlations", note, width=size, height=size)
