"""`find_problems`: what in a table would cost rows, or stop a fit."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from .._errors import DataError
from .._words import listing, quoted
from ..tables import _limits
from ..tables._columns import (
    Levels,
    Values,
    as_names,
    as_table,
    get_column,
    inspect_column,
    level_key,
    many_names,
    to_levels,
    without_attrs,
)
from .roles._unknown import unknown_codes

# Where a problem lies, and a sentence on it with its remedy.
_Finding = tuple[np.ndarray, str]


def find_problems(
    data: pd.DataFrame,
    *,
    target: str | None = None,
    length: str | None = None,
    traffic: str | None = None,
    site: str | Sequence[str] | None = None,
    year: str | None = None,
    duration: str | None = None,
    minor_traffic: str | None = None,
    exposures: Sequence[str] = (),
    route: str | Sequence[str] | None = None,
    start: str | None = None,
    end: str | None = None,
    geometry: str | None = None,
    severities: Sequence[str] = (),
) -> pd.DataFrame:
    """List what is wrong in a table, before any model meets it.

    Every column is checked for missing and infinite values, words among numbers, a single value throughout, codes
    for unknown such as -1 and 999, and levels spelt in several ways. Naming a column's role adds the checks for
    that role.

    Returns
    -------
    DataFrame
        A row per problem: `column`, `problem` (with its remedy), the number of `rows`, and the index labels of the
        `first_rows`.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> roads = pd.DataFrame({"km": [1.2, 0.0, 0.8], "crashes": [3, 0, 1]})
    >>> cw.find_problems(roads, target="crashes", length="km")[["column", "rows", "first_rows"]]
      column  rows first_rows
    0     km     1          1
    """
    table = without_attrs(as_table(data))
    sites = as_names(site)
    labels = [*sites, year, *as_names(route), start, end]
    measures = {length: "length", traffic: "traffic", minor_traffic: "traffic", duration: "duration"}
    measures |= dict.fromkeys(as_names(exposures), "exposure") | dict.fromkeys(
        [*as_names(severities), target], "target"
    )
    for name in filter(None, (*measures, *labels, geometry)):
        if name not in table.columns:
            get_column(table, name)
    found: list[tuple[str, np.ndarray, str]] = []
    for label, column in table.items():
        name = str(label)
        if name == geometry or column.dtype.name == "geometry":
            found.append((name, column.isna().to_numpy(), "Missing. These sites cannot be drawn on a map."))
        else:
            found += [(name, rows, problem) for rows, problem in _check(column, measures.get(name), name in labels)]
    for name, times in Counter(map(str, table.columns)).items():
        if times > 1:
            found.append(
                (name, np.ones(len(table), dtype=bool), f"{times} columns have this name. Rename all but one.")
            )
    if sites and year:
        found += [(sites[-1], rows, problem) for rows, problem in _check_repeats(table, sites, year)]
    listed = [
        (name, problem, len(positions), _first_rows(table.index, positions))
        for name, rows, problem in found
        if len(positions := np.flatnonzero(rows))
    ]
    return pd.DataFrame(listed, columns=["column", "problem", "rows", "first_rows"]).astype({"rows": int})


def _first_rows(index: pd.Index, positions: np.ndarray) -> str:
    return listing(index[positions[:5]].tolist()) + (", …" if len(positions) > 5 else "")


def _check(column: pd.Series, role: str | None, is_label: bool) -> Iterator[_Finding]:
    values, exclusions = inspect_column(column, "number" if role else None)
    everywhere = np.ones(len(column), dtype=bool)
    if values is None:
        yield column.isna().to_numpy(), "Missing. Fill in the values."
        if role or column.dtype.kind not in "mM":
            yield everywhere, "Cannot be read as numbers or as categories. Convert it before a model uses it."
        return
    missing = values.codes < 0 if isinstance(values, Levels) else np.isnan(values) & exclusions.usable
    if missing.all():
        yield missing, "Has no values. Leave it out of models."
        return
    yield missing, "Missing. Fill in the values: most models that use this column leave these rows out."
    if is_label:
        return
    for _, cause, positions in exclusions.causes:
        rows = np.zeros(len(column), dtype=bool)
        rows[positions] = True
        what = cause.removeprefix("is ")
        yield rows, f"{what[0].upper()}{what[1:]}. Correct the values, or these rows are left out."
    if len(column) > 1 and _is_constant(values):
        yield ~missing, "Constant: it has one value throughout, so a model can learn nothing from it."
    if isinstance(values, Levels):
        if len(values.names) <= _limits.LEVELS:
            yield from _check_spellings(column)
        return
    codes = unknown_codes(str(column.name), values, role == "target")
    # A negative count has a finding of its own.
    if codes := [code for code in codes if code > 0 or role != "target"]:
        coded = np.isin(values, codes)
        yield coded, f"Probably a code for unknown ({listing(codes)}). Blank it, or models take it for a measurement."
        values = np.where(coded, np.nan, values)
    if role == "target":
        yield values < 0, "Negative, which a count cannot be. Correct it, or leave the cell blank if it is unknown."
        yield (
            np.isfinite(values) & (values != np.rint(values)),
            "Fractional. Counts with an exposure are better than rates.",
        )
    elif role:
        yield values <= 0, f"Zero or negative {role}. Correct it: most count models leave these rows out."


def _is_constant(values: Values) -> bool:
    if isinstance(values, Levels):
        return np.count_nonzero(values.counts) == 1
    return bool(np.fmin.reduce(values) == np.fmax.reduce(values))


def _check_spellings(column: pd.Series) -> Iterator[_Finding]:
    codes, distinct = pd.factorize(column)
    names = [str(value) for value in distinct]
    rows = np.bincount(codes + 1, minlength=len(names) + 1)[1:]
    keys = [level_key(name) for name in names]
    usual = {keys[code]: names[code] for code in np.argsort(rows, kind="stable")}
    odd = np.array([*(usual[key] != name and bool(key) for key, name in zip(keys, names, strict=True)), False])
    pairs = [f"{names[code]!r} for {usual[keys[code]]!r}" for code in np.flatnonzero(odd)]
    yield odd[codes], f"Spelt in several ways ({listing(pairs, 3)}). Models merge them; check that they are the same."


def _check_repeats(table: pd.DataFrame, sites: Sequence[str], year: str) -> Iterator[_Finding]:
    try:
        columns = [get_column(table, name) for name in (*sites, year)]
        keys = pd.DataFrame({i: (many_names(column) or to_levels(column)).codes for i, column in enumerate(columns)})
    except DataError:
        return
    repeated = (keys.duplicated(keep=False) & (keys >= 0).all(axis=1)).to_numpy()
    yield repeated, f"The same {quoted(sites)} and {year!r} appear twice. Remove or add up the duplicates."
