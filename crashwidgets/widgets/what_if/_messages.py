"""What the What if view is sent: its models as data, its controls, its sites and its charts."""

import functools
import json
from collections.abc import Mapping
from typing import Any, TypedDict

import pandas as pd

from ..._errors import DataError, collect_warnings
from ...charts import _effects
from ...charts._sensitivity import live_chart
from ...charts._style import PALETTE
from ...explain._importance import importance
from ...explain._site_names import unit_of
from ...explain._what_if import Site, SliderRange, slider_range
from ...models._fit import Fit
from ...models.equation._statement import Statement, statement
from ...tables._columns import level_name
from ...tables._variables import Variable
from ..base import _wire

# The statements travel in one message, with the rest of the view.
_MOST_BYTES = 1_200_000

Value = float | str | None


class InputControl(TypedDict):
    name: str
    title: str
    levels: tuple[str, ...]
    whole: bool
    range: SliderRange | None


class TrainedInput(TypedDict):
    low: float | None
    high: float | None
    levels: tuple[str, ...]


class LiveModel(TypedDict):
    """A fit for the browser. Without a `statement` it asks the kernel. `most` is the greatest training target."""

    name: str
    colour: str
    unit: str
    statement: dict[str, Any] | None
    inputs: dict[str, TrainedInput]
    most: float | None
    cautions: dict[str, str]


class LiveSite(TypedDict):
    name: str
    observed: str
    inputs: dict[str, Value]


class PinnedSettings(TypedDict):
    row: int
    values: dict[str, Value]


class SweepRequest(TypedDict):
    """A site, with one input taking each of `values`. With no `name`, it is the site as it is."""

    site: dict[str, Value]
    name: str
    values: list[Value]


class FoundSite(TypedDict):
    row: int
    name: str


class InputImportance(TypedDict):
    shares: dict[str, float]
    notes: list[str]


class WhatIfContent(TypedDict):
    """`lit` names the fit whose rules `tree` shows, and `folded` those that are shown only on request."""

    rows: int
    named: bool
    controls: list[InputControl]
    notes: list[str]
    tree: str | None
    lit: str | None
    folded: list[str]
    factors: str
    plans: str


class LiveModels:
    """States each fit once, and keeps each name's colour as fits come and go."""

    def __init__(self) -> None:
        self._stated: dict[int, tuple[Fit, Statement | None, int]] = {}
        self._colours: dict[str, str] = {}

    def describe(self, fits: Mapping[str, Fit], most_bytes: float = _MOST_BYTES) -> list[LiveModel]:
        """Describe the fits, with as many of their statements as there is room for, the smallest first."""
        self._stated = {id(fit): self._stated.get(id(fit)) or _state(fit) for fit in fits.values()}
        sent = {}
        for name, fit in sorted(fits.items(), key=lambda item: self._stated[id(item[1])][2]):
            _, stated, size = self._stated[id(fit)]
            most_bytes -= size
            sent[name] = stated if most_bytes >= 0 else None
        colours = self.colours(list(fits))
        return [
            {
                "name": name,
                "colour": colours[name],
                "unit": unit_of(fit),
                "statement": sent[name],
                "inputs": {n: {"low": v.minimum, "high": v.maximum, "levels": v.levels} for n, v in fit.inputs.items()},
                "most": fit.target.maximum,
                "cautions": {str(leaf): text for leaf, text in getattr(fit, "_cautions", {}).items()},
            }
            for name, fit in fits.items()
        ]

    def colours(self, names: list[str]) -> dict[str, str]:
        """Give each name the colour that it had, unless another that is shown has it, or else the least used."""
        shown: dict[str, str] = {}
        for name, colour in self._colours.items():
            if name in names and (colour not in shown.values() or len(names) > len(PALETTE)):
                shown[name] = colour
        for name in names:
            if name not in shown:
                now, ever = list(shown.values()), list(self._colours.values())
                shown[name] = self._colours[name] = min(PALETTE, key=lambda c: (now.count(c), ever.count(c)))
        return {name: shown[name] for name in names}


def _state(fit: Fit) -> tuple[Fit, Statement | None, int]:
    stated = statement(fit)
    return fit, stated, len(json.dumps(stated))


def input_control(variable: Variable, start: Any) -> InputControl:
    """Describe the slider or the list for one input."""
    return {
        "name": variable.name,
        "title": variable.title,
        "levels": variable.levels,
        "whole": variable.whole,
        "range": None if variable.levels else slider_range(variable, start),
    }


def site_inputs(site: Site, inputs: Mapping[str, Variable]) -> dict[str, Value]:
    """Write a site's levels and labels as text, and leave its numbers as numbers."""
    numbers = {name for name, variable in inputs.items() if not variable.levels}
    return {
        name: value if name in numbers or _wire.wire(value) is None else level_name(value)
        for name, value in site.items()
    }


@functools.lru_cache(maxsize=64)
def chart_specs(target: str, two_sites: bool) -> dict[str, _wire.Spec]:
    """Give every chart of the view, without its rows. The curve has one for each kind of scale."""
    charts = {
        **{scale: live_chart(target, scale, two_sites) for scale in ("linear", "log", "levels")},
        "tornado": _effects.tornado_chart(target),
        "curves": _effects.small_curves_chart(target),
        "heat map": _effects.heat_map_chart(target),
        "importance": _effects.importance_chart(),
    }
    return {name: _wire.spec(chart) for name, chart in charts.items()}


def shares(fit: Fit, table: pd.DataFrame | None) -> InputImportance:
    """Give each input's share of a fit's importance, or the reason why it cannot be measured."""
    if table is None:
        return {"shares": {}, "notes": ["Importance needs a table with observed crashes."]}
    try:
        with collect_warnings() as warnings:
            result = importance(fit, table)
    except DataError as error:
        return {"shares": {}, "notes": [f"Importance needs a table with observed crashes. {error}"]}
    notes = list(dict.fromkeys([*result.attrs["notes"], *warnings]))
    return {"shares": dict(zip(result.index, result["share"], strict=True)), "notes": notes}
