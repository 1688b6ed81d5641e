"""Networks drawn from a posterior."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._json import array

MOST_HIDDEN = 50


@dataclass(frozen=True, eq=False)
class Networks:
    """Equation A1 of Xie et al., once per draw. A weight of 0 is no connection, and the first input is the constant 1.

    Attributes
    ----------
    inner : draws by units by inputs
        The weights into the hidden units.
    outer : draws by (inputs + units)
        The weights into the output.
    dispersion : draws
        σ² or α.
    """

    inner: np.ndarray
    outer: np.ndarray
    dispersion: np.ndarray

    def output(self, x: np.ndarray) -> np.ndarray:
        """Give draws by rows, where `x` is inputs by rows."""
        total = self.outer[:, : len(x)] @ x
        for unit, weights in enumerate(self.outer[:, len(x) :].T):
            working = np.flatnonzero(weights)
            total[working] += weights[working, None] * np.tanh(self.inner[working, unit] @ x)
        return total

    def uses(self) -> np.ndarray:
        """Mark, for each draw, the inputs that are connected to anything. The constant is left out."""
        return ((self.outer[:, : self.inner.shape[2]] != 0) | self.inner.any(axis=1))[:, 1:]

    def connections(self) -> np.ndarray:
        """Count each draw's connections."""
        return np.count_nonzero(self.inner, axis=(1, 2)) + np.count_nonzero(self.outer, axis=1)

    def working_units(self) -> np.ndarray:
        """Count each draw's hidden units that some input besides the constant reaches."""
        return self.inner[:, :, 1:].any(axis=2).sum(axis=1)

    def rounded(self) -> "Networks":
        """Keep six decimals of each weight: far finer than the draws differ, and half the size in a file."""
        return Networks(self.inner.round(6), self.outer.round(6), self.dispersion)

    def to_json(self) -> dict[str, Any]:
        """List the connections that exist, by position in the draws' weights laid end to end."""
        weights = np.column_stack([self.outer, self.inner.reshape(len(self.outer), -1)]).ravel()
        present = np.flatnonzero(weights)
        return {
            "hidden": self.inner.shape[1],
            "positions": present,
            "weights": weights[present],
            "dispersion": self.dispersion,
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any], inputs: int) -> "Networks":
        """Rebuild the networks of so many inputs, the constant included."""
        dispersion, positions = array(saved["dispersion"], None), array(saved["positions"], None, dtype=int)
        draws, hidden = len(dispersion), int(array(saved["hidden"], dtype=int))
        width = inputs + hidden + hidden * inputs
        if not (0 <= hidden <= MOST_HIDDEN and 0 < draws * width <= 3e8 and dispersion.min() > 0):
            raise ValueError("its networks have an impossible size or dispersion")
        if (np.diff(positions, prepend=-1, append=draws * width) <= 0).any():
            raise ValueError("a connection lies outside its network")
        weights = np.zeros((draws, width))
        weights.flat[positions] = array(saved["weights"], len(positions))
        outer, inner = np.hsplit(weights, [inputs + hidden])
        return cls(inner.reshape(draws, hidden, inputs).copy(), outer.copy(), dispersion)
