"""A table with geometry as a layer that GIS programs open."""

import io
import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import DataError
from .._words import unused_name
from ..files._write import write_atomically
from ._tables import flatten

_DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".json": "GeoJSON"}


def to_layer(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table that has geometry as a GeoPackage (``.gpkg``) or as GeoJSON (``.geojson``).

    The index is written as columns unless it only counts the rows. A GeoPackage keeps the table's coordinate system,
    and GeoJSON is in longitude and latitude, as its standard asks. A file of that name is replaced whole.

    Examples
    --------
    >>> import crashwidgets as cw, geopandas, tempfile
    >>> sites = geopandas.GeoDataFrame({"crashes": [3]}, geometry=geopandas.points_from_xy([-112], [46]), crs=4326)
    >>> cw.to_layer(sites, file := tempfile.mkdtemp() + "/sites.gpkg")
    >>> cw.read_table(file)
       crashes         geometry
    0        3  POINT (-112 46)
    """
    write_atomically(path, layer_bytes(table, Path(path).name))


def layer_bytes(table: pd.DataFrame, file_name: str) -> bytes:
    """Give the content of the file that `to_layer` writes under this name."""
    import geopandas

    driver = _DRIVERS.get(Path(file_name).suffix.lower())
    if driver is None:
        raise DataError(f"Cannot write {file_name}: a layer's name must end in .gpkg or .geojson.")
    flat = flatten(table)
    position = _geometry_position(flat, getattr(table, "active_geometry_name", None))
    shapes = geopandas.GeoSeries(flat.iloc[:, position].array)
    if driver == "GeoJSON":
        if shapes.crs is None:
            raise DataError("GeoJSON needs the table's coordinate system. State it with set_crs(), or write .gpkg.")
        shapes = shapes.to_crs(4326)
    # A GeoPackage's column names are the same whatever their case, and it has two columns of its own.
    columns: dict[str, Any] = {}
    taken = _AnyCase({"geometry"})
    for j, (name, column) in enumerate(flat.items()):
        if j != position:
            columns[taken.claim(str(name) or "column")] = _storable(column)
    own = {"FID": taken.claim("fid"), "GEOMETRY_NAME": taken.claim("geom")} if driver == "GPKG" else {}
    layer = geopandas.GeoDataFrame(pd.DataFrame(columns, index=flat.index), geometry=shapes)
    name = Path(file_name).stem
    name = name if name[:1].isalnum() and not name.lower().startswith(("gpkg", "sqlite_")) else f"layer {name}"
    content = io.BytesIO()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            layer.to_file(content, driver=driver, layer=name, engine="pyogrio", index=False, layer_options=own)
    except (RuntimeError, ValueError, OverflowError) as error:
        raise DataError(f"Cannot write {file_name}: {error}") from None
    return content.getvalue()


class _AnyCase(set[str]):
    def __contains__(self, name: object) -> bool:
        return super().__contains__(str(name).lower())

    def claim(self, name: str) -> str:
        self.add((name := unused_name(name, self)).lower())
        return name


def _geometry_position(table: pd.DataFrame, active: object) -> int:
    from shapely import Geometry

    found = [
        j
        for j, (_, column) in enumerate(table.items())
        if column.dtype.name == "geometry"
        or (column.dtype == object and column.notna().any() and all(isinstance(v, Geometry) for v in column.dropna()))
    ]
    if not found:
        raise DataError("The table has no geometry. Join it to its layer first, or write it with to_csv().")
    return next((j for j in found if table.columns[j] == active), found[0])


def _storable(column: pd.Series) -> pd.Series:
    """Keep numbers, truth values and dates, and write anything else as text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    column = column.infer_objects()
    if column.dtype.kind in "biufM":
        return column
    return pd.Series(column.to_numpy(dtype=object), dtype=object).map(str, na_action="ignore")
