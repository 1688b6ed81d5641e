"""A fitted regression with random effects."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...._errors import FitError, warn
from ...._words import number, quoted
from ....formula._design import Design, Rows
from ..._intervals import count_limits, critical
from ..._json import array
from .._fit import RegressionFit
from .._tables import positive_table
from ._effects import Effects, labels_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RandomEffectsFit(RegressionFit):
    """A regression with site effects, whose mean is calibration × exposure × exp(xβ + effect).

    A site that the fit has not seen, and every row of a table without the site column, gets the population mean, in
    which σ²/2 stands for the effect. A new site in a known outer group keeps that group's effect.
    """

    # The outer grouping comes first.
    _groupings: tuple[Effects, ...]
    # Pseudo-likelihood's scale φ for each label in the column `_repeated`, and their mean over the training rows.
    _repeated: str | None
    _periods: tuple[str, ...]
    _scales: np.ndarray
    _mean_scale: float
    # The covariance of β, then the groupings' variances, then the scales.
    _joint_covariance: np.ndarray

    file_kind: ClassVar[str] = "random_effects"

    @property
    def variances(self) -> pd.DataFrame:
        """A row per grouping, and per period under pseudo-likelihood, with Wald tests and 95% log-scale limits.

        A variance of 0 has no standard error or limits.
        """
        names = [grouping.columns[-1] for grouping in self._groupings]
        names += [f"{self._repeated}[{period}]" if self._repeated else "residual" for period in self._periods]
        estimate = np.array([*(grouping.variance for grouping in self._groupings), *self._scales])
        error = np.sqrt(np.diag(self._joint_covariance)[len(self._beta) :])
        return positive_table(names, estimate, np.where(estimate > 0, error, np.nan)).rename_axis("variance")

    @property
    def site_effects(self) -> pd.DataFrame:
        """A row per site: its log-scale `effect` with `std_error`, 95% `lower` and `upper`, and `rate_ratio`.

        With nested groups the index has two levels, and a site's effect includes its group's.
        """
        if not self._groupings:
            raise FitError("This fit has no site effects. Fit it with groups= naming the site column.")
        return self._groupings[-1].table()

    @property
    def group_effects(self) -> pd.DataFrame:
        """The same as `site_effects`, for the outer grouping of a nested model."""
        if len(self._groupings) < 2:
            raise FitError("This fit has no outer groups. Fit it with groups=[outer, inner].")
        return self._groupings[0].table()

    @property
    def equation(self) -> str:
        if not self._groupings:
            return super().equation
        factor = number(math.exp(self._total_variance / 2), 6)
        lines = [super().equation, f"site factor = exp(effect) for a site in site_effects, and {factor} for a new one"]
        if len(self._groupings) > 1:
            factor = number(math.exp(self._groupings[1].variance / 2), 6)
            lines.append(f"site factor = exp(effect) × {factor} for a new site within one of group_effects")
        return "\n".join(lines)

    @property
    def _total_variance(self) -> float:
        return sum(grouping.variance for grouping in self._groupings)

    def _factors(self) -> list[str]:
        return [*super()._factors(), *(["site factor"] if self._groupings else [])]

    def _recognise(self, rows: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give each row's known effect, that effect's variance, and which groupings (columns) it is new to."""
        effect, variance = np.zeros((2, len(rows)))
        new = np.ones((len(rows), len(self._groupings)))
        for level, grouping in enumerate(self._groupings):
            position = grouping.find(rows)
            known = position >= 0
            effect[known], variance[known] = grouping.effect[position[known]], grouping.error[position[known]] ** 2
            new[known, level] = 0
        return effect, variance, new

    def _effect_terms(self, rows: Rows) -> np.ndarray:
        """Give what is added to each row's xβ: its known effect, and half the variance of what is not known."""
        effect, _, new = self._recognise(rows)
        return effect + new @ [grouping.variance / 2 for grouping in self._groupings]

    def _predict(self, rows: Rows) -> np.ndarray:
        """Warn where a table names its sites, but not in a way by which they can be found."""
        needed = self._groupings[-1].columns if self._groupings else ()
        absent = [name for name in needed if name not in map(str, rows.table.columns)]
        in_index = any(name in absent for name in map(str, rows.table.index.names))
        if absent and (in_index or needed[-1] not in absent):
            remedy = "Call reset_index()" if in_index else "Add it"
            warn(f"The table has no column {quoted(absent)}, so every site is new. {remedy} to use known effects.")
        return super()._predict(rows)

    def mean_of(self, rows: Rows) -> np.ndarray:
        return super().mean_of(rows) * np.exp(self._effect_terms(rows))

    def _population_mean(self, rows: Rows) -> np.ndarray:
        with np.errstate(over="ignore"):
            return super().mean_of(rows) * math.exp(self._total_variance / 2) * self.calibration

    def dispersion_of(self, rows: Rows) -> np.ndarray:
        return np.full(len(rows), (1 + self._mean_scale * (self._alpha or 0)) * math.exp(self._total_variance) - 1)

    def _variance(self, rows: Rows, mean: np.ndarray) -> np.ndarray:
        unknown = self._recognise(rows)[2] @ [grouping.variance for grouping in self._groupings]
        scale = self._scale_of(rows)
        return scale * mean + ((1 + scale * (self._alpha or 0)) * np.exp(unknown) - 1) * mean**2

    def _scale_of(self, rows: Rows) -> np.ndarray:
        """Give each row's φ: its period's, or the mean for a period that the fit has not seen."""
        scale = np.full(len(rows), self._mean_scale)
        if self._repeated:
            period = labels_of(rows, self._repeated).recode(self._periods)
            scale[period >= 0] = self._scales[period[period >= 0]]
        return scale

    def _lasting_and_yearly(self, rows: Rows) -> tuple[np.ndarray, np.ndarray] | None:
        # With one row for each site, how the spread is shared between σ² and α is an accident.
        if not self._groupings or len(self._groupings[-1].members) == self.stats.get("n"):
            return None
        lasting, scale = math.expm1(self._total_variance), self._scale_of(rows)
        mean = np.maximum(self._population_mean(rows), 1e-100)
        return np.full(len(rows), lasting), scale * (self._alpha or 0) * (1 + lasting) + (scale - 1) / mean

    def _limits(self, rows: Rows, level: float) -> tuple[np.ndarray, ...]:
        _, effect_variance, new = self._recognise(rows)
        gradient = np.hstack([rows.x, new / 2])
        covariance = self._joint_covariance[: gradient.shape[1], : gradient.shape[1]]
        variance = np.maximum(np.einsum("ij,ij->i", gradient @ covariance, gradient), 0) + effect_variance
        with np.errstate(all="ignore"):
            mean, factor = self.mean_of(rows) * self.calibration, np.exp(critical(level) * np.sqrt(variance))
            alpha = np.maximum(self._variance(rows, mean) - mean, 0) / mean**2
            return (mean / factor, mean * factor, *count_limits(mean, (1 + alpha) * (1 + variance) - 1, level))

    def _tables(self) -> dict[str, pd.DataFrame]:
        variances = self.variances
        return {**super()._tables(), **({"Variances": variances} if len(variances) else {})}

    def to_parameters(self) -> dict[str, Any]:
        return {
            **super().to_parameters(),
            "groupings": [grouping.to_json() for grouping in self._groupings],
            "repeated": self._repeated,
            "periods": self._periods,
            "scales": self._scales,
            "mean_scale": self._mean_scale,
            "joint_covariance": self._joint_covariance,
        }

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        groupings, periods = tuple(map(Effects.from_json, saved["groupings"])), tuple(map(str, saved["periods"]))
        size = len(design.basis.features) + len(groupings) + len(periods)
        covariance, mean_scale = array(saved["joint_covariance"], size, size), float(array(saved["mean_scale"]))
        if saved["link"] != "log" or min(mean_scale, *np.diag(covariance)) < 0:
            raise ValueError("its link is not log, or a variance is negative")
        return {
            **super().from_parameters(saved, design),
            "_groupings": groupings,
            "_repeated": None if saved["repeated"] is None else str(saved["repeated"]),
            "_periods": periods,
            "_scales": array(saved["scales"], len(periods)),
            "_mean_scale": mean_scale,
            "_joint_covariance": covariance,
        }
