"""The projects that the budget buys, and the figures that they rest on."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...._words import count, listing
from ....charts._budget import budget_chart
from ....safety.appraisal._prioritise import budget_curve, money
from ....study._record import Record
from ....study.analyses._programme import Programme
from ....study.analyses._ranking import Ranking
from ..._programme import PROVISO, Outcome, example_warning, site_labels, treatment_table
from .._section import Aside, Facts, Finding, Heading, Section, Table, cell_text

_MOST_PROJECTS = 25
_KEY = (
    "Costs include upkeep, and costs and benefits are present values. The intervals allow for the error of each site's "
    "expected crashes and of the CMF, and take the model and the costs to be right. Chosen in trials is the share of "
    "the trials that chose the same treatment at the site."
)


def section(record: Record) -> Section | None:
    """Give the programme, once the study has one."""
    if (chosen := record.result(Programme)) is None:
        return None
    outcome = Outcome.of(record, chosen)
    settings, warning = outcome.settings, example_warning(outcome.settings)
    parts: list[Any] = [warning and Finding(warning, ok=False), Finding(outcome.headline)]
    if len(chosen):
        options = settings.options(record.basis(Programme), record.result(Ranking))
        curve = budget_curve(options, settings.include, settings.exclude)
        chart = budget_chart(curve, outcome.cost, outcome.benefit, settings.currency)
        parts += [Facts(outcome.totals), _projects(outcome), Aside(_KEY), outcome.firmness, chart]
    parts += [Heading("What it rests on"), PROVISO, *_assumptions(record, settings)]
    return Section("Treatments", parts, order=20, cautions=[*filter(None, [warning]), *outcome.notes])


def _projects(outcome: Outcome) -> Table:
    total, shown = len(outcome.projects), outcome.table(slice(_MOST_PROJECTS))
    note = f"The {len(shown)} of {count(total, 'project')} with the most net benefit. The workbook has them all."
    numeric = [place > 1 for place in range(shown.shape[1])]
    return Table(list(shown), numeric, shown.to_numpy().tolist(), note if total > len(shown) else "")


def _assumptions(record: Record, settings: Programme) -> list[Any]:
    shares = settings.shares(record.basis(Programme))
    table = treatment_table(settings.treatments, list(shares)).fillna({"Source": "not stated", "Cost per": "site"})
    table = table.dropna(axis="columns", how="all")
    texts = [[_text(value) for value in row] for row in table.to_numpy().tolist()]
    costs: Any = settings.crash_cost
    if isinstance(costs, Mapping):
        each = [f"{name}, {money(costs[name])} ({100 * share:.3g}% of crashes)" for name, share in shares.items()]
        priced = f"The cost of a crash is: {'; '.join(each)}."
    else:
        priced = f"The cost of a crash is {money(costs)}."
    sentences = [priced, f"The discount rate is {100 * settings.rate:.4g}% a year."]
    if settings.currency:
        sentences.append(f"All sums are in {settings.currency}.")
    for rule, sites in (("Required", settings.include), ("Ruled out", settings.exclude)):
        if sites:
            sentences.append(f"{rule}: {listing(site_labels(record, sites), 50)}.")
    return [Table(list(table), [kind.kind in "iuf" for kind in table.dtypes], texts), " ".join(sentences)]


def _text(value: Any) -> str:
    return money(value) if isinstance(value, float) and pd.notna(value) else cell_text(value)
