"""Intervals for crashes saved, from the uncertainty of both the site's estimate and the treatment's factor."""

import numpy as np
import scipy

# A Fibonacci lattice covers the two distributions evenly, so that no random numbers are needed.
_POINTS, _STRIDE = 987, 610
_SHARES = (np.arange(_POINTS) + 0.5) / _POINTS
_OTHER_SHARES = _SHARES[np.arange(_POINTS) * _STRIDE % _POINTS]
# Sites whose relative errors agree within this share one calculation.
_STEP = 0.01
_BLOCK = 2000
_DRAWS = 20_000


def vary_cmf(cmf: np.ndarray, error: np.ndarray, score: np.ndarray) -> np.ndarray:
    """Give the value, at a normal score, of a lognormal factor with this mean and standard error."""
    spread = np.sqrt(np.log1p((error / np.maximum(cmf, 1e-9)) ** 2))
    return cmf * np.exp(spread * score - spread**2 / 2)


def reduction_limits(relative_sd: np.ndarray, cmf: np.ndarray, error: np.ndarray, level: float) -> np.ndarray:
    """Give the two limits of X × (1 − θ), for a gamma X of mean 1 and an independent lognormal θ."""
    tails = np.array([0.5 - level / 2, 0.5 + level / 2])
    relative_sd = np.clip(relative_sd, 1e-8, 30)
    if not error.any():
        shape = relative_sd**-2
        return np.sort(scipy.special.gammaincinv(shape, tails[:, None]) / shape * (1 - cmf), axis=0)
    cases = np.column_stack([np.rint(np.log(relative_sd) / _STEP), cmf.round(12), error.round(12)])
    cases, case_of = np.unique(cases, axis=0, return_inverse=True)
    steps, step_of = np.unique(cases[:, 0], return_inverse=True)
    shapes = np.exp(-2 * _STEP * steps)[:, None]
    estimates = scipy.special.gammaincinv(shapes, _SHARES) / shapes
    scores, limits = scipy.special.ndtri(_OTHER_SHARES), np.empty((2, len(cases)))
    for start in range(0, len(cases), _BLOCK):
        block = slice(start, start + _BLOCK)
        reductions = 1 - vary_cmf(cases[block, 1:2], cases[block, 2:3], scores)
        limits[:, block] = np.quantile(estimates[step_of[block]] * reductions, tails, axis=1, method="hazen")
    return limits[:, case_of.ravel()]


def total_limits(harm: np.ndarray, harm_sd: np.ndarray, cmf: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Give 95% limits of Σ harm × (1 − θ) over treatments, since a factor's error is the same at all its sites."""
    random, size = np.random.default_rng(0), (_DRAWS, len(harm))
    shape = (harm / np.maximum(harm_sd, 1e-8 * harm)) ** 2
    draws = random.gamma(shape, harm / shape, size) * (1 - vary_cmf(cmf, error, random.standard_normal(size)))
    return np.quantile(draws.sum(axis=1), [0.025, 0.975])
