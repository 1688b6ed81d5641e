"""Charts of a comparison and of a learning curve."""

from collections.abc import Iterable
from typing import Any

import altair as alt

from ..comparison._compare import Comparison
from ..comparison._learning_curve import LearningCurve
from ..comparison._score import HIGHER_IS_BETTER, SCORES, check_score
from ..results._thinning import thin
from ._style import GREY, MOST_POINTS, finish, themed

_PANEL = 210


def observed_chart(comparison: Comparison) -> alt.FacetChart:
    """Plot each model's test predictions against the observed crashes, with the line on which they would be equal.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> result = cw.compare([cw.M5Tree("crashes ~ aadt + length")], cw.datasets.load_highways())
    >>> chart = cw.charts.observed_chart(result)
    """
    predictions, names = comparison._model_predictions(), list(comparison.table.index)
    points, note = thin(predictions, MOST_POINTS, ["observed", "predicted"])
    low, high = (float(end(points[["observed", "predicted"]].to_numpy().flat)) for end in (min, max))
    scale, axis = alt.Scale(domain=[low, high], nice=False, padding=8), alt.Axis(grid=True, tickCount=5)
    x_title, y_title = f"Observed {comparison.target}", f"Predicted {comparison.target}"
    dots = (
        alt.Chart()
        .mark_circle(size=22, opacity=0.55)
        .encode(
            x=alt.X("observed:Q", title=x_title, scale=scale, axis=axis),
            y=alt.Y("predicted:Q", title=y_title, scale=scale, axis=axis),
            color=_colour(names, legend=None),
            tooltip=["model:N", "split:O", "row:O", "observed:Q", alt.Tooltip("predicted:Q", format=".4~r")],
        )
    )
    equal = (
        alt.Chart()
        .transform_aggregate(rows="count()")
        .mark_rule(color=GREY, strokeDash=[4, 3])
        .encode(x=alt.datum(low), y=alt.datum(low), x2=alt.datum(high), y2=alt.datum(high))
    )
    panels = alt.layer(dots, equal, data=points).properties(width=_PANEL, height=_PANEL)
    chart = panels.facet(
        alt.Facet("model:N", sort=names, title=None), columns=2 if points["model"].nunique() == 4 else 3
    )
    chart = chart.resolve_axis(x="independent")
    return themed(chart.properties(title=alt.Title("Observed and predicted, on test rows", subtitle=note)))


def scores_chart(comparison: Comparison, score: str = "rmse") -> alt.LayerChart:
    """Plot each model's test score on every split, and its mean. A line joins the scores of one split.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> result = cw.compare([cw.M5Tree("crashes ~ aadt + length")], cw.datasets.load_highways())
    >>> chart = cw.charts.scores_chart(result, score="mae")
    """
    title, names = _axis_title(score), list(comparison.table.index)
    tested = comparison.scores[comparison.scores["part"] == "test"]
    points, note = thin(tested[["model", "split", "n"]].assign(value=tested[score]).dropna(), MOST_POINTS)
    means = comparison.table[[score, f"{score}_sd"]].set_axis(["value", "sd"], axis=1).reset_index()
    place: dict[str, Any] = {
        "x": alt.X("value:Q", title=title, scale=alt.Scale(zero=False, padding=12)),
        "y": alt.Y("model:N", title="Model", scale=alt.Scale(domain=names)),
    }
    value, colour = alt.Tooltip("value:Q", title=SCORES[score], format=".4~r"), _colour(names, legend=None)
    splits = alt.Chart(points).encode(**place)
    chart = alt.layer(
        splits.mark_line(color=GREY, opacity=0.3, strokeWidth=1, orient="horizontal").encode(detail="split:O"),
        splits.mark_circle(size=45, opacity=0.7).encode(
            color=colour, tooltip=["model:N", "split:O", alt.Tooltip("n:Q", title="test rows"), value]
        ),
        alt.Chart(means)
        .mark_tick(thickness=3, size=22, opacity=1)
        .encode(**place, color=colour, tooltip=["model:N", value, alt.Tooltip("sd:Q", format=".3~r")]),
    )
    subtitle = ". ".join(filter(None, ["A dot is one split and a bar the mean", note]))
    return finish(chart, "Scores across splits", subtitle, height=38 * len(names))


def learning_chart(curve: LearningCurve, score: str = "rmse") -> alt.Chart:
    """Plot each model's mean test score and training score against the number of training rows.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> curve = cw.learning_curve(cw.M5Tree("crashes ~ aadt + length"), cw.datasets.load_highways(), [80, 160])
    >>> chart = cw.charts.learning_chart(curve)
    """
    title = _axis_title(score, "Mean")
    scores = curve.table.rename(columns={score: "test", f"train_{score}": "training"})
    points = scores.melt(["model", "size"], ["test", "training"], var_name="rows").dropna()
    chart = (
        alt.Chart(points)
        .mark_line(point=True)
        .encode(
            x=alt.X("size:Q", title="Training rows", scale=alt.Scale(zero=False, padding=12)),
            y=alt.Y("value:Q", title=title, scale=alt.Scale(zero=False)),
            color=_colour(curve.table["model"].unique(), title=None),
            strokeDash=alt.StrokeDash("rows:N", scale=alt.Scale(domain=["test", "training"]), legend=None),
            tooltip=["model:N", "size:Q", "rows:N", alt.Tooltip("value:Q", title=SCORES[score], format=".4~r")],
        )
    )
    return finish(chart, "Scores by training size", "Solid lines are test rows and dashed lines training rows")


def _colour(names: Iterable[str], **options: Any) -> alt.Color:
    """Give a model the same colour in every chart."""
    return alt.Color("model:N", scale=alt.Scale(domain=list(names)), **options)


def _axis_title(score: str, lead: str = "Test") -> str:
    return f"{lead} {SCORES[check_score(score)]} ({'higher' if score in HIGHER_IS_BETTER else 'lower'} is better)"
