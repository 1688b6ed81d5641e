"""The negative binomial log-likelihood, Var = μ + αμ², and its derivatives in η = log μ and a = log α.

With r = 1/α, one row's log-likelihood is the sum of three parts, of which only the last involves the mean:

    −ln y!   +   ln Γ(y + r) − ln Γ(r) − y ln r   +   yη − (y + r) ln(1 + αμ)

Everything is written so that it stays accurate as α goes to 0, where it becomes Poisson's.
"""

import functools
from dataclasses import dataclass

import numpy as np
import scipy

Alpha = float | np.ndarray


@dataclass(frozen=True, eq=False)
class Counts:
    """Observed counts. They have few distinct values, so under one α the gamma functions are needed only at those."""

    y: np.ndarray

    @functools.cached_property
    def _distinct(self) -> tuple[np.ndarray, np.ndarray]:
        return np.unique(self.y, return_counts=True)

    @functools.cached_property
    def log_factorials(self) -> float:
        values, times = self._distinct
        return float(times @ scipy.special.gammaln(values + 1))

    def gamma_total(self, alpha: float) -> np.ndarray:
        """Sum `gamma_part` over the rows."""
        values, times = self._distinct
        return gamma_part(values, alpha) @ times if alpha else np.zeros(3)


def is_dispersed(alpha: Alpha) -> bool:
    """Tell the negative binomial from Poisson, whose α is a single 0."""
    return isinstance(alpha, np.ndarray) or alpha != 0


def damped_mean(mu: np.ndarray, alpha: Alpha) -> np.ndarray:
    """Give ln(1 + αμ)/α, which is μ for Poisson. Being costly, it is passed ready-made to the functions below."""
    return np.log1p(alpha * mu) * (1 / alpha) if is_dispersed(alpha) else mu


def mean_value(y: np.ndarray, eta: np.ndarray, damped: np.ndarray, alpha: Alpha) -> np.ndarray:
    """Give each row's yη − (y + r) ln(1 + αμ), the part of the log-likelihood that involves the mean."""
    return y * eta - (1 + alpha * y) * damped


def mean_slopes(y: np.ndarray, mu: np.ndarray, alpha: Alpha) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's score and weight: the first derivative in η, and the second negated."""
    if not is_dispersed(alpha):
        return y - mu, mu
    damping = 1 / (1 + alpha * mu)
    return (y - mu) * damping, mu * (1 + alpha * y) * damping**2


def alpha_score(y: np.ndarray, mu: np.ndarray, damped: np.ndarray, alpha: Alpha) -> np.ndarray:
    """Give the derivative of `mean_value` in a."""
    excess = alpha * mu
    return damped - (mu + excess * y) / (1 + excess)


def alpha_derivatives(
    y: np.ndarray, mu: np.ndarray, damped: np.ndarray, alpha: Alpha
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the derivatives of `mean_value`: in a, in a twice, and in a and η."""
    first, excess = alpha_score(y, mu, damped, alpha), alpha * mu
    share = excess / (1 + excess)
    mixed = share * (mu - y) / (1 + excess)
    return first, mixed - first - share * y, mixed


def gamma_part(y: np.ndarray, alpha: Alpha) -> np.ndarray:
    """Give ln Γ(y + r) − ln Γ(r) − y ln r and its first two derivatives in a, as three rows."""
    r = np.atleast_1d(1 / alpha)
    log_ratio, share = np.log1p(y / r), y / (y + r)
    remainder = _stirling_remainder(y + r) - _stirling_remainder(r)
    first = y - r * log_ratio - share / 2 - r * remainder[1]
    second = y * share - share * (2 - share) / 2 + r**2 * remainder[2] - first
    return np.array([(y + r - 0.5) * log_ratio - y + remainder[0], first, second])


def _stirling_remainder(x: np.ndarray) -> np.ndarray:
    """Give ln Γ(x) less Stirling's formula, and its first two derivatives. Subtraction would lose them at large x."""
    t = 1 / np.maximum(x, 20)
    s = t * t
    remainder = np.array(
        [
            t * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s / 1680))),
            -s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240))),
            t * s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s / 30))),
        ]
    )
    small = x < 20
    x = x[small]
    remainder[:, small] = [
        scipy.special.gammaln(x) - (x - 0.5) * np.log(x) + x - np.log(2 * np.pi) / 2,
        scipy.special.digamma(x) - np.log(x) + 0.5 / x,
        scipy.special.zeta(2, x) - 1 / x - 0.5 / x**2,
    ]
    return remainder


def deviance(y: np.ndarray, mu: np.ndarray, alpha: Alpha) -> float:
    """Give 2 Σ [y ln(y/μ) − (y + r) ln((1 + αy)/(1 + αμ))], or Poisson's deviance where α is 0."""
    rest = (y + 1 / alpha) * (np.log1p(alpha * y) - np.log1p(alpha * mu)) if is_dispersed(alpha) else y - mu
    return max(2 * float((scipy.special.rel_entr(y, mu) - rest).sum()), 0.0)


def pearson_chi2(y: np.ndarray, mu: np.ndarray, alpha: Alpha) -> float:
    """Give Σ (y − μ)² / (μ + αμ²)."""
    # The mean of a level without crashes can underflow to 0.
    return float(((y - mu) ** 2 / np.maximum(mu + alpha * mu**2, 1e-300)).sum())
