"""The marginal likelihood of counts whose sites each have a normal intercept and, independently, a normal slope.

Row j of a site adds Zⱼv to its log mean, where v is a standard normal pair and Zⱼ = (σ₀, σ₁tⱼ). Laplace's approximation
integrates v out: Σ l(v̂) − ½|v̂|² − ½ ln|H|, with H = I + Σ wⱼZⱼ′Zⱼ. The parameters are β, σ₀, σ₁ and, for the negative
binomial, √α.
"""

from dataclasses import dataclass, field

import numpy as np

from ..solvers._likelihood import Counts, alpha_score, damped_mean, mean_slopes, mean_value
from ._marginal_likelihood import LEAST_ALPHA, MOST_MODE_STEPS


@dataclass(frozen=True, eq=False)
class SlopeMode:
    """Each site's likeliest v (2 by sites) with its covariance H⁻¹ (2 by 2 by sites), and the rows' log means there."""

    v: np.ndarray
    covariance: np.ndarray
    eta: np.ndarray
    alpha: float


@dataclass(eq=False)
class SlopeLikelihood:
    """The log-likelihood and its exact gradient, as a function of the parameters. `t` is the slope's term."""

    counts: Counts
    x: np.ndarray
    offset: np.ndarray
    site: np.ndarray
    t: np.ndarray
    negative_binomial: bool
    # The last mode, from which the next search starts.
    _v: np.ndarray | None = field(default=None, init=False)

    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        if (mode := self.mode(parameters)) is None:
            return -np.inf, np.full(len(parameters), np.nan)
        y, alpha, mu, z = self.counts.y, mode.alpha, np.exp(mode.eta), self._loadings(parameters)
        (score, weight), damped, share = (
            mean_slopes(y, mu, alpha),
            damped_mean(mu, alpha),
            alpha * mu / (1 + alpha * mu),
        )
        (first, between), (_, second) = mode.covariance
        gamma = self.counts.gamma_total(alpha)
        value = mean_value(y, mode.eta, damped, alpha).sum() + gamma[0] - self.counts.log_factorials
        value += (np.log(first * second - between**2).sum() - (mode.v**2).sum()) / 2

        # ln|H| depends on each row's weight, and so on the mode, which moves with the parameters by `pull`.
        spread = _apply(mode.covariance[..., self.site], z)
        leverage = (z * spread).sum(axis=0)
        by_eta = -weight * (1 - 2 * share) * leverage / 2
        pull = _apply(mode.covariance, self._by_site(z * by_eta))[:, self.site]
        moved = (z * pull).sum(axis=0)
        in_eta = score + by_eta - weight * moved
        in_loadings = in_eta * mode.v[:, self.site] + score * pull - weight * spread
        gradient = [*(in_eta @ self.x), in_loadings[0].sum(), in_loadings[1] @ self.t]
        if self.negative_binomial:
            weight_change = weight * (alpha * y / (1 + alpha * y) - 2 * share)
            in_alpha = alpha_score(y, mu, damped, alpha).sum() - weight_change @ leverage / 2 - (share * score) @ moved
            gradient.append((in_alpha + gamma[1]) * 2 * parameters[-1] / alpha)
        return float(value), np.array(gradient)

    def mode(self, parameters: np.ndarray) -> SlopeMode | None:
        """Find the likeliest effects by Newton's method, for all sites at once."""
        fixed, z = self.offset + self.x @ parameters[: self.x.shape[1]], self._loadings(parameters)
        alpha = parameters[-1] ** 2 + LEAST_ALPHA if self.negative_binomial else 0.0
        v = np.zeros((2, self.site.max() + 1)) if self._v is None else self._v
        for _ in range(MOST_MODE_STEPS):
            eta = fixed + (z * v[:, self.site]).sum(axis=0)
            score, weight = mean_slopes(self.counts.y, np.exp(eta), alpha)
            first, between, second = self._by_site(z[[0, 0, 1]] * z[[0, 1, 1]] * weight)
            adjugate = np.array([[1 + second, -between], [-between, 1 + first]])
            covariance = adjugate / ((1 + first) * (1 + second) - between**2)
            step = _apply(covariance, self._by_site(z * score) - v)
            if not np.isfinite(step).all():
                break
            if np.abs(step).max() < 1e-11:
                self._v = v
                return SlopeMode(v, covariance, eta, alpha)
            # A row's weight changes at most e-fold over a step of 1 in its log mean, which cannot overshoot badly.
            longest = np.ones(v.shape[1])
            np.maximum.at(longest, self.site, np.abs((z * step[:, self.site]).sum(axis=0)))
            v = v + step / longest
        return None

    def _loadings(self, parameters: np.ndarray) -> np.ndarray:
        intercept, slope = parameters[self.x.shape[1] :][:2]
        return np.array([np.full(len(self.t), intercept), slope * self.t])

    def _by_site(self, values: np.ndarray) -> np.ndarray:
        return np.array([np.bincount(self.site, row) for row in values])


def _apply(matrices: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    return np.einsum("abi,bi->ai", matrices, pairs)
