"""Plans for a network, made and compared with no code."""

from collections.abc import Callable, Mapping
from typing import Literal, TypedDict

import pandas as pd

from ..._words import count
from ...charts._decisions import scenario_chart
from ...explain._sensitivity import merged_inputs
from ...export._svg import specification
from ...models._fit import Fit
from ...study.analyses._plans import TODAY, Change, Plans
from ..base import _wire
from ..base._widget import control, output
from ._analysis_view import AnalysisView, ShownAnalysis


class PlanChange(TypedDict):
    input: str
    how: Literal["set", "at most", "at least", "add", "percent"]
    value: float | str | None
    where: str


class PlanDraft(TypedDict):
    name: str
    changes: list[PlanChange]


class PlansForm(TypedDict):
    plans: list[PlanDraft]
    severities: list[str]


class PlansContent(TypedDict):
    """`inputs` gives each input's levels, and `counts` the columns that could be crashes of one severity."""

    inputs: list[tuple[str, tuple[str, ...]]]
    counts: list[str]


class PlansView(AnalysisView):
    """Changes to the table, with the crashes predicted for each plan."""

    form: PlansForm = control({"plans": [], "severities": []})
    _content: PlansContent | None = output()

    _component = "PlansView"

    def _form_of(self, analysis: Plans) -> Mapping[str, object]:
        plans = [{"name": name, "changes": [each._asdict() for each in changes]} for name, changes in analysis.plans]
        return {"plans": plans, "severities": list(analysis.severities)}

    def _plan(self) -> tuple[Plans, Callable[[], ShownAnalysis]] | None:
        fits, table = self._fits, self._table
        if table is None:
            self._clear("Plans need a table of sites.")
            return None
        inputs, counts = merged_inputs(fits.values()), _counts(next(iter(fits.values())), table)
        self._content = {"inputs": [(name, variable.levels) for name, variable in inputs.items()], "counts": counts}
        # A change with no value yet is still being typed.
        drafts = [(plan["name"], [c for c in plan["changes"] if c["value"] is not None]) for plan in self.form["plans"]]
        plans = tuple((name, tuple(Change(**c) for c in changes)) for name, changes in drafts if changes)  # type: ignore[arg-type]
        analysis = Plans(plans, tuple(name for name in self.form["severities"] if name in counts))
        if not plans:
            self.analysis = analysis
            return None
        return analysis, lambda: _show(analysis, fits, table)


def _counts(fit: Fit, table: pd.DataFrame) -> list[str]:
    """Name the columns to which a model could be fitted afresh. A published or typed one cannot be."""
    if fit.citation or not fit.stats.get("n"):
        return []
    numbers = table.select_dtypes("number")
    counts = [str(name) for name, column in numbers.items() if column.nunique() > 1 and not (column < 0).any()]
    return [name for name in counts if name not in fit.inputs]


def _show(analysis: Plans, fits: Mapping[str, Fit], table: pd.DataFrame) -> ShownAnalysis:
    result = analysis.of(fits, table)
    changed = analysis.rows_changed(merged_inputs(fits.values()), table)
    shown = result.dropna(axis="columns", how="all").reset_index()
    shown.loc[shown["plan"] == TODAY, shown.columns[3:]] = float("nan")
    shown.insert(1, "rows changed", shown["plan"].map(changed))
    names = {"severity": "severity" if analysis.severities else "model", "percent": "change, %"}
    return {
        "summary": f"Totals over the table's {count(len(table), 'row')}, for the time that each row covers.",
        "chart": specification(scenario_chart(result)),
        "table": _wire.estimates(shown.rename(columns=names)),
        "notes": result.attrs["notes"],
        "code": analysis.statements(table, "fit" if len(fits) == 1 else "fits"),
    }
