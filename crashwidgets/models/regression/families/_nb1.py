"""The negative binomial whose variance is in proportion to its mean (NB1)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ....formula._design import Rows
from ....formula._prepare import Prepared
from ..._model import Model
from .. import _inference as inference
from .._clusters import robust_covariance
from .._count_solution import NO_OVERDISPERSION, Solution, alpha_test, finish, intercept_only
from .._fit import RegressionFit
from ..solvers._levels import dense, times
from ._search import Peak, search


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NB1Fit(RegressionFit):
    """A regression whose counts have the variance μ(1 + α)."""

    file_kind: ClassVar[str] = "nb1"
    _links: ClassVar[tuple[str, ...]] = ("log",)

    @property
    def equation(self) -> str:
        return f"{super().equation}\nvariance = {self.target.name} × (1 + α)" if self._alpha else super().equation

    def dispersion_of(self, rows: Rows) -> np.ndarray:
        with np.errstate(over="ignore"):
            return (self._alpha or 0.0) / np.maximum(self.mean_of(rows) * self.calibration, 1e-100)


def fit_nb1(model: Model, prepared: Prepared, poisson: Solution) -> NB1Fit:
    """Estimate β and α together, from the Poisson fit."""
    rows, x, back, terms = prepared.rows, poisson.problem.x, poisson.back, len(poisson.back)
    null = intercept_only(poisson.problem.counts, rows.exposure)
    peak, null_peak = _search(poisson), _search(null)
    loglik, alpha = (peak.loglik, peak.alpha) if peak else (poisson.best.value, 0.0)
    mu = rows.exposure * np.exp(times(x, peak.coefficients)) if peak else poisson.mean
    stats = {
        **inference.criteria(loglik, terms + 1, len(rows)),
        **inference.pearson_stats(rows.y, mu, mu * (1 + alpha), terms),
        "alpha": alpha,
        **({} if model.sites else alpha_test(loglik, poisson.best.value)),
        "null_loglik": null_peak.loglik if null_peak else null.best.value,
    }
    if peak is None:
        return finish(NB1Fit, model, prepared, poisson, stats, [NO_OVERDISPERSION], alpha)

    covariance, df, notes = robust_covariance(prepared, model.sites, peak.covariance, peak.scores, back)
    cautions = inference.separation(prepared, x, back, mu)
    if not peak.converged:
        cautions.append(inference.not_converged("Try fewer terms, or variance='nb2'."))
    return NB1Fit.from_prepared(
        model,
        prepared,
        {**stats, "converged": peak.converged},
        [*notes, *inference.caution(cautions)],
        _beta=back @ peak.coefficients,
        _covariance=back @ covariance[:terms, :terms] @ back.T,
        _df=df or math.inf,
        _alpha=alpha,
        _dispersion_errors=np.sqrt(covariance[-1, -1:]),
    )


def _search(poisson: Solution) -> Peak | None:
    """Give None if α is 0."""
    from statsmodels.discrete.discrete_model import NegativeBinomialP

    problem, mu = poisson.problem, poisson.mean
    y = problem.counts.y
    model = NegativeBinomialP(y, dense(problem.x), p=1, offset=np.log(problem.exposure), check_rank=False)
    moment = ((y - mu) ** 2).sum() / mu.sum() - 1
    return search(model, poisson.best.at, max(moment, 0.1), beat=poisson.best.value)
