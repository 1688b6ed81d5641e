"""A fitted regression in which one term's coefficient varies by site."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...._errors import FitError
from ...._words import number
from ....formula._design import Design, Rows
from ..._intervals import log_link_limits
from ..._json import array
from .._fit import RegressionFit
from .._tables import positive_table
from ._fit import RandomEffectsFit

# The variance that slopes may add to the log means of one site's rows, while the site still has one lasting level.
_STEADY = 0.01


@dataclass(frozen=True, eq=False)
class Slopes:
    """Each site's departure from the coefficient of column `term`, which applies to that term less `centre`.

    `error` is a departure's standard deviation given the data, and `with_effect` its covariance with the site's
    effect. `within` is the term's variance within sites.
    """

    term: int
    centre: float
    variance: float
    within: float
    slope: np.ndarray
    error: np.ndarray
    with_effect: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RandomSlopeFit(RandomEffectsFit):
    """A regression whose mean is calibration × exposure × exp(xβ + effect + slope × t), t being a term less its mean.

    A new site gets the population mean, in which (σ₀² + σ₁²t²)/2 stands for both.
    """

    _slopes: Slopes
    # The covariance of β, σ₀² and σ₁².
    _slope_covariance: np.ndarray

    file_kind: ClassVar[str] = "random_slope"

    @property
    def variances(self) -> pd.DataFrame:
        """The variances of the sites' effects and of their slopes, with Wald tests and 95% log-scale limits."""
        variance = np.array([self._slopes.variance])
        error = np.where(variance > 0, np.sqrt(self._slope_covariance[-1, -1]), np.nan)
        own = positive_table([f"slope of {self._term}"], variance, error)
        return pd.concat([super().variances, own]).rename_axis("variance")

    @property
    def site_effects(self) -> pd.DataFrame:
        """A row per site: its effect where the term is at its mean, and the `slope` that it adds to the coefficient."""
        return super().site_effects.assign(slope=self._slopes.slope, slope_std_error=self._slopes.error)

    @property
    def equation(self) -> str:
        centre, slope_variance = self._slopes.centre, self._slopes.variance
        new = f"exp({number(self._total_variance / 2, 6)} + {number(slope_variance / 2, 6)} × t^2)"
        return (
            f"{super(RandomEffectsFit, self).equation}\n"
            f"site factor = exp(effect + slope × t) for a site in site_effects, and {new} for a new one\n"
            f"t = {self._term} {'-' if centre >= 0 else '+'} {number(abs(centre), 6)}"
        )

    @property
    def _term(self) -> str:
        return self._design.basis.names[self._slopes.term]

    def _centred(self, rows: Rows) -> np.ndarray:
        return rows.x[:, self._slopes.term] - self._slopes.centre

    def _spread(self, rows: Rows) -> np.ndarray:
        """Give the variance between sites of each row's log mean."""
        return self._total_variance + self._slopes.variance * self._centred(rows) ** 2

    def _effect_terms(self, rows: Rows) -> np.ndarray:
        sites = self._groupings[0]
        site = sites.find(rows)
        known = sites.effect[site] + self._slopes.slope[site] * self._centred(rows)
        return np.where(site >= 0, known, self._spread(rows) / 2)

    def _population_mean(self, rows: Rows) -> np.ndarray:
        with np.errstate(over="ignore"):
            return RegressionFit.mean_of(self, rows) * np.exp(self._spread(rows) / 2) * self.calibration

    def dispersion_of(self, rows: Rows) -> np.ndarray:
        with np.errstate(over="ignore"):
            return (1 + (self._alpha or 0)) * np.exp(self._spread(rows)) - 1

    def _unknown_dispersion(self, rows: Rows) -> np.ndarray:
        return np.where(self._groupings[0].find(rows) >= 0, self._alpha or 0, self.dispersion_of(rows))

    def _variance(self, rows: Rows, mean: np.ndarray) -> np.ndarray:
        return mean + self._unknown_dispersion(rows) * mean**2

    def _lasting_and_yearly(self, rows: Rows) -> tuple[np.ndarray, np.ndarray] | None:
        if self._slopes.variance * self._slopes.within > _STEADY:
            raise FitError(
                f"This fit has no empirical Bayes weight: {self._term} changes within sites, so with a slope of its "
                "own a site has no one lasting level. Leave slopes= out, or pass alpha=."
            )
        if super()._lasting_and_yearly(rows) is None:
            return None
        with np.errstate(over="ignore"):
            lasting = np.expm1(self._spread(rows))
        return lasting, (self._alpha or 0) * (1 + lasting)

    def _gradient(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        half = (self._groupings[0].find(rows) < 0) / 2
        return np.column_stack([rows.x, half, half * self._centred(rows) ** 2]), self._slope_covariance

    def _limits(self, rows: Rows, level: float) -> tuple[np.ndarray, ...]:
        sites, slopes, t = self._groupings[0], self._slopes, self._centred(rows)
        site = sites.find(rows)
        own = sites.error[site] ** 2 + t * (2 * slopes.with_effect[site] + t * slopes.error[site] ** 2)
        variance = self._linear_variance(rows) + np.where(site >= 0, np.maximum(own, 0), 0)
        with np.errstate(all="ignore"):
            mean = self.mean_of(rows) * self.calibration
        return log_link_limits(mean, variance, self._unknown_dispersion(rows), level)

    def to_parameters(self) -> dict[str, Any]:
        own = {"slopes": dataclasses.asdict(self._slopes), "slope_covariance": self._slope_covariance}
        return {**super().to_parameters(), **own}

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        fields, terms, own = super().from_parameters(saved, design), len(design.basis.features), saved["slopes"]
        (sites,) = fields["_groupings"]
        centre, variance, within = (float(array(own[name])) for name in ("centre", "variance", "within"))
        slope, error, with_effect = (array(own[name], len(sites.members)) for name in ("slope", "error", "with_effect"))
        term, covariance = int(array(own["term"], dtype=int)), array(saved["slope_covariance"], terms + 2, terms + 2)
        if not 0 <= term < terms or min(variance, within, *np.diag(covariance)) < 0:
            raise ValueError("its slope has no term, or a variance is negative")
        slopes = Slopes(term, centre, variance, within, slope, error, with_effect)
        return {**fields, "_slopes": slopes, "_slope_covariance": covariance}
