"""Regression with normal errors of constant variance."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..._errors import DataError
from ...formula._prepare import Prepared, prepare
from ...tables._columns import as_names
from .._settings import exposure_setting
from . import _inference as inference
from ._clusters import robust_covariance
from ._fit import RegressionFit
from ._regression import Regression, cluster_setting, link_setting
from .solvers._newton import Point, cross, invert, maximise, whiten


@dataclass(frozen=True, repr=False)
class Gaussian(Regression):
    """Least squares: y = exposure × inverse-link(xβ) + ε, with ε ~ N(0, σ²).

    With the log link and logged inputs this is the power form of Hadiuzzaman et al. (2016), fitted on the scale of y,
    so that zeros are allowed. σ² is the residual sum of squares over n − p, tests use Student's t, and σ² counts as a
    parameter in AIC and BIC, as in R.

    Parameters
    ----------
    formula : str
    exposure : str or list of str, optional
        Columns that are multiplied into the mean, under either link.
    link : "identity" or "log"
    cluster : str or list of str, optional
        The site's columns. Standard errors are then the clustered sandwich of Liang and Zeger (1986).

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> print(cw.Gaussian("rate ~ width").fit(pd.DataFrame({"rate": [1, 3, 2, 4], "width": [1, 2, 3, 4]})).equation)
    rate = 0.5 + 0.8 × width
    """

    exposure: str | tuple[str, ...] | None = exposure_setting()
    link: str = link_setting("identity")
    cluster: str | tuple[str, ...] | None = cluster_setting()

    title: ClassVar[str] = "Gaussian"
    summary: ClassVar[str] = "Least squares, for crash rates that vary about equally everywhere."

    def _prepare(self, data: pd.DataFrame) -> Prepared:
        return prepare(self.formula, data, exposure=self.exposure, target="number", labels=as_names(self.cluster))

    def estimate(self, data: pd.DataFrame) -> RegressionFit:
        prepared = self._prepare(data)
        rows = prepared.rows
        (n, terms), y = rows.x.shape, rows.y
        if n == terms:
            raise DataError(
                f"The model has as many terms as usable rows ({n}), which leaves none to measure its error."
            )
        if self.link == "log" and y @ rows.exposure <= 0:
            raise DataError(
                "The log link gives positive means, but the target is mostly negative. Use link='identity'."
            )
        x, back = whiten(rows.x)
        squares = _Squares(y, x, rows.exposure, self.link)
        at, converged = squares.solve()
        mu, slope = squares.mean(at)
        deviance = float((y - mu) @ (y - mu))
        scale, bread = deviance / (n - terms), invert(cross(x, slope**2, x))

        covariance, df, notes = robust_covariance(
            prepared, self.sites, bread, lambda: x * (slope * (y - mu))[:, None], back, scale
        )
        cautions = inference.separation(prepared, x, back, mu) if self.link == "log" else []
        if deviance <= 1e-24 * (y @ y):
            cautions.append("The model fits every row exactly, so its standard errors and tests mean nothing.")
        if not converged:
            cautions.append(inference.not_converged("Try fewer terms, or link='identity'."))
        loglik = -n / 2 * (math.log(2 * math.pi * deviance / n) + 1) if deviance else math.inf
        stats = {
            **inference.criteria(loglik, terms + 1, n),
            **inference.residual_stats(y, mu, deviance, deviance, terms),
            **({"r2": 1 - deviance / (n * y.var())} if np.ptp(y) else {}),
            "converged": converged,
        }
        return RegressionFit.from_prepared(
            self,
            prepared,
            stats,
            [*notes, *inference.caution(cautions)],
            _beta=back @ at,
            _link=self.link,
            _covariance=back @ covariance @ back.T,
            _df=df or float(n - terms),
            _scale=scale,
        )


@dataclass(frozen=True, eq=False)
class _Squares:
    """The sum of squares between y and exposure × inverse-link(xβ)."""

    y: np.ndarray
    x: np.ndarray
    exposure: np.ndarray
    link: str

    def mean(self, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the mean, and its derivative in xβ."""
        slope = self.exposure * np.exp(self.x @ beta) if self.link == "log" else self.exposure
        return slope if self.link == "log" else slope * (self.x @ beta), slope

    def solve(self) -> tuple[np.ndarray, bool]:
        """Give the coefficients, and whether they converged."""
        y, x, exposure = self.y, self.x, self.exposure
        if self.link == "identity":
            return np.linalg.lstsq(x * exposure[:, None], y)[0], True
        # The sum of squares can have several dips under a log link, so start from both a flat and a fitted curve.
        rate = y @ exposure / (exposure @ exposure)
        logs = [np.full(len(y), np.log(rate)), np.log(np.maximum(y / exposure, rate / 20))]
        best = max((maximise(self._point, start @ x / len(y), 1e-13) for start in logs), key=lambda end: end.value)
        return best.at, best.converged

    def _point(self, beta: np.ndarray) -> Point:
        mu, unit = self.mean(beta)[0], self.y @ self.y
        residual = self.y - mu
        information = cross(self.x, mu * (mu - residual), self.x)
        return Point(-residual @ residual / 2 / unit, (mu * residual) @ self.x / unit, information / unit)
