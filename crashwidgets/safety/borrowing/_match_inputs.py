"""`match_inputs`: a model from elsewhere, made to read a local table."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, collect_warnings
from ..._words import nearest, number
from ...formula._expressions import Column
from ...inventory._roles import guess_roles
from ...models._fit import Fit
from ...results._observations import caution, check_fit, open_table
from ...tables._columns import get_column
from ._plausibility import doubts, period_doubts
from ._rewriting import Source, rewritten, takes_exposure, values_of
from ._units import LENGTH, TIME, conversion, kind_of, known_unit, length_predicted, unit_in_name, years_predicted

# A column's name, or its name and its unit.
Match = str | Sequence[str]
MEASURED = ("length", "traffic", "minor_traffic")


def match_inputs(
    fit: Fit,
    data: pd.DataFrame,
    columns: Mapping[str, Match] | None = None,
    *,
    target: str | None = None,
    years: float | str | None = None,
    length: Match | None = None,
    model_units: Mapping[str, str] | None = None,
    model_years: float | None = None,
) -> Fit:
    """Give a borrowed model that reads a table's own columns, in their own units, and predicts each row's crashes.

    Each input x becomes c × column, c being the conversion between their units, and the prediction is multiplied by
    the row's years over the model's. No unit is guessed: a missing one is an error, and an unlikely one gets a
    caution. The result is an ordinary fit, which `calibrate` then scales to the local crashes.

    Parameters
    ----------
    columns : mapping
        For each of the model's inputs, a column or ``(column, unit)``. The default is the column of the same name.
        The unit may be left out if ``data.attrs["units"]`` or the end of the column's name gives it.
    target : str, optional
        The column of crash counts, unless it is named as the model's.
    years : float or str
        The years that each row covers, or the column that holds them.
    length : str or (str, str), optional
        The column of lengths, for a model that predicts crashes a mile or a km and has no input called "length".
    model_units, model_years : optional
        The units of the inputs, and the years for which it predicts, where a model does not state them itself.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> roads = pd.DataFrame({"traffic": [10.0], "km": [1.609344], "total": [11]})
    >>> columns = {"aadt": ("traffic", "1000 vehicles a day"), "length": ("km", "km")}
    >>> spf = cw.match_inputs(cw.published.load("rural_two_lane_segment"), roads, columns, target="total", years=3)
    >>> spf.predict(roads).round(2).tolist()
    [8.02]
    """
    table, columns = open_table(data, "matching")[0], _of_inputs(check_fit(fit), columns, "columns")
    units = units_of(fit, _of_inputs(fit, model_units, "model_units"))
    if not isinstance(fit._design.basis.formula.target, Column):
        raise DataError(
            f"The model predicts {fit.target.name}. Only a model of a plain count of crashes can be matched."
        )
    values_of(table, target := fit.target.name if target is None else target)
    with collect_warnings():
        roles = guess_roles(table, target=target)
    period, measured = _period(table, years), [roles[role] for role in MEASURED]
    sources = {}
    for name, unit in units.items():
        if name in period_inputs(fit, units) and name not in columns:
            sources[name] = dataclasses.replace(period, factor=period.factor * conversion(name, "years", unit))
        else:
            sources[name] = _source(table, name, columns.get(name, name), unit, measured)
    _refuse_repeats(sources, target)

    multipliers = [] if period_inputs(fit, units) else [_per_period(fit, table, period, model_years)]
    if per := length_predicted(fit.target.unit):
        if length is None and "length" not in sources:
            raise DataError(f"The model predicts {fit.target.unit}. Say which column holds each row's length.")
        multipliers.append(_source(table, "length", length or columns.get("length", "length"), per, measured))
    matched = rewritten(fit, table, sources, target, multipliers)
    cautions = caution([*doubts(fit, table, sources, units), *period_doubts(table, period, roles)])
    # A citation also marks a model as borrowed, so that no analysis fits it again to the local table.
    citation = fit.citation or ("A saved model, fitted to another table." if fit.stats.get("n") else "")
    notes = (_summary(sources, units, period, multipliers), *cautions, *fit.notes)
    return dataclasses.replace(matched, notes=notes, citation=citation)


def units_of(fit: Fit, stated: Mapping[str, str]) -> dict[str, str]:
    """Give each input's unit, or "". An input called years is in years."""
    return {
        name: variable.unit or str(stated.get(name) or ("years" if name.casefold() == "years" else ""))
        for name, variable in fit.inputs.items()
    }


def period_inputs(fit: Fit, units: Mapping[str, str]) -> list[str]:
    """Name the inputs by which a model is told how long a row was observed. A pavement's age is not one."""
    timed = [name for name, unit in units.items() if kind_of(unit) == TIME]
    return [name for name in timed if name in fit._design.exposure or name.casefold() == "years"]


def stated_unit(table: pd.DataFrame, column: str, kind: str | None) -> str | None:
    """Give the unit of some kind that a table itself states for a column."""
    declared = str(table.attrs.get("units", {}).get(column, ""))
    return known_unit(declared) if kind and kind_of(declared) == kind else unit_in_name(column, kind)


def _of_inputs(fit: Fit, given: Mapping[str, Any] | None, argument: str) -> Mapping[str, Any]:
    if not isinstance(given, Mapping | None):
        raise DataError(f"{argument}= takes a mapping from the model's inputs, as in {{'length': ...}}.")
    for name in set(given or ()) - set(fit.inputs):
        raise DataError(f"The model has no input {name!r}. {nearest(str(name), fit.inputs)}")
    return given or {}


def _source(table: pd.DataFrame, name: str, match: Match, wanted: str, measured: Sequence[str | None]) -> Source:
    pair = (match, "") if isinstance(match, str) else match
    if not isinstance(pair, tuple | list) or len(pair) != 2 or not all(isinstance(text, str) for text in pair):
        raise DataError(f"Match {name!r} to a column, or to a column and its unit, as in ('length_km', 'km').")
    column, unit = pair
    if column not in map(str, table.columns):
        raise DataError(f"Choose the column for the model's {name!r}: there is no {column!r}. {nearest(column, table)}")
    get_column(table, column)
    if not wanted and (unit or column in measured):
        raise DataError(f"The model does not say in which unit it takes {name!r}. State its unit and the column's.")
    if kind_of(wanted) is None and not unit:
        return Source(column)
    stated = stated_unit(table, column, kind_of(wanted))
    if not (unit := unit or stated or ""):
        raise DataError(f"Say which unit {column!r} is in. The model takes {name!r} in {wanted}.")
    factor = conversion(name, unit, wanted)
    if stated and not math.isclose(conversion(name, stated, wanted), factor):
        raise DataError(
            f"{column!r} was said to be in {unit}, but the table has it in {stated}. Correct the unit, or the heading."
        )
    return Source(column, factor, known_unit(unit) or unit)


def _refuse_repeats(sources: Mapping[str, Source], target: str) -> None:
    taken = {target: "the crashes"}
    for name, one in sources.items():
        if one.column in taken:
            raise DataError(f"{one.column!r} is matched to both {taken[one.column]} and {name!r}. Each needs its own.")
        if one.column:
            taken[one.column] = repr(name)


def _period(table: pd.DataFrame, years: float | str | None) -> Source:
    if years is None:
        raise DataError("Say how many years of crashes each row covers: a number, or the column that holds it.")
    if isinstance(years, str) and (values_of(table, years) >= 1900).any():
        raise DataError(f"{years!r} holds dates, and not how long each row covers. If each row is one year, give 1.")
    if not isinstance(years, str) and not (isinstance(years, int | float | np.number) and 0 < years < 200):
        raise DataError(f"A row cannot cover {years!r} years. Give a number above 0, such as 1 or 5.")
    return Source(years, unit="years") if isinstance(years, str) else Source(None, float(years))


def _per_period(fit: Fit, table: pd.DataFrame, period: Source, model_years: float | None) -> Source:
    """Give what turns a prediction for the model's period into one for a row's."""
    own = years_predicted(fit.target.unit) or model_years
    if not (isinstance(own, int | float | np.number) and 0 < own < math.inf):
        raise DataError(
            "The model does not say for how many years it predicts crashes. State it: 1 for crashes a year."
        )
    if period.column and not takes_exposure(fit):
        lengths = pd.Series(values_of(table, period.column)).dropna().unique()
        if len(lengths) != 1 or lengths[0] <= 0:
            raise DataError(f"This {fit.title} model needs rows of one period, and {period.column!r} varies.")
        period = Source(None, float(lengths[0]))
    return dataclasses.replace(period, factor=period.factor / own)


def _summary(sources: Mapping[str, Source], units: Mapping[str, str], period: Source, others: Sequence[Source]) -> str:
    parts = []
    for name, one in sources.items():
        if one.column:
            converted = f" × {number(one.factor, 6)} ({one.unit} to {units[name]})" if one.factor != 1 else ""
            parts.append(f"{name} is {one.column!r}{converted or (f' ({one.unit})' if one.unit else '')}")
    parts += [f"each row is {one.column!r} long ({one.unit})" for one in others if kind_of(one.unit) == LENGTH]
    covers = f"the years in {period.column!r}" if period.column else f"{number(period.factor)} year"
    plural = "" if period.column or period.factor == 1 else "s"
    return f"Matched to this table: {'; '.join([*parts, f'each row covers {covers}{plural}'])}."
