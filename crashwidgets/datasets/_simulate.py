"""What the simulated tables share: columns with a paper's summary statistics, and overdispersed counts.

Every draw comes from `numpy.random.RandomState`, whose stream NumPy never changes, so a table stays the same
from one release to the next.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Column:
    """One line of a paper's table of variables, and the decimals to which it is measured."""

    unit: str
    low: float
    high: float
    mean: float
    sd: float
    decimals: int = 0

    def following(self, scores: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """Give values in the order of `scores`, with this range and nearly this mean and standard deviation.

        They are the quantiles of the beta distribution that has those four figures. `weights` gives the
        number of rows that each value will fill.
        """
        from scipy.special import betaincinv

        order = np.argsort(scores, kind="stable")
        rows = np.ones(len(scores)) if weights is None else weights[order]
        levels = (np.cumsum(rows) - rows / 2) / rows.sum()
        width = self.high - self.low
        centre = (self.mean - self.low) / width
        concentration = centre * (1 - centre) / (self.sd / width) ** 2 - 1
        shares = betaincinv(centre * concentration, (1 - centre) * concentration, levels)
        shares[0], shares[-1] = 0, 1
        values = np.empty(len(scores))
        values[order] = np.round(self.low + width * shares, self.decimals)
        return values if self.decimals else values.astype(np.int64)


def related(random: np.random.RandomState, scores: ArrayLike, correlation: float) -> np.ndarray:
    """Draw standard scores that have about this correlation with `scores`."""
    given = np.asarray(scores, dtype=float)
    standard = (given - given.mean()) / given.std()
    return correlation * standard + np.sqrt(1 - correlation**2) * random.standard_normal(len(given))


def draw_counts(
    random: np.random.RandomState, shape: ArrayLike, *, mean: float, alpha: float, most: float = np.inf
) -> np.ndarray:
    """Draw negative binomial counts, Var = μ + αμ², where μ is proportional to `shape` and averages `mean`.

    `most` is the largest count in the paper, at which the rare larger draw is capped.
    """
    relative = np.asarray(shape, dtype=float)
    expected = mean * relative / relative.mean()
    counts = random.poisson(expected * random.gamma(1 / alpha, alpha, len(expected)))
    return np.minimum(counts, most).astype(np.int64)


def label(table: pd.DataFrame, name: str, units: Mapping[str, str], **roles: str) -> pd.DataFrame:
    """Mark a table as simulated, and record its units and which columns are the target, site and year."""
    table.attrs = {"name": name, "simulated": True, "units": dict(units), **roles}
    return table


def units_of(columns: Mapping[str, Column]) -> dict[str, str]:
    return {name: column.unit for name, column in columns.items()}
