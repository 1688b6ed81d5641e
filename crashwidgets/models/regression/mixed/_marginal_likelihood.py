"""The marginal likelihood of counts with normal random intercepts, and its exact gradient.

Each site's effect is integrated out about its mode, by Laplace's approximation or by adaptive Gauss-Hermite quadrature
(Pinheiro and Bates 1995). The mode and the curvature there move with the parameters, and the gradient follows both.

The parameters are β, a standard deviation per grouping and, for the negative binomial, √α. The likelihood is smooth and
even in those roots, so a variance of 0 is an ordinary maximum and needs no constraint.
"""

import functools
from dataclasses import dataclass, field

import numpy as np

from ..solvers._likelihood import Counts, alpha_score, damped_mean, mean_slopes, mean_value
from ..solvers._quasi_newton import settle
from ._nesting import MixedSolution, Nesting, Posterior

# Keeps 1/α finite at √α = 0, and is far too small to change a likelihood.
LEAST_ALPHA = 1e-10
MOST_MODE_STEPS = 60


@dataclass(frozen=True, eq=False)
class _Mode:
    """The rows and sites at the likeliest effects."""

    y: np.ndarray
    eta: np.ndarray
    mu: np.ndarray
    alpha: float
    damped: np.ndarray
    row_score: np.ndarray
    row_weight: np.ndarray
    effects: np.ndarray
    score: np.ndarray
    posterior: Posterior

    @property
    def row_value(self) -> np.ndarray:
        return mean_value(self.y, self.eta, self.damped, self.alpha)

    @functools.cached_property
    def _share(self) -> np.ndarray:
        return self.alpha * self.mu / (1 + self.alpha * self.mu)

    @functools.cached_property
    def weight_slope(self) -> np.ndarray:
        """The derivative of each row's weight in η."""
        return self.row_weight * (1 - 2 * self._share)

    def indirect_gradient(self, by_weight: np.ndarray, by_score: np.ndarray) -> tuple[np.ndarray, float]:
        """Give the gradient in each row's η and in log α, of anything with these slopes in the sites' sums."""
        site, weight = self.posterior.nesting.site, self.row_weight
        by_weight, by_score = by_weight[site], by_score[site]
        in_eta = by_weight * self.weight_slope - by_score * weight
        if not self.alpha:
            return in_eta, 0.0
        weight_change = weight * (self.alpha * self.y / (1 + self.alpha * self.y) - 2 * self._share)
        return in_eta, float(by_weight @ weight_change - by_score @ (self._share * self.row_score))


# An integral's logarithm, with its gradient in each row's η, in the standard deviations and in log α.
_Integral = tuple[float, np.ndarray, np.ndarray, float]


@dataclass(eq=False)
class MarginalLikelihood:
    """The log-likelihood and its gradient, as a function of the parameters."""

    counts: Counts
    x: np.ndarray
    offset: np.ndarray
    nesting: Nesting
    negative_binomial: bool
    points: int
    # The last mode, from which the next search starts.
    _effects: np.ndarray | None = field(default=None, init=False)

    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        mode = self.mode(parameters)
        if mode is None:
            return -np.inf, np.full(len(parameters), np.nan)
        deviations = parameters[self.x.shape[1] :][: self.nesting.depth]
        if self.points > 1 and self.nesting.depth == 1:
            value, in_eta, in_deviations, in_alpha = _quadrature(mode, deviations[0], self.points)
        else:
            value, in_eta, in_deviations, in_alpha = _laplace(mode, deviations)
        gamma = self.counts.gamma_total(mode.alpha)
        in_root = [(in_alpha + gamma[1]) * 2 * parameters[-1] / mode.alpha] if self.negative_binomial else []
        return value + gamma[0] - self.counts.log_factorials, np.concatenate([in_eta @ self.x, in_deviations, in_root])

    def mode(self, parameters: np.ndarray) -> _Mode | None:
        """Find the likeliest effects by Newton's method, for all sites at once."""
        y, nesting, terms = self.counts.y, self.nesting, self.x.shape[1]
        fixed = self.offset + self.x @ parameters[:terms]
        fixed_mean = np.exp(fixed)
        variances = nesting.variances(parameters[terms:][: nesting.depth])
        alpha = parameters[-1] ** 2 + LEAST_ALPHA if self.negative_binomial else 0.0
        effects = np.zeros(len(nesting.group)) if self._effects is None else self._effects
        for _ in range(MOST_MODE_STEPS):
            mu = fixed_mean * np.exp(effects)[nesting.site]
            score, weight = mean_slopes(y, mu, alpha)
            totals, posterior = nesting.by_site(score), Posterior(nesting, *variances, nesting.by_site(weight))
            step = posterior.solve(totals + posterior.weight * effects) - effects
            longest = np.abs(step).max()
            if longest < 1e-11:
                self._effects = effects
                return _Mode(
                    y,
                    fixed + effects[nesting.site],
                    mu,
                    alpha,
                    damped_mean(mu, alpha),
                    score,
                    weight,
                    effects,
                    totals,
                    posterior,
                )
            if not np.isfinite(longest):
                break
            # A row's weight changes at most e-fold over a step of 1, so such a step cannot overshoot badly.
            effects = effects + np.clip(step, -1, 1)
        return None


def _laplace(mode: _Mode, deviations: np.ndarray) -> _Integral:
    """Give Σ l(ê) − ½ ê′G⁻¹ê − ½ ln|I + GD|. At the mode, G⁻¹ê equals the sites' scores."""
    posterior, score = mode.posterior, mode.score
    # Written so that what error is left in the mode changes the value only to second order.
    prior = posterior.prior_gradient(score, score) @ [posterior.outer, posterior.inner] / 2 - mode.effects @ score
    value = mode.row_value.sum() + prior - posterior.log_determinant / 2
    by_weight = -posterior.variance / 2
    by_effect = by_weight * posterior.nesting.by_site(mode.weight_slope)
    by_score = posterior.solve(by_effect)
    in_eta, in_alpha = mode.indirect_gradient(by_weight, by_score)
    if mode.alpha:
        in_alpha += alpha_score(mode.y, mode.mu, mode.damped, mode.alpha).sum()
    pull = score / 2 + by_effect - posterior.weight * by_score
    in_variances = posterior.prior_gradient(pull, score) - posterior.determinant_gradient / 2
    return value, mode.row_score + in_eta, 2 * deviations * in_variances[2 - len(deviations) :], in_alpha


def _quadrature(mode: _Mode, deviation: float, points: int) -> _Integral:
    """Integrate over each site's standardised effect v, at nodes centred on its mode and scaled by its curvature."""
    posterior, nesting = mode.posterior, mode.posterior.nesting
    shrinkage, centre = posterior.site_shrinkage, deviation * mode.score
    peak = nesting.by_site(mode.row_value) - centre**2 / 2
    # Sums over the nodes, each weighted by its share of the integral.
    mass, by_centre, by_width, in_deviation, in_alpha = np.zeros((5, len(centre)))
    in_eta = np.zeros(len(mode.y))
    for node, weight in zip(*_nodes(points), strict=True):
        distance = node * np.sqrt(shrinkage)
        v = centre + distance
        shift = deviation * v - mode.effects
        eta, mu = mode.eta + shift[nesting.site], mode.mu * np.exp(shift)[nesting.site]
        score, damped = (mode.y - mu) / (1 + mode.alpha * mu), damped_mean(mu, mode.alpha)
        share = weight * np.exp(nesting.by_site(mean_value(mode.y, eta, damped, mode.alpha)) - v**2 / 2 - peak)
        site_score = nesting.by_site(score)
        slope = share * (deviation * site_score - v)
        mass += share
        by_centre += slope
        by_width += slope * distance
        in_deviation += share * site_score * v
        in_eta += share[nesting.site] * score
        if mode.alpha:
            in_alpha += share * nesting.by_site(alpha_score(mode.y, mu, damped, mode.alpha))

    # The nodes move with the mode, and spread with the curvature 1 + σ² × weight.
    weight_slope = nesting.by_site(mode.weight_slope)
    by_curvature = -(1 + by_width / mass) * shrinkage / 2
    by_weight = by_curvature * deviation**2
    by_mode = (by_centre / mass + by_weight * weight_slope * deviation) * shrinkage
    moved_eta, moved_alpha = mode.indirect_gradient(by_weight, by_mode * deviation)
    moved_deviation = (
        2 * by_curvature * deviation * posterior.weight
        + by_weight * weight_slope * centre
        + by_mode * (mode.score - deviation * posterior.weight * centre)
    )
    return (
        float((peak + np.log(mass)).sum()) - posterior.log_determinant / 2,
        in_eta / mass[nesting.site] + moved_eta,
        np.array([(in_deviation / mass + moved_deviation).sum()]),
        float((in_alpha / mass).sum()) + moved_alpha,
    )


@functools.cache
def _nodes(points: int) -> tuple[np.ndarray, np.ndarray]:
    """Give Gauss-Hermite nodes, with weights for ∫ f(z) dz / √(2π)."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(points)
    return nodes, weights * np.exp(nodes**2 / 2) / np.sqrt(2 * np.pi)


def solve_marginal(likelihood: MarginalLikelihood, beta: np.ndarray, alpha: float) -> MixedSolution | None:
    """Maximise the likelihood from the plain regression's β and α. Give None if it cannot even be calculated."""
    depth, terms = likelihood.nesting.depth, len(beta)
    # Start with most of the plain regression's overdispersion put down to the sites.
    variance = max(0.7 * np.log1p(alpha), 0.02) if depth else 0.0
    roots = [variance / max(depth, 1)] * depth
    if likelihood.negative_binomial:
        roots.append(max(0.2 * alpha, 0.02))
    at = np.concatenate([beta - variance / 2 * likelihood.x.mean(axis=0), np.sqrt(roots)])
    if (found := settle(likelihood, at, terms)) is None:
        return None
    at, covariance, value, converged = found
    mode = likelihood.mode(at)
    assert mode
    totals = mode.score + mode.posterior.weight * mode.effects
    return MixedSolution(at, covariance, value, mode.posterior, totals, converged)
