"""Whether residuals add up to more than chance allows: over a whole table, or up to some value of a variable.

A CURE plot's limits hold at each point alone, and its points move together, so a right model often leaves them for a
long stretch. Here the whole curve gets one p-value, by simulating curves with the covariance of whole sites' residuals
(after Lin, Wei and Ying 2002). It makes no allowance for coefficients fitted to these rows, so it errs toward passing.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..results._observations import Sites
from ..results._site_dispersion import alpha_of

# Cuts are tried at these shares of the rows and of the predicted crashes, since a few busy sites hold most crashes.
_SHARES = np.arange(1, 20) / 20
_CURVES = 4000
# Each side of a cut must expect this many crashes, or its total is too far from normal to judge.
_FEWEST_CRASHES = 5
# A drift matters when it is this share of the smaller side of its cut, and this share of all crashes.
_OF_SIDE, _OF_ALL = 0.10, 0.01


@dataclass(frozen=True)
class Drift:
    """The cut at which cumulative residuals stray most, with the crashes on its smaller side.

    `predicted` is scaled so that the totals agree. `matters` is False where no cut strays enough to be of concern.
    """

    p_value: float
    value: float
    above: bool
    observed: float
    predicted: float
    share: float
    matters: bool


@dataclass(frozen=True, eq=False)
class Misfit:
    """Observed and predicted values by row, with the rows' sites."""

    observed: np.ndarray
    predicted: np.ndarray
    sites: Sites

    def take(self, kept: np.ndarray) -> "Misfit":
        """Keep the marked rows."""
        return (
            self if kept.all() else Misfit(self.observed[kept], self.predicted[kept], Sites.of(self.sites.codes[kept]))
        )

    @functools.cached_property
    def is_counts(self) -> bool:
        return bool(self.observed.any() and (self.observed >= 0).all() and (self.observed % 1 == 0).all())

    @functools.cached_property
    def _size(self) -> np.ndarray:
        """Share the observed total among the rows as the predictions do, or evenly where it is no amount."""
        size = np.maximum(self.predicted, 0)
        if (self.observed < 0).any() or not size.any():
            size = np.ones(len(size))
        return size * ((np.abs(self.observed).sum() or size.sum()) / size.sum())

    @functools.cached_property
    def _residuals(self) -> np.ndarray:
        """Give the residuals that remain once the totals agree, so that a wrong total is not also a wrong shape."""
        residuals = self.observed - self.predicted
        return residuals - self._size * (residuals.sum() / self._size.sum())

    @functools.cached_property
    def _alpha(self) -> float:
        return alpha_of(self.sites.total(self.observed), self.sites.total(self._size))

    def total_p_value(self) -> float:
        """Test whether the predicted total is the observed one, on the log scale where both are above zero."""
        observed, predicted = float(self.observed.sum()), float(self.predicted.sum())
        if not self.observed.any():
            return math.exp(-abs(predicted))
        variance = float((self.sites.total(self._residuals) ** 2).sum())
        if self.is_counts:
            variance = max(variance, observed + self._alpha * float((self.sites.total(self._size) ** 2).sum()))
        gap = observed * math.log(observed / predicted) if min(observed, predicted) > 0 else observed - predicted
        if not variance:
            return float(math.isclose(observed, predicted, abs_tol=1e-9))
        return float(2 * scipy.special.stdtr(max(len(self.sites) - 1, 1), -abs(gap) / math.sqrt(variance)))

    def drift(self, values: np.ndarray) -> Drift | None:
        """Find where the residuals stray most along `values`, or None if those cannot be cut into two fair sides."""
        cuts = self._cuts(values)
        if not len(cuts) or len(self.sites) < 3:
            return None
        stretch = np.searchsorted(cuts, values)
        size, strayed, observed = (
            np.bincount(stretch, column).cumsum() for column in (self._size, self._residuals, self.observed)
        )
        total, size, strayed = size[-1], size[:-1], strayed[:-1]
        covariance = self._covariance(stretch, size / total)
        error = np.sqrt(np.maximum(np.diag(covariance), (1e-9 * total) ** 2))
        statistic = np.abs(strayed) / error
        matters = np.abs(strayed) > np.maximum(_OF_SIDE * np.minimum(size, total - size), _OF_ALL * total)
        worst = int(np.argmax(np.where(matters, statistic, 0) if matters.any() else statistic))
        above = bool(size[worst] > total / 2)
        seen = observed[-1] - observed[worst] if above else observed[worst]
        return Drift(
            p_value=_chance_of_reaching(statistic[worst], covariance / error / error[:, None]),
            value=float(cuts[worst]),
            above=above,
            observed=float(seen),
            predicted=float(seen + strayed[worst] if above else seen - strayed[worst]),
            share=float(abs(strayed[worst]) / total),
            matters=bool(matters.any()),
        )

    def _cuts(self, values: np.ndarray) -> np.ndarray:
        order = np.argsort(values)
        ordered, size = values[order], self._size[order].cumsum()
        at = np.concatenate([(_SHARES * len(values)).astype(int), np.searchsorted(size, _SHARES * size[-1])])
        cuts = np.unique(ordered[at])
        rows = np.searchsorted(ordered, cuts, side="right")
        below = size[rows - 1]
        fair = np.minimum(below, size[-1] - below) >= _FEWEST_CRASHES if self.is_counts else True
        return cuts[fair & (np.minimum(rows, len(values) - rows) >= (1 if self.is_counts else 10))]

    def _covariance(self, stretch: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Give the covariance of the cumulative residual at each cut, which holds `shares` of the total below it."""
        contrasts = (np.arange(len(shares) + 1)[:, None] <= np.arange(len(shares))) - shares

        def between_sites(column: np.ndarray) -> np.ndarray:
            totals = scipy.sparse.csr_array((column, (self.sites.codes, stretch)))
            return contrasts.T @ (totals.T @ totals).toarray() @ contrasts

        seen = between_sites(self._residuals)
        if not self.is_counts:
            return seen
        # Sites that happen to have few crashes also seem to vary little, so the negative binomial sets a floor.
        expected = (contrasts.T * np.bincount(stretch, self._size)) @ contrasts
        expected += self._alpha * between_sites(self._size)
        scale = np.sqrt(np.maximum(np.diag(seen) / np.diag(expected), 1))
        return expected * scale * scale[:, None]


def _chance_of_reaching(statistic: float, correlation: np.ndarray) -> float:
    """Give the chance that a normal curve with this correlation is anywhere as far from zero as `statistic`."""
    spread, axes = np.linalg.eigh(correlation)
    root = (axes * np.sqrt(np.maximum(spread, 0))) @ axes.T
    curves = np.random.default_rng(0).standard_normal((_CURVES, len(root))) @ root
    simulated = (1 + (np.abs(curves).max(axis=1) >= statistic).sum()) / (1 + _CURVES)
    # Far out, where no simulated curve reaches, Bonferroni's bound is the closer.
    return float(min(simulated, 2 * len(root) * scipy.special.ndtr(-statistic)))
