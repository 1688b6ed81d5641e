"""Poisson and negative binomial regression by maximum likelihood, on clean arrays."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np

from ...._errors import FitError
from ._levels import LevelMatrix, Matrix, dense, gram, times, totals
from ._likelihood import Alpha, Counts, alpha_derivatives, alpha_score, damped_mean, gamma_part, mean_slopes, mean_value
from ._links import POWER_LINKS, flat_power, inverse_link, log_rate
from ._newton import Maximum, Point, blocks, invert, maximise

# A gain in log-likelihood over Poisson's that is below this is rounding, and α is 0.
NO_GAIN = 1e-7


@dataclass(frozen=True, eq=False)
class CountProblem:
    """Counts with mean exposure × inverse-link(xβ) and dispersion α = `alpha` × exp(zγ).

    The parameters are β, then γ. Without `z`, α is fixed at `alpha`, and 0 makes the counts Poisson.
    """

    counts: Counts
    x: Matrix
    exposure: np.ndarray
    link: str = "log"
    alpha: Alpha = 0.0
    z: np.ndarray | None = None

    def mean(self, parameters: np.ndarray) -> np.ndarray:
        return self.exposure * inverse_link(self.link, times(self.x, parameters[: self.x.shape[1]]))

    def dispersion(self, parameters: np.ndarray) -> Alpha:
        if self.z is None:
            return self.alpha
        return self.alpha * np.exp(self.z @ parameters[self.x.shape[1] :]).squeeze()[()]

    def point(self, parameters: np.ndarray) -> Point:
        """Give the log-likelihood with its gradient and observed information."""
        alpha = self.dispersion(parameters)
        # Each block would have a large information matrix of its own.
        first, *later = [slice(None)] if isinstance(self.x, LevelMatrix) else blocks(len(self.x))
        value, gradient, information = self._part(parameters, alpha, first)
        for part in (self._part(parameters, alpha, rows) for rows in later):
            value, gradient, information = value + part.value, gradient + part.gradient, information + part.information
        if not np.ndim(alpha):
            gamma = self.counts.gamma_total(float(alpha))
            value += gamma[0]
            if self.z is not None:
                gradient[-1] += gamma[1]
                information[-1, -1] -= gamma[2]
        return Point(float(value) - self.counts.log_factorials, gradient, information)

    def _part(self, parameters: np.ndarray, alpha: Alpha, rows: slice) -> Point:
        """Give some rows' share of `point`, without the gamma functions if all rows have one α."""
        y, x, exposure = self.counts.y[rows], self.x[rows], self.exposure[rows]
        alpha = alpha[rows] if isinstance(alpha, np.ndarray) else alpha
        linear = times(x, parameters[: x.shape[1]])
        logged, slope, bend = log_rate(self.link, linear)
        eta, mu = logged + self._offset[rows], exposure * inverse_link(self.link, linear)
        damped = damped_mean(mu, alpha)
        value, (score, weight) = mean_value(y, eta, damped, alpha).sum(), mean_slopes(y, mu, alpha)
        if self.link != "log":
            score, weight = score * slope, weight * slope**2 - score * bend
        gamma = gamma_part(y, alpha) if np.ndim(alpha) else np.zeros((3, 1))
        value, gradient, information = value + gamma[0].sum(), totals(score, x), gram(x, weight)
        if self.z is None:
            return Point(value, gradient, information)

        z = self.z[rows] if len(self.z) > 1 else np.ones((len(y), 1))
        first, second, mixed = alpha_derivatives(y, mu, damped, alpha)
        between = -totals(z.T * (mixed * slope), x)
        own = -(z.T * (second + gamma[2])) @ z
        information = np.vstack([np.hstack([information, between.T]), np.hstack([between, own])])
        return Point(value, np.concatenate([gradient, (first + gamma[1]) @ z]), information)

    @functools.cached_property
    def _offset(self) -> np.ndarray:
        return np.log(self.exposure)

    def scores(self, parameters: np.ndarray) -> np.ndarray:
        """Give each row's own gradient (rows by parameters), for clustered standard errors."""
        y, mu, alpha = self.counts.y, self.mean(parameters), self.dispersion(parameters)
        score = (y - mu) / (1 + alpha * mu) * log_rate(self.link, times(self.x, parameters[: self.x.shape[1]]))[1]
        columns = [dense(self.x) * score[:, None]]
        if self.z is not None:
            columns.append(
                self.z * (alpha_score(y, mu, damped_mean(mu, alpha), alpha) + gamma_part(y, alpha)[1])[:, None]
            )
        return np.hstack(columns)


# The `z` of one α for all rows. It has a single row, so that α stays a scalar.
CONSTANT = np.ones((1, 1))


def solve(problem: CountProblem, start: np.ndarray | None = None) -> Maximum:
    """Maximise the likelihood."""
    y = problem.counts.y
    start = _start(problem) if start is None else start
    tolerance = 1e-9 * min(1.0, y.sum())
    if problem.link == "identity" and not y.all():
        # The maximum may lie where a mean is 0. Raising the zero counts a little is a barrier that keeps every
        # mean positive, and it is lowered until it no longer matters.
        for barrier in (1e-2, 1e-4, 1e-6, 1e-8, 1e-10):
            raised = dataclasses.replace(problem, counts=Counts(np.where(y > 0, y, barrier * y.mean())))
            best = maximise(raised.point, start, tolerance)
            start = best.at
        return dataclasses.replace(best, value=problem.point(best.at).value)
    return maximise(problem.point, start, tolerance, near=5e-5 if problem.link == "log" and len(y) > 20_000 else 0)


def solve_dispersion(
    problem: CountProblem, poisson: Maximum, alpha: Alpha = 1.0, z: np.ndarray = CONSTANT
) -> tuple[CountProblem, Maximum]:
    """Estimate β and α together, from a solved Poisson problem. Return that problem if α is 0."""
    y, mu = problem.counts.y, problem.mean(poisson.at)
    moment = ((y - mu) ** 2 - y).sum() / (alpha * mu**2).sum()
    # Where the moment is negative the likelihood can still have a second peak, so search from well above zero.
    guess = np.clip(moment, 0.01 / np.mean(alpha), 5 / np.mean(alpha)) if moment > 0 else 1 / np.mean(alpha)
    full = dataclasses.replace(problem, alpha=alpha, z=z)
    best = solve(full, np.concatenate([poisson.at, np.log(guess) * z.mean(axis=0)]))
    return (full, best) if best.value > poisson.value + NO_GAIN + 1e-13 * abs(poisson.value) else (problem, poisson)


def estimate_alpha(y: np.ndarray, mu: np.ndarray) -> float:
    """Estimate α in Var = μ + αμ² by maximum likelihood, with the means held at `mu`. It is 0 without overdispersion.

    Rows whose mean is not positive say nothing about α, and are passed over.
    """
    usable = mu > 0
    if not y[usable].any():
        return 0.0
    problem = CountProblem(Counts(y[usable].astype(float)), np.empty((int(usable.sum()), 0)), mu[usable])
    none = np.empty(0)
    at_zero = problem.point(none)
    problem, best = solve_dispersion(problem, Maximum(none, at_zero.value, at_zero.information, True))
    return float(problem.dispersion(best.at))


def _start(problem: CountProblem) -> np.ndarray:
    """Regress on means halfway between each count and what the overall rate would give it."""
    y, x, exposure = problem.counts.y, problem.x, problem.exposure
    rate = y.sum() / exposure.sum()
    if problem.link in POWER_LINKS:
        return totals(np.full(len(y), flat_power(problem.link, rate)), x) / len(y)
    mu = (y + rate * exposure) / 2
    if problem.link == "log":
        return invert(gram(x, mu)) @ totals(mu * np.log(mu / exposure) + y - mu, x)
    for target in (np.full(len(y), rate), mu / exposure):
        start = totals(target, x) / len(y)
        if (times(x, start) > 0).all():
            return start
    raise FitError(
        "No coefficients were found that give every row a positive mean. Add an intercept, or use link='log'."
    )
