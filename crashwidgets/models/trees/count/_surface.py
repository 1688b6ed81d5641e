"""A smooth surface through the counts, which the count tree follows in place of the noisy counts themselves."""

from dataclasses import dataclass

import numpy as np

from ..._progress import checkpoint
from .._folds import deal
from ._sample import Sample, derivatives, log_likelihoods, newton_step, noise, shrunk_fit, sure_gain

_LANDMARKS = 80
_KNOTS = (0.05, 0.275, 0.5, 0.725, 0.95)
_FOLDS = 10
# In units of the noise. The last is a prior standard deviation of about 0.5 in log μ; with more freedom than that, one
# or two odd sites can bend the surface wherever they have few neighbours. It comes twice, as the noise falls.
_PENALTIES = (100, 30, 10, 4, 4)
_UNPENALISED = 1e-3


@dataclass(frozen=True, eq=False)
class Surface:
    """Each row's log μ, and the cross-validated fall in deviance from the regression less its standard error."""

    eta: np.ndarray
    gain: float


def smooth_surface(sample: Sample, eta: np.ndarray, alpha: float, random: np.random.Generator) -> Surface:
    """Add kernel terms to the regression `eta`, loosening their penalty for as long as held-out sites clearly gain."""
    fold = deal(sample.site, _FOLDS, random)
    folds = [np.flatnonzero(fold == k) for k in range(fold.max() + 1)]
    basis = np.hstack([sample.z, *_kernel_terms(sample.z[:, 1:], random)])
    is_kernel = np.arange(basis.shape[1]) >= sample.z.shape[1]
    unit = noise(sample, eta, alpha)
    plain = _held_out_fit(sample.z, sample.y, eta, alpha, np.full(sample.z.shape[1], _UNPENALISED * unit), folds)
    best, previous, beta = Surface(eta, -np.inf), plain, np.zeros(basis.shape[1])
    for step, strength in enumerate(_PENALTIES):
        checkpoint(step / len(_PENALTIES), "Smoothing")
        penalty = np.where(is_kernel, strength, _UNPENALISED) * unit
        beta = shrunk_fit(basis, sample.y, eta, alpha, penalty, beta)
        fitted = eta + basis @ beta
        held_out = _held_out_fit(basis, sample.y, fitted, alpha, penalty, folds)
        if step and sure_gain(sample, held_out - previous) <= 0:
            break
        best, previous = Surface(fitted, sure_gain(sample, held_out - plain)), held_out
        # What the regression misses looks like noise until the surface has taken it up.
        unit = noise(sample, fitted, alpha)
    return best


def _kernel_terms(z: np.ndarray, random: np.random.Generator) -> list[np.ndarray]:
    """Give terms for a surface in all inputs together, and for a curve in each alone, which needs far fewer rows."""
    landmarks = z[random.permutation(len(z))[:_LANDMARKS]]
    terms = [_nystroem(z, landmarks, reach=np.sqrt(max(2, z.var(axis=0).sum())))]
    for column in z.T:
        knots = np.unique(np.quantile(column, _KNOTS, method="lower"))
        if len(knots) > 3:
            terms.append(_nystroem(column[:, None], knots[:, None], reach=2))
    return terms


def _nystroem(points: np.ndarray, landmarks: np.ndarray, reach: float) -> np.ndarray:
    """Give columns on which a ridge penalty is a Gaussian process prior with the Matérn kernel of order 3/2."""

    def kernel(rows: np.ndarray) -> np.ndarray:
        squared = np.vecdot(rows, rows)[:, None] + np.vecdot(landmarks, landmarks) - 2 * rows @ landmarks.T
        distance = np.sqrt(np.abs(squared) * (3 / reach**2))
        return (1 + distance) * np.exp(-distance)

    whiten = np.linalg.inv(np.linalg.cholesky(kernel(landmarks) + 1e-5 * np.eye(len(landmarks)))).T
    return np.vstack([kernel(points[start : start + 1024]) @ whiten for start in range(0, len(points), 1024)])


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
        held_out[rows] -= (block @ newton_step(total - information, score[rows] @ block)).clip(-3, 3)
    return log_likelihoods(y, held_out, alpha)
