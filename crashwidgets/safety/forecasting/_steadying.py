"""Taking the noise of yearly traffic counts out of a site's predictions."""

from dataclasses import dataclass

import numpy as np
import scipy

from ._record import Periods

_SHARES = np.linspace(0, 1, 11)


@dataclass(frozen=True, eq=False)
class Steadying:
    """Takes back a `share` of the change in a row's predicted rate from its site's `usual` one, on the log scale.

    The change that all sites have in `common` at each of the `times` is real, and so is any change beyond `limit`, the
    largest in the record.
    """

    usual: np.ndarray
    times: np.ndarray
    common: np.ndarray
    limit: float
    share: float

    @classmethod
    def of(cls, past: Periods, crashes: np.ndarray) -> "Steadying":
        """Choose the share by how each site's crashes were divided among its periods. Without evidence it is a half."""
        times, period = np.unique(past.time, return_inverse=True)
        rate, common = np.log(past.mean / past.exposure), np.zeros(len(times))
        for _ in range(10):
            usual = _averages(past.site, rate - common[period])
            common = _averages(period, rate - usual[past.site])
        change = rate - usual[past.site] - common[period]

        def posterior(share: float) -> float:
            mean = past.mean * np.exp(-share * change)
            for codes in (past.site, period) * 2:
                mean = mean * (np.bincount(codes, crashes) / np.maximum(np.bincount(codes, mean), 1e-300))[codes]
            return float(scipy.special.xlogy(crashes, mean).sum() - ((share - 0.5) / 0.25) ** 2 / 2)

        return cls(usual, times, common, float(np.abs(change).max()), float(max(_SHARES, key=posterior)))

    def mean(self, rows: Periods) -> np.ndarray:
        """Give the steadied predictions. A site without a record keeps its own."""
        change = (
            np.log(rows.mean / rows.exposure) - self.usual[rows.site] - np.interp(rows.time, self.times, self.common)
        )
        return rows.mean * np.where(rows.site < 0, 1, np.exp(-self.share * np.clip(change, -self.limit, self.limit)))


def _averages(codes: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(codes, values) / np.bincount(codes)
