"""The Bayesian network's two likelihoods. In each array, a row belongs to one chain.

Each has a quadratic stand-in, −½ × precision × Σ weight × (target − output)², under which the weights into the output
can be integrated out. It is exact for the Gaussian, and the sampler corrects for it otherwise. `heat` is the power to
which a chain raises the likelihood: one over its temperature.
"""

import math
from typing import ClassVar

import numpy as np
from scipy import special

from ._prior import log_normal

# σ² is inverse gamma with this shape and scale, and ln α is normal with this mean and standard deviation.
VARIANCE_PRIOR = (0.5, 0.01)
LOG_ALPHA_PRIOR = (-1.0, 1.5)


class Normal:
    """Errors with variance σ² / weight. The dispersion is σ²."""

    is_quadratic: ClassVar[bool] = True

    def __init__(self, target: np.ndarray, weights: np.ndarray) -> None:
        self.target, self.weights = target, weights

    def precision(self, dispersion: np.ndarray) -> np.ndarray:
        """Give the factor on the stand-in."""
        return 1 / dispersion

    def log_density(self, output: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
        """Give the log-likelihood, up to a constant."""
        return self.log_scale(dispersion) - 0.5 * squares(self, output) / dispersion

    def log_scale(self, dispersion: np.ndarray) -> np.ndarray:
        """Give the stand-in's constant term."""
        return -0.5 * len(self.target) * np.log(dispersion)

    def move_dispersion(
        self, output: np.ndarray, dispersion: np.ndarray, heat: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw σ² from its conditional distribution."""
        shape, scale = VARIANCE_PRIOR
        return (scale + heat * squares(self, output) / 2) / rng.gamma(shape + heat * len(self.target) / 2)

    def recentre(self, output: np.ndarray, dispersion: np.ndarray) -> None:
        """Leave the stand-in as it is, since it is exact."""


class Counts:
    """Negative binomial counts with ln μ = offset + output. The dispersion is α in Var = μ + αμ²."""

    is_quadratic: ClassVar[bool] = False

    def __init__(self, y: np.ndarray, offset: np.ndarray) -> None:
        self.y, self.offset = y, offset
        self._distinct, self._times = np.unique(y, return_counts=True)
        # Single precision is several times quicker, and its error of 1e-7 per crash matters only in vast counts.
        self._dtype = np.float32 if y.max() < 1e4 else np.float64
        self.recentre(np.zeros((1, len(y))), np.ones(1))

    def precision(self, dispersion: np.ndarray) -> np.ndarray:
        """Give the factor on the stand-in, whose weights hold α already."""
        return np.ones_like(dispersion)

    def log_scale(self, dispersion: np.ndarray) -> np.ndarray:
        """Give the stand-in's constant term."""
        return np.zeros_like(dispersion)

    def log_density(self, output: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
        """Give the log-likelihood, up to a constant."""
        size = 1 / dispersion
        log_odds = output + self.offset + np.log(dispersion)[:, None]
        softplus = np.maximum(log_odds, 0) + np.log(1 + np.exp(-np.abs(log_odds, dtype=self._dtype)))
        ways = special.gammaln(self._distinct + size[:, None]) @ self._times - len(self.y) * special.gammaln(size)
        return ways + (log_odds - softplus) @ self.y - size * softplus.sum(axis=1)

    def move_dispersion(
        self, output: np.ndarray, dispersion: np.ndarray, heat: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Take a Metropolis step in ln α."""
        centre, spread = LOG_ALPHA_PRIOR
        step = np.exp(rng.uniform(math.log(2 / math.sqrt(len(self.y) + 4)), math.log(2), len(heat)))
        proposed = dispersion * np.exp(step * rng.standard_normal(len(heat)))
        old, new = (self.log_density(output, alpha) for alpha in (dispersion, proposed))
        old_prior, new_prior = (
            log_normal((np.log(alpha) - centre) ** 2, 1, spread) for alpha in (dispersion, proposed)
        )
        accepted = heat * (new - old) + new_prior - old_prior > -rng.standard_exponential(len(heat))
        return np.where(accepted, proposed, dispersion)

    def recentre(self, output: np.ndarray, dispersion: np.ndarray) -> None:
        """Match the stand-in's slope and curvature to the log-likelihood's, averaged over these chains."""
        alpha, mean = dispersion[:, None], np.exp(np.minimum(output + self.offset, 100))
        slope = ((self.y - mean) / (1 + alpha * mean)).mean(axis=0)
        curvature = (mean * (1 + alpha * self.y) / (1 + alpha * mean) ** 2).mean(axis=0)
        self.weights = np.maximum(curvature, 1e-6)
        self.target = output.mean(axis=0) + slope / self.weights


Likelihood = Normal | Counts


def squares(likelihood: Likelihood, output: np.ndarray) -> np.ndarray:
    """Give the stand-in's weighted sum of squares."""
    return (likelihood.target - output) ** 2 @ likelihood.weights
