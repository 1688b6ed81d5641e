"""Predictions along one input, with the others held as they are at a site."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from .._errors import DataError, collect_warnings
from .._words import nearest
from ..models._fit import Fit
from ..models.trees._tree_fit import TreeFit
from ..results._observations import Fits, name_fits
from ..tables._columns import as_table, level_name
from ..tables._variables import Variable

_POINTS = 61


def sensitivity(
    fit: Fits,
    row: pd.Series | pd.DataFrame | Mapping[str, Any] | None,
    variable: str,
    values: Iterable[Any] | None = None,
) -> pd.DataFrame:
    """Vary one input of a site and predict each version (Singh et al. 2016, section 5; Xie et al. 2007).

    Parameters
    ----------
    fit : Fit, a list of them, or a dict of them by name
    row : Series, mapping, DataFrame or None
        The site. A table gives a curve for each of its rows, and None stands for the typical site.
    values : sequence, optional
        By default the input's training range, or all of its levels.

    Returns
    -------
    DataFrame
        `model`, `site`, `value` and `predicted`; `lower` and `upper`, the 95% confidence interval of the mean where
        the model has one; and `outside`, which marks a value beyond the training range. If one of the fits is a tree,
        `rule` names the rule that gives each prediction, and is empty for the other fits.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> fit = cw.Poisson("crashes ~ log(aadt)", exposure="length").fit(roads)
    >>> curve = cw.sensitivity(fit, roads.iloc[0], "length", [1, 3])
    >>> float(round(curve["predicted"][1] / curve["predicted"][0], 9))
    3.0
    """
    fits = name_fits(fit)
    inputs = merged_inputs(fits.values())
    if variable not in inputs:
        raise DataError(f"{variable!r} is not an input of the model. {nearest(variable, inputs)}")
    if isinstance(row, int | np.integer):
        raise DataError(f"row must be the site itself, not its position. Pass data.iloc[{row}].")
    sites = as_table(typical_site(inputs) if row is None else row)
    grid = grid_of(inputs[variable]) if values is None else list(values if is_list_like(values) else [values])
    table = sites.iloc[np.repeat(np.arange(len(sites)), len(grid))].reset_index(drop=True)
    table[variable] = grid * len(sites)
    names = ["typical site"] if row is None else [f"row {label}" for label in sites.index]
    curves = [
        pd.DataFrame(
            {
                "model": name,
                "site": np.repeat(names, len(grid)),
                "value": table[variable],
                **predict_with_limits(one, table),
                "outside": [is_outside(one.inputs.get(variable), value) for value in grid] * len(sites),
            }
        )
        for name, one in fits.items()
    ]
    result = pd.concat(curves, ignore_index=True)
    if any(isinstance(one, TreeFit) for one in fits.values()):
        result["rule"] = [rule for one in fits.values() for rule in _rules(one, table)]
    result.attrs = {"variable": inputs[variable].title, "target": target_title(fits.values())}
    return result


def _rules(fit: Fit, table: pd.DataFrame) -> list[str]:
    rules = np.full(len(table), "", dtype=object)
    if isinstance(fit, TreeFit):
        # Predicting these rows has given any warning already.
        with collect_warnings():
            rows = fit._design.encode(table)
        rules[rows.positions] = [fit._wording.rule(leaf) for leaf in fit._tree.route(rows.x).tolist()]
    return rules.tolist()


def predict_with_limits(fit: Fit, table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Give `predicted`, `lower` and `upper` for each row. The limits are NaN for a model without intervals."""
    rows = fit._design.encode(table)
    unknown = np.full(len(rows), np.nan)
    limits = fit._full_limits(rows, 0.95)[:2] if fit.has_intervals and len(rows) else (unknown, unknown)
    return dict(zip(["predicted", "lower", "upper"], map(rows.spread, [fit._predict(rows), *limits]), strict=True))


def merged_inputs(fits: Iterable[Fit]) -> dict[str, Variable]:
    """Give every input of several fits, each as the first fit to use it knows it."""
    inputs: dict[str, Variable] = {}
    for fit in fits:
        for name, variable in fit.inputs.items():
            inputs.setdefault(name, variable)
    return inputs


def target_title(fits: Iterable[Fit]) -> str:
    """Name what the fits predict, for an axis."""
    targets = {fit.target.title: fit.target.name for fit in fits}
    return " or ".join(dict.fromkeys(targets.values()) if len(targets) > 1 else targets)


def typical_site(inputs: Mapping[str, Variable]) -> dict[str, Any]:
    """Give each input its mean or commonest level or, for a model from a manual that states neither, 1."""
    return {
        name: v.typical if v.typical is not None else v.levels[0] if v.levels else 1.0 for name, v in inputs.items()
    }


def grid_of(variable: Variable, also: Sequence[float] = (), log_scale: bool = False) -> list[Any]:
    """Give values that span an input's range, and those in `also`."""
    if variable.levels:
        return list(variable.levels)
    ends = [end for end in (variable.minimum, variable.maximum, *also) if end is not None and np.isfinite(end)]
    if not ends:
        raise DataError(f"The range of {variable.name!r} is not known. Pass values=.")
    grid = (np.geomspace if log_scale else np.linspace)(min(ends), max(ends), _POINTS)
    return np.unique([*(np.rint(grid) if variable.whole else grid), *ends]).tolist()


def is_outside(variable: Variable | None, value: Any) -> bool:
    """Tell whether a value lies beyond what the fit was trained on."""
    if variable is None or pd.isna(value):
        return False
    if variable.levels:
        return level_name(value) not in variable.levels
    low, high = variable.minimum, variable.maximum
    return not isinstance(value, str) and bool((low is not None and value < low) or (high is not None and value > high))
