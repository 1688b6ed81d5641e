"""The Bayesian neural network: its settings, and the way from a table to the sampler and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..._errors import FitWarning, warn
from ..._words import number
from ...data._prepare import prepare
from .._model import Model
from .._settings import exposure_setting, seed_setting, setting
from ._bayesian_fit import BayesianFit
from ._convergence import diagnose
from ._inputs import Scaling, coarsen, input_matrix, one_thread, sorted_rows
from ._likelihoods import Counts, Likelihood, Normal
from ._networks import MOST_HIDDEN, Networks
from ._prior import Prior
from ._sampler import RUNS, sample

HIGHEST_RHAT = 1.05
LOWEST_ESS = 100
_WATCHED_ROWS = 100


@dataclass(frozen=True, repr=False)
class BayesianNet(Model):
    """The Bayesian neural network of Xie, Lord and Zhang (2007), sampled by evolutionary Monte Carlo.

    On standardised inputs, f = α₀ + Σ αₖxₖ + Σ βⱼ tanh(γⱼ₀ + Σ γⱼₖxₖ), in which any connection but α₀ may be absent.
    A prediction is the average over 1,000 networks drawn from the posterior of their Appendix A, in four independent
    runs. The paper gives no priors, and ours are: α, β ~ N(0, 1); γ ~ N(0, 1.5²); a weight of λ^m / m! for a network
    of m connections; σ² ~ IG(0.5, 0.01); and for the negative binomial's dispersion, ln α ~ N(−1, 1.5²).

    Parameters
    ----------
    exposure : str or list of str, optional
        Columns that the mean is proportional to. With the Gaussian likelihood, so is the variance.
    hidden : int
        The most hidden units that a network may use. 0 averages over linear models.
    likelihood : "gaussian" or "negbin"
        "gaussian" is the paper's, and can predict below zero. With "negbin", f is the log of the crash rate and
        Var = μ + αμ².
    rate : float
        The prior's λ. Lower favours fewer connections.
    generations : int, optional
        The length of each run, of which the first quarter is discarded. The default is 2,000 (1,400 for
        "negbin"), falling to 600 as the table grows from about 1,000 rows to 3,300.
    max_rows : int
        A larger table is represented by a random sample of this many rows, with a warning, to bound the time.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> model = cw.BayesianNet("crashes ~ log(aadt)", exposure="length", likelihood="negbin", hidden=1, generations=400)
    >>> bool(model.fit(cw.datasets.load_highways()).inclusion["aadt"] > 0.9)
    True
    """

    exposure: str | Sequence[str] | None = exposure_setting()
    hidden: int = setting(
        "integer", "The most hidden units that a network may use.", default=5, low=0, high=MOST_HIDDEN, usual=(0, 10)
    )
    likelihood: str = setting(
        "choice",
        "gaussian follows the paper. negbin is made for counts and is never negative.",
        default="gaussian",
        choices=("gaussian", "negbin"),
    )
    seed: int = seed_setting()
    rate: float = setting(
        "number", "The prior's λ. Lower favours fewer connections.", default=2.0, low=0.001, high=1000, usual=(0.5, 20)
    )
    generations: int | None = setting(
        "integer", "How long to sample. Raise it if the runs disagree.", default=None, low=20, usual=(500, 20_000)
    )
    max_rows: int = setting(
        "integer", "A larger table is sampled down to this many rows.", default=10_000, low=10, usual=(1000, 50_000)
    )

    _title: ClassVar[str] = "Bayesian neural net"
    _summary: ClassVar[str] = "Averages many small networks: curves with intervals, and which inputs matter. Slower."

    def _fit(self, data: pd.DataFrame) -> BayesianFit:
        counts = self.likelihood == "negbin"
        prepared = prepare(self.formula, data, exposure=self.exposure, target="count" if counts else "number")
        rows, rng = prepared.rows, np.random.default_rng(self.seed)
        x = input_matrix(prepared.design, rows)
        order, notes = sorted_rows(x, rows.y, rows.exposure), []
        if len(order) > self.max_rows:
            order = order[np.sort(rng.choice(len(order), self.max_rows, replace=False))]
            notes.append(
                f"Fitted to a random sample of {self.max_rows:,} of the {len(rows):,} usable rows, to bound the time. "
                "Raise max_rows to use them all."
            )
        x, y, exposure = x[order], rows.y[order], rows.exposure[order]
        scaling, likelihood = (_count_model if counts else _normal_model)(x, y, exposure)
        inputs, prior = coarsen(scaling.inputs(x)), Prior(x.shape[1], self.hidden, self.rate)
        generations = self.generations or _default_generations(len(y), counts)
        with one_thread():
            networks = sample(inputs, likelihood, prior, generations, rng).rounded()
        rhat, ess = _worst_diagnostics(networks, inputs)
        converged = rhat <= HIGHEST_RHAT and ess >= LOWEST_ESS
        if not converged:
            notes.append(
                f"The sampler's {RUNS} runs have not converged (R-hat up to {rhat:.2f}, effective sample size down to "
                f"{number(ess, 2)}), so intervals and inclusion probabilities are rough. Try "
                f"generations={4 * generations}, or fewer inputs."
            )
        for note in notes:
            warn(note, FitWarning)

        # σ² was sampled for a row of average exposure; the fit keeps it per unit of exposure.
        mean_exposure = float(exposure.mean())
        spread = {"alpha": networks.dispersion.mean()} if counts else {}
        stats = {"n": len(y), **spread, "connections": networks.connections().mean()}
        stats |= {"hidden_units": networks.working_units().mean(), "generations": generations}
        stats |= {"draws": len(networks.outer), "rhat": rhat, "ess": ess, "converged": converged}
        return BayesianFit._of(
            self,
            prepared,
            stats,
            notes,
            _networks=networks,
            _scaling=scaling,
            _prior=prior,
            _counts=counts,
            _mean_exposure=mean_exposure,
        )


def _normal_model(x: np.ndarray, y: np.ndarray, exposure: np.ndarray) -> tuple[Scaling, Likelihood]:
    """Let the network give the standardised rate, of which a row with more exposure is a more precise measure."""
    weights = exposure / exposure.mean()
    scaling = Scaling.learn(x, y / exposure, weights)
    return scaling, Normal(coarsen(scaling.standardise(y / exposure)), weights)


def _count_model(x: np.ndarray, y: np.ndarray, exposure: np.ndarray) -> tuple[Scaling, Likelihood]:
    """Let the network give the log of a row's rate over the whole table's."""
    log_rate, inputs = math.log((y.sum() or 0.5) / exposure.sum()), Scaling.learn(x, y)
    return Scaling(inputs.centres, inputs.spreads, log_rate), Counts(y, coarsen(log_rate + np.log(exposure)))


def _default_generations(rows: int, counts: bool) -> int:
    """Give shorter runs where a generation costs more, which it does with counts and with many rows."""
    return int(np.clip(2_000_000 // rows, 600, 1400 if counts else 2000))


def _worst_diagnostics(networks: Networks, inputs: np.ndarray) -> tuple[float, float]:
    """Judge the runs by their predictions, as weights cannot be compared: hidden units may swap places or signs."""
    watched = np.unique(np.linspace(0, inputs.shape[1] - 1, _WATCHED_ROWS).astype(int))
    rhat, ess = diagnose(networks.output(inputs[:, watched]).reshape(-1, RUNS, len(watched)))
    return float(rhat.max()), float(ess.min())
