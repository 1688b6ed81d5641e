"""Charts for choosing sites and treatments."""

import altair as alt
import pandas as pd

from .._errors import DataError
from .._words import number
from ..explain._cmf import Cmf
from ..safety.evaluation._before_after import BAYES, BeforeAfter
from ..safety.evaluation._comparison_group import GROUP
from ._style import BLUE, GREY, MOST_POINTS, ORANGE, finish, themed

_ASSOCIATION = "An association between sites, not the proven effect of a treatment"
_ESTIMATES = ["observed", "predicted", "expected", "lower", "upper", "excess"]


def _tip(field: str, title: str = "") -> alt.Tooltip:
    return alt.Tooltip(f"{field}:Q", title=title or field.capitalize(), format=",.4~r")


def ranking_chart(ranking: pd.DataFrame, top: int = 20) -> alt.LayerChart:
    """Draw the first sites of ``cw.empirical_bayes``: expected crashes with intervals, beside observed and predicted.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> spf = cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length").fit(roads)
    >>> chart = cw.charts.ranking_chart(cw.empirical_bayes(spf, roads, site="site"), top=10)
    """
    if top < 1:
        raise DataError(f"top={top!r} cannot be used: it must be a whole number from 1 upward.")
    per = "expected_per_length" in ranking
    first = ranking.head(min(top, MOST_POINTS // 4))
    shown = pd.DataFrame({name: first[f"{name}_per_length" if per else name].to_numpy() for name in _ESTIMATES})
    names = [" / ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in first.index]
    shown["site"] = [f"{name}  (#{rank})" for rank, name in zip(first["rank"], names, strict=True)]

    x_title = "Crashes over the site's period"
    if "_per_year" in ranking.attrs.get("measure", ""):
        shown[_ESTIMATES] = shown[_ESTIMATES].div(first["years"].to_numpy(), axis="index")
        x_title = "Crashes a year" if ranking.attrs.get("years_known") else "Crashes a period"
    if per:
        x_title += f", per unit of {ranking.attrs.get('per') or 'length'}"
    y_title = " / ".join(str(name) for name in ranking.index.names if name is not None) or "Row"
    sites = alt.Chart(shown).encode(
        y=alt.Y("site:N", title=y_title, scale=alt.Scale(domain=shown["site"].tolist())),
        tooltip=[alt.Tooltip("site:N", title="Site"), *map(_tip, _ESTIMATES)],
    )
    limits = sites.mark_rule(color=BLUE, strokeWidth=2).encode(x=alt.X("lower:Q", title=x_title), x2="upper:Q")
    kinds = ["predicted", "expected", "observed"]
    marks = (
        sites.transform_fold([*kinds], as_=["kind", "crashes"])
        .mark_point(filled=True, size=60, opacity=1)
        .encode(
            x="crashes:Q",
            color=alt.Color("kind:N", title=None, scale=alt.Scale(domain=kinds, range=[GREY, BLUE, ORANGE])),
            shape=alt.Shape("kind:N", title=None, scale=alt.Scale(domain=kinds, range=["square", "circle", "diamond"])),
        )
    )
    measure = ranking.attrs.get("measure", "rank").replace("_", " ")
    note = f"Lines: {100 * ranking.attrs.get('level', 0.95):g}% intervals of the expected crashes"
    title = f"The first {len(shown):,} of {len(ranking):,} sites, by {measure}"
    return finish(alt.layer(limits, marks), title, note, height=max(60, 18 * len(shown)))


def before_after_chart(study: BeforeAfter) -> alt.LayerChart:
    """Draw a ``cw.before_after`` or ``cw.placebo``: how much of the change in crashes is regression to the mean.

    The bars step from the count before, scaled to the length of the after period, to the count afterwards.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, alpha=1)
    >>> study = cw.before_after(spf, {"id": [1, 2], "crashes": [9, 7]}, {"id": [1, 2], "crashes": [2, 3]}, site="id")
    >>> chart = cw.charts.before_after_chart(study)
    """
    if not isinstance(study, BeforeAfter):
        raise DataError(f"The result of cw.before_after or cw.placebo is needed, not {type(study).__name__}.")
    counted = float(study.naive["expected"])
    corrected = float(study.sites["time_ratio"] @ study.sites["expected_before"])
    regression, others = "Regression to the mean", "Traffic and yearly changes"
    if study.method == GROUP:
        corrected, regression, others = counted, f"{regression} (ignored)", "Change at comparison sites"
    elif study.method == BAYES:
        others = "Traffic and other inputs"
    steps = pd.DataFrame(
        [
            ("Counted before", 0, counted, "count"),
            (regression, counted, corrected, "other"),
            (others, corrected, study.expected, "other"),
            ("Expected without treatment", 0, study.expected, "count"),
            ("Put down to the treatment", study.expected, study.observed, "effect"),
            ("Counted after", 0, study.observed, "count"),
        ],
        columns=["step", "start", "end", "kind"],
    )
    steps["crashes"], steps["edge"] = steps["end"] - steps["start"], steps[["start", "end"]].max(axis="columns")
    steps["label"] = [
        ("+" if kind != "count" and crashes > 0 else "") + number(round(crashes, 1), 3).replace("-", "−")
        for crashes, kind in zip(steps["crashes"], steps["kind"], strict=True)
    ]
    rows = alt.Chart(steps).encode(
        y=alt.Y("step:N", title=None, sort=None, axis=alt.Axis(labelLimit=240)),
        tooltip=[alt.Tooltip("step:N", title="Step"), _tip("crashes")],
    )
    scale = alt.Scale(domain=["count", "other", "effect"], range=[GREY, ORANGE, BLUE])
    bars = rows.mark_bar().encode(
        x=alt.X("start:Q", title="Crashes in a period as long as the one after"),
        x2="end:Q",
        color=alt.Color("kind:N", legend=None, scale=scale),
    )
    labels = rows.mark_text(align="left", dx=4).encode(x="edge:Q", text="label:N")
    note = f"CMF {number(study.cmf, 3)} by {study.method}; the counts alone give {number(study.naive['cmf'], 3)}"
    return finish(alt.layer(bars, labels), "Why the crashes changed", note, height=170)


def cmf_chart(result: Cmf) -> alt.LayerChart:
    """Draw the result of ``cw.cmf``: the overall factor at each value, with its confidence interval if there is one.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ shoulder", {"Intercept": 1.0, "shoulder": -0.1})
    >>> chart = cw.charts.cmf_chart(cw.cmf(spf, None, "shoulder", base=0, values=[0, 1, 2]))
    """
    table, title = result.table[["value", "cmf", "lower", "upper"]], result.variable.title
    if by_level := bool(result.variable.levels):
        x = alt.X("value:N", title=title, sort=None, axis=alt.Axis(labelAngle=0 if len(table) <= 6 else -45))
    else:
        x = alt.X("value:Q", title=title, scale=alt.Scale(zero=False))
    tips = [alt.Tooltip(f"value:{'N' if by_level else 'Q'}", title=title), _tip("cmf", "CMF")]
    has_limits = bool(table["lower"].notna().any())
    if has_limits:
        tips += [_tip("lower"), _tip("upper")]
    along = alt.Chart(table).encode(x=x, tooltip=tips)
    y = alt.Y("cmf:Q", title="Crash modification factor", scale=alt.Scale(zero=False))
    layers = [alt.Chart(pd.DataFrame({"cmf": [1]})).mark_rule(color=GREY, strokeDash=[4, 3]).encode(y=y)]
    apart = by_level or len(table) == 1
    if has_limits:
        limits = along.mark_rule(color=BLUE, strokeWidth=2) if apart else along.mark_area(color=BLUE, opacity=0.18)
        layers.append(limits.encode(y="lower:Q", y2="upper:Q"))
    factors = along.mark_circle(size=70, opacity=1) if apart else along.mark_line(point=True)
    base = result.base if isinstance(result.base, str) else number(result.base)
    heading = f"Against {result.variable.name} = {base}"
    if has_limits:
        heading += f", with {100 * result.level:g}% confidence intervals"
    return finish(alt.layer(*layers, factors.encode(y=y)), heading, _ASSOCIATION)


def scenario_chart(result: pd.DataFrame) -> alt.FacetChart:
    """Draw the result of ``cw.scenarios``: a panel for each severity, with a bar for each plan.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ shoulder", {"Intercept": 1.0, "shoulder": -0.1})
    >>> chart = cw.charts.scenario_chart(cw.scenarios(spf, {"today": {"shoulder": 0}, "wider": {"shoulder": 2}}))
    """
    table = result.reset_index().astype({"plan": str, "severity": str})
    plans, severities = (table[name].unique().tolist() for name in ("plan", "severity"))
    table["first"] = table["plan"] == plans[0]
    table["label"] = [
        "" if pd.isna(p) else f"{p:+.1f}%".replace("-", "−") for p in table["percent"].mask(table["first"])
    ]
    bars = alt.Chart().encode(
        x=alt.X("crashes:Q", title="Predicted crashes"),
        y=alt.Y("plan:N", title="Plan", scale=alt.Scale(domain=plans)),
        tooltip=[alt.Tooltip("plan:N", title="Plan"), _tip("crashes"), _tip("change"), _tip("percent", "Change (%)")],
    )
    colour = alt.Color("first:N", legend=None, scale=alt.Scale(domain=[True, False], range=[GREY, BLUE]))
    panel = alt.layer(bars.mark_bar().encode(color=colour), bars.mark_text(align="left", dx=4).encode(text="label:N"))
    # Sorting by position keeps the user's names out of the expression that Vega builds for a listed order.
    table["place"] = table["severity"].map(severities.index)
    header = alt.Header(labelOrient="top", labelAnchor="start", labelAngle=0, labelFontWeight="bold")
    panels = panel.properties(width=380, height=24 * len(plans)).facet(
        row=alt.Row("severity:N", title=None, sort=alt.EncodingSortField("place", op="min"), header=header), data=table
    )
    title = alt.Title(f"Crashes by plan, against {plans[0]}", subtitle=_ASSOCIATION)
    return themed(panels.resolve_scale(x="independent").properties(title=title))
