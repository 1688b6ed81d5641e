"""Choose a model, its inputs and its settings, and fit it."""

import time
from collections.abc import Callable
from typing import Any

import pandas as pd
import traitlets

from .._errors import DataError
from .._words import count
from ..data._columns import get_column
from ..data._roles import guess_roles, number_columns
from ..export._session import Recipe
from ..models._fit import Fit
from ..models._model import Model
from ..models.trees._tree_fit import TreeFit
from . import _form
from ._fallback import paragraph
from ._jobs import STATE, Job
from ._widget import TableTrait, Widget, fit_trait, output, reacts

# A tree that took no longer than this is refitted as its settings change.
_QUICK_SECONDS = 1.5


class FitPanel(Widget):
    """Fit any model without code. The work runs in the background, with progress and Cancel.

    Parameters
    ----------
    data : DataFrame
    target : str, optional
        The column of crash counts. By default it is guessed.

    Attributes
    ----------
    fit : Fit or None
        The latest fit.
    code : str
        The Python that gives the same fit from a table called ``data``.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> panel = cw.FitPanel(cw.datasets.load_highways())
    >>> panel.run().model == panel.model
    True
    """

    data = TableTrait()
    fit = fit_trait(read_only=True)
    code = traitlets.Unicode(read_only=True)

    # What the columns are, when a workbench says so. Otherwise they are guessed.
    _roles = traitlets.Any()
    _form = traitlets.Dict().tag(sync=True)
    _live = output()

    _component = "FitPanel"

    def __init__(self, data: pd.DataFrame | None = None, target: str | None = None, **traits: Any) -> None:
        self._target = target
        self._basis: tuple[list[str], dict[str, str | None]] | None = None
        self._outcome: dict[str, Any] = {"outcome": "", "warnings": []}
        self._quick: Recipe | None = None
        # Called as a fit starts. It returns the function to be given that fit, its recipe, and whether it is a draft.
        self._keeper: Callable[[], Callable[[Fit, Recipe, bool], None]] | None = None
        super().__init__(data=data, **traits)
        if target is not None and self.data is not None:
            get_column(self.data, target)
        self._start()

    @property
    def model(self) -> Model:
        """The model that the controls describe."""
        return self._recipe().model

    def run(self) -> Fit:
        """Press Fit, wait, and return the fit."""
        before = self.fit
        with STATE:
            self.error = ""
            self._do_fit()
        self.wait()
        if self.fit is None or self.fit is before:
            raise DataError(self.error or "The fit was cancelled.")
        return self.fit

    @reacts("data")
    def _on_data(self) -> None:
        with self._quietly():
            self._rebuild()

    @reacts("_form")
    def _on_form(self) -> None:
        self._show_form()
        if self._quick and type(self._quick.model).__name__ == self._form["model"] and not self._form["formula"]:
            recipe = self._recipe()
            if recipe != self._quick:
                self._launch(recipe, draft=True)

    def _rebuild(self) -> None:
        self._quick = None
        if self.data is None:
            self._content = {"empty": "No table yet. Open one first, and then fit a model to it here."}
            return
        roles = dict(self._roles or guess_roles(self.data))
        leading = [name for name in (roles.get("traffic"), roles.get("length")) if name]
        self._columns = list(dict.fromkeys([*leading, *map(str, self.data.columns)]))
        if self._target in self._columns:
            roles["target"] = self._target
        # Filtering rows must not undo the user's choices, but other columns call for a new start.
        if self._basis != (self._columns, roles):
            self._basis = (self._columns, roles)
            self._form = {**_form.blank_form(self.data, roles), "model": self._form.get("model", "M5Tree")}
        self._suggested = _form.suggested_settings(self.data, roles)
        self._show_form()
        self._content = {
            "kinds": _form.describe_models(),
            "columns": self._columns,
            "numbers": number_columns(self.data),
        }

    def _recipe(self) -> Recipe:
        if self.data is None:
            raise DataError("There is no table to fit. Set the panel's data first.")
        settings = _form.settings_of(self._form, self._suggested)
        return _form.recipe_of(self._form, settings, _form.formula_of(self._form, settings, self._columns))

    def _show_form(self) -> None:
        settings = _form.settings_of(self._form, self._suggested)
        self._live = {
            "formula": _form.formula_of(self._form, settings, self._columns),
            "settings": settings,
            "reserved": _form.reserved_columns(self._form, settings),
            "code": self.code,
            **self._outcome,
        }

    def _do_fit(self) -> None:
        self._launch(self._recipe(), draft=False)

    def _launch(self, recipe: Recipe, draft: bool) -> None:
        data, keep = self.data, self._keeper() if self._keeper else None
        self._quick = recipe if draft else None

        def work() -> tuple[Fit, float]:
            started = time.thread_time()
            return recipe.run(data), time.thread_time() - started

        def done(result: tuple[Fit, float], warnings: list[str]) -> None:
            fit, seconds = result
            quick = isinstance(fit, TreeFit) and seconds < _QUICK_SECONDS and data is self.data
            self._quick = (self._quick or recipe) if quick else None
            if keep:
                # A workbench shows the fit, and its notes, beside the panel.
                warnings = [warning for warning in warnings if warning not in fit.notes]
            self._outcome = {"outcome": f"Fitted to {count(fit.stats['n'], 'row')}.", "warnings": warnings}
            self.error = ""
            self.set_trait("code", recipe.code("fit", "data"))
            self._show_form()
            if keep:
                keep(fit, recipe, draft)
            self.set_trait("fit", fit)

        self._worker.start(Job("Fitting", work, done), interrupt=not draft)

    def _fallback(self) -> str:
        return self.fit._repr_html_() if self.fit else paragraph("No model has been fitted yet.")
