"""Every chain of the sampler as one set of arrays, and the Metropolis test of a change to them under the stand-in.

Given its hidden units, a network is linear in the weights into its output. Those weights are held as their best values
under the stand-in, plus standard normal `noise` scaled by their uncertainty. A changed hidden unit therefore arrives
with output weights that suit it, which is what lets connections be born and die at a useful rate.
"""

from typing import NamedTuple

import numpy as np

from .._prior import Prior
from ._stand_in import StandIn

# Up to this total weight, cross-products in single precision put the evidence out by only a few thousandths.
_MOST_FOR_SINGLE = 3e4
# The prior's λ grows as this power of the temperature. Without that, hot networks lose most of their connections, and
# seldom find enough of them again to come back down the ladder.
_GROWTH = 0.5


class Proposal(NamedTuple):
    """A change for every chain: its direct connections, and perhaps new weights for the hidden unit in one slot.

    `log_ratio` is ln q(back) − ln q(forth). A chain and its `partner` accept or refuse together.
    """

    direct: np.ndarray
    slot: np.ndarray | None = None
    weights: np.ndarray | None = None
    log_ratio: np.ndarray | float = 0.0
    partner: np.ndarray | None = None


class State(NamedTuple):
    """A network for each chain.

    Attributes
    ----------
    direct : chains by inputs
        Which inputs are connected straight to the output. The first input is the constant 1.
    inner : chains by units by inputs
        The weights into the hidden units. 0 is no connection.
    units : chains by units by cells
        The hidden units' values, in single precision where that is enough.
    gram : chains by columns by columns
        Weighted cross-products of the inputs, the units and, last, the stand-in's target.
    factor, score
        The Cholesky factor of the output weights' precision, bordered by the target; the log of prior times evidence.
    """

    direct: np.ndarray
    inner: np.ndarray
    units: np.ndarray
    gram: np.ndarray
    factor: np.ndarray
    score: np.ndarray


class Population:
    """The chains of several independent runs.

    `ladder` lists each run's chains from the coldest to the hottest, and `heat` is one over each chain's temperature.
    """

    def __init__(
        self, stand_in: StandIn, prior: Prior, inner: np.ndarray, heats: np.ndarray, rng: np.random.Generator
    ) -> None:
        self.stand_in, self.prior, self.rng, self.x = stand_in, prior, rng, stand_in.x
        self.chains = np.arange(len(inner))
        self.ladder, self.heat = self.chains.reshape(-1, len(heats)).copy(), np.empty(len(inner))
        self.noise = np.zeros((len(inner), len(prior.output_sds)))
        self._column_sds, self._identity = np.append(prior.output_sds, 1), np.eye(len(prior.output_sds) + 1)
        self._fixed = np.append(np.arange(len(self.x)), len(prior.output_sds))
        self._start(np.ones((len(inner), len(self.x)), dtype=bool), inner, heats)

    def retune(self, heats: np.ndarray) -> None:
        """Take up a changed stand-in, and a new heat for each rung."""
        self._start(self.now.direct, self.now.inner, heats)

    def _start(self, direct: np.ndarray, inner: np.ndarray, heats: np.ndarray) -> None:
        self.heat[self.ladder] = heats
        fixed, weights = np.vstack([self.x, self.stand_in.target]), self.stand_in.weights
        self._fixed_gram = np.zeros_like(self._identity)
        self._fixed_gram[np.ix_(self._fixed, self._fixed)] = (fixed * weights) @ fixed.T
        # The inputs and the target, which no move changes, and the cells' weights, in the precision of the units.
        dtype = np.float32 if weights.sum() < _MOST_FOR_SINGLE else np.float64
        self.fixed, self.weights = fixed.astype(dtype), weights.astype(dtype)
        self.now = self.state_of(direct, inner)

    def state_of(self, direct: np.ndarray, inner: np.ndarray) -> State:
        """Work out whole networks afresh."""
        units, own = activate(inner, self.fixed[:-1]), slice(len(self.x), -1)
        weighted, gram = units * self.weights, np.tile(self._fixed_gram, (len(inner), 1, 1))
        with_fixed = weighted @ self.fixed.T
        gram[:, own, self._fixed], gram[:, self._fixed, own] = with_fixed, with_fixed.mT
        gram[:, own, own] = weighted @ units.mT
        return State(direct, inner, units, gram, *self.assess(gram, direct, inner, self.heat))

    def state_with(self, direct: np.ndarray, slot: np.ndarray, weights: np.ndarray) -> State:
        """Work out the networks with one unit replaced."""
        inner, unit, gram = self._replace(slot, weights)
        units = self.now.units.copy()
        units[self.chains, slot] = unit
        return State(direct, inner, units, gram, *self.assess(gram, direct, inner, self.heat))

    def attempt(self, proposal: Proposal) -> None:
        """Accept or refuse each chain's proposal. Most are refused, so nothing large is copied before the test."""
        (direct, slot, weights, log_ratio, partner), now = proposal, self.now
        inner, unit, gram = now.inner, None, now.gram
        if slot is not None and weights is not None:
            inner, unit, gram = self._replace(slot, weights)
        factor, score = self.assess(gram, direct, inner, self.heat)
        taken = np.flatnonzero(self.passes(score - now.score + log_ratio, partner))
        now.direct[taken], now.factor[taken], now.score[taken] = direct[taken], factor[taken], score[taken]
        if slot is not None and unit is not None:
            now.inner[taken], now.gram[taken], now.units[taken, slot[taken]] = inner[taken], gram[taken], unit[taken]

    def adopt(self, chains: np.ndarray, state: State, which: np.ndarray) -> None:
        """Give some chains the networks `which` of another state."""
        for own, other in zip(self.now, state, strict=True):
            own[chains] = other[which]

    def passes(self, log_odds: np.ndarray, partner: np.ndarray | None = None) -> np.ndarray:
        """Mark what passes Metropolis's test."""
        bar = -self.rng.standard_exponential(len(log_odds))
        if partner is not None:
            log_odds, bar = log_odds + log_odds[partner], bar[np.minimum(self.chains, partner)]
        return log_odds > bar

    def assess(
        self, gram: np.ndarray, direct: np.ndarray, inner: np.ndarray, heat: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Integrate the output weights out. The factor's last pivot is the root of 1 + the penalised squared error."""
        sds = np.sqrt(heat)[:, None] * self._column_sds
        sds[:, : len(self.x)] *= direct
        factor = np.linalg.cholesky(gram * (sds[:, :, None] * sds[:, None, :]) + self._identity)
        pivots = factor.diagonal(axis1=1, axis2=2)
        evidence = -np.log(pivots[:, :-1]).sum(axis=1) - 0.5 * pivots[:, -1] ** 2
        return factor, evidence + self.prior.log_density(direct, inner, -_GROWTH * np.log(heat))

    def outer(self, state: State, chains: np.ndarray | slice, noise: np.ndarray | float) -> np.ndarray:
        """Give some chains' weights into the output: the bias, the inputs, then the hidden units."""
        factor = state.factor[chains]
        present = np.concatenate([state.direct[chains], state.inner[chains].any(axis=2)], axis=1)
        return unwhiten(factor[:, :-1, :-1], factor[:, -1, :-1] + noise) * self.prior.output_sds * present

    def _replace(self, slot: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the inner weights, the new unit and the cross-products, of which only its row and column change."""
        inner, unit, gram = self.now.inner.copy(), activate(weights, self.fixed[:-1]), self.now.gram.copy()
        inner[self.chains, slot] = weights
        weighted, column = unit * self.weights, len(self.x) + slot
        with_units = (self.now.units @ weighted[:, :, None])[:, :, 0]
        with_units[self.chains, slot] = np.vecdot(weighted, unit)
        with_fixed = weighted @ self.fixed.T
        row = np.concatenate([with_fixed[:, :-1], with_units, with_fixed[:, -1:]], axis=1)
        gram[self.chains, column], gram[self.chains, :, column] = row, row
        return inner, unit, gram


def activate(weights: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Give hidden units' values, in the precision of `x`."""
    sums = weights.reshape(-1, len(x)).astype(x.dtype) @ x
    return np.tanh(sums, out=sums).reshape(*weights.shape[:-1], x.shape[1])


def unwhiten(factor: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Solve Lᵀw = values for each chain's Cholesky factor L."""
    return np.linalg.solve(factor.mT, values[:, :, None])[:, :, 0]
