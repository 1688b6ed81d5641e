"""Every chain of the sampler as one set of arrays, and the Metropolis test of a change to them.

Given its hidden units, a network is linear in the weights into its output. Those weights are held as their best values
under the likelihood's quadratic stand-in, plus standard normal `noise` scaled by their uncertainty. A changed hidden
unit therefore arrives with output weights that suit it, which is what lets connections be born and die at a useful
rate.
"""

from typing import NamedTuple

import numpy as np

from ._likelihoods import Likelihood, squares
from ._prior import Prior


class Proposal(NamedTuple):
    """A change for every chain: its direct connections, new weights for the hidden unit in one slot, or a new heat.

    `log_ratio` is ln q(back) − ln q(forth). A chain and its `partner` accept or refuse together.
    """

    direct: np.ndarray
    slot: np.ndarray | None = None
    weights: np.ndarray | None = None
    log_ratio: np.ndarray | float = 0.0
    partner: np.ndarray | None = None
    heat: np.ndarray | None = None


class Population:
    """The chains' networks.

    Attributes
    ----------
    x : inputs by rows
        The first input is the constant 1.
    direct : chains by inputs
        Which inputs are connected straight to the output.
    inner : chains by units by inputs
        The weights into the hidden units. 0 is no connection.
    units : chains by units by rows
        The hidden units' values.
    gram : chains by columns by columns
        Weighted cross-products of the inputs, the units and, last, the stand-in's target.
    factor, score
        The Cholesky factor of the output weights' precision, bordered by the target; the log of prior times evidence.
    error
        The log-likelihood less its stand-in.
    """

    def __init__(
        self,
        x: np.ndarray,
        likelihood: Likelihood,
        prior: Prior,
        heat: np.ndarray,
        direct: np.ndarray,
        inner: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self.x, self.likelihood, self.prior, self.heat, self.rng = x, likelihood, prior, heat, rng
        self.direct, self.inner, self.units = direct, inner, _activate(inner @ x)
        self.chains, self.dispersion = np.arange(len(heat)), np.ones(len(heat))
        self._column_sds, self._identity = np.append(prior.output_sds, 1), np.eye(len(prior.output_sds) + 1)
        self.weigh_rows()
        self.settle(np.zeros((len(heat), len(prior.output_sds))))

    def weigh_rows(self) -> None:
        """Compute the cross-products under the likelihood's present stand-in."""
        columns = (np.vstack([self.x, units, self.likelihood.target]) for units in self.units)
        self.gram = np.stack([(matrix * self.likelihood.weights) @ matrix.T for matrix in columns])

    def settle(self, outer: np.ndarray) -> None:
        """Take up a new dispersion or stand-in, while the output weights stay at `outer`."""
        self.precision = self.likelihood.precision(self.dispersion)
        self.factor, self.score = self._assess(self.gram, self.direct, self.inner, self.heat)
        # An absent connection's weight affects nothing, so it follows its prior.
        present = np.column_stack([self.direct, self.inner.any(axis=2)])
        scaled = np.where(present, outer / self.prior.output_sds, self.rng.standard_normal(outer.shape))
        self.noise = np.einsum("cij,ci->cj", self.factor[:, :-1, :-1], scaled) - self.factor[:, -1, :-1]
        if not self.likelihood.is_quadratic:
            self.error = self._error(self.output(outer), self.chains)

    def outer(self) -> np.ndarray:
        """Give the weights into the output: the bias, the inputs, then the hidden units."""
        return self._outer(self.factor, self.noise, self.direct, self.inner)

    def output(self, outer: np.ndarray, chains: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Give each chain's output for every row."""
        return outer[:, : len(self.x)] @ self.x + (outer[:, None, len(self.x) :] @ self.units[chains])[:, 0]

    def move_outer(self) -> None:
        """Redraw the output weights: wholly where the stand-in is exact, and otherwise by a tested step."""
        fresh = self.rng.standard_normal(self.noise.shape)
        if self.likelihood.is_quadratic:
            self.noise = fresh
            return
        angle = self.rng.uniform(0, np.pi / 2, (len(fresh), 1))
        noise = np.cos(angle) * self.noise + np.sin(angle) * fresh
        error = self._error(self.output(self._outer(self.factor, noise, self.direct, self.inner)), self.chains)
        taken = self._passes(self.heat * (error - self.error))
        self.noise[taken], self.error[taken] = noise[taken], error[taken]

    def attempt(self, proposal: Proposal) -> None:
        """Accept or refuse each chain's proposal: first under the stand-in, then, if need be, for the stand-in's error.

        The two tests together keep the exact posterior (delayed acceptance; Christen and Fox, 2005).
        """
        direct, slot, weights, log_ratio, partner, heat = proposal
        heat = self.heat if heat is None else heat
        inner, gram, unit = self.inner, self.gram, None
        if slot is not None:
            inner, unit = inner.copy(), _activate(weights @ self.x)
            inner[self.chains, slot] = weights
            gram = self._gram_with(slot, unit)
        factor, score = self._assess(gram, direct, inner, heat)
        taken = self._passes(score - self.score + log_ratio, partner)

        if not self.likelihood.is_quadratic and len(taken):
            outer = self._outer(factor[taken], self.noise[taken], direct[taken], inner[taken])
            output = self.output(outer, taken)
            if slot is not None and unit is not None:
                weight = outer[np.arange(len(taken)), len(self.x) + slot[taken]]
                output += weight[:, None] * (unit[taken] - self.units[taken, slot[taken]])
            error, log_odds = self.error.copy(), np.full(len(score), -np.inf)
            error[taken] = self._error(output, taken)
            log_odds[taken] = (heat * error - self.heat * self.error)[taken]
            taken = self._passes(log_odds, partner)
            self.error[taken] = error[taken]

        self.direct[taken], self.factor[taken], self.score[taken] = direct[taken], factor[taken], score[taken]
        self.heat[taken] = heat[taken]
        if slot is not None and unit is not None:
            self.inner[taken], self.gram[taken], self.units[taken, slot[taken]] = inner[taken], gram[taken], unit[taken]

    def _passes(self, log_odds: np.ndarray, partner: np.ndarray | None = None) -> np.ndarray:
        """List the chains that pass Metropolis's test."""
        bar = -self.rng.standard_exponential(len(log_odds))
        if partner is not None:
            log_odds, bar = log_odds + log_odds[partner], bar[np.minimum(self.chains, partner)]
        return np.flatnonzero(log_odds > bar)

    def _gram_with(self, slot: np.ndarray, unit: np.ndarray) -> np.ndarray:
        """Give the cross-products with one unit replaced, which changes only its own row and column."""
        weighted, column, gram = unit * self.likelihood.weights, len(self.x) + slot, self.gram.copy()
        with_units = (self.units @ weighted[:, :, None])[:, :, 0]
        with_units[self.chains, slot] = np.vecdot(weighted, unit)
        row = np.concatenate([weighted @ self.x.T, with_units, weighted @ self.likelihood.target[:, None]], axis=1)
        gram[self.chains, column], gram[self.chains, :, column] = row, row
        return gram

    def _assess(
        self, gram: np.ndarray, direct: np.ndarray, inner: np.ndarray, heat: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Integrate the output weights out. The factor's last pivot is the root of 1 + the penalised squared error."""
        sds = np.sqrt(heat * self.precision)[:, None] * self._column_sds
        sds[:, : len(self.x)] *= direct
        factor = np.linalg.cholesky(gram * (sds[:, :, None] @ sds[:, None, :]) + self._identity)
        pivots = factor.diagonal(axis1=1, axis2=2)
        evidence = -np.log(pivots[:, :-1]).sum(axis=1) - 0.5 * pivots[:, -1] ** 2
        return factor, evidence + self.prior.log_density(direct, inner)

    def _outer(self, factor: np.ndarray, noise: np.ndarray, direct: np.ndarray, inner: np.ndarray) -> np.ndarray:
        scaled = np.linalg.solve(factor[:, :-1, :-1].mT, (factor[:, -1, :-1] + noise)[:, :, None])[:, :, 0]
        return scaled * self.prior.output_sds * np.concatenate([direct, inner.any(axis=2)], axis=1)

    def _error(self, output: np.ndarray, chains: np.ndarray) -> np.ndarray:
        exact = self.likelihood.log_density(output, self.dispersion[chains])
        return exact + 0.5 * self.precision[chains] * squares(self.likelihood, output)


def _activate(sums: np.ndarray) -> np.ndarray:
    """Take tanh in single precision, which is several times quicker and is off by only 1e-7."""
    return np.tanh(sums, dtype=np.float32).astype(float)
