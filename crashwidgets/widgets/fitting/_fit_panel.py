"""Choose a model, its inputs and its settings, and fit it."""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypedDict

import pandas as pd
import traitlets

from ..._errors import DataError
from ..._words import count
from ...checks._correlations import correlations
from ...checks._overdispersion import overdispersion
from ...formula._parser import parse
from ...inventory._roles import guess_roles, number_columns
from ...inventory.roles._sample import Sample
from ...models._fit import Fit
from ...models._model import Model
from ...models.regression.mixed._pseudo_likelihood import SparseCounts
from ...models.trees._tree_fit import TreeFit
from ...study.fits._recipe import Recipe
from ...tables._columns import get_column
from ..base._fallback import paragraph
from ..base._jobs import STATE, Job
from ..base._widget import TableTrait, Widget, control, fit_trait, output, reacts
from . import _form
from ._form import Form

# A tree that took no longer than this is refitted as its settings change.
_QUICK_SECONDS = 1.5


class FitPanelContent(TypedDict):
    kinds: list[_form.ModelKind]
    columns: list[str]
    numbers: list[str]


class FormState(TypedDict):
    """What follows from the form, and how the last fit ended."""

    formula: str
    terms: list[str]
    settings: dict[str, Any]
    reserved: dict[str, str]
    outcome: str
    warnings: list[str]
    # Whether pseudo-likelihood has just met counts that are too sparse for it.
    too_sparse: bool
    code: str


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
    fits : dict
        The latest fit of each target, by its name, when several severities were fitted together.
    checks : dict
        The "correlations" and "overdispersion" that Check inputs last found.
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
    fits = traitlets.Dict(read_only=True)
    checks = traitlets.Dict(read_only=True)
    code = traitlets.Unicode(read_only=True)

    # What the columns are, when a workbench says so. Otherwise they are guessed.
    _roles = traitlets.Any()
    _form: Form = control({})
    _content: FitPanelContent | None = output()
    _live: FormState | None = output()
    _findings: Sequence[str] = output(())
    # In a workbench, the panel in which a model is borrowed.
    _borrowing: str = output("")

    _component = "FitPanel"

    def __init__(self, data: pd.DataFrame | None = None, target: str | None = None, **traits: Any) -> None:
        self._target = target
        self._basis: tuple[list[str], dict[str, Any]] | None = None
        self._outcome, self._warnings = "", list[str]()
        self._too_sparse = False
        self._quick: Recipe | None = None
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
        self._findings = ()
        self._show_form()
        if self._quick and type(self._quick.model).__name__ == self._form["model"] and not self._form["formula"]:
            recipe = self._recipe()
            if recipe != self._quick:
                self._launch([recipe], draft=True)

    def _rebuild(self) -> None:
        self._quick, self._findings, self._outcome, self._warnings = None, (), "", []
        if self.data is None:
            self._clear("No table yet. Open one first, and then fit a model to it here.")
            return
        roles, sample = dict(self._roles or guess_roles(self.data)), self._sample()
        leading = [name for name in (roles.get("traffic"), roles.get("length")) if name]
        self._columns = list(dict.fromkeys([*leading, *map(str, self.data.columns)]))
        if self._target in self._columns:
            roles["target"] = self._target
        # Filtering rows must not undo the user's choices, but other columns call for a new start.
        if self._basis != (self._columns, roles):
            self._basis = (self._columns, roles)
            self._form = _form.blank_form(sample, roles, self._form.get("model", "M5Tree"))
        self._suggested = _form.suggested_settings(self.data, sample, roles)
        self._show_form()
        self._content = {
            "kinds": _form.describe_models(),
            "columns": self._columns,
            "numbers": number_columns(sample),
        }

    def _sample(self) -> Sample:
        return Sample(self.data)

    def _recipe(self) -> Recipe:
        if self.data is None:
            raise DataError("There is no table to fit. Set the panel's data first.")
        settings = _form.settings_of(self._form, self._suggested)
        return _form.recipe_of(self._form, settings, _form.formula_of(self._form, settings, self._columns))

    def _show_form(self) -> None:
        settings = _form.settings_of(self._form, self._suggested)
        formula = _form.formula_of(self._form, settings, self._columns)
        self._live = {
            "formula": formula,
            "terms": _form.terms_of(formula),
            "settings": settings,
            "reserved": _form.reserved_columns(self._form, settings),
            "code": self.code if self._outcome else "",
            "outcome": self._outcome,
            "warnings": self._warnings,
            "too_sparse": self._too_sparse and settings.get("method") == "pseudo",
        }

    def _do_fit(self) -> None:
        main, settings = self._recipe(), _form.settings_of(self._form, self._suggested)
        self._launch([main, *_form.severity_recipes(self._form, settings, self._columns)], draft=False)

    def _launch(self, recipes: list[Recipe], draft: bool) -> None:
        """Fit in the background. The first recipe is that of the main target."""
        data, keep = self.data, self._keeper()
        self._quick = recipes[0] if draft else None

        def work() -> tuple[list[Fit], float]:
            started = time.thread_time()
            return [recipe.run(data) for recipe in recipes], time.thread_time() - started

        def done(result: tuple[list[Fit], float], warnings: list[str]) -> None:
            fits, seconds = result
            quick = isinstance(fits[0], TreeFit) and seconds < _QUICK_SECONDS and data is self.data
            self._quick = (self._quick or recipes[0]) if quick else None
            if keep:
                # A workbench shows the fit, and its notes, beside the panel.
                warnings = [warning for warning in warnings if warning not in fits[0].notes]
            self._outcome, self._warnings = f"Fitted to {count(fits[0].stats['n'], 'row')}.", self._worded(warnings)
            self.error, self._too_sparse = "", bool(fits[0].stats.get("sparse"))
            self.set_trait("code", recipes[0].code("fit", "data"))
            self._show_form()
            if keep:
                keep(list(zip(fits, recipes, strict=True)), draft)
            self.set_trait("fits", {fit.target.name: fit for fit in fits})
            self.set_trait("fit", fits[0])

        self._worker.start(Job("Fitting", work, done), interrupt=not draft)

    def _fail(self, error: BaseException) -> None:
        super()._fail(error)
        if isinstance(error, SparseCounts):
            self._too_sparse = True
            self._show_form()

    def _worded(self, messages: Sequence[str]) -> list[str]:
        """Give messages as this panel's reader needs them."""
        return list(messages)

    def _do_use_likelihood(self) -> None:
        form = self._form
        own = {**form["settings"].get(form["model"], {}), "method": "ml"}
        self._form = {**form, "settings": {**form["settings"], form["model"]: own}}
        self._do_fit()

    def _keeper(self) -> Callable[[list[tuple[Fit, Recipe]], bool], None] | None:
        """Give, as fitting starts, any function that will take the fits, their recipes and whether they are drafts."""
        return None

    def _do_check(self) -> None:
        """Take the papers' two steps before a regression: correlated inputs, then overdispersion."""
        model, data = self.model, self.data

        def work() -> dict[str, Any]:
            return {
                "correlations": correlations(data, columns=parse(model.formula, tuple(self._columns)).inputs),
                "overdispersion": overdispersion(model, data),
            }

        def done(checks: dict[str, Any], _: list[str]) -> None:
            related = checks["correlations"]
            findings = [
                *(
                    f"{a} and {b} are strongly correlated (r = {r:.2f}). Keep only one."
                    for a, b, r in related.pairs.iloc[:20, :3].to_numpy()
                ),
                *(
                    f"{name} is largely determined by the other inputs (VIF {vif:.0f})."
                    for name, vif in related.vif[related.vif > 10][:20].items()
                ),
            ]
            self.set_trait("checks", checks)
            findings = findings or ["No inputs are strongly correlated."]
            self._findings = self._worded([checks["overdispersion"].verdict, *findings])

        self._worker.start(Job("Checking", work, done))

    def _fallback(self) -> str:
        return self.fit._repr_html_() if self.fit else paragraph("No model has been fitted yet.")
