"""The fit of a Bayesian neural network: predictions, intervals and inclusion probabilities from its draws."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import scipy

from ..._words import number
from ...formula._design import Design, Rows
from ...formula._expressions import columns_in
from .._fit import Fit
from .._intervals import count_limits
from .._json import array
from ._inputs import Scaling, input_features, input_matrix
from ._networks import Networks
from ._prior import Prior
from .sampler._evolution import RUNS

# Rows are predicted in blocks, since each takes a number from every draw.
_BLOCK = 256


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BayesianFit(Fit):
    """A sample of networks from the posterior.

    `predict` is their mean. In `interval`, the limits for the mean are their quantiles, and those for a new count come
    from the normal or negative binomial distribution with the posterior predictive mean and variance.

    In `stats`, ``rhat`` and ``ess`` are the worst R-hat and effective sample size among the predictions for up to 100
    training rows; ``connections``, ``hidden_units`` and ``alpha`` are posterior means.
    """

    _networks: Networks
    _scaling: Scaling
    _prior: Prior
    _counts: bool
    # The Gaussian σ² is that of a row with this exposure.
    _mean_exposure: float

    file_kind: ClassVar[str] = "bayesian_net"

    @property
    def inclusion(self) -> pd.Series:
        """The posterior probability that each input column is connected to anything. Judge it by `prior_inclusion`."""
        uses = self._networks.uses()
        shares = {name: uses[:, terms].any(axis=1).mean() for name, terms in self._terms_by_input().items()}
        return pd.Series(shares, name="inclusion").rename_axis("input")

    @property
    def prior_inclusion(self) -> pd.Series:
        """The same probability before seeing the data."""
        sizes = pd.Series({name: len(terms) for name, terms in self._terms_by_input().items()}, name="prior_inclusion")
        return sizes.map({size: self._prior.inclusion(size) for size in set(sizes)}).rename_axis("input")

    @property
    def traces(self) -> pd.DataFrame:
        """Each `draw` of each `run`: its `connections`, its `dispersion` (α, or σ² on the standardised scale), and
        what it has `predicted` for one unit of exposure at the training means of the terms.
        """
        networks = self._networks
        output = self._scaling.restore(networks.output(np.eye(networks.inner.shape[2], 1))[:, 0])
        draw, run = np.divmod(np.arange(len(output)), RUNS)
        return pd.DataFrame(
            {
                "run": run + 1,
                "draw": draw + 1,
                "predicted": self.calibration * (np.exp(output) if self._counts else output),
                "connections": networks.connections(),
                "dispersion": networks.dispersion,
            }
        )

    @property
    def equation(self) -> str:
        """A description, since an average of many networks cannot be worked by hand."""
        net = "exp(network)" if self._counts else "network"
        factor = [] if self.calibration == 1 else [number(self.calibration, 6)]
        product = " × ".join([*factor, *self._design.exposure, net])
        return f"{self.target.name} = the mean of {product} over {len(self._networks.outer):,} sampled networks"

    @property
    def has_intervals(self) -> bool:
        return True

    def mean_of(self, rows: Rows) -> np.ndarray:
        return np.concatenate([draws.mean(axis=0) for draws, _ in self._draws_by_block(rows)])

    def _draws(self, rows: Rows) -> np.ndarray:
        blocks = [draws for draws, _ in self._draws_by_block(rows)]
        return np.hstack(blocks) if blocks else np.empty((len(self._networks.outer), 0))

    def dispersion_of(self, rows: Rows) -> np.ndarray | None:
        return np.full(len(rows), self._networks.dispersion.mean()) if self._counts else None

    def _limits(self, rows: Rows, level: float) -> tuple[np.ndarray, ...]:
        blocks = []
        with np.errstate(over="ignore", invalid="ignore"):
            for uncalibrated, exposure in self._draws_by_block(rows):
                draws = self.calibration * uncalibrated
                of_mean = np.quantile(draws, [0.5 - level / 2, 0.5 + level / 2], axis=0)
                of_count = (
                    self._count_limits(draws, level) if self._counts else self._normal_limits(draws, exposure, level)
                )
                blocks.append(np.vstack([of_mean, *of_count]))
        return tuple(np.hstack(blocks))

    def _count_limits(self, draws: np.ndarray, level: float) -> tuple[np.ndarray, ...]:
        mean = draws.mean(axis=0)
        return count_limits(mean, (1 + self._networks.dispersion) @ (draws / mean) ** 2 / len(draws) - 1, level)

    def _normal_limits(self, draws: np.ndarray, exposure: np.ndarray, level: float) -> tuple[np.ndarray, ...]:
        per_exposure = self._networks.dispersion.mean() * self._scaling.target_spread**2 * self._mean_exposure
        variance = draws.var(axis=0) + self.calibration**2 * per_exposure * exposure
        mean, reach = draws.mean(axis=0), scipy.special.ndtri(0.5 + level / 2) * np.sqrt(variance)
        return mean - reach, mean + reach

    def _draws_by_block(self, rows: Rows) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Give draws of the mean for each block of rows, with those rows' exposure."""
        x = self._scaling.inputs(input_matrix(self._design, rows))
        for start in range(0, len(rows), _BLOCK):
            block = slice(start, start + _BLOCK)
            with np.errstate(over="ignore"):
                output = self._scaling.restore(self._networks.output(x[:, block]))
                draws = (np.exp(output) if self._counts else output) * rows.exposure[block]
            yield draws, rows.exposure[block]

    def _terms_by_input(self) -> dict[str, list[int]]:
        terms: dict[str, list[int]] = {}
        for position, feature in enumerate(input_features(self._design)):
            for name in dict.fromkeys(name for factor in feature.term for name in columns_in(factor)):
                terms.setdefault(name, []).append(position)
        return terms

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Inclusion probabilities": pd.DataFrame({"posterior": self.inclusion, "prior": self.prior_inclusion})}

    def to_parameters(self) -> dict[str, Any]:
        return {
            "counts": self._counts,
            "rate": self._prior.rate,
            "mean_exposure": self._mean_exposure,
            "scaling": vars(self._scaling),
            "networks": self._networks.to_json(),
        }

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        inputs = len(input_features(design))
        networks = Networks.from_json(saved["networks"], inputs + 1)
        rate, mean_exposure = (float(array(saved[name])) for name in ("rate", "mean_exposure"))
        if min(rate, mean_exposure) <= 0 or not isinstance(saved["counts"], bool):
            raise ValueError("its prior, exposure or likelihood is impossible")
        return {
            "_networks": networks,
            "_scaling": Scaling.from_json(saved["scaling"], design),
            "_prior": Prior(inputs, networks.inner.shape[1], rate),
            "_counts": saved["counts"],
            "_mean_exposure": mean_exposure,
        }
