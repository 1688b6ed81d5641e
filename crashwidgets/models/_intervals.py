"""Intervals for models with a log link and negative binomial counts."""

import math

import numpy as np
import scipy


def critical(level: float, df: float = math.inf) -> float:
    """Give the number of standard errors on each side of an interval: Student's t, or normal for infinite `df`."""
    return float(scipy.special.ndtri(0.5 + level / 2) if math.isinf(df) else scipy.special.stdtrit(df, 0.5 + level / 2))


def log_link_limits(
    mean: np.ndarray, variance: np.ndarray, alpha: np.ndarray, level: float, df: float = math.inf
) -> tuple[np.ndarray, ...]:
    """Give limits for the mean, then for a new count, where log(mean) is estimated with this `variance`."""
    with np.errstate(all="ignore"):
        factor = np.exp(critical(level, df) * np.sqrt(variance))
        return (mean / factor, mean * factor, *count_limits(mean, (1 + alpha) * (1 + variance) - 1, level))


def widen(limits: tuple[np.ndarray, ...], mean: np.ndarray, cv: float, level: float) -> tuple[np.ndarray, ...]:
    """Widen limits for the mean and for a count by an independent factor with this coefficient of variation.

    The two reaches add as squares: on the log scale, or on the plain one for a limit that is not positive.
    """
    reach, widened = critical(level) * cv, []
    with np.errstate(all="ignore"):
        for limit, side in zip(limits, (-1, 1, -1, 1), strict=True):
            by_ratio = mean * np.exp(side * np.hypot(np.log(limit / mean), reach))
            by_difference = mean + side * np.hypot(limit - mean, reach * mean)
            wider = np.where((limit > 0) & (mean > 0), by_ratio, by_difference)
            widened.append(np.where((limit == 0) | (side * (limit - mean) < 0), limit, wider))
    if all(np.array_equal(limit, np.rint(limit), equal_nan=True) for limit in limits[2:]):
        widened[2:] = map(np.rint, widened[2:])
    return tuple(widened)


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
        reached = scipy.special.betainc(1 / alpha[rows], middle + 1, 1 / (1 + alpha[rows] * mean[rows])) >= share
        above[rows[reached]], below[rows[~reached]] = middle[reached], middle[~reached]
    return above
