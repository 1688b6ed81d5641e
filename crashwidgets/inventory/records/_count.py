"""Crash records counted onto sites."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import DataError, warn
from ..._words import count, listing, quoted
from ...tables._columns import Levels, as_table, get_column, read_labels, read_values, to_levels
from ...tables._exclusions import Exclusions, name_rows

_YEAR = re.compile(r"(?<![0-9])((?:19|20)[0-9][0-9])(?![0-9])")
# Mileposts are rounded to this many decimals, so that 0.1 + 0.2 meets 0.3.
_DECIMALS = 9


@dataclass(frozen=True, eq=False, repr=False)
class CrashCounts:
    """The segments with their counts (`table`), and the records that fell on none, with a `reason` (`unmatched`)."""

    table: pd.DataFrame
    unmatched: pd.DataFrame

    def __repr__(self) -> str:
        return f"Crash counts in .table, and {count(len(self.unmatched), 'record')} in .unmatched\n{self.table!r}"


def count_crashes(
    segments: pd.DataFrame,
    crashes: pd.DataFrame,
    *,
    route: str | tuple[str, str] = "route",
    start: str = "start",
    end: str = "end",
    milepost: str = "milepost",
    year: str | tuple[str, str] | None = None,
    by: str | None = None,
    name: str = "crashes",
) -> CrashCounts:
    """Count crash records onto the segments on which they lie.

    A segment runs from its lower milepost up to, but not including, its higher one. A crash exactly at the higher
    one belongs to the segment only where no other begins there. No crash is counted twice.

    Parameters
    ----------
    route : str, or a pair
        The column in both tables, or its name in `segments` and in `crashes`.
    start, end, milepost : str
        The segments' limits, and the crashes' position.
    year : str, or a pair
        Count by year; the crashes' column may hold dates. Segments without years get a row for each year from the
        first crash to the last.
    by : str
        A column of `crashes`, such as severity, whose every level gets a count of its own as well.
    name : str
        What to call the count.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> segments = pd.DataFrame({"route": "N1", "start": [0.0, 2.0], "end": [2.0, 5.0]})
    >>> crashes = pd.DataFrame({"route": "N1", "milepost": [0.4, 2.0, 5.0]})
    >>> cw.count_crashes(segments, crashes).table
      route  start  end  crashes
    0    N1    0.0  2.0        1
    1    N1    2.0  5.0        2
    """
    table, records = as_table(segments).copy(), as_table(crashes)
    unmatched, unplaced = Exclusions(records.index), Exclusions(table.index)
    routes = _pair(route)
    keys = {routes: (read_labels(table, routes[0]), read_labels(records, routes[1]))}
    if year is not None:
        years = _pair(year)
        when = _read_years(records, years[1], unmatched)
        if years[0] not in table.columns:
            table = _for_each_year(table, years[0], when)
            unplaced, keys = Exclusions(table.index), {routes: (read_labels(table, routes[0]), keys[routes][1])}
        keys[years] = (to_levels(_read_years(table, years[0], unplaced)), to_levels(when))
    segment_group, crash_group = _groups(keys, unplaced, unmatched)
    low, high = np.sort([_read_position(table, column, unplaced) for column in (start, end)], axis=0)
    position = _read_position(records, milepost, unmatched)

    owner = np.full(len(records), -1)
    on_road = pd.Series(np.flatnonzero(unmatched.usable)).groupby(crash_group[unmatched.usable])
    found = {group: rows.to_numpy() for group, rows in on_road}
    for group, rows in pd.Series(np.flatnonzero(unplaced.usable)).groupby(segment_group[unplaced.usable]):
        ordered = _in_order(rows.to_numpy(), low, high, table.index)
        if group in found:
            owner[found[group]] = _locate(position[found[group]], ordered, low, high)
    unmatched.add(owner < 0, milepost, "lies on no segment of its route")

    counted = {name: owner >= 0}
    if by is not None:
        levels = read_values(records, by, unmatched, "category")
        assert isinstance(levels, Levels)
        counted |= {f"{name}_{level}": (owner >= 0) & (levels.codes == i) for i, level in enumerate(levels.names)}
        if len(blank := np.flatnonzero((owner >= 0) & (levels.codes < 0))):
            warn(
                f"{by!r} is missing in {name_rows(records.index, blank)} of the crashes, which count only in {name!r}."
            )
    if clashes := [column for column in counted if column in table.columns]:
        raise DataError(f"The segments already have a column {clashes[0]!r}. Pass another name=, or remove it.")
    totals = {column: np.bincount(owner[chosen], minlength=len(table)) for column, chosen in counted.items()}
    if unplaced.causes:
        warn(f"{count(unplaced.lost, 'segment')} could not be placed, and got no count (NaN): {unplaced.explain()}.")
        totals = {column: np.where(unplaced.usable, total, np.nan) for column, total in totals.items()}
    if unmatched.causes:
        share = f"{unmatched.lost:,} of {count(len(records), 'crash record')}"
        warn(f"{share} matched no segment: {unmatched.explain()}. They are listed in .unmatched.")
    left = unmatched.table()
    reason = "unmatched_reason" if "reason" in records.columns else "reason"
    return CrashCounts(
        table.assign(**totals), records.iloc[left["position"].to_numpy()].assign(**{reason: left["reason"].to_numpy()})
    )


def _pair(names: str | Sequence[str]) -> tuple[str, str]:
    if isinstance(names, str):
        return names, names
    if len(names) != 2:
        raise DataError(f"{quoted(names)} must be one column, or its name in the segments and its name in the crashes.")
    return names[0], names[1]


def _read_years(table: pd.DataFrame, name: str, exclusions: Exclusions) -> np.ndarray:
    """Take the year from years or from dates in any form, which needs no knowledge of whether the day comes first."""
    column = get_column(table, name)
    if column.dtype.kind == "M":
        years = column.dt.year.to_numpy(dtype=float, na_value=np.nan)
    else:
        levels = to_levels(column)
        found = [_YEAR.search(text) or re.fullmatch(r"((?:19|20)\d\d)[01]\d[0-3]\d", text) for text in levels.names]
        years = np.array([*(float(match[1]) if match else np.nan for match in found), np.nan])[levels.codes]
    exclusions.add(np.isnan(years), name, "holds no four-digit year")
    return years


def _for_each_year(table: pd.DataFrame, name: str, when: np.ndarray) -> pd.DataFrame:
    if np.isnan(when).all():
        raise DataError("No crash record has a four-digit year. Correct that column, or leave year= out.")
    years = np.arange(int(np.nanmin(when)), int(np.nanmax(when)) + 1)
    if empty := np.setdiff1d(years, when).tolist():
        warn(f"No crash is recorded in {listing(empty)}. If records are lacking, remove those years' rows of zeros.")
    repeated = table.iloc[np.repeat(np.arange(len(table)), len(years))].reset_index(drop=True)
    return repeated.assign(**{name: np.tile(years, len(table))})


def _groups(
    keys: dict[tuple[str, str], tuple[Levels, Levels]], unplaced: Exclusions, unmatched: Exclusions
) -> tuple[np.ndarray, np.ndarray]:
    """Number each route (and year) alike in both tables. Case and spaces do not matter, nor does 007 against 7."""
    segment_group, crash_group = np.zeros(len(unplaced.index), dtype=int), np.zeros(len(unmatched.index), dtype=int)
    for (in_segments, in_crashes), (ours, theirs) in keys.items():
        codes = theirs.recode(ours.names)
        bare = [Levels(side.codes, tuple(text.lstrip("0") for text in side.names)) for side in (ours, theirs)]
        if len(set(bare[0].names)) == len(ours.names):
            codes = bare[1].recode(bare[0].names)
        unplaced.add(ours.codes < 0, in_segments, "is missing")
        unmatched.add(codes == -1, in_crashes, "is missing")
        unmatched.add(codes == -2, in_crashes, "is not among the segments'")
        segment_group = segment_group * len(ours.names) + ours.recode(ours.names)
        crash_group = crash_group * len(ours.names) + codes
    return segment_group, crash_group


def _read_position(table: pd.DataFrame, name: str, exclusions: Exclusions) -> np.ndarray:
    values = np.asarray(read_values(table, name, exclusions, "number"))
    if len(values) and np.isnan(values).all():
        raise DataError(f"Column {name!r} holds no numbers. Give each position as one number, such as 12.5.")
    exclusions.add(np.isnan(values), name, "is missing")
    with np.errstate(all="ignore"):
        return np.round(values, _DECIMALS)


def _in_order(rows: np.ndarray, low: np.ndarray, high: np.ndarray, index: pd.Index) -> np.ndarray:
    """Sort one route's segments, without those of no length, and refuse any that overlap."""
    rows = rows[high[rows] > low[rows]]
    rows = rows[np.argsort(low[rows])]
    if len(overlaps := np.flatnonzero(low[rows[1:]] < high[rows[:-1]])):
        raise DataError(
            f"The segments in {name_rows(index, rows[overlaps[0] : overlaps[0] + 2])} overlap, so a crash could lie on "
            "both. Correct their limits, make each direction a route of its own, or pass year= if they differ in that."
        )
    return rows


def _locate(positions: np.ndarray, ordered: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Give the segment at each position, or -1."""
    candidates = np.append(ordered, -1)[np.searchsorted(low[ordered], positions, side="right") - 1]
    return np.where((candidates >= 0) & (positions <= high[candidates]), candidates, -1)
