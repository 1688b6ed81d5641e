"""The Bayesian neural network: its settings, and the way from a table to the sampler and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._errors import DataError, FitWarning, warn
from ..._words import count, quoted
from ...formula._prepare import Prepared, prepare
from ...tables._columns import as_names
from .._model import Model
from .._settings import exposure_setting, seed_setting, setting
from .._threads import one_thread
from ..regression._clusters import cluster_codes, panel_notes
from ._bayesian_fit import BayesianFit
from ._inputs import Scaling, coarsen, input_matrix, sorted_rows
from ._networks import MOST_HIDDEN, Networks
from ._prior import Prior
from ._sites import row_shares
from .sampler._convergence import diagnose
from .sampler._evolution import RUNS, Plan, sample
from .sampler._likelihoods import Counts, Likelihood, Normal

HIGHEST_RHAT = 1.05
LOWEST_ESS = 100
MOST_TERMS = 100
MOST_GENERATIONS = 10_000
_WATCHED_ROWS = 100
# The runs stop only when they are clear of both limits, since one of many checks could pass them by luck.
_STOP_RHAT = 1.04
_STOP_ESS = 150
_SMALL_TABLE = 400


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
        The length of each run, of which the first quarter is discarded. By default the runs go on until they
        converge, or for 10,000 generations.
    max_rows : int
        A larger table is represented by a random sample of this many rows, with a warning, to bound the time.
    groups : str or list of str, optional
        The column of sites. Give it whenever a site has several rows, or inputs that are only noise will seem to
        matter. Each of a site's r rows then counts as 1 / (1 + (r − 1)ρ) of a row, ρ being their correlation.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> model = cw.BayesianNet("crashes ~ log(aadt)", exposure="length", likelihood="negbin", hidden=1, groups="site")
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
        "integer",
        "How long to sample. Left empty, it goes on until the runs agree.",
        default=None,
        low=20,
        usual=(500, 20_000),
    )
    max_rows: int = setting(
        "integer", "A larger table is sampled down to this many rows.", default=10_000, low=10, usual=(1000, 50_000)
    )
    groups: str | tuple[str, ...] | None = setting(
        "columns", "The column of sites, where a site has several rows.", default=None
    )

    title: ClassVar[str] = "Bayesian neural net"
    summary: ClassVar[str] = "Averages many small networks: curves with intervals, and which inputs matter. Slower."

    def estimate(self, data: pd.DataFrame) -> BayesianFit:
        counts, rng = self.likelihood == "negbin", np.random.default_rng(self.seed)
        groups = as_names(self.groups)
        prepared = prepare(
            self.formula, data, exposure=self.exposure, target="count" if counts else "number", labels=groups
        )
        x, y, exposure, site = _training_arrays(prepared, groups, self.max_rows, rng)
        scaling, likelihood = (_count_model if counts else _normal_model)(x, y, exposure)
        inputs, prior = coarsen(scaling.inputs(x)), Prior(x.shape[1], self.hidden, self.rate)
        with one_thread():
            if groups:
                likelihood = likelihood.with_shares(row_shares(inputs, likelihood, site))
            plan = _plan(len(y), counts, self.generations)
            networks, generations = sample(inputs, likelihood, prior, plan, rng, lambda new: _is_enough(new, inputs))
        networks = networks.rounded()
        stats = {
            "n": len(y),
            **({"alpha": networks.dispersion.mean()} if counts else {}),
            "connections": networks.connections().mean(),
            "hidden_units": networks.working_units().mean(),
            "generations": generations,
            "draws": len(networks.outer),
            **_convergence(networks, inputs),
        }
        notes = _cautions(stats, len(prepared.rows), self.hidden)
        for note in notes:
            warn(note, FitWarning)
        notes = [*_site_notes(prepared, groups, site, likelihood.shares), *notes]
        own = {"_networks": networks, "_scaling": scaling, "_prior": prior, "_counts": counts}
        return BayesianFit.from_prepared(self, prepared, stats, notes, _mean_exposure=float(exposure.mean()), **own)


def _training_arrays(
    prepared: Prepared, groups: Sequence[str], most: int, rng: np.random.Generator
) -> tuple[np.ndarray, ...]:
    """Give the inputs, target, exposure and site of at most so many rows."""
    rows, x = prepared.rows, input_matrix(prepared.design, prepared.rows)
    if x.shape[1] > MOST_TERMS:
        raise DataError(
            f"The formula has {x.shape[1]:,} terms, counting each level of a category; the limit for a BayesianNet "
            f"is {MOST_TERMS}. Use fewer inputs, or a NeuralNet."
        )
    site = cluster_codes(prepared, groups) if groups else np.arange(len(rows))
    if groups and not site.any():
        raise DataError(f"Every row has the same {quoted(groups)}, so they are all one site. Name the column of sites.")
    # Rows that are otherwise equal are put in the order of their sites' names.
    names = [np.argsort(np.argsort(labels.names))[labels.codes] for labels in prepared.labels.values()]
    order = sorted_rows(x, *names, rows.y, rows.exposure)
    if len(order) > most:
        order = order[np.sort(rng.choice(len(order), most, replace=False))]
    return x[order], rows.y[order], rows.exposure[order], site[order]


def _normal_model(x: np.ndarray, y: np.ndarray, exposure: np.ndarray) -> tuple[Scaling, Likelihood]:
    """Let the network give the standardised rate, of which a row with more exposure is a more precise measure."""
    weights = exposure / exposure.mean()
    scaling = Scaling.learn(x, y / exposure, weights)
    return scaling, Normal(coarsen(scaling.standardise(y / exposure)), weights)


def _count_model(x: np.ndarray, y: np.ndarray, exposure: np.ndarray) -> tuple[Scaling, Likelihood]:
    """Let the network give the log of a row's rate over the whole table's."""
    log_rate, inputs = math.log((y.sum() or 0.5) / exposure.sum()), Scaling.learn(x, y)
    return Scaling(inputs.centres, inputs.spreads, log_rate), Counts(y, coarsen(log_rate + np.log(exposure)))


def _plan(rows: int, counts: bool, generations: int | None) -> Plan:
    """Give a large table a longer warm-up, and take more mutations a generation where the exact test costs more."""
    least, mutations = (400, 8 if counts else 6) if rows <= _SMALL_TABLE else (1000, 20)
    return Plan(generations or least, generations or MOST_GENERATIONS, mutations)


def _is_enough(networks: Networks, inputs: np.ndarray) -> bool:
    found = _convergence(networks, inputs)
    return bool(found["rhat"] <= _STOP_RHAT and found["ess"] >= _STOP_ESS)


def _convergence(networks: Networks, inputs: np.ndarray) -> dict[str, Any]:
    """Judge the runs by their predictions, as weights cannot be compared: hidden units may swap places or signs."""
    watched = np.unique(np.linspace(0, inputs.shape[1] - 1, _WATCHED_ROWS).astype(int))
    rhat, ess = diagnose(networks.output(inputs[:, watched]).reshape(-1, RUNS, len(watched)))
    return {"rhat": rhat.max(), "ess": ess.min(), "converged": rhat.max() <= HIGHEST_RHAT and ess.min() >= LOWEST_ESS}


def _site_notes(prepared: Prepared, groups: Sequence[str], site: np.ndarray, shares: np.ndarray) -> list[str]:
    if groups:
        return [
            f"The {len(site):,} rows come from {count(len(np.unique(site)), 'site')}, and count as "
            f"{shares.sum():,.0f} independent rows."
        ]
    notes = [
        f"{note} Inputs that are only noise may also seem to matter."
        for note in panel_notes(prepared, setting="groups")
    ]
    for note in notes:
        warn(note, FitWarning)
    return notes


def _cautions(stats: dict[str, Any], usable_rows: int, hidden: int) -> list[str]:
    notes = []
    if stats["n"] < usable_rows:
        notes.append(
            f"Fitted to a random sample of {stats['n']:,} of the {usable_rows:,} usable rows, to bound the time. "
            "Raise max_rows to use them all."
        )
    if not stats["converged"]:
        # Runs that still disagree after so long are held apart by rival networks, and seldom meet by running on.
        is_stuck = stats["generations"] >= MOST_GENERATIONS and hidden > 1
        remedy = f"hidden={hidden // 2} for simpler networks" if is_stuck else f"generations={4 * stats['generations']}"
        notes.append(
            f"The sampler's {RUNS} runs have not converged (R-hat up to {stats['rhat']:.2f}, effective sample size "
            f"down to {stats['ess']:.0f}), so intervals and inclusion probabilities are rough. Try "
            f"{remedy}, or fewer inputs."
        )
    return notes
