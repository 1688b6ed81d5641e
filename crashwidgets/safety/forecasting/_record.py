"""The sites' crashes and predictions by period, and the level of the whole network in each period."""

from dataclasses import dataclass

import numpy as np

from ..._errors import DataError
from ...results._site_dispersion import alpha_of

_MOST_PERIODS = 1_000
_MOST_CELLS = 50_000_000


@dataclass(frozen=True, eq=False)
class Record:
    """`crashes` and `means` have a row for each site and a column for each of the `times`, and are 0 without a row."""

    crashes: np.ndarray
    means: np.ndarray
    times: np.ndarray

    @classmethod
    def of(cls, site: np.ndarray, time: np.ndarray, crashes: np.ndarray, means: np.ndarray) -> "Record":
        times, period = np.unique(time, return_inverse=True)
        shape = (int(site.max()) + 1, len(times))
        if len(times) > _MOST_PERIODS or shape[0] * shape[1] > _MOST_CELLS:
            raise DataError(
                f"{shape[0]:,} sites in {len(times):,} periods are too many for a forecast. Add the rows up by year."
            )
        cell = site * len(times) + period
        y, mu = (np.bincount(cell, values, shape[0] * shape[1]).reshape(shape) for values in (crashes, means))
        return cls(y, mu, times)

    @property
    def sizes(self) -> np.ndarray:
        """Each site's mean prediction for a period."""
        return self.means.sum(axis=1) / np.count_nonzero(self.means, axis=1)

    def site_alpha(self) -> float:
        """Estimate the overdispersion of the sites' totals."""
        return alpha_of(self.crashes.sum(axis=1), self.means.sum(axis=1))


@dataclass(frozen=True, eq=False)
class Levels:
    """Each period's observed over predicted crashes, with its relative `error` and the `drift` from one to the next.

    Both are variances.
    """

    times: np.ndarray
    factors: np.ndarray
    error: np.ndarray
    drift: float

    @classmethod
    def of(cls, record: Record) -> "Levels":
        """Follow the periods' ratios so far as they differ by more than chance, as a random walk seen with noise."""
        crashes, means = record.crashes, record.means
        overall = crashes.sum() / means.sum()
        # Each site's own total is held fixed, so that a change in which sites are recorded is not taken for a trend.
        expected = means * (crashes.sum(axis=1) / means.sum(axis=1))[:, None]
        observed, totals = crashes.sum(axis=0) + 0.5, expected.sum(axis=0) + 0.5
        ratios, noise = np.log(observed / totals), 1 / totals
        gaps = np.diff(record.times)
        weights = 1 / (noise[1:] + noise[:-1])
        drift = max(float((weights * np.diff(ratios) ** 2 - 1).sum() / (weights @ gaps)), 0) if len(gaps) else 0.0
        steps = np.diff(np.eye(len(ratios)), axis=0)
        covariance = np.linalg.inv(np.diag(totals) + steps.T @ (steps / ((drift + 1e-9) * gaps)[:, None]))
        return cls(record.times, overall * np.exp(covariance @ (totals * ratios)), np.diag(covariance), drift)

    def at(self, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the factor and its relative variance at each time. The last period's factor is carried forward."""
        beyond = np.abs(time - np.clip(time, self.times[0], self.times[-1]))
        return np.interp(time, self.times, self.factors), np.interp(time, self.times, self.error) + self.drift * beyond


@dataclass(frozen=True, eq=False)
class Periods:
    """Rows of the record or of the future. `site` numbers the recorded sites, and is -1 for any other.

    `place` holds each row's route and its rank along it, if those are known.
    """

    site: np.ndarray
    time: np.ndarray
    mean: np.ndarray
    exposure: np.ndarray
    place: np.ndarray | None
