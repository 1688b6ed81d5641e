"""A programme in the words and tables that the Treat tab, the report and the workbook share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._words import count, listing, number, quoted
from ..safety.appraisal._appraise import EXPECTED
from ..safety.appraisal._benefit_intervals import total_limits
from ..safety.appraisal._examples import is_example
from ..safety.appraisal._prioritise import TRIALS, money
from ..study._plain_words import plain_words, spreadsheet_rows
from ..study._record import Record
from ..study.analyses._programme import Programme, yearly_column
from ..study.analyses._ranking import Ranking
from ._tables import label_text

FIRM = 0.9
PROVISO = (
    "The crash modification factors (CMFs) and the costs are as they were entered, and the study has not tested them. "
    "Each CMF is applied to all of a site's expected crashes, which are taken to stay at today's level."
)


def example_warning(settings: Programme) -> str:
    """Say which figures are only examples, if any are."""
    names = [treatment.name for treatment in settings.listed if is_example(treatment)]
    parts = [f"the figures of {quoted(names)}"] if names else []
    parts += ["the cost of a crash"] if settings.example_cost else []
    if not parts:
        return ""
    return f"Examples, invented and unproven: {', and '.join(parts)}. Put in your own before any money is spent."


def site_labels(record: Record, sites: Sequence[Any]) -> list[str]:
    """Name sites as the report does: by the file's row number, where each row is a site."""
    assert record.dataset
    if record.roles["site"]:
        return [label_text(tuple(site) if isinstance(site, list) else site) for site in sites]
    rows = spreadsheet_rows(record.dataset)
    return [f"row {site if rows is None else rows.get(site, site)}" for site in sites]


def treatment_table(rows: Sequence[Mapping[str, Any]], severities: Sequence[str]) -> pd.DataFrame:
    """List treatments' arguments under the headings that `read_treatments` reads, with a CMF for any `severities`."""

    def column(field: str) -> list[Any]:
        return [as_text(value) if isinstance(value, dict | list) else value for value in (r.get(field) for r in rows)]

    factors = {f"CMF {name}": [factor_of(row, name) for row in rows] for name in severities} or {"CMF": column("cmf")}
    others = {"Standard error": "std_error", "First cost": "cost", "Upkeep a year": "upkeep", "Cost per": "per"}
    others |= {"Life, years": "life", "Only where": "where", "Source": "source"}
    return pd.DataFrame({"Treatment": column("name"), **factors, **{h: column(field) for h, field in others.items()}})


def factor_of(row: Mapping[str, Any], severity: str | None) -> float | None:
    """Give a treatment's CMF for one severity or, with None, for all crashes, if it has one."""
    cmf = row.get("cmf")
    if not isinstance(cmf, dict):
        return cmf
    if severity is None:
        return next(iter(cmf.values())) if len(set(cmf.values())) == 1 else None
    return cmf.get(severity)


def as_text(value: Any) -> str:
    """Write a figure for each severity, or a rule that was given in Python, for a reader."""
    if isinstance(value, dict):
        return "; ".join(f"{name}: {as_text(part)}" for name, part in value.items())
    return listing(value, 8) if isinstance(value, list) else "" if value is None else str(value)


def rounded(amount: float) -> str:
    """Write an estimated sum to three digits."""
    return money(float(f"{amount:.3g}")) if math.isfinite(amount) else ""


@dataclass(frozen=True, eq=False)
class Outcome:
    """The chosen projects, the greatest net benefit first, and their `sites`' rows of the ranking."""

    record: Record
    settings: Programme
    projects: pd.DataFrame
    sites: pd.DataFrame

    @classmethod
    def of(cls, record: Record, chosen: pd.DataFrame) -> "Outcome":
        projects, ranking = chosen.sort_values("net", ascending=False, kind="stable"), record.result(Ranking)
        rows = ranking.index.to_flat_index().get_indexer(pd.Index(projects["site"], tupleize_cols=False))
        return cls(record, record.settings(Programme), projects, ranking.iloc[rows])

    @property
    def cost(self) -> float:
        return float(self.projects["cost"].sum())

    @property
    def benefit(self) -> float:
        return float(self.projects["benefit"].sum())

    @property
    def headline(self) -> str:
        budget = self.settings.budget
        within = "With no limit on the budget" if budget is None else f"Within a budget of {self._sum(money(budget))}"
        if self.projects.empty:
            affordable = "" if budget is None else " that can be afforded"
            return f"{within}, no project{affordable} is worth more than it costs."
        saved = float(self.projects["saved"].sum())
        about = rounded(abs(saved)) if abs(saved) >= 1000 else number(abs(saved), 3)
        effect = f"{'add' if saved < 0 else 'save'} about {about} crashes a year"
        sentence = f"{within}, {count(len(self.projects), 'project')} would {effect}."
        if not isinstance(self.settings.crash_cost, Mapping):
            return sentence
        parts = {name: float(self.projects[f"saved_{yearly_column(name)}"].sum()) for name in self.settings.crash_cost}
        changes = [f"{name}, {number(abs(n), 3)} {'more' if n < 0 else 'fewer'}" for name, n in parts.items()]
        return f"{sentence} By severity: {'; '.join(changes)}."

    @property
    def totals(self) -> dict[str, str]:
        if self.projects.empty:
            return {}
        return {
            "Cost": self._sum(money(self.cost)),
            "Benefit": self._sum(rounded(self.benefit)),
            "Its 95% interval": " to ".join(map(rounded, self._benefit_limits())),
            "Net benefit": self._sum(rounded(self.benefit - self.cost)),
            "Benefit-cost ratio": number(self.benefit / self.cost, 3) if self.cost else "no cost",
        }

    @property
    def firmness(self) -> str:
        """Say how many of the choices hold when the figures vary, once that is known."""
        if "holds" not in self.projects or self.projects.empty:
            return ""
        same, treated = (int((self.projects[name] >= FIRM).sum()) for name in ("holds", "site_holds"))
        return (
            f"In {TRIALS} trials with each treatment's cost off by up to {self.settings.vary:.0%} and its effect "
            f"varied too, {same:,} of the {count(len(self.projects), 'project')} and {treated:,} of their sites were "
            "chosen at least nine times in ten."
        )

    @property
    def notes(self) -> list[str]:
        assumed = [note for note in self.sites.attrs.get("notes", ()) if "is taken as one year" in note]
        notes = [plain_words(note) for note in (*assumed, *self.projects.attrs["notes"])]
        if isinstance(self.settings.crash_cost, Mapping):
            notes.append("Every site is given the whole table's split by severity, since its own is mostly chance.")
        return notes

    def table(self, rows: slice = slice(None)) -> pd.DataFrame:
        """Write some of the projects as text."""
        projects, sites = self.projects.iloc[rows], self.sites.iloc[rows]
        limits = zip(projects["ratio_lower"], projects["ratio_upper"], strict=True)
        columns = {
            "Site": site_labels(self.record, projects["site"].tolist()),
            "Treatment": projects["treatment"].tolist(),
            "Expected a year": [number(value, 3) for value in sites[EXPECTED]],
            "Saved a year": [number(value, 3) for value in projects["saved"]],
            "Cost": [money(value) for value in projects["cost"]],
            "Benefit": [rounded(value) for value in projects["benefit"]],
            "Ratio": [number(value, 3) if math.isfinite(value) else "" for value in projects["ratio"]],
            "Its 95% interval": [
                f"{number(a, 2)} to {number(b, 2)}" if math.isfinite(a + b) else "" for a, b in limits
            ],
            "Chosen in trials": [f"{share:.0%}" for share in projects["holds"]] if "holds" in projects else "",
        }
        return pd.DataFrame(columns)

    def _sum(self, figures: str) -> str:
        currency = self.settings.currency
        return f"{figures} {currency}" if currency[-1:].isalpha() else currency + figures

    def _benefit_limits(self) -> np.ndarray:
        projects = self.projects.assign(relative_sd=(self.sites["expected_sd"] / self.sites["expected"]).to_numpy())
        projects = projects[projects["benefit"] != 0]
        harm = projects["benefit"] / (1 - projects["cmf"])
        kinds = projects.assign(harm=harm, variance=(harm * projects["relative_sd"]) ** 2).groupby("treatment")
        sums, factors = kinds[["harm", "variance"]].sum(), kinds[["cmf", "cmf_std_error"]].mean().fillna(0)
        return total_limits(sums["harm"].to_numpy(), np.sqrt(sums["variance"].to_numpy()), *factors.to_numpy().T)
