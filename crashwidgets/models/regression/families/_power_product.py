"""The exponential of a product of powers, in which two of the Dhaka study's recommended models are written."""

import dataclasses
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ...._errors import DataError
from ...._words import number
from ....formula._design import Rows
from ....formula._parser import parse
from ....formula._prepare import Prepared, prepare
from ....tables._columns import as_names
from ..._settings import setting
from .. import _inference as inference
from .._count_solution import NO_OVERDISPERSION, finish, intercept_only, null_stats, solve_poisson
from .._equation import mean_equation
from .._fit import RegressionFit
from .._gaussian import fit_squares
from .._regression import MORE_COUNT_MODELS, Regression, cluster_setting
from ..solvers._links import POWER_LINKS


@dataclass(frozen=True, repr=False)
class PowerProduct(Regression):
    """The mean exp{a × x₁^b₁ × x₂^b₂ × …} of Hadiuzzaman et al. (2016).

    As in every regression here, the term ``log(x)`` gives the power x^b, and a plain term the factor exp(b × x). The
    coefficient ``Intercept`` is ln|a|, and both signs of a are tried. There is no exposure: model a rate, or give the
    length a power of its own.

    Parameters
    ----------
    formula : str
    family : "negbin", "poisson" or "gaussian"
        "gaussian" is least squares.
    cluster : str or list of str, optional
        The site's columns, for clustered standard errors.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> links = pd.DataFrame({"rate": [1.6, 2.8, 4.4, 7.4], "access": [1, 4, 9, 16]})
    >>> cw.PowerProduct("rate ~ log(access)", family="gaussian").fit(links).coefficients.estimate.round(1).tolist()
    [-0.7, 0.5]
    """

    family: str = setting(
        "choice",
        "How the target varies: negative binomial, Poisson, or equally everywhere (gaussian).",
        default="negbin",
        choices=("negbin", "poisson", "gaussian"),
    )
    cluster: str | tuple[str, ...] | None = cluster_setting()

    title: ClassVar[str] = "Product of powers"
    summary: ClassVar[str] = "The planning-level form exp{a × product of powers}. Logged inputs are its powers."
    logs_inputs: ClassVar[bool] = True
    _group: ClassVar[str] = MORE_COUNT_MODELS

    def __post_init__(self) -> None:
        super().__post_init__()
        if () not in parse(self.formula).terms:
            raise DataError("A product of powers needs its constant a. Take the '- 1' or '0 +' out of the formula.")

    def _prepare(self, data: pd.DataFrame) -> Prepared:
        return prepare(self.formula, data, labels=as_names(self.cluster))

    def estimate(self, data: pd.DataFrame) -> "PowerProductFit":
        prepared = self._prepare(data)
        if self.family == "gaussian":
            fit = fit_squares(PowerProductFit, self, prepared, list(POWER_LINKS))
        else:
            fit = self._fit_counts(prepared)
        sign, side = ("positive", "above") if fit._sign > 0 else ("negative", "below")
        note = (
            f"The constant a is {sign}, so every prediction is {side} 1. The form depends on the unit of "
            f"{fit.target.name}, and is unsafe outside the inputs' ranges."
        )
        remedy = "This form does not suit the table. NegativeBinomial with logged inputs is also a product of powers."
        cautions = inference.wrong_total(prepared.rows.y, fit.mean_of(prepared.rows), 1.2, remedy)
        return dataclasses.replace(fit, notes=(*fit.notes, note, *inference.caution(cautions)))

    def _fit_counts(self, prepared: Prepared) -> "PowerProductFit":
        rows, dispersed = prepared.rows, self.family == "negbin"
        signs = [solve_poisson(prepared, link) for link in POWER_LINKS]
        solution = max((one.dispersed() if dispersed else one for one in signs), key=lambda one: one.best.value)
        stats = solution.stats(dispersion_parameters=int(dispersed))
        if not dispersed:
            stats |= null_stats(solution, rows.exposure)
            notes = inference.overdispersed(stats, "Poisson counts would", bool(self.cluster), "Use family='negbin'.")
            return finish(PowerProductFit, self, prepared, solution, stats, notes)
        null = intercept_only(solution.problem.counts, rows.exposure).dispersed()
        stats["alpha"] = alpha = float(solution.alpha)
        if null.alpha:
            stats["r2_alpha"] = 1 - alpha / float(null.alpha)
        stats |= null_stats(solution, rows.exposure, null)
        return finish(PowerProductFit, self, prepared, solution, stats, [] if alpha else [NO_OVERDISPERSION], alpha)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PowerProductFit(RegressionFit):
    """A regression whose mean is calibration × exp(±exp(xβ))."""

    file_kind: ClassVar[str] = "power_product"
    _links: ClassVar[tuple[str, ...]] = tuple(POWER_LINKS)

    @property
    def _sign(self) -> float:
        return POWER_LINKS[self._link]

    @property
    def equation(self) -> str:
        product = mean_equation(self._design, self._beta, "log").removeprefix(f"{self.target.name} = ")
        mean = " × ".join([*self._factors(), f"exp({'-' if self._sign < 0 else ''}{product})"])
        return f"{self.target.name} = {mean}" + (f"\nα = {number(self._alpha, 6)}" if self._alpha else "")

    def _gradient(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        x, covariance = super()._gradient(rows)
        with np.errstate(over="ignore", invalid="ignore"):
            return x * (self._sign * np.exp(x @ self._beta))[:, None], covariance
