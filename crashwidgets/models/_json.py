"""Strict JSON for saved files: arrays out, and checked arrays back."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError
from ..tables import _limits

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def plain(value: Any) -> Any:
    """Reduce arrays, NumPy scalars and tuples to JSON's own types. NaN is null, and an infinity "inf" or "-inf"."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if value is pd.NA or value is pd.NaT:
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)


def array(saved: Any, *shape: int | None, dtype: type = float, finite: bool = True) -> np.ndarray:
    """Read a saved array that must have this shape. None stands for any length."""
    values = np.array(saved, dtype=float)
    if values.size == 0 and values.ndim < len(shape):
        values = values.reshape([size or 0 for size in shape])
    if values.ndim != len(shape) or any(want not in (None, got) for want, got in zip(shape, values.shape, strict=True)):
        raise ValueError(f"an array has the shape {values.shape}, not {shape}")
    if (finite or dtype is not float) and not np.isfinite(values).all():
        raise ValueError("a number is missing")
    if dtype is not float and ((np.abs(values) > 2**53) | (values != np.rint(values))).any():
        raise ValueError("a whole number was expected")
    return values.astype(dtype)


def table_to_json(table: pd.DataFrame) -> dict[str, Any]:
    """Write a small table by column."""
    columns = {str(name): column.tolist() for name, column in table.items()}
    return {"index": table.index.tolist(), "index_name": table.index.name, "columns": columns}


def table_from_json(saved: Mapping[str, Any]) -> pd.DataFrame:
    """Read a table that `table_to_json` wrote."""
    index = [_label(label) for label in saved["index"]]
    columns = {name: [number_from_json(value) for value in values] for name, values in saved["columns"].items()}
    name = _label(saved["index_name"])
    # Tuples without a name are the rows of a MultiIndex.
    return pd.DataFrame(columns, index=pd.Index(index, name=name, tupleize_cols=name is None))


def _label(saved: Any) -> Any:
    return tuple(saved) if isinstance(saved, list) else saved


def number_from_json(value: Any) -> Any:
    """Undo what `plain` does to NaN and infinities."""
    return math.nan if value is None else float(value) if value in ("inf", "-inf") else value


def parse_json(content: bytes, name: str) -> Any:
    """Parse a file's bytes, refusing deep nesting before the parser meets it."""
    try:
        text = content.decode("utf-8-sig")
        _check_structure(content)
        return json.loads(text)
    except ValueError as error:
        raise DataError(f"{name} is damaged, or is not a file that crashwidgets saved: {error}.") from None


def _check_structure(content: bytes) -> None:
    """Bound the depth and the number of values, each of which takes far more memory parsed than written."""
    if sum(map(content.count, b',[]{}"')) > _limits.MODEL_FILE_SIGNS:
        raise ValueError(f"it has more than the limit of {_limits.MODEL_FILE_SIGNS:,} commas, brackets and quotes")
    unescaped = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    signs = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    in_text = np.logical_xor.accumulate(signs == ord('"'))
    steps = (np.isin(signs, list(b"[{")).astype(np.int8) - np.isin(signs, list(b"]}"))) * ~in_text
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > _limits.MODEL_FILE_NESTING:
        raise ValueError(f"it is nested past the limit of {_limits.MODEL_FILE_NESTING} levels")
