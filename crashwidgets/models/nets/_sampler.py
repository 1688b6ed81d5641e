"""Evolutionary Monte Carlo over a network's connections and weights.

Each independent run is a population of chains on a ladder of temperatures. A generation mutates every chain, crosses
pairs over and lets neighbours on the ladder exchange places. Only the coldest chain of a run samples the posterior.
"""

from collections.abc import Sequence

import numpy as np

from .._progress import checkpoint
from . import _moves
from ._likelihoods import Likelihood
from ._networks import Networks
from ._population import Population
from ._prior import Prior

RUNS = 4
# One over each temperature. There must be an even number, so that every chain has a partner for the crossover.
LADDER = tuple(1.5**-rung for rung in range(4))
DRAWS_PER_RUN = 250
WARM_UP_SHARE = 0.25
_RECENTRE_EVERY = 5

_MUTATIONS = (
    _moves.toggle_inner,
    _moves.shift_weights,
    _moves.renew_unit,
    _moves.toggle_inner,
    _moves.stretch_unit,
    _moves.renew_unit,
)


def sample(
    x: np.ndarray,
    likelihood: Likelihood,
    prior: Prior,
    generations: int,
    rng: np.random.Generator,
    ladder: Sequence[float] = LADDER,
    runs: int = RUNS,
) -> Networks:
    """Draw networks from the posterior, ordered by time and then by run. `x` is inputs by rows, the first all ones."""
    nets = _found(x, likelihood, prior, np.tile(ladder, runs), rng)
    warm_up = int(WARM_UP_SHARE * generations)
    kept_at = set(np.linspace(warm_up, generations - 1, DRAWS_PER_RUN).astype(int).tolist())
    draws = []
    for generation in range(generations):
        checkpoint(generation / generations, "Warming up" if generation < warm_up else "Sampling networks")
        _evolve(nets, runs, generation)
        outer = nets.outer()
        output = nets.output(outer)
        nets.dispersion = likelihood.move_dispersion(output, nets.dispersion, nets.heat, rng)
        cold = _moves.rungs(nets, runs)[:, 0]
        if generation in kept_at:
            draws.append((nets.inner[cold], outer[cold], nets.dispersion[cold]))
        # The stand-in follows the chains only while they warm up, so that the draws come from one fixed Markov kernel.
        if generation < warm_up and generation % _RECENTRE_EVERY == 0 and not likelihood.is_quadratic:
            likelihood.recentre(output[cold], nets.dispersion[cold])
            nets.weigh_rows()
        nets.settle(outer)
    return Networks(*map(np.concatenate, zip(*draws, strict=True)))


def _found(
    x: np.ndarray, likelihood: Likelihood, prior: Prior, heat: np.ndarray, rng: np.random.Generator
) -> Population:
    """Start each chain with every direct connection and its own random hidden units."""
    inner = _moves.random_units(rng, (len(heat), prior.hidden, len(x)))
    # With one input, only a working unit brings a network up to the fewest connections that the prior allows.
    inner[:, :1, 0] = rng.standard_normal(inner[:, :1, 0].shape)
    return Population(x, likelihood, prior, heat, np.ones((len(heat), len(x)), dtype=bool), inner, rng)


def _evolve(nets: Population, runs: int, generation: int) -> None:
    nets.attempt(_moves.toggle_direct(nets))
    if nets.prior.hidden:
        for mutate in _MUTATIONS:
            nets.attempt(mutate(nets))
        nets.attempt(_moves.cross_over(nets, runs))
    nets.attempt(_moves.exchange(nets, runs, first=generation % 2))
    nets.move_outer()
