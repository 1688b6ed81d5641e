"""The random mutations and the crossover of evolutionary Monte Carlo. Each proposes a change to every chain at once."""

import functools
import math
from collections.abc import Callable

import numpy as np

from .._prior import INNER_SD, log_normal
from ._population import Population, Proposal

# A new connection's weight is drawn at one of these spreads, since a unit that fits well tolerates only a small one.
_BIRTH_SDS = np.array([1, 0.3, 0.08]) * INNER_SD
# The chance that a change to an input's hidden connection toggles its direct one too.
_DIRECT_TOO = 0.2


def shift_weights(nets: Population) -> Proposal:
    """Move most weights of one working hidden unit. Steps of many sizes suit every temperature without tuning."""
    rng, (slot, weights) = nets.rng, pick_working_unit(nets)
    step = 3 * nets.x.shape[1] ** (-0.5 * rng.random((len(slot), 1)))
    moving = (weights != 0) & (rng.random(weights.shape) < 0.7)
    return Proposal(nets.now.direct, slot, weights + step * rng.standard_normal(weights.shape) * moving)


def stretch_unit(nets: Population) -> Proposal:
    """Make one working unit's bend sharper or gentler where it stands, by scaling all of its weights."""
    rng, (slot, weights) = nets.rng, pick_working_unit(nets)
    log_scale = 0.1 ** rng.random(len(slot)) * rng.standard_normal(len(slot))
    return Proposal(
        nets.now.direct, slot, weights * np.exp(log_scale)[:, None], np.count_nonzero(weights, 1) * log_scale
    )


def toggle_direct(nets: Population) -> Proposal:
    """Add or remove the connection from one input straight to the output."""
    direct = nets.now.direct.copy()
    direct[nets.chains, 1 + below(nets.rng, len(nets.x) - 1, len(direct))] ^= True
    return Proposal(direct)


def toggle_inner(nets: Population) -> Proposal:
    """Add or remove one connection into a working hidden unit, but never its last one.

    Now and then the same input's direct connection is toggled too, so that one can take over from the other.
    """
    rng, chains, (slot, weights) = nets.rng, nets.chains, pick_working_unit(nets)
    source, direct, was_working = below(rng, len(nets.x), len(slot)), nets.now.direct.copy(), weights.any(axis=1)
    old = weights[chains, source]
    born = _BIRTH_SDS[below(rng, len(_BIRTH_SDS), len(slot))] * rng.standard_normal(len(slot))
    dies = old != 0
    weights[chains, source] = np.where(dies, 0, born)
    direct[chains, source] ^= (source > 0) & (rng.random(len(slot)) < _DIRECT_TOO)
    log_birth = _log_birth_density(np.where(dies, old, born))
    log_ratio = np.where(was_working & weights.any(axis=1), np.where(dies, log_birth, -log_birth), -np.inf)
    return Proposal(direct, slot, weights, log_ratio)


def move_connection(nets: Population) -> Proposal:
    """Hand one weight of a working unit to an input that it lacks, with either sign, as related inputs can stand in."""
    rng, chains, (slot, weights) = nets.rng, nets.chains, pick_working_unit(nets)
    linked = weights != 0
    old, new = pick_one(rng, linked), pick_one(rng, ~linked)
    moved = weights[chains, old] * np.where(rng.random(len(slot)) < 0.5, 1, -1)
    weights[chains, old], weights[chains, new] = 0, moved
    return Proposal(nets.now.direct, slot, weights, np.where(linked.all(axis=1), -np.inf, 0))


def renew_unit(nets: Population) -> Proposal:
    """Replace a whole hidden unit with a random one. Either may be empty, so this is how units are born and die."""
    return replace_unit(nets, random_units(nets.rng, nets.now.direct.shape), _log_unit_density)


def replace_unit(nets: Population, new: np.ndarray, log_density: Callable[[np.ndarray], np.ndarray]) -> Proposal:
    """Put new units, drawn with a known density, in random slots. Direct connections may take over or give way."""
    slot = below(nets.rng, nets.prior.hidden, len(new))
    old, direct = nets.now.inner[nets.chains, slot], nets.now.direct.copy()
    direct[:, 1:] ^= ((old != 0) != (new != 0))[:, 1:] & (nets.rng.random((len(slot), 1)) < _DIRECT_TOO)
    return Proposal(direct, slot, new, log_density(old) - log_density(new))


def cross_over(nets: Population) -> Proposal:
    """Pair the chains within each run, and let each pair swap a hidden unit. The exact, coldest chain stays out."""
    shuffled = nets.rng.permuted(nets.ladder, axis=1).reshape(-1, 2)
    partner, log_ratio = np.empty_like(nets.chains), np.zeros(len(nets.chains))
    partner[shuffled], log_ratio[nets.ladder[:, 0]] = shuffled[:, ::-1], -np.inf
    slot = nets.rng.integers(nets.prior.hidden, size=len(partner))
    return Proposal(nets.now.direct, slot, nets.now.inner[partner, slot[partner]], log_ratio, partner)


def random_units(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Draw hidden units that have a few connections each, with weights from the prior."""
    return INNER_SD * rng.standard_normal(shape) * (rng.random(shape) < _link_chances(shape[-1]))


def pick_working_unit(nets: Population) -> tuple[np.ndarray, np.ndarray]:
    """Choose one of each chain's connected units, and give its slot and weights."""
    slot = pick_one(nets.rng, np.asarray(nets.now.inner.any(axis=2)))
    return slot, nets.now.inner[nets.chains, slot]


def pick_one(rng: np.random.Generator, marks: np.ndarray) -> np.ndarray:
    """Choose one of the marked places in each row at random, or the first if none is marked."""
    return (marks * rng.random(marks.shape)).argmax(axis=1)


def below(rng: np.random.Generator, limit: int, size: int) -> np.ndarray:
    """Draw whole numbers from 0 up to a limit, several times faster than `rng.integers` draws so few."""
    return (limit * rng.random(size)).astype(np.intp)


def _log_birth_density(weights: np.ndarray) -> np.ndarray:
    densities = np.exp(-0.5 * (weights[:, None] / _BIRTH_SDS) ** 2) @ (1 / _BIRTH_SDS)
    return np.log(densities / len(_BIRTH_SDS) / math.sqrt(2 * math.pi) + 1e-300)


@functools.cache
def _link_chances(width: int) -> np.ndarray:
    return np.array([0.5, *[1 / width] * (width - 1)])


def _log_unit_density(weights: np.ndarray) -> np.ndarray:
    linked, chances = weights != 0, _link_chances(weights.shape[1])
    pattern = linked @ np.log(chances / (1 - chances))
    return pattern + log_normal((weights**2).sum(axis=1), linked.sum(axis=1), INNER_SD)
