"""The first sites of a ranking, as a table that can be handed over."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ... import charts
from ..._words import count
from ...tables._columns import as_names
from .._tables import label_text
from ._section import Aside, Section, Table, cell_text

_TOP_SITES = 25
_ROW = "Spreadsheet row"
_PLACES = {"road": "Road", "route": "Route", "start": "From", "end": "To"}
_SIZES = {"length": "Length", "traffic": "Traffic"}
_ESTIMATES = ("observed", "predicted", "expected", "excess")


def ranking_section(
    ranking: pd.DataFrame,
    model: str | None,
    roles: Mapping[str, Any] | None = None,
    file_rows: pd.Series | None = None,
) -> Section:
    """List the first sites. `roles` name the columns behind the details, and `file_rows` the sites that are rows."""
    if file_rows is not None and list(ranking.index.names) == [None]:
        ranking = ranking.set_axis(pd.Index(file_rows.reindex(ranking.index), name=_ROW))
    first, measure = ranking.head(_TOP_SITES), ranking.attrs.get("measure", "rank")
    each = "a year" if "years" in ranking and ranking.attrs.get("years_known", True) else ""
    labels = {"Rank": _texts(first["rank"]), _site_heading(first): [label_text(label) for label in first.index]}
    for name, heading in _PLACES.items():
        if name in first and (texts := _texts(first[name], 7)) not in list(labels.values())[1:]:
            labels[heading] = texts
    figures = {heading: _figures(first[name]) for name, heading in _SIZES.items() if name in first}
    if each:
        figures["Years"] = _texts(first["years"], 3)
    for name in _ESTIMATES:
        if name in first:
            figures[f"{name.capitalize()} {each}".strip()] = _figures(first[name] / (first["years"] if each else 1))
    if measure in first and not _is_shown(measure, ranking, bool(each)):
        figures[_measure_words(measure).capitalize()] = _figures(first[measure])
    figures |= _certainty(first)
    columns = {**labels, **figures}
    table = Table(
        headings=list(columns),
        numeric=[heading == "Rank" or heading in figures for heading in columns],
        rows=[list(row) for row in zip(*columns.values(), strict=True)],
        row_headings=True,
    )
    which = f"These are the first {len(first)} of" if len(first) < len(ranking) else "These are all"
    using = f", using {model}" if model else ""
    lead = f"{which} {count(len(ranking), 'site')}, ranked by {_measure_words(measure)}{using}."
    chart = charts.ranking_chart(ranking) if {"lower", "upper", *_ESTIMATES} <= set(ranking.columns) else None
    parts = [lead, table, Aside(_key(ranking, roles or {}, bool(each))), chart]
    return Section("Top sites", parts, order=10, anchor="ranking")


def _measure_words(measure: str) -> str:
    return measure.replace("_per_year", " a year").replace("_", " ")


def _is_shown(measure: str, ranking: pd.DataFrame, is_yearly: bool) -> bool:
    """Tell whether a column of estimates is already in the order of the ranking."""
    same_years = "years" not in ranking or ranking["years"].nunique() == 1
    if measure in _ESTIMATES:
        return same_years or not is_yearly
    return measure.removesuffix("_per_year") in _ESTIMATES and (same_years or is_yearly)


def _site_heading(first: pd.DataFrame) -> str:
    names = list(first.index.names)
    return _ROW if names == [_ROW] else "Row" if names == [None] else "Site"


def _texts(column: pd.Series, digits: int = 4) -> list[str]:
    return [cell_text(value, digits) for value in column.tolist()]


def _figures(column: pd.Series) -> list[str]:
    """Write a column with one number of decimals, which gives its typical value three digits."""
    if column.dtype.kind not in "iuf":
        return _texts(column)
    values = column.astype(float)
    typical = values[values != 0].abs().median()
    decimals = min(max(2 - math.floor(math.log10(typical)), 0), 6) if math.isfinite(typical) else 0
    return [f"{value:z,.{decimals}f}".replace("-", "−") if math.isfinite(value) else "" for value in values]


def _certainty(first: pd.DataFrame) -> dict[str, list[str]]:
    def spans(name: str) -> list[str]:
        pairs = zip(first[f"{name}_lower"], first[f"{name}_upper"], strict=True)
        return [f"{low:.0f}" if low == high else f"{low:.0f}–{high:.0f}" for low, high in pairs]

    columns = {}
    if "rank_lower" in first:
        columns["Likely rank"] = spans("rank")
    if "top_chance" in first:
        chances = [">99%" if p > 0.99 else "<1%" if p < 0.01 else f"{p:.0%}" for p in first["top_chance"]]
        columns[f"In top {first.attrs.get('top', 20)}"] = chances
    if "rank_models_lower" in first:
        columns["Rank across models"] = spans("rank_models")
    return columns


def _key(ranking: pd.DataFrame, roles: Mapping[str, Any], is_yearly: bool) -> str:
    """Say what the columns mean."""
    sentences = [
        f"{heading} is {' and '.join(as_names(roles[name]))}."
        for name, heading in _SIZES.items()
        if name in ranking and roles.get(name)
    ]
    if not is_yearly:
        sentences.append("The years observed are not stated, so crashes are totals over each site's whole period.")
    if ranking.attrs.get("measure") == "frequency":
        sentences.append(f"Frequency is crashes a year{', per unit of length' if 'length' in ranking else ''}.")
    if "expected" in ranking:
        sentences.append(
            "Predicted is what the model gives for similar sites. Expected is the empirical Bayes estimate, which "
            "weighs that against what was observed. Excess is expected less predicted."
        )
    if "rank_lower" in ranking:
        sentences.append(
            "If the model is right, a site's true rank is within its likely rank nine times in ten, and the next "
            f"column is its chance of belonging in the top {ranking.attrs.get('top', 20)}."
        )
    if "rank_models_lower" in ranking:
        sentences.append("Rank across models spans its ranks under this model and the other good ones.")
    return " ".join(sentences)
