"""Maximising a log-likelihood whose gradient is exact but whose Hessian is not known."""

from collections.abc import Callable, Iterable

import numpy as np

from ..._progress import checkpoint
from ._newton import Maximum, Point, invert, maximise

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]
_DIFFERENCE = 1e-5


def curvature(function: Objective, at: np.ndarray) -> np.ndarray:
    """Give the observed information, by differences of the gradient."""
    with np.errstate(all="ignore"):
        gradient, columns = function(at)[1], []
        for shift in _DIFFERENCE * np.eye(len(at)):
            checkpoint(None, "Measuring the likelihood's curvature")
            columns.append((gradient - function(at + shift)[1]) / _DIFFERENCE)
    return (np.array(columns) + np.array(columns).T) / 2


def climb(function: Objective, start: np.ndarray, information: np.ndarray) -> Maximum:
    """Take Newton steps, correcting a first guess at the `information` from each change in the gradient (BFGS)."""
    if not np.isfinite(information).all():
        return Maximum(start, -np.inf, information, False)
    information = invert(invert(information))
    last: tuple[np.ndarray, np.ndarray] | None = None
    highest = -np.inf

    def point(at: np.ndarray) -> Point:
        nonlocal information, last, highest
        value, gradient = function(at)
        # A step that overshot is about to be halved, and says little about the curvature here.
        if np.isfinite(value + gradient.sum()) and value >= highest - 1e-4:
            if last is not None:
                information = _corrected(information, at - last[0], last[1] - gradient)
            last, highest = (at, gradient), value
        return Point(value, gradient, information)

    return maximise(point, start)


def _corrected(information: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Apply the BFGS update, with Powell's damping so that the matrix stays positive definite."""
    expected = information @ step
    promised, found = step @ expected, step @ change
    if not promised > 1e-14:
        return information
    if found < 0.2 * promised:
        share = 0.8 * promised / (promised - found)
        change = share * change + (1 - share) * expected
    return information + np.outer(change, change) / (step @ change) - np.outer(expected, expected) / promised


def zero_where_free(function: Objective, best: Maximum, candidates: Iterable[int]) -> np.ndarray:
    """Set to exactly 0 each candidate parameter that the likelihood does not need."""
    at = best.at
    for index in candidates:
        trial = np.where(np.arange(len(at)) == index, 0.0, at)
        with np.errstate(all="ignore"):
            if abs(at[index]) < 0.05 and function(trial)[0] > best.value - 1e-6:
                at = trial
    return at


def covariance_of(information: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, bool]:
    """Invert the information of the `free` parameters, giving the others no variance, and say if it is a peak's."""
    covariance, block = np.zeros_like(information), np.ix_(free, free)
    covariance[block] = invert(information[block])
    values = np.linalg.eigvalsh(information[block])
    return covariance, bool(values.min(initial=0) > -1e-7 * values.max(initial=1))


def settle(function: Objective, at: np.ndarray, terms: int) -> tuple[np.ndarray, np.ndarray, float, bool] | None:
    """Maximise over `terms` coefficients and then roots of variances, or give None if that cannot be calculated.

    Give the parameters, their covariance, the log-likelihood and whether the search converged.
    """
    information = curvature(function, at)
    for _ in range(4):
        best = climb(function, at, information)
        at = zero_where_free(function, best, range(terms, len(at)))
        information = curvature(function, at)
        if not np.isfinite(information).all():
            return None
        covariance, is_peak = covariance_of(information, (at != 0) | (np.arange(len(at)) < terms))
        value, gradient = function(at)
        if converged := bool(is_peak and gradient @ covariance @ gradient < 1e-5):
            break
    return at, covariance, value, converged
