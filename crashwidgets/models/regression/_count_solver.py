"""Poisson and negative binomial regression by maximum likelihood, on clean arrays."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..._errors import FitError
from ._likelihood import Alpha, Counts, alpha_derivatives, alpha_score, gamma_part, mean_slopes, mean_value
from ._newton import Maximum, Point, cross, maximise

# A gain in log-likelihood over Poisson's that is below this is rounding, and α is 0.
NO_GAIN = 1e-7


@dataclass(frozen=True, eq=False)
class CountProblem:
    """Counts with mean exposure × inverse-link(xβ) and dispersion α = `alpha` × exp(zγ).

    The parameters are β, then γ. Without `z`, α is fixed at `alpha`, and 0 makes the counts Poisson.
    """

    counts: Counts
    x: np.ndarray
    exposure: np.ndarray
    link: str = "log"
    alpha: Alpha = 0.0
    z: np.ndarray | None = None

    def mean(self, parameters: np.ndarray) -> np.ndarray:
        linear = self.x @ parameters[: self.x.shape[1]]
        return self.exposure * (np.exp(linear) if self.link == "log" else linear)

    def dispersion(self, parameters: np.ndarray) -> Alpha:
        if self.z is None:
            return self.alpha
        return self.alpha * np.exp(self.z @ parameters[self.x.shape[1] :]).squeeze()

    def point(self, parameters: np.ndarray) -> Point:
        """Give the log-likelihood with its gradient and observed information."""
        y, x, z = self.counts.y, self.x, self.z
        mu, alpha = self.mean(parameters), self.dispersion(parameters)
        value, (score, weight) = mean_value(y, np.log(mu), mu, alpha), mean_slopes(y, mu, alpha)
        if self.link == "identity":
            slope = self.exposure / mu
            score, weight = score * slope, (weight + score) * slope**2
        gamma = gamma_part(y, alpha) if np.ndim(alpha) else self.counts.gamma_total(float(alpha))[:, None]
        loglik = float(value.sum() + gamma[0].sum()) - self.counts.log_factorials
        if z is None:
            return Point(loglik, score @ x, cross(x, weight, x))

        first, second, mixed = alpha_derivatives(y, mu, alpha)
        if self.link == "identity":
            mixed *= slope
        if len(z) == 1:
            gradient, own = (first.sum() + gamma[1].sum()) * z[0], -(second.sum() + gamma[2].sum()) * z.T @ z
            between = -(mixed @ x)[:, None] * z
        else:
            gradient, own, between = (first + gamma[1]) @ z, -cross(z, second + gamma[2], z), -cross(x, mixed, z)
        information = np.block([[cross(x, weight, x), between], [between.T, own]])
        return Point(loglik, np.concatenate([score @ x, gradient]), information)

    def scores(self, parameters: np.ndarray) -> np.ndarray:
        """Give each row's own gradient (rows by parameters), for clustered standard errors."""
        y, mu, alpha = self.counts.y, self.mean(parameters), self.dispersion(parameters)
        score = (y - mu) / (1 + alpha * mu) * (1 if self.link == "log" else self.exposure / mu)
        blocks = [self.x * score[:, None]]
        if self.z is not None:
            blocks.append(self.z * (alpha_score(y, mu, alpha) + gamma_part(y, alpha)[1])[:, None])
        return np.hstack(blocks)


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
    return maximise(problem.point, start, tolerance)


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
    mu = (y + rate * exposure) / 2
    if problem.link == "log":
        return np.linalg.lstsq(cross(x, mu, x), (mu * np.log(mu / exposure) + y - mu) @ x)[0]
    for target in (np.full(len(y), rate), mu / exposure):
        start = target @ x / len(y)
        if (x @ start > 0).all():
            return start
    raise FitError(
        "No coefficients were found that give every row a positive mean. Add an intercept, or use link='log'."
    )
