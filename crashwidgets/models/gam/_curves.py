"""The sites at which a GAM's curves are read: each input along its range, with the others at their typical values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...formula._design import Design
from ...formula._expressions import Call, Column
from ...tables._variables import Variable
from ._terms import Parts, Term, input_parts

_POINTS = 41


def plain_column(parts: Parts) -> tuple[str, bool] | None:
    """Name the column that an input is, or is the logarithm of, and say whether it is the logarithm."""
    match parts:
        case ((Column(name), None),):
            return name, False
        case ((Call(argument=Column(name)) as call, None),) if call.function == "log":
            return name, True
    return None


def logged_columns(design: Design) -> set[str]:
    """Name the columns that enter the model as logarithms."""
    return {found[0] for parts in input_parts(design) if (found := plain_column(parts)) and found[1]}


def curve_sites(design: Design, terms: Sequence[Term]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the `input` and its `value` or `level` at each point of each curve, and a table of those sites."""
    logged, knots = logged_columns(design), _knots(design, terms)
    grids = {v.name: v.levels or _grid(v, v.name in logged, knots.get(v.name, [])) for v in design.variables}
    names = np.repeat(np.array(list(grids), dtype=object), [len(grid) for grid in grids.values()])
    value, level, sites = np.full(len(names), np.nan), np.full(len(names), "", dtype=object), {}
    for variable in design.variables:
        own = names == variable.name
        (level if variable.levels else value)[own] = grids[variable.name]
        column = np.full(len(names), variable.typical, dtype=object if variable.kind == "category" else float)
        column[own] = grids[variable.name]
        sites[variable.name] = column
    return pd.DataFrame({"input": names, "value": value, "level": level}), pd.DataFrame(sites)


def _knots(design: Design, terms: Sequence[Term]) -> dict[str, list[float]]:
    """List the values of each column at which the fit has a corner."""
    parts = input_parts(design)
    knots: dict[str, list[float]] = {}
    for piece in {piece for term in terms for piece in term if piece.is_held}:
        if found := plain_column(parts[piece.input]):
            ends = np.array([piece.low, piece.high])
            knots[found[0]] = [*knots.get(found[0], []), *(np.exp(ends) if found[1] else ends)]
    return knots


def _grid(variable: Variable, logged: bool, knots: Sequence[float]) -> np.ndarray:
    low, high = variable.minimum or 0.0, variable.maximum or 0.0
    if variable.whole and high - low < _POINTS:
        return np.arange(low, high + 1)
    even = np.geomspace(low, high, _POINTS) if logged and low > 0 else np.linspace(low, high, _POINTS)
    # Twelve digits take away the rounding of exp(log(x)), which would repeat a point.
    return np.unique([float(f"{value:.12g}") for value in [*even, *knots]])
