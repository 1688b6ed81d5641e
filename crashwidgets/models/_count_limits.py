"""Intervals for models with a log link and negative binomial counts."""

import numpy as np
from scipy import special


def log_link_limits(mean: np.ndarray, variance: np.ndarray, alpha: np.ndarray, level: float) -> tuple[np.ndarray, ...]:
    """Give limits for the mean, then for a new count, where log(mean) is estimated with this `variance`."""
    with np.errstate(over="ignore"):
        factor = np.exp(special.ndtri(0.5 + level / 2) * np.sqrt(variance))
        return (mean / factor, mean * factor, *count_limits(mean, (1 + alpha) * (1 + variance) - 1, level))


def count_limits(mean: np.ndarray, alpha: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the equal-tailed quantiles of counts with Var = μ + αμ²."""
    from scipy import stats

    size = 1 / np.maximum(alpha, 1e-9)
    known = (mean > 0) & (mean < 1e12) & (size > 1e-12)
    size, safe = np.where(known, size, 1), np.where(known, mean, 1)
    lower, upper = (stats.nbinom.ppf(0.5 + side * level / 2, size, size / (size + safe)) for side in (-1, 1))
    return np.where(known, lower, np.nan), np.where(known, upper, np.nan)
