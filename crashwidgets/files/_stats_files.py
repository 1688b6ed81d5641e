"""Files of SPSS, SAS, Stata and R, and Parquet. Their columns have types already; optional libraries read them."""

import bz2
import gzip
import importlib
import lzma
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import nearest, quoted
from ..tables import _limits
from ..tables._numbers import is_missing
from ._cells import check_size, tidy
from ._column_types import whole_if_possible
from .layout._header import distinct_names

READSTAT_FORMATS = ("sav", "por", "dta", "sas7bdat", "xport")
_PACKED = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


def read_readstat(file: Path, kind: str, encoding: str | None) -> pd.DataFrame:
    """Read an SPSS, SAS or Stata file. A column whose every value has a label becomes those labels."""
    read = getattr(_library("pyreadstat"), f"read_{kind}")
    options = {"encoding": encoding} if encoding else {}
    with reporting_damage():
        _, about = read(str(file), metadataonly=True, **options)
        check_size(about.number_rows or 0, about.number_columns)
        table, about = read(str(file), **options)
    partly = []
    for name, labels in about.variable_value_labels.items():
        values = set(table[name].dropna().unique())
        if values <= labels.keys():
            table[name] = pd.Categorical(table[name].map(labels), list(dict.fromkeys(labels.values())))
        else:
            partly += [f"{name} {value!r} = {labels[value]!r}" for value in labels if value in values]
    if partly:
        warn(f"Some numbers have labels, and were kept as numbers: {'; '.join(partly[:5])}. Check that none is a code.")
    return finish(table)


def read_parquet(file: Path) -> pd.DataFrame:
    """Read a Parquet file, with a named index as ordinary columns."""
    parquet = _library("pyarrow.parquet")
    with reporting_damage(), parquet.ParquetFile(file) as source:
        check_size(source.metadata.num_rows, len(source.schema_arrow))
        table = source.read().to_pandas(date_as_object=False)
        table = table.reset_index(drop=not any(table.index.names))
    return finish(table, whole=False)


def read_r(file: Path, wanted: str | int | None, encoding: str | None) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Read a data frame from an .rda or .rds file. The file is parsed as data; R is not run."""
    rdata = _library("rdata")
    with reporting_damage(), warnings.catch_warnings():
        # rdata warns of each class that it does not know, such as a tibble, and then reads it as a data frame.
        warnings.simplefilter("ignore")
        content = unpack(file)
        parsed = rdata.parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
        classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _r_dates("D"), "POSIXct": _r_dates("s")}
        objects = rdata.conversion.convert(parsed, classes, default_encoding=encoding or "utf-8")
    named = objects if isinstance(objects, dict) else {file.stem: objects}
    tables = {str(name): table for name, table in named.items() if isinstance(table, pd.DataFrame)}
    if not tables:
        raise DataError("It holds no data frame.")
    names = list(tables)
    name = names[wanted - 1] if isinstance(wanted, int) and 1 <= wanted <= len(names) else wanted
    if name is None:
        name = max(names, key=lambda name: tables[name].size)
        if len(names) > 1:
            warn(f"Read the data frame {name!r}. For another ({quoted(n for n in names if n != name)}), pass sheet=.")
    if name not in tables:
        raise DataError(f"It has no data frame {name!r}. {nearest(str(name), names)}")
    table = tables[str(name)]
    if not all(str(label).isdigit() for label in table.index[:100]):
        table = table.rename_axis("row_name").reset_index(allow_duplicates=True)
    return finish(table), {"sheet": name, "sheets": names}


def _r_dates(unit: str) -> Any:
    return lambda values, _: pd.to_datetime(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan), unit=unit).values


def unpack(file: Path) -> bytes:
    """Give a file's content, uncompressed if it is gzip, bzip2 or xz."""
    with file.open("rb") as raw:
        start = raw.read(10)
    opener: Any = next((opener for mark, opener in _PACKED.items() if start.startswith(mark)), None)
    if opener is None:
        return file.read_bytes()
    with reporting_damage(), opener(file) as packed:
        # Measured before it is kept, so that a file past the limit takes no memory.
        while packed.read(1 << 24):
            if packed.tell() > _limits.FILE_BYTES:
                raise DataError(f"It unpacks to more than the limit of {_limits.FILE_BYTES:,} bytes.")
        packed.seek(0)
        return packed.read()


def finish(table: pd.DataFrame, whole: bool = True) -> pd.DataFrame:
    """Give a typed file's columns the types that a clean CSV's have. `whole` turns whole floats into integers."""
    check_size(*table.shape)
    names = distinct_names([tidy(str(name)) for name in table.columns])
    columns = [_plain(column.reset_index(drop=True), whole) for _, column in table.items()]
    return pd.DataFrame(dict(zip(names, columns, strict=True)))


def _plain(column: pd.Series, whole: bool) -> pd.Series | np.ndarray:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column
    held = pd.api.types.infer_dtype(column, skipna=True)
    if held == "string":
        codes, distinct = pd.factorize(column)
        texts = [np.nan if is_missing(text) else text for text in map(tidy, distinct.tolist())]
        return pd.Series(pd.Series([*texts, np.nan]).array.take(codes))
    if held in ("date", "datetime"):
        return pd.to_datetime(column, errors="coerce")
    if held in ("integer", "boolean") and not column.hasnans:
        return column.to_numpy(dtype=bool if held == "boolean" else np.int64) if column.dtype.kind != "u" else column
    if held in ("integer", "boolean", "floating", "decimal"):
        # R's NA is a signalling NaN, which would set off warnings in later arithmetic.
        values = np.where(column.isna(), np.nan, column.to_numpy(dtype=float, na_value=np.nan))
        return whole_if_possible(values) if whole else values
    return column


def _library(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise DataError(
            f"This kind of file needs the package {name.partition('.')[0]}. Install it with "
            "pip install pyarrow pyreadstat rdata, or save the table as CSV."
        ) from None


@contextmanager
def reporting_damage() -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except Exception as error:  # These libraries raise errors of many kinds, and document none.
        raise DataError(f"It is damaged ({str(error)[:200] or type(error).__name__}). Save it again.") from None
