"""The hidden units that each run met in its warm-up, and a mutation that proposes units like them.

A useful unit has several connections with well-matched weights. Chance seldom proposes one, and so by detailed balance
a chain can seldom drop one. Proposing from the pool lets such units come and go whole. No run sees another's pool, so
the runs' agreement still says that each found the same networks by itself.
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
    """For each run, a mixture of normal distributions about remembered units and their mirror images."""

    def __init__(self, seen: np.ndarray, rng: np.random.Generator) -> None:
        """Choose among the units `seen` (runs by units by inputs), favouring those that join many inputs."""
        odds = np.count_nonzero(seen[:, :, 1:], axis=2) + 1e-6
        centres = np.array([rng.choice(run, _SIZE, p=own / own.sum()) for run, own in zip(seen, odds, strict=True)])
        # Only `_EMPTY_CHANCE` may propose an empty unit.
        centres[~centres.any(axis=2), 0] = 1
        linked, sds = centres != 0, _SPREAD[0] + _SPREAD[1] * np.abs(centres)
        self._centres, self._sds, precisions = centres, sds * linked, linked / sds**2

        # A member's log density is linear in a unit's squared weights, its connections and its weights. Only the
        # last part changes sign in the mirror image.
        by_link = 0.5 * precisions * centres**2 + linked * (np.log(sds * math.sqrt(2 * math.pi)) + _MISMATCH)
        self._constant = -by_link.sum(axis=2)[:, None]
        self._even = np.concatenate([-0.5 * precisions, np.where(linked, _MISMATCH, -_MISMATCH)], axis=2).mT.copy()
        self._odd = (precisions * centres).mT.copy()

    def recall_unit(self, nets: Population) -> Proposal:
        """Replace a whole hidden unit with one from its run's pool. Either may be empty."""
        rng, run = nets.rng, nets.chains // nets.ladder.shape[1]
        member, kind = below(rng, _SIZE, len(run)), rng.random((len(run), 1))
        sign = np.where(kind < _EMPTY_CHANCE, 0, np.where(kind < (1 + _EMPTY_CHANCE) / 2, 1, -1))
        centres, sds = self._centres[run, member], self._sds[run, member]
        return replace_unit(nets, sign * (centres + sds * rng.standard_normal(sds.shape)), self._log_density)

    def _log_density(self, units: np.ndarray) -> np.ndarray:
        by_run = units.reshape(len(self._centres), -1, units.shape[1])
        even, odd = np.concatenate([by_run**2, by_run != 0], axis=2) @ self._even + self._constant, by_run @ self._odd
        members = np.exp(np.maximum(even + odd, _LEAST_LOG)) + np.exp(np.maximum(even - odd, _LEAST_LOG))
        density = (1 - _EMPTY_CHANCE) / (2 * _SIZE) * members.sum(axis=2).ravel()
        return np.log(np.where(units.any(axis=1), density, _EMPTY_CHANCE))
