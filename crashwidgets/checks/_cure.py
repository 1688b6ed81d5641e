"""Cumulative residuals, which show where along a variable a model predicts too many crashes or too few."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError
from .._words import count, number
from ..models._fit import Fit
from ..results._display import Shown
from ..results._observations import Sites
from ..tables._columns import Levels
from ._drift import Drift, Misfit
from ._findings import LEVEL
from ._residuals import observe_along
from ._sites import Columns, sites_of

_USUAL_SHARE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Cure(Shown):
    """The result of `cure`.

    Attributes
    ----------
    table : DataFrame
        A row per distinct `value`: its `rows`, their summed `residual`, the `cumulative` residual, its `lower` and
        `upper` limits, and whether it is `outside` them.
    outside : float
        The share of those values at which the cumulative residual is outside its 95% band.
    max_deviation : float
        The largest absolute cumulative residual, in crashes.
    by : str
        The variable, with its unit.
    reading : str
        How to read this result.
    """

    table: pd.DataFrame
    outside: float
    max_deviation: float
    by: str
    reading: str

    def _shown(self) -> tuple[list[str], pd.DataFrame]:
        return [self.reading], self.table


def cure(fit: Fit, data: pd.DataFrame, by: str | None = None, *, site: Columns = None) -> Cure:
    """Cumulate the residuals y − μ along a variable (Hauer and Bamfo's CURE plot).

    With S the running sum of squared residuals, the limits are ±1.96 √(S (1 − S / S_total)). The curve is evaluated
    at the end of each run of tied values, so the order of the rows cannot matter. A site's rows are added up before
    they are squared, and μ leaves out any site effects, which would hide the model's faults.

    Parameters
    ----------
    by : str, optional
        Any column of numbers, in the model or not. The default is the prediction itself.
    site : str or list of str, optional
        The columns that name a site. The default is the fit's or the table's own.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0})
    >>> cw.cure(spf, {"crashes": [3, 0, 0, 1], "aadt": [1, 2, 2, 3]}, by="aadt").table["cumulative"].tolist()
    [2.0, 0.0, 0.0]
    """
    rows, predicted, values, title = observe_along(fit, data, by)
    if isinstance(values, Levels):
        raise DataError(f"Column {by!r} holds categories, which have no order to cumulate along. Use cw.residuals.")
    sites, order = sites_of(fit, rows, site), np.argsort(values)
    drift = Misfit(rows.y, predicted, sites).drift(values)
    values, residual = values[order], (rows.y - predicted)[order]
    # Equal sites can differ in the last bit of their prediction, and must still count as tied.
    gap = 1e-13 * np.abs(values[1:]) if by is None else 0
    ends = np.flatnonzero(np.append(np.diff(values) > gap, True))

    cumulative = np.cumsum(residual)[ends]
    limit = 1.96 * np.sqrt(_variance(residual, Sites(sites.codes[order]))[ends])
    # The limits close to zero at the end, where a solver's rounding must not count as a miss.
    outside = np.abs(cumulative) > limit + 1e-8 * np.abs(rows.y).sum()
    table = pd.DataFrame(
        {
            "value": values[ends],
            "rows": np.diff(ends, prepend=-1),
            "residual": np.diff(cumulative, prepend=0),
            "cumulative": cumulative,
            "lower": -limit,
            "upper": limit,
            "outside": outside,
        }
    )
    return Cure(table, float(outside.mean()), float(np.abs(cumulative).max()), title, _reading(table, title, drift))


def _variance(residual: np.ndarray, sites: Sites) -> np.ndarray:
    """Give the variance of the running sum, given its end: S − C² / S_total.

    S adds up the square of each site's running sum, and C its product with the site's whole sum. With one row per site
    C is S, and this is Hauer and Bamfo's formula.
    """
    so_far = residual if len(sites) == len(residual) else pd.Series(residual).groupby(sites.codes).cumsum().to_numpy()
    squares = np.cumsum(residual * (2 * so_far - residual))
    shared = np.cumsum(residual * sites.total(residual)[sites.codes])
    variance = np.maximum(squares - shared * (shared / (shared[-1] or 1)), 0)
    variance[-1] = 0
    return variance


def _reading(table: pd.DataFrame, title: str, drift: Drift | None) -> str:
    how = "The line rises where the model predicts too few crashes and falls where it predicts too many"
    share, worst = table["outside"].mean(), table.iloc[int(table["cumulative"].abs().argmax())]
    if len(table) * _USUAL_SHARE <= 1:
        return (
            f"{how}. With only {count(len(table), 'distinct value')} of {title}, and a band that always closes at the "
            "last, the usual rule of under 5% outside says little; look at the residuals instead."
        )
    found = f"{how}. It is outside the band at {share:.1%} of the values of {title}"
    if share < _USUAL_SHARE:
        return f"{found}, which meets the usual rule of under 5%."
    if drift is None or drift.p_value >= LEVEL:
        chance = " Right models often break that rule: apart from any gap in the totals, chance could give this curve."
    else:
        chance = "" if drift.matters else " The drift is real, but too small to matter."
    return (
        f"{found}, against the usual rule of under 5%. Up to {number(worst['value'])}, the model predicts "
        f"{number(abs(worst['cumulative']), 3)} crashes too {'few' if worst['cumulative'] > 0 else 'many'}.{chance}"
    )
