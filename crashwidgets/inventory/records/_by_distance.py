"""Crash records placed on the nearest line or intersection."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, warn
from ..._words import number
from ...tables._exclusions import Exclusions
from .._geometry import geometry_of, nearest_shape, plane_for, project, read_shapes, settle_crs
from ._repeats import number_rows
from ._routes import pair

Coordinate = str | tuple[str, str] | None


@dataclass(frozen=True)
class Located:
    """The sites' shapes and the crashes' points on one plane, in metres. `column` is blamed for a crash far away."""

    shapes: np.ndarray
    points: np.ndarray
    plane: Any
    column: str


def read_locations(
    sites: pd.DataFrame,
    records: pd.DataFrame,
    coordinates: tuple[Coordinate, Coordinate, Any],
    unplaced: Exclusions,
    unmatched: Exclusions,
) -> Located:
    """Read both tables' geometry, or the `coordinates`: the columns x and y, and their coordinate system."""
    import shapely

    x, y, crs = coordinates
    if (x is None) != (y is None):
        raise DataError("x= and y= go together. Pass both, or neither if the crash records are a layer.")
    if x is None and geometry_of(records) is None:
        raise DataError("The crash records have no geometry. Name their coordinates, as in x='lon', y='lat'.")
    (site_x, crash_x), (site_y, crash_y) = ((None, None) if name is None else pair(name) for name in (x, y))
    if geometry_of(sites) is not None:
        site_x = site_y = None
    elif site_x not in sites.columns:
        raise DataError(
            "The sites have no geometry, so no distance can be measured. Read them from a GIS layer, or give x= and "
            "y= as pairs: the column of the sites, and that of the crashes."
        )
    shapes = read_shapes(sites, site_x, site_y, crs, unplaced)
    points = read_shapes(records, crash_x, crash_y, crs, unmatched)
    shapes = settle_crs(shapes, points.crs)
    if shapes.crs is not None:
        points = settle_crs(points, shapes.crs)
    plane = plane_for(shapes)
    on_plane, spots = project(shapes, plane), project(points, plane).copy()
    unplaced.add(shapely.is_missing(on_plane), shapes.name, "does not fit its coordinate system")
    unmatched.add(shapely.is_missing(spots), points.name, "does not fit its coordinate system")
    other = shapely.get_type_id(spots) > 0
    spots[other] = shapely.centroid(spots[other])
    return Located(on_plane, spots, plane, points.name)


def place_by_distance(
    read: Located,
    years: tuple[np.ndarray, np.ndarray] | None,
    within: float,
    unplaced: Exclusions,
    unmatched: Exclusions,
) -> np.ndarray:
    """Give each record's site, or -1. `years` are those of the sites and of the records, if both have them."""
    import shapely

    if isinstance(within, bool) or not isinstance(within, int | float | np.number) or not 0 < within < math.inf:
        raise DataError(f"within={within!r} cannot be used: it must be a distance in metres above 0, such as 30.")
    ours, theirs = years or (np.zeros(len(read.shapes)), np.zeros(len(read.points)))
    same = pd.Series(number_rows([shapely.to_wkb(shapely.normalize(read.shapes)), ours]))
    unplaced.add(same.duplicated().to_numpy(), "geometry", "is that of an earlier site, which took its crashes")
    owner = np.full(len(read.points), -1)
    for year in np.unique(ours[unplaced.usable]):
        rows, crashes = np.flatnonzero(unplaced.usable & (ours == year)), unmatched.usable & (theirs == year)
        owner[crashes] = np.append(rows, -1)[nearest_shape(read.shapes[rows], read.points[crashes], within)]
    if unmatched.usable.any() and (owner < 0).all():
        warn("No crash lies near any site. Check the coordinate systems, and that x is the longitude or the easting.")
    unmatched.add(owner < 0, read.column, f"puts it more than {number(within)} m from every site")
    return owner
