"""Restricted pseudo-likelihood (Wolfinger and O'Connell 1993): a linear mixed model, refitted to linearised counts.

The working response z = η − offset + (y − μ)/μ has the variance φ(1/μ + α), with a scale φ for each period. The
parameters are a standard deviation per grouping, then each period's √φ.
"""

from dataclasses import dataclass

import numpy as np

from ...._errors import FitError
from ..._progress import checkpoint
from ..solvers._likelihood import pearson_chi2
from ..solvers._newton import cross, invert
from ..solvers._quasi_newton import climb, covariance_of, curvature, zero_where_free
from ._nesting import MixedSolution, Nesting, Posterior

# Keeps the weights finite where a period's scale runs to 0.
_LEAST_SCALE = 1e-6
_MOST_ROUNDS = 200
# Give up after this many rounds without a smaller move, or when a root has grown this many times.
_PATIENCE = 20
_RUNAWAY = 15
# The share of rows without a crash from which the linearisation fails or inflates the site variance.
_SPARSE = 0.4


class SparseCounts(FitError):
    """Pseudo-likelihood failed on counts that are too sparse for it. Maximum likelihood is the remedy."""


def sparseness(y: np.ndarray) -> str:
    """Say why counts are too sparse to be linearised (Breslow and Lin 1995), or give nothing if they are not."""
    zeros = np.mean(y == 0)
    if zeros < _SPARSE:
        return ""
    return f"The counts are too sparse for pseudo-likelihood: {zeros:.0%} of the rows have no crash."


@dataclass(frozen=True, eq=False)
class _Linear:
    """The linear mixed model at one value of the variances."""

    loglik: float
    gradient: np.ndarray
    beta: np.ndarray
    covariance: np.ndarray
    posterior: Posterior
    totals: np.ndarray


@dataclass(frozen=True, eq=False)
class _Restricted:
    """The restricted log-likelihood of z: −2l = ln|V| + ln|X′V⁻¹X| + r′V⁻¹r + (n − p) ln 2π."""

    x: np.ndarray
    z: np.ndarray
    variance: np.ndarray
    nesting: Nesting
    period: np.ndarray

    def __call__(self, roots: np.ndarray) -> tuple[float, np.ndarray]:
        linear = self.solve(roots)
        return linear.loglik, linear.gradient

    def solve(self, roots: np.ndarray) -> _Linear:
        x, nesting, site = self.x, self.nesting, self.nesting.site
        weight = 1 / (self.variance * (roots[nesting.depth :] ** 2 + _LEAST_SCALE)[self.period])
        posterior = Posterior(nesting, *nesting.variances(roots[: nesting.depth]), nesting.by_site(weight))
        # V⁻¹ times a column is the weight times what the effects leave of it.
        left = np.array([column - posterior.solve(nesting.by_site(weight * column))[site] for column in x.T]).T
        information = cross(x, weight, left)
        covariance = invert(information) if np.isfinite(information).all() else information * np.nan
        beta = covariance @ ((weight * self.z) @ left)
        residual = self.z - x @ beta
        totals = nesting.by_site(weight * residual)
        scaled = weight * (residual - posterior.solve(totals)[site])
        determinants = posterior.log_determinant - np.log(weight).sum() + np.linalg.slogdet(information)[1]
        loglik = -(determinants + residual @ scaled + (len(x) - len(beta)) * np.log(2 * np.pi)) / 2

        # Each derivative is ½ (r′V⁻¹ dV V⁻¹r − trace(P dV)), where P = V⁻¹ − V⁻¹X (X′V⁻¹X)⁻¹ X′V⁻¹.
        spread = left @ covariance
        site_score = nesting.by_site(scaled)
        in_variances = posterior.prior_gradient(site_score, site_score) - posterior.determinant_gradient
        for one, other in zip(left.T, spread.T, strict=True) if nesting.depth else ():
            in_variances += posterior.prior_gradient(nesting.by_site(weight * one), nesting.by_site(weight * other))
        diagonal = weight - weight**2 * (posterior.variance[site] + np.einsum("ij,ij->i", left, spread))
        in_scales = np.bincount(self.period, self.variance * (scaled**2 - diagonal))
        gradient = roots * np.concatenate([in_variances[2 - nesting.depth :], in_scales])
        return _Linear(float(loglik), gradient, beta, covariance, posterior, totals)


def solve_pseudo(
    y: np.ndarray,
    x: np.ndarray,
    offset: np.ndarray,
    nesting: Nesting,
    period: np.ndarray,
    beta: np.ndarray,
    alpha: float,
) -> MixedSolution | None:
    """Linearise and refit until the means are stable, from the plain regression's β. Give None if they run away."""
    eta = x @ beta
    # A target that is a small rate has tiny scales, which the search wants near 1.
    unit = min(1.0, pearson_chi2(y, np.exp(eta + offset), alpha) / len(y))
    roots = np.concatenate([np.full(nesting.depth, 0.4), np.ones(period.max() + 1)])
    information, stride, moves, sizes = None, 1.0, [np.inf], []
    with np.errstate(all="ignore"):
        while moves[-1] > 1e-7 and len(moves) <= _MOST_ROUNDS and len(moves) - np.argmin(moves) <= _PATIENCE:
            checkpoint(None, "Linearising the counts")
            mu = np.exp(eta + offset)
            model = _Restricted(x, eta + (y - mu) / mu, unit * (1 / mu + alpha), nesting, period)
            # A root at 0 has no gradient, and could never leave if this round needed it.
            start = np.maximum(np.abs(roots), 0.02)
            best = climb(model, start, curvature(model, start) if information is None else information)
            roots, information = best.at, best.information if best.converged else None
            linear = model.solve(roots)
            step = x @ linear.beta + linear.posterior.solve(linear.totals)[nesting.site] - eta
            moves.append(np.abs(step).max())
            sizes.append(np.abs(roots).max())
            if not np.isfinite(best.value + moves[-1]) or sizes[-1] > _RUNAWAY * max(1, sizes[0]):
                return None
            # Shorter steps break a cycle between two linearisations, and lead to the same fixed point.
            stride = max(stride / 2, 0.25) if moves[-1] > moves[-2] else min(1.2 * stride, 1)
            eta = eta + stride * np.clip(step, -2, 2)
        if moves[-1] > 0.01:
            return None
        roots = zero_where_free(model, best, range(len(roots)))
        return _conclude(model, roots, unit, best.converged and moves[-1] < 1e-5)


def _conclude(model: _Restricted, roots: np.ndarray, unit: float, stable: bool) -> MixedSolution | None:
    """Add the variances' covariance, from the last linearisation, and give the scales the target's own unit."""
    linear, information = model.solve(roots), curvature(model, roots)
    if not np.isfinite(information).all():
        return None
    terms, factor = len(linear.beta), np.where(np.arange(len(roots)) < model.nesting.depth, 1, np.sqrt(unit))
    of_roots, is_peak = covariance_of(information, roots != 0)
    covariance = np.zeros((terms + len(roots),) * 2)
    covariance[:terms, :terms], covariance[terms:, terms:] = linear.covariance, of_roots * np.outer(factor, factor)
    at = np.concatenate([linear.beta, roots * factor])
    return MixedSolution(at, covariance, linear.loglik, linear.posterior, linear.totals, bool(stable and is_peak))
