"""Choosing how much a site's neighbours and its older periods count, by negative binomial likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ...models._progress import checkpoint
from ._neighbours import Neighbours, Pooling, evidence
from ._record import Record

# The constants are chosen on about this many sites, or sites and periods, spread evenly through a larger record.
_MOST_CELLS = 30_000
# The log-likelihood that neighbours must gain, for their two constants.
_EVIDENCE = 3.0
_LOG_ALPHA = (np.log(1e-4), np.log(50))
_POWER = (-1.0, 0.5)


@dataclass(frozen=True)
class Dispersion:
    """α = a × (size / typical)^power, where size is a site's mean prediction, held between `least` and `most`."""

    a: float
    power: float
    typical: float
    least: float
    most: float

    @classmethod
    def about(cls, sizes: np.ndarray, log_a: float, power: float) -> "Dispersion":
        return cls(float(np.exp(log_a)), float(power), float(np.exp(np.log(sizes).mean())), sizes.min(), sizes.max())

    def of(self, sizes: np.ndarray) -> np.ndarray:
        return self.a * (np.clip(sizes, self.least, self.most) / self.typical) ** self.power


@dataclass(frozen=True)
class Memory:
    """How a site's own record counts: its `lasting` variance, the `yearly` one, and the weight δ^age of a period."""

    lasting: Dispersion
    yearly: float = 0.0
    delta: float = 1.0

    def update(
        self, crashes: np.ndarray, means: np.ndarray, sizes: np.ndarray, ages: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give each site's factor (1/α + Y)/(1/α + M) and the overdispersion of a new count about it.

        `ages` has a row for each period of the record and a column for each time to forecast. A period with an
        infinite age is left out.
        """
        decay = np.where(np.isinf(ages), 0, self.delta**ages)
        # Yearly noise makes a large count less sure a guide than Poisson's law would have it.
        weight, prior = 1 / (1 + self.yearly * means), 1 / self.lasting.of(sizes)[:, None]
        shape = prior + (weight * crashes) @ decay
        return shape / (prior + (weight * means) @ decay), (1 + 1 / shape) * (1 + self.yearly) - 1


def choose_pooling(record: Record, neighbours: Neighbours) -> Pooling | None:
    """Predict each site's total from its neighbours' totals. Give None if they tell too little."""
    crashes, means, alpha = record.crashes.sum(axis=1), record.means.sum(axis=1), record.site_alpha()
    if not alpha:
        return None
    some = _spread(means, _MOST_CELLS)
    around, sizes = evidence(neighbours.take(some), crashes, means, alpha), record.sizes[some]

    def cost(log_a: float, power: float, *pooling: float) -> float:
        factor = Pooling(np.exp(pooling[0]), np.exp(pooling[1]), alpha).ratio(*around) if pooling else 1
        dispersion = Dispersion.about(sizes, log_a, power).of(sizes)
        return _cost(crashes[some], factor * means[some], dispersion) + _doubt(power)

    _, alone = _minimise(cost, [np.log(alpha), 0], [_LOG_ALPHA, _POWER])
    best, pooled = _minimise(cost, [np.log(alpha), 0, 0, 0.5], [_LOG_ALPHA, _POWER, (-4, 6), (-1, 4)])
    return Pooling(float(np.exp(best[2])), float(np.exp(best[3])), alpha) if alone - pooled > _EVIDENCE else None


def choose_dispersion(crashes: np.ndarray, means: np.ndarray, sizes: np.ndarray) -> Dispersion:
    """Estimate the overdispersion of counts about their means, as a power of their sites' sizes."""
    some = _spread(means, _MOST_CELLS)
    crashes, means, sizes = crashes[some], means[some], sizes[some]

    def cost(log_a: float, power: float) -> float:
        return _cost(crashes, means, Dispersion.about(sizes, log_a, power).of(sizes)) + _doubt(power)

    return Dispersion.about(sizes, *_minimise(cost, [-1, 0], [_LOG_ALPHA, _POWER])[0])


def choose_memory(record: Record, factor: np.ndarray, start: Dispersion) -> Memory:
    """Predict each period from the others. `factor` is what each site's neighbours multiply its means by."""
    some = _spread(record.means.sum(axis=1), max(_MOST_CELLS // len(record.times), 500))
    crashes, means, sizes = record.crashes[some], record.means[some] * factor[some, None], record.sizes[some]
    seen, ages = means > 0, np.abs(record.times - record.times[:, None])
    np.fill_diagonal(ages, np.inf)

    def memory(log_a: float, power: float, yearly: float, delta: float) -> Memory:
        return Memory(Dispersion.about(sizes, log_a, power), float(yearly), float(delta))

    def cost(log_a: float, power: float, yearly: float, delta: float) -> float:
        own, alpha = memory(log_a, power, yearly, delta).update(crashes, means, sizes, ages)
        return _cost(crashes[seen], (means * own)[seen], alpha[seen]) + _doubt(power) + _doubt(1 - delta)

    bounds = [_LOG_ALPHA, _POWER, (0, 10), (0.02, 1)]
    return memory(*_minimise(cost, [np.log(max(start.a, 0.02)), start.power, 0.02, 0.9], bounds)[0])


def _spread(means: np.ndarray, most: int) -> np.ndarray:
    return np.argsort(means, kind="stable")[:: len(means) // most + 1]


def _cost(y: np.ndarray, mean: np.ndarray, alpha: np.ndarray) -> float:
    """Give the negated log-likelihood of negative binomial counts, less what depends on the counts alone."""
    r = 1 / alpha
    gammas = scipy.special.gammaln(y + r) - scipy.special.gammaln(r)
    return -float((gammas + y * np.log(alpha * mean) - (y + r) * np.log1p(alpha * mean)).sum())


def _doubt(departure: float) -> float:
    """Price a departure from the textbook's constant, by a normal prior with a standard deviation of 0.3."""
    return (departure / 0.3) ** 2 / 2


def _minimise(
    cost: Callable[..., float], start: Sequence[float], bounds: Sequence[tuple[float, float]]
) -> tuple[np.ndarray, float]:
    def at(values: np.ndarray) -> float:
        checkpoint(None, "Weighing years and neighbours")
        return cost(*values)

    first = np.clip(start, *np.transpose(bounds))
    base = at(first)
    options = {"eps": 1e-5, "ftol": 1e-7, "maxiter": 60}
    best = scipy.optimize.minimize(
        lambda values: at(values) - base, first, method="L-BFGS-B", bounds=bounds, options=options
    )
    return best.x, float(best.fun) + base
