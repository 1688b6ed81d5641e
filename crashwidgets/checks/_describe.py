"""The table of variables with which a crash study opens."""

from typing import Any

import numpy as np
import pandas as pd

from ..models._progress import checkpoint
from ..tables._columns import Levels, as_table, inspect_column, without_attrs

_COLUMNS = ["kind", "count", "missing", "minimum", "maximum", "mean", "std", "median", "levels", "commonest", "unit"]
_MOST_LEVELS = 20


def describe(data: pd.DataFrame) -> pd.DataFrame:
    """Summarise each column as a model would read it.

    Returns
    -------
    DataFrame
        A row per column. `kind` is "number", "category", or "text" for names, IDs and dates. `count` is the usable
        values and `missing` the others, infinities and stray words included. Numbers have `minimum`, `maximum`,
        `mean`, `std` (dividing by n − 1) and `median`; other columns have the number of `levels` and the `commonest`.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> roads = pd.DataFrame({"aadt": [900, 1500, None], "area": ["rural", "urban", "rural"]})
    >>> cw.describe(roads)[["kind", "count", "missing", "mean"]]  # doctest: +NORMALIZE_WHITESPACE
                kind  count  missing    mean
    column
    aadt      number      2        1  1200.0
    area    category      3        0     NaN
    """
    table = as_table(data)
    units = table.attrs.get("units", {})
    rows: list[dict[str, Any]] = []
    for name, column in without_attrs(table).items():
        checkpoint(len(rows) / table.shape[1], str(name))
        rows.append({**_summarise(column), "unit": units.get(name, "")})
    summary = pd.DataFrame(rows, index=pd.Index(table.columns.tolist(), name="column", tupleize_cols=False))
    summary = summary.reindex(columns=_COLUMNS).assign(missing=lambda found: len(table) - found["count"])
    return summary.astype({"count": int, "missing": int, "levels": "Int64"})


def _summarise(column: pd.Series) -> dict[str, Any]:
    values, _ = inspect_column(column)
    if values is None:
        return {"kind": "text", "count": column.count()}
    return _summarise_levels(values) if isinstance(values, Levels) else _summarise_numbers(values)


def _summarise_levels(values: Levels) -> dict[str, Any]:
    counts = values.counts
    rows, levels = int(counts.sum()), np.count_nonzero(counts)
    is_text = levels == rows >= 5 or (levels > _MOST_LEVELS and 5 * levels > rows)
    commonest = values.names[int(counts.argmax())] if rows else None
    return {"kind": "text" if is_text else "category", "count": rows, "levels": levels, "commonest": commonest}


def _summarise_numbers(values: np.ndarray) -> dict[str, Any]:
    values = values[np.isfinite(values)]
    if not len(values):
        return {"kind": "number", "count": 0}
    with np.errstate(all="ignore"):
        return {
            "kind": "number",
            "count": len(values),
            "minimum": values.min(),
            "maximum": values.max(),
            "mean": values.mean(),
            "std": values.std(ddof=1) if len(values) > 1 else np.nan,
            "median": np.median(values, overwrite_input=True),
        }
