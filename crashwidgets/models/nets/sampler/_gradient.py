"""Moves of the weights into the hidden units that follow the posterior's gradient and curvature.

Near its present weights a network is almost linear in them, and a linear model's posterior is normal (the Gauss-Newton
approximation). A move is drawn from that normal distribution, and is tested with the one that leads back, as in
Girolami and Calderhead's (2011) simplified manifold Langevin algorithm.
"""

import contextlib
from collections.abc import Callable

import numpy as np

from .._prior import INNER_SD
from ._moves import pick_one, pick_working_unit
from ._population import Population, State, unwhiten

# Curvatures are raised by this share, which outweighs their rounding in single precision.
_DAMPING = 1e-5


def slide(nets: Population, step: np.ndarray) -> np.ndarray:
    """Move all the weights of all hidden units at once, and mark the chains that moved. A `step` of 1 is a new draw."""
    linked = nets.now.inner != 0
    return _move(nets, nets.now.direct, linked, step, 0.0, lambda inner: nets.state_of(nets.now.direct, inner), linked)


def rewire(nets: Population) -> None:
    """Add, remove or replace one connection of a working unit, and draw its weights anew to suit.

    Now and then the same input's direct connection is toggled too, so that one can take over from the other.
    """
    rng, chains, (slot, weights) = nets.rng, nets.chains, pick_working_unit(nets)
    before, kind = weights != 0, rng.random(len(slot))
    adds, removes = kind < 0.65, kind > 0.35
    after, links = before.copy(), before.sum(axis=1)
    after[chains, pick_one(rng, ~before)] |= adds
    after[chains, pick_one(rng, before)] &= ~removes
    new_links, width = links + adds - removes, before.shape[1]
    possible = (links > 0) & (new_links > 0) & ~(adds & (links == width))
    forth = np.where(adds, width - links, 1) * np.where(removes, links, 1)
    back = np.where(removes, width - new_links, 1) * np.where(adds, new_links, 1)
    log_ratio = np.where(possible, np.log(np.maximum(forth, 1) / np.maximum(back, 1)), -np.inf)

    direct = nets.now.direct.copy()
    direct[:, 1:] ^= (before != after)[:, 1:] & (rng.random((len(slot), 1)) < 0.3)
    was, kept = np.zeros((2, *nets.now.inner.shape), dtype=bool)
    was[chains, slot], kept[chains, slot] = before, after
    whole = np.ones(len(slot))
    _move(nets, direct, kept, whole, log_ratio, lambda inner: nets.state_with(direct, slot, inner[chains, slot]), was)


def _move(
    nets: Population,
    direct: np.ndarray,
    kept: np.ndarray,
    step: np.ndarray,
    log_ratio: np.ndarray | float,
    work_out: Callable[[np.ndarray], State],
    was: np.ndarray,
) -> np.ndarray:
    """Replace the weights that `was` marks with weights where `kept` marks. If the two differ, `step` must be 1."""
    now, rows, taken = nets.now, nets.chains[:, None], np.zeros(len(nets.chains), dtype=bool)
    free = (was | kept).reshape(len(rows), -1)
    places = np.argsort(~free, axis=1, kind="stable")[:, : max(1, free.sum(axis=1).max())]
    was, kept = (marks.reshape(free.shape)[rows, places] for marks in (was, kept))
    inner = now.inner.reshape(free.shape).copy()
    old, step = inner[rows, places] * was, step[:, None]
    # Rounding can leave a nearly perfect fit with no normal approximation, and the other moves must then serve.
    with contextlib.suppress(np.linalg.LinAlgError):
        factor, centre = _approximate(nets, now, places, old, direct, kept)
        shock = nets.rng.standard_normal(old.shape) * kept
        new = unwhiten(factor, centre + np.sqrt(1 - step**2) * _whiten(factor, centre, old) + step * shock) * kept
        inner[rows, places] = np.where(was | kept, new, inner[rows, places])
        trial = work_out(inner.reshape(now.inner.shape))

        factor_back, centre = _approximate(nets, trial, places, new, now.direct, was)
        expected = np.sqrt(1 - step**2) * _whiten(factor_back, centre, new)
        shock_back = (_whiten(factor_back, centre, old) - expected) / step
        log_ratio = log_ratio + _log_density(factor_back, shock_back, was) - _log_density(factor, shock, kept)
        taken = nets.passes(trial.score - now.score + log_ratio)
        nets.adopt(taken, trial, taken)
    return taken


def _approximate(
    nets: Population, state: State, places: np.ndarray, weights: np.ndarray, direct: np.ndarray, kept: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give L and c for which Lᵀw − c is standard normal, w being the `kept` weights of the linearised network.

    The network is linearised in the `weights` at its flattened `places`, and the output weights are integrated out.
    """
    inputs, linear = len(nets.x), len(nets.prior.output_sds)
    unit, source = np.divmod(places, inputs)
    onward = nets.outer(state, slice(None), 0.0)[nets.chains[:, None], inputs + unit]
    gram, with_target = _cross_products(nets, state, unit, source)
    with_target += (gram[:, :, linear:] @ (onward * weights)[:, :, None])[:, :, 0]

    sds = np.concatenate([np.tile(nets.prior.output_sds, (len(kept), 1)), onward * kept], axis=1)
    sds[:, :inputs] *= direct
    precision = np.append(np.ones(linear), np.full(kept.shape[1], INNER_SD**-2))
    heated = sds * nets.heat[:, None]
    bordered = np.empty((len(kept), len(precision) + 1, len(precision) + 1))
    bordered[:, :-1, :-1] = gram * (heated[:, :, None] * sds[:, None, :]) + np.diag(precision)
    # Any corner that keeps the matrix positive definite gives the same border.
    bordered[:, -1, :-1], bordered[:, :, -1] = heated * with_target, 1e100
    factor = np.linalg.cholesky(bordered)
    return factor[:, linear:-1, linear:-1], factor[:, -1, linear:-1]


def _cross_products(
    nets: Population, state: State, unit: np.ndarray, source: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give those of the inputs, the units and the units' derivatives: with each other, and with the target."""
    slopes = (1 - state.units * state.units)[nets.chains[:, None], unit]
    slopes *= nets.fixed[source]
    weighted = slopes * nets.weights
    with_fixed = (weighted.reshape(-1, len(nets.weights)) @ nets.fixed.T).reshape(*unit.shape, -1)
    own = (weighted @ slopes.mT) * (1 + _DAMPING * np.eye(unit.shape[1]))
    lower = np.concatenate([with_fixed[:, :, :-1], weighted @ state.units.mT, own], axis=2)
    upper = np.concatenate([state.gram[:, :-1, :-1], lower[:, :, : -unit.shape[1]].mT], axis=2)
    return np.concatenate([upper, lower], axis=1), np.concatenate(
        [state.gram[:, -1, :-1], with_fixed[:, :, -1]], axis=1
    )


def _whiten(factor: np.ndarray, centre: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (weights[:, None, :] @ factor)[:, 0] - centre


def _log_density(factor: np.ndarray, shock: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Give the log density of a proposal, but for its step, which is the same both ways."""
    return np.vecdot(np.log(factor.diagonal(axis1=1, axis2=2)) - 0.5 * (shock**2 + np.log(2 * np.pi)), kept)
