"""The root of a count tree: the terms of its equations, and the negative binomial regression on them."""

import dataclasses
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ...._errors import FitError, warn
from ...._words import count
from ....formula._basis import Basis
from ....formula._collinearity import find_redundant
from ....formula._design import Rows
from ...regression.solvers._counts import CountProblem, solve, solve_dispersion
from ...regression.solvers._likelihood import Counts
from ...regression.solvers._newton import cross, invert, whiten
from .._tree import Term, term_values
from ._sample import Sample, derivatives, noise

# χ² at the 1% level. Crashes in proportion to exposure is a strong expectation, so it takes strong evidence to drop.
_THRESHOLD = 6.63


@dataclass(frozen=True, eq=False)
class Root:
    """The regression at the root.

    `back` takes coefficients of the sample's scaled terms, such as `beta`, to coefficients of `terms`. `inputs` are
    the columns that the tree may split.
    """

    terms: tuple[Term, ...]
    inputs: tuple[int, ...]
    sample: Sample
    back: np.ndarray
    beta: np.ndarray
    covariance: np.ndarray
    alpha: float
    converged: bool


def choose_terms(basis: Basis, rows: Rows, optional: Collection[int]) -> tuple[list[Term], list[str]]:
    """List the terms that the regression would have, and a note on any that are collinear and were asked for."""
    terms: list[Term] = []
    for j, feature in enumerate(basis.features):
        terms += [Term(j, (code,)) for code in range(1, len(feature.levels))] if feature.levels else [Term(j)]
    flat = dataclasses.replace(basis, for_tree=False)
    named = dict(zip(flat.names[1:], terms, strict=True))
    redundant = find_redundant(term_values(terms, rows.x), flat)
    reasons = [f"{name!r} {why}" for name, why in redundant.items() if named[name].input not in optional]
    notes = [f"Left {count(len(reasons), 'term')} out of the equations: {'; '.join(reasons)}."] if reasons else []
    for note in notes:
        warn(note)
    return [term for name, term in named.items() if name not in redundant], notes


def fit_root(rows: Rows, site: np.ndarray, terms: Sequence[Term], optional: Collection[int]) -> Root:
    """Fit the regression, with terms in the `optional` inputs only so far as a score test calls for them.

    With a statistic s above the threshold c, the equation goes 1 − c/s of the way to the fit with those terms, as in
    the garrote. All or nothing would add noise just where the evidence is in doubt.
    """
    plain = _regress(rows, site, [term for term in terms if term.input not in optional])
    evidence = {term: _score_test(plain, rows.x[:, term.input]) for term in terms if term.input in optional}
    called_for = {term: statistic for term, statistic in evidence.items() if statistic > _THRESHOLD}
    if not called_for:
        return plain
    full = _regress(rows, site, [*plain.terms, *called_for])
    start = np.append(plain.beta, np.zeros(len(called_for)))
    share = 1 - _THRESHOLD * len(called_for) / sum(called_for.values())
    return dataclasses.replace(full, beta=start + share * (full.beta - start))


def _score_test(root: Root, column: np.ndarray) -> float:
    z, eta = root.sample.z, root.sample.z @ root.beta + root.sample.offset
    score, weight = derivatives(root.sample.y, eta, root.alpha)
    own = column - z @ (invert(cross(z, weight, z)) @ ((weight * column) @ z))
    return float((score @ own) ** 2 / (noise(root.sample, eta, root.alpha) * (weight @ own**2)))


def _regress(rows: Rows, site: np.ndarray, terms: Sequence[Term]) -> Root:
    values = term_values(terms, rows.x)
    back = _scaling(terms, values)
    z = values @ back
    white, rotation = whiten(z)
    problem = CountProblem(Counts(rows.y), white, rows.exposure)
    problem, best = solve_dispersion(problem, solve(problem))
    if not np.isfinite(best.value):
        raise FitError("The likelihood cannot be calculated. Look for extreme values, and take logs of wide inputs.")
    width = len(rotation)
    return Root(
        terms=tuple(terms),
        inputs=tuple(sorted({term.input for term in terms})),
        sample=Sample(rows.x, z, rows.y, np.log(rows.exposure), site),
        back=back,
        beta=rotation @ best.at[:width],
        covariance=rotation @ invert(best.information)[:width, :width] @ rotation.T,
        alpha=float(problem.dispersion(best.at)),
        converged=best.converged,
    )


def _scaling(terms: Sequence[Term], values: np.ndarray) -> np.ndarray:
    """Give the matrix that centres the terms, scales numbers to unit variance and sets levels equally far apart."""
    back = np.eye(values.shape[1])
    for column in {term.input for term in terms}:
        own = [i for i, term in enumerate(terms, 1) if term.input == column]
        if terms[own[0] - 1].levels is None:
            back[own, own] = 1 / values[:, own[0]].std()
        else:
            # Plain indicators would put the base level nearer to every other than those are to each other.
            back[np.ix_(own, own)] += (np.sqrt(len(own) + 1) - 1) / len(own)
    back[0, 1:] = -values.mean(axis=0)[1:] @ back[1:, 1:]
    return back
