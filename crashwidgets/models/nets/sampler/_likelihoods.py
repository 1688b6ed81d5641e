"""The Bayesian network's two likelihoods. In each array, a row belongs to one chain.

Each row's log-likelihood counts by its `share`, which is 1 unless the row repeats what others of its site say.
"""

import math

import numpy as np
import scipy

from .._prior import log_normal

# σ² is inverse gamma with this shape and scale, and ln α is normal with this mean and standard deviation.
VARIANCE_PRIOR = (0.5, 0.01)
LOG_ALPHA_PRIOR = (-1.0, 1.5)


class Normal:
    """Errors with variance σ² / weight. The dispersion is σ²."""

    def __init__(self, target: np.ndarray, weights: np.ndarray, shares: np.ndarray | float = 1.0) -> None:
        self.target, self.weights, self.shares = target, weights, shares * np.ones(len(target))

    def with_shares(self, shares: np.ndarray) -> "Normal":
        """Give the same likelihood with other shares."""
        return Normal(self.target, self.weights, shares)

    def log_density(self, output: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
        """Give the log-likelihood, up to a constant."""
        return -0.5 * (self.shares.sum() * np.log(dispersion) + self._squares(output) / dispersion)

    def derivatives(self, output: np.ndarray, dispersion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the slope of each row's log-likelihood in the output, and its curvature with the sign turned."""
        curvature = self.shares * self.weights / dispersion[:, None]
        return curvature * (self.target - output), curvature

    def move_dispersion(self, output: np.ndarray, dispersion: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw σ² from its conditional distribution."""
        shape, scale = VARIANCE_PRIOR
        return (scale + self._squares(output) / 2) / rng.gamma(shape + self.shares.sum() / 2, size=len(dispersion))

    def beyond_chance(self, output: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
        """Give the part of each row's variance that could last from year to year: all of it."""
        return np.ones_like(output)

    def _squares(self, output: np.ndarray) -> np.ndarray:
        return (self.target - output) ** 2 @ (self.shares * self.weights)


class Counts:
    """Negative binomial counts with ln μ = offset + output. The dispersion is α in Var = μ + αμ²."""

    def __init__(self, y: np.ndarray, offset: np.ndarray, shares: np.ndarray | float = 1.0) -> None:
        self.y, self.offset, self.shares = y, offset, shares * np.ones(len(y))
        self._distinct, which = np.unique(y, return_inverse=True)
        self._times, self._counted = np.bincount(which, self.shares), self.shares * y
        # Single precision is several times quicker, and its error of 1e-7 per crash matters only in vast counts.
        self._dtype = np.float32 if y.max() < 1e4 else np.float64

    def with_shares(self, shares: np.ndarray) -> "Counts":
        """Give the same likelihood with other shares."""
        return Counts(self.y, self.offset, shares)

    def log_density(self, output: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
        """Give the log-likelihood, up to a constant."""
        size = 1 / dispersion
        log_odds = output + self.offset + np.log(dispersion)[:, None]
        softplus = np.maximum(log_odds, 0) + np.log1p(np.exp(-np.abs(log_odds, dtype=self._dtype)))
        ways = scipy.special.gammaln(self._distinct + size[:, None]) @ self._times
        ways -= self._times.sum() * scipy.special.gammaln(size)
        return ways + (log_odds - softplus) @ self._counted - size * (softplus @ self.shares)

    def derivatives(self, output: np.ndarray, dispersion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the slope of each row's log-likelihood in the output, and its curvature with the sign turned."""
        alpha, mean = dispersion[:, None], self._mean(output)
        damped = self.shares / (1 + alpha * mean)
        return damped * (self.y - mean), damped * mean * (1 + alpha * self.y) / (1 + alpha * mean)

    def move_dispersion(self, output: np.ndarray, dispersion: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Take a Metropolis step in ln α."""
        centre, spread = LOG_ALPHA_PRIOR
        step = np.exp(rng.uniform(math.log(2 / math.sqrt(len(self.y) + 4)), math.log(2), len(dispersion)))
        proposed = dispersion * np.exp(step * rng.standard_normal(len(dispersion)))
        old, new = (
            self.log_density(output, alpha) + log_normal((np.log(alpha) - centre) ** 2, 1, spread)
            for alpha in (dispersion, proposed)
        )
        return np.where(new - old > -rng.standard_exponential(len(dispersion)), proposed, dispersion)

    def beyond_chance(self, output: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
        """Give the part of each row's variance that could last from year to year: αμ² out of μ + αμ²."""
        return 1 - 1 / (1 + dispersion[:, None] * self._mean(output))

    def _mean(self, output: np.ndarray) -> np.ndarray:
        return np.exp(np.minimum(output + self.offset, 100))


Likelihood = Normal | Counts
