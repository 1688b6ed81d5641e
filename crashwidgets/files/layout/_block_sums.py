"""How unlikely it is that a site's figures equal the sums or means of a block of other rows by chance."""

from dataclasses import dataclass

import numpy as np

# Evidence is counted in powers of ten: 3 means one chance in a thousand.
_MOST_PER_COLUMN = 4.0
_COST_OF_ORDINARY = 0.5  # A figure that is neither sum nor mean, but could be a weighted mean.
_COST_OF_FOREIGN = 2.0  # A figure that no summary of the block could have.


@dataclass(frozen=True)
class Match:
    """For each row and its block: the evidence, and how many figures add up, agree in any way, and do not."""

    evidence: np.ndarray
    sums: np.ndarray
    agreeing: np.ndarray
    differing: np.ndarray


class Figures:
    """A column of numbers, with the running sums that give any block's sum, mean and spread at once."""

    def __init__(self, values: np.ndarray) -> None:
        known = np.abs(values) < 1e100
        self.values = np.where(known, values, np.nan)
        plain = np.where(known, values, 0.0)
        self.sorted = np.sort(values[known])
        self.sum, self.squares = _running(plain), _running(plain**2)
        self.count, self.terms = _running(known), _running(plain != 0)
        self.changes = _running(np.diff(plain, prepend=0) != 0)
        places = _last_place(plain)
        self.shown, units = np.minimum(places, 1), np.sort(places[plain != 0])
        self.step = float(units[(len(units) - 1) // 2]) if len(units) else 1.0

    def blocks_that_add_up(self, direction: int) -> tuple[np.ndarray, np.ndarray]:
        """Give the rows that equal the sum of a block just above (-1) or below (1), and that block's other end."""
        rows = np.flatnonzero(self.values > 0)
        if not len(rows) or self.sorted[0] < 0:
            return rows[:0], rows[:0]
        wanted = self.sum[rows + (direction > 0)] + direction * self.values[rows]
        slack = self.step / 2 + 1e-12 * self.sum[-1]
        first, last = np.searchsorted(self.sum, wanted - slack), np.searchsorted(self.sum, wanted + slack) - 1
        found = first <= last
        # Zeros at the block's far end leave its length open, so the shortest and the longest are both given.
        return np.tile(rows[found], 2), np.concatenate([first[found], last[found]])

    def weigh(self, rows: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Give each row's evidence, its cost, whether it is a sum, whether it agrees, and its block's profile."""
        value, size = self.values[rows], self.count[stop] - self.count[start]
        total, squares = self.sum[stop] - self.sum[start], self.squares[stop] - self.squares[start]
        mean = total / size
        varies = self.changes[stop] > self.changes[np.minimum(start + 1, stop)]
        spread = np.where(varies, np.sqrt(np.maximum(squares / size - mean**2, 0)), 0)
        shown, noise = self.shown[rows], 1e-9 * np.abs(value) + 1e-13 * abs(self.sum[-1])
        # A total may be rounded, or be the sum of figures that were rounded afterwards.
        slack = np.where(shown > self.step, shown / 2, 0) + (self.step < 1) * self.step * np.sqrt(size) / 2
        is_sum = (size > 0) & (np.abs(value - total) <= slack + noise)
        is_mean = np.abs(value - mean) < shown * (1 - 1e-6) + noise

        others = max(len(self.sorted) - 1, 1)
        twins = (np.searchsorted(self.sorted, value, "right") - np.searchsorted(self.sorted, value) - 1) / others
        as_large = np.maximum(len(self.sorted) - 1 - np.searchsorted(self.sorted, value / 2), 1) / others
        by_sum = np.maximum(2 * np.abs(value - total), self.step) / np.abs(total) * as_large
        by_mean = np.maximum(2 * np.abs(value - mean), np.minimum(shown, self.step)) / (2 * spread)
        by_mean = np.where(shown < self.step, by_mean, np.maximum(by_mean, self.step / (2 * spread)))
        adds = is_sum & (self.terms[stop] - self.terms[start] >= 2)
        chance = np.where(adds, by_sum, np.where(is_mean & (by_mean < 0.1), by_mean, 1))
        evidence = np.clip(-np.log10(np.fmax(chance, twins)), 0, _MOST_PER_COLUMN + np.log10(np.maximum(size / 2, 1)))

        agrees = is_sum | is_mean
        # The number of sites in the block is no surprise in its summary either.
        differs = ~agrees & ~np.isnan(value) & (size > 0) & (value != size)
        cost = differs * np.where(np.abs(value - mean) <= 2 * spread, _COST_OF_ORDINARY, _COST_OF_FOREIGN)
        return np.array([evidence, cost, adds, agrees, np.where(evidence > 0, squares / total**2, np.nan)])


def match_blocks(columns: list[Figures], rows: np.ndarray, start: np.ndarray, stop: np.ndarray) -> Match:
    """Weigh each row as the summary of the rows from `start` up to `stop`."""
    with np.errstate(all="ignore"):
        evidence, cost, sums, agrees, profile = np.stack([c.weigh(rows, start, stop) for c in columns], axis=1)
        # Columns in proportion, such as crashes and their rate on one road, add up together, and count once.
        order = np.argsort(profile, axis=0)
        profile, evidence = np.take_along_axis(profile, order, 0), np.take_along_axis(evidence, order, 0)
        for j in range(1, len(columns)):
            same = np.abs(profile[j] / profile[j - 1] - 1) < 1e-3 / np.maximum(stop - start, 1) ** 0.5
            evidence[j] = np.where(same, np.minimum(evidence[j], evidence[j - 1]), evidence[j])
            evidence[j - 1, same] = 0
    return Match(evidence.sum(0) - cost.sum(0), sums.sum(0), agrees.sum(0), (cost > 0).sum(0))


def _running(values: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(values)])


def _last_place(values: np.ndarray) -> np.ndarray:
    """Give the place of each number's last digit: 0.01 for 1.25 and 100 for 4,200."""
    places = np.full(len(values), 1e-9)
    for power in range(-6, 7):
        scaled = values / 10.0**power
        whole = (np.abs(scaled - np.rint(scaled)) < 1e-6 + 1e-14 * np.abs(scaled)) & (
            (np.abs(scaled) > 0.5) | (values == 0)
        )
        places[whole] = 10.0**power
    return places
