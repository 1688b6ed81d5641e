"""`read_table`: one door for every kind of file."""

import os
import re
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from .._errors import DataError
from .._words import nearest
from ..tables import _limits
from ..tables._columns import as_names
from ..tables._file_rows import row_runs
from ._arff import is_arff, read_arff
from ._cells import Grid
from ._column_types import to_frame
from ._dbf import read_dbf
from ._delimited import read_delimited
from ._encoding import to_utf8
from ._layers import LAYER_FORMATS, read_layer, shapefiles_in
from ._options import check_kind, check_values, conventions, row_numbers
from ._stats_files import READSTAT_FORMATS, finish, read_parquet, read_r, read_readstat, unpack
from .layout._footer import keep_data
from .layout._header import Header, distinct_names
from .layout._left_out import LeftOut
from .workbook._sheet import read_workbook

_SIGNATURES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "workbook",
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"\$FL[23]@": "sav",
    rb"<stata_dta>": "dta",
    rb"HEADER RECORD\*": "xport",
    rb"RD[AXB][23]\n": "r",
    rb"SQLite format 3\x00": "geopackage",
    rb"\x00\x00\x27\x0a": "shapefile",
    rb'\s*\{\s*"': "geojson",
}
_EXTENSIONS = {".rda": "r", ".rdata": "r", ".rds": "r", ".dbf": "dbf", ".dta": "dta", ".por": "por"}
_EXTENSIONS |= {".sas7bdat": "sas7bdat", ".sav": "sav", ".zsav": "sav", ".xpt": "xport", ".parquet": "parquet"}
_EXTENSIONS |= {".geojson": "geojson", ".gpkg": "geopackage", ".shp": "shapefile"}
_NOT_TABLES = {
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code and so is never opened",
    rb"%PDF": "a PDF document",
    rb"\s*<(?i:!doctype|html|\?xml|table|ogrvrt|vrt|kml)": "a web page or XML, whatever its name says",
    rb'\s*\[\s*\{\s*"': "JSON",
}


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    footer: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | Mapping[str, str] | None = None,
    percent: Literal["points", "fraction"] | None = None,
    day_first: bool | None = None,
    text: str | Sequence[str] | None = None,
    numbers: str | Sequence[str] | None = None,
    layer: str | int | None = None,
    keep_rows: Sequence[int] | None = None,
    left_out: Sequence[int] | None = None,
    merge: bool | None = None,
) -> pd.DataFrame:
    """Read a table from CSV, a workbook, a GIS layer, ARFF, DBF, Parquet, or a file of SPSS, SAS, Stata or R.

    Whatever is not given is decided from the file. A decision that could be wrong comes with a `DataWarning`, and
    where the file allows two readings a `DataError` names the argument that settles it.

    Parameters
    ----------
    sheet : str or int
        A workbook's sheet, or a data frame of an R file, by name or counted from 1.
    header : int or False
        The row of column names, counted from 1 as a spreadsheet shows it. False if there is none.
    footer : int
        How many rows at the foot to leave out. 0 keeps those that look like totals or notes.
    encoding, separator, decimal : str
        Such as "cp1252", ";" and ",". `decimal` may also be given by column, as in ``{"aadt": ","}``.
    percent : "points" or "fraction"
        Whether ``34%`` is 34 or 0.34.
    day_first : bool
        Whether ``01/02/2024`` is in February.
    text, numbers : str or list of str
        Columns to keep as they are written, and columns to read as numbers.
    layer : str or int
        A layer of a GeoPackage, or one of several zipped shapefiles, by name or counted from 1.
    keep_rows, left_out : list of int
        Rows to keep as data whatever they look like, and rows to leave out, numbered as a spreadsheet shows them.
    merge : bool
        False keeps ``Rural`` and ``rural`` apart.

    Returns
    -------
    DataFrame
        A GeoDataFrame for a layer. ``attrs["name"]`` is the file's name, ``attrs["read"]`` what was decided, under the
        arguments' names, and ``attrs["units"]`` any units that the file gave. ``attrs["read"]["left_out"]`` lists the
        rows that were left out, each with its ``row``, ``cells`` and ``reason``.

    Examples
    --------
    >>> import crashwidgets as cw, pathlib, tempfile
    >>> file = pathlib.Path(tempfile.mkdtemp(), "roads.csv")
    >>> _ = file.write_text("site;length;aadt\\n007;1,5;12.500\\n008;0,25;830\\n")
    >>> cw.read_table(file, decimal=",")
      site  length   aadt
    0  007    1.50  12500
    1  008    0.25    830
    """
    options: dict[str, Any] = {"sheet": sheet, "header": header, "footer": footer, "encoding": encoding}
    options |= {"separator": separator, "decimal": decimal, "percent": percent, "day_first": day_first}
    options |= {"text": text, "numbers": numbers, "layer": layer, "merge": merge}
    options |= {"keep_rows": keep_rows, "left_out": left_out}
    check_values(options)
    file = _find(path)
    try:
        table, decided = _read(file, options)
    except DataError as error:
        raise DataError(f"Cannot read {file.name}. {error}") from None
    except OSError as error:
        raise DataError(f"Cannot read {file.name}: {error.strerror}. Close any program that has it open.") from None
    except MemoryError:
        raise DataError(f"Cannot read {file.name}: it does not fit in memory. Export only part of it.") from None
    table.attrs.update(name=file.name, read=decided)
    return table


def _find(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"read_table takes the path of a file, not {type(path).__name__}.")
    if re.match(r"\w\w+://", str(path)):
        raise DataError("read_table opens only files on this computer. Download the file first.")
    file = Path(os.path.expanduser(path))
    if os.path.isdir(file):
        raise DataError(f"{str(file)!r} is a folder. Give the path of a file in it.")
    if not os.path.isfile(file):
        readable = os.path.isdir(file.parent) and os.access(file.parent, os.R_OK)
        hint = nearest(file.name, os.listdir(file.parent)) if readable else "Its folder does not exist."
        raise DataError(f"There is no file {str(file)!r}. {hint}")
    if (size := file.stat().st_size) > _limits.FILE_BYTES:
        raise DataError(f"{file.name} has {size:,} bytes; the limit is {_limits.FILE_BYTES:,}. Export only part of it.")
    return file


def _read(file: Path, options: dict[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
    kind = _kind(file)
    check_kind(options, kind)
    if kind in LAYER_FORMATS:
        return read_layer(file, kind, options["layer"], options["encoding"], conventions(options))
    keep = row_numbers(options["keep_rows"])
    if kind == "workbook":
        grid, header, decided = read_workbook(file, options["sheet"], options["header"], keep)
        return _from_cells(grid, header, decided, options)
    if kind == "r":
        return read_r(file, options["sheet"], options["encoding"])
    if kind == "parquet":
        return read_parquet(file), {}
    if kind in READSTAT_FORMATS:
        return read_readstat(file, kind, options["encoding"]), {}
    if kind == "dbf":
        table, encoding = read_dbf(file, options["encoding"])
        return finish(table), {"encoding": encoding}
    content, encoding = to_utf8(unpack(file), options["encoding"])
    if is_arff(content):
        return finish(read_arff(content.decode())), {"encoding": encoding}
    as_written = {*as_names(options["text"]), *as_names(options["numbers"])}
    grid, header, separator = read_delimited(content, options["separator"], options["header"], keep, as_written)
    del content
    return _from_cells(grid, header, {"encoding": encoding, "separator": separator}, options)


def _kind(file: Path) -> str:
    """Go by a file's first bytes where they tell, since exports often have the wrong extension."""
    with file.open("rb") as raw:
        start = raw.read(256).removeprefix(b"\xef\xbb\xbf")
    if not start:
        raise DataError("It is empty.")
    for signature, what in _NOT_TABLES.items():
        if re.match(signature, start):
            raise DataError(f"It is {what}. Save the table as CSV or xlsx.")
    if start.startswith(b"PK\x03\x04") and _holds_shapefile(file):
        return "zipped shapefile"
    by_name = _EXTENSIONS.get(file.suffix.lower(), "text")
    return next((kind for signature, kind in _SIGNATURES.items() if re.match(signature, start)), by_name)


def _holds_shapefile(file: Path) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            return bool(shapefiles_in(archive))
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return False


def _from_cells(
    grid: Grid, header: Header, decided: dict[str, Any], options: dict[str, Any]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    left_out = LeftOut(row_numbers(options["keep_rows"]))
    for row in header.left_out:
        left_out.note(*row)
    unwanted = row_numbers(options["left_out"])
    last = int(grid.lines[-1]) if len(grid.lines) else header.skip
    if beyond := [row for row in (*unwanted, *left_out.keep) if row > last]:
        raise DataError(f"It has no row {max(beyond)}. The last is row {last}.")
    grid = keep_data(grid, options["footer"], unwanted, left_out)
    used = [j for j, name in enumerate(grid.names) if name or grid.columns[j].filled.any()]
    grid = Grid(distinct_names([grid.names[j] for j in used]), [grid.columns[j] for j in used], grid.lines)
    if not len(grid.lines):
        raise DataError(f"It has no rows of data below the header in row {header.row}.")
    table, choices = to_frame(grid, conventions(options), decided.get("separator"))
    stated = dict(enumerate(header.units))
    if units := {name: stated[j] for name, j in zip(grid.names, used, strict=True) if stated.get(j)}:
        table.attrs["units"] = table.attrs.get("units", {}) | units
    if runs := row_runs(grid.lines):
        table.attrs["file_rows"] = runs
    rows = {"footer": options["footer"], "keep_rows": left_out.keep, "left_out": left_out.records(used)}
    choices |= {name: value for name, value in rows.items() if value not in (None, [])}
    return table, {**decided, "header": header.row, **choices}
