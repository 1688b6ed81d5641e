"""Which columns could explain crashes, the most promising first."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...tables._columns import as_names
from . import _names as names
from ._counts import same_crashes
from ._keys import guess_period
from ._measures import is_motor_traffic, subject
from ._sample import Column, Sample

# A table with few candidates keeps them all. Beyond that, only the best are offered.
_ALL_KEPT, _BEST_KEPT = 20, 10
_MOST_LEVELS = 15
_NEAR_COPY = 0.99


def sizes(roles: Mapping[str, Any]) -> list[str]:
    """Name the columns to which crashes are roughly proportional."""
    named = [roles.get("traffic"), roles.get("minor_traffic"), roles.get("length"), *as_names(roles.get("exposures"))]
    return list(dict.fromkeys(name for name in named if name))


def rank_inputs(sample: Sample, roles: Mapping[str, Any]) -> list[str]:
    """Give the volumes and the length, and then other columns by what they add to those."""
    target = roles.get("target") if roles.get("target") in sample else None
    measures = [name for name in [*sizes(roles), *as_names(roles.get("duration"))] if name in sample and name != target]
    chosen = [sample[name] for name in dict.fromkeys(measures) if sample[name].distinct > 1]
    barred = {*measures, *same_crashes(sample, target, measures), *guess_period(sample.columns)}
    for role in ("target", "site", "year", "route", "start", "end", "severities"):
        barred.update(as_names(roles.get(role)))
    # One year's column says no more than the series' own mean, where the table has that.
    barred.update(name for name, stem in sample.stems.items() if stem in sample)
    candidates = [c for c in sample.columns if c.name not in barred and _describes_a_site(c)]
    candidates = [c for c in candidates if not _is_product(c, chosen)]
    is_long = len(chosen) + len(candidates) > _ALL_KEPT
    if is_long:
        candidates = [c for c in candidates if not is_motor_traffic(c) and _is_varied(c)]
    if target and sample[target].is_number:
        residuals = _residuals(sample[target], chosen)
        support = {column.name: _support(column, residuals, chosen) for column in candidates}
        # Of two copies the first is kept, which is more often the original.
        candidates.sort(key=lambda column: -round(support[column.name], 6))
    most = min(len(chosen) + _BEST_KEPT if is_long else _ALL_KEPT, max(2, len(chosen), sample.size // 5))
    for column in candidates:
        if len(chosen) >= most:
            break
        if not any(_is_copy(column, other, is_long) for other in chosen):
            chosen.append(column)
    return [column.name for column in chosen]


def _describes_a_site(column: Column) -> bool:
    if column.distinct < 2 or column.missing > 0.2 or column.raw.dtype.kind in "mMc" or column.is_identifier:
        return False
    if column.says(names.BOOKKEEPING, r"\b(?:id|key|[fgo]id|objectid)\b|\bdate\b|\b(?:no|nr|number)$"):
        return False
    if column.says(names.DURATION) and not column.says(names.OTHER_TIME, names.PEOPLE, names.FEATURE):
        return False
    if not column.is_number:
        return column.distinct <= min(_MOST_LEVELS, max(len(column.rows) / 30, 2 if len(column.rows) >= 20 else 0))
    if names.is_opaque(column.name) and column.name.casefold() not in ("x", "y"):
        return not _is_shaped_like_a_coordinate(column)
    if column.says(names.COORDINATE) and (column.says(r"lat|lon|shape") or np.median(np.abs(column.known)) > 20):
        return column.says(names.FEATURE)
    if column.says("^lng$") or (
        column.is_calendar_year and column.says(names.YEAR) and not column.says(r"built|open|bau")
    ):
        return False
    # A county's or a route's number is no quantity, and a milepost is a place.
    coded = column.says(names.AREA, names.ROUTE) and all(
        names.says(word, names.AREA, names.ROUTE, names.KEY, "^(?:nbr|cd)$")
        for word in names.words(column.name).split()
    )
    placed = column.says(names.POSITION) and all(
        names.says(word, names.POSITION, names.START, names.END, names.SITE)
        for word in names.words(column.name).split()
    )
    return column.distinct == 2 or not (coded or placed or column.says(r"\b(?:code|fips|zip)$"))


def _is_shaped_like_a_coordinate(column: Column) -> bool:
    size, fine = np.abs(column.known).mean(), (np.abs(column.known * 1000 - np.rint(column.known * 1000)) > 1e-6).mean()
    narrow = column.known.std() < 0.05 * size
    return bool(narrow and column.distinct > 20 and (size > 1e5 or (5 < size <= 180 and fine > 0.8)))


def _is_varied(column: Column) -> bool:
    """Tell whether enough rows differ from the commonest value to show an effect."""
    rows = np.bincount(column.codes[column.codes >= 0])
    return bool(rows.sum() - rows.max() >= min(0.05 * rows.sum(), 100))


def _is_product(column: Column, measures: Sequence[Column]) -> bool:
    """Tell vehicle-miles and the like, which add nothing to the traffic and length that they are made of."""
    if not column.is_positive or not measures:
        return False
    table = np.column_stack([column.values, *(measure.values for measure in measures)])
    logs = np.log(table[(table > 0).all(axis=1)][:1000])
    if len(logs) < 10 + len(measures):
        return False
    design = np.column_stack([np.ones(len(logs)), logs[:, 1:]])
    return bool(np.std(logs[:, 0] - design @ np.linalg.lstsq(design, logs[:, 0])[0]) < 0.05 * np.std(logs[:, 0]))


def _residuals(column: Column, measures: Sequence[Column]) -> np.ndarray:
    """Give the part of a column's ranks that the volumes and length do not explain."""
    if not measures:
        return column.ranks
    design = np.column_stack([measure.ranks for measure in measures])
    return column.ranks - design @ np.linalg.lstsq(design, column.ranks)[0]


def _support(column: Column, residuals: np.ndarray, measures: Sequence[Column]) -> float:
    """Give the share of the residuals that a column explains, less what its coefficients would by chance."""
    total = residuals @ residuals or 1.0
    if column.is_number:
        own = _residuals(column, measures)
        return float((own @ residuals) ** 2 / (max(own @ own, 1e-9) * total) - 2 / len(residuals))
    rows = np.bincount(column.codes + 1)
    explained = (np.bincount(column.codes + 1, residuals) ** 2 / np.maximum(rows, 1)).sum()
    return float(explained / total - 2 * (column.distinct - 1) / len(residuals))


def _is_copy(column: Column, other: Column, is_strict: bool) -> bool:
    if is_strict and subject(column.name) == subject(other.name):
        return True
    if column.is_number and other.is_number:
        return bool(abs(column.ranks @ other.ranks) > (0.9 if is_strict else _NEAR_COPY))
    if max(column.distinct, other.distinct) > _MOST_LEVELS:
        return False
    pairs = np.zeros((column.distinct + 1, other.distinct + 1))
    np.add.at(pairs, (column.codes, other.codes), 1)
    # Where one grouping only subdivides another, as cities do states, a short list needs just one of them.
    misses = [1 - pairs.max(axis=axis).sum() / pairs.sum() for axis in (0, 1)]
    chance = [1 - pairs.sum(axis=1 - axis).max() / pairs.sum() for axis in (0, 1)]
    told = [miss <= 0.05 * by_chance for miss, by_chance in zip(misses, chance, strict=True)]
    return any(told) if is_strict else all(told)
