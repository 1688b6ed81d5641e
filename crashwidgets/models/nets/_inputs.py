"""A network's inputs: standardised, and in an order and a precision that make a fit repeatable."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import DataError
from ...formula._basis import Feature
from ...formula._design import Design, Rows
from .._json import array


@dataclass(frozen=True, eq=False)
class Scaling:
    """The centre and spread of each input, and of the target."""

    centres: np.ndarray
    spreads: np.ndarray
    target_centre: float = 0.0
    target_spread: float = 1.0

    @classmethod
    def learn(cls, x: np.ndarray, y: np.ndarray, weights: np.ndarray | None = None) -> "Scaling":
        """Take means and standard deviations (over n). A constant gets a spread of 1."""
        centre = float(np.average(y, weights=weights))
        spread = float(np.sqrt(np.average((y - centre) ** 2, weights=weights)))
        spreads = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1.0)
        return cls(x.mean(axis=0), spreads, centre, spread if spread > 1e-12 * abs(centre) else 1.0)

    def inputs(self, x: np.ndarray) -> np.ndarray:
        """Give a row of ones for the biases, then a row per standardised input."""
        scaled = np.ones((x.shape[1] + 1, len(x)))
        scaled[1:] = (x.T - self.centres[:, None]) / self.spreads[:, None]
        return scaled

    def standardise(self, y: np.ndarray) -> np.ndarray:
        """Put the target on the network's scale."""
        return (y - self.target_centre) / self.target_spread

    def restore(self, output: np.ndarray) -> np.ndarray:
        """Put the network's output on the target's scale."""
        return self.target_centre + self.target_spread * output

    @classmethod
    def from_json(cls, saved: Mapping[str, Any], design: Design) -> "Scaling":
        """Rebuild what ``vars(scaling)`` described."""
        centres, spreads = (array(saved[name], len(input_features(design))) for name in ("centres", "spreads"))
        centre, spread = (float(array(saved[name])) for name in ("target_centre", "target_spread"))
        if (spreads <= 0).any() or spread <= 0:
            raise ValueError("a standard deviation is not positive")
        return cls(centres, spreads, centre, spread)


def input_features(design: Design) -> list[Feature]:
    """Give the formula's columns without the intercept."""
    return [feature for feature in design.basis.features if feature.parts]


def input_matrix(design: Design, rows: Rows) -> np.ndarray:
    """Give the values of `input_features`."""
    if not input_features(design):
        raise DataError(f"The formula {design.formula!r} has no input that varies. This model needs at least one.")
    return rows.x[:, [bool(feature.parts) for feature in design.basis.features]]


def sorted_rows(x: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """Order rows by their values, so that the order in which they came cannot matter."""
    order = np.argsort(x[:, 0])
    return order if np.diff(x[order, 0]).all() else np.lexsort([*others, *x.T[::-1]])


def coarsen(standardised: np.ndarray) -> np.ndarray:
    """Round to about eight decimals, since a change of unit alters the last digits and training would magnify that."""
    return np.rint(standardised * 2.0**26) / 2.0**26
