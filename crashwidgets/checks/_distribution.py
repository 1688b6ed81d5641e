"""One column's values, counted into a few bins."""

import numpy as np
import pandas as pd

from .._errors import collect_warnings
from ..tables._columns import Levels, get_column, read_values, to_levels
from ..tables._exclusions import Exclusions

_BINS = 40
_LEVELS = 20


def distribution(data: pd.DataFrame, name: str) -> tuple[pd.DataFrame, str]:
    """Count `rows` by `level`, or between `low` and `high`, and say what was left out."""
    column = get_column(data, name)
    with collect_warnings():
        values = read_values(data, name, Exclusions(data.index)) if column.dtype.kind in "biufO" else to_levels(column)
    if isinstance(values, Levels):
        rows = np.bincount(values.codes + 1, minlength=len(values.names) + 1)[1:]
        order = np.argsort(-rows, kind="stable")[:_LEVELS]
        note = f"The {_LEVELS} commonest of {len(rows):,} values" if len(rows) > _LEVELS else ""
        return pd.DataFrame({"level": [values.names[i] for i in order], "rows": rows[order]}), note
    values = values[np.isfinite(values)]
    if not len(values):
        return pd.DataFrame({"level": [], "rows": []}), "No values"
    low, high = values.min(), values.max()
    if (values == np.rint(values)).all() and max(-low, high) < 1e15:
        # Bins of whole width, or some would hold one more possible value than their neighbours.
        width = np.ceil((high - low + 1) / _BINS)
        edges = np.arange(low, high + width + 0.5, width) - 0.5
    else:
        edges = np.linspace(low, high, _BINS + 1)
    return pd.DataFrame({"low": edges[:-1], "high": edges[1:], "rows": np.histogram(values, edges)[0]}), ""
