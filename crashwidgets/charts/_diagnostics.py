"""Charts that check a fit against a table."""

import altair as alt
import pandas as pd

from ..checks._cure import Cure
from ..checks._residuals import CountFrequencies, Residuals
from ..results._thinning import thin
from ._style import BLUE, GREY, MOST_POINTS, ORANGE, finish

_MOST_LEVELS = 40


def _tip(field: str, title: str) -> alt.Tooltip:
    return alt.Tooltip(f"{field}:Q", title=title, format=",.4~r")


def _zero_line() -> alt.Chart:
    return alt.Chart(pd.DataFrame({"zero": [0]})).mark_rule(color=GREY).encode(y="zero:Q")


def cure_chart(result: Cure) -> alt.LayerChart:
    """Draw the result of ``cw.cure``: the cumulative residual within its 95% band.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> chart = cw.charts.cure_chart(cw.cure(cw.Poisson("crashes ~ log(aadt)").fit(roads), roads, by="aadt"))
    """
    table, note = thin(result.table[["value", "cumulative", "lower", "upper"]], MOST_POINTS, ["value", "cumulative"])
    y_title = "Cumulative residual (crashes)"
    along = alt.Chart(table).encode(x=alt.X("value:Q", title=result.by, scale=alt.Scale(zero=False, nice=False)))
    band = along.mark_area(color=GREY, opacity=0.22, interpolate="step-after").encode(
        y=alt.Y("lower:Q", title=y_title), y2="upper:Q"
    )
    line = along.mark_line(color=BLUE, strokeWidth=1.5, interpolate="step-after").encode(y="cumulative:Q")
    tips = along.mark_point(opacity=0, size=60).encode(
        y="cumulative:Q", tooltip=[_tip("value", result.by), _tip("cumulative", y_title), _tip("upper", "Limit (±)")]
    )
    subtitle = ". ".join(filter(None, [f"{result.outside:.1%} outside the shaded 95% band", note]))
    return finish(alt.layer(band, _zero_line(), line, tips), "Cumulative residuals (CURE)", subtitle)


def residual_chart(result: Residuals) -> alt.LayerChart:
    """Draw the result of ``cw.residuals``: each row's residual, and group means with their confidence intervals.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> chart = cw.charts.residual_chart(cw.residuals(cw.Poisson("crashes ~ log(aadt)").fit(roads), roads))
    """
    table, groups, notes = result.table, result.groups, ["Orange: group means, with 95% confidence intervals"]
    by_level = isinstance(table["value"].dtype, pd.CategoricalDtype)
    if by_level and len(groups) > _MOST_LEVELS:
        notes.append(f"The {_MOST_LEVELS} commonest of {len(groups):,} levels")
        groups = groups.nlargest(_MOST_LEVELS, "rows").sort_index()
        table = table[table["value"].isin(groups["value"])]
    table, note = thin(table, MOST_POINTS, [result.measure] if by_level else [result.measure, "value"])
    points = table[["value", "observed", "predicted"]].assign(residual=table[result.measure].to_numpy())
    points = points.assign(row=[str(label) for label in points.index]).reset_index(drop=True)

    y_title = "Pearson residual" if result.measure == "pearson" else "Residual (observed − predicted)"
    if by_level:
        points = points.astype({"value": str})
        axis = alt.Axis(labelAngle=0 if groups["value"].str.len().max() * len(groups) <= 60 else -45)
        x = alt.X("value:N", title=result.by, scale=alt.Scale(domain=groups["value"].tolist()), axis=axis)
        where = alt.Tooltip("value:N", title=result.by)
    else:
        x, where = alt.X("value:Q", title=result.by, scale=alt.Scale(zero=False)), _tip("value", result.by)
    about_row = [alt.Tooltip("row:N", title="Row"), where, _tip("observed", "Observed"), _tip("predicted", "Predicted")]
    dots = alt.Chart(points).mark_circle(size=22, opacity=0.4, color=BLUE)
    dots = dots.encode(x=x, y=alt.Y("residual:Q", title=y_title), tooltip=[*about_row, _tip("residual", y_title)])
    means = alt.Chart(groups).encode(x=x, tooltip=[where, _tip("rows", "Rows"), _tip("mean", "Mean")])
    limits = means.mark_rule(color=ORANGE, strokeWidth=2).encode(y="lower:Q", y2="upper:Q")
    centres = means.mark_circle(color=ORANGE, size=55, opacity=1).encode(y="mean:Q")
    return finish(alt.layer(dots, _zero_line(), limits, centres), "Residuals", ". ".join(filter(None, [*notes, note])))


def frequency_chart(result: CountFrequencies) -> alt.LayerChart:
    """Draw the result of ``cw.count_frequencies``: observed rows as bars, and expected rows as points.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> chart = cw.charts.frequency_chart(cw.count_frequencies(cw.Poisson("crashes ~ log(aadt)").fit(roads), roads))
    """
    names = result.table["crashes"].tolist()
    axis = alt.Axis(labelAngle=0 if max(map(len, names)) <= 3 else -45)
    counts = alt.Chart(result.table).encode(
        x=alt.X("crashes:N", title="Crashes in a row of the table", scale=alt.Scale(domain=names), axis=axis),
        tooltip=[alt.Tooltip("crashes:N", title="Crashes"), _tip("observed", "Observed"), _tip("expected", "Expected")],
    )
    bars = counts.mark_bar(color=BLUE, opacity=0.75).encode(y=alt.Y("observed:Q", title="Rows"))
    points = counts.mark_circle(color=ORANGE, size=60, opacity=1).encode(y="expected:Q")
    note = "Bars: observed. Points: expected by the model"
    return finish(alt.layer(bars, points), "How often each count occurs", note)
