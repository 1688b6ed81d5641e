"""`read_table`: one door for every kind of file."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from .._errors import DataError
from .._words import nearest
from ..tables import _limits
from ..tables._columns import as_names
from ._arff import is_arff, read_arff
from ._cells import Grid
from ._column_types import Conventions, to_frame
from ._dbf import read_dbf
from ._delimited import read_delimited
from ._encoding import to_utf8
from ._footer import keep_data
from ._header import Header, distinct_names
from ._stats_files import READSTAT_FORMATS, finish, read_parquet, read_r, read_readstat, unpack
from ._workbook import read_workbook

_SIGNATURES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "workbook",
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"\$FL[23]@": "sav",
    rb"<stata_dta>": "dta",
    rb"HEADER RECORD\*": "xport",
    rb"RD[AXB][23]\n": "r",
}
_EXTENSIONS = {".rda": "r", ".rdata": "r", ".rds": "r", ".dbf": "dbf", ".dta": "dta", ".por": "por"}
_EXTENSIONS |= {".sas7bdat": "sas7bdat", ".sav": "sav", ".zsav": "sav", ".xpt": "xport", ".parquet": "parquet"}
_NOT_TABLES = {
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code and so is never opened",
    rb"%PDF": "a PDF document",
    rb"\x00\x00\x27\x0a": "the geometry of a GIS layer, whose table is the .dbf file beside it",
    rb"\s*<(?i:!doctype|html|\?xml|table)": "a web page or XML, whatever its name says",
    rb'\s*(\[\s*)?\{\s*"': "JSON",
}
_CELL_OPTIONS = {"header", "footer", "decimal", "percent", "day_first", "text", "numbers"}
_OPTIONS = {"text": {"encoding", "separator", *_CELL_OPTIONS}, "workbook": {"sheet", *_CELL_OPTIONS}}
_OPTIONS |= {"r": {"sheet", "encoding"}, "parquet": set(), "por": set()}


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    footer: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    percent: Literal["points", "fraction"] | None = None,
    day_first: bool | None = None,
    text: str | Sequence[str] | None = None,
    numbers: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read a table from CSV, a workbook, ARFF, DBF, Parquet, or a file of SPSS, SAS, Stata or R.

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
        Such as "cp1252", ";" and ",".
    percent : "points" or "fraction"
        Whether ``34%`` is 34 or 0.34.
    day_first : bool
        Whether ``01/02/2024`` is in February.
    text, numbers : str or list of str
        Columns to keep as they are written, and columns to read as numbers.

    Returns
    -------
    DataFrame
        ``attrs["name"]`` is the file's name, ``attrs["read"]`` what was decided, under the arguments' names, and
        ``attrs["units"]`` any units that the file gave.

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
    options |= {"text": text, "numbers": numbers}
    _check_options(options)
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


def _check_options(options: dict[str, Any]) -> None:
    def whole(value: object, low: int) -> bool:
        return type(value) is int and value >= low

    def names(value: object) -> bool:
        return isinstance(value, str | list | tuple) and all(isinstance(name, str) for name in value)

    rules = {
        "sheet": (lambda v: type(v) in (str, int), "a sheet's name or number"),
        "header": (
            lambda v: v is False or (whole(v, 1) and v <= _limits.HEADER_ROWS),
            f"a row number counted from 1, up to {_limits.HEADER_ROWS:,}, or False for no header",
        ),
        "footer": (lambda v: whole(v, 0), "a number of rows"),
        "encoding": (lambda v: isinstance(v, str), "a name such as 'cp1252'"),
        "separator": (lambda v: isinstance(v, str) and re.fullmatch(r"[\t !#-/:-@\[-`{-~]", v), "one sign, as ';'"),
        "decimal": (lambda v: v in (".", ","), "'.' or ','"),
        "percent": (lambda v: v in ("points", "fraction"), "'points' or 'fraction'"),
        "day_first": (lambda v: isinstance(v, bool), "True or False"),
        "text": (names, "a list of column names"),
        "numbers": (names, "a list of column names"),
    }
    for name, (is_valid, expected) in rules.items():
        if options[name] is not None and not is_valid(options[name]):
            raise DataError(f"{name}={options[name]!r} cannot be used: it must be {expected}.")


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
    for name, value in options.items():
        if value is not None and name not in _OPTIONS.get(kind, {"encoding"}):
            raise DataError(f"{name}= does not apply to this kind of file. Leave it out.")
    if kind == "workbook":
        grid, header, decided = read_workbook(file, options["sheet"], options["header"])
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
    grid, header, separator = read_delimited(
        content, options["separator"], options["header"], as_names(options["text"])
    )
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
    by_name = _EXTENSIONS.get(file.suffix.lower(), "text")
    return next((kind for signature, kind in _SIGNATURES.items() if re.match(signature, start)), by_name)


def _from_cells(
    grid: Grid, header: Header, decided: dict[str, Any], options: dict[str, Any]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    grid = keep_data(grid, options["footer"])
    used = [j for j, name in enumerate(grid.names) if name or grid.columns[j].filled.any()]
    grid = Grid(distinct_names([grid.names[j] for j in used]), [grid.columns[j] for j in used], grid.lines)
    if not len(grid.lines):
        raise DataError(f"It has no rows of data below the header in row {header.row}.")
    given = Conventions(
        options["decimal"],
        options["percent"],
        options["day_first"],
        as_names(options["text"]),
        as_names(options["numbers"]),
    )
    table, units, decimal = to_frame(grid, given, decided.get("separator"))
    stated = dict(enumerate(header.units))
    units |= {name: stated[j] for name, j in zip(grid.names, used, strict=True) if stated.get(j)}
    if units:
        table.attrs["units"] = units
    return table, {**decided, "header": header.row, "decimal": decimal}
