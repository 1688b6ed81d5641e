"""Fewer points for a chart than the table has rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def thin(table: pd.DataFrame, most: int, extremes: Sequence[str] = ()) -> tuple[pd.DataFrame, str]:
    """Keep a repeatable sample of the rows, in order, and give the sentence that says so.

    The rows with the least and greatest value of each column in `extremes` always stay, so the axes do not shrink.
    """
    if len(table) <= most:
        return table, ""
    ends = [find(table[name].to_numpy()) for name in extremes for find in (np.nanargmin, np.nanargmax)]
    sample = np.random.default_rng(0).choice(len(table), most - len(ends), replace=False)
    kept = np.union1d(sample, np.array(ends, dtype=int))
    return table.iloc[kept], f"A sample of {len(kept):,} of {len(table):,} points"
