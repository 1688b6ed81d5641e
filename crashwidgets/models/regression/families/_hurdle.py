"""Hurdle regression: whether a row has any crash, and then how many."""

import dataclasses
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import scipy

from ...._errors import DataError, FitError
from ...._words import number
from ....formula._design import Rows
from ....formula._prepare import Prepared, prepare
from ....tables._columns import as_names
from ..._model import Model
from ..._settings import exposure_setting, setting
from .. import _inference as inference
from .._clusters import robust_covariance
from .._count_solution import solve_poisson
from .._equation import linear_equation, mean_equation
from .._regression import MORE_COUNT_MODELS, cluster_setting, family_setting
from ..solvers._levels import dense
from ..solvers._likelihood import damped_mean
from ..solvers._newton import whiten
from ._search import Peak, search
from ._two_part import TwoPartFit, check_zeros, estimates, require_whole_counts, statistics

# Beyond this α the truncated counts are as good as logarithmic, and α trades freely against the intercept.
_RUNAWAY_ALPHA = 1e3


@dataclass(frozen=True, repr=False)
class Hurdle(Model):
    """A logit for the chance p of any crash, and a zero-truncated count regression for how many (Mullahy 1986).

    The count part has the mean μ = exposure × exp(xβ) before truncation, and then the chance f₀ of a zero. The
    prediction is pμ / (1 − f₀), which is not in proportion to the exposure.

    Parameters
    ----------
    formula : str
    exposure : str or list of str, optional
        Columns that are multiplied into μ.
    family : "negbin" or "poisson"
    zeros : str, optional
        The terms of the logit. By default it has the formula's own, and the log of the exposure as an offset.
    cluster : str or list of str, optional
        The site's columns, for clustered standard errors.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> sites = pd.DataFrame({"crashes": [0, 0, 0, 2, 3, 7]})
    >>> cw.Hurdle("crashes ~ 1").fit(sites).predict(sites[:1]).round(3).item()
    2.0
    """

    exposure: str | tuple[str, ...] | None = exposure_setting()
    family: str = family_setting("negbin")
    zeros: str | None = setting(
        "terms", "Terms for the chance of any crash. Leave it empty for the formula's own.", default=None
    )
    cluster: str | tuple[str, ...] | None = cluster_setting()

    title: ClassVar[str] = "Hurdle"
    summary: ClassVar[str] = "Two regressions: one for whether there is any crash, and one for how many."
    logs_inputs: ClassVar[bool] = True
    _group: ClassVar[str] = MORE_COUNT_MODELS

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.zeros is not None and not self.zeros.strip():
            object.__setattr__(self, "zeros", None)
        if self.zeros:
            check_zeros(self.zeros)

    def estimate(self, data: pd.DataFrame) -> "HurdleFit":
        from scipy.linalg import block_diag

        prepared = prepare(
            self.formula, data, exposure=self.exposure, labels=as_names(self.cluster), dispersion=self.zeros
        )
        require_whole_counts(prepared, self.title)
        rows, poisson = prepared.rows, solve_poisson(prepared)
        x, back, terms = dense(poisson.problem.x), poisson.back, len(poisson.back)
        z, z_back = (x, back) if rows.z is None else whiten(rows.z)
        positive, offset = rows.y > 0, np.log(rows.exposure)
        if positive.sum() <= terms:
            raise DataError(
                f"A hurdle model learns how many crashes there are from the rows that have any, and {positive.sum()} "
                f"such rows are too few for {terms} terms. Use fewer terms, or NegativeBinomial."
            )
        counts = _search_counts(rows.y[positive], x[positive], offset[positive], poisson.best.at, self.family)
        logit = _search_logit(positive, z, offset if rows.z is None else np.zeros(len(rows)))
        if counts is None or logit is None:
            raise FitError(
                "The likelihood cannot be calculated. Look for extreme values, and take logs of wide inputs."
            )

        # The two likelihoods are separate, but a site's scores in them are not. α goes last.
        size = len(counts.at)
        order = np.r_[:terms, size : size + len(z_back), terms:size]

        def scores() -> np.ndarray:
            own = np.zeros((len(rows), size))
            own[positive] = counts.scores()
            return np.hstack([own, logit.scores()])[:, order]

        plain = block_diag(counts.covariance, logit.covariance)[np.ix_(order, order)]
        covariance, df, notes = robust_covariance(prepared, self.sites, plain, scores, back)
        own = estimates(np.append(counts.coefficients, logit.at), covariance, [back, z_back], counts.alpha)
        notes += [*self._notes(counts), *inference.caution(_cautions(prepared, counts, logit, back, z_back))]
        converged = {"converged": counts.converged and logit.converged}
        fit = HurdleFit.from_prepared(self, prepared, converged, notes, _df=df or math.inf, **own)
        stats = statistics(fit, rows, counts.loglik + logit.loglik, self.family)
        remedy = "The count part is learnt from the rows with a crash, and fails for the others. Use NegativeBinomial."
        notes = inference.caution(inference.wrong_total(rows.y, fit.mean_of(rows), 1.5, remedy))
        if self.family == "poisson":
            notes += inference.overdispersed(stats, "this model allows", bool(self.cluster), "Use family='negbin'.")
        return dataclasses.replace(fit, stats=stats, notes=(*fit.notes, *notes))

    def _notes(self, counts: Peak) -> list[str]:
        notes = [
            "The coefficients and rate ratios are those of the count part alone. For an input's effect on all "
            "crashes, use cmf or What if."
        ]
        if self.family == "negbin" and not counts.alpha:
            notes.append("The counts above zero show no overdispersion, so α is 0 and the count part is Poisson.")
        if self.exposure and self.zeros:
            notes.append("The chance of any crash takes no account of the exposure, unless zeros= has it as a term.")
        return notes


def _search_counts(y: np.ndarray, x: np.ndarray, offset: np.ndarray, start: np.ndarray, family: str) -> Peak | None:
    from statsmodels.discrete.truncated_model import TruncatedLFNegativeBinomialP, TruncatedLFPoisson

    poisson = search(TruncatedLFPoisson(y, x, offset=offset), start)
    if family == "poisson" or poisson is None:
        return poisson
    return search(TruncatedLFNegativeBinomialP(y, x, offset=offset, p=2), start, 0.5, poisson.loglik) or poisson


def _search_logit(positive: np.ndarray, z: np.ndarray, offset: np.ndarray) -> Peak | None:
    from statsmodels.discrete.discrete_model import Logit

    start = (scipy.special.logit((positive.sum() + 0.5) / (len(z) + 1)) - offset.mean()) * z.mean(axis=0)
    return search(Logit(positive.astype(float), z, offset=offset, check_rank=False), start)


def _cautions(prepared: Prepared, counts: Peak, logit: Peak, back: np.ndarray, z_back: np.ndarray) -> list[str]:
    design, rows, terms = prepared.design, prepared.rows, len(back)
    if counts.alpha > _RUNAWAY_ALPHA:
        cautions = [
            "α has grown without bound, since most rows with a crash have only one and a few have many. The "
            "predictions hold, but α and the count part's intercept mean nothing."
        ]
    else:
        covariance = counts.covariance[:terms, :terms]
        cautions = inference.unbounded(design.basis.names, rows.x, back, covariance, " for the counts above zero")
    if rows.y.all():
        cautions.append("Every row has a crash, so there is no hurdle to estimate. Use NegativeBinomial.")
    else:
        names, z = (design.dispersion_basis or design.basis).names, rows.x if rows.z is None else rows.z
        cautions += inference.unbounded(names, z, z_back, logit.covariance, " for the chance of any crash")
    if not (counts.converged and logit.converged):
        cautions.append(inference.not_converged("Try fewer terms, or NegativeBinomial."))
    return cautions


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HurdleFit(TwoPartFit):
    """A hurdle regression. `zero_coefficients` are those of the logit for a count above zero."""

    file_kind: ClassVar[str] = "hurdle"
    _logit_title: ClassVar[str] = "Logit of any crash"

    @property
    def equation(self) -> str:
        design, zero = self._design, "(1 + α × μ)^(-1 / α)" if self._alpha else "exp(-μ)"
        exposure = () if design.dispersion_basis else design.exposure
        lines = [
            f"{self.target.name} = {' × '.join([*self._factors(), 'odds'])} / (1 + odds) × μ / (1 − {zero})",
            "μ" + mean_equation(design, self._beta, "log").removeprefix(self.target.name),
            f"odds = {' × '.join([*exposure, f'exp({linear_equation(self._logit_basis, self._logit)})'])}",
        ]
        return "\n".join([*lines, f"α = {number(self._alpha, 6)}"] if self._alpha else lines)

    def _log_odds(self, rows: Rows) -> np.ndarray:
        return rows.x @ self._logit + np.log(rows.exposure) if rows.z is None else rows.z @ self._logit

    def _factor(self, rows: Rows, mu: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
        return scipy.special.expit(self._log_odds(rows)) / -np.expm1(-damped_mean(mu, alpha))

    def _gradient(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        mu, alpha = self._count_mean(rows), self._alpha or 0.0
        # The chance of a zero before truncation is exp(−damped).
        damped, slope = damped_mean(mu, alpha), mu / (1 + alpha * mu)
        with np.errstate(over="ignore"):
            odds = np.expm1(damped)
        in_alpha = (damped - slope) / alpha / odds if alpha else np.zeros(len(rows))
        in_logit = scipy.special.expit(-self._log_odds(rows))[:, None] * (rows.x if rows.z is None else rows.z)
        return np.column_stack([(1 - slope / odds)[:, None] * rows.x, in_logit, in_alpha]), self._joint_covariance
