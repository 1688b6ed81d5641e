"""Newton's method for a log-likelihood, and the linear algebra that every regression shares."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._progress import checkpoint

_MOST_STEPS = 100
# Parameters are on scales where one unit is a large change, so a longer step is a guess far outside what is known.
_LONGEST_STEP = 4.0
_BLOCK = 8192
_WIDE = 40


class Point(NamedTuple):
    """A log-likelihood at one value of the parameters, with its gradient and its negated Hessian."""

    value: float
    gradient: np.ndarray
    information: np.ndarray

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.value + self.gradient.sum() + self.information.sum()))


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where a search ended."""

    at: np.ndarray
    value: float
    information: np.ndarray
    converged: bool


def maximise(
    function: Callable[[np.ndarray], Point], start: np.ndarray, tolerance: float = 1e-9, near: float = 0
) -> Maximum:
    """Climb by Newton steps, halved until they gain, and stop when the next would gain less than `tolerance`.

    A step shorter than `near` is taken on trust as the last. It leaves an error of about near² in the parameters, and
    of at most `near` in the information.
    """
    with np.errstate(all="ignore"):
        at, point = start, function(start)
        for _ in range(_MOST_STEPS if point.finite else 0):
            step = invert(point.information) @ point.gradient
            promised = point.gradient @ step
            if np.abs(step).max(initial=0) < near:
                return Maximum(at + step, point.value + promised / 2, point.information, True)
            step /= max(1, np.abs(step).max(initial=0) / _LONGEST_STEP)
            # So close to the top, rounding in the log-likelihood can be larger than the gain.
            least = point.value - (1e5 * tolerance if promised < 1e5 * tolerance else 0)
            for _ in range(40):
                checkpoint(None, "Fitting")
                trial = function(at + step)
                if trial.finite and trial.value >= least:
                    break
                step /= 2
            else:
                return Maximum(at, point.value, point.information, promised < 1e3 * tolerance)
            at, point = at + step, trial
            if promised < tolerance:
                return Maximum(at, point.value, point.information, True)
    return Maximum(at, point.value, point.information, False)


def invert(information: np.ndarray, floor: float = 1e-14) -> np.ndarray:
    """Invert a symmetric matrix with its eigenvalues made positive, so that a Newton step always points uphill."""
    scale = np.sqrt(np.maximum(np.abs(np.diag(information)), 1e-100))
    scaled = information / scale / scale[:, None]
    if len(scaled) > _WIDE and (inverse := _invert_positive(scaled, floor)) is not None:
        return inverse / scale / scale[:, None]
    values, vectors = np.linalg.eigh(scaled)
    vectors = vectors / scale[:, None]
    return (vectors / np.maximum(np.abs(values), floor)) @ vectors.T


def _invert_positive(matrix: np.ndarray, floor: float) -> np.ndarray | None:
    """Invert by Cholesky's method, which is several times quicker, unless an eigenvalue may be under `floor`."""
    from scipy.linalg import lapack

    factor, failed = lapack.dpotrf(matrix)
    if failed:
        return None
    upper = lapack.dpotri(factor)[0]
    return upper + np.triu(upper, 1).T if np.trace(upper) < 1 / floor else None


def blocks(rows: int) -> Iterator[slice]:
    """Cut the rows into blocks that fit the processor's cache."""
    return (slice(start, start + _BLOCK) for start in range(0, rows, _BLOCK))


def cross(left: np.ndarray, weights: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Give left′ diag(weights) right."""
    total = np.zeros((left.shape[1], right.shape[1]))
    for rows in blocks(len(left)):
        total += left[rows].T @ (right[rows] * weights[rows, None])
    return total


def whiten(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give orthogonal columns of mean square 1 that span `x`, and the matrix that takes their coefficients to x's.

    A solver that works on these is indifferent to units, and to inputs such as the year that lie far from zero.
    """
    rows, width = x.shape
    centre = x.mean(axis=0) if width and (x[:, 0] == 1).all() else np.zeros(width)
    centre[:1] = 0
    white = np.subtract(x, centre, order="F")
    gram = white.T @ white / rows
    scale = np.sqrt(np.diag(gram))
    rotation = np.linalg.inv(np.linalg.cholesky(gram / scale / scale[:, None])).T / scale[:, None]
    for block in blocks(rows):
        white[block] = (rotation.T @ white[block].T).T
    back = rotation.copy()
    back[:1] -= centre @ rotation
    return white, back
