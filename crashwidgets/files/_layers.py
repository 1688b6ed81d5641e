"""A GIS layer in a GeoPackage, GeoJSON or a shapefile -> a GeoDataFrame.

GDAL opens whatever a file's content suggests, and some of its formats name other files or addresses to read. So it is
given only a checked copy, under a fixed name in an empty folder, and never any GeoJSON.
"""

import re
import shutil
import sqlite3
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import count, listing, nearest, quoted
from ..tables import _limits
from ._cells import Cells, Grid, check_size, tidy
from ._column_types import Conventions, to_frame
from ._dbf import read_dbf
from ._geojson import read_geojson
from ._stats_files import finish, reporting_damage
from .layout._header import distinct_names

LAYER_FORMATS = ("geopackage", "geojson", "shapefile", "zipped shapefile")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_NAMES_A_FILE = re.compile(r"(?:grids|init|file)\s*=\s*(?!@null\b)|PARAMETERFILE|PROJ4_GRIDS", re.IGNORECASE)
_Parts = tuple[pd.DataFrame, Any, dict[str, Any]]


def read_layer(
    file: Path, kind: str, layer: str | int | None, encoding: str | None, given: Conventions
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Give one layer, with its shapes in the column ``geometry``, and what was decided."""
    import geopandas

    if kind == "geojson":
        attributes, shapes, name, encoding = read_geojson(file, encoding)
        decided = {**_choose([name], layer), "encoding": encoding}
    else:
        with tempfile.TemporaryDirectory() as folder, reporting_damage():
            if kind == "geopackage":
                attributes, shapes, decided = _read_geopackage(file, Path(folder), layer)
            elif kind == "shapefile":
                attributes, shapes, decided = _read_shapefile(file, Path(folder), layer, encoding)
            else:
                attributes, shapes, decided = _read_zipped(file, Path(folder), layer, encoding)
    if not len(attributes):
        raise DataError(f"The layer {decided['layer']!r} has no rows.")
    table, choices = _typed(attributes, given, reserved=[] if shapes is None else ["geometry"])
    if shapes is None:
        return table, decided | choices
    _report_shapes(shapes)
    located = geopandas.GeoDataFrame(table, geometry=shapes)
    located.attrs = table.attrs
    return located, decided | choices


def shapefiles_in(archive: zipfile.ZipFile) -> list[str]:
    """List the shapefiles of an archive, without the shadows that macOS adds."""
    names = [name for name in archive.namelist() if name.lower().endswith(".shp")]
    return [name for name in names if not PurePosixPath(name).name.startswith("._")]


def _choose(names: list[str], wanted: str | int | None, likely: Sequence[str] = ()) -> dict[str, Any]:
    if not names:
        raise DataError("It holds no layer of features. Export the layer again from the GIS program.")
    if len(names) > _limits.LAYERS:
        raise DataError(f"It has {len(names):,} layers; the limit is {_limits.LAYERS:,}. Export the one that you need.")
    if wanted is None:
        wanted = (likely or names)[0]
        if others := [name for name in names if name != wanted]:
            warn(f"Read the layer {wanted!r}. For another ({quoted(others)}), pass layer=.")
    elif isinstance(wanted, int) and 1 <= wanted <= len(names):
        wanted = names[wanted - 1]
    if wanted not in names:
        hint = "Layers are counted from 1. " if isinstance(wanted, int) else ""
        raise DataError(f"It has no layer {wanted!r}. {hint}{nearest(str(wanted), names)}")
    return {"layer": wanted, "layers": names}


def _read_geopackage(file: Path, folder: Path, layer: str | int | None) -> _Parts:
    copy = folder / "layer.gpkg"
    shutil.copyfile(file, copy)
    # While a GIS program has the file open, its latest edits are in this journal.
    if (journal := Path(f"{file}-wal")).is_file():
        _check_bytes(file.stat().st_size + journal.stat().st_size)
        shutil.copyfile(journal, f"{copy}-wal")
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        tables = _keep_stored_tables(database)
        if "gpkg_contents" not in tables:
            raise DataError("It is an SQLite database, but no GeoPackage. Export the table as GeoPackage or CSV.")
        listed = database.execute("SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')")
        names = [name for (name,) in listed]
        if computed := [name for name in names if name.lower() not in tables]:
            warn(f"Layers that are queries or links are not read: {quoted(computed)}. Export them as ordinary layers.")
        names = [name for name in names if name.lower() in tables]
        shapes = {}
        if "gpkg_geometry_columns" in tables:
            shapes = dict(database.execute("SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"))
        lines = [name for name in names if re.search("LINE|CURVE", shapes.get(name, "").upper())]
        decided = _choose(names, layer, lines or [name for name in names if name in shapes])
        rows = database.execute('SELECT * FROM "{}" LIMIT 0'.format(name := decided["layer"].replace('"', '""')))
        check_size(database.execute(f'SELECT count(*) FROM "{name}"').fetchone()[0], len(rows.description))
        for system in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
            _check_coordinate_system(" ".join(map(str, system)))
    table = _read_with_gdal(f'GPKG:"{copy}"', layer=decided["layer"])
    if not hasattr(table, "crs") or decided["layer"] not in shapes:
        return pd.DataFrame(table), None, decided
    return pd.DataFrame(table.drop(columns=table.geometry.name)), table.geometry.array, decided


def _keep_stored_tables(database: sqlite3.Connection) -> set[str]:
    """Strike from the copy all that SQLite would compute when it is read: views, triggers and virtual tables."""
    database.execute("PRAGMA writable_schema = ON")
    stored = r"\s*CREATE\s+(TABLE|(UNIQUE\s+)?INDEX)\b"
    entries = database.execute("SELECT rowid, name, sql FROM sqlite_master WHERE sql IS NOT NULL").fetchall()
    kept = {row: str(name).lower() for row, name, sql in entries if re.match(stored, sql, re.IGNORECASE)}
    database.executemany(
        "DELETE FROM sqlite_master WHERE rowid = ?", [entry[:1] for entry in entries if entry[0] not in kept]
    )
    # GDAL then counts the rows itself, and does not look for the spatial index.
    for name in {"gpkg_extensions", "gpkg_ogr_contents"} & set(kept.values()):
        database.execute(f"DELETE FROM {name}")
    database.commit()
    return set(kept.values())


def _read_shapefile(file: Path, folder: Path, layer: str | int | None, encoding: str | None) -> _Parts:
    decided = _choose([file.stem], layer)
    beside = {other.suffix.lower(): other for other in file.parent.iterdir() if other.stem == file.stem} | {
        ".shp": file
    }
    parts = {suffix: beside[suffix] for suffix in _SHAPEFILE_PARTS if suffix in beside and beside[suffix].is_file()}
    _check_bytes(sum(part.stat().st_size for part in parts.values()))
    return _read_parts(parts, lambda part: part.open("rb"), folder, encoding, decided)


def _read_zipped(file: Path, folder: Path, layer: str | int | None, encoding: str | None) -> _Parts:
    with zipfile.ZipFile(file) as archive:
        paths = {path[:-4]: path for path in shapefiles_in(archive)}
        short = {PurePosixPath(stem).name: path for stem, path in paths.items()}
        paths = short if len(short) == len(paths) else paths
        lines = [name for name, path in list(paths.items())[: _limits.LAYERS] if _holds_lines(archive, path)]
        decided = _choose(list(paths), layer, lines)
        stem = paths[decided["layer"]][:-4]
        beside = {member.filename[-4:].lower(): member for member in archive.infolist() if member.filename[:-4] == stem}
        parts = {suffix: beside[suffix] for suffix in _SHAPEFILE_PARTS if suffix in beside}
        _check_bytes(sum(member.file_size for member in parts.values()))
        return _read_parts(parts, archive.open, folder, encoding, decided)


def _holds_lines(archive: zipfile.ZipFile, path: str) -> bool:
    with archive.open(path) as shapes:
        return shapes.read(33)[32:] in (b"\x03", b"\x0d", b"\x17")


def _read_parts(
    parts: dict[str, Any],
    opener: Callable[[Any], IO[bytes]],
    folder: Path,
    encoding: str | None,
    decided: dict[str, Any],
) -> _Parts:
    if lacking := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise DataError(
            f"A shapefile is several files of one name, and this lacks its {' and '.join(lacking)}. Put them all in "
            "one folder or, for an upload, in one zip archive."
        )
    for suffix, part in parts.items():
        with opener(part) as source, (folder / f"layer{suffix}").open("wb") as copy:
            shutil.copyfileobj(source, copy)
    # With these first bytes, no other of GDAL's drivers takes the file for its own.
    with (folder / "layer.shp").open("rb") as shapes:
        if shapes.read(4) != b"\x00\x00\x27\x0a":
            raise DataError("Its .shp file is not a shapefile, whatever its name says. Export the layer again.")
    indexed = ((folder / "layer.shx").stat().st_size - 100) // 8
    check_size(indexed, 1)
    if ".prj" in parts:
        _check_coordinate_system((folder / "layer.prj").read_text("latin-1"))
    attributes, encoding = read_dbf(folder / "layer.dbf", encoding)
    with (folder / "layer.dbf").open("rb") as records:
        recorded = int.from_bytes(records.read(8)[4:], "little")
    geometry = _read_with_gdal(str(folder / "layer.shp"), columns=[]).geometry.array
    if recorded != indexed or len(geometry) != len(attributes):
        raise DataError(f"It has {count(indexed, 'shape')} for {count(recorded, 'record')}. Export the layer again.")
    return attributes, geometry, {**decided, "encoding": encoding}


def _check_bytes(size: int) -> None:
    if size > _limits.FILE_BYTES:
        raise DataError(f"Its parts have {size:,} bytes; the limit is {_limits.FILE_BYTES:,}. Export only part of it.")


def _check_coordinate_system(definition: str) -> None:
    if _NAMES_A_FILE.search(definition):
        raise DataError("Its coordinate system refers to another file. Export it in a system that has an EPSG code.")


def _read_with_gdal(source: str, **options: Any) -> Any:
    import geopandas

    with warnings.catch_warnings():
        # GDAL remarks on M values and the like. What matters to a table is reported by `_report_shapes`.
        warnings.simplefilter("ignore")
        return geopandas.read_file(source, engine="pyogrio", on_invalid="ignore", **options)


def _report_shapes(shapes: Any) -> None:
    if (lacking := np.flatnonzero(shapes.isna() | shapes.is_empty)).size:
        warn(f"The geometry is missing or damaged in {count(len(lacking), 'row')} (index {listing(lacking.tolist())}).")
    if shapes.crs is None and len(lacking) < len(shapes):
        warn("The layer does not say which coordinate system it is in. State it with set_crs(), as in 'EPSG:32610'.")


def _typed(attributes: pd.DataFrame, given: Conventions, reserved: list[str]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Read the columns of text as any file's cells are read. The others have their types already."""
    names = distinct_names([*reserved, *(tidy(str(name)) for name in attributes.columns)])[len(reserved) :]
    attributes = attributes.set_axis(names, axis="columns")
    stated = {*given.text, *given.numbers}
    if unknown := sorted(stated - set(names)):
        raise DataError(f"It has no column {unknown[0]!r}. {nearest(unknown[0], names)}")
    holding = {name: pd.api.types.infer_dtype(column, skipna=True) for name, column in attributes.items()}
    written = [name for name in names if name in stated or holding[name].startswith(("string", "mixed", "empty"))]
    grid = Grid(written, [_cells(attributes[name]) for name in written], np.arange(len(attributes)) + 1)
    table, choices = to_frame(grid, given, ",")
    for name, column in finish(attributes.drop(columns=written)).items():
        table[name] = column
    return table[names], choices


def _cells(column: pd.Series) -> Cells:
    values = column.to_numpy(dtype=object, na_value="")
    stored = np.array([type(value) is float for value in values], dtype=bool)
    codes, texts = pd.factorize(np.array(list(map(str, np.where(stored, "", values))), dtype=object))
    return Cells.of(codes, texts.tolist(), np.where(stored, values, np.nan).astype(float) if stored.any() else None)
