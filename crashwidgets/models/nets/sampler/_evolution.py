"""Evolutionary Monte Carlo over a network's connections and weights.

Each independent run is a population of chains on a ladder of temperatures. A generation mutates every chain, crosses
pairs over and lets neighbours on the ladder exchange places. Only the coldest chain of a run samples the posterior.
Steps, temperatures, the stand-in and the gene pool change only before the first draw that is kept, so that all draws
come from one fixed Markov kernel.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._progress import checkpoint
from .._networks import Networks
from .._prior import Prior
from . import _gradient, _moves
from ._exact import ExactChains
from ._gene_pool import GenePool
from ._likelihoods import Likelihood
from ._population import Population
from ._stand_in import StandIn

RUNS = 4
DRAWS_PER_RUN = 250
_WARM_UP_SHARE = 0.25
# Runs that still disagree after so many generations count them all as warm-up, which gives them a richer gene pool.
_LONG_WARM_UP = 1200
# Each check for convergence comes after this many times the generations of the last.
_CHECK_GROWTH = 1.2
_RETUNE_EVERY = 10
# The shares of gradient moves and of exchanges that tuning aims to have accepted.
_SLIDE_RATE = 0.4
_EXCHANGE_RATE = 0.25
# Each gap between log temperatures is this many times the one below it.
_WIDENING = 1.15
_MUTATIONS_PER_EXCHANGE = 4
# In units of the stand-in's total weight, which is roughly a number of rows. No chain need be hotter than the second.
_STRONG_DATA = 1000
_HOTTEST_INFORMATION = 20
# The ladder's length for weak data, and for strong.
_FEW_RUNGS, _MANY_RUNGS = 4, 10
# The gene pool is drawn from so many of the coldest rungs.
_POOL_RUNGS = 4
_NOTE_EVERY = 4


@dataclass(frozen=True)
class Plan:
    """How hard to work.

    The runs are first checked after `least` generations, of which a quarter are the warm-up, and end by `most`. A
    generation has so many `mutations`.
    """

    least: int
    most: int
    mutations: int = 3
    runs: int = RUNS


def sample(
    x: np.ndarray,
    likelihood: Likelihood,
    prior: Prior,
    plan: Plan,
    rng: np.random.Generator,
    is_enough: Callable[[Networks], bool] = lambda _: False,
) -> tuple[Networks, int]:
    """Draw networks from the posterior, ordered by time and then by run, and say how many generations that took.

    `x` is inputs by rows, the first all ones. The runs end early once their draws are enough.
    """
    # Once a block this large has been freed, glibc reuses the memory of temporary arrays and stops mapping it anew.
    np.empty(2_000_000)
    evolution, warm_up = _Evolution(x, likelihood, prior, plan, rng), int(_WARM_UP_SHARE * plan.least)
    for generation in range(warm_up):
        checkpoint(generation / plan.most, "Warming up")
        evolution.advance(generation)
        evolution.tune(generation, warm_up)
    history: dict[int, Networks] = {}
    done, length = warm_up, plan.least
    while True:
        # Long runs are thinned as they go, to bound the memory.
        stride = max(1, length // (8 * DRAWS_PER_RUN))
        for generation in range(done, length):
            checkpoint(generation / plan.most, "Sampling networks")
            evolution.advance(generation)
            if generation % stride == 0:
                history[generation] = evolution.exact.draw()
        networks = _spaced(history)
        if length >= plan.most or is_enough(networks):
            return networks, length
        done, length = length, min(plan.most, int(_CHECK_GROWTH * length) + 1)
        if warm_up < _LONG_WARM_UP <= done <= plan.most / 2:
            evolution.stock_pool()
            history, warm_up, length = {}, done, 2 * done


def _spaced(history: dict[int, Networks]) -> Networks:
    """Join draws from evenly spaced generations."""
    times = np.array(list(history))
    kept = np.unique(times[np.searchsorted(times, np.linspace(times[0], times[-1], DRAWS_PER_RUN).astype(int))])
    parts = ((history[time].inner, history[time].outer, history[time].dispersion) for time in kept.tolist())
    return Networks(*map(np.concatenate, zip(*parts, strict=True)))


class _Evolution:
    """The chains, with each rung's gradient step and the logarithm of the highest temperature."""

    def __init__(
        self, x: np.ndarray, likelihood: Likelihood, prior: Prior, plan: Plan, rng: np.random.Generator
    ) -> None:
        stand_in = StandIn(x, likelihood)
        information = stand_in.weights.sum()
        # Strong data leave deep valleys between good networks. The number is even, so that chains can pair off.
        rungs = _FEW_RUNGS if information < _STRONG_DATA else _MANY_RUNGS
        self._widest = max(np.log(information / _HOTTEST_INFORMATION), 1)
        self.steps, self.span = np.full(rungs, 0.4), min(0.5 * (rungs - 1), self._widest)
        self._mutations, self._rng = plan.mutations if prior.hidden else min(plan.mutations, 2), rng
        self._exchanged, self._slid = np.zeros(rungs - 1), np.full(rungs, _SLIDE_RATE)
        inner = _moves.random_units(rng, (plan.runs * rungs, prior.hidden, len(x)))
        # With one input, only a working unit brings a network up to the fewest connections that the prior allows.
        inner[:, :1, 0] = rng.standard_normal(inner[:, :1, 0].shape)
        self.nets = Population(stand_in, prior, inner, self._heats(), rng)
        self.exact = ExactChains(self.nets, x, likelihood)
        self._seen: deque[np.ndarray] = deque(maxlen=_LONG_WARM_UP // _NOTE_EVERY)
        self._note_units()
        self.stock_pool()
        self._menu, frequencies = zip(*self._list_mutations(), strict=True)
        self._chances = np.array(frequencies) / sum(frequencies)

    def advance(self, generation: int) -> None:
        """Run one generation."""
        self.exact.correct(self._mutate)
        if generation % 2:
            self.exact.walk()
        else:
            self.exact.move_dispersion()
        if self.nets.prior.hidden:
            self.nets.attempt(_moves.cross_over(self.nets))
        for first in 0, 1:
            self._exchanged[first::2] = self.exact.exchange(first)
        if generation % _NOTE_EVERY == 0:
            self._note_units()

    def tune(self, generation: int, warm_up: int) -> None:
        """Nudge steps and temperatures toward their rates of acceptance, and the stand-in toward the coldest chains."""
        gain = 1 / np.sqrt(10 + generation)
        self.steps = np.clip(self.steps * np.exp(gain * (self._slid - _SLIDE_RATE)), 0.01, 1)
        self.span = np.clip(self.span * np.exp(gain * (self._exchanged.mean() - _EXCHANGE_RATE)), 1, self._widest)
        self._slid[:] = _SLIDE_RATE
        if (warm_up - 1 - generation) % _RETUNE_EVERY == 0:
            _, at_rows, at_cells = self.exact.outputs
            memory = generation / (generation + 4 * _RETUNE_EVERY)
            self.nets.stand_in.recentre(at_rows, at_cells, self.exact.dispersion, memory)
            self.nets.retune(self._heats())
            self.exact.refresh()
            self.stock_pool()

    def stock_pool(self) -> None:
        """Fill the gene pool from the units noted so far, leaving out the earliest."""
        if self.nets.prior.hidden:
            self._pool = GenePool(np.concatenate(list(self._seen)[len(self._seen) // 5 :]), self._rng)

    def _note_units(self) -> None:
        units = self.nets.now.inner[self.nets.ladder[:, :_POOL_RUNGS]]
        self._seen.append(units.reshape(-1, len(self.nets.x)))

    def _heats(self) -> np.ndarray:
        heights = _WIDENING ** np.arange(len(self.steps)) - 1
        return np.exp(-self.span * heights / heights[-1])

    def _mutate(self) -> None:
        """Take mutations at random, which makes their sequence reversible. Meanwhile the hotter chains exchange."""
        for done, choice in enumerate(self._rng.choice(len(self._menu), self._mutations, p=self._chances)):
            if done and done % _MUTATIONS_PER_EXCHANGE == 0:
                self.exact.exchange(1 + done // _MUTATIONS_PER_EXCHANGE % 2)
            self._menu[choice]()

    def _list_mutations(self) -> Sequence[tuple[Callable[[], None], float]]:
        """Give each mutation and its frequency. Gradient moves are rare, as each costs six to ten random ones."""
        nets = self.nets

        def plain(propose: Callable[[Population], _moves.Proposal]) -> Callable[[], None]:
            return lambda: nets.attempt(propose(nets))

        if not nets.prior.hidden:
            return [(plain(_moves.toggle_direct), 1)]
        return [
            (plain(_moves.toggle_direct), 4),
            (plain(_moves.toggle_inner), 13),
            (plain(_moves.move_connection), 6),
            (plain(_moves.renew_unit), 6),
            (plain(_moves.shift_weights), 8),
            (plain(_moves.stretch_unit), 3),
            (lambda: nets.attempt(self._pool.recall_unit(nets)), 10),
            (self._slide, 1.3),
            (lambda: _gradient.rewire(nets), 0.7),
        ]

    def _slide(self) -> None:
        step = np.empty(len(self.nets.chains))
        step[self.nets.ladder] = self.steps
        taken = _gradient.slide(self.nets, step * self._rng.uniform(0.4, 1, len(step)))
        self._slid = taken[self.nets.ladder].mean(axis=0)
