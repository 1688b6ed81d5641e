"""A smooth surface through the counts, which the count tree follows in place of the noisy counts themselves."""

from dataclasses import dataclass

import numpy as np

from .._progress import checkpoint
from ._count_sample import Sample, derivatives, log_likelihoods, shrunk_fit, sure_gain
from ._folds import deal

_LANDMARKS = 80
_FOLDS = 10
# From nearly the regression to very flexible, in units of the noise.
_PENALTIES = (100, 30, 10, 3, 1, 0.3, 0.1)
_UNPENALISED = 1e-3


@dataclass(frozen=True, eq=False)
class Surface:
    """Each row's log μ, and the cross-validated fall in deviance from the regression less its standard error."""

    eta: np.ndarray
    gain: float


def smooth_surface(sample: Sample, eta: np.ndarray, alpha: float, noise: float, random: np.random.Generator) -> Surface:
    """Add kernel terms to the regression `eta`, loosening their penalty for as long as held-out sites clearly gain."""
    fold = deal(sample.site, _FOLDS, random)
    folds = [np.flatnonzero(fold == k) for k in range(fold.max() + 1)]
    basis = np.hstack([sample.z, _kernel_terms(sample.z[:, 1:], random)])
    is_kernel = np.arange(basis.shape[1]) >= sample.z.shape[1]
    plain = _held_out_fit(sample.z, sample.y, eta, alpha, np.full(sample.z.shape[1], _UNPENALISED * noise), folds)
    best, previous, beta = Surface(eta, -np.inf), plain, np.zeros(basis.shape[1])
    for step, strength in enumerate(_PENALTIES):
        checkpoint(step / len(_PENALTIES), "Smoothing")
        penalty = np.where(is_kernel, strength, _UNPENALISED) * noise
        beta = shrunk_fit(basis, sample.y, eta, alpha, penalty, beta)
        fitted = eta + basis @ beta
        held_out = _held_out_fit(basis, sample.y, fitted, alpha, penalty, folds)
        if step and sure_gain(sample, held_out - previous) <= 0:
            break
        best, previous = Surface(fitted, sure_gain(sample, held_out - plain)), held_out
    return best


def _kernel_terms(z: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Give columns on which a ridge penalty is a Gaussian process prior, by Nyström's method.

    The kernel is Matérn's of order 3/2, and its reach is a row's typical distance from the centre.
    """
    landmarks = z[random.permutation(len(z))[:_LANDMARKS]]
    sharpness = 3 / max(2, z.var(axis=0).sum())

    def kernel(rows: np.ndarray) -> np.ndarray:
        squared = np.vecdot(rows, rows)[:, None] + np.vecdot(landmarks, landmarks) - 2 * rows @ landmarks.T
        distance = np.sqrt(sharpness * np.abs(squared))
        return (1 + distance) * np.exp(-distance)

    whiten = np.linalg.inv(np.linalg.cholesky(kernel(landmarks) + 1e-5 * np.eye(len(landmarks)))).T
    return np.vstack([kernel(z[start : start + 512]) @ whiten for start in range(0, len(z), 512)])


def _held_out_fit(
    basis: np.ndarray, y: np.ndarray, eta: np.ndarray, alpha: float, penalty: np.ndarray, folds: list[np.ndarray]
) -> np.ndarray:
    """Give each row's log-likelihood under the fit without its fold, taken as one Newton step from the full fit."""
    score, weight = derivatives(y, eta, alpha)
    blocks = [basis[rows] for rows in folds]
    weighted = (block * np.sqrt(weight[rows])[:, None] for block, rows in zip(blocks, folds, strict=True))
    informations = [block.T @ block for block in weighted]
    total, held_out = sum(informations) + np.diag(penalty), eta.copy()
    for rows, block, information in zip(folds, blocks, informations, strict=True):
        # A level that only this fold has cannot be predicted either way, and must not decide the comparison.
        held_out[rows] -= (block @ np.linalg.solve(total - information, score[rows] @ block)).clip(-3, 3)
    return log_likelihoods(y, held_out, alpha)
