"""Estimates with their tests and limits, as tables."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from .._intervals import critical


def wald_table(names: Sequence[str], estimate: np.ndarray, error: np.ndarray, df: float = math.inf) -> pd.DataFrame:
    """Tabulate estimates with two-sided Wald tests and 95% limits."""
    with np.errstate(all="ignore"):
        statistic = estimate / error
    tail = scipy.special.ndtr(-np.abs(statistic)) if math.isinf(df) else scipy.special.stdtr(df, -np.abs(statistic))
    margin = critical(0.95, df) * error
    columns = {"estimate": estimate, "std_error": error, "statistic": statistic, "p_value": 2 * tail}
    return pd.DataFrame(
        {**columns, "lower": estimate - margin, "upper": estimate + margin}, index=pd.Index(names, name="term")
    )


def positive_table(names: Sequence[str], estimate: np.ndarray, error: np.ndarray) -> pd.DataFrame:
    """Tabulate variances or dispersions, whose limits are symmetric on the log scale so that they stay positive."""
    with np.errstate(all="ignore"):
        factor = np.exp(critical(0.95) * error / estimate)
        return wald_table(names, estimate, error).assign(lower=estimate / factor, upper=estimate * factor)
