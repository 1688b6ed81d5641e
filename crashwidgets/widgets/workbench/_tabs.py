"""The widget behind each of the workbench's tabs, and what each is given of the shared state."""

from collections.abc import Callable, Mapping
from typing import Any

from ...models._fit import Fit
from ...models._model import Model
from ...models.trees._tree_fit import TreeFit
from ...study._record import Kept, Session
from ..base._widget import Widget
from ..checks._comparison import ComparisonView
from ..checks._diagnostics import Diagnostics
from ..explore._regression_view import RegressionView
from ..explore._tree_view import TreeView
from ..explore._what_if import WhatIf
from ..fitting._fit_panel import FitPanel
from ..safety._screening import Screening
from ._export_panel import ExportPanel

TABS: tuple[str, ...] = ("Data", "Fit", "Explore", "What if", "Compare", "Check", "Screen", "Export")
_MOST_CURVES = 5
# The traits that a saved workbench keeps, by tab and then by their name in the file.
_SAVED = {
    "Fit": {"form": "_form"},
    "Explore": {"depth": "depth"},
    "What if": {"row": "row", "other_row": "other_row", "values": "values", "variable": "variable"},
    "Compare": {"plan": "_plan", "score": "score"},
    "Check": {"by": "by"},
    "Screen": {"rank_by": "rank_by", "per_length": "per_length"},
}


class Tabs:
    """A tab is brought up to date only when it is needed, so that a refit does not set off every analysis."""

    def __init__(self, data_panel: Widget, session: Callable[[], Session]) -> None:
        self.fit, self.tree, self.regression, self.what_if = FitPanel(), TreeView(), RegressionView(), WhatIf()
        self.compare, self.check, self.screen, self.export = (
            ComparisonView(),
            Diagnostics(),
            Screening(),
            ExportPanel(session),
        )
        panels = [data_panel, self.fit, self.tree, self.what_if, self.compare, self.check, self.screen, self.export]
        self._panels = dict(zip(TABS, panels, strict=True))
        self.widgets = [*panels, self.regression]

    def panel(self, tab: str, session: Session) -> Widget:
        """Give a tab's widget."""
        fit = _fit_in_use(session)
        return self.regression if tab == "Explore" and fit and not isinstance(fit, TreeFit) else self._panels[tab]

    def supply(self, tab: str, session: Session) -> None:
        """Give a tab's widget the table and fits as they now are."""
        fit, data, roles = _fit_in_use(session), session.selection.data if session.selection else None, session.roles
        columns = set() if data is None else set(map(str, data.columns))
        # A choice that the new table cannot honour goes back to its default, or the tab could never be drawn again.
        match tab:
            case "Fit":
                self.fit._update(data=data, _roles=roles)
            case "Explore":
                self.panel(tab, session)._update(fit=fit)
            case "What if":
                fits, size = _comparable(session, columns), 0 if data is None else len(data)
                inputs = {name for one in fits.values() for name in one.inputs}
                view = self.what_if
                view._update(
                    fits=fits,
                    data=data if inputs <= columns else None,
                    row=view.row if view.row < size else 0,
                    other_row=view.other_row if (view.other_row or 0) < size else None,
                    **({"values": {k: v for k, v in view.values.items() if k in inputs}} if fits else {}),
                    **({"variable": ""} if fits and view.variable not in inputs else {}),
                    _roles=roles,
                )
            case "Compare":
                rivals = {
                    name: k for name, k in session.fits.items() if not fit or k.fit.target.name == fit.target.name
                }
                models = {name: _contender(kept) for name, kept in rivals.items()}
                comparison = session.compared.result if session.compared else None
                self.compare._update(
                    models=models, data=data, site=roles.get("site"), year=roles.get("year"), comparison=comparison
                )
            case "Check":
                self.check._update(fit=fit, data=data, by=self.check.by if self.check.by in columns else None)
            case "Screen":
                self.screen._update(
                    fit=fit, data=data, **{role: roles.get(role) for role in ("site", "length", "year")}
                )
            case "Export":
                self.export._rebuild()

    def settings(self) -> dict[str, dict[str, Any]]:
        """Give the choices that the user has made in each tab."""
        return {
            tab: {key: getattr(self._panels[tab], trait) for key, trait in traits.items()}
            for tab, traits in _SAVED.items()
        }

    def restore(self, saved: Mapping[str, Mapping[str, Any]], session: Session) -> None:
        """Put those choices back."""
        self.supply("Fit", session)
        for tab, traits in _SAVED.items():
            given = saved.get(tab, {})
            self._panels[tab]._update(**{trait: given[key] for key, trait in traits.items() if key in given})


def _fit_in_use(session: Session) -> Fit | None:
    return session.fits[session.current].fit if session.current is not None else None


def _contender(kept: Kept) -> Fit | Model:
    """Give the model, or the fit where `compare` has a caution about refitting it."""
    return kept.recipe.model if kept.recipe and not kept.recipe.select_by else kept.fit


def _comparable(session: Session, columns: set[str]) -> dict[str, Fit]:
    """Give the fit in use and the latest others that predict the same thing from this table."""
    if not (fit := _fit_in_use(session)):
        return {}
    others = [
        (name, kept.fit)
        for name, kept in session.fits.items()
        if name != session.current
        and kept.fit.target.name == fit.target.name
        and {*fit.inputs, *kept.fit.inputs} <= columns
    ]
    return {str(session.current): fit, **dict(others[-(_MOST_CURVES - 1) :])}
