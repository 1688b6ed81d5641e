"""Sliders on a site's inputs, with the models' answers. The browser works them out from each fit's statement."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import traitlets

from ..._errors import DataError
from ..._words import nearest, quoted
from ...explain._sensitivity import target_title
from ...explain._support import DataSupport, is_quick, support
from ...explain._what_if import Site, Swept, changed_site, sweep
from ...export._live_page import live_page
from ...models._fit import Fit
from ...models.trees._tree_fit import TreeFit
from ..base import _wire
from ..base._jobs import Job
from ..base._names import by_name
from ..base._snapshot import save_page, snapshot
from ..base._widget import NO_FIT, Deferred, TableTrait, Widget, control, output, reacts, reference
from ..explore._tree_view import SiteTree
from . import _messages as messages
from ._answers import static_view, swept
from ._factors import FactorsView
from ._plans import PlansView
from ._sites import StartingSites

SHOWS = ("curve", "curves", "tornado", "heat map", "importance", "factors", "plans")
_NEED_TABLE = ("factors", "plans")
_TITLE = "What if"


class WhatIf(Widget):
    """Change a site's inputs with sliders, and watch one or several fits answer.

    Parameters
    ----------
    fits : Fit, or a list or dict of them
    data : DataFrame, optional
        The table to start from. By default it is the training table; a fit without one starts at its typical site.
    row : int
        The position of the starting row.

    Attributes
    ----------
    values : dict
        The inputs that differ from the starting row. Assign a new dict to change them.
    variable : str
        The input along which the curves run.
    other_row : int or None
        The position of a second site, drawn beside the first.
    pins : list
        Settings that are kept for comparison, each a dict of a ``row`` and its ``values``.
    show : str
        "curve", "curves", "tornado", "heat map", "importance", "factors" or "plans".
    predictions : dict
        Each fit's prediction for the site as it is set.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> view = cw.WhatIf(cw.published.load("haryana_renb2"))
    >>> before = view.predictions
    >>> view.values = {"shoulder_width": 2.5}
    >>> all(view.predictions[name] < before[name] for name in before)
    True
    """

    fits = traitlets.Any()
    data = TableTrait()
    row = traitlets.CInt().tag(sync=True)
    other_row = traitlets.CInt(None, allow_none=True).tag(sync=True)
    values: dict[str, messages.Value] = control({}, echo_update=False, to_json=lambda value, _: _wire.wire(value))
    variable = traitlets.Unicode().tag(sync=True)
    pins: list[messages.PinnedSettings] = control([], echo_update=False, to_json=lambda value, _: _wire.wire(value))
    show = traitlets.Enum(SHOWS, "curve").tag(sync=True)
    predictions = traitlets.Dict(read_only=True)

    # What the columns are, for naming a row, when a workbench says so. Otherwise they are guessed.
    _roles = traitlets.Any()
    _content: messages.WhatIfContent | None = output()
    _models: list[messages.LiveModel] = output([])
    # The rows in use, by their positions.
    _sites: dict[str, messages.LiveSite] = output({})
    _specs: dict[str, _wire.Spec] = output({})
    _support: DataSupport | None = output()
    _importance: dict[str, messages.InputImportance] | None = output()

    _component = "WhatIf"

    def __init__(
        self,
        fits: Fit | Sequence[Fit] | Mapping[str, Fit] | None = None,
        data: pd.DataFrame | None = None,
        row: int = 0,
        **traits: Any,
    ) -> None:
        self._fits: dict[str, Fit] = {}
        self._table: pd.DataFrame | None = None
        self._starts = StartingSites({}, None)
        self._live_models = messages.LiveModels()
        self._tree, self._factors, self._plans = SiteTree(depth=1), FactorsView(), PlansView()
        super().__init__(fits=fits, data=data, row=row, **traits)
        self._start()

    @property
    def site(self) -> pd.Series:
        """The site as it is set, ready for `predict` or `sensitivity`."""
        return pd.Series(self._site(), dtype=object)

    def save_html(self, path: str | os.PathLike[str], *, title: str = _TITLE) -> None:
        """Save the view as one page whose sliders work offline, without Python.

        The page holds each model's coefficients, the sites that are shown or pinned, and a summary of where the data
        lie. It holds no other row, but a random-effects model names every site with its effect.

        Examples
        --------
        >>> import crashwidgets as cw, tempfile
        >>> cw.WhatIf(cw.published.load("haryana_m5")).save_html(tempfile.mkdtemp() + "/what-if.html")
        """
        save_page(self, path, title)

    def wait(self, timeout: float | None = None) -> bool:
        return all(wait(timeout) for wait in (super().wait, self._factors.wait, self._plans.wait))

    @traitlets.validate("pins")
    def _check_pins(self, proposal: Any) -> Any:
        for pin in proposal.value:
            if not (isinstance(pin, dict) and isinstance(pin.get("row"), int) and isinstance(pin.get("values"), dict)):
                raise DataError(f"A pin is a dict such as {{'row': 0, 'values': {{'aadt': 9000}}}}, not {pin!r}.")
        return proposal.value

    @reacts("fits", "data")
    def _on_fits(self) -> None:
        with self._quietly():
            self._rebuild()

    @reacts("row")
    def _on_row(self) -> None:
        with self._quietly():
            self.values = {}
            self._rebuild()

    @reacts("values", "variable")
    def _on_move(self) -> None:
        if self._fits:
            self._predict()

    @reacts("other_row", "pins")
    def _on_sites(self) -> None:
        if self._fits:
            self._show_sites()

    @reacts("show")
    def _on_show(self) -> None:
        if self._fits:
            self._show_chosen()

    def _children(self) -> list[Widget]:
        return [self._tree, self._factors, self._plans]

    def _rebuild(self) -> None:
        earlier, self._fits = self._fits, {}
        self._clear("" if self.fits else NO_FIT)
        self.set_trait("predictions", {})
        if not (fits := by_name(self.fits)):
            return
        starts = StartingSites(fits, self.data)
        self._start_site = starts.read(self.row)
        self._fits, self._inputs, self._table = fits, starts.inputs, starts.table
        if not (earlier and starts.is_same(self._starts)):
            self._starts = starts
            self._take_up_fits()
        self._starts.name_by(self._roles)
        if earlier:
            self.values = self._still_inputs(self.values)
            pins = [pin for pin in self.pins if starts.has(pin["row"])]
            self.pins = [{**pin, "values": self._still_inputs(pin["values"])} for pin in pins]
        if self.variable not in self._inputs and (earlier or not self.variable):
            self.variable = min(self._inputs, key=lambda name: bool(self._inputs[name].levels), default="")
        self._show_sites()
        self._predict()
        self._show_chosen()
        self._content = {
            "rows": 0 if self._table is None else len(self._table),
            "named": bool(self._starts.names and self._starts.names.site),
            "controls": [messages.input_control(v, self._start_site[name]) for name, v in self._inputs.items()],
            "notes": list(dict.fromkeys(note for fit in fits.values() if fit.citation for note in fit.notes)),
            "tree": reference(self._tree) if self._tree.fit else None,
            "lit": next((name for name, fit in fits.items() if fit is self._tree.fit), None),
            "folded": self._folded(),
            "factors": reference(self._factors),
            "plans": reference(self._plans),
        }

    def _take_up_fits(self) -> None:
        """Send what depends on the fits and the table, and not on the site."""
        fits, table = self._fits, self._table
        self.cancel()
        self._models, self._support, self._importance = self._live_models.describe(fits), None, None
        self._tree.show(next((fit for fit in fits.values() if isinstance(fit, TreeFit)), None))
        if is_quick(fits, table):
            self._support = support(fits, table)
        else:
            self._work_out("Finding where the data lie", lambda: support(fits, table), "_support")

    def _work_out(self, label: str, work: Any, trait: str) -> None:
        self._worker.start(Job(label, work, lambda result, _: setattr(self, trait, result), keep=True))

    def _still_inputs(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in values.items() if name in self._inputs}

    def _site(self) -> Site:
        return changed_site(self._start_site, self.values, self._inputs)

    def _show_sites(self) -> None:
        if self.other_row is not None and self._table is None:
            raise DataError(f"There is no row {self.other_row}, since there is no table. Pass one after the fits.")
        for pin in self.pins:
            changed_site({}, pin["values"], self._inputs)
        positions = {self.row, self.other_row, *(pin["row"] for pin in self.pins)}
        self._sites = {str(position): self._starts.describe(position) for position in positions if position is not None}
        self._specs = messages.chart_specs(target_title(self._fits.values()), self.other_row is not None)

    def _predict(self) -> None:
        if self._inputs and self.variable not in self._inputs:
            raise DataError(f"{self.variable!r} is not an input. {nearest(self.variable, self._inputs)}")
        answers = {name: sweep(fit, [self._site()], limits=False) for name, fit in self._fits.items()}
        self.set_trait("predictions", {name: answer["predicted"][0] for name, answer in answers.items()})
        # The browser lights the rule itself, but a very large tree must be sent the part that holds it.
        for name, fit in self._fits.items():
            if fit is self._tree.fit:
                self._tree.light(leaf if (leaf := answers[name]["node"][0]) >= 0 else None)

    def _show_chosen(self) -> None:
        """Start the work that only one of the views needs."""
        fits, table = self._analysed(), self._table
        self._factors.follow(fits if self.show == "factors" else {}, table)
        self._plans.follow(fits if self.show == "plans" else {}, table)
        if self.show == "importance" and self._importance is None:
            shown = self._fits
            self._work_out(
                "Shuffling", lambda: {n: messages.shares(fit, table) for n, fit in shown.items()}, "_importance"
            )

    def _analysed(self) -> dict[str, Fit]:
        """Give the fits from which modification factors and plans are read."""
        return self._fits

    def _folded(self) -> list[str]:
        """Name the fits that are a press away."""
        return []

    def _do_find(self, text: str) -> list[messages.FoundSite]:
        return self._starts.find(text)

    def _do_restore(self, pin: messages.PinnedSettings) -> None:
        self._update(row=pin["row"], values=pin["values"])

    def _do_sweep(self, model: str, sweeps: list[messages.SweepRequest]) -> list[Swept]:
        return swept(self._fits.get(model), self._starts.inputs, sweeps)

    def _do_save_page(self) -> Deferred[str]:
        saved = snapshot(self)
        return Deferred.download("what-if.html", lambda: live_page(saved, _TITLE))

    def _offline_traits(self) -> dict[str, Any]:
        models = self._live_models.describe(self._fits, math.inf)
        if unstated := [model["name"] for model in models if model["statement"] is None]:
            raise DataError(f"{quoted(unstated)} can predict only in Python, so it cannot be saved in a page.")
        # Factors and plans need the whole table, which a page does not hold.
        content = self._content and {**self._content, "factors": "", "plans": ""}
        return {"_models": models, "_content": content, "show": "curve" if self.show in _NEED_TABLE else self.show}

    def _fallback(self) -> str:
        if not self._content or self.error:
            return ""
        return static_view(self._fits, self._site(), self._sites[str(self.row)], self._support)
