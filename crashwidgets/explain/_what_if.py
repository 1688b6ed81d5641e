"""A site's inputs as a what-if view holds them, and what a fit says of such sites."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd

from .._errors import DataError, collect_warnings
from .._words import nearest, number
from ..models._fit import Fit
from ..models.trees._tree_fit import TreeFit
from ..tables._columns import Levels, as_names, get_column, level_name, read_values
from ..tables._exclusions import Exclusions
from ..tables._variables import Variable
from ._sensitivity import is_outside, merged_inputs, predict_with_limits

Site = dict[str, Any]


class Swept(TypedDict):
    """A fit's answers at several sites. `node` is a tree's leaf or -1. `rule` and `reason` are those of the first."""

    predicted: list[float | None]
    lower: list[float | None]
    upper: list[float | None]
    node: list[int]
    rule: str
    reason: str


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


def changed_site(start: Site, values: Mapping[str, Any], inputs: Mapping[str, Variable]) -> Site:
    """Set some of a site's inputs, and refuse a name or a value that cannot be one."""
    site = dict(start)
    for name, value in values.items():
        if name not in inputs:
            raise DataError(f"{name!r} is not an input. {nearest(name, inputs)}")
        try:
            site[name] = value if value is None or inputs[name].kind == "category" else float(value)
        except (TypeError, ValueError):
            raise DataError(f"{name!r} takes a number, not {value!r}.") from None
    return site


def sweep(fit: Fit, sites: Sequence[Site], *, limits: bool = True) -> Swept:
    """Predict some sites in silence. Every number is NaN at a site that the fit cannot use."""
    table = _table(sites)
    with collect_warnings():
        rows = fit._design.encode(table)
        unknown = np.full(len(table), np.nan)
        if limits:
            predicted, lower, upper = predict_with_limits(fit, table).values()
        else:
            predicted, lower, upper = rows.spread(fit._predict(rows)), unknown, unknown
    node, rule = np.full(len(table), -1), ""
    if isinstance(fit, TreeFit) and len(rows):
        node[rows.positions] = fit._tree.route(rows.x)
        rule = fit._wording.rule(int(node[0])) if node[0] >= 0 else ""
    reasons = (f"{column} {cause}" for column, cause, positions in rows.exclusions.causes if 0 in positions)
    return {
        "predicted": predicted.tolist(),
        "lower": lower.tolist(),
        "upper": upper.tolist(),
        "node": node.tolist(),
        "rule": rule,
        "reason": next(reasons, ""),
    }


def _table(sites: Sequence[Site]) -> pd.DataFrame:
    columns = {}
    for name in sites[0]:
        values = [site[name] for site in sites]
        numeric = all(value is None or isinstance(value, float) for value in values)
        columns[name] = np.array(values, dtype=float if numeric else object)
    return pd.DataFrame(columns, index=pd.RangeIndex(len(sites)))


def outside_range(fits: Mapping[str, Fit], site: Site) -> dict[str, str]:
    """Say, by input, which of a site's values lie beyond what one of the fits was trained on."""
    beyond = {name: v for fit in fits.values() for name, v in fit.inputs.items() if is_outside(v, site[name])}
    return {name: _describe_outside(variable, site[name]) for name, variable in beyond.items()}


def _describe_outside(variable: Variable, value: Any) -> str:
    if variable.levels:
        return f"{variable.name} = {level_name(value)} is not among the levels that the model was fitted to."
    ends = " to ".join("?" if end is None else number(end) for end in (variable.minimum, variable.maximum))
    return f"{variable.name} = {number(value, 6)} is outside the training range ({ends})."
