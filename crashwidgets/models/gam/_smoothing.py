"""Penalties by marginal likelihood, for a working linear model whose blocks of coefficients are normal about 0."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..regression.solvers._newton import invert

_MOST_UPDATES = 40
# Scaled coefficients may have a standard deviation of up to 10. The search starts from one of at least 0.03.
_LEAST_PENALTY = 0.01
_STARTS = np.geomspace(_LEAST_PENALTY, 1000, 11)
# A block with fewer effective parameters than this is on its way to none.
_VANISHED = 0.02


@dataclass(frozen=True, eq=False)
class Smoothing:
    """A penalty for each block, infinite for one left out, and the log marginal likelihood that they gain net."""

    penalties: np.ndarray
    gain: float


def choose_penalties(information: np.ndarray, target: np.ndarray, block: np.ndarray, prices: np.ndarray) -> Smoothing:
    """Maximise the marginal likelihood by the updates of Fellner and Schall: penalty = effective parameters / Σβ².

    `information` and `target` are X′WX and X′Wz with the unpenalised columns already projected out, and `block` numbers
    each column's block. A block stays only if it raises the log marginal likelihood by its price.
    """
    penalties = np.array([_start(information, target, block == b, price) for b, price in enumerate(prices)])
    while np.isfinite(penalties := _update(information, target, block, penalties)).any():
        kept, covariance, beta = _posterior(information, target, penalties[block])
        penalty, alive = penalties[block[kept]], np.flatnonzero(np.isfinite(penalties))
        members = [block[kept] == b for b in alive]
        net = (
            np.array([_gain(beta[own], covariance[np.ix_(own, own)], penalty[own]) for own in members]) - prices[alive]
        )
        if net.min() >= 0:
            return Smoothing(penalties, _gain(beta, covariance, penalty) - float(prices[alive].sum()))
        # Blocks can stand in for each other, so only the worse half of those that fail go at once.
        failing = np.argsort(net)[: (np.count_nonzero(net < 0) + 1) // 2]
        penalties[alive[failing]] = np.inf
    return Smoothing(penalties, 0.0)


def _start(information: np.ndarray, target: np.ndarray, own: np.ndarray, price: float) -> float:
    """Find the best penalty for a block on its own, roughly. A curve with two bends has a false peak at no curve."""
    values, vectors = np.linalg.eigh(information[np.ix_(own, own)])
    total = np.maximum(values, 0) + _STARTS[:, None]
    gains = ((target[own] @ vectors) ** 2 / total - np.log(total / _STARTS[:, None])).sum(axis=1) / 2
    return np.inf if price and gains.max() < price else float(_STARTS[gains.argmax()])


def _update(information: np.ndarray, target: np.ndarray, block: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    for _ in range(_MOST_UPDATES):
        kept, covariance, beta = _posterior(information, target, penalties[block])
        effective = np.bincount(block[kept], 1 - penalties[block[kept]] * np.diag(covariance), len(penalties))
        squares = np.bincount(block[kept], beta**2, len(penalties))
        alive = (effective > _VANISHED) & (squares > 0)
        updated = np.full(len(penalties), np.inf)
        updated[alive] = np.maximum(effective[alive] / squares[alive], _LEAST_PENALTY)
        change = np.abs(np.log(updated[alive] / penalties[alive])).max(initial=0)
        penalties = updated
        if change < 0.03:
            break
    return penalties


def _posterior(
    information: np.ndarray, target: np.ndarray, penalty: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    kept = np.flatnonzero(np.isfinite(penalty))
    covariance = _inverse(information[np.ix_(kept, kept)] + np.diag(penalty[kept]))
    return kept, covariance, covariance @ target[kept]


def _inverse(matrix: np.ndarray) -> np.ndarray:
    """Invert by Cholesky's method, which is the quickest, unless rounding has left the matrix unfit for it."""
    factor, failed = scipy.linalg.lapack.dpotrf(matrix) if len(matrix) else (matrix, True)
    if failed:
        return invert(matrix)
    upper = scipy.linalg.lapack.dpotri(factor)[0]
    return upper + np.triu(upper, 1).T


def _gain(beta: np.ndarray, covariance: np.ndarray, penalty: np.ndarray) -> float:
    """Give the log Bayes factor for some coefficients: their prior density at 0 over their posterior density there."""
    return (
        float(beta @ np.linalg.solve(covariance, beta) + np.linalg.slogdet(covariance)[1] + np.log(penalty).sum()) / 2
    )
