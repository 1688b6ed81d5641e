"""Columns of a matrix that add nothing to the ones before them."""

import contextlib

import numpy as np

from .._words import quoted
from ._basis import Basis

# The share of a column's variance that must be its own.
_TOLERANCE = 1e-11
# Finding which terms a column repeats takes a solve, so only those that a message has room for get one.
_MOST_EXPLAINED = 20


def find_redundant(x: np.ndarray, basis: Basis) -> dict[str, str]:
    """Give the reason for leaving out each constant or collinear column.

    A tree can split on a sum of two inputs where it could not on either, so it loses only exact copies.
    """
    names, has_intercept = basis.names, () in basis.formula.terms
    if not names:
        return {}
    centred = has_intercept or basis.for_tree
    low, high = np.fmin.reduce(x), np.fmax.reduce(x)
    flat = ~(high - low > 1e-13 * np.maximum(-low, high)) if centred else (low == 0) & (high == 0)
    terms = [j for j, feature in enumerate(basis.features) if feature.parts]
    reasons = {names[j]: "is constant" for j in terms if flat[j]}

    complete = ~np.isnan(x.sum(axis=0))
    candidates = [j for j in terms if not flat[j] and complete[j] and not basis.features[j].levels]
    correlation = _cosines(x, candidates, centred)
    labels = [names[j] for j in candidates]
    find = _copies if basis.for_tree else _combinations
    for name, others in find(correlation, labels).items():
        reasons[name] = f"is collinear with {quoted(others) or 'earlier terms'}"
    return reasons


def _cosines(x: np.ndarray, columns: list[int], centred: bool) -> np.ndarray:
    centre = x.mean(axis=0)[columns] * centred
    gram = np.zeros((len(columns), len(columns)))
    for start in range(0, len(x), 16384):
        block = x[start : start + 16384, columns] - centre
        gram += block.T @ block
    norm = np.sqrt(np.maximum(np.diag(gram), np.finfo(float).tiny))
    return gram / norm / norm[:, None]


def _copies(correlation: np.ndarray, names: list[str]) -> dict[str, list[str]]:
    same = np.tril(1 - correlation**2 < _TOLERANCE, -1)
    return {names[j]: [names[int(same[j].argmax())]] for j in np.flatnonzero(same.any(axis=1))}


def _combinations(correlation: np.ndarray, names: list[str]) -> dict[str, list[str]]:
    """Factorise in the formula's order, so that of two collinear terms the later one goes."""
    with contextlib.suppress(np.linalg.LinAlgError):
        if (np.diag(np.linalg.cholesky(correlation)) ** 2 > _TOLERANCE).all():
            return {}
    factor = np.zeros_like(correlation)
    kept: list[int] = []
    found: dict[str, list[str]] = {}
    for j, name in enumerate(names):
        residual = correlation[j:, j] - factor[j:, :j] @ factor[j, :j]
        if residual[0] > _TOLERANCE:
            factor[j:, j] = residual / np.sqrt(residual[0])
            kept.append(j)
        elif len(found) >= _MOST_EXPLAINED:
            found[name] = []
        else:
            weights = np.linalg.lstsq(correlation[np.ix_(kept, kept)], correlation[kept, j])[0]
            found[name] = [names[k] for k, weight in zip(kept, weights, strict=True) if abs(weight) > 1e-6]
    return found
