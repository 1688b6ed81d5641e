"""Signs that a borrowed model is being given the wrong unit, period or sites."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._words import count, listing, number, quoted
from ...models._fit import Fit
from ...tables._columns import as_names
from ._rewriting import Source, values_of
from ._units import TRAFFIC, conversion, kind_of

# The busiest road of any network lies between these, in vehicles a day.
_BUSIEST = (150, 1_000_000)


def doubts(fit: Fit, data: pd.DataFrame, sources: Mapping[str, Source], units: Mapping[str, str]) -> list[str]:
    """Give a caution for each input that looks wrong, and one for those that only stray outside the model's range."""
    notes, strays = [], []
    for name, one in sources.items():
        variable = fit.inputs[name]
        if one.column is None or variable.kind == "category":
            continue
        values = values_of(data, one.column)
        if not len(values := values[~np.isnan(values)]):
            continue
        low = -np.inf if variable.minimum is None else variable.minimum / one.factor
        high = np.inf if variable.maximum is None else variable.maximum / one.factor
        outside, unit = int(((values < low) | (values > high)).sum()), f" {one.unit}" if one.unit else ""
        if kind_of(one.unit) == TRAFFIC:
            busiest = values.max() * conversion(name, one.unit, "vehicles a day")
            if not _BUSIEST[0] < busiest < _BUSIEST[1]:
                notes.append(
                    f"Check the unit of {one.column!r}: in {one.unit}, its busiest road has {number(busiest)} a day."
                )
            if ("PCU" in one.unit) != ("PCU" in units[name]):
                notes.append(f"One vehicle is taken as one passenger car unit (PCU) in {one.column!r}.")
        if outside > len(values) / 2:
            notes.append(
                f"Check the unit of {one.column!r}, or choose another model: this one was made for {number(low, 3)} to "
                f"{number(high, 3)}{unit}, and {outside / len(values):.0%} of the rows lie outside that."
            )
        elif outside:
            strays.append(f"{one.column!r} in {count(outside, 'row')}")
    if strays:
        notes.append(f"The model is used beyond the range that it was made for: {listing(strays, 8)}.")
    groups = as_names(getattr(fit.model, "groups", None))
    if groups and set(groups) <= set(map(str, data.columns)):
        notes.append(
            f"The model may recognise its own sites by {quoted(groups)}. If these are other roads, rename that column."
        )
    return notes


def period_doubts(data: pd.DataFrame, years: Source, roles: Mapping[str, Any]) -> list[str]:
    """Give a caution where the table itself suggests that its rows cover another period."""
    if years.column is not None:
        return []
    said = f"Each row was said to cover {number(years.factor)} year{'' if years.factor == 1 else 's'}"
    if column := roles.get("duration"):
        stated = pd.Series(values_of(data, column)).dropna()
        if not np.allclose(stated, years.factor, rtol=0.02):
            return [f"{said}, but {column!r} says otherwise. Check the period: the calibration factor depends on it."]
    elif roles.get("year") and years.factor != 1:
        return [f"{said}, but the table has a row for each {roles['year']!r}. Check the period."]
    return []
