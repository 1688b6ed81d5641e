"""Shapes in any coordinate system -> runs of vertices on a plane, in metres."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, warn
from ..._words import count
from ...inventory._geometry import geometry_of, plane_for, project, read_shapes, settle_crs
from ...tables._exclusions import Exclusions

Bounds = tuple[float, float, float, float]
_LEAST_SPAN = 200.0


@dataclass(frozen=True, eq=False)
class Outlines:
    """`vertices` holds the runs one after another. Each run has a size, 1 for a point, and the row that it is part of.

    `bounds` frame the network, without any stray shape that lies far from the rest.
    """

    vertices: np.ndarray
    sizes: np.ndarray
    rows: np.ndarray
    bounds: Bounds
    plane: Any

    @property
    def span(self) -> float:
        return _span(self.bounds)


def shapes_of(table: pd.DataFrame) -> Any:
    """Give a table's geometry or else the points at its longitudes and latitudes, as a GeoSeries, or None."""
    if (own := geometry_of(table)) is not None:
        return own
    x, y = (
        [name for name in table.columns if isinstance(name, str) and re.fullmatch(pattern, name, re.IGNORECASE)]
        for pattern in (r"(.*[ _])?(lon|long|lng|longitude)", r"(.*[ _])?(lat|latitude)")
    )
    if len(x) != 1 or len(y) != 1:
        return None
    try:
        points = read_shapes(table, x[0], y[0], None, Exclusions(table.index))
    except DataError:
        return None
    return points if points.notna().any() else None


def outlines(shapes: Any, most_vertices: int, plane: Any = None) -> Outlines:
    """Put a GeoSeries on a true plane, and simplify its lines to about `most_vertices`, if they can be."""
    import shapely

    shapes = read_shapes(shapes.to_frame("geometry"), None, None, None, Exclusions(shapes.index))
    shapes = settle_crs(shapes, plane)
    if shapes.crs is not None and shapes.crs.geodetic_crs is None:
        metres = shapes.crs.axis_info[0].unit_conversion_factor
        flat = shapely.transform(shapes.to_numpy(), lambda points: points * metres)
    else:
        plane = plane_for(shapes) if plane is None else plane
        flat = project(shapes, plane)
    if (lost := int(shapely.is_missing(flat).sum())) == len(flat):
        raise DataError("No row has a place on the map. Check the layer's geometry and its coordinate system.")
    if lost:
        warn(f"The map leaves out {count(lost, 'row')} without a usable place.")
    bounds = _frame(shapely.bounds(flat[~shapely.is_missing(flat)]))
    runs, rows = _runs(flat)
    tolerance = _span(bounds) / 2**20
    while shapely.get_num_coordinates(runs).sum() > max(most_vertices, 2.5 * len(runs)) and tolerance < _span(bounds):
        runs, tolerance = shapely.simplify(runs, tolerance, preserve_topology=False), 4 * tolerance
    sizes = shapely.get_num_coordinates(runs)
    return Outlines(shapely.get_coordinates(runs), sizes[sizes > 0], rows[sizes > 0], bounds, plane)


def _runs(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take shapes apart into points and plain lines, each with its row. An area is drawn by its edge."""
    import shapely

    rows = np.flatnonzero(~shapely.is_missing(shapes))
    runs = shapes[rows]
    while ((kinds := shapely.get_type_id(runs)) > shapely.GeometryType.LINEARRING).any():
        areas = kinds == shapely.GeometryType.POLYGON
        runs[areas] = shapely.boundary(runs[areas])
        runs, within = shapely.get_parts(runs, return_index=True)
        rows = rows[within]
    return runs, rows


def _frame(boxes: np.ndarray) -> Bounds:
    whole = np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])
    most = np.concatenate([np.quantile(boxes[:, :2], 0.02, axis=0), np.quantile(boxes[:, 2:], 0.98, axis=0)])
    reach = 3 * _span(most)
    near = (boxes[:, :2] >= most[:2] - reach).all(axis=1) & (boxes[:, 2:] <= most[2:] + reach).all(axis=1)
    if near.any():
        whole = np.concatenate([boxes[near, :2].min(axis=0), boxes[near, 2:].max(axis=0)])
    west, south, east, north = map(float, whole)
    return west, south, east, north


def _span(bounds: Any) -> float:
    return float(max(bounds[2] - bounds[0], bounds[3] - bounds[1], _LEAST_SPAN))
