"""The hidden units that the runs met in their warm-up, and a mutation that proposes units like them.

A useful unit has several connections with well-matched weights. Chance seldom proposes one, and so by detailed balance
a chain can seldom drop one. Proposing from the pool lets such units come and go whole. The runs share the pool, so all
weigh a unit that one of them found. It is fixed before any draw is kept, and from then on they are independent.
"""

import math

import numpy as np

from ._moves import below, replace_unit
from ._population import Population, Proposal

_SIZE = 300
_EMPTY_CHANCE = 0.25
# A proposed weight varies about the remembered one by the first of these, plus the second times its size.
_SPREAD = (0.12, 0.14)
# Taken off a log density for each connection in which two units differ, which leaves no density at all.
_MISMATCH = 1e4
# The exponential function is slow where it underflows.
_LEAST_LOG = -500


class GenePool:
    """A mixture of normal distributions about remembered units and their mirror images."""

    def __init__(self, seen: np.ndarray, rng: np.random.Generator) -> None:
        """Choose among the units `seen` (units by inputs), favouring those that join many inputs."""
        odds = np.count_nonzero(seen[:, 1:], axis=1) + 1e-6
        centres = rng.choice(seen, _SIZE, p=odds / odds.sum())
        # Only `_EMPTY_CHANCE` may propose an empty unit.
        centres[~centres.any(axis=1), 0] = 1
        linked, sds = centres != 0, _SPREAD[0] + _SPREAD[1] * np.abs(centres)
        self._centres, self._sds, precisions = centres, sds * linked, linked / sds**2

        # A member's log density is linear in a unit's squared weights, its connections and its weights. Only the
        # last part changes sign in the mirror image.
        by_link = 0.5 * precisions * centres**2 + linked * (np.log(sds * math.sqrt(2 * math.pi)) + _MISMATCH)
        self._constant = -by_link.sum(axis=1)
        self._even = np.concatenate([-0.5 * precisions, np.where(linked, _MISMATCH, -_MISMATCH)], axis=1).T.copy()
        self._odd = (precisions * centres).T.copy()

    def recall_unit(self, nets: Population) -> Proposal:
        """Replace a whole hidden unit with one from the pool. Either may be empty."""
        rng, chains = nets.rng, len(nets.chains)
        member, kind = below(rng, _SIZE, chains), rng.random((chains, 1))
        sign = np.where(kind < _EMPTY_CHANCE, 0, np.where(kind < (1 + _EMPTY_CHANCE) / 2, 1, -1))
        centres, sds = self._centres[member], self._sds[member]
        return replace_unit(nets, sign * (centres + sds * rng.standard_normal(sds.shape)), self._log_density)

    def _log_density(self, units: np.ndarray) -> np.ndarray:
        even, odd = np.hstack([units**2, units != 0]) @ self._even + self._constant, units @ self._odd
        members = np.exp(np.maximum(even + odd, _LEAST_LOG)) + np.exp(np.maximum(even - odd, _LEAST_LOG))
        density = (1 - _EMPTY_CHANCE) / (2 * _SIZE) * members.sum(axis=1)
        return np.log(np.where(units.any(axis=1), density, _EMPTY_CHANCE))
