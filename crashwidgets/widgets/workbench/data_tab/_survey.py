"""A look at the rows in use: their problems, their columns and their first rows."""

from typing import TypedDict

import pandas as pd

from ...._words import count
from ....charts._distribution import distribution_chart
from ....charts._regression import correlation_chart
from ....checks._correlations import correlations
from ....checks._describe import describe
from ....checks._distribution import distribution
from ....inventory._problems import find_problems
from ....inventory._roles import number_columns
from ....models._progress import checkpoint
from ....study._code import dataset_code
from ....study._dataset import Dataset
from ....study._plain_words import plain_words, spreadsheet_rows
from ....tables._columns import as_names, get_column
from ....tables._variables import Variable
from ...base import _wire
from ._records import Placement, placement

_MOST_CORRELATED = 25


class DataSummary(TypedDict):
    """`problems` are those of the columns that have a role, and `pressing` puts the same in sentences."""

    totals: str
    numbers: list[str]
    problems: _wire.TableData
    other_problems: _wire.TableData
    pressing: list[str]
    placement: Placement | None
    head: _wire.TableData
    code: str


class ColumnSurvey(TypedDict):
    variables: _wire.TableData
    correlations: _wire.Spec | None
    pairs: _wire.TableData | None


def summarise(dataset: Dataset) -> DataSummary:
    """Find the problems of the rows in use, by their numbers in the spreadsheet where they have them."""
    data, rows = dataset.data, spreadsheet_rows(dataset)
    # The problems name rows by their labels, so the rows are given the labels that the user knows.
    shown = data if rows is None else data.set_axis(rows.reindex(data.index).to_numpy())
    problems = find_problems(shown, **{role: names for role, names in dataset.roles.items() if names})
    problems["problem"] = problems["problem"].map(plain_words)
    checkpoint(None, "Problems")
    with_role = problems["column"].isin([name for names in dataset.roles.values() for name in as_names(names)])
    important = with_role & ~problems["problem"].astype(str).str.startswith("Constant")
    pressing = [
        f"{found['column']}, {count(found['rows'], 'row')}: {found['problem']}"
        for found in problems[important].to_dict("records")
    ]
    row = "row" if rows is None else "spreadsheet row"
    problems = problems.rename(columns={"first_rows": "first rows" if rows is None else "spreadsheet rows"})
    head = shown.head(20).loc[:, [dtype.name != "geometry" for dtype in shown.dtypes]]
    head = pd.DataFrame(head).set_axis(head.index.to_flat_index()).reset_index(names=row, allow_duplicates=True)
    return {
        "totals": _totals(dataset),
        "numbers": number_columns(dataset.sample),
        "problems": _wire.table(problems[important]),
        "other_problems": _wire.table(problems[~important], most=1_000),
        "pressing": pressing,
        "placement": placement(dataset),
        "head": _wire.table(head, digits=7, characters=60),
        "code": f"{dataset_code(dataset)}\ncw.describe(data)\ncw.find_problems(data)\ncw.correlations(data)",
    }


def _totals(dataset: Dataset) -> str:
    rows, read = len(dataset.data), len(dataset.source.table)
    is_filtered = rows < read and all(step.keeps_rows for step in dataset.steps)
    parts = [f"{rows:,} of {count(read, 'row')} kept" if is_filtered else count(rows, "row")]
    if list(map(str, dataset.data.columns)).count(target := dataset.roles["target"]) == 1:
        parts.append(f"{pd.to_numeric(get_column(dataset.data, target), errors='coerce').sum():,.0f} crashes")
    return ", with ".join(parts)


def survey_columns(dataset: Dataset) -> ColumnSurvey:
    """Describe every column, and correlate the first of those that hold numbers."""
    data = dataset.data
    variables = describe(data)
    checkpoint(None, "Correlations")
    numbers = [
        name
        for name in variables.index[(variables["kind"] == "number") & ~data.columns.duplicated(keep=False)]
        if name not in as_names(dataset.roles["site"])
    ]
    related = correlations(data, columns=numbers[:_MOST_CORRELATED]) if len(numbers) > 1 and len(data) > 2 else None
    shown = variables.drop(columns=["count", "median", "commonest"]).dropna(axis=1, how="all")
    return {
        "variables": _wire.table(shown.loc[:, (shown != "").any()], "column", most=600),
        "correlations": _wire.spec(correlation_chart(related)) if related else None,
        "pairs": _wire.estimates(related.pairs) if related and len(related.pairs) else None,
    }


def histogram(data: pd.DataFrame, column: str) -> _wire.Spec:
    """Draw one column's distribution."""
    bins, note = distribution(data, column)
    title = Variable(column, unit=data.attrs.get("units", {}).get(column, "")).title
    return _wire.spec(distribution_chart(bins, title, note))
