"""Maximising one of statsmodels' likelihoods.

Its own searches can stop short on crash tables, and cannot be cancelled or kept to α > 0. Only its log-likelihood and
scores are used here, on whitened columns and from the plain regression's estimates.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._progress import checkpoint
from ..solvers._newton import invert
from ..solvers._quasi_newton import climb

# statsmodels' differences of gamma functions lose their digits below this α.
_LEAST_ALPHA = 1e-6
# A larger model that gains less than this in log-likelihood lies on its boundary, and is the smaller one.
NO_GAIN = 1e-4
_DIFFERENCE = 1e-5
# A pull towards the start, too weak to move an estimate that is finite. One that is not would otherwise run on until
# a probability is lost in rounding, and the search would climb that noise.
_TETHER = 1e-6


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A statsmodels model. If it is `dispersed`, its last parameter is α, which is searched on the log scale."""

    model: Any
    dispersed: bool

    def natural(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the parameters as statsmodels takes them, and the derivative of each in the searched one."""
        parameters, slopes = at.copy(), np.ones(len(at))
        if self.dispersed:
            slopes[-1] = np.exp(at[-1])
            parameters[-1] = slopes[-1] + _LEAST_ALPHA
        return parameters, slopes

    def scores(self, at: np.ndarray) -> np.ndarray:
        """Give each row's gradient."""
        parameters, slopes = self.natural(at)
        return self.model.score_obs(parameters) * slopes

    def __call__(self, at: np.ndarray) -> tuple[float, np.ndarray]:
        return float(self.model.loglike(self.natural(at)[0])), self.scores(at).sum(axis=0)

    def information(self, at: np.ndarray) -> np.ndarray:
        """Give the observed information by central differences, since one-sided ones let a flat direction spread."""
        columns = []
        for shift in _DIFFERENCE * np.eye(len(at)):
            checkpoint(None, "Measuring the likelihood's curvature")
            columns.append((self.scores(at - shift) - self.scores(at + shift)).sum(axis=0) / (2 * _DIFFERENCE))
        return (np.array(columns) + np.array(columns).T) / 2


@dataclass(frozen=True, eq=False)
class Peak:
    """A maximum, in statsmodels' own parameters. `coefficients` are all of those but α."""

    likelihood: Likelihood
    at: np.ndarray
    loglik: float
    covariance: np.ndarray
    converged: bool

    @property
    def coefficients(self) -> np.ndarray:
        return self.at[:-1] if self.likelihood.dispersed else self.at

    @property
    def alpha(self) -> float:
        return float(self.likelihood.natural(self.at)[0][-1]) if self.likelihood.dispersed else 0.0

    def scores(self) -> np.ndarray:
        return self.likelihood.model.score_obs(self.likelihood.natural(self.at)[0])


def search(model: Any, coefficients: np.ndarray, alpha: float | None = None, beat: float = -np.inf) -> Peak | None:
    """Climb from these coefficients and α. Give None unless the peak is clearly higher than `beat`."""
    likelihood = Likelihood(model, alpha is not None)
    at = coefficients if alpha is None else np.append(coefficients, np.log(alpha))
    start = at

    def tethered(at: np.ndarray) -> tuple[float, np.ndarray]:
        (value, gradient), moved = likelihood(at), at - start
        return value - _TETHER * float(moved @ moved) / 2, gradient - _TETHER * moved

    with np.errstate(all="ignore"):
        scores = likelihood.scores(at)
        # The unit matrix keeps the first steps short along directions in which no row has a score.
        information = scores.T @ scores + np.eye(len(at))
        for _ in range(4):
            best = climb(tethered, at, information)
            if not best.value > beat + NO_GAIN:
                return None
            at, information = best.at, likelihood.information(best.at)
            if not np.isfinite(information).all():
                return None
            information += _TETHER * np.eye(len(at))
            covariance, gradient = invert(information), tethered(at)[1]
            step = covariance @ gradient
            if converged := bool(gradient @ step < 1e-5):
                break
        if np.abs(step).max() < 1e-3:
            at = at + step
        value = likelihood(at)[0]
    slopes = likelihood.natural(at)[1]
    return Peak(likelihood, at, value, covariance * np.outer(slopes, slopes), converged)
