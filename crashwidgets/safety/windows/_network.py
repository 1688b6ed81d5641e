"""Segments and crash records as the caller has them -> a layout, and each crash's place on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, collect_warnings, warn
from ..._words import count, nearest, unused_name
from ...inventory._geometry import METRES_IN, geometry_of, plane_for, project, read_shapes, settle_crs
from ...inventory.records._by_distance import read_locations
from ...inventory.records._by_milepost import Referenced, read_references
from ...inventory.records._candidates import names_a_route
from ...inventory.records._count import CrashCounts, count_crashes
from ...inventory.records._placing import TO_A_LINE
from ...inventory.records._repeats import number_rows
from ...inventory.records._routes import route_columns
from ...tables._columns import as_names, get_column, read_labels, read_values
from ...tables._exclusions import Exclusions
from ._layout import Layout, along_lines, along_mileposts, locate_mileposts, locate_points


@dataclass(frozen=True)
class Network:
    """The counted segments, their layout, and the row numbers of the counted `crashes` with their `places` on it."""

    counts: CrashCounts
    layout: Layout
    crashes: np.ndarray
    places: np.ndarray
    route_names: list[str]
    plane: Any
    notes: list[str]


def read_network(
    segments: pd.DataFrame, records: pd.DataFrame, linking: dict[str, Any], length: str | None, unit: str
) -> Network:
    """Count the records with the `linking` keywords of `count_crashes`, and lay both out."""
    if unit not in METRES_IN:
        raise DataError(f"unit={unit!r} is not a unit of length. {nearest(str(unit), METRES_IN)}")
    linking = _complete(segments, records, linking)
    counts = count_crashes(segments, records, **linking)
    table, known = counts.table, counts.table[linking["name"]].notna().to_numpy()
    crashes = np.flatnonzero(counts.positions >= 0)
    owner, by_distance = counts.positions[crashes], "within" in linking
    shapes: Any
    with collect_warnings():  # Counting has said it all.
        ignored = Exclusions(table.index), Exclusions(records.index)
        if by_distance:
            located = read_locations(table, records, (linking.get("x"), linking.get("y"), linking.get("crs")), *ignored)
            shapes, plane = located.shapes, located.plane
            routes = route_columns(linking["route"], table, table if _all_in(table, linking["route"]) else records)
        else:
            (shapes, plane), routes = _own_lines(table), route_columns(linking["route"], table, records)
        names = [name for name, _ in routes]
    if by_distance and not _are_lines(shapes):
        raise DataError("Windows slide along lines, and some of these sites are not lines. Rank those with screen().")

    notes = []
    if "start" not in linking:
        labels = [read_labels(table, name) for name in names]
        codes = number_rows([np.zeros(len(table)), *(label.recode(label.names) for label in labels)])
        layout = along_lines(shapes, codes, known, METRES_IN[unit])
        notes.append(
            f"The lines were joined into {count(len(layout.origins), 'corridor')}, each measured from 0 in {unit}."
        )
    else:
        limits, unplaced = (linking["start"], linking["end"]), Exclusions(table.index)
        with collect_warnings():
            if by_distance:
                pairs = list(zip(names, names, strict=True))
                read = read_references(table, table, pairs, (*limits, limits[0]), unplaced, ignored[0])
            else:
                read = read_references(table, records, routes, (*limits, linking["milepost"]), unplaced, ignored[1])
        unplaced.add(read.low.order == read.high.order, limits[1], "is the same as the start")
        lengths, notes = _true_lengths(table, read, limits[0], length, shapes)
        layout = along_mileposts(read, known & unplaced.usable, lengths, shapes)
        if (lost := ~unplaced.usable[owner]).any():
            warn(f"No window holds {count(int(lost.sum()), 'crash', 'crashes')}, since {unplaced.explain()}.")
            crashes, owner = crashes[~lost], owner[~lost]
    if by_distance:
        places = locate_points(layout, located.points[crashes], owner)
    else:
        places = locate_mileposts(layout, read, crashes, owner)
    order = np.argsort(places)
    return Network(counts, layout, crashes[order], places[order], names, plane, notes)


def _all_in(table: pd.DataFrame, route: Any) -> bool:
    return not isinstance(route, tuple) and set(as_names(route)) <= set(table.columns)


def _complete(segments: pd.DataFrame, records: pd.DataFrame, given: dict[str, Any]) -> dict[str, Any]:
    """Fill in the columns that have the usual names, and go by distance where the records have no mileposts."""
    linking = {key: value for key, value in given.items() if value is not None}
    linking["name"] = unused_name(linking.get("name", "crashes"), segments.columns)
    linking.setdefault("route", "route" if "route" in segments.columns else None)
    by_distance = linking.keys() & {"within", "x", "y", "crs"} or (
        "milepost" not in linking and "milepost" not in records.columns and geometry_of(segments) is not None
    )
    if by_distance:
        linking.setdefault("within", TO_A_LINE)
    else:
        linking.setdefault("milepost", "milepost")
        if linking["route"] is None and names_a_route(segments, records):
            raise DataError("These tables hold several routes. Name the column that tells them apart with route=.")
    if not by_distance or linking.keys() & {"start", "end"} or {"start", "end"} <= set(segments.columns):
        linking = {"start": "start", "end": "end", **linking}
    return linking


def _are_lines(shapes: np.ndarray) -> bool:
    import shapely

    return bool(np.isin(shapely.get_type_id(shapes), [-1, 1, 5]).all())


def _own_lines(table: pd.DataFrame) -> tuple[np.ndarray | None, Any]:
    """Give the segments' lines in metres, and their plane. Mileposts can do without them."""
    if geometry_of(table) is None:
        return None, None
    try:
        shapes = settle_crs(read_shapes(table, None, None, None, Exclusions(table.index)))
        plane = plane_for(shapes)
    except DataError:
        return None, None
    lines = project(shapes, plane)
    return (lines, plane) if _are_lines(lines) else (None, None)


def _true_lengths(
    table: pd.DataFrame, read: Referenced, start: str, length: str | None, shapes: np.ndarray | None
) -> tuple[np.ndarray | None, list[str]]:
    """Give the segments' lengths where their mileposts are not true distances, since posts are not evenly spaced."""
    nominal = np.abs(read.high.value - read.low.value)
    column = get_column(table, start)
    uneven = column.dtype.kind == "O" and column.head(1000).astype(str).str.contains(r"\+\s*0*[0-9][.,]").any()
    if length is not None:
        lengths, source = np.asarray(read_values(table, length, Exclusions(table.index), "number")), repr(length)
    elif uneven and shapes is not None:
        import shapely

        metres = shapely.length(shapes)
        in_a_step = np.nansum(metres) / np.nansum(nominal[~np.isnan(metres)])
        lengths, source = metres / METRES_IN["mi" if in_a_step > 1270 else "km"], "the lines"
    elif uneven:
        warn("Reference posts were taken to be exactly one unit apart. For true distances, pass length=.")
        return nominal, []
    else:
        return None, []
    lengths = np.where(np.isfinite(lengths) & (lengths > 0), lengths, nominal)
    if not 0.75 < np.nansum(lengths) / np.nansum(nominal) < 1.33:
        warn(f"The lengths of {source} do not agree with the mileposts. The windows are in the unit of the lengths.")
    return lengths, [f"Distances are measured by {source}, from the first milepost of each unbroken corridor."]
