"""A fitted regression: coefficients, a link and a dispersion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd

from ..._errors import FitError
from ..._words import number
from ...formula._design import Design, Rows
from .._fit import Fit
from .._intervals import count_limits, critical, log_link_limits
from .._json import array, number_from_json, table_from_json, table_to_json
from ._equation import linear_equation, mean_equation
from ._tables import positive_table, wald_table
from .solvers._links import inverse_link

LINKS = ("log", "identity")
FitT = TypeVar("FitT", bound="RegressionFit")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegressionFit(Fit):
    """A regression, whose mean is calibration × exposure × inverse-link(xβ)."""

    _beta: np.ndarray
    _link: str = "log"
    # A model that was typed in has no covariance, and so no intervals.
    _covariance: np.ndarray | None = None
    # Degrees of freedom of tests and limits: infinite for normal ones.
    _df: float = math.inf
    # Each row's α is `_alpha`, or exp(z·`_gamma`), over the column `_alpha_per`. Both are None where it is unknown.
    _alpha: float | None = None
    _gamma: np.ndarray | None = None
    _alpha_per: str | None = None
    # Standard errors of `_gamma`, or of `_alpha` alone, if it was estimated.
    _dispersion_errors: np.ndarray | None = None
    # The residual variance of a Gaussian model.
    _scale: float | None = None
    _steps: pd.DataFrame | None = None

    file_kind: ClassVar[str] = "regression"
    _links: ClassVar[tuple[str, ...]] = LINKS

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row per term: `estimate`, `std_error`, `statistic`, `p_value` and a 95% interval, `lower` to `upper`.

        Under a log link, `rate_ratio` is exp(estimate), the factor by which one more unit of the term multiplies
        crashes, with `rate_ratio_lower` and `rate_ratio_upper`.
        """
        errors = np.full(len(self._beta), np.nan) if self._covariance is None else np.sqrt(np.diag(self._covariance))
        table = wald_table(self._design.basis.names, self._beta, errors, self._df)
        if self._link == "log":
            with np.errstate(over="ignore"):
                ratios = np.exp(table[["estimate", "lower", "upper"]].to_numpy())
            table[["rate_ratio", "rate_ratio_lower", "rate_ratio_upper"]] = ratios
        return table

    @property
    def dispersion(self) -> pd.DataFrame:
        """The estimate of α with its standard error and interval or, with ``dispersion=`` terms, those of log α."""
        if self._gamma is not None:
            assert self._design.dispersion_basis
            assert self._dispersion_errors is not None
            return wald_table(self._design.dispersion_basis.names, self._gamma, self._dispersion_errors, self._df)
        if self._alpha is None:
            raise FitError("This fit has no dispersion α. A NegativeBinomial fit has.")
        errors = np.array([np.nan]) if self._dispersion_errors is None else self._dispersion_errors
        # Papers print the Wald statistic, but α = 0 lies on the boundary: stats["alpha_p_value"] is the sound test.
        return positive_table(["alpha"], np.array([self._alpha]), errors).drop(columns="p_value")

    @property
    def steps(self) -> pd.DataFrame:
        """The record of `select`, a row per step. It is empty if the terms were not selected."""
        return pd.DataFrame() if self._steps is None else self._steps.copy()

    @property
    def equation(self) -> str:
        lines = [mean_equation(self._design, self._beta, self._link, self._factors())]
        per = f" / {self._alpha_per}" if self._alpha_per else ""
        if self._gamma is not None:
            assert self._design.dispersion_basis
            lines.append(f"α = exp({linear_equation(self._design.dispersion_basis, self._gamma)}){per}")
        elif self._alpha:
            lines.append(f"α = {number(self._alpha, 6)}{per}")
        return "\n".join(lines)

    @property
    def has_intervals(self) -> bool:
        return self._covariance is not None

    def pearson_residuals(self, data: pd.DataFrame) -> pd.Series:
        """Give (observed − predicted) / standard deviation for each row, and NaN for one that cannot be used."""
        rows = self._design.observe(data, purpose="residuals")
        mean = self._predict(rows)
        with np.errstate(all="ignore"):
            residuals = (rows.y - mean) / np.sqrt(self._variance(rows, mean))
        return pd.Series(rows.spread(residuals), index=rows.table.index, name="pearson_residual")

    def to_statsmodels(self, data: pd.DataFrame) -> Any:
        """Give statsmodels' result for this model on the table that it was fitted to, for its summaries and tests.

        It is made from a formula, unless statsmodels would read that differently, as with ``poly()`` or a term that
        was left out. statsmodels solves from this fit's estimates, with a warning if other rows lead it elsewhere.

        Examples
        --------
        >>> import crashwidgets as cw
        >>> roads = cw.datasets.load_highways()
        >>> result = cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length").fit(roads).to_statsmodels(roads)
        >>> result.params.index.tolist()
        ['Intercept', 'np.log(aadt)', 'alpha']
        """
        from .interchange._to_statsmodels import to_statsmodels

        return to_statsmodels(self, data)

    def _factors(self) -> list[str]:
        """Write what multiplies the equation besides its own terms."""
        return [number(self.calibration, 6)] if self.calibration != 1 else []

    def mean_of(self, rows: Rows) -> np.ndarray:
        return rows.exposure * inverse_link(self._link, rows.x @ self._beta)

    def _variance(self, rows: Rows, mean: np.ndarray) -> np.ndarray:
        """Give the variance of a count about its calibrated `mean`."""
        if self._scale is not None:
            return np.full(len(rows), self._scale * self.calibration**2)
        alpha = self.dispersion_of(rows)
        return mean if alpha is None else mean + alpha * mean**2

    def dispersion_of(self, rows: Rows) -> np.ndarray | None:
        if self._gamma is not None:
            with np.errstate(over="ignore"):
                alpha = np.exp(rows.z @ self._gamma)
        elif self._alpha is not None:
            alpha = np.full(len(rows), self._alpha)
        else:
            return None
        return alpha / np.asarray(rows.columns[self._alpha_per]) if self._alpha_per else alpha

    def _gradient(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """Give the gradient of each row's log mean (of xβ, under the identity link) and the parameters' covariance."""
        assert self._covariance is not None
        return rows.x, self._covariance

    def _linear_variance(self, rows: Rows) -> np.ndarray:
        """Give the variance of what `_gradient` differentiates."""
        gradient, covariance = self._gradient(rows)
        return np.maximum(np.einsum("ij,ij->i", gradient @ covariance, gradient), 0)

    def _limits(self, rows: Rows, level: float) -> tuple[np.ndarray, ...]:
        with np.errstate(all="ignore"):
            mean, variance, alpha = (
                self.mean_of(rows) * self.calibration,
                self._linear_variance(rows),
                self.dispersion_of(rows),
            )
            if self._link != "identity" and alpha is not None:
                return log_link_limits(mean, variance, alpha, level, self._df)
            t = critical(level, self._df)
            if self._link != "identity":
                error, factor = mean * np.sqrt(variance), np.exp(t * np.sqrt(variance))
                lower, upper = mean / factor, mean * factor
            else:
                error = rows.exposure * self.calibration * np.sqrt(variance)
                lower, upper = mean - t * error, mean + t * error
            if alpha is None:
                margin = t * np.sqrt(error**2 + self._variance(rows, mean))
                return lower, upper, mean - margin, mean + margin
            spread = (1 + alpha) * (1 + (error / mean) ** 2) - 1
            return (np.where(mean > 0, np.maximum(lower, 0), lower), upper, *count_limits(mean, spread, level))

    def _linearised(self, rows: Rows) -> tuple[np.ndarray, np.ndarray] | None:
        if self._covariance is None:
            return None
        gradient, covariance = self._gradient(rows)
        return gradient * (rows.exposure if self._link == "identity" else self.mean_of(rows))[:, None], covariance

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"Coefficients": self.coefficients.dropna(axis="columns", how="all")}
        if self._dispersion_errors is not None:
            tables["Dispersion" if self._gamma is None else "Dispersion (terms of log α)"] = self.dispersion
        if self._steps is not None:
            tables["Selection"] = self._steps.drop(columns="formula")
        return tables

    def to_parameters(self) -> dict[str, Any]:
        return {
            "link": self._link,
            "coefficients": self._beta,
            "covariance": self._covariance,
            "df": self._df,
            "alpha": self._alpha,
            "dispersion_coefficients": self._gamma,
            "alpha_per": self._alpha_per,
            "dispersion_errors": self._dispersion_errors,
            "scale": self._scale,
            "steps": None if self._steps is None else table_to_json(self._steps),
        }

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        def optional(name: str, *shape: int) -> Any:
            return None if saved[name] is None else array(saved[name], *shape)[()]

        width = len(design.basis.features)
        terms = len(design.dispersion_basis.features) if design.dispersion_basis else 0
        gamma, covariance = optional("dispersion_coefficients", terms), optional("covariance", width, width)
        alpha, scale, df = optional("alpha"), optional("scale"), float(number_from_json(saved["df"]))
        if saved["link"] not in cls._links or saved["alpha_per"] not in (None, *design.positive):
            raise ValueError("its link or alpha_per is unknown")
        if (
            min(alpha or 0, scale or 0, 0 if covariance is None else np.diag(covariance).min(initial=0)) < 0
            or not df > 0
        ):
            raise ValueError("a variance is negative")
        return {
            "_beta": array(saved["coefficients"], width),
            "_link": saved["link"],
            "_covariance": covariance,
            "_df": df,
            "_alpha": alpha,
            "_gamma": gamma,
            "_alpha_per": saved["alpha_per"],
            "_dispersion_errors": optional("dispersion_errors", 1 if gamma is None else terms),
            "_scale": scale,
            "_steps": None if saved["steps"] is None else table_from_json(saved["steps"]),
        }
