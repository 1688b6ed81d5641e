"""Crash records counted onto sites."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, warn
from ..._words import count, listing, quoted, unused_name
from ...tables._columns import Levels, as_names, as_table, read_values
from ...tables._exclusions import Exclusions, name_rows
from .._geometry import geometry_of
from ._by_distance import Coordinate, place_by_distance, read_locations
from ._by_milepost import Referenced, place_by_milepost, place_by_name, read_references
from ._repeats import keep_one_row, number_rows, warn_of_repeats
from ._routes import Route, name_routes, number_routes, on_routes, pair, route_columns, suspiciously_empty
from ._years import coverage, read_years


@dataclass(frozen=True, eq=False, repr=False)
class CrashCounts:
    """Sites with their counts, and what became of each crash record.

    Attributes
    ----------
    table : DataFrame
        The sites with their counts. A count that is not known is NaN.
    unmatched : DataFrame
        The records that were not counted, each with a `reason`.
    records : DataFrame
        All the records, with the `site` of each that was counted: its label in the index of `table`.
    positions : array
        Each record's row number in `table`, or -1.
    years : dict
        With ``year=``, the share of each year that the records cover.
    """

    table: pd.DataFrame
    unmatched: pd.DataFrame
    records: pd.DataFrame
    positions: np.ndarray
    years: dict[int, float]

    def __repr__(self) -> str:
        return f"Crash counts in .table, and {count(len(self.unmatched), 'record')} in .unmatched\n{self.table!r}"


def count_crashes(
    segments: pd.DataFrame,
    crashes: pd.DataFrame,
    *,
    route: Route = "route",
    start: str = "start",
    end: str = "end",
    milepost: str | None = "milepost",
    year: str | tuple[str, str] | None = None,
    by: str | Sequence[str] | None = None,
    name: str = "crashes",
    id: str | Sequence[str] | None = None,
    within: float | None = None,
    x: Coordinate = None,
    y: Coordinate = None,
    crs: Any = None,
    unrecorded: Sequence[Any] | None = None,
) -> CrashCounts:
    """Count crash records onto the sites at which they lie, by route and milepost or by distance.

    A segment runs from its lower milepost up to, but not including, its higher one. A crash exactly at the higher
    one belongs to the segment only where no other begins there. Each record is either counted on one site or listed
    in ``.unmatched`` with its reason.

    Parameters
    ----------
    route : str, a pair, or a list of those
        The column in both tables, or its name in `segments` and in `crashes`. A list names a route by several columns.
        None is for tables of one road.
    start, end, milepost : str
        The segments' limits, in either order, and the crashes' position: 12.5, 004+0.975 or 12+345. With
        ``milepost=None``, `route` names the site itself, as an intersection's number does.
    year : str, or a pair
        Count by year; the crashes' column may hold dates. Segments without years get a row for each year from the
        first crash to the last. A year without records gets NaN, and a part year adds a column `years`.
    by : str or list of str
        A column of `crashes`, such as severity, whose every level gets a count of its own as well.
    name : str
        What to call the count.
    id : str or list of str
        The column that identifies a crash, where it can have several rows. It is counted once, at its worst severity.
    within : float
        Give each crash to the nearest site, if that is within so many metres. Routes and mileposts are then not used.
    x, y, crs
        The crashes' coordinates, if they are not a layer, and their system. The default is longitude and latitude.
    unrecorded : list
        Routes whose records are lacking. Their segments get NaN, not 0.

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
    unplaced, unmatched = Exclusions(table.index), Exclusions(records.index)
    routes = route_columns(route, table, records)
    route_names = [ours for ours, _ in routes]
    when, shares, years = _read_time(table, records, year, unplaced, unmatched)
    if unrecorded is not None and len(lacking := [unrecorded] if isinstance(unrecorded, str) else list(unrecorded)):
        unplaced.add(on_routes(table, route_names, lacking), " with ".join(route_names), "is a route without records")

    if within is None and any(value is not None for value in (x, y, crs)):
        raise DataError("x=, y= and crs= place crashes by distance, which needs within=, in metres, such as within=30.")
    if within is None and milepost is None:
        if not routes:
            raise DataError("Nothing places the crashes. Pass route=, milepost= or within=.")
        numbered = number_routes(table, records, routes, unplaced, unmatched)
        owner = place_by_name(numbered, years, route_names[-1], unplaced, unmatched)
        place, used = [numbered[1]], records.shape[1]
    elif within is None:
        assert milepost is not None
        _check_milepost(table, records, milepost)
        read = read_references(table, records, routes, (start, end, milepost), unplaced, unmatched)
        owner = place_by_milepost(read, years, (start, end, milepost), unplaced, unmatched)
        place, used = [read.crash_routes, read.at.order], len(routes) + 1
        if unrecorded is None:
            warn_of_empty_routes(table, route_names, read)
    else:
        import shapely

        located = read_locations(table, records, (x, y, crs), unplaced, unmatched)
        owner = place_by_distance(located, years, within, unplaced, unmatched)
        place, used = [shapely.get_x(located.points), shapely.get_y(located.points)], 1 if x is None else 2
    unmatched.add(~np.append(unplaced.usable, True)[owner], "its site", "got no count")

    kinds = {column: _read_kinds(records, column) for column in as_names(by)}
    repeats = np.zeros(len(records), dtype=bool)
    if id is None:
        place = place if when is None else [*place, when]
        warn_of_repeats(records, place, used + len(kinds) + (when is not None))
    else:
        repeats = keep_one_row(records, as_names(id), when, number_rows(place), kinds, unmatched)
    warn_of_losses(unplaced, unmatched)
    unmatched.add(repeats, " with ".join(as_names(id)), "is that of a crash already counted")
    owner, known = np.where(unmatched.usable, owner, -1), unplaced.usable

    if year is not None and when is not None:
        column = pair(year)[0]
        if years is None:
            table, owner, known = _for_each_year(table, column, list(shares), when, owner, known)
        table, known = _mark_coverage(table, column, shares, known)
    totals = _totals(name, kinds, owner, known, records.index)
    if clashes := [column for column in totals if column in table.columns]:
        raise DataError(f"The segments already have a column {clashes[0]!r}. Pass another name=, or remove it.")
    table = table.assign(**totals)
    table.attrs["target"] = name
    return CrashCounts(table, list_unmatched(records, unmatched), _with_sites(records, table, owner), owner, shares)


def _check_milepost(table: pd.DataFrame, records: pd.DataFrame, milepost: str) -> None:
    if milepost == "milepost" and milepost not in records.columns and geometry_of(table) is not None:
        raise DataError(
            "The crash records have no column 'milepost'. Name theirs with milepost=, or place them by distance with "
            "within=, in metres, such as within=30."
        )


def _read_time(
    table: pd.DataFrame,
    records: pd.DataFrame,
    year: str | Sequence[str] | None,
    unplaced: Exclusions,
    unmatched: Exclusions,
) -> tuple[np.ndarray | None, dict[int, float], tuple[np.ndarray, np.ndarray] | None]:
    """Give the records' years, the share of each year that they cover, and both tables' years if the sites have any."""
    if year is None:
        return None, {}, None
    ours, theirs = pair(year)
    dates = read_years(records, theirs)
    shares, notes = coverage(dates)
    for note in notes:
        warn(note)
    unmatched.add(np.isnan(dates.years), theirs, "holds no year")
    unmatched.add(~np.isin(dates.years, list(shares)), theirs, "is in a year that the list does not cover")
    if ours not in table.columns:
        return dates.years, shares, None
    own = read_years(table, ours).years
    unplaced.add(np.isnan(own), ours, "holds no year")
    unmatched.add(~np.isin(dates.years, own), theirs, "matches no segment")
    return dates.years, shares, (own, dates.years)


def _for_each_year(
    table: pd.DataFrame, name: str, covered: list[int], when: np.ndarray, owner: np.ndarray, known: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Give each site a row for each year, and move each crash to the row of its own."""
    years = np.arange(covered[0], covered[-1] + 1)
    rows = np.repeat(np.arange(len(table)), len(years))
    panel = table.iloc[rows].reset_index(drop=True).assign(**{name: np.tile(years, len(table))})
    panel.attrs["year"] = name
    return panel, np.where(owner < 0, -1, owner * len(years) + when - years[0]).astype(int), known[rows]


def _mark_coverage(
    table: pd.DataFrame, name: str, shares: dict[int, float], known: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    """Mark the years without records as unknown, and give part years their length."""
    years = read_years(table, name).years
    share = pd.Series(years).map(shares).to_numpy(dtype=float)
    if empty := np.unique(years[np.isnan(share) & ~np.isnan(years)]).astype(int).tolist():
        warn(f"The records do not cover {listing(empty)}, so those rows got no count (NaN). If none happened, put 0.")
    if (share < 1).any():
        column = unused_name("years", table.columns)
        warn(f"The new column {column!r} holds the share of each year that the records cover. Use it as an exposure.")
        table = table.assign(**{column: share})
    return table, known & ~np.isnan(share)


def _read_kinds(records: pd.DataFrame, name: str) -> Levels:
    levels = read_values(records, name, Exclusions(records.index), "category")
    assert isinstance(levels, Levels)
    if len(levels.names) > 500:
        raise DataError(f"by={name!r} has {len(levels.names):,} values. Choose a column such as the severity.")
    return levels


def _totals(
    name: str, kinds: dict[str, Levels], owner: np.ndarray, known: np.ndarray, index: pd.Index
) -> dict[str, np.ndarray]:
    placed = owner >= 0
    totals = {name: np.bincount(owner[placed], minlength=len(known))}
    for column, levels in kinds.items():
        stem = f"{name}_{column}" if any(f"{name}_{level}" in totals for level in levels.names) else name
        for code, level in enumerate(levels.names):
            totals[f"{stem}_{level}"] = np.bincount(owner[placed & (levels.codes == code)], minlength=len(known))
        if len(blank := np.flatnonzero(placed & (levels.codes < 0))):
            warn(f"{column!r} is missing in {name_rows(index, blank)} of the crashes, which count only in {name!r}.")
    return totals if known.all() else {column: np.where(known, total, np.nan) for column, total in totals.items()}


def warn_of_empty_routes(segments: pd.DataFrame, names: Sequence[str], read: Referenced) -> None:
    """Say which routes have no record, if some are too long to have had no crash."""
    if (long := suspiciously_empty(read.routes, read.crash_routes, read.high.value - read.low.value)).any():
        empty = (read.routes >= 0) & ~np.isin(read.routes, read.crash_routes)
        routes, examples = (name_routes(segments, names, np.flatnonzero(rows)) for rows in (empty, long))
        warn(
            f"The list has no record at all on {count(len(routes), 'route')}, though {quoted(examples)} would be "
            "expected to have several. They were counted as free of crashes. If their records are lacking, name them "
            "in unrecorded=."
        )


def warn_of_losses(unplaced: Exclusions, unmatched: Exclusions) -> None:
    """Say which sites got no count, and which records no site."""
    if unplaced.causes:
        warn(f"{count(unplaced.lost, 'segment')} could not be placed or counted, and got NaN: {unplaced.explain()}.")
    if unmatched.causes:
        share = f"{unmatched.lost:,} of {count(len(unmatched.index), 'crash record')}"
        warn(f"{share} matched no segment: {unmatched.explain()}. They are listed in .unmatched.")


def list_unmatched(records: pd.DataFrame, unmatched: Exclusions) -> pd.DataFrame:
    """List the records that were not counted, each with its reason."""
    left = unmatched.table()
    reason = "unmatched_reason" if "reason" in records.columns else "reason"
    return records.iloc[left["position"].to_numpy()].assign(**{reason: left["reason"].to_numpy()})


def _with_sites(records: pd.DataFrame, table: pd.DataFrame, owner: np.ndarray) -> pd.DataFrame:
    labels = pd.Series(table.index.to_flat_index()).convert_dtypes().array.take(owner, allow_fill=True)
    return records.assign(**{"matched_site" if "site" in records.columns else "site": labels})
