"""What a workbench shows above every tab: the tabs' names, the table and the list of fits."""

from collections.abc import Sequence
from typing import TypedDict

from ..._words import count
from ...models._fit import Fit
from ...study._record import Record
from ..base import _wire
from ..base._widget import reference
from ._advice import Advice
from .tabs._tab import STAGES, Tab


class TabEntry(TypedDict):
    name: str
    panel: str
    stage: int
    uses_fit: bool


class FitEntry(TypedDict):
    name: str
    summary: str
    out_of_date: str


class WorkbenchContent(TypedDict):
    tabs: list[TabEntry]
    table: str
    fits: list[FitEntry]
    advice: str
    # Problems in the columns that matter most, repeated on the Fit tab for those who start there.
    problems: list[str]


def heading(record: Record, tabs: Sequence[Tab], advice: Advice, problems: list[str]) -> WorkbenchContent:
    """Describe a study and the tabs that it has."""
    dataset, stale = record.dataset, record.out_of_date
    return {
        "tabs": [
            {"name": tab.name, "panel": reference(tab), "stage": stage, "uses_fit": tab.uses_fit}
            for stage, names in enumerate(STAGES)
            for tab in tabs
            if tab.name in names and tab.is_wanted
        ],
        "table": f"{dataset.source.name} · {count(len(dataset.data), 'row')}" if dataset else "",
        "fits": [
            {"name": name, "summary": _summarise(kept.fit), "out_of_date": stale.get(name, "")}
            for name, kept in record.fits.items()
        ],
        "advice": reference(advice),
        "problems": problems,
    }


def _summarise(fit: Fit) -> str:
    parts = [count(fit.stats[key], noun) for key, noun in (("n", "row"), ("leaves", "rule")) if fit.stats.get(key)]
    if aic := _wire.cell(fit.stats.get("aic"), 5):
        parts.append(f"AIC {aic}")
    return " · ".join([fit.target.name, *parts])
