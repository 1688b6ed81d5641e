"""The weight of each crash record, by its severity."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, warn
from ..._words import count, quoted
from ...tables._columns import level_key, level_name, read_labels, read_values
from ...tables._exclusions import Exclusions
from .._screen import check_weights

Weights = str | Mapping[Any, Any]


def severity_of(records: pd.DataFrame, weights: Weights | None, by: Any) -> tuple[Any, Weights | None]:
    """Find the column whose levels the weights name, if they do name levels. Give it and the weights themselves."""
    if not isinstance(weights, Mapping):
        return by, weights
    if len(weights) == 1 and isinstance(inner := next(iter(weights.values())), Mapping):
        return next(iter(weights)), check_weights(inner)
    if isinstance(by, str) or all(name in records.columns for name in check_weights(weights)):
        return by, check_weights(weights)
    keys, found = {level_key(level_name(level)) for level in weights}, {}
    for name, column in records.items():
        if column.dtype.name != "geometry" and column.head(1000).astype(str).nunique() <= 20:
            found[str(name)] = len(keys & set(map(level_key, read_labels(records, str(name)).names)))
    best = [name for name, shared in found.items() if shared == max(found.values()) > 0]
    if len(best) != 1:
        raise DataError(f"Which column of the crashes holds {quoted(weights)}? Name it with by=.")
    return best[0], weights


def weigh_records(records: pd.DataFrame, weights: Weights, by: Any) -> np.ndarray:
    """Give each record its weight: from a column of them, from columns of counts, or by its level of `by`."""
    if isinstance(weights, str) or all(name in records.columns for name in weights):
        factors = {weights: 1.0} if isinstance(weights, str) else weights
        ignored = Exclusions(records.index)
        values = np.sum(
            [w * np.asarray(read_values(records, n, ignored, "number")) for n, w in factors.items()], axis=0
        )
        lacking = f"whose {quoted(factors)} is missing or negative"
    else:
        levels = read_labels(records, by)
        codes = levels.recode([level_name(level) for level in weights])
        values = np.array([*weights.values(), np.nan, np.nan], dtype=float)[codes]
        lacking = f"whose {by!r} is {quoted(levels[codes == -2].observed().names) or 'missing'}"
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        warn(
            f"There is no weight for {count(int(bad.sum()), 'crash', 'crashes')}, {lacking}. They add nothing to epdo."
        )
    return np.where(bad, 0, values)
