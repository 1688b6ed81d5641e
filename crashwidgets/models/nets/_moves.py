"""The mutations and the crossover of evolutionary Monte Carlo. Each proposes a change to every chain at once."""

import math

import numpy as np

from ._population import Population, Proposal
from ._prior import INNER_SD, log_normal

# A new connection's weight is drawn at one of these spreads, since a unit that fits well tolerates only a small one.
_BIRTH_SDS = np.array([1, 0.3, 0.08]) * INNER_SD


def shift_weights(nets: Population) -> Proposal:
    """Move the weights of one working hidden unit. Steps of many sizes suit every temperature without tuning."""
    rng, chains = nets.rng, nets.chains
    slot = (nets.inner.any(axis=2) * rng.random(nets.inner.shape[:2])).argmax(axis=1)
    weights = nets.inner[chains, slot]
    smallest = 1 / math.sqrt(nets.x.shape[1] + 1)
    step = smallest ** rng.random((len(chains), 1))
    return Proposal(nets.direct, slot, weights + step * rng.standard_normal(weights.shape) * (weights != 0))


def stretch_unit(nets: Population) -> Proposal:
    """Make one working unit's bend sharper or gentler where it stands, by scaling all of its weights."""
    rng, chains = nets.rng, nets.chains
    slot = (nets.inner.any(axis=2) * rng.random(nets.inner.shape[:2])).argmax(axis=1)
    weights = nets.inner[chains, slot]
    log_scale = 0.1 ** rng.random(len(chains)) * rng.standard_normal(len(chains))
    return Proposal(nets.direct, slot, weights * np.exp(log_scale)[:, None], np.count_nonzero(weights, 1) * log_scale)


def toggle_direct(nets: Population) -> Proposal:
    """Add or remove the connection from one input straight to the output."""
    direct = nets.direct.copy()
    direct[nets.chains, nets.rng.integers(1, len(nets.x), len(direct))] ^= True
    return Proposal(direct)


def toggle_inner(nets: Population) -> Proposal:
    """Add or remove one connection into a hidden unit.

    Half of the time the same input's direct connection is toggled too, so that one can take over from the other.
    """
    rng, chains, n = nets.rng, nets.chains, len(nets.chains)
    slot, source = rng.integers(nets.prior.hidden, size=n), rng.integers(len(nets.x), size=n)
    weights, direct = nets.inner[chains, slot], nets.direct.copy()
    old, born = weights[chains, source], rng.standard_normal(n) * _BIRTH_SDS[rng.integers(len(_BIRTH_SDS), size=n)]
    dies = old != 0
    weights[chains, source] = np.where(dies, 0, born)
    direct[chains, source] ^= (source > 0) & (rng.random(n) < 0.5)
    standard = np.where(dies, old, born)[:, None] / _BIRTH_SDS
    log_birth = np.log((np.exp(-0.5 * standard**2) / _BIRTH_SDS).mean(axis=1) / math.sqrt(2 * math.pi) + 1e-300)
    return Proposal(direct, slot, weights, np.where(dies, log_birth, -log_birth))


def renew_unit(nets: Population) -> Proposal:
    """Replace a whole hidden unit with a random one, which may be empty."""
    rng, slot = nets.rng, nets.rng.integers(nets.prior.hidden, size=len(nets.chains))
    old, new = nets.inner[nets.chains, slot], random_units(rng, nets.direct.shape)
    direct = nets.direct.copy()
    direct[:, 1:] ^= ((old != 0) != (new != 0))[:, 1:] & (rng.random((len(slot), 1)) < 0.5)
    return Proposal(direct, slot, new, _log_unit_density(old) - _log_unit_density(new))


def cross_over(nets: Population, runs: int) -> Proposal:
    """Pair the chains within each independent run, and let each pair swap a hidden unit."""
    shuffled = nets.rng.permuted(nets.chains.reshape(runs, -1), axis=1).reshape(-1, 2)
    partner = np.empty_like(nets.chains)
    partner[shuffled] = shuffled[:, ::-1]
    slot = nets.rng.integers(nets.prior.hidden, size=len(partner))
    return Proposal(nets.direct, slot, nets.inner[partner, slot[partner]], partner=partner)


def random_units(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Draw hidden units that have a few connections each, with weights from the prior."""
    return INNER_SD * rng.standard_normal(shape) * (rng.random(shape) < _link_chances(shape[-1]))


def _link_chances(width: int) -> np.ndarray:
    return np.array([0.5, *[1 / width] * (width - 1)])


def _log_unit_density(weights: np.ndarray) -> np.ndarray:
    linked, chances = weights != 0, _link_chances(weights.shape[1])
    pattern = linked @ np.log(chances / (1 - chances))
    return pattern + log_normal((weights**2).sum(axis=1), linked.sum(axis=1), INNER_SD)
