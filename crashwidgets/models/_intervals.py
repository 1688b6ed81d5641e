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
    known = (mean > 0) & (mean < 1e12) & (alpha < 1e12)
    mean, alpha = np.where(known, mean, 1), np.where(known, np.maximum(alpha, 1e-10), 1)
    lower, upper = (_quantile(mean, alpha, 0.5 + side * level / 2) for side in (-1, 1))
    return np.where(known, lower, np.nan), np.where(known, upper, np.nan)


def _quantile(mean: np.ndarray, alpha: np.ndarray, share: float) -> np.ndarray:
    """Find the least count whose distribution function reaches `share`, by bisection.

    scipy.stats has this, but importing it would hold up the first interval by a second.
    """
    spread, odds = np.sqrt(mean + alpha * mean**2), np.sqrt(share / max(1 - share, 1e-16))
    # Cantelli's inequality brackets any distribution's quantile.
    below = np.maximum(np.floor(mean - spread / odds), 0) - 1
    above = np.minimum(np.ceil(mean + spread * odds), 2.0**52)
    while len(rows := np.flatnonzero(above - below > 1)):
        middle = (below[rows] + above[rows]) // 2
        reached = special.betainc(1 / alpha[rows], middle + 1, 1 / (1 + alpha[rows] * mean[rows])) >= share
        above[rows[reached]], below[rows[~reached]] = middle[reached], middle[~reached]
    return above
