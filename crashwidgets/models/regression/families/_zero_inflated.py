"""Zero-inflated Poisson and negative binomial regression."""

import dataclasses
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import scipy

from ...._words import number
from ....formula._design import Rows
from ....formula._prepare import Prepared, prepare
from ....tables._columns import as_names
from ..._settings import exposure_setting, setting
from .. import _inference as inference
from .._clusters import robust_covariance
from .._count_solution import Solution, solve_poisson
from .._equation import linear_equation
from .._regression import MORE_COUNT_MODELS, Regression, cluster_setting, family_setting
from ..solvers._levels import dense
from ..solvers._newton import whiten
from ._search import NO_GAIN, Peak, search
from ._two_part import TwoPartFit, check_zeros, estimates, require_whole_counts, statistics


@dataclass(frozen=True, repr=False)
class ZeroInflated(Regression):
    """Counts that are 0 with the chance π, and otherwise negative binomial or Poisson (Lambert 1992).

    The count part has the mean μ = exposure × exp(xβ), and logit π = zγ. The prediction is (1 − π)μ. A share π of 0
    is an answer: the fit is then the plain regression, with a note.

    Parameters
    ----------
    formula : str
    exposure : str or list of str, optional
        Columns that are multiplied into the count part's mean.
    family : "negbin" or "poisson"
    zeros : str
        The terms of the logit, such as ``"log(length)"``.
    cluster : str or list of str, optional
        The site's columns, for clustered standard errors.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> sites = pd.DataFrame({"crashes": [0, 0, 0, 0, 8, 9, 10, 13]})
    >>> round(cw.ZeroInflated("crashes ~ 1", family="poisson").fit(sites).stats["zero_share"], 3)
    0.5
    """

    exposure: str | tuple[str, ...] | None = exposure_setting()
    family: str = family_setting("negbin")
    zeros: str = setting("terms", "Terms that the share of extra zeros depends on. 1 makes it constant.", default="1")
    cluster: str | tuple[str, ...] | None = cluster_setting()

    title: ClassVar[str] = "Zero-inflated"
    summary: ClassVar[str] = "A count regression with a share of extra zeros, as where crashes go unreported."
    logs_inputs: ClassVar[bool] = True
    _group: ClassVar[str] = MORE_COUNT_MODELS

    def __post_init__(self) -> None:
        super().__post_init__()
        check_zeros(self.zeros)

    def _prepare(self, data: pd.DataFrame) -> Prepared:
        return prepare(self.formula, data, exposure=self.exposure, labels=as_names(self.cluster), dispersion=self.zeros)

    def estimate(self, data: pd.DataFrame) -> "ZeroInflatedFit":
        prepared = self._prepare(data)
        require_whole_counts(prepared, self.title)
        rows, poisson = prepared.rows, solve_poisson(prepared)
        assert rows.z is not None
        plain, (z, z_back) = poisson.dispersed() if self.family == "negbin" else poisson, whiten(rows.z)
        peak = None if rows.y.all() else _search(poisson, plain, z)
        fit = self._plain_fit(prepared, plain) if peak is None else self._inflated_fit(prepared, plain, peak, z_back)
        stats = statistics(fit, rows, plain.best.value if peak is None else peak.loglik, self.family)
        stats["zero_share"], notes = float(fit._share(rows).mean()), []
        if self.family == "poisson":
            notes = inference.overdispersed(stats, "this model allows", bool(self.cluster), "Use family='negbin'.")
        elif not fit._alpha:
            notes = ["No overdispersion is left for α, so it is 0 and the count part is Poisson."]
        return dataclasses.replace(fit, stats=stats, notes=(*fit.notes, *notes))

    def _plain_fit(self, prepared: Prepared, plain: Solution) -> "ZeroInflatedFit":
        at, back, alpha = plain.best.at, plain.back, float(plain.alpha)
        covariance, df, notes = robust_covariance(
            prepared, self.sites, plain.covariance(), lambda: plain.problem.scores(at), back
        )
        slopes = np.where(np.arange(len(at)) < len(back), 1, alpha)
        own = estimates(at[: len(back)], covariance * np.outer(slopes, slopes), [back], alpha)
        notes.append(
            "The share of extra zeros is estimated at 0: the count part already explains every zero, so this is the "
            "plain regression."
        )
        notes += _cautions(prepared, plain, plain.best.converged)
        stats = {"converged": plain.best.converged}
        return ZeroInflatedFit.from_prepared(self, prepared, stats, notes, _df=df or math.inf, **own)

    def _inflated_fit(self, prepared: Prepared, plain: Solution, peak: Peak, z_back: np.ndarray) -> "ZeroInflatedFit":
        # statsmodels puts the logit's coefficients first.
        zeros, size = len(z_back), len(peak.coefficients)
        order = np.r_[zeros:size, :zeros, size : len(peak.at)]
        covariance, df, notes = robust_covariance(
            prepared, self.sites, peak.covariance[np.ix_(order, order)], lambda: peak.scores()[:, order], plain.back
        )
        own = estimates(peak.at[order[:size]], covariance, [plain.back, z_back], peak.alpha)
        basis, z = prepared.design.dispersion_basis, prepared.rows.z
        assert basis
        assert z is not None
        flat = inference.unbounded(basis.names, z, z_back, peak.covariance[:zeros, :zeros], " for the extra zeros")
        notes += [*inference.caution(flat), *_cautions(prepared, plain, peak.converged)]
        stats = {"converged": peak.converged}
        return ZeroInflatedFit.from_prepared(self, prepared, stats, notes, _df=df or math.inf, **own)


def _cautions(prepared: Prepared, plain: Solution, converged: bool) -> list[str]:
    cautions = inference.separation(prepared, plain.problem.x, plain.back, plain.mean)
    if not converged:
        cautions.append(inference.not_converged("Try fewer terms in zeros=, or NegativeBinomial."))
    return inference.caution(cautions)


def _search(poisson: Solution, plain: Solution, z: np.ndarray) -> Peak | None:
    """Give the highest peak, or None if it has no extra zeros.

    Extra zeros and overdispersion can stand in for each other, so the likelihood may have a peak for each.
    """
    from statsmodels.discrete.count_model import ZeroInflatedNegativeBinomialP, ZeroInflatedPoisson

    problem = poisson.problem
    arguments = {
        "endog": problem.counts.y,
        "exog": dense(problem.x),
        "exog_infl": z,
        "offset": np.log(problem.exposure),
    }
    start = np.concatenate([scipy.special.logit(0.1) * z.mean(axis=0), plain.best.at[: len(plain.back)]])
    inflated = search(ZeroInflatedPoisson(**arguments), start, beat=poisson.best.value)
    if not plain.alpha:
        return inflated
    best = inflated if inflated and inflated.loglik > plain.best.value + NO_GAIN else None
    model = ZeroInflatedNegativeBinomialP(**arguments, p=2)
    for coefficients in [start, inflated.coefficients] if inflated else [start]:
        best = search(model, coefficients, float(plain.alpha) / 2, best.loglik if best else plain.best.value) or best
    return best


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ZeroInflatedFit(TwoPartFit):
    """A zero-inflated regression. `zero_coefficients` has no rows where the share of extra zeros is 0."""

    file_kind: ClassVar[str] = "zero_inflated"
    _logit_title: ClassVar[str] = "Logit of extra zeros"

    @property
    def equation(self) -> str:
        if not len(self._logit):
            return super().equation
        if self._logit_basis.formula.factors:
            share = f"1 / (1 + exp(-({linear_equation(self._logit_basis, self._logit)})))"
        else:
            share = number(scipy.special.expit(self._logit[0]), 6)
        return f"{super().equation}\nzero share = {share}"

    def _factors(self) -> list[str]:
        return [*super()._factors(), *(["(1 − zero share)"] if len(self._logit) else [])]

    def _log_odds(self, rows: Rows) -> np.ndarray:
        return rows.z @ self._logit if len(self._logit) else np.full(len(rows), -np.inf)

    def _share(self, rows: Rows) -> np.ndarray:
        return scipy.special.expit(self._log_odds(rows))

    def _factor(self, rows: Rows, mu: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
        return scipy.special.expit(-self._log_odds(rows))

    def _gradient(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        assert rows.z is not None
        in_logit = -self._share(rows)[:, None] * rows.z[:, : len(self._logit)]
        return np.hstack([rows.x, in_logit]), self._joint_covariance[:-1, :-1]
