"""The Bayesian network's prior over connections and weights, on standardised data."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

# Standard deviations of the weights from input to output, from hidden unit to output, and from input to hidden unit.
DIRECT_SD = 1.0
OUTPUT_SD = 1.0
INNER_SD = 1.5
FEWEST_CONNECTIONS = 3


@dataclass(frozen=True)
class Prior:
    """Equations A2 and A3 of Xie et al.: a network with m connections has the prior weight λ^m / m!, for m ≥ 3.

    A hidden unit is connected to the output exactly when something is connected to it, since any other arrangement
    has no effect. The output's bias is always connected: without it, the training mean would be taken as exact.
    """

    inputs: int
    hidden: int
    rate: float

    @property
    def most(self) -> int:
        """The connections of the full network, U."""
        return (self.hidden + 1) * (self.inputs + 1) + self.hidden

    @functools.cached_property
    def log_weights(self) -> np.ndarray:
        """ln(λ^m / m!) for each m from 0 to U."""
        m = np.arange(self.most + 1)
        allowed = m >= min(FEWEST_CONNECTIONS, self.most)
        return np.where(allowed, m * math.log(self.rate) - scipy.special.gammaln(m + 1), -np.inf)

    @functools.cached_property
    def output_sds(self) -> np.ndarray:
        """The standard deviation of each weight into the output: the bias, the inputs, then the hidden units."""
        return np.repeat([DIRECT_SD, OUTPUT_SD], [self.inputs + 1, self.hidden])

    def log_density(self, direct: np.ndarray, inner: np.ndarray, log_boost: np.ndarray) -> np.ndarray:
        """Give each network's log prior for its connections and its hidden units' weights, of which 0 is absent.

        Each network's ln λ is raised by its `log_boost`.
        """
        by_unit, weights = (inner != 0).sum(axis=2), inner.reshape(len(inner), -1)
        inner_links = by_unit.sum(axis=1)
        links = inner_links + np.concatenate([direct, by_unit > 0], axis=1).sum(axis=1)
        structure = self.log_weights[links] + log_boost * links
        return structure + log_normal(np.vecdot(weights, weights), inner_links, INNER_SD)

    def inclusion(self, terms: int) -> float:
        """Give the prior probability that any of so many terms is connected to something."""
        return float(-np.expm1(self._log_total(self.inputs - terms) - self._log_total(self.inputs)))

    def _log_total(self, inputs: int) -> float:
        """Add up the weights of all networks that use only some inputs, having counted those of each size."""
        unit = np.concatenate([[0.0, -np.inf], _log_binomials(inputs + 1)[1:]])
        networks = np.concatenate([[-np.inf], _log_binomials(inputs)])
        for _ in range(self.hidden):
            networks = _log_convolve(networks, unit)
        return float(scipy.special.logsumexp(networks + self.log_weights[: len(networks)]))


def log_normal(squares: np.ndarray | float, count: np.ndarray | int, sd: float) -> np.ndarray:
    """Give the log density of `count` independent N(0, sd²) values from their sum of squares."""
    return np.subtract(-0.5 * squares / sd**2, count * math.log(sd * math.sqrt(2 * math.pi)))


def _log_binomials(n: int) -> np.ndarray:
    k = np.arange(n + 1)
    return scipy.special.gammaln(n + 1) - scipy.special.gammaln(k + 1) - scipy.special.gammaln(n - k + 1)


def _log_convolve(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    total = np.full(len(first) + len(second) - 1, -np.inf)
    for shift, value in enumerate(second):
        total[shift : shift + len(first)] = np.logaddexp(total[shift : shift + len(first)], first + value)
    return total
