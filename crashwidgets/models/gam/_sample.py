"""The rows that a GAM is fitted to, with their working weights and the variance of their scores."""

import functools
from dataclasses import dataclass

import numpy as np
import scipy

from .._progress import checkpoint
from ..regression.solvers._counts import estimate_alpha
from ._blocks import Span
from ._terms import combine, term_blocks


@dataclass(frozen=True, eq=False)
class Sample:
    """Counts with their inputs, the logarithm of their exposure, and their sites numbered from 0."""

    inputs: np.ndarray
    y: np.ndarray
    offset: np.ndarray
    site: np.ndarray

    @functools.cached_property
    def repeats(self) -> np.ndarray:
        """The number of rows at each row's site."""
        return np.bincount(self.site)[self.site]

    def eta(self, span: Span, beta: np.ndarray) -> np.ndarray:
        """Give the log mean, less the offset."""
        return combine(span.terms, span.matrix @ beta, self.inputs)

    def mean(self, eta: np.ndarray) -> np.ndarray:
        return np.exp(np.clip(eta + self.offset, -300, 300))

    def site_alpha(self, mean: np.ndarray) -> float:
        """Estimate the overdispersion of the sites' totals."""
        return estimate_alpha(np.bincount(self.site, self.y), np.bincount(self.site, mean))

    def damping(self, mean: np.ndarray, alpha: float, power: float) -> np.ndarray:
        """Give the weight of y − μ in the score: Poisson's for a `power` of 0, the negative binomial's for 1."""
        return (1 + alpha * self.repeats * mean) ** -power

    def noise(self, mean: np.ndarray, damping: np.ndarray) -> float:
        """Give the variance of the sites' scores over their information, and at least the 1 of a true likelihood."""
        return max(1.0, float((np.bincount(self.site, damping * (self.y - mean)) ** 2).sum() / (damping @ mean)))

    def normal_equations(self, span: Span, weight: np.ndarray, response: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give X′ diag(weight) X and X′ response."""
        gram, target = np.zeros((len(span.terms),) * 2), np.zeros(len(span.terms))
        for rows, values in term_blocks(span.terms, self.inputs):
            checkpoint(None, "Fitting curves")
            target += response[rows] @ values
            values *= np.sqrt(weight[rows])[:, None]
            gram += values.T @ values
        return span.matrix.T @ gram @ span.matrix, target @ span.matrix

    def score_variance(self, span: Span, mean: np.ndarray, damping: np.ndarray, alpha: float) -> np.ndarray:
        """Give the variance of X′ damping (y − μ), where a part of the overdispersion `alpha` lasts at a site."""
        lasting = self._lasting(mean, alpha)
        own = self.normal_equations(span, damping**2 * (mean + (alpha - lasting) * mean**2), mean)[0]
        if not lasting:
            return own
        totals = np.zeros((self.site.max() + 1, span.width))
        for rows, values in term_blocks(span.terms, self.inputs):
            sites, codes = np.unique(self.site[rows], return_inverse=True)
            adding = scipy.sparse.csr_array(((damping * mean)[rows], (codes, np.arange(len(codes)))))
            totals[sites] += adding @ values @ span.matrix
        return own + lasting * totals.T @ totals

    def _lasting(self, mean: np.ndarray, alpha: float) -> float:
        """Solve α of the totals = lasting + (`alpha` − lasting) × Σμ²/(Σμ)², the last ratio being a site's."""
        if self.repeats.max() == 1:
            return 0.0
        totals = np.bincount(self.site, mean)
        ratio = float(np.average(np.bincount(self.site, (mean / totals[self.site]) ** 2), weights=totals))
        return float(np.clip((self.site_alpha(mean) - ratio * alpha) / max(1 - ratio, 1e-9), 0, alpha))
