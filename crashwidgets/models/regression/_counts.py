"""Poisson and negative binomial regression."""

import dataclasses
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..._errors import DataError
from ...formula._parser import parse
from ...formula._prepare import Prepared, prepare
from ...tables._columns import as_names
from .._settings import exposure_setting, setting
from . import _inference as inference
from ._count_solution import NO_OVERDISPERSION, alpha_test, finish, intercept_only, null_stats, solve_poisson
from ._fit import RegressionFit
from ._regression import Regression, cluster_setting, link_setting
from .families._nb1 import fit_nb1
from .solvers._counts import solve
from .solvers._likelihood import Alpha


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
        solution = solve_poisson(prepared, self.link)
        stats = {**solution.stats(), **null_stats(solution, prepared.rows.exposure)}
        notes = inference.overdispersed(stats, "Poisson counts would", bool(self.cluster), "Use NegativeBinomial.")
        return finish(RegressionFit, self, prepared, solution, stats, notes)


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
    variance : "nb2" or "nb1"
        Under "nb1" the variance is μ(1 + α).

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
    variance: str = setting(
        "choice",
        "nb2 is the usual variance, μ + αμ². With nb1 it is μ(1 + α), in proportion to the mean.",
        default="nb2",
        choices=("nb2", "nb1"),
    )

    title: ClassVar[str] = "Negative binomial"
    summary: ClassVar[str] = "The standard safety performance function: a regression for overdispersed counts."
    logs_inputs: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._dispersion_terms and self.alpha is not None:
            raise DataError("alpha= fixes the dispersion and dispersion= estimates it from terms. Give only one.")
        nb2_only = self.link != "log" or self.alpha is not None or self.alpha_per or self._dispersion_terms
        if self.variance == "nb1" and nb2_only:
            raise DataError(
                "variance='nb1' has a log link and one estimated α, so it takes no link=, alpha=, alpha_per= or "
                "dispersion=. Leave those out, or use variance='nb2'."
            )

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
        rows, poisson = prepared.rows, solve_poisson(prepared, self.link)
        if self.variance == "nb1":
            return fit_nb1(self, prepared, poisson)
        per: Alpha = 1 / np.asarray(rows.columns[self.alpha_per]) if self.alpha_per else 1.0
        if self.alpha is not None:
            problem = dataclasses.replace(poisson.problem, alpha=self.alpha * per if self.alpha else 0.0)
            solution = dataclasses.replace(poisson, problem=problem, best=solve(problem, poisson.best.at))
            stats = {**solution.stats(), "alpha": self.alpha, **null_stats(solution, rows.exposure)}
            notes = inference.overdispersed(stats, "this α allows", bool(self.cluster), "Leave alpha= out.")
            return finish(RegressionFit, self, prepared, solution, stats, notes, self.alpha)

        solution = poisson.dispersed(per, rows.z)
        null = intercept_only(poisson.problem.counts, rows.exposure).dispersed(per)
        stats = solution.stats(dispersion_parameters=1 if rows.z is None else rows.z.shape[1])
        is_poisson, alpha = solution.problem.z is None, None
        if rows.z is None or is_poisson:
            stats["alpha"] = alpha = 0.0 if is_poisson else math.exp(solution.best.at[-1])
            if null.problem.z is not None:
                stats["r2_alpha"] = 1 - alpha / math.exp(null.best.at[-1])
        else:
            stats["alpha_mean"] = float(np.mean(solution.alpha))
        # A likelihood ratio holds only for independent rows, and its halved p-value only for one α.
        if rows.z is None and not self.cluster:
            stats |= alpha_test(solution.best.value, poisson.best.value)
        stats |= null_stats(solution, rows.exposure, null)
        return finish(RegressionFit, self, prepared, solution, stats, [NO_OVERDISPERSION] if is_poisson else [], alpha)
