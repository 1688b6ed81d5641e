"""Poisson and negative binomial regression."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._errors import DataError, FitError
from ...formula._parser import parse
from ...formula._prepare import Prepared, prepare
from ...tables._columns import as_names
from .._settings import exposure_setting, setting
from . import _inference as inference
from ._clusters import robust_covariance
from ._fit import RegressionFit
from ._regression import Regression, cluster_setting, link_setting
from .solvers._counts import CONSTANT, CountProblem, solve, solve_dispersion
from .solvers._likelihood import Alpha, Counts, deviance, pearson_chi2
from .solvers._newton import Maximum, cross, invert, whiten

_RUNAWAY_ALPHA = 1e8


@dataclass(frozen=True, repr=False)
class Poisson(Regression):
    """Poisson regression: counts with mean and variance μ = exposure × inverse-link(xβ).

    Parameters
    ----------
    formula : str
    exposure : str or list of str, optional
        Columns that are multiplied into the mean.
    link : "log" or "identity"
    cluster : str or list of str, optional
        The site's columns. Standard errors are then the clustered sandwich of Liang and Zeger (1986).

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> sites = pd.DataFrame({"crashes": [2, 4, 3, 3], "length": [1, 2, 1, 2]})
    >>> print(cw.Poisson("crashes ~ 1", exposure="length").fit(sites).equation)
    crashes = 2 × length
    """

    exposure: str | tuple[str, ...] | None = exposure_setting()
    link: str = link_setting("log")
    cluster: str | tuple[str, ...] | None = cluster_setting()

    title: ClassVar[str] = "Poisson"
    summary: ClassVar[str] = "The simplest regression for counts. Its variance equals its mean."
    logs_inputs: ClassVar[bool] = True

    def _prepare(self, data: pd.DataFrame) -> Prepared:
        return prepare(self.formula, data, exposure=self.exposure, labels=as_names(self.cluster))

    def estimate(self, data: pd.DataFrame) -> RegressionFit:
        prepared = self._prepare(data)
        solution = _solve_poisson(prepared, self.link)
        stats = solution.stats()
        notes = inference.overdispersed(stats, "Poisson counts would", bool(self.cluster), "Use NegativeBinomial.")
        return _finish(self, prepared, solution, stats, notes)


@dataclass(frozen=True, repr=False)
class NegativeBinomial(Regression):
    """Negative binomial regression (NB2): mean μ = exposure × inverse-link(xβ) and variance μ + αμ².

    β and α are estimated together by maximum likelihood, with standard errors from the observed information
    (Cameron and Trivedi 2013, section 3.3). Without overdispersion α is 0 and the fit is the Poisson one.

    Parameters
    ----------
    formula : str
    exposure : str or list of str, optional
        Columns that are multiplied into the mean.
    link : "log" or "identity"
    alpha : float, optional
        Hold α at this value.
    alpha_per : str, optional
        A column such as length. Each row's dispersion is then α / length.
    dispersion : str
        Terms of log α, such as ``"log(length) + urban"``.
    cluster : str or list of str, optional
        The site's columns. Standard errors are then the clustered sandwich of Liang and Zeger (1986).

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> sites = pd.DataFrame({"crashes": [0, 1, 1, 2, 4, 10]})
    >>> round(cw.NegativeBinomial("crashes ~ 1").fit(sites).stats["alpha"], 3)
    0.878
    """

    exposure: str | tuple[str, ...] | None = exposure_setting()
    link: str = link_setting("log")
    alpha: float | None = setting(
        "number", "A fixed dispersion α. Leave it empty to estimate α.", default=None, low=0, usual=(0, 3)
    )
    alpha_per: str | None = setting("column", "A column such as length, by which α is divided.", default=None)
    dispersion: str = setting("terms", "Terms that log α depends on. 1 gives every row the same α.", default="1")
    cluster: str | tuple[str, ...] | None = cluster_setting()

    title: ClassVar[str] = "Negative binomial"
    summary: ClassVar[str] = "The standard safety performance function: a regression for overdispersed counts."
    logs_inputs: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._dispersion_terms and self.alpha is not None:
            raise DataError("alpha= fixes the dispersion and dispersion= estimates it from terms. Give only one.")

    @property
    def _dispersion_terms(self) -> str | None:
        parsed = parse(self.dispersion.strip() or "1", target=False)
        if not parsed.terms and not parsed.has_dot:
            raise DataError(
                f"dispersion={self.dispersion!r} has no terms. Write '1' for one α, or use alpha= to fix it."
            )
        return self.dispersion if parsed.factors or parsed.has_dot else None

    def _prepare(self, data: pd.DataFrame) -> Prepared:
        return prepare(
            self.formula,
            data,
            exposure=self.exposure,
            labels=as_names(self.cluster),
            positive=as_names(self.alpha_per),
            dispersion=self._dispersion_terms,
        )

    def estimate(self, data: pd.DataFrame) -> RegressionFit:
        prepared = self._prepare(data)
        rows, poisson = prepared.rows, _solve_poisson(prepared, self.link)
        per: Alpha = 1 / np.asarray(rows.columns[self.alpha_per]) if self.alpha_per else 1.0
        if self.alpha is not None:
            problem = dataclasses.replace(poisson.problem, alpha=self.alpha * per if self.alpha else 0.0)
            solution = dataclasses.replace(poisson, problem=problem, best=solve(problem, poisson.best.at))
            stats = {**solution.stats(), "alpha": self.alpha}
            notes = inference.overdispersed(stats, "this α allows", bool(self.cluster), "Leave alpha= out.")
            return _finish(self, prepared, solution, stats, notes, self.alpha)

        z, back = (CONSTANT, CONSTANT) if rows.z is None else whiten(rows.z)
        problem, best = solve_dispersion(poisson.problem, poisson.best, per, z)
        solution = _Solution(problem, best, poisson.back, None if problem.z is None else back)
        stats, notes = solution.stats(dispersion_parameters=z.shape[1]), []
        if problem.z is None:
            notes.append("The counts show no overdispersion, so α is 0 and this is the Poisson fit.")
        elif rows.z is not None:
            stats["alpha_mean"] = float(np.mean(problem.dispersion(best.at)))
            return _finish(self, prepared, solution, stats, notes)
        stats["alpha"] = alpha = 0.0 if problem.z is None else math.exp(best.at[-1])
        if baseline := _intercept_only_alpha(problem.counts, rows.exposure, per):
            stats["r2_alpha"] = 1 - alpha / baseline
        return _finish(self, prepared, solution, stats, notes, alpha)


@dataclass(frozen=True, eq=False)
class _Solution:
    """A solved problem, with the matrices that take its parameters back to the user's columns."""

    problem: CountProblem
    best: Maximum
    back: np.ndarray
    dispersion_back: np.ndarray | None = None

    @property
    def ran_away(self) -> bool:
        """Whether α has grown without bound for some rows, so that a count of 0 there fits any mean at all."""
        return self.problem.z is not None and bool(np.max(self.problem.dispersion(self.best.at)) > _RUNAWAY_ALPHA)

    def stats(self, dispersion_parameters: int = 0) -> dict[str, Any]:
        y, terms = self.problem.counts.y, len(self.back)
        mu, alpha = self.problem.mean(self.best.at), self.problem.dispersion(self.best.at)
        with np.errstate(over="ignore", invalid="ignore"):
            residuals = inference.residual_stats(y, mu, deviance(y, mu, alpha), pearson_chi2(y, mu, alpha), terms)
        return {**inference.criteria(self.best.value, terms + dispersion_parameters, len(y)), **residuals}

    def covariance(self) -> np.ndarray:
        problem = self.problem
        if problem.link == "identity" and not np.any(problem.alpha):
            # Rows without a crash add nothing to Poisson's observed information here, so use the expected, as GLMs do.
            return invert(cross(problem.x, problem.exposure**2 / problem.mean(self.best.at), problem.x))
        # The floor bounds the variance of a term without a finite estimate, whose rounding would spoil the others'.
        return invert(self.best.information, floor=1e-11 if problem.link == "log" else 1e-14)


def _solve_poisson(prepared: Prepared, link: str) -> _Solution:
    rows = prepared.rows
    x, back = whiten(rows.x)
    # Under the identity link the coefficients are in crashes per unit of exposure; the solver wants them near 1.
    unit = rows.y.sum() / rows.exposure.sum() if link == "identity" else 1.0
    problem = CountProblem(Counts(rows.y), x, rows.exposure * unit, link)
    best = solve(problem)
    if not math.isfinite(best.value):
        raise FitError("The likelihood cannot be calculated. Look for extreme values, and take logs of wide inputs.")
    return _Solution(problem, best, back * unit)


def _intercept_only_alpha(counts: Counts, exposure: np.ndarray, per: Alpha) -> float:
    problem = CountProblem(counts, np.ones((len(exposure), 1)), exposure)
    at = np.log([counts.y.sum() / exposure.sum()])
    point = problem.point(at)
    problem, best = solve_dispersion(problem, Maximum(at, point.value, point.information, True), per)
    return 0.0 if problem.z is None else math.exp(best.at[-1])


def _finish(
    model: Poisson | NegativeBinomial,
    prepared: Prepared,
    solution: _Solution,
    stats: dict[str, Any],
    notes: list[str],
    alpha: float | None = None,
) -> RegressionFit:
    """Take a solution back to the user's columns, with its covariance and cautions."""
    at, back, terms = solution.best.at, solution.back, len(solution.back)
    covariance, df, site_notes = robust_covariance(
        prepared, model.sites, solution.covariance(), lambda: solution.problem.scores(at), back
    )
    gamma = errors = None
    if (dispersion_back := solution.dispersion_back) is not None:
        errors = np.sqrt(np.diag(dispersion_back @ covariance[terms:, terms:] @ dispersion_back.T))
        gamma, errors = (dispersion_back @ at[terms:], errors) if alpha is None else (None, alpha * errors)
    return RegressionFit.from_prepared(
        model,
        prepared,
        {**stats, "converged": solution.best.converged and not solution.ran_away},
        [*site_notes, *notes, *inference.caution(_cautions(prepared, solution))],
        _beta=back @ at[:terms],
        _link=model.link,
        _covariance=back @ covariance[:terms, :terms] @ back.T,
        _df=df or math.inf,
        _alpha=(alpha or 0.0) if gamma is None else None,
        _gamma=gamma,
        _alpha_per=getattr(model, "alpha_per", None),
        _dispersion_errors=errors,
    )


def _cautions(prepared: Prepared, solution: _Solution) -> list[str]:
    problem, at = solution.problem, solution.best.at
    mu, alpha = problem.mean(at), problem.dispersion(at)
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
        cautions.append(inference.not_converged("Try fewer terms, logs of wide inputs, or link='log'."))
    return cautions
