"""The uncertainty of one set of predictions against another, from whichever kind a fit has."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..data._design import Rows
from ..models._count_limits import critical
from ..models._fit import Fit

# Posterior draws and gradients take a row of numbers per site, so sites are taken a block at a time.
BLOCK = 4_000


def take(rows: Rows, which: np.ndarray | slice) -> Rows:
    """Keep some of the rows."""
    return dataclasses.replace(
        rows,
        x=rows.x[which],
        z=None if rows.z is None else rows.z[which],
        exposure=rows.exposure[which],
        columns={name: column[which] for name, column in rows.columns.items()},
        positions=rows.positions[which],
    )


def blocks(length: int) -> Iterator[slice]:
    """Cut a number of rows into blocks."""
    return (slice(start, start + BLOCK) for start in range(0, length, BLOCK))


def spread_sample(mean: np.ndarray) -> np.ndarray:
    """Choose at most a block of rows, evenly along their predictions."""
    if len(mean) <= BLOCK:
        return np.arange(len(mean))
    return np.argsort(mean)[((np.arange(BLOCK) + 0.5) * len(mean) / BLOCK).astype(np.intp)]


@dataclass(frozen=True, eq=False)
class Uncertain:
    """Means before calibration, with posterior `draws` (means by draws), or a `gradient` and a `covariance`."""

    mean: np.ndarray
    draws: np.ndarray | None = None
    gradient: np.ndarray | None = None
    covariance: np.ndarray | None = None
    # The degrees of freedom of the fit's own limits, so that a factor's agree with its table of coefficients.
    df: float = math.inf

    @classmethod
    def of(cls, fit: Fit, rows: Rows) -> "Uncertain":
        """Predict each row."""
        mean = fit._mean(rows)
        if (draws := fit._draws(rows)) is not None:
            return cls(mean, draws.T)
        gradient, covariance = fit._linearised(rows) or (None, None)
        return cls(mean, None, gradient, covariance, getattr(fit, "_df", math.inf))

    def total(self) -> "Uncertain":
        """Add the rows up."""
        draws, gradient = (None if a is None else a.sum(axis=0, keepdims=True) for a in (self.draws, self.gradient))
        return Uncertain(self.mean.sum(keepdims=True), draws, gradient, self.covariance, self.df)

    def ratio_limits(self, base: "Uncertain", level: float) -> np.ndarray:
        """Give lower and upper limits of ``self / base``: posterior quantiles, or the delta method on its logarithm."""
        tails = np.array([0.5 - level / 2, 0.5 + level / 2])
        with np.errstate(all="ignore"):
            if self.draws is not None and base.draws is not None:
                # A base that may be zero or below leaves the ratio without bounds.
                bounded = (base.draws <= 0).mean(axis=1) < tails[0]
                return np.where(bounded, np.quantile(self.draws / base.draws, tails, axis=1), np.nan)
            if self.gradient is None or base.gradient is None:
                return np.full((2, len(self.mean)), np.nan)
            slope = self.gradient / self.mean[:, None] - base.gradient / base.mean[:, None]
            error = np.sqrt(np.maximum(((slope @ self.covariance) * slope).sum(axis=1), 0))
            return self.mean / base.mean * np.exp(critical(level, self.df) * np.array([-error, error]))


def limits_of_total(ratio: float, new: Uncertain, base: Uncertain, level: float) -> tuple[float, float]:
    """Give limits for the ratio of two totals, as wide in proportion as those of the sampled rows."""
    new, base = new.total(), base.total()
    if not (ratio > 0 and new.mean[0] > 0 and base.mean[0] > 0):
        return np.nan, np.nan
    lower, upper = new.ratio_limits(base, level)[:, 0] * (ratio / (new.mean[0] / base.mean[0]))
    return float(lower), float(upper)
