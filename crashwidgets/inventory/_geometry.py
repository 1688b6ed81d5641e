"""The shapes of sites and the points of crashes, on a plane that is measured in metres."""

from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from ..tables._columns import read_values
from ..tables._exclusions import Exclusions

DEGREES = "EPSG:4326"
METRES_IN = {"mi": 1609.344, "km": 1000.0, "m": 1.0, "ft": 0.3048}


def geometry_of(table: pd.DataFrame) -> Any:
    """Give a table's shapes as a GeoSeries, or None if it has none."""
    names = [name for name, dtype in table.dtypes.items() if dtype.name == "geometry"]
    if not names:
        return None
    import geopandas

    active = getattr(table, "active_geometry_name", None)
    return geopandas.GeoSeries(table[active if active in names else names[0]])


def read_crs(crs: Any) -> Any:
    """Read the name of a coordinate system."""
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise DataError(f"crs={crs!r} is not a known coordinate system. Give its code, as in 'EPSG:32100'.") from None


def read_shapes(table: pd.DataFrame, x: str | None, y: str | None, crs: Any, exclusions: Exclusions) -> Any:
    """Give a GeoSeries of the points at `x` and `y`, or else of the table's own shapes. Bad ones are None."""
    import geopandas
    import shapely

    if x is not None and y is not None:
        east, north = (np.asarray(read_values(table, name, exclusions, "number")) for name in (x, y))
        exclusions.add(np.isnan(east), x, "is missing")
        exclusions.add(np.isnan(north), y, "is missing")
        shapes, name, system = shapely.points(east, north), x, read_crs(DEGREES if crs is None else crs)
        bounds = np.column_stack([east, north, east, north])
    else:
        own = geometry_of(table)
        shapes, name, system = own.to_numpy(), str(own.name), own.crs
        bounds = shapely.bounds(shapes)
        if system is None and crs is not None:
            system = read_crs(crs)
    bad = ~np.isfinite(bounds).all(axis=1)
    exclusions.add(bad, name, "is missing")
    beyond = ~bad & (np.abs(bounds) > [360, 90, 360, 90]).any(axis=1)
    if system is not None and system.is_geographic:
        if beyond.sum() > (~bad).sum() / 2:
            remedy = "Set the layer's own" if x is None else "Check that x is the longitude, or pass crs= with their"
            raise DataError(f"The values of {name!r} are not longitudes and latitudes. {remedy} coordinate system.")
        zero = (bounds == 0).all(axis=1)
        if np.median(np.abs(bounds[~bad]).max(axis=1) if (~bad).any() else 0) < 1 and not zero[~bad].all():
            zero[:] = False  # The data do lie about the origin.
        exclusions.add(beyond, name, "is not a longitude and latitude")
        exclusions.add(zero, name, "is 0, which stands for an unknown place")
        bad |= beyond | zero
    return geopandas.GeoSeries(np.where(bad, None, shapes), index=table.index, crs=system, name=name)


def settle_crs(sites: Any, other: Any = None) -> Any:
    """Give shapes that state no coordinate system the likeliest one, and say so."""
    if sites.crs is not None or sites.isna().all():
        return sites
    in_degrees = (np.abs(sites.total_bounds) <= [180, 90, 180, 90]).all()
    if other is not None and other.is_geographic == in_degrees:
        warn(f"One of the layers states no coordinate system, and was taken to be in the other's, {other.name}.")
        return sites.set_crs(other)
    if other is not None and not in_degrees:
        raise DataError(
            "One of the layers states no coordinate system, and is not in degrees. Keep a shapefile's .prj file with "
            "it, or give the layer its system, as in layer.set_crs('EPSG:32100')."
        )
    unit = "degrees of longitude and latitude" if in_degrees else "metres"
    warn(f"A layer states no coordinate system, and was taken to be in {unit}. If it is not, pass crs=.")
    return sites.set_crs(DEGREES) if in_degrees else sites


def plane_for(shapes: Any) -> Any:
    """Choose a coordinate system in true metres: the shapes' own if it is one, and otherwise one centred on them."""
    import pyproj

    if shapes.crs is None or shapes.isna().all():
        return shapes.crs
    if shapes.crs.geodetic_crs is None:
        raise DataError(f"The coordinate system {shapes.crs.name!r} is not tied to the earth. Reproject the layer.")
    middle = np.nanmedian(shapes.bounds.to_numpy()[:, :2], axis=0)
    to_degrees = pyproj.Transformer.from_crs(shapes.crs, DEGREES, always_xy=True)
    longitude, latitude = to_degrees.transform(*middle)
    if not np.isfinite([longitude, latitude]).all():
        raise DataError(f"The layer's coordinates do not fit its coordinate system, {shapes.crs.name}. Correct that.")
    if shapes.crs.is_projected:
        steps = [to_degrees.transform(*(middle + step)) for step in np.eye(2)]
        if all(abs(pyproj.Geod(ellps="WGS84").inv(longitude, latitude, *step)[2] - 1) < 0.005 for step in steps):
            return shapes.crs
    return pyproj.CRS(proj="sterea", lon_0=longitude, lat_0=latitude, datum="WGS84")


def project(shapes: Any, plane: Any) -> np.ndarray:
    """Give the shapes on a plane, as an array. One that cannot be put there is None."""
    import shapely

    if shapes.crs is None or plane is None or shapes.crs == plane:
        return shapes.to_numpy()
    if shapes.crs.is_geographic and (shapely.get_dimensions(shapes.to_numpy()) > 0).any():
        shapes = shapes.segmentize(0.02)  # A line that is straight in degrees bends on the plane.
    moved = shapes.to_crs(plane).to_numpy().copy()
    moved[~np.isfinite(shapely.bounds(moved)).all(axis=1)] = None
    return moved


def nearest_shape(shapes: np.ndarray, points: np.ndarray, within: float) -> np.ndarray:
    """Give the position of the shape nearest to each point, or -1. Of several equally near, it is the first."""
    import shapely

    # Points that are taken in strips find their neighbours' shapes still in the processor's cache.
    order = np.lexsort([shapely.get_y(points), shapely.get_x(points) // 1000])
    which, found = shapely.STRtree(shapes).query_nearest(points[order], max_distance=within)
    owner = np.full(len(points), len(shapes))
    np.minimum.at(owner, order[which], found)
    owner[owner == len(shapes)] = -1
    return owner
