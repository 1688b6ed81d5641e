"""Numbers that arrive as text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

_MISSING = {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "-", "?"}


def is_missing(text: str) -> bool:
    """Tell whether a cell's text stands for no value."""
    return text in _MISSING


def parse_numbers(texts: Sequence[str], column: str) -> np.ndarray:
    """Read the distinct texts of one column as numbers, with NaN for each that is not one."""
    cleaned = pd.Series([{"True": "1", "False": "0"}.get(text, text.replace("−", "-")) for text in texts], dtype=object)
    return pd.to_numeric(cleaned, errors="coerce").to_numpy(dtype=float)
