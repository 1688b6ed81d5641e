"""GeoJSON -> attributes and shapes. It is parsed as plain JSON, so nothing that it names is ever opened."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from ..tables import _limits
from ._cells import check_size
from ._encoding import to_utf8

_CODE = re.compile(r"\b(EPSG|ESRI)\b.*?(\d{4,6})$", re.IGNORECASE)


def read_geojson(file: Path, encoding: str | None) -> tuple[pd.DataFrame, Any, str, str]:
    """Give the features' properties, their shapes, the layer's name and the text's encoding."""
    import geopandas

    if (size := file.stat().st_size) > _limits.GEOJSON_BYTES:
        raise DataError(
            f"It has {size:,} bytes; the limit for JSON is {_limits.GEOJSON_BYTES:,}. Save it as GeoPackage."
        )
    content, encoding = to_utf8(file.read_bytes(), encoding)
    try:
        layer = json.loads(content, strict=False)
    except (ValueError, RecursionError) as error:
        raise DataError(f"It is damaged JSON ({str(error)[:200]}). Export the layer again.") from None
    del content
    features = _features(layer)
    attributes = _attributes(features)
    with np.errstate(all="ignore"):
        shapes = geopandas.array.from_shapely([_shape(feature.get("geometry")) for feature in features])
    shapes.crs = _coordinate_system(layer.get("crs"), shapes)
    name = layer.get("name")
    return attributes, shapes, name if isinstance(name, str) and name else file.stem, encoding


def _features(layer: Any) -> list[dict[str, Any]]:
    kind = layer.get("type") if isinstance(layer, dict) else None
    features = [layer] if kind == "Feature" else layer.get("features") if kind == "FeatureCollection" else None
    if not isinstance(features, list):
        raise DataError("It is JSON, but no GeoJSON collection of features. Save it as GeoJSON, CSV or xlsx.")
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise DataError(f"Its feature number {number} is damaged. Export the layer again.")
    return features


def _attributes(features: list[dict[str, Any]]) -> pd.DataFrame:
    rows = [feature.get("properties") or {} for feature in features]
    names = dict.fromkeys(name for row in rows for name in row)
    check_size(len(rows), len(names))
    columns = {name: [row.get(name) for row in rows] for name in names}
    if "id" not in columns and any("id" in feature for feature in features):
        columns["id"] = [feature.get("id") for feature in features]
    return pd.DataFrame({name: _column(values) for name, values in columns.items()}, index=pd.RangeIndex(len(rows)))


def _column(values: list[Any]) -> pd.Series:
    """Turn to text what no number holds: lists, and whole numbers so long that they must be IDs."""
    for i, value in enumerate(values):
        if type(value) in (list, dict) or (type(value) is int and abs(value) >= 2**53):
            values[i] = json.dumps(value, ensure_ascii=False)
        elif type(value) is str and not value.isascii():
            values[i] = value.encode(errors="replace").decode()  # JSON allows half of a surrogate pair.
    return pd.Series(values, dtype=object)


def _shape(geometry: Any) -> Any:
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    try:
        return shape(geometry) if geometry else None
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        return None


def _coordinate_system(stated: Any, shapes: Any) -> Any:
    """Take the system that the file names by a code. Without one, GeoJSON is in longitude and latitude."""
    import pyproj

    if not stated:
        # A few bad coordinates are common in crash records, and must not cost the rest their system.
        reach = np.abs(shapes.bounds)
        return None if ((reach[:, 0] > 360) | (reach[:, 1] > 90)).sum() > len(shapes) / 2 else "EPSG:4326"
    about = stated.get("properties") if isinstance(stated, dict) else None
    about = about if isinstance(about, dict) else {"name": stated}
    name = str(about.get("name") or f"EPSG:{about.get('code')}")[:200]
    if name.upper().endswith("CRS84"):
        return "EPSG:4326"
    if code := _CODE.search(name):
        try:
            return pyproj.CRS.from_authority(code[1].upper(), code[2])
        except pyproj.exceptions.CRSError:
            pass
    warn("The layer's coordinate system is not given by a known EPSG code. A link to one is never followed.")
    return None
