"""What zero-inflated and hurdle models share: a count part, and a logit that moves the chance of no crash.

In both, the chance of every count above zero is the count part's times one factor k. So the mean is kμ.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import scipy

from ...._errors import DataError, FitError
from ....formula._basis import Basis
from ....formula._design import Design, Rows
from ....formula._parser import parse
from ....formula._prepare import Prepared
from ....tables._exclusions import name_rows
from ..._intervals import log_link_limits
from ..._json import array
from .. import _inference as inference
from .._fit import RegressionFit
from .._tables import wald_table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TwoPartFit(RegressionFit):
    """`coefficients` and `dispersion` are those of the count part, and `zero_coefficients` those of the logit."""

    # The logit's terms are kept in the design's second basis or, without one, are the count part's own.
    _logit: np.ndarray
    # The covariance of β, then the logit's coefficients, then α.
    _joint_covariance: np.ndarray

    _links: ClassVar[tuple[str, ...]] = ("log",)
    _logit_title: ClassVar[str]

    @property
    def zero_coefficients(self) -> pd.DataFrame:
        """The logit's `estimate`, `std_error`, `statistic`, `p_value` and 95% `lower` and `upper`, a row per term."""
        errors = np.sqrt(np.diag(self._joint_covariance)[len(self._beta) : -1])
        return wald_table(self._logit_basis.names[: len(self._logit)], self._logit, errors, self._df)

    @property
    def _logit_basis(self) -> Basis:
        return self._design.dispersion_basis or self._design.basis

    @abstractmethod
    def _factor(self, rows: Rows, mu: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
        """Give k, for a count part with this mean and dispersion."""

    def _count_mean(self, rows: Rows) -> np.ndarray:
        return np.maximum(super().mean_of(rows), 1e-300)

    def mean_of(self, rows: Rows) -> np.ndarray:
        mu = self._count_mean(rows)
        return self._factor(rows, mu, self._alpha or 0.0) * mu

    def _excess_variance(self, rows: Rows) -> np.ndarray:
        """Give (variance − mean) / mean², which is negative where a hurdle leaves less spread than Poisson's."""
        alpha = self._alpha or 0.0
        with np.errstate(over="ignore"):
            return (1 + alpha) / np.maximum(self._factor(rows, self._count_mean(rows), alpha), 1e-100) - 1

    def dispersion_of(self, rows: Rows) -> np.ndarray:
        return np.maximum(self._excess_variance(rows), 0)

    def _variance(self, rows: Rows, mean: np.ndarray) -> np.ndarray:
        excess = self._excess_variance(rows) if self.calibration == 1 else self.dispersion_of(rows)
        return np.maximum(mean + excess * mean**2, 0)

    def _lasting_and_yearly(self, rows: Rows) -> tuple[np.ndarray, np.ndarray] | None:
        if not len(self._logit):
            return None
        raise FitError(
            f"A {self.title.lower()} model has no empirical Bayes weight: it does not say whether a site's lack of "
            "crashes lasts from one period to the next. Use NegativeBinomial or RandomEffects, or pass alpha=."
        )

    def _limits(self, rows: Rows, level: float) -> tuple[np.ndarray, ...]:
        with np.errstate(all="ignore"):
            mean, variance = self.mean_of(rows) * self.calibration, self._linear_variance(rows)
            limits = log_link_limits(mean, variance, self.dispersion_of(rows), level, self._df)
            # A calibration factor scales the mean, and does not say how the two parts share that.
            if self.calibration != 1 or not len(self._logit):
                return limits
            mu, alpha = self._count_mean(rows), (1 + (self._alpha or 0.0)) * (1 + variance) - 1
            return (*limits[:2], *_quantiles(mu, alpha, self._factor(rows, mu, alpha), level))

    def _rows_below(self, rows: Rows, limits: np.ndarray) -> list[float] | None:
        """Give the expected number of rows with fewer crashes than each limit of 1 or more. Calibration gives None."""
        if self.calibration != 1:
            return None
        mu, alpha = self._count_mean(rows), max(self._alpha or 0.0, 1e-10)
        factor, share = self._factor(rows, mu, alpha), alpha * mu / (1 + alpha * mu)
        return [len(rows) - float(factor @ scipy.special.betainc(limit, 1 / alpha, share)) for limit in limits]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {**super()._tables(), **({self._logit_title: self.zero_coefficients} if len(self._logit) else {})}

    def to_parameters(self) -> dict[str, Any]:
        return {**super().to_parameters(), "logit": self._logit, "joint_covariance": self._joint_covariance}

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        terms = len((design.dispersion_basis or design.basis).features) if saved["logit"] else 0
        size = len(design.basis.features) + terms + 1
        covariance = array(saved["joint_covariance"], size, size)
        if np.diag(covariance).min() < 0:
            raise ValueError("a variance is negative")
        own = {"_logit": array(saved["logit"], terms), "_joint_covariance": covariance}
        return {**super().from_parameters(saved, design), **own}


def _quantiles(mu: np.ndarray, alpha: np.ndarray, factor: np.ndarray, level: float) -> list[np.ndarray]:
    """Give equal-tailed limits for counts that exceed any value `factor` times as often as the negative binomial's."""
    from scipy.stats import nbinom

    known = (mu < 1e12) & (alpha < 1e12) & np.isfinite(factor)
    mu, alpha = np.where(known, mu, 1), np.where(known, np.maximum(alpha, 1e-8), 1)
    # Below this mean a count above zero is 1, and the chance of one would be lost in rounding.
    floor = np.maximum(mu, 1e-5)
    tails = [np.clip((0.5 + side * level / 2) / (factor * (mu / floor)), 1e-16, 1) for side in (1, -1)]
    found = [nbinom.isf(tail, 1 / alpha, 1 / (1 + alpha * floor)) for tail in tails]
    return [np.where(known, np.maximum(limit, 0), np.nan) for limit in found]


def check_zeros(zeros: str) -> None:
    """Refuse terms of a logit that are not a formula's right-hand side."""
    parsed = parse(zeros, target=False) if zeros.strip() else None
    if not (parsed and (parsed.terms or parsed.has_dot)):
        raise DataError(f"zeros={zeros!r} has no terms. Write '1' for a constant, or terms such as 'log(length)'.")


def require_whole_counts(prepared: Prepared, title: str) -> None:
    """Refuse a rate, whose zeros say nothing about a count's distribution."""
    rows = prepared.rows
    if len(fractional := rows.positions[rows.y != np.rint(rows.y)]):
        raise DataError(
            f"A {title.lower()} model needs whole counts, and {prepared.design.target.name!r} has a fraction "
            f"({name_rows(rows.table.index, fractional)}). Model the count, with the length or years as exposure=."
        )


def estimates(at: np.ndarray, covariance: np.ndarray, backs: list[np.ndarray], alpha: float) -> dict[str, Any]:
    """Give a fit's fields from whitened coefficients, the count part's first. α is last in `covariance`, unless 0."""
    from scipy.linalg import block_diag

    back, terms = block_diag(*backs, 1.0), len(backs[0])
    joint = back @ (covariance if alpha else block_diag(covariance, 0.0)) @ back.T
    coefficients = back[:-1, :-1] @ at
    return {
        "_beta": coefficients[:terms],
        "_covariance": joint[:terms, :terms].copy(),
        "_alpha": alpha,
        "_dispersion_errors": np.sqrt(joint[-1, -1:]) if alpha else None,
        "_logit": coefficients[terms:],
        "_joint_covariance": joint,
    }


def statistics(fit: TwoPartFit, rows: Rows, loglik: float, family: str) -> dict[str, Any]:
    """Give the statistics of a fit to its training rows. Every parameter counts, even one at its boundary."""
    mean, terms = fit.mean_of(rows), len(fit._beta) + len(fit._logit_basis.features)
    return {
        **fit.stats,
        **inference.criteria(loglik, terms + (family == "negbin"), len(rows)),
        **({"alpha": fit._alpha} if family == "negbin" else {}),
        **inference.pearson_stats(rows.y, mean, fit._variance(rows, mean), terms),
    }
