"""Normal random intercepts for sites, which may lie within outer groups such as highways.

A site's whole effect is its group's plus its own, so the effects have the prior covariance G = τ₁JJ′ + τ₂I, where J
marks each site's group. Every operation here takes one pass over the sites, and holds when a variance is 0.
"""

import functools
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Nesting:
    """Each row's site, and each site's group. `depth` is the number of groupings that have a variance: 0, 1 or 2."""

    site: np.ndarray
    group: np.ndarray
    depth: int

    def by_site(self, values: np.ndarray) -> np.ndarray:
        """Sum the rows' values within each site."""
        return np.bincount(self.site, values)

    def by_group(self, values: np.ndarray) -> np.ndarray:
        """Sum the sites' values within each group."""
        return np.bincount(self.group, values)

    def variances(self, deviations: np.ndarray) -> tuple[float, float]:
        """Give τ₁ and τ₂ from the standard deviations of the groupings that there are."""
        outer, inner = [0.0, 0.0, *deviations**2][-2:]
        return outer, inner


@dataclass(frozen=True, eq=False)
class Posterior:
    """The effects' covariance C = (G⁻¹ + D)⁻¹, once each site's rows have given it the precision `weight`, D."""

    nesting: Nesting
    outer: float
    inner: float
    weight: np.ndarray

    @functools.cached_property
    def site_shrinkage(self) -> np.ndarray:
        """The share of τ₂ that each site's rows leave unexplained."""
        return 1 / (1 + self.inner * self.weight)

    @functools.cached_property
    def _group_weight(self) -> np.ndarray:
        return self.nesting.by_group(self.weight * self.site_shrinkage)

    @functools.cached_property
    def group_variance(self) -> np.ndarray:
        """The variance of each group's effect."""
        return self.outer / (1 + self.outer * self._group_weight)

    @functools.cached_property
    def variance(self) -> np.ndarray:
        """The variance of each site's whole effect: the diagonal of C."""
        return self.site_shrinkage * (self.inner + self.site_shrinkage * self.group_variance[self.nesting.group])

    @property
    def log_determinant(self) -> float:
        """ln|I + GD|."""
        return float(np.log1p(self.inner * self.weight).sum() + np.log1p(self.outer * self._group_weight).sum())

    @property
    def determinant_gradient(self) -> np.ndarray:
        """The derivatives of `log_determinant` in τ₁ and τ₂."""
        shrunk = self.weight * self.site_shrinkage
        outer = (self._group_weight / (1 + self.outer * self._group_weight)).sum()
        return np.array([outer, shrunk.sum() - shrunk**2 @ self.group_variance[self.nesting.group]])

    def group_effects(self, totals: np.ndarray) -> np.ndarray:
        """Give the groups' part of `solve`."""
        return self.group_variance * self.nesting.by_group(self.site_shrinkage * totals)

    def solve(self, totals: np.ndarray) -> np.ndarray:
        """Give C × totals: the sites' whole effects, if `totals` sums each site's weighted residuals."""
        shared = self.group_effects(totals)[self.nesting.group] if self.outer else 0
        return self.site_shrinkage * (self.inner * totals + shared)

    def prior_gradient(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Give the derivatives of left′ G right in τ₁ and τ₂."""
        return np.array([self.nesting.by_group(left) @ self.nesting.by_group(right), left @ right])


@dataclass(frozen=True, eq=False)
class MixedSolution:
    """A fitted mixed model, by either method.

    Attributes
    ----------
    at, covariance : ndarray
        The coefficients, then a standard deviation per grouping, then √α (likelihood) or each period's √φ (pseudo).
    totals : ndarray
        What `posterior` solves to give the effects.
    """

    at: np.ndarray
    covariance: np.ndarray
    loglik: float
    posterior: Posterior
    totals: np.ndarray
    converged: bool

    @property
    def effects(self) -> np.ndarray:
        """Each site's whole effect."""
        return self.posterior.solve(self.totals)
