"""The forecast itself, on clean arrays."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ._constants import Memory, choose_dispersion, choose_memory, choose_pooling
from ._neighbours import Neighbours
from ._record import Levels, Periods, Record
from ._steadying import Steadying

# With fewer sites or crashes than these, the constants cannot be told from the textbook's.
FEWEST_SITES, FEWEST_CRASHES = 30, 50


@dataclass(frozen=True, eq=False)
class Outlook:
    """Each future row's mean, the overdispersion of its count, and the constants that gave them."""

    mean: np.ndarray
    alpha: np.ndarray
    constants: dict[str, float]


def learn(past: Periods, crashes: np.ndarray, future: Periods, places: np.ndarray | None) -> Outlook:
    """Forecast with constants chosen from the record. `places` has the route and rank of each recorded site."""
    steadying = Steadying.of(past, crashes)
    record = Record.of(past.site, past.time, crashes, steadying.mean(past))
    levels = Levels.of(record)
    record = dataclasses.replace(record, means=record.means * levels.factors)
    level, level_error = levels.at(future.time)
    mean = steadying.mean(future) * level

    recorded, around, constants = _from_neighbours(record, places, future)
    seen = record.means > 0
    sizes = np.broadcast_to(record.sizes[:, None], seen.shape)
    unseen = choose_dispersion(record.crashes[seen], (record.means * recorded[:, None])[seen], sizes[seen])
    repeats = np.count_nonzero(seen.sum(axis=1) > 1)
    memory = choose_memory(record, recorded, unseen) if repeats >= FEWEST_SITES else Memory(unseen)

    own, alpha = np.ones(len(mean)), unseen.of(mean)
    for time in np.unique(future.time[future.site >= 0]):
        rows = (future.time == time) & (future.site >= 0)
        site, ages = future.site[rows], np.abs(time - record.times)[:, None]
        means = record.means[site] * recorded[site, None]
        own[rows], alpha[rows] = np.squeeze(memory.update(record.crashes[site], means, record.sizes[site], ages), 2)
    constants |= {"level": float(levels.factors[-1]), "a": memory.lasting.a, "p": memory.lasting.power}
    if repeats >= FEWEST_SITES:
        constants |= {"delta": memory.delta, "yearly": memory.yearly, "steadying": steadying.share}
    return Outlook(mean * around * own, (1 + alpha) * (1 + level_error) - 1, constants)


def _from_neighbours(
    record: Record, places: np.ndarray | None, future: Periods
) -> tuple[np.ndarray, np.ndarray, dict[str, float]]:
    """Give the neighbours' factor for each recorded site and for each future row, and its constants."""
    if places is not None and future.place is not None:
        neighbours = Neighbours.find(places)
        if pooling := choose_pooling(record, neighbours):
            totals = record.crashes.sum(axis=1), record.means.sum(axis=1)
            recorded, new = pooling.factor(neighbours, *totals), future.site < 0
            around = recorded[future.site]
            around[new] = pooling.factor(Neighbours.find(places, future.place[new]), *totals)
            return recorded, around, {"k": pooling.k, "h": pooling.h}
    return np.ones(len(record.means)), np.ones(len(future.site)), {}
