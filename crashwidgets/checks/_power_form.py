"""The terms that every safety performance function (SPF) of a table has: its volumes, length and duration."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._errors import DataError
from .._words import count, number
from ..formula._expressions import quote
from ..results._observations import Sites
from ..tables._columns import read_values
from ..tables._exclusions import Exclusions

# The share of sites that gaps may cost before a column is given up: the main volume or the length, or any other.
_MAIN_GAPS, _OTHER_GAPS = 0.4, 0.02
# A level, or a value of zero, has a coefficient of its own only with this many sites and crashes on each side.
FEWEST_SITES = 10
CRASHES_PER_COEFFICIENT = 10
# A column whose logarithm has a smaller standard deviation than this cannot show its exponent.
_LEAST_SPREAD = 0.05


@dataclass(eq=False)
class PowerForm:
    """Terms with a free exponent, columns that crashes are proportional to, and the rows that all of those allow."""

    usable: np.ndarray
    terms: list[str] = field(default_factory=list)
    exposure: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def has_enough(marked: np.ndarray, y: np.ndarray, sites: Sites) -> bool:
    """Tell whether the marked rows have enough sites and crashes for a coefficient to rest on."""
    return bool(y[marked].sum() >= CRASHES_PER_COEFFICIENT and np.count_nonzero(sites.total(marked)) >= FEWEST_SITES)


def power_form(
    table: pd.DataFrame,
    y: np.ndarray,
    sites: Sites,
    *,
    volumes: Sequence[str],
    length: str | None,
    duration: str | None,
) -> PowerForm:
    """Write crashes = duration × e^a × volume^b × … × length^c, losing few rows. The main volume comes first."""
    form, main = PowerForm(np.isfinite(y)), [name for name in (length, *volumes[:1]) if name]
    if duration:
        form.usable &= read_numbers(table, duration) > 0
        form.exposure.append(duration)
    # An exponent needs crashes to rest on, as the intercept does. The first columns have the first claim to them.
    affordable = min(np.nansum(y) // CRASHES_PER_COEFFICIENT, len(sites) // 5) - 1
    free: list[str] = []
    held: list[str] = []
    for name in dict.fromkeys([*volumes[:1], *main, *volumes[1:]]):
        values = read_numbers(table, name)
        is_free = len(free) < affordable and _spread(values[form.usable]) > _LEAST_SPREAD
        if not is_free and name not in main:
            form.notes.append(f"{name!r} was left out, since it varies too little or the crashes are too few.")
            continue
        terms, allowed = _logarithm(name, values, y, sites, form.usable, name in main) if is_free else ([], values > 0)
        before, after = (int(np.count_nonzero(sites.total(rows))) for rows in (form.usable, form.usable & allowed))
        too_few_left = before > after and 2 * (form.usable & allowed).sum() < len(table)
        if too_few_left or before - after > (_MAIN_GAPS if name in main else _OTHER_GAPS) * before:
            form.notes.append(f"{name!r} was left out, since {count(before - after, 'site')} have no usable value.")
            continue
        form.usable &= allowed
        form.terms += terms
        (free if is_free else held).append(name)
        if terms and terms[0] != f"log({quote(name)})":
            form.notes.append(f"{name!r} is 0 in some rows, so it enters as {' + '.join(terms)}, which keeps them.")
    form.exposure += held
    form.notes.insert(0, _describe(free, held, duration))
    if not y[form.usable].any():
        raise DataError("No usable row has a crash, so there is nothing to model. Use more years or more sites.")
    return form


def read_numbers(table: pd.DataFrame, name: str) -> np.ndarray:
    """Read a column with NaN for whatever is no finite number, and leave no row out."""
    values = np.asarray(read_values(table, name, Exclusions(table.index), "number"))
    return np.where(np.isfinite(values), values, np.nan)


def _spread(values: np.ndarray) -> float:
    positive = values[values > 0]
    return float(np.log(positive).std()) if len(positive) else 0.0


def _logarithm(
    name: str, values: np.ndarray, y: np.ndarray, sites: Sites, usable: np.ndarray, is_main: bool
) -> tuple[list[str], np.ndarray]:
    """Give the terms for a power of a column, and the rows that they allow."""
    column, zero = quote(name), usable & (values == 0)
    if has_enough(zero, y, sites) and has_enough(usable & (values > 0), y, sites):
        # Whether 0 means none or unknown, those rows get a level of their own and leave the exponent alone.
        return [f"log({column} + ({column} == 0))", f"I({column} == 0)"], values >= 0
    # A road without traffic or length is an error in the table, and a stand-in value would give it a wrong rank.
    if not zero.any() or (is_main and zero.sum() <= _OTHER_GAPS * usable.sum()):
        return [f"log({column})"], values > 0
    return [f"log({column} + {number(values[values > 0].min(), 2)})"], values >= 0


def _describe(free: Sequence[str], held: Sequence[str], duration: str | None) -> str:
    parts = []
    if free:
        parts.append(f"grow as a power of {_and(free)}, with each exponent estimated from the data")
    if duration:
        parts.append(f"are proportional to {duration!r}")
    if held:
        parts.append(f"are taken as proportional to {_and(held)}, since the data cannot show an exponent")
    if not parts:
        return "There is no traffic or length to go by, so sites are compared without regard to their size."
    return f"In the safety performance function (SPF), crashes {'; and they '.join(parts)}."


def _and(names: Sequence[str]) -> str:
    *first, last = map(repr, names)
    return f"{', '.join(first)} and {last}" if first else last
