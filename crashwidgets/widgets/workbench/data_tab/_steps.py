"""The list of steps, and what the form for a new one offers."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal, NotRequired, TypedDict

import pandas as pd

from ...._errors import DataError
from ...._words import count
from ....inventory._year_columns import find_series
from ....study._dataset import Dataset
from ....study._plain_words import explained_step, step_warnings
from ....study.preparing._editing import combining, table_before
from ....study.steps._count_crashes import CountCrashes
from ....study.steps._derive import Derive
from ....study.steps._filter import Filter
from ....study.steps._regroup import Regroup
from ....study.steps._step import Step
from ....study.steps._to_panel import ToPanel
from ....study.steps._unknown import MarkUnknown
from ....tables._columns import get_column

_MOST_LEVELS = 2_000
_LONGEST_LEVEL = 150


class StepForm(TypedDict):
    """What was filled in for a step. Each kind reads only its own fields."""

    kind: Literal["filter", "to_sites", "to_panel", "derive", "regroup", "mark_unknown"]
    column: NotRequired[str]
    low: NotRequired[float | None]
    high: NotRequired[float | None]
    levels: NotRequired[list[str]]
    site: NotRequired[list[str]]
    year: NotRequired[str | None]
    rule: NotRequired[str | None]
    series: NotRequired[list[str]]
    name: NotRequired[str]
    expression: NotRequired[str]


class StepEntry(TypedDict):
    """A step that was taken. A filter has its `form`, so that it can be changed."""

    text: str
    rows: str
    warnings: list[str]
    form: StepForm | None


class StepChoices(TypedDict):
    """The columns at one place among the steps."""

    columns: list[str]
    series: list[str]


class ColumnValues(TypedDict):
    """A column's commonest values, whether it has others, and its range if it holds numbers."""

    levels: list[str]
    has_more: bool
    span: tuple[float, float] | None


def step_entries(dataset: Dataset) -> list[StepEntry]:
    """List the steps, each with the rows that it left."""
    entries: list[StepEntry] = []
    for at, stage in enumerate(dataset.stages):
        step = stage.step
        entries.append(
            {
                "text": explained_step(step, dataset),
                "rows": count(len(stage.table), "row") if len(stage.table) != len(table_before(dataset, at)) else "",
                # What became of crash records is shown in a table instead.
                "warnings": [] if isinstance(step, CountCrashes) else step_warnings(dataset, at),
                "form": _filter_form(step) if isinstance(step, Filter) else None,
            }
        )
    return entries


def step_choices(table: pd.DataFrame) -> StepChoices:
    """List the columns, and the series that have one for each year."""
    series: list[str] = []
    with suppress(DataError):
        series = [stem for stem, years in find_series(table.columns).items() if len(years) > 1]
    columns = dict.fromkeys(str(name) for name, dtype in table.dtypes.items() if dtype.name != "geometry")
    return {"columns": list(columns), "series": series}


def column_values(table: pd.DataFrame, name: str) -> ColumnValues:
    """Give a column's values as the text by which the steps match them."""
    column = get_column(table, name)
    is_number = column.dtype.kind in "iuf"
    counts = (column.dropna() if is_number else column.dropna().astype(str)).value_counts()
    commonest = pd.Series(counts.index[:_MOST_LEVELS], dtype=column.dtype if is_number else None).sort_values()
    levels = [level for level in commonest.astype(str) if len(level) <= _LONGEST_LEVEL]
    span = (float(column.min()), float(column.max())) if is_number and len(counts) else None
    return {"levels": levels, "has_more": len(levels) < len(counts), "span": span}


def make_step(form: StepForm, dataset: Dataset, at: int) -> Step:
    """Make the step that a form describes, or say what is still to be filled in."""
    kind = form["kind"]
    if kind == "to_sites":
        site = _filled(form, "site", "Tick the column that names the sites.")
        return combining(dataset, at, site, form.get("year"), form.get("rule"))
    if kind == "to_panel":
        series = _filled(form, "series", "Tick what has a column for each year.")
        return ToPanel(tuple(form.get("site", ())), tuple(series))
    if kind == "derive":
        name = _filled(form, "name", "Give the new column a name.")
        return Derive(name, _filled(form, "expression", "Type the calculation, such as end - start."))
    column = _filled(form, "column", "Choose a column.")
    if kind == "filter" and (form.get("low") is not None or form.get("high") is not None):
        return Filter(column, form.get("low"), form.get("high"))
    if kind == "filter":
        return Filter(column, levels=_filled(form, "levels", "Say which rows to keep."))
    levels = _filled(form, "levels", "Tick at least one value.")
    if kind == "mark_unknown":
        return MarkUnknown(column, tuple(levels))
    group = _filled(form, "name", "Give the group a name.")
    return Regroup(column, tuple((level, group) for level in levels))


def _filled(form: Mapping[str, Any], field: str, request: str) -> Any:
    value = form.get(field)
    value = value.strip() if field in ("name", "expression") and value else value
    if not value:
        raise DataError(request)
    return value


def _filter_form(step: Filter) -> StepForm:
    if step.levels is None:
        return {"kind": "filter", "column": step.column, "low": step.low, "high": step.high}
    return {"kind": "filter", "column": step.column, "levels": list(step.levels)}
