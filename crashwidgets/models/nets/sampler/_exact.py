"""The coldest chain of each run, which alone is held to the exact likelihood of every row.

The hotter chains only ferry networks to it, so the stand-in is enough for them. The coldest moves under the stand-in
too, and a second Metropolis test, of the stand-in's error, then keeps or undoes those moves. If they are reversible,
the two tests together keep the exact posterior (delayed acceptance; Christen and Fox, 2005).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._networks import Networks
from ._likelihoods import Likelihood
from ._population import Population, State, activate


class Outputs(NamedTuple):
    """One network of each run: its weights into the output, and its output at the rows and at the stand-in's cells."""

    outer: np.ndarray
    at_rows: np.ndarray
    at_cells: np.ndarray


class ExactChains:
    """The coldest chains' outputs, their dispersion, and their `error`: the log-likelihood less its stand-in."""

    def __init__(self, nets: Population, x: np.ndarray, likelihood: Likelihood) -> None:
        self.nets, self._rows, self.likelihood = nets, x, likelihood
        self.dispersion = nets.stand_in.first_dispersion.repeat(len(nets.ladder))
        self.refresh()

    @property
    def chains(self) -> np.ndarray:
        return self.nets.ladder[:, 0].copy()

    def refresh(self) -> None:
        """Take up a changed stand-in."""
        self.x = self._rows.astype(self.nets.fixed.dtype)
        self.outputs = self._outputs(self.nets.now, self.chains, self.nets.noise[self.chains])
        self.error = self._error(self.outputs)

    def draw(self) -> Networks:
        """Give each run's present network."""
        return Networks(self.nets.now.inner[self.chains], self.outputs.outer.copy(), self.dispersion)

    def correct(self, mutate: Callable[[], None]) -> None:
        """Let every chain make reversible moves and shake its output weights. Undo what fails the exact test."""
        nets, cold = self.nets, self.chains
        before, noise = State(*(part[cold] for part in nets.now)), nets.noise[cold]
        mutate()
        nets.noise = nets.rng.standard_normal(nets.noise.shape)
        angle = nets.rng.uniform(0, np.pi / 2, (len(cold), 1))
        nets.noise[cold] = np.cos(angle) * noise + np.sin(angle) * nets.noise[cold]
        undone = ~self._try(nets.now, cold, nets.noise[cold], 0.0)
        nets.adopt(cold[undone], before, undone)
        nets.noise[cold[undone]] = noise[undone]

    def walk(self) -> None:
        """Take a plain random step in the output weights, which reaches tails that the stand-in makes too thin."""
        nets, cold = self.nets, self.chains
        old = nets.noise[cold]
        new = old + 2 / np.sqrt(old.shape[1]) * nets.rng.standard_normal(old.shape)
        taken = self._try(nets.now, cold, new, 0.5 * (np.vecdot(old, old) - np.vecdot(new, new)))
        nets.noise[cold[taken]] = new[taken]

    def move_dispersion(self) -> None:
        """Move σ² or α, which belongs to the run, since no hotter chain depends on it."""
        self.dispersion = self.likelihood.move_dispersion(self.outputs.at_rows, self.dispersion, self.nets.rng)
        self.error = self._error(self.outputs)

    def exchange(self, first: int) -> np.ndarray:
        """Let every other pair of neighbours on the ladder, from rung `first`, swap temperatures.

        Give each pair's chance of that under the stand-in, averaged over the runs.
        """
        nets, now, heat = self.nets, self.nets.now, self.nets.heat.copy()
        colder, hotter = nets.ladder[:, first:-1:2], nets.ladder[:, first + 1 :: 2]
        heat[colder], heat[hotter] = heat[hotter], heat[colder]
        factor, score = nets.assess(now.gram, now.direct, now.inner, heat)
        log_odds = (score - now.score)[colder] + (score - now.score)[hotter]
        swaps = nets.passes(log_odds.ravel()).reshape(log_odds.shape)
        if first == 0 and swaps[:, 0].any():
            rising = hotter[:, 0]
            allowed = np.where(swaps[:, 0], 0, -np.inf)
            swaps[:, 0] = self._try(now._replace(factor=factor), rising, nets.noise[rising], allowed)
        moved = np.append(colder[swaps], hotter[swaps])
        nets.heat[moved], now.factor[moved], now.score[moved] = heat[moved], factor[moved], score[moved]
        colder[swaps], hotter[swaps] = hotter[swaps], colder[swaps]
        return np.exp(np.minimum(log_odds, 0)).mean(axis=0)

    def _try(self, state: State, chains: np.ndarray, noise: np.ndarray, log_ratio: np.ndarray | float) -> np.ndarray:
        """Test one network for each run by its error, and keep the outputs of those that pass."""
        outputs = self._outputs(state, chains, noise)
        error = self._error(outputs)
        taken = self.nets.passes(error - self.error + log_ratio)
        for own, other in zip((*self.outputs, self.error), (*outputs, error), strict=True):
            own[taken] = other[taken]
        return taken

    def _outputs(self, state: State, chains: np.ndarray, noise: np.ndarray) -> Outputs:
        outer, inputs = self.nets.outer(state, chains, noise), len(self.x)
        weights, cells = outer.astype(self.x.dtype), self.nets.fixed[:-1]
        at_rows, at_cells = (
            (weights[:, :inputs] @ x + (weights[:, None, inputs:] @ units)[:, 0]).astype(float)
            for x, units in [(self.x, activate(state.inner[chains], self.x)), (cells, state.units[chains])]
        )
        return Outputs(outer, at_rows, at_cells)

    def _error(self, outputs: Outputs) -> np.ndarray:
        exact = self.likelihood.log_density(outputs.at_rows, self.dispersion)
        return exact - self.nets.stand_in.log_density(outputs.at_cells)
