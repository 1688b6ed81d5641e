"""Sliders on a site's inputs, with the models' answers."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

import pandas as pd
import traitlets

from ..._errors import DataError
from ..._words import nearest, number
from ...charts._sensitivity import live_chart
from ...charts._style import PALETTE
from ...explain._sensitivity import merged_inputs, target_title, typical_site
from ...explain._what_if import Answer, Site, SliderRange, explore, read_site, slider_range
from ...inventory._roles import guess_roles
from ...models._fit import Fit
from ...models.trees._tree_fit import TreeFit
from ...tables._columns import as_names, level_name
from ..base import _wire
from ..base._fallback import html_table, paragraph
from ..base._names import by_name
from ..base._widget import NO_FIT, TableTrait, Widget, control, output, reacts, reference
from ..explore._tree_view import SiteTree


class InputControl(TypedDict):
    name: str
    title: str
    start: float | str | None
    levels: tuple[str, ...]
    range: SliderRange | None


class WhatIfContent(TypedDict):
    site: str
    rows: int
    controls: list[InputControl]
    notes: list[str]
    tree: str | None


class AnswerCard(TypedDict):
    name: str
    colour: str
    value: str
    unit: str
    limits: str
    change: str
    rule: str


class WhatIfAnswers(TypedDict):
    answers: list[AnswerCard]
    flags: list[str]
    outside: list[str]
    data: _wire.Datasets
    code: str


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
    values: dict[str, float | str | None] = control({}, echo_update=False, to_json=lambda value, _: _wire.wire(value))
    variable = traitlets.Unicode().tag(sync=True)
    predictions = traitlets.Dict(read_only=True)

    # What the columns are, for naming a row, when a workbench says so. Otherwise they are guessed.
    _roles = traitlets.Any()
    _content: WhatIfContent | None = output()
    _spec: _wire.Spec | None = output()
    _live: WhatIfAnswers | None = output()

    _component = "WhatIf"

    def __init__(
        self,
        fits: Fit | Sequence[Fit] | Mapping[str, Fit] | None = None,
        data: pd.DataFrame | None = None,
        row: int = 0,
        **traits: Any,
    ) -> None:
        self._fits: dict[str, Fit] = {}
        self._tree = SiteTree(depth=1)
        super().__init__(fits=fits, data=data, row=row, **traits)
        self._start()

    @property
    def site(self) -> pd.Series:
        """The site as it is set, ready for `predict` or `sensitivity`."""
        return pd.Series(self._site(), dtype=object)

    @reacts("fits", "data")
    def _on_fits(self) -> None:
        with self._quietly():
            self._rebuild()

    @reacts("row")
    def _on_row(self) -> None:
        with self._quietly():
            self.values = {}
            self._rebuild()

    @reacts("values", "variable", "other_row")
    def _on_move(self) -> None:
        if self._fits:
            self._show_answers()

    def _children(self) -> list[Widget]:
        return [self._tree]

    def _rebuild(self) -> None:
        earlier, self._fits = self._fits, {}
        self._clear("" if self.fits else NO_FIT)
        self.set_trait("predictions", {})
        if not (fits := by_name(self.fits)):
            return
        self._inputs = merged_inputs(fits.values())
        tables = [self.data] if self.data is not None else [fit._training for fit in fits.values()]
        usable = [
            t for t in tables if t is not None and (t is self.data or set(self._inputs) <= set(map(str, t.columns)))
        ]
        self._table = usable[0] if usable else None
        self._start_site = typical_site(self._inputs) if self._table is None else self._read(fits, self.row)
        self._fits = fits
        if earlier:
            self.values = {name: value for name, value in self.values.items() if name in self._inputs}
        if self.variable not in self._inputs and (earlier or not self.variable):
            self.variable = min(self._inputs, key=lambda name: bool(self._inputs[name].levels), default="")
        self._tree.show(next((fit for fit in fits.values() if isinstance(fit, TreeFit)), None))
        self._show_answers()
        self._content = {
            "site": self._site_name(self.row),
            "rows": 0 if self._table is None else len(self._table),
            "controls": [self._control(name) for name in self._inputs],
            "notes": list(dict.fromkeys(note for fit in fits.values() if fit.citation for note in fit.notes)),
            "tree": reference(self._tree) if self._tree.fit else None,
        }

    def _read(self, fits: Mapping[str, Fit], position: int) -> Site:
        size = 0 if self._table is None else len(self._table)
        if not -size <= position < size:
            raise DataError(f"There is no row {position}: the table has {size:,} rows, and the first is row 0.")
        return read_site(fits, self._table, position)

    def _site_name(self, position: int) -> str:
        if self._table is None:
            return "A typical site"
        roles = self._roles or guess_roles(self._table.iloc[:2000])
        naming = [*as_names(roles["site"]), roles["year"]] if roles["site"] else []
        names = [level_name(self._table[name].iloc[position]) for name in naming if name in self._table.columns]
        return _wire.shorten(f"Site {', '.join(names)}", 80) if names else f"Row {position}"

    def _control(self, name: str) -> InputControl:
        variable, start = self._inputs[name], self._start_site[name]
        return {
            "name": name,
            "title": variable.title,
            "levels": variable.levels,
            "start": level_name(start) if variable.levels and start is not None else start,
            "range": None if variable.levels else slider_range(variable, start),
        }

    def _site(self) -> Site:
        site = dict(self._start_site)
        for name, value in self.values.items():
            if name not in self._inputs:
                raise DataError(f"{name!r} is not an input. {nearest(name, self._inputs)}")
            try:
                site[name] = value if value is None or self._inputs[name].kind == "category" else float(value)
            except (TypeError, ValueError):
                raise DataError(f"{name!r} takes a number, not {value!r}.") from None
        return site

    def _show_answers(self) -> None:
        if self._inputs and self.variable not in self._inputs:
            raise DataError(f"{self.variable!r} is not an input. {nearest(self.variable, self._inputs)}")
        variable, site = self._inputs.get(self.variable), self._site()
        others = {} if self.other_row is None else {f"row {self.other_row}": self._read(self._fits, self.other_row)}
        outcome = explore(self._fits, self._start_site, site, variable, others)
        if variable:
            titles = variable.title, target_title(self._fits.values())
            scale = "levels" if variable.levels else "log" if outcome.log_scale else "linear"
            self._spec = _chart(*titles, tuple(self._fits), scale, bool(others))
        self._live = {
            "answers": [self._card(i, name, answer) for i, (name, answer) in enumerate(outcome.answers.items())],
            "flags": outcome.flags,
            "outside": outcome.outside,
            "data": {"curves": outcome.curves, "marks": outcome.marks},
            "code": f"site = {_wire.wire(site)!r}\nfit.predict(site)\ncw.sensitivity(fit, site, {self.variable!r})",
        }
        self.set_trait("predictions", {name: answer.predicted for name, answer in outcome.answers.items()})
        for name, fit in self._fits.items():
            if fit is self._tree.fit:
                self._tree.light(outcome.answers[name].leaf)

    def _card(self, position: int, name: str, answer: Answer) -> AnswerCard:
        fit = self._fits[name]
        change = "" if math.isnan(answer.change) else f"{answer.change:+.1%} "
        moved = answer.predicted != answer.start and not math.isnan(answer.predicted + answer.start)
        return {
            "name": name,
            "colour": PALETTE[position % len(PALETTE)],
            "value": "none" if math.isnan(answer.predicted) else number(answer.predicted, 3),
            "unit": fit.target.unit or fit.target.name,
            "limits": ""
            if math.isnan(answer.lower)
            else f"95% limits {number(answer.lower, 3)} to {number(answer.upper, 3)}",
            "change": f"{change}from {number(answer.start, 3)}"
            if moved
            else "as at the start"
            if answer.predicted == answer.start
            else "",
            "rule": fit._wording.rule(answer.leaf) if isinstance(fit, TreeFit) and answer.leaf is not None else "",
        }

    def _fallback(self) -> str:
        if not (self._content and self._live):
            return ""
        answers = [f"{card['name']}: {card['value']} {card['unit']} {card['limits']}" for card in self._live["answers"]]
        inputs = html_table(_wire.table(pd.DataFrame([self._site()])))
        return paragraph(self._content["site"]) + inputs + "".join(map(paragraph, answers + self._live["flags"]))


@functools.lru_cache(maxsize=128)
def _chart(variable: str, target: str, models: tuple[str, ...], scale: str, two_sites: bool) -> dict[str, Any]:
    return _wire.spec(live_chart(variable, target, models, scale, two_sites))
