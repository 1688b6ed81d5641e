"""The routes of segments and of crash records, numbered alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, warn
from ..._words import quoted
from ...tables._columns import Levels, get_column, level_name, read_labels
from ...tables._exclusions import Exclusions

# One column; a pair of its names in the segments and in the crashes; or a list of those.
Route = str | Sequence[Any] | None


def pair(names: str | Sequence[str]) -> tuple[str, str]:
    """Give a column's name in the segments and in the crashes."""
    if isinstance(names, str):
        return names, names
    if len(names) != 2:
        raise DataError(f"{quoted(names)} must be one column, or its name in the segments and its name in the crashes.")
    return names[0], names[1]


def route_columns(route: Route, segments: pd.DataFrame, records: pd.DataFrame) -> list[tuple[str, str]]:
    """Give each column that names the route, as its name in the segments and its name in the crashes."""
    if route is None:
        return []
    if isinstance(route, str):
        return [pair(route)]
    if not len(route):
        raise DataError("route=[] names no column. Give the columns that name a route.")
    if not all(isinstance(name, str) for name in route):
        if isinstance(route, tuple) and len(route) == 2 and all(isinstance(side, list) for side in route):
            if len(route[0]) != len(route[1]):
                raise DataError("route= must name as many columns of the segments as of the crashes.")
            return list(zip(*route, strict=True))
        return [pair(names) for names in route]
    in_both = all(name in table.columns for name in route for table in (segments, records))
    if len(route) != 2 or (in_both and not isinstance(route, tuple)):
        return [pair(name) for name in route]
    if in_both and route[0] != route[1]:
        warn(
            f"The segments' {route[0]!r} was matched with the crashes' {route[1]!r}. If the two columns together "
            f"name a route, pass them as a list: route={list(route)!r}."
        )
    if isinstance(route, tuple) or (route[0] in segments.columns and route[1] in records.columns):
        return [pair(route)]
    return [pair(name) for name in route]


def match_labels(ours: Levels, theirs: Levels) -> np.ndarray:
    """Recode `theirs` as `ours`. Case and spaces do not matter, nor does 007 against 7."""
    bare = [Levels(side.codes, tuple(text.lstrip("0") for text in side.names)) for side in (ours, theirs)]
    if len(set(bare[0].names)) == len(ours.names):
        return bare[1].recode(bare[0].names)
    return theirs.recode(ours.names)


def number_routes(
    segments: pd.DataFrame,
    records: pd.DataFrame,
    columns: Sequence[tuple[str, str]],
    unplaced: Exclusions,
    unmatched: Exclusions,
) -> tuple[np.ndarray, np.ndarray]:
    """Number each route alike in both tables, with -1 for a row that has none of the segments' routes."""
    n = len(segments)
    routes, known = np.zeros(n + len(records), dtype=int), np.ones(n + len(records), dtype=bool)
    for in_segments, in_crashes in columns:
        ours = read_labels(segments, in_segments)
        theirs = match_labels(ours, read_labels(records, in_crashes))
        unplaced.add(ours.codes < 0, in_segments, "is missing")
        unmatched.add(theirs == -1, in_crashes, "is missing")
        unmatched.add(theirs == -2, in_crashes, "matches no segment")
        codes = np.append(ours.recode(ours.names), theirs)
        routes, known = pd.factorize(routes * (len(ours.names) + 2) + codes)[0], known & (codes >= 0)
    routes[~known] = -1
    foreign = ~np.isin(routes[n:], routes[:n])
    unmatched.add(foreign, " with ".join(name for _, name in columns), "matches no segment")
    return routes[:n], np.where(foreign, -1, routes[n:])


def name_routes(segments: pd.DataFrame, names: Sequence[str], rows: np.ndarray) -> list[Any]:
    """Name the distinct routes of some rows: by text, or by a list of texts where several columns name a route."""
    labels = dict.fromkeys(
        zip(*(map(level_name, get_column(segments, name).iloc[rows]) for name in names), strict=True)
    )
    return [label[0] if len(names) == 1 else list(label) for label in labels]


def on_routes(segments: pd.DataFrame, names: Sequence[str], routes: Sequence[Any]) -> np.ndarray:
    """Mark the segments of the routes that `name_routes` names."""
    rows = [list(route) if isinstance(route, list | tuple) else [route] for route in routes]
    if not names:
        raise DataError("unrecorded= names routes, so it needs route= too.")
    if any(len(row) != len(names) for row in rows):
        raise DataError(f"Each route in unrecorded= needs one value for each of {quoted(names)}.")
    listed = pd.DataFrame(rows, columns=list(names))
    strangers = Exclusions(listed.index)
    ours, theirs = number_routes(segments, listed, [pair(n) for n in names], Exclusions(segments.index), strangers)
    if strangers.causes:
        unknown = [route for route, code in zip(routes, theirs, strict=True) if code < 0]
        warn(f"No segment is on {quoted(unknown)}, which unrecorded= names.")
    return np.isin(ours, theirs[theirs >= 0])


def suspiciously_empty(routes: np.ndarray, crash_routes: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Mark the segments of routes with no record, where even a quiet route of that size would have had five."""
    known = (routes >= 0) & np.isfinite(size)
    sizes = np.bincount(routes[known], size[known], minlength=routes.max(initial=0) + 1)
    records = np.bincount(crash_routes[crash_routes >= 0], minlength=len(sizes))
    if not (recorded := (records > 0) & (sizes > 0)).any():
        return np.zeros(len(routes), dtype=bool)
    quiet = np.quantile(records[recorded] / sizes[recorded], 0.25)
    return (routes >= 0) & ((records == 0) & (quiet * sizes >= 5))[routes]
