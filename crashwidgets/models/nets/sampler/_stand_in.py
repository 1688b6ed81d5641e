"""A quick stand-in for the log-likelihood, under which the weights into the output can be integrated out.

It is −½ Σ weight × (target − output)² over cells of rows with nearly the same inputs. It decides only how fast the
sampler mixes: what is drawn is corrected to the exact likelihood of every row.
"""

import numpy as np
import scipy

from .._prior import log_normal
from ._likelihoods import LOG_ALPHA_PRIOR, Likelihood

# A cell's width in each input, in standard deviations: the first of these that gives few enough cells, or the last.
_WIDTHS = (0.02, 0.05, 0.1, 0.15, 0.25)
_FEW_CELLS = 300
_NEWTON_STEPS = 25


class StandIn:
    """The cells' mean inputs `x` (inputs by cells), with their `weights` and `target`. It starts at the regression."""

    def __init__(self, x: np.ndarray, likelihood: Likelihood) -> None:
        beta, self.first_dispersion = regress(x, likelihood)
        self._likelihood, self._cell = likelihood, _cells(x)
        self.x = np.array([self._by_cell(values) for values in x]) / np.bincount(self._cell)
        self._averages = np.zeros((3, self.x.shape[1]))
        self.recentre(beta @ x, beta @ self.x, self.first_dispersion, memory=0)

    def recentre(self, at_rows: np.ndarray, at_cells: np.ndarray, dispersion: np.ndarray, memory: float) -> None:
        """Match the log-likelihood's slope and curvature at some networks' outputs, keeping a share of the past."""
        derivatives = (self._by_cell(each.mean(axis=0)) for each in self._likelihood.derivatives(at_rows, dispersion))
        self._averages = memory * self._averages + (1 - memory) * np.array([at_cells.mean(axis=0), *derivatives])
        output, slope, curvature = self._averages
        self.weights = np.maximum(curvature, 1e-6)
        self.target = output + slope / self.weights

    def log_density(self, at_cells: np.ndarray) -> np.ndarray:
        """Give the stand-in's value for each chain."""
        return -0.5 * (self.target - at_cells) ** 2 @ self.weights

    def _by_cell(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._cell, values)


def regress(x: np.ndarray, likelihood: Likelihood) -> tuple[np.ndarray, np.ndarray]:
    """Fit the network without hidden units roughly. Give its weights and its dispersion, as those of one chain."""
    beta, dispersion = np.zeros((1, len(x))), np.ones(1)
    for _ in range(2):
        for _ in range(_NEWTON_STEPS):
            (slope,), (curvature,) = likelihood.derivatives(beta @ x, dispersion)
            step = np.linalg.solve((x * curvature) @ x.T + np.eye(len(x)), x @ slope - beta[0])
            # Beyond a change of 1 in the output the quadratic is no guide.
            largest = np.abs(step @ x).max()
            beta = beta + step / max(1, largest)
            if largest < 0.01:
                break
        dispersion = _likeliest_dispersion(likelihood, beta @ x)
    return beta, dispersion


def _likeliest_dispersion(likelihood: Likelihood, output: np.ndarray) -> np.ndarray:
    """The prior of α serves for σ² too, since it has only to keep a start off the boundary."""
    centre, spread = LOG_ALPHA_PRIOR

    def loss(log: float) -> float:
        return -float((likelihood.log_density(output, np.exp([log])) + log_normal((log - centre) ** 2, 1, spread))[0])

    return np.exp([scipy.optimize.minimize_scalar(loss, bounds=(-8, 5), options={"xatol": 0.05}).x])


def _cells(x: np.ndarray) -> np.ndarray:
    """Number each row's cell on a grid, which is finer where a few outliers make up an input's spread."""
    low, high = np.quantile(x, [0.16, 0.84], axis=1, keepdims=True)
    scaled = x / np.where(high > low, np.minimum((high - low) / 2, 1), 1)
    for width in _WIDTHS:
        cell = np.zeros(x.shape[1], dtype=np.intp)
        for values in np.rint(scaled / width):
            codes = np.unique(values, return_inverse=True)[1]
            cell = np.unique(cell * len(codes) + codes, return_inverse=True)[1]
        if cell.max() < _FEW_CELLS:
            break
    return cell
