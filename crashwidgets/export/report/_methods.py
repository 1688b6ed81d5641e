"""The sections that follow the findings: the data, each model and the comparison."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ... import charts
from ..._words import count, listing
from ...checks._assess import Assessment
from ...checks._cure import cure
from ...checks._residuals import count_frequencies, residuals
from ...comparison._compare import Comparison
from ...comparison._score import SCORES
from ...models._fit import Fit
from ...models.trees._tree_fit import TreeFit
from ...results._fit_labels import STATISTICS, for_reading
from .._tables import data_summary, input_table, model_tables
from ._cautions import Cautions
from ._section import Code, Facts, Figure, Finding, Heading, Rules, Section, Table, named_text

_LONGEST_EQUATION = 4_000
_CHECKS: dict[Callable[..., Any], Callable[..., Any]] = {
    cure: charts.cure_chart,
    residuals: charts.residual_chart,
    count_frequencies: charts.frequency_chart,
}


def data_section(
    fits: Mapping[str, Fit], table: pd.DataFrame | None, cautions: Cautions, file_rows: pd.Series | None = None
) -> Section:
    """Describe the columns that the models use, and the rows that they left out."""
    parts: list[Any] = []
    if table is not None:
        parts.append(table.attrs.get("credit"))
        with cautions.gather("Data", "The table could not be summarised"):
            summary = data_summary(fits.values(), table)
            parts.append(f"The table has {count(len(table), 'row')}.")
            parts.append(None if summary.empty else summary.mask(summary.astype(str) == ""))
    inputs = input_table(fits.values())
    if not inputs.empty and (table is None or any(fit.citation for fit in fits.values())):
        parts += ["The models expect these units, and hold over these ranges.", inputs]
    left_out = [
        (name, reason, len(rows), listing(_row_names(rows.index, file_rows), 12))
        for name, fit in fits.items()
        for reason, rows in fit.dropped.groupby("reason", sort=False)
    ]
    if left_out:
        which = "which" if file_rows is None else "spreadsheet rows"
        parts += [Heading("Rows left out"), pd.DataFrame(left_out, columns=["model", "reason", "rows", which])]
    elif table is not None:
        parts.append("No rows were left out of the fitting.")
    return Section("Inputs" if table is None else "Data", parts, order=50, anchor="data")


def _row_names(labels: pd.Index, file_rows: pd.Series | None) -> list[Any]:
    return list(labels) if file_rows is None else [file_rows.get(label, label) for label in labels]


def model_section(
    place: int, name: str, fit: Fit, table: pd.DataFrame | None, assessment: Assessment | None, cautions: Cautions
) -> Section:
    """Give a fit's verdict, equation, statistics and tables, and its checks against the table."""
    cautions.add(name, fit.notes)
    # A tree's equations are in its table of rules, so only its outline is shown.
    equation = fit.equation.partition("\n\n")[0] if isinstance(fit, TreeFit) else fit.equation
    if len(equation) > _LONGEST_EQUATION:
        equation = equation[:_LONGEST_EQUATION].rpartition(" ")[0] + " …"
    statistics = {
        STATISTICS.get(key, key.replace("_", " ")): named_text(key, value, 5)
        for key, value in fit.stats.items()
        if (key, value) != ("n", 0)
    }
    parts: list[Any] = [
        Finding(assessment.verdict, assessment.ok) if assessment else None,
        f"Predicts {fit.target.title}. {fit.citation}",
        Code(repr(fit.model), is_equation=True) if fit.stats.get("n") else None,
        Code(equation, is_equation=True) if equation else None,
        Facts(statistics),
    ]
    for title, own in model_tables(fit).items():
        parts += [Heading(title), Rules(Table.of(own)) if title == "Rules" else for_reading(own, fit)]
    checks: list[Any] = [_findings_table(assessment)] if assessment else []
    if table is not None:
        with cautions.gather(name, "Not every check against the table could be made"):
            for analyse, chart in _CHECKS.items():
                result = analyse(fit, table)
                checks.append(Figure.of(chart(result), result.reading))
    if checks:
        parts += [Heading("Checks against the table"), *checks]
    return Section(name, parts, order=60, anchor=f"model-{place}")


def _findings_table(assessment: Assessment) -> Table:
    rows = [[one.check, "passes" if one.ok else "FAILS", one.meaning] for one in assessment.findings.itertuples()]
    return Table(["check", "result", "meaning"], [False] * 3, rows)


def comparison_section(comparison: Comparison, cautions: Cautions) -> Section:
    """Give the verdict, scores and tests of a comparison."""
    cautions.add("Comparison", comparison.notes)
    tests = comparison.tests[["model", "other", "difference", "lower", "upper", "p_value", "p_adjusted"]]
    parts: list[Any] = [
        Finding(comparison.verdict),
        f"{comparison.split_description} Scores are means over the test rows of each split.",
        comparison.table[list(SCORES)].rename(columns=SCORES),
    ]
    if len(tests):
        shown = tests.rename(columns={"other": "against", "p_adjusted": "adjusted p_value"}).reset_index(drop=True)
        parts += [Heading("Differences in test error, with 95% confidence intervals"), shown]
    parts += [charts.scores_chart(comparison, comparison.score), charts.observed_chart(comparison)]
    return Section("Comparison", parts, order=70)
