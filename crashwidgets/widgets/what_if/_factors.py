"""Crash modification factors, read off a fit with no code."""

import re
from collections.abc import Callable
from typing import TypedDict

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._words import count, number
from ...charts._decisions import cmf_chart
from ...export._svg import specification
from ...models._fit import Fit
from ...study.analyses._factors import Factors
from ...tables._variables import Variable
from ..base import _wire
from ..base._widget import control, output
from ._analysis_view import AnalysisView, ShownAnalysis

_MOST_LEVELS = 30
_HEADINGS = {"cmf": "factor", "least": "least at a site", "greatest": "greatest at a site"}


class FactorsForm(TypedDict):
    """`base` and `values` are as they were typed. An empty one is filled in."""

    model: str
    variable: str
    base: str
    values: str


class FactorsContent(TypedDict):
    models: list[str]
    inputs: list[str]
    levels: tuple[str, ...]


class FactorsView(AnalysisView):
    """The factors for one input, against a base value."""

    form: FactorsForm = control({"model": "", "variable": "", "base": "", "values": ""})
    _content: FactorsContent | None = output()

    _component = "FactorsView"

    def _form_of(self, analysis: Factors) -> FactorsForm:
        base, values = (str(analysis.base), "; ".join(map(str, analysis.values))) if analysis.variable else ("", "")
        return {"model": "", "variable": analysis.variable or "", "base": base, "values": values}

    def _plan(self) -> tuple[Factors, Callable[[], ShownAnalysis]] | None:
        form, table = self.form, self._table
        model = form["model"] if form["model"] in self._fits else next(iter(self._fits))
        fit = self._fits[model]
        if not fit.inputs:
            self._clear("This model has no inputs, so it has no factors.")
            return None
        if form["variable"] not in fit.inputs:
            name = min(fit.inputs, key=lambda name: name in fit._design.exposure)
            form = {**form, "variable": name, "base": "", "values": ""}
        variable = fit.inputs[form["variable"]]
        base, values = _suggested(variable)
        self._content = {"models": list(self._fits), "inputs": list(fit.inputs), "levels": variable.levels}
        if variable.levels:
            base = form["base"] if form["base"] in variable.levels else base
            self.form = {**form, "model": model, "base": base, "values": ""}
            analysis = Factors(variable.name, base, variable.levels[:_MOST_LEVELS])
        else:
            form = self.form = {
                **form,
                "model": model,
                "base": form["base"] or base,
                "values": form["values"] or values,
            }
            if len(bases := _numbers(form["base"])) != 1:
                raise DataError(f"Give one value of {variable.name} to set the others against.")
            analysis = Factors(variable.name, bases[0], _numbers(form["values"]))
        return analysis, lambda: _show(analysis, fit, table)


def _suggested(variable: Variable) -> tuple[str, str]:
    """Suggest a base, which is the typical value, and a few values across the training range."""
    if variable.levels:
        return variable.typical if variable.typical in variable.levels else variable.levels[0], ""
    typical = variable.typical if isinstance(variable.typical, float) else 1.0
    low = typical / 2 if variable.minimum is None else variable.minimum
    high = typical * 2 if variable.maximum is None else variable.maximum

    def written(value: float) -> str:
        rounded = round(value) if variable.whole and abs(value) < 1e4 else float(f"{value:.3g}")
        return number(min(max(rounded, low), high), 7)

    return written(typical), "; ".join(dict.fromkeys(map(written, np.linspace(low, high, 5))))


def _numbers(text: str) -> tuple[float, ...]:
    """Read a list. A comma with no space after it could be a decimal or a thousands mark, so it is refused."""
    words = [word for word in re.split(r"[;\s]+|,\s+", text.strip()) if word]
    for word in words:
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d)?", word, re.IGNORECASE):
            raise DataError(f"{word!r} is not a plain number. Write the values as in 0.5; 2; 12000.")
    return tuple(map(float, words))


def _show(analysis: Factors, fit: Fit, table: pd.DataFrame | None) -> ShownAnalysis:
    result = analysis.of(fit, table)
    shown = result.table.dropna(axis="columns", how="all")
    if np.allclose(result.table["least"], result.table["greatest"], rtol=1e-9):
        shown = shown.drop(columns=["least", "greatest"])
    written = _wire.estimates(shown)
    for column in written["columns"]:
        column["name"] = {**_HEADINGS, "value": result.variable.title}.get(column["name"], column["name"])
    over = "at the typical site" if table is None else f"over {count(len(result._table), 'row')}"
    more = len(result.variable.levels) - _MOST_LEVELS
    return {
        "summary": f"Predicted {fit.target.name} at each value, divided by those at the base, {over}.",
        "chart": specification(cmf_chart(result)),
        "table": written,
        "notes": [
            result.caution,
            *result.notes,
            *([f"{count(more, 'more level')} can be had in Python."] if more > 0 else []),
        ],
        "code": analysis.call("None" if table is None else "data"),
    }
