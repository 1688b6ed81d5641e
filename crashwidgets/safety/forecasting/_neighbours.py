"""The sites on either side of a site along its route, and how far their crashes ran above their predictions."""

from dataclasses import dataclass

import numpy as np

STEPS = 10


@dataclass(frozen=True, eq=False)
class Neighbours:
    """For each of some sites, the recorded sites 1 to `STEPS` steps `behind` and `ahead`, or -1 past a route's end."""

    behind: np.ndarray
    ahead: np.ndarray

    @classmethod
    def find(cls, recorded: np.ndarray, others: np.ndarray | None = None) -> "Neighbours":
        """Find them for the recorded sites themselves, or for `others`. Each is a row of a route and a rank on it."""
        places = recorded if others is None else others
        width = max(recorded[:, 1].max(), places[:, 1].max(initial=0)) + 2
        keys = recorded @ [width, 1]
        order = np.argsort(keys, kind="stable")
        if others is None:
            behind = np.argsort(order) - 1
            ahead = behind + 2
        else:
            ahead = np.searchsorted(keys[order], others @ [width, 1])
            behind = ahead - 1

        def sites(ranks: np.ndarray) -> np.ndarray:
            found = order[np.clip(ranks, 0, len(order) - 1)]
            same = (ranks >= 0) & (ranks < len(order)) & (recorded[found, 0] == places[:, :1]) & (places[:, :1] >= 0)
            return np.where(same, found, -1)

        return cls(sites(behind[:, None] - np.arange(STEPS)), sites(ahead[:, None] + np.arange(STEPS)))

    def take(self, rows: np.ndarray) -> "Neighbours":
        return Neighbours(self.behind[rows], self.ahead[rows])

    def by_step(self, values: np.ndarray) -> np.ndarray:
        """Add up a value of each recorded site over the two neighbours at each number of steps."""
        padded = np.append(values, 0)
        return padded[self.behind] + padded[self.ahead]


@dataclass(frozen=True)
class Pooling:
    """How neighbours count: the factor is (k + ΣwY)/(k + ΣwM), with w = exp(−steps/h)/(1 + αM)."""

    k: float
    h: float
    alpha: float

    def factor(self, neighbours: Neighbours, crashes: np.ndarray, means: np.ndarray) -> np.ndarray:
        """Give each site's factor from the recorded sites' total `crashes` and `means`."""
        return self.ratio(*evidence(neighbours, crashes, means, self.alpha))

    def ratio(self, crashes: np.ndarray, means: np.ndarray) -> np.ndarray:
        """Give the factor from what `evidence` gives."""
        decay = np.exp(-np.arange(1, STEPS + 1) / self.h)
        return (self.k + crashes @ decay) / (self.k + means @ decay)


def evidence(
    neighbours: Neighbours, crashes: np.ndarray, means: np.ndarray, alpha: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give the neighbours' crashes and means by step, weighted so that no one site can count for more than 1/α."""
    weight = 1 / (1 + alpha * means)
    return neighbours.by_step(weight * crashes), neighbours.by_step(weight * means)
