"""Crash modification factors read off any model."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, check_level, collect_warnings
from .._words import count, listing, nearest, number, quoted
from ..formula._design import Rows
from ..models._fit import Fit
from ..results._display import Shown
from ..results._observations import caution, check_scale, open_table
from ..tables._columns import level_key, level_name
from ..tables._exclusions import Exclusions
from ..tables._variables import Variable
from ._ratio_intervals import Uncertain, blocks, ratio

ASSOCIATION = (
    "A factor read off a model of different sites is an association, not the effect of a treatment: a feature that "
    "is built where crashes are frequent can seem to raise them. Check it against a before-after study."
)


@dataclass(frozen=True, eq=False, repr=False)
class Cmf(Shown):
    """The result of `cmf`.

    Attributes
    ----------
    table : DataFrame
        A row per `value`: the `cmf` over all sites, its confidence interval from `lower` to `upper` (NaN if the
        model has none), and the `least` and `greatest` factor at any one site.
    variable : Variable
        The input that was changed.
    base : float or str
        The value whose factor is 1.
    caution : str
        What such a factor can and cannot show.
    notes : tuple of str
        Further cautions about this result.
    """

    table: pd.DataFrame
    variable: Variable
    base: float | str
    level: float
    caution: str
    notes: tuple[str, ...]
    _fit: Fit
    _table: pd.DataFrame

    @functools.cached_property
    def sites(self) -> pd.DataFrame:
        """A row per value and site, under the site's own label: `value`, `cmf`, `lower` and `upper`."""
        parts = []
        with collect_warnings():
            base = _rows_at(self._fit, self._table, self.variable, self.base)
            for value in self.table["value"]:
                pairs = zip(blocks(_rows_at(self._fit, self._table, self.variable, value)), blocks(base), strict=True)
                found = [Uncertain.of(self._fit, a).against(Uncertain.of(self._fit, b), self.level) for a, b in pairs]
                columns = dict(zip(("cmf", "lower", "upper"), np.hstack(found), strict=True))
                parts.append(pd.DataFrame({"value": value, **columns}, index=self._table.index))
        return pd.concat(parts)

    def _shown(self) -> tuple[list[str], pd.DataFrame]:
        base = self.base if isinstance(self.base, str) else number(self.base)
        heading = f"Crash modification factors for {self.variable.title}, against {base}."
        return [heading, self.caution, *self.notes], self.table


def cmf(
    fit: Fit, data: pd.DataFrame | None, variable: str, base: float | str, values: Any, *, level: float = 0.95
) -> Cmf:
    """Give the factor by which predicted crashes change when one input moves from `base` to each of `values`.

    A site's factor is μ(value) / μ(base), with its other inputs as they are. The overall factor is
    Σμ(value) / Σμ(base). Limits come from the delta method on the logarithm, or from a Bayesian model's draws.

    Parameters
    ----------
    data : DataFrame or None
        The sites. None takes the fit's typical site.
    base, values
        A number and one or more others, or levels of a category.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ shoulder", {"Intercept": 1.0, "shoulder": -0.1})
    >>> cw.cmf(spf, None, "shoulder", base=0, values=[1, 2]).table["cmf"].round(3).tolist()
    [0.905, 0.819]
    """
    check_level(level)
    check_scale(fit, "ratios")
    if variable not in fit.inputs:
        raise DataError(f"The model does not use {variable!r}. {nearest(str(variable), fit.inputs)}")
    changed = fit.inputs[variable]
    listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    base, *values = (_check_value(changed, value) for value in [base, *listed])
    if not values:
        raise DataError(f"values is empty. Give at least one value of {variable!r} to set against the base.")
    table = _typical_site(fit, changed, base, values) if data is None else _usable_sites(fit, data, changed, base)
    with collect_warnings() as raised:
        overall, notes = _overall(fit, table, changed, base, values, level)
    notes += raised + _beyond_range(changed, [base, *values])
    return Cmf(overall, changed, base, level, ASSOCIATION, (*caution(notes), *fit._limit_cautions()), fit, table)


def _overall(
    fit: Fit, table: pd.DataFrame, variable: Variable, base: float | str, values: list[Any], level: float
) -> tuple[pd.DataFrame, list[str]]:
    base_total, before = Uncertain.total(fit, _rows_at(fit, table, variable, base))
    found, undefined = [], np.zeros(len(table), dtype=bool)
    for value in values:
        total, after = Uncertain.total(fit, _rows_at(fit, table, variable, value))
        each = ratio(after, before)
        found.append((value, *total.against(base_total, level)[:, 0], np.fmin.reduce(each), np.fmax.reduce(each)))
        undefined |= np.isnan(each)
    note = (
        f"The model predicts zero or fewer crashes at {count(int(undefined.sum()), 'site')}, where a factor has no "
        "meaning (NaN). They are still part of the overall totals; a count model avoids this."
    )
    overall = pd.DataFrame(found, columns=["value", "cmf", "lower", "upper", "least", "greatest"])
    return overall, [note] if undefined.any() else []


def _check_value(variable: Variable, value: Any) -> float | str:
    if variable.levels:
        known = {level_key(name): name for name in variable.levels}
        if (name := known.get(level_key(level_name(value)))) is not None:
            return name if variable.kind == "category" else float(name)
        if variable.kind == "category" or not isinstance(value, bool):
            raise DataError(f"{variable.name!r} has no level {value!r}. {nearest(str(value), variable.levels)}")
    if not isinstance(value, int | float | np.number | np.bool_) or not math.isfinite(value):
        raise DataError(f"{variable.name!r} takes a number, not {value!r}.")
    return float(value)


def _set(table: pd.DataFrame, variable: Variable, value: float | str) -> pd.DataFrame:
    changed = table.copy(deep=False)
    same = np.zeros(len(table), dtype=np.int8)
    changed[variable.name] = pd.Categorical.from_codes(same, [value]) if isinstance(value, str) else value
    return changed


def _rows_at(fit: Fit, table: pd.DataFrame, variable: Variable, value: float | str) -> Rows:
    """Read the sites with one input set. Every site must stay usable, or the totals would cover different sites."""
    rows = fit._design._read(_set(table, variable, value), Exclusions(table.index), observed=False)
    if rows.exclusions.causes:
        raise DataError(f"The model cannot predict with {variable.name} = {value}: {rows.exclusions.explain()}.")
    return rows


def _usable_sites(fit: Fit, data: object, variable: Variable, base: float | str) -> pd.DataFrame:
    table, exclusions = open_table(data, "factors")
    rows = fit._design._read(_set(table, variable, base), exclusions, observed=False)
    if not len(rows) and exclusions.causes[0][0] == variable.name:
        raise DataError(f"The model cannot predict with {variable.name} = {base}: {exclusions.explain()}.")
    exclusions.settle("factors")
    return table.iloc[rows.positions] if exclusions.causes else table.copy(deep=False)


def _typical_site(fit: Fit, variable: Variable, base: float | str, values: list[Any]) -> pd.DataFrame:
    """Make the typical site. An input without a typical value may be anything, if it cancels out of the factors."""
    unknown = [v.name for v in fit.inputs.values() if v.typical is None and v is not variable]

    def site(trial: int) -> dict[str, Any]:
        return {
            name: v.typical if v.typical is not None else v.levels[trial % len(v.levels)] if v.levels else 1 + trial / 7
            for name, v in fit.inputs.items()
        }

    trials = pd.DataFrame([site(i) for i in range(max([2, *(len(fit.inputs[name].levels) for name in unknown)]))])
    if unknown:
        with collect_warnings():
            before, *others = (fit.mean_of(_rows_at(fit, trials, variable, value)) for value in [base, *values])
        if any(not np.allclose(after * before[0], before * after[0], rtol=1e-12, atol=0) for after in others):
            raise DataError(
                f"The factor depends on other inputs, and the model has no typical value of {quoted(unknown)}. "
                "Pass a site or a table as data."
            )
    return trials.iloc[:1].set_axis(["typical site"])


def _beyond_range(variable: Variable, values: list[Any]) -> list[str]:
    low, high = variable.minimum, variable.maximum
    if low is None or high is None or not (beyond := [number(v) for v in values if not low <= v <= high]):
        return []
    return [
        f"The model was fitted to {variable.name} from {number(low)} to {number(high)}, so the factors are "
        f"extrapolated for {listing(list(dict.fromkeys(beyond)))}."
    ]
