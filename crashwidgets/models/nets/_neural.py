"""A network with one hidden layer, trained with weight decay."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._errors import DataError, FitWarning, warn
from ..._words import linear
from ...formula._design import Design, Rows
from ...formula._prepare import prepare
from .._fit import Fit
from .._json import array
from .._model import Model
from .._progress import checkpoint
from .._settings import seed_setting, setting
from .._threads import one_thread
from ._inputs import Scaling, coarsen, input_features, input_matrix, sorted_rows

# Rows are taken in blocks small enough to stay in the processor's cache.
_BLOCK = 4096
_GRADIENT_TOLERANCE = 2e-4


@dataclass(frozen=True, repr=False)
class NeuralNet(Model):
    """The back-propagation network of Xie, Lord and Zhang (2007): tanh hidden units and a linear output.

    With inputs and target standardised, L-BFGS minimises their equation 7,
    η × mean squared error + (1 − η) × mean squared weight, biases included. The network knows no exposure, so give
    length as an input. Like M5, it can predict below zero.

    Parameters
    ----------
    hidden : int
        The number of hidden units.
    ratio : float
        η, above 0 and at most 1. Lower is smoother, and 1 is no weight decay.
    seed : int
        Chooses the starting weights.
    iterations : int
        The most steps to take. Training ends sooner when no gradient is above 0.0002 η.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> fit = cw.NeuralNet("crashes ~ aadt + length", hidden=3).fit(cw.datasets.load_highways())
    >>> fit.weights.shape
    (3, 4)
    """

    hidden: int = setting(
        "integer", "Hidden units. More can follow more bends.", default=8, low=1, high=500, usual=(1, 20)
    )
    ratio: float = setting(
        "number",
        "Weight on fitting the data, against keeping the weights small. Lower is smoother.",
        default=0.75,
        low=0,
        high=1,
        usual=(0.05, 1),
    )
    seed: int = seed_setting()
    iterations: int = setting("integer", "The most training steps to take.", default=2000, low=1, usual=(100, 10_000))

    title: ClassVar[str] = "Neural net"
    summary: ClassVar[str] = "Finds curves and interactions by itself, but gives no rules or intervals."

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ratio == 0:
            raise DataError("ratio=0 cannot be used: it would ignore the data. It must be above 0 and at most 1.")

    def estimate(self, data: pd.DataFrame) -> "NeuralFit":
        prepared = prepare(self.formula, data, target="number")
        x, y = input_matrix(prepared.design, prepared.rows), prepared.rows.y
        order = sorted_rows(x, y)
        x, y = x[order], y[order]
        scaling = Scaling.learn(x, y)
        with one_thread():
            result = _train(coarsen(scaling.inputs(x)), coarsen(scaling.standardise(y)), self)
        notes = []
        if not result.success:
            notes.append(
                f"Training stopped after {result.nit:,} steps without converging. Lower ratio, or raise iterations."
            )
            warn(notes[-1], FitWarning)
        inner, outer = _layers(result.x, self.hidden)
        stats = {"objective": self.ratio * result.fun, "iterations": result.nit, "converged": bool(result.success)}
        return NeuralFit.from_prepared(self, prepared, stats, notes, _scaling=scaling, _inner=inner, _outer=outer)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NeuralFit(Fit):
    """A trained network. ``stats["objective"]`` is the value of what training minimised."""

    _scaling: Scaling
    # A row of weights per hidden unit, and the output's weights. The bias comes first in each.
    _inner: np.ndarray
    _outer: np.ndarray

    file_kind: ClassVar[str] = "neural_net"

    @property
    def weights(self) -> pd.DataFrame:
        """A row per hidden unit, on the standardised scale: its bias, each term's weight, and its output weight."""
        return pd.DataFrame(
            np.column_stack([self._inner, self._outer[1:]]),
            index=pd.Index(self._unit_names, name="unit"),
            columns=["(bias)", *(feature.name for feature in input_features(self._design)), "(output)"],
        )

    @property
    def equation(self) -> str:
        """The network in the table's own units."""
        scaling, names = self._scaling, [feature.name for feature in input_features(self._design)]
        slopes = self._inner[:, 1:] / scaling.spreads
        biases = self._inner[:, 0] - slopes @ scaling.centres
        outputs = zip(self.calibration * scaling.target_spread * self._outer[1:], self._unit_names, strict=True)
        lines = [f"{self.target.name} = {linear(self.calibration * float(scaling.restore(self._outer[0])), outputs)}"]
        for unit, bias, row in zip(self._unit_names, biases, slopes, strict=True):
            lines.append(f"{unit} = tanh({linear(bias, zip(row, names, strict=True))})")
        return "\n".join(lines)

    @property
    def _unit_names(self) -> list[str]:
        return [f"h{unit + 1}" for unit in range(len(self._inner))]

    def mean_of(self, rows: Rows) -> np.ndarray:
        x = self._scaling.inputs(input_matrix(self._design, rows))
        output = [self._outer[1:] @ np.tanh(self._inner @ block) for block in _blocks(x)]
        return self._scaling.restore(self._outer[0] + np.concatenate(output))

    def to_parameters(self) -> dict[str, Any]:
        return {"scaling": vars(self._scaling), "hidden": self._inner, "output": self._outer}

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        inner = array(saved["hidden"], None, len(input_features(design)) + 1)
        outer = array(saved["output"], len(inner) + 1)
        return {"_scaling": Scaling.from_json(saved["scaling"], design), "_inner": inner, "_outer": outer}


def _train(x: np.ndarray, y: np.ndarray, model: NeuralNet) -> Any:
    """Minimise the objective divided by η, so that the tolerance means the same at every ratio."""
    from scipy.optimize import minimize

    start = _starting_weights(len(x), model.hidden, np.random.default_rng(model.seed))
    decay = (1 - model.ratio) / model.ratio / len(start)
    # Single precision is several times quicker, and over many rows its rounding errors cancel.
    dtype = np.float32 if len(y) >= 500 else np.float64
    blocks = list(zip(_blocks(x.astype(dtype)), _blocks(y), strict=True))

    def objective(weights: np.ndarray) -> tuple[float, np.ndarray]:
        checkpoint(None, "Training the network")
        error, gradient = _squared_error(weights, model.hidden, blocks)
        return error / len(y) + decay * (weights @ weights), gradient / len(y) + 2 * decay * weights

    limits = {"maxiter": model.iterations, "maxfun": 20 * model.iterations, "gtol": _GRADIENT_TOLERANCE}
    return minimize(objective, start, jac=True, method="L-BFGS-B", options=limits)


def _squared_error(
    weights: np.ndarray, hidden: int, blocks: list[tuple[np.ndarray, np.ndarray]]
) -> tuple[float, np.ndarray]:
    """Give the sum of squared errors and, by back-propagation, its gradient."""
    dtype, gradient, total = blocks[0][0].dtype, np.zeros_like(weights), 0.0
    inner, outer = _layers(weights.astype(dtype), hidden)
    inner_gradient, outer_gradient = _layers(gradient, hidden)
    for x, y in blocks:
        units = np.tanh(inner @ x)
        error = outer[1:] @ units + outer[0] - y
        total += error @ error
        error = error.astype(dtype)
        outer_gradient[0] += error.sum()
        outer_gradient[1:] += units @ error
        inner_gradient += ((1 - units * units) * error) @ x.T
    inner_gradient *= outer[1:, None]
    return total, 2 * gradient


def _starting_weights(width: int, hidden: int, rng: np.random.Generator) -> np.ndarray:
    """Start each unit where tanh bends but has not flattened, so that it can learn a curve."""
    return np.concatenate([rng.normal(0, width**-0.5, hidden * width), rng.normal(0, 0.5 * hidden**-0.5, hidden + 1)])


def _layers(weights: np.ndarray, hidden: int) -> tuple[np.ndarray, np.ndarray]:
    return weights[: -hidden - 1].reshape(hidden, -1), weights[-hidden - 1 :]


def _blocks(values: np.ndarray) -> list[np.ndarray]:
    return [np.ascontiguousarray(values[..., i : i + _BLOCK]) for i in range(0, values.shape[-1], _BLOCK)]
