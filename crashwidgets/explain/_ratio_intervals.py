"""The uncertainty of one set of predictions against another, from whichever kind a fit has."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..formula._design import Rows
from ..models._fit import Fit
from ..models._intervals import critical
from ..models._progress import checkpoint
from ..results._observations import finite
from ..tables._columns import without_attrs

# Posterior draws and gradients take a row of numbers per site, so sites are taken a block at a time.
_BLOCK = 8_000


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


def blocks(rows: Rows) -> Iterator[Rows]:
    """Cut rows into blocks. Each has only its own part of the table, in which a fit may look its sites up."""
    table = without_attrs(rows.table)
    for start in range(0, len(rows), _BLOCK):
        checkpoint(None, "Predicting")
        block = take(rows, slice(start, start + _BLOCK))
        first, last = block.positions[[0, -1]]
        yield dataclasses.replace(block, table=table.iloc[first : last + 1], positions=block.positions - first)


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
        with np.errstate(over="ignore", invalid="ignore"):
            mean = fit.mean_of(rows)
            if (draws := fit._draws(rows)) is not None:
                return cls(mean, draws.T)
            gradient, covariance = fit._linearised(rows) or (None, None)
        return cls(mean, None, gradient, covariance, getattr(fit, "_df", math.inf))

    @classmethod
    def total(cls, fit: Fit, rows: Rows, weights: np.ndarray | None = None) -> tuple["Uncertain", np.ndarray]:
        """Predict the sum of the rows, each times its weight. Each row's own share comes second."""
        means, draws, gradients = [], [], []
        for i, block in enumerate(blocks(rows)):
            part = cls.of(fit, block)
            weight = np.ones(len(block)) if weights is None else weights[i * _BLOCK :][:_BLOCK]
            means.append(weight * part.mean)
            if part.draws is not None:
                draws.append((weight[:, None] * part.draws).sum(axis=0))
            if part.gradient is not None:
                gradients.append((weight[:, None] * part.gradient).sum(axis=0))
        mean = finite(np.concatenate(means), rows)
        sums = [np.sum(found, axis=0, keepdims=True) if found else None for found in (draws, gradients)]
        return cls(mean.sum(keepdims=True), sums[0], sums[1], part.covariance, part.df), mean

    def against(self, base: "Uncertain", level: float) -> np.ndarray:
        """Give ``self / base`` and its lower and upper limits, as three rows. They are NaN where it has no meaning."""
        found = ratio(self.mean, base.mean)
        return np.vstack([found, np.where(np.isnan(found), np.nan, self._limits(base, level))])

    def _limits(self, base: "Uncertain", level: float) -> np.ndarray:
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


def ratio(new: np.ndarray, base: np.ndarray) -> np.ndarray:
    """Divide predictions, with NaN where either is no possible number of crashes."""
    return np.where(new >= 0, new, np.nan) / np.where(base > 0, base, np.nan)
