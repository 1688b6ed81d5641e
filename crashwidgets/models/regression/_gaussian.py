"""Regression with normal errors of constant variance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..._errors import DataError
from ...formula._prepare import Prepared, prepare
from ...tables._columns import as_names
from .._model import Model
from .._settings import exposure_setting
from . import _inference as inference
from ._clusters import robust_covariance
from ._fit import FitT, RegressionFit
from ._regression import Regression, cluster_setting, link_setting
from .solvers._links import POWER_LINKS, flat_power, inverse_link, log_rate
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
        if self.link == "log" and prepared.rows.y @ prepared.rows.exposure <= 0:
            raise DataError(
                "The log link gives positive means, but the target is mostly negative. Use link='identity'."
            )
        return fit_squares(RegressionFit, self, prepared, [self.link])


def fit_squares(kind: type[FitT], model: Model, prepared: Prepared, links: Sequence[str]) -> FitT:
    """Fit by least squares, under whichever of the `links` leaves the least error."""
    rows = prepared.rows
    (n, terms), y = rows.x.shape, rows.y
    if n == terms:
        raise DataError(f"The model has as many terms as usable rows ({n}), which leaves none to measure its error.")
    x, back = whiten(rows.x)
    solved = [(squares, *squares.solve()) for squares in (_Squares(y, x, rows.exposure, link) for link in links)]
    squares, at, converged = min(solved, key=lambda one: one[0].total(one[1]))
    (mu, slope), deviance = squares.mean(at), squares.total(at)
    scale, bread = deviance / (n - terms), invert(cross(x, slope**2, x))

    covariance, df, notes = robust_covariance(
        prepared, model.sites, bread, lambda: x * (slope * (y - mu))[:, None], back, scale
    )
    cautions = inference.separation(prepared, x, back, mu) if squares.link == "log" else []
    if squares.link in POWER_LINKS:
        cautions += inference.unbounded(prepared.design.basis.names, rows.x, back, scale * bread)
    if deviance <= 1e-24 * (y @ y):
        cautions.append("The model fits every row exactly, so its standard errors and tests mean nothing.")
    if not converged:
        other = "Gaussian" if squares.link in POWER_LINKS else "link='identity'"
        cautions.append(inference.not_converged(f"Try fewer terms, or {other}."))
    null_deviance = float(np.sum((y - rows.exposure * (y @ rows.exposure) / (rows.exposure @ rows.exposure)) ** 2))
    stats = {
        **inference.criteria(_loglik(deviance, n), terms + 1, n),
        **inference.residual_stats(y, mu, deviance, deviance, terms),
        **({"r2": 1 - deviance / (n * y.var())} if np.ptp(y) else {}),
        "null_deviance": null_deviance,
        "null_loglik": _loglik(null_deviance, n),
        "converged": converged,
    }
    return kind.from_prepared(
        model,
        prepared,
        stats,
        [*notes, *inference.caution(cautions)],
        _beta=back @ at,
        _link=squares.link,
        _covariance=back @ covariance @ back.T,
        _df=df or float(n - terms),
        _scale=scale,
    )


def _loglik(squares: float, n: int) -> float:
    return -n / 2 * (math.log(2 * math.pi * squares / n) + 1) if squares else math.inf


@dataclass(frozen=True, eq=False)
class _Squares:
    """The sum of squares between y and exposure × inverse-link(xβ)."""

    y: np.ndarray
    x: np.ndarray
    exposure: np.ndarray
    link: str

    def mean(self, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the mean, and its derivative in xβ."""
        linear = self.x @ beta
        mu = self.exposure * inverse_link(self.link, linear)
        return mu, self.exposure if self.link == "identity" else mu * log_rate(self.link, linear)[1]

    def total(self, beta: np.ndarray) -> float:
        residual = self.y - self.mean(beta)[0]
        return float(residual @ residual)

    def solve(self) -> tuple[np.ndarray, bool]:
        """Give the coefficients, and whether they converged."""
        y, x, exposure = self.y, self.x, self.exposure
        if self.link == "identity":
            return np.linalg.lstsq(x * exposure[:, None], y)[0], True
        # The sum of squares can have several dips under a log link, so start from both a flat and a fitted curve.
        rate = y @ exposure / (exposure @ exposure)
        logs = [np.full(len(y), np.log(rate)), np.log(np.maximum(y / exposure, rate / 20))]
        if self.link in POWER_LINKS:
            logs = [
                np.full(len(y), flat_power(self.link, rate)),
                np.log(np.maximum(POWER_LINKS[self.link] * logs[1], 0.1)),
            ]
        best = max((maximise(self._point, start @ x / len(y), 1e-13) for start in logs), key=lambda end: end.value)
        return best.at, best.converged

    def _point(self, beta: np.ndarray) -> Point:
        logged, slope, bend = log_rate(self.link, self.x @ beta)
        mu, unit = self.exposure * np.exp(logged), self.y @ self.y
        residual = self.y - mu
        information = cross(self.x, mu * ((mu - residual) * slope**2 - residual * bend), self.x)
        return Point(-residual @ residual / 2 / unit, (mu * slope * residual) @ self.x / unit, information / unit)
