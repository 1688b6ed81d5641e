"""How much each row counts when a site has several: five years at one site say less than five sites do."""

import numpy as np
import scipy

from ._inputs import coarsen
from .sampler._likelihoods import Likelihood
from .sampler._stand_in import regress

_LARGEST_FACTOR = 1000.0


def row_shares(x: np.ndarray, likelihood: Likelihood, site: np.ndarray) -> np.ndarray:
    """Give each row's share of its log-likelihood: 1 / (1 + (r − 1)ρ), at a site of r rows with the correlation ρ.

    ρ is a common factor times the part of the row's variance that is beyond chance, and at most 1. The factor is the
    one at which the plain regression's weighted score varies between sites as much as its information says it should.
    """
    beta, dispersion = regress(x, likelihood)
    score = likelihood.derivatives(beta @ x, dispersion)[0][0]
    lasting, others = likelihood.beyond_chance(beta @ x, dispersion)[0], np.bincount(site)[site] - 1

    def shares(factor: float) -> np.ndarray:
        return 1 / (1 + others * np.minimum(factor * lasting, 1))

    def excess(factor: float) -> float:
        weighted = shares(factor) * score
        return float((np.bincount(site, weighted) ** 2).sum() - weighted @ score)

    if excess(0) <= 0:
        return shares(0)
    factor = _LARGEST_FACTOR if excess(_LARGEST_FACTOR) >= 0 else scipy.optimize.brentq(excess, 0, _LARGEST_FACTOR)
    return coarsen(shares(factor))
