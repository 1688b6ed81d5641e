"""Intervals for models with a log link and negative binomial counts."""

import math

import numpy as np
from scipy import special


def critical(level: float, df: float = math.inf) -> float:
    """Give the number of standard errors on each side of an interval: Student's t, or normal for infinite `df`."""
    return float(special.ndtri(0.5 + level / 2) if math.isinf(df) else special.stdtrit(df, 0.5 + level / 2))


def log_link_limits(
    mean: np.ndarray, variance: np.ndarray, alpha: np.ndarray, level: float, df: float = math.inf
) -> tuple[np.ndarray, ...]:
    """Give limits for the mean, then for a new count, where log(mean) is estimated with this `variance`."""
    with np.errstate(all="ignore"):
        factor = np.exp(critical(level, df) * np.sqrt(variance))
        return (mean / factor, mean * factor, *count_limits(mean, (1 + alpha) * (1 + variance) - 1, level))


def count_limits(mean: np.ndarray, alpha: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the equal-tailed quantiles of counts with Var = μ + αμ²."""
    from scipy import stats

    size = 1 / np.maximum(alpha, 1e-9)
    known = (mean > 0) & (mean < 1e12) & (size > 1e-12)
    size, safe = np.where(known, size, 1), np.where(known, mean, 1)
    lower, upper = (stats.nbinom.ppf(0.5 + side * level / 2, size, size / (size + safe)) for side in (-1, 1))
    return np.where(known, lower, np.nan), np.where(known, upper, np.nan)
