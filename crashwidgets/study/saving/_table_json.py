"""A user's whole table as JSON that gives back the same values, types and row labels."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...models._json import plain

_DTYPES = re.compile(r"bool(ean)?|(u?int|U?Int|[Ff]loat)\d+|str(ing)?|object|datetime64\[\w+\]")


def table_to_json(table: pd.DataFrame) -> dict[str, Any]:
    """Describe a table by column. A geometry is kept as well-known binary, and any other strange type as text."""
    columns = {str(name): column for name, column in table.items()}
    geometries = {name: column for name, column in columns.items() if str(column.dtype) == "geometry"}
    for name, shapes in geometries.items():
        import geopandas

        columns[name] = geopandas.GeoSeries(shapes).to_wkb(hex=True).astype(object)
    categories = {name: c.cat for name, c in columns.items() if isinstance(c.dtype, pd.CategoricalDtype)}
    return {
        "index": None if table.index.equals(pd.RangeIndex(len(table))) else plain(table.index.to_numpy()),
        "index_names": plain(table.index.names),
        "columns": {name: plain(c.to_numpy(None if c.dtype.kind in "biuf" else object)) for name, c in columns.items()},
        "dtypes": {name: _dtype(column) for name, column in columns.items()},
        "categories": {
            name: plain({"categories": c.categories.tolist(), "ordered": c.ordered}) for name, c in categories.items()
        },
        "geometries": {name: shapes.array.crs and shapes.array.crs.to_wkt() for name, shapes in geometries.items()},
        "attrs": plain(table.attrs),
    }


def _dtype(column: pd.Series) -> str:
    if _DTYPES.fullmatch(str(column.dtype)):
        return str(column.dtype)
    return "float64" if column.dtype.kind in "iuf" else "object"


def table_from_json(saved: Mapping[str, Any]) -> pd.DataFrame:
    """Rebuild a table. `UNPACK` is the same, for a notebook."""
    if not all(_DTYPES.fullmatch(dtype) for dtype in saved["dtypes"].values()):
        raise ValueError("a column has an unknown type")
    table = pd.DataFrame(saved["columns"]).astype(saved["dtypes"])
    if saved["index"]:
        table.index = pd.Index([tuple(label) if isinstance(label, list) else label for label in saved["index"]])
    table.index.names = saved["index_names"]
    for name, levels in saved["categories"].items():
        table[name] = pd.Categorical(table[name], levels["categories"], levels["ordered"])
    for name, crs in saved.get("geometries", {}).items():
        import geopandas
        import pyproj

        # Only the text of a definition is taken: other ways to name a coordinate system can name a file.
        shapes = geopandas.GeoSeries.from_wkb(table[name], crs=crs and pyproj.CRS.from_wkt(crs))
        table = geopandas.GeoDataFrame(table.assign(**{name: shapes}), geometry=name)
    table.attrs = dict(saved["attrs"])
    return table


UNPACK = """def unpack_table(packed):
    saved = json.loads(gzip.decompress(base64.b64decode(packed)))
    table = pd.DataFrame(saved["columns"]).astype(saved["dtypes"])
    if saved["index"]:
        table.index = pd.Index([tuple(label) if isinstance(label, list) else label for label in saved["index"]])
    table.index.names = saved["index_names"]
    for name, levels in saved["categories"].items():
        table[name] = pd.Categorical(table[name], **levels)
    for name, crs in saved["geometries"].items():
        import geopandas

        shapes = geopandas.GeoSeries.from_wkb(table[name], crs=crs)
        table = geopandas.GeoDataFrame(table.assign(**{name: shapes}), geometry=name)
    table.attrs = saved["attrs"]
    return table"""
