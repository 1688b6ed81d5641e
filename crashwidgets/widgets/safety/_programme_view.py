"""A programme as the Treat tab shows it."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import pandas as pd

from ...charts._budget import budget_chart
from ...charts.maps._outlines import shapes_of
from ...export._programme import Outcome, site_labels
from ...study.analyses._ranking import Ranking
from ..base import _wire

_PROJECTS_A_PAGE = 10


class ProjectPage(_wire.Paging):
    table: _wire.TableData


class ProgrammeResult(TypedDict):
    headline: str
    totals: _wire.Stats
    projects: ProjectPage
    firmness: str
    chart: _wire.Spec | None
    # The least and the greatest budget at which the choice changes.
    span: tuple[float, float]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Shown:
    """An outcome, with the curve of benefit against budget."""

    outcome: Outcome
    curve: pd.DataFrame

    def result(self, page: int) -> ProgrammeResult:
        outcome, budgets = self.outcome, self.curve["budget"]
        total, spent = len(outcome.projects), budgets[budgets > 0].tolist() or [1.0]
        page = max(0, min(page, (total - 1) // _PROJECTS_A_PAGE))
        table = _wire.table(outcome.table(slice(page * _PROJECTS_A_PAGE, (page + 1) * _PROJECTS_A_PAGE)))
        for column in table["columns"][2:]:
            column["numeric"] = True
        chart = budget_chart(self.curve, outcome.cost, outcome.benefit, outcome.settings.currency)
        return {
            "headline": outcome.headline,
            "totals": list(outcome.totals.items()),
            "projects": {"table": table, "page": page, "size": _PROJECTS_A_PAGE, "total": total},
            "firmness": outcome.firmness,
            "chart": _wire.spec(chart) if len(self.curve) > 1 else None,
            "span": (spent[0], spent[-1]),
            "notes": outcome.notes,
        }

    def layer(self) -> pd.DataFrame | None:
        """Give every ranked site's shape, in order of rank, with its treatment. A table without shapes gives None."""
        record = self.outcome.record
        assert record.data is not None
        if (shapes := shapes_of(record.data)) is None:
            return None
        ranking = record.result(Ranking)
        treatment = np.full(len(record.data), None)
        treatment[self.outcome.sites["position"]] = self.outcome.projects["treatment"]
        rows = ranking["position"].to_numpy()
        layer = shapes.iloc[rows].reset_index(drop=True).to_frame("geometry")
        return layer.assign(site=site_labels(record, ranking.index.tolist()), treatment=treatment[rows])
