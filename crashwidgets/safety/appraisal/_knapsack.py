"""The multiple-choice knapsack problem: one option at each site, for the most net benefit within a budget.

Taking steps in order of their incremental ratio gives a good answer, and a price of money at which no answer can
exceed a bound. An option that falls short of its site's best, at that price, by more than the distance to the bound
can be in no better answer. That leaves few options for `scipy.optimize.milp`, which finishes the proof.
"""

import math
import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._integer_program import Search

# A sum of costs may pass the budget by its own rounding, as 0.1 + 0.2 passes 0.3.
_ROUNDING = 1e-14
_FIRST_CORE, _GROWTH = 60, 4
_MOST_CUTS = 20


@dataclass(frozen=True)
class Solution:
    """The positions of the options that were chosen, and the most net benefit that another choice could add."""

    rows: np.ndarray
    shortfall: float


@dataclass(frozen=True)
class Knapsack:
    """The options that no other at their site beats, by site and then cost. `row` is −1 for doing nothing."""

    site: np.ndarray
    cost: np.ndarray
    net: np.ndarray
    row: np.ndarray

    @classmethod
    def of(cls, site: np.ndarray, cost: np.ndarray, net: np.ndarray, required: np.ndarray) -> "Knapsack":
        """Set out the problem. `required` marks the options of the sites that must be treated."""
        free = np.unique(site[~required])
        row = np.concatenate([np.full(len(free), -1), np.arange(len(site))])
        site = np.unique(np.concatenate([free, site]), return_inverse=True)[1]
        cost, net = (np.concatenate([np.zeros(len(free)), values]) for values in (cost, net))
        order = np.lexsort((-net, cost, site))
        # Ranks in place of values let one running maximum serve every site.
        key = (site * len(net) + np.unique(net, return_inverse=True)[1])[order]
        kept = order[np.diff(np.maximum.accumulate(key), prepend=-1) > 0]
        return cls(site[kept], cost[kept], net[kept], row[kept])

    @cached_property
    def cheapest(self) -> np.ndarray:
        """Each site's first option."""
        return np.flatnonzero(np.diff(self.site, prepend=-1))

    @cached_property
    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """The moves from one option to a dearer one along each site's convex hull, the best value for money first."""
        hull = np.arange(len(self.site))
        while True:
            moves = np.flatnonzero(np.diff(self.site[hull]) == 0)
            old, new = hull[moves], hull[moves + 1]
            ratio = (self.net[new] - self.net[old]) / (self.cost[new] - self.cost[old])
            hollow = (new[:-1] == old[1:]) & (ratio[:-1] < ratio[1:])
            if not hollow.any():
                order = np.argsort(-ratio, kind="stable")
                return old[order], new[order]
            hull = np.delete(hull, moves[:-1][hollow] + 1)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Add up a value of the options in use, before any step and after each."""
        old, new = self.steps
        return values[self.cheapest].sum() + np.concatenate([[0], np.cumsum(values[new] - values[old])])

    def fits(self, choice: np.ndarray, budget: float) -> bool:
        """Tell whether these options can be paid for."""
        return math.fsum(self.cost[choice].tolist()) <= budget * (1 + _ROUNDING)

    def solve(self, budget: float, seconds: float = math.inf, tolerance: float = 0) -> Solution:
        """Find the best choice, or one within a share `tolerance` of it. The cheapest must fit the budget."""
        if not len(self.site):
            return Solution(self.row, 0.0)
        deadline = time.monotonic() + seconds
        budget = self._spendable(budget)
        choice, price = self._by_ratio(budget)
        worth = self.net - price * self.cost
        best = np.maximum.reduceat(worth, self.cheapest)
        regret, bound = best[self.site] - worth, math.fsum(best.tolist()) + price * budget
        noise = 1e-13 * (np.abs(self.net[choice]).sum() + price * budget)
        regrets, size, ceiling = np.sort(regret), _FIRST_CORE, bound
        while True:
            value = self.net[choice].sum()
            if ceiling - value <= noise:
                return self._solution(choice, 0.0)
            if ceiling - value <= tolerance * abs(value) or time.monotonic() >= deadline:
                return self._solution(choice, ceiling - value)
            is_last = len(best) + size >= np.searchsorted(regrets, bound - value + noise, side="right")
            reach = bound - value + noise if is_last else regrets[len(best) + size]
            core = np.union1d(np.flatnonzero(regret <= reach), choice)
            # A small core only looks for a better answer to prune with, and must leave time for the rest.
            until = deadline if is_last else (time.monotonic() + deadline) / 2
            found, core_ceiling = self._search(core, budget, until, tolerance * abs(value))
            if found is not None and self.net[found].sum() > value:
                choice = found
            ceiling = min(ceiling, max(core_ceiling, bound - reach))
            if is_last:
                shortfall = ceiling - self.net[choice].sum()
                return self._solution(choice, shortfall if shortfall > noise else 0.0)
            size *= _GROWTH

    def _solution(self, choice: np.ndarray, shortfall: float) -> Solution:
        rows = self.row[choice]
        return Solution(np.sort(rows[rows >= 0]), float(shortfall))

    def _spendable(self, budget: float) -> float:
        """Round a budget down to what round costs can add up to, which tightens the bound."""
        budget = min(budget, 2 * self.cost.sum())
        if (self.cost % 1).any() or not 0 < self.cost.max() < 2**53:
            return budget
        unit = int(np.gcd.reduce(self.cost.astype(np.int64)))
        return float(budget * (1 + _ROUNDING) // unit * unit)

    def _by_ratio(self, budget: float) -> tuple[np.ndarray, float]:
        """Take each step that fits, in order. The price is the ratio of the first that does not."""
        old, new = self.steps
        spent, extra = self.totals(self.cost), self.cost[new] - self.cost[old]
        taken = max(int(np.searchsorted(spent, budget * (1 + _ROUNDING), side="right")) - 1, 0)
        choice = self.cheapest.copy()
        np.maximum.at(choice, self.site[new[:taken]], new[:taken])
        left = budget - spent[taken]
        price = 0.0 if taken == len(new) else (self.net[new[taken]] - self.net[old[taken]]) / extra[taken]
        for step in taken + np.flatnonzero(extra[taken:] <= left):
            if extra[step] <= left and choice[self.site[new[step]]] == old[step]:
                choice[self.site[new[step]]], left = new[step], left - extra[step]
        return choice if self.fits(choice, budget) else self.cheapest, price

    def _search(self, core: np.ndarray, budget: float, until: float, slack: float) -> tuple[np.ndarray | None, float]:
        """Solve among the `core` options. Give the best choice found, and a net benefit that none of them exceeds."""
        is_first = np.diff(self.site[core], prepend=-1) > 0
        base, moves = core[is_first], core[~is_first]
        left = max(budget * (1 + _ROUNDING) - math.fsum(self.cost[base].tolist()), 0)
        moves = moves[self.cost[moves] - self.cost[base[self.site[moves]]] <= left + budget * _ROUNDING]
        start, ceiling = self.net[base].sum(), math.inf
        if not len(moves):
            return base, start
        old = base[self.site[moves]]
        search = Search(self.site[moves], self.cost[old], self.cost[moves], self.net[moves] - self.net[old], left)
        for _ in range(_MOST_CUTS):
            taken, most = search.run(until, slack)
            ceiling = min(ceiling, start + most)
            if taken is None:
                break
            choice = base.copy()
            choice[self.site[moves[taken]]] = moves[taken]
            if self.fits(choice, budget):
                return choice, ceiling
            # The solver's tolerance let the budget be passed by a hair.
            search.forbid(taken)
        return None, ceiling
