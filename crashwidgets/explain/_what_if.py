"""All that changes when a slider moves, worked out in one prediction per fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd

from .._errors import collect_warnings
from .._words import number
from ..models._fit import Fit
from ..models.trees._tree_fit import TreeFit
from ..tables._columns import Levels, as_names, get_column, level_name, read_values
from ..tables._exclusions import Exclusions
from ..tables._variables import Variable
from ._sensitivity import grid_of, is_outside, merged_inputs, predict_with_limits

Site = dict[str, Any]


@dataclass(frozen=True)
class Answer:
    """One fit's prediction for the site as it is set. `leaf` is a tree's active rule."""

    predicted: float
    lower: float
    upper: float
    start: float
    leaf: int | None

    @property
    def change(self) -> float:
        return self.predicted / self.start - 1 if self.start > 0 else math.nan


@dataclass(frozen=True)
class Outcome:
    """Each fit's answer, the rows of the chart, and what to warn of."""

    answers: dict[str, Answer]
    curves: list[dict[str, Any]]
    marks: list[dict[str, Any]]
    outside: list[str]
    flags: list[str]
    log_scale: bool


def read_site(fits: Mapping[str, Fit], data: pd.DataFrame, position: int) -> Site:
    """Take one row's inputs as clean values, with the columns that name its site for a model with site effects."""
    row = data.iloc[[position]]
    site: Site = {}
    for name in (name for fit in fits.values() for name in as_names(getattr(fit.model, "groups", None))):
        if name in row.columns:
            site[name] = get_column(row, name).iloc[0]
    for name, variable in merged_inputs(fits.values()).items():
        values = read_values(row, name, Exclusions(row.index), variable.kind)
        if isinstance(values, Levels):
            known = values.recode(variable.levels)[0]
            site[name] = variable.levels[known] if known >= 0 else next(iter(values.observed().names), None)
        else:
            site[name] = float(values[0]) if np.isfinite(values[0]) else None
    return site


def is_skewed(variable: Variable) -> bool:
    """Tell a positive input whose usual values would be squeezed into the first twentieth of an even scale."""
    low, high, mean = variable.minimum, variable.maximum, variable.typical
    return bool(
        low and high and low > 0 and isinstance(mean, float) and not variable.levels and mean - low < (high - low) / 20
    )


class SliderRange(TypedDict):
    low: float
    high: float
    step: float
    log: NotRequired[bool]


def slider_range(variable: Variable, start: float | None) -> SliderRange:
    """Give round ends and a step for a slider that covers the training range and the starting value."""
    known = [end for end in (variable.minimum, variable.maximum, start) if end is not None] or [1.0]
    low, high = min(known), max(known)
    if low == high:
        low, high = low - abs(low) / 2, high + (abs(high) or 1)
    if low > 0 and is_skewed(variable):
        return {"low": low, "high": high, "step": int(variable.whole), "log": True}
    exponent = math.floor(math.log10((high - low) / 100))
    digits = -max(exponent, 0) if variable.whole else -exponent
    step = 10.0**-digits
    # Rounding inward keeps the slider's ends from being flagged as outside the range.
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return {"low": round(first * step, digits), "high": round(last * step, digits), "step": round(step, digits)}


def explore(
    fits: Mapping[str, Fit], start: Site, site: Site, variable: Variable | None, others: Mapping[str, Site]
) -> Outcome:
    """Predict a site, its start, and a curve along `variable` through it and through each of the `others`."""
    sites = {"this site": site, **others}
    along = variable.name if variable else ""
    marked = [each[along] for each in sites.values() if each.get(along) is not None]
    log_scale = bool(variable and is_skewed(variable) and all(value > 0 for value in marked))
    grid = _grid(variable, marked, log_scale) if variable else []
    table = _table([start, *sites.values()], list(sites.values()), along, grid)
    answers, curves, marks, flags = {}, [], [], []
    for name, fit in fits.items():
        with collect_warnings():
            result = {key: values.tolist() for key, values in predict_with_limits(fit, table).items()}
        points = [dict(zip(result, values, strict=True), model=name) for values in zip(*result.values(), strict=True)]
        for i, (label, each) in enumerate(sites.items()):
            offset = 1 + len(sites) + i * len(grid)
            curves += [
                {**point, "site": label, "value": value} for point, value in zip(points[offset:], grid, strict=False)
            ]
            if variable and each[along] is not None:
                value = level_name(each[along]) if variable.levels else each[along]
                marks.append({**points[1 + i], "site": label, "value": value})
        leaf, cautions = _examine(fit, table, result["predicted"][1])
        answers[name] = Answer(
            **{key: values[1] for key, values in result.items()}, start=result["predicted"][0], leaf=leaf
        )
        flags += [f"{name}: {caution}" for caution in cautions]
    outside = {name: v for fit in fits.values() for name, v in fit.inputs.items() if is_outside(v, site[name])}
    flags = [_describe_outside(v, site[name]) for name, v in outside.items()] + flags
    return Outcome(answers, curves, marks, list(outside), flags, log_scale)


def _grid(variable: Variable, marked: list[Any], log_scale: bool) -> list[Any]:
    if not variable.levels and (variable.minimum is None or variable.maximum is None):
        ends = slider_range(variable, next(iter(marked), None))
        marked = [*marked, ends["low"], ends["high"]]
    return grid_of(variable, marked, log_scale)


def _table(singles: list[Site], varied: list[Site], along: str, grid: list[Any]) -> pd.DataFrame:
    columns = {}
    for name in singles[0]:
        values = [site[name] for site in singles]
        for site in varied:
            values += grid if name == along else [site[name]] * len(grid)
        numeric = all(value is None or isinstance(value, float) for value in values)
        columns[name] = np.array(values, dtype=float if numeric else object)
    return pd.DataFrame(columns, index=pd.RangeIndex(len(singles) + len(varied) * len(grid)))


def _examine(fit: Fit, table: pd.DataFrame, predicted: float) -> tuple[int | None, list[str]]:
    """Find the active rule of the table's second row, and say what is wrong with its prediction."""
    if not isinstance(fit, TreeFit) and predicted >= 0:
        return None, []
    with collect_warnings():
        rows = fit._design.encode(table.iloc[1:2])
    if not len(rows):
        return None, [f"no prediction, because {column} {cause}." for column, cause, _ in rows.exclusions.causes]
    cautions = ["the prediction is negative, so the equation does not hold at this site."] * (predicted < 0)
    if not isinstance(fit, TreeFit):
        return None, cautions
    leaf = int(fit._tree.route(rows.x)[0])
    return leaf, cautions + ([fit._cautions[leaf]] if leaf in fit._cautions else [])


def _describe_outside(variable: Variable, value: Any) -> str:
    if variable.levels:
        return f"{variable.name} = {level_name(value)} is not among the levels that the model was fitted to."
    ends = " to ".join("?" if end is None else number(end) for end in (variable.minimum, variable.maximum))
    return f"{variable.name} = {number(value, 6)} is outside the training range ({ends})."
