"""From the solved likelihood of a count regression to its fit: statistics, covariance and cautions."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..._errors import FitError
from ...formula._prepare import Prepared
from .._model import Model
from . import _inference as inference
from ._clusters import robust_covariance
from ._fit import FitT
from .solvers._counts import CONSTANT, CountProblem, solve, solve_dispersion
from .solvers._levels import Matrix, gram, whiten_levels
from .solvers._likelihood import Alpha, Counts, deviance, pearson_chi2
from .solvers._links import POWER_LINKS
from .solvers._newton import Maximum, invert, whiten

NO_OVERDISPERSION = "The counts show no overdispersion, so α is 0 and this is the Poisson fit."
_RUNAWAY_ALPHA = 1e8
# From this many levels it is quicker to keep each row's level than a column for each.
_MANY_LEVELS = 20


@dataclass(frozen=True, eq=False)
class Solution:
    """A solved problem, with the matrices that take its parameters back to the user's columns."""

    problem: CountProblem
    best: Maximum
    back: np.ndarray
    dispersion_back: np.ndarray | None = None

    @property
    def mean(self) -> np.ndarray:
        return self.problem.mean(self.best.at)

    @property
    def alpha(self) -> Alpha:
        return self.problem.dispersion(self.best.at)

    @property
    def ran_away(self) -> bool:
        """Whether α has grown without bound for some rows, so that a count of 0 there fits any mean at all."""
        return self.problem.z is not None and bool(np.max(self.alpha) > _RUNAWAY_ALPHA)

    def dispersed(self, per: Alpha = 1.0, terms: np.ndarray | None = None) -> "Solution":
        """Go on from a Poisson solution to estimate α, which is `per` × exp(terms × γ)."""
        z, back = (CONSTANT, CONSTANT) if terms is None else whiten(terms)
        problem, best = solve_dispersion(self.problem, self.best, per, z)
        return Solution(problem, best, self.back, None if problem.z is None else back)

    def stats(self, dispersion_parameters: int = 0) -> dict[str, Any]:
        y, terms, mu, alpha = self.problem.counts.y, len(self.back), self.mean, self.alpha
        with np.errstate(over="ignore", invalid="ignore"):
            residuals = inference.residual_stats(y, mu, deviance(y, mu, alpha), pearson_chi2(y, mu, alpha), terms)
        return {**inference.criteria(self.best.value, terms + dispersion_parameters, len(y)), **residuals}

    def covariance(self) -> np.ndarray:
        problem = self.problem
        if problem.link == "identity" and not np.any(problem.alpha):
            # Rows without a crash add nothing to Poisson's observed information here, so use the expected, as GLMs do.
            return invert(gram(problem.x, problem.exposure**2 / self.mean))
        # The floor bounds the variance of a term without a finite estimate, whose rounding would spoil the others'.
        return invert(self.best.information, floor=1e-14 if problem.link == "identity" else 1e-11)


def solve_poisson(prepared: Prepared, link: str = "log") -> Solution:
    """Fit the Poisson regression, from which every count model starts."""
    rows = prepared.rows
    x, back = _whitened(prepared)
    # Under the identity link the coefficients are in crashes per unit of exposure; the solver wants them near 1.
    unit = rows.y.sum() / rows.exposure.sum() if link == "identity" else 1.0
    problem = CountProblem(Counts(rows.y), x, rows.exposure * unit, link)
    best = solve(problem)
    if not math.isfinite(best.value):
        raise FitError("The likelihood cannot be calculated. Look for extreme values, and take logs of wide inputs.")
    return Solution(problem, best, back * unit)


def _whitened(prepared: Prepared) -> tuple[Matrix, np.ndarray]:
    basis = prepared.design.basis
    categories: dict[object, list[int]] = {}
    for column, feature in enumerate(basis.features):
        if len(feature.term) == 1 and basis.levels(feature.term[0]):
            categories.setdefault(feature.term, []).append(column)
    widest = max(categories.values(), key=len, default=[])
    if len(widest) >= _MANY_LEVELS and not basis.features[0].parts:
        return whiten_levels(prepared.rows.x, widest)
    return whiten(prepared.rows.x)


def intercept_only(counts: Counts, exposure: np.ndarray, alpha: Alpha = 0.0) -> Solution:
    """Fit the null model, which keeps the exposure, with α held."""
    problem = CountProblem(counts, np.ones((len(exposure), 1)), exposure, alpha=alpha)
    at = np.log([counts.y.sum() / exposure.sum()])
    if np.any(alpha):
        return Solution(problem, solve(problem, at), CONSTANT)
    point = problem.point(at)
    return Solution(problem, Maximum(at, point.value, point.information, True), CONSTANT)


def null_stats(solution: Solution, exposure: np.ndarray, free: Solution | None = None) -> dict[str, float]:
    """Give the null model's deviance at the fit's own α, and its log-likelihood: that of `free`, if α is estimated."""
    counts = solution.problem.counts
    held = intercept_only(counts, exposure, solution.alpha)
    with np.errstate(over="ignore", invalid="ignore"):
        return {"null_deviance": deviance(counts.y, held.mean, held.alpha), "null_loglik": (free or held).best.value}


def alpha_test(loglik: float, poisson: float) -> dict[str, float]:
    """Test α = 0 by the likelihood ratio. The p-value is halved, since 0 is the edge of what α can be."""
    statistic = max(2 * (loglik - poisson), 0.0)
    return {"alpha_lr": statistic, "alpha_p_value": float(scipy.special.chdtrc(1, statistic)) / 2}


def finish(
    kind: type[FitT],
    model: Model,
    prepared: Prepared,
    solution: Solution,
    stats: dict[str, Any],
    notes: list[str],
    alpha: float | None = None,
) -> FitT:
    """Take a solution back to the user's columns, with its covariance and cautions."""
    at, back, terms = solution.best.at, solution.back, len(solution.back)
    plain = solution.covariance()
    covariance, df, site_notes = robust_covariance(
        prepared, model.sites, plain, lambda: solution.problem.scores(at), back
    )
    gamma = errors = None
    if (dispersion_back := solution.dispersion_back) is not None:
        errors = np.sqrt(np.diag(dispersion_back @ covariance[terms:, terms:] @ dispersion_back.T))
        gamma, errors = (dispersion_back @ at[terms:], errors) if alpha is None else (None, alpha * errors)
    cautions = _cautions(prepared, solution)
    if solution.problem.link in POWER_LINKS:
        cautions += inference.unbounded(prepared.design.basis.names, prepared.rows.x, back, plain[:terms, :terms])
    return kind.from_prepared(
        model,
        prepared,
        {**stats, "converged": solution.best.converged and not solution.ran_away},
        [*site_notes, *notes, *inference.caution(cautions)],
        _beta=back @ at[:terms],
        _link=solution.problem.link,
        _covariance=back @ covariance[:terms, :terms] @ back.T,
        _df=df or math.inf,
        _alpha=(alpha or 0.0) if gamma is None else None,
        _gamma=gamma,
        _alpha_per=getattr(model, "alpha_per", None),
        _dispersion_errors=errors,
    )


def _cautions(prepared: Prepared, solution: Solution) -> list[str]:
    problem, mu, alpha = solution.problem, solution.mean, solution.alpha
    cautions = inference.separation(prepared, problem.x, solution.back, mu) if problem.link == "log" else []
    if problem.link == "identity" and (mu / problem.exposure).min() < 1e-6:
        cautions.append(
            "The best straight line gives some rows a mean of 0. Standard errors do not hold at that boundary, and "
            "other sites may get negative predictions. link='log' has no such limit."
        )
    if solution.ran_away:
        cautions.append(
            inference.not_converged(
                "α has grown without bound for some rows without a crash, whose predictions can then be anything. "
                "Use fewer dispersion terms."
            )
        )
    elif prepared.rows.z is not None and problem.z is not None and np.min(alpha) < 1e-7 * np.max(alpha):
        cautions.append(
            "α has run to 0 for some rows, which show no overdispersion, so the dispersion's coefficients and tests "
            "mean little. Use fewer dispersion terms."
        )
    if len(mu) == len(solution.back):
        cautions.append("The model has as many terms as rows, so it only repeats the counts. Use fewer terms.")
    if not (solution.best.converged or solution.ran_away):
        other = "NegativeBinomial" if problem.link in POWER_LINKS else "link='log'"
        cautions.append(inference.not_converged(f"Try fewer terms, logs of wide inputs, or {other}."))
    return cautions
