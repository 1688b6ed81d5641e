"""The moves that are still in doubt, as a problem for `scipy.optimize.milp`."""

import math
import time
from typing import Any

import numpy as np
import scipy

# The solver's tolerances are absolute, so it is given numbers of this size whatever the currency.
_SCALE = 1e5


class Search:
    """Takes at most one move at each site, from an option that costs `old` to one that costs `new`, for the most `net`.

    Where many sites share a few prices, swapping one site for another changes no cost, and a search site by site
    never ends. The whole numbers are then the changes in how many projects have each price. With those fixed, the
    rest is a transportation problem, whose best answer is whole of itself.
    """

    def __init__(self, site: np.ndarray, old: np.ndarray, new: np.ndarray, net: np.ndarray, budget: float) -> None:
        n, each = len(site), np.arange(len(site))
        self._cost, self._net = new - old, net
        prices, price_of = np.unique(np.concatenate([new, old]), return_inverse=True)
        self._counts = counts = len(prices) if 4 * len(prices) <= n else 0
        site = np.unique(site, return_inverse=True)[1]
        one_each = scipy.sparse.csr_matrix((np.ones(n), (site, each)), shape=(site.max() + 1, n + counts))
        spending = np.concatenate([np.zeros(n), prices]) if counts else self._cost
        unit = spending.max() / _SCALE
        self._limits = [
            scipy.optimize.LinearConstraint(one_each, ub=1),
            scipy.optimize.LinearConstraint(spending / unit, ub=budget / unit),
        ]
        if counts:
            changes = scipy.sparse.csr_matrix((np.repeat([1.0, -1.0], n), (price_of, np.tile(each, 2))))
            self._limits.append(
                scipy.optimize.LinearConstraint(scipy.sparse.hstack([changes, -scipy.sparse.eye(counts)]), 0, 0)
            )

    def run(self, until: float, slack: float) -> tuple[np.ndarray | None, float]:
        """Mark the moves of the best answer found by the time `until`, and give a total that no answer exceeds."""
        n = len(self._net)
        result = self._solve(until, slack, whole_moves=not self._counts)
        if result.x is not None and np.abs(result.x - result.x.round()).max() > 1e-4:
            result = self._solve(until, slack, whole_moves=True)
        if result.x is None:
            return None, math.inf
        taken = result.x[:n] > 0.5
        if result.status == 0 and not slack:
            return taken, self._net[taken].sum()
        return taken, -result.mip_dual_bound * self._net.max() / _SCALE

    def forbid(self, taken: np.ndarray) -> None:
        """Rule out a set of moves that costs too much, and with it any like it but dearer."""
        cover = taken | (self._cost >= self._cost[taken].max())
        self._limits.append(
            scipy.optimize.LinearConstraint(np.append(cover, np.zeros(self._counts)), ub=taken.sum() - 1)
        )

    def _solve(self, until: float, slack: float, whole_moves: bool) -> Any:
        sizes = [len(self._net), self._counts]
        return scipy.optimize.milp(
            np.append(-self._net * _SCALE / self._net.max(), np.zeros(self._counts)),
            integrality=np.repeat([int(whole_moves), 1], sizes),
            bounds=scipy.optimize.Bounds(np.repeat([0, -sizes[0]], sizes), np.repeat([1, sizes[0]], sizes)),
            constraints=self._limits,
            # By default the solver stops within 0.01% of the best. Its presolve would remove the counts.
            options={
                "mip_rel_gap": slack / self._net.sum(),
                "presolve": False,
                "time_limit": max(until - time.monotonic(), 1e-3),
            },
        )
