"""Whether independent runs of a sampler agree, and how many independent draws they are worth.

Both measures use split runs and normalised ranks, after Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
"""

import numpy as np
import scipy


def diagnose(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give R-hat and the effective sample size of each quantity, from an array of time by runs by quantities."""
    half = len(draws) // 2
    scores = _normal_scores(np.concatenate([draws[:half], draws[-half:]], axis=1))
    within = scores.var(axis=0, ddof=1).mean(axis=0)
    pooled = within * (half - 1) / half + scores.mean(axis=0).var(axis=0, ddof=1)
    correlations = 1 - (within - _autocovariances(scores)) / pooled
    correlations[0] = 1
    return np.sqrt(pooled / within), half * scores.shape[1] / _autocorrelation_time(correlations)


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    pooled = draws.reshape(-1, draws.shape[2])
    ranks = pooled.argsort(axis=0, kind="stable").argsort(axis=0) + 1
    return scipy.special.ndtri((ranks - 0.375) / (len(pooled) + 0.25)).reshape(draws.shape)


def _autocovariances(draws: np.ndarray) -> np.ndarray:
    """Give the autocovariance at each lag, averaged over the runs."""
    spectrum = np.fft.rfft(draws - draws.mean(axis=0), n=2 * len(draws), axis=0)
    return np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[: len(draws)].mean(axis=1) / len(draws)


def _autocorrelation_time(correlations: np.ndarray) -> np.ndarray:
    """Add up pairs of lags while their sums stay positive and falling, as Geyer's rule has it. The least is 1."""
    pairs = correlations[0:-1:2] + correlations[1::2]
    return np.maximum(2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=0).sum(axis=0) - 1, 1)
