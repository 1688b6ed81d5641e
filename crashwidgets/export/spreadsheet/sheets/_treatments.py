"""The appraisal of the chosen projects, in formulas that follow the rate, the crash costs and the treatments."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from ....safety.appraisal._appraise import EXPECTED, present_worth
from ....safety.appraisal._treatment_table import ALL_CRASHES
from ....study._record import Record
from ....study.analyses._programme import Programme
from ..._programme import PROVISO, Outcome, example_warning, site_labels, treatment_table
from .._book import Book, Formula
from .._sheet import Sheet

_RATE, _BUDGET = "Programme!$A$2", "Programme!$B$2"
_WORTH, _SAVED, _BENEFIT, _COST = "P/A", "Share of crashes saved", "Benefit per crash a year", "Cost per unit"
_FIXED = "The choice of projects, the intervals and the trials are the study's, and do not follow a change made here."


def sheets(record: Record) -> list[Sheet]:
    """Give the totals, the projects, the treatments and the crash costs, once the study has a programme."""
    if (chosen := record.result(Programme)) is None:
        return []
    outcome = Outcome.of(record, chosen)
    settings, shares = outcome.settings, outcome.settings.shares(record.basis(Programme))
    prices = settings.crash_cost if isinstance(settings.crash_cost, Mapping) else {ALL_CRASHES: settings.crash_cost}
    names = list(shares or prices)
    costs = pd.DataFrame({"Severity": names, "Share": list(shares.values()) or 1.0, "Cost": [prices[n] for n in names]})
    treatments = _treatments(settings, costs, list(shares))
    projects = _projects(outcome, treatments)
    warning = list(filter(None, [example_warning(settings)]))
    tables = {
        "Programme": (_totals(outcome, projects), [outcome.headline, _FIXED, PROVISO, *outcome.notes]),
        "Projects": (projects, [_FIXED]),
        "Treatments": (treatments, [PROVISO]),
        "Crash costs": (costs, []),
    }
    return [Sheet(title, table, [*warning, *notes], order=20) for title, (table, notes) in tables.items()]


def appraisal_workbook(record: Record) -> bytes:
    """Write those sheets alone."""
    book = Book()
    for sheet in sheets(record):
        book.table(sheet.title, sheet.table, sheet.notes)
    return book.close()


def _letter(table: pd.DataFrame, name: str) -> str:
    return xl_col_to_name(list(table).index(name))


def _cells(title: str, table: pd.DataFrame, name: str) -> str:
    letter = _letter(table, name)
    return f"'{title}'!${letter}$2:${letter}${max(len(table), 1) + 1}"


def _add(table: pd.DataFrame, name: str, values: Iterable[float], formula: str) -> None:
    """Add a column of formulas, in which # stands for the row."""
    cells = [Formula(value, "=" + formula.replace("#", str(row))) for row, value in enumerate(values, 2)]
    table[name] = pd.Series(cells, dtype=object)


def _treatments(settings: Programme, costs: pd.DataFrame, severities: list[str]) -> pd.DataFrame:
    table = treatment_table(settings.treatments, severities)
    first, upkeep, life = (f"{_letter(table, name)}#" for name in ("First cost", "Upkeep a year", "Life, years"))
    worth = np.array([present_worth(settings.rate, years) for years in table["Life, years"]])
    _add(table, _WORTH, worth, f"IF({_RATE}=0,{life},(1-(1+{_RATE})^(-{life}))/{_RATE})")

    # Rows are found by their names, so that sorting a sheet changes no result.
    severity, share, price = (_cells("Crash costs", costs, name) for name in costs)
    factors = list(table)[1 : 1 + len(costs)]
    letters = [_letter(table, name) for name in factors]
    weights = [f"EXACT({severity},MID({letter}$1,5,999))*{share}" if severities else share for letter in letters]
    terms = list(zip(letters, weights, strict=True))
    saved = (1 - table[factors].to_numpy(dtype=float)) * costs["Share"].to_numpy()
    _add(table, _SAVED, saved.sum(axis=1), "+".join(f"(1-{cmf}#)*SUMPRODUCT({weight})" for cmf, weight in terms))
    yearly = "+".join(f"(1-{cmf}#)*SUMPRODUCT({weight}*{price})" for cmf, weight in terms)
    _add(table, _BENEFIT, saved @ costs["Cost"].to_numpy() * worth, f"({yearly})*{_letter(table, _WORTH)}#")
    cost = table["First cost"] + table["Upkeep a year"] * worth
    _add(table, _COST, cost, f"{first}+{upkeep}*{_letter(table, _WORTH)}#")
    return table


def _projects(outcome: Outcome, treatments: pd.DataFrame) -> pd.DataFrame:
    projects = outcome.projects.reset_index(drop=True)
    table = pd.DataFrame({"Site": site_labels(outcome.record, projects["site"].tolist())})
    table["Treatment"], table["Expected crashes a year"] = projects["treatment"], outcome.sites[EXPECTED].to_numpy()
    table["Units"] = projects["units"]

    def of_treatment(name: str) -> str:
        names, values = (_cells("Treatments", treatments, column) for column in ("Treatment", name))
        return f"SUMPRODUCT(EXACT({names},B#)*{values})"

    _add(table, "Saved a year", projects["saved"], f"C#*{of_treatment(_SAVED)}")
    _add(table, "Benefit", projects["benefit"], f"C#*{of_treatment(_BENEFIT)}")
    _add(table, "Cost", projects["cost"], f"D#*{of_treatment(_COST)}")
    _add(table, "Net benefit", projects["net"], "F#-G#")
    _add(table, "Ratio", projects["ratio"], "F#/G#")
    table.loc[projects["cost"] == 0, "Ratio"] = None
    fixed = {"benefit_lower": "Benefit, lower 95%", "benefit_upper": "Benefit, upper 95%"}
    fixed |= {"holds": "Chosen in trials", "site_holds": "Site chosen in trials"}
    return table.join(projects[list(fixed)].rename(columns=fixed))


def _totals(outcome: Outcome, projects: pd.DataFrame) -> pd.DataFrame:
    settings = outcome.settings
    row: dict[str, Any] = {"Discount rate": settings.rate, "Budget": settings.budget, "Currency": settings.currency}
    table = pd.DataFrame([row])
    for name in ("Saved a year", "Benefit", "Cost", "Net benefit"):
        _add(table, name, [sum(projects[name])], f"SUM({_cells('Projects', projects, name)})")
    if outcome.cost:
        _add(table, "Ratio", [outcome.benefit / outcome.cost], "E#/F#")
    if settings.budget is not None:
        _add(table, "Budget left", [settings.budget - outcome.cost], f"{_BUDGET}-F#")
    return table
