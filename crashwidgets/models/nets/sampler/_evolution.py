"""Evolutionary Monte Carlo over a network's connections and weights.

Each independent run is a population of chains on a ladder of temperatures. A generation mutates every chain, crosses
pairs over and lets neighbours on the ladder exchange places. Only the coldest chain of a run samples the posterior.
Steps, temperatures and the stand-in are tuned only in the warm-up, so that all draws come from one fixed Markov kernel.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._progress import checkpoint
from .._networks import Networks
from .._prior import Prior
from . import _gradient, _moves
from ._exact import ExactChains
from ._likelihoods import Likelihood
from ._population import Population
from ._stand_in import StandIn

RUNS = 4
DRAWS_PER_RUN = 250
_DISCARDED_SHARE = 0.25
# Each check for convergence comes after this many times the generations of the last.
_CHECK_GROWTH = 1.2
_RETUNE_EVERY = 10
# The shares of gradient moves and of exchanges that tuning aims to have accepted.
_SLIDE_RATE = 0.4
_EXCHANGE_RATE = 0.3
# In units of the stand-in's total weight, which is roughly a number of rows. No chain need be hotter than the second.
_STRONG_DATA = 1000
_HOTTEST_INFORMATION = 20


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
    evolution, warm_up = _Evolution(x, likelihood, prior, plan, rng), int(_DISCARDED_SHARE * plan.least)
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
        networks = _spaced(history, int(_DISCARDED_SHARE * length))
        if length >= plan.most or is_enough(networks):
            return networks, length
        done, length = length, min(plan.most, int(_CHECK_GROWTH * length) + 1)


def _spaced(history: dict[int, Networks], first: int) -> Networks:
    """Join draws from evenly spaced generations."""
    times = np.array(list(history))
    kept = np.unique(times[np.searchsorted(times, np.linspace(first, times[-1], DRAWS_PER_RUN).astype(int))])
    parts = ((history[time].inner, history[time].outer, history[time].dispersion) for time in kept.tolist())
    return Networks(*map(np.concatenate, zip(*parts, strict=True)))


class _Evolution:
    """The chains, with each rung's gradient step and each gap between the logarithms of neighbouring temperatures."""

    def __init__(
        self, x: np.ndarray, likelihood: Likelihood, prior: Prior, plan: Plan, rng: np.random.Generator
    ) -> None:
        stand_in = StandIn(x, likelihood)
        information = stand_in.weights.sum()
        # Strong data leave deep valleys between good networks. The number is even, so that chains can pair off.
        rungs = 4 if information < _STRONG_DATA else 8
        self._span = max(np.log(information / _HOTTEST_INFORMATION), 1)
        self.steps, self.gaps = np.full(rungs, 0.4), np.full(rungs - 1, 0.4)
        self._mutations, self._rng = plan.mutations, rng
        self._exchanged, self._slid = np.zeros(rungs - 1), np.full(rungs, _SLIDE_RATE)
        inner = _moves.random_units(rng, (plan.runs * rungs, prior.hidden, len(x)))
        # With one input, only a working unit brings a network up to the fewest connections that the prior allows.
        inner[:, :1, 0] = rng.standard_normal(inner[:, :1, 0].shape)
        self.nets = Population(stand_in, prior, inner, self._heats(), rng)
        self.exact = ExactChains(self.nets, x, likelihood)
        self._menu = self._list_mutations()

    def advance(self, generation: int) -> None:
        """Run one generation."""
        self.exact.correct(self._mutate)
        self.exact.move_dispersion()
        if generation % 2:
            self.exact.walk()
        elif self.nets.prior.hidden:
            self.nets.attempt(_moves.cross_over(self.nets))
        for first in 0, 1:
            self._exchanged[first::2] = self.exact.exchange(first)

    def tune(self, generation: int, warm_up: int) -> None:
        """Nudge steps and temperatures toward their rates of acceptance, and the stand-in toward the coldest chains."""
        gain = 1 / np.sqrt(10 + generation)
        self.steps = np.clip(self.steps * np.exp(gain * (self._slid - _SLIDE_RATE)), 0.01, 1)
        self.gaps = np.clip(self.gaps * np.exp(gain * (self._exchanged - _EXCHANGE_RATE)), 0.25, 1.5)
        self.gaps *= min(1, self._span / self.gaps.sum())
        self._slid[:] = _SLIDE_RATE
        if (warm_up - 1 - generation) % _RETUNE_EVERY == 0:
            _, at_rows, at_cells = self.exact.outputs
            memory = generation / (generation + 4 * _RETUNE_EVERY)
            self.nets.stand_in.recentre(at_rows, at_cells, self.exact.dispersion, memory)
            self.nets.retune(self._heats())
            self.exact.refresh()

    def _heats(self) -> np.ndarray:
        return np.exp(-np.append(0, self.gaps).cumsum())

    def _mutate(self) -> None:
        """Take mutations in a random order, which makes their whole sequence reversible."""
        for choice in self._rng.permutation(len(self._menu))[: self._mutations]:
            self._menu[choice]()

    def _list_mutations(self) -> Sequence[Callable[[], None]]:
        nets = self.nets

        def plain(propose: Callable[[Population], _moves.Proposal]) -> Callable[[], None]:
            return lambda: nets.attempt(propose(nets))

        if not nets.prior.hidden:
            return [plain(_moves.toggle_direct)] * 2
        blind = [_moves.toggle_direct, _moves.toggle_inner, _moves.renew_unit] * 2
        blind += [_moves.renew_unit, _moves.shift_weights, _moves.stretch_unit]
        return [*map(plain, blind), self._slide, *[lambda: _gradient.rewire(nets)] * 2]

    def _slide(self) -> None:
        step = np.empty(len(self.nets.chains))
        step[self.nets.ladder] = self.steps
        taken = _gradient.slide(self.nets, step * self._rng.uniform(0.4, 1, len(step)))
        self._slid = taken[self.nets.ladder].mean(axis=0)
