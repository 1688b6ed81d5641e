"""How sure each site's rank is, across the posterior of its empirical Bayes estimate."""

import numpy as np
import pandas as pd
import scipy

from .._errors import DataError, check_level

_DRAWS = 1000
# Only the sites that could come near the top are ranked against each other in every draw.
_CONTENDERS = 2000
_CROWD_DRAWS = 10


def rank_intervals(ranking: pd.DataFrame, top: int = 20, *, level: float = 0.9, seed: int = 0) -> pd.DataFrame:
    """Give `rank_lower`, `rank_upper` and `top_chance`, of being among the first `top`, on the ranking's index.

    Each site's long-run mean is drawn from its gamma posterior, and the sites are ranked again by the ranking's own
    measure. The model is taken as right. Further down a long list, a site's rank is the number of sites expected
    above it, which hardly varies from draw to draw.
    """
    check_level(level, 0.9)
    if isinstance(top, bool) or not isinstance(top, int | np.integer) or top < 1:
        raise DataError(f"top={top!r} cannot be used: it must be a whole number from 1 upward.")
    if not ranking["expected_sd"].any():
        rank = ranking["rank"]
        return pd.DataFrame({"rank_lower": rank, "rank_upper": rank, "top_chance": (rank <= top).astype(float)})
    shape, scale, shift = _posteriors(ranking)
    random, tails = np.random.default_rng(seed), np.array([0.5 - level / 2, 0.5 + level / 2])
    by_reach = np.argsort(shift - scale * (shape + 4 * np.sqrt(shape) + 4), kind="stable")
    near, far = by_reach[:_CONTENDERS], by_reach[_CONTENDERS:]

    def draw(sites: np.ndarray, times: int) -> np.ndarray:
        return random.gamma(shape[sites], scale[sites], (times, len(sites))) - shift[sites]

    # Values are negated, so that sorting puts the worst site first.
    crowd, drawn = np.sort(-draw(far, _CROWD_DRAWS), axis=None), -draw(near, _DRAWS)
    limits, chance = np.empty((2, len(shape))), np.empty(len(shape))
    ranks = 1 + np.argsort(np.argsort(drawn)) + np.rint(np.searchsorted(crowd, drawn) / _CROWD_DRAWS)
    limits[:, near], chance[near] = (
        np.quantile(ranks, tails, axis=0, method="inverted_cdf"),
        (ranks <= top).mean(axis=0),
    )

    everyone = np.sort(np.concatenate([crowd, drawn[:_CROWD_DRAWS].ravel()]))
    values = scipy.special.gammaincinv(shape[far], tails[::-1, None]) * scale[far] - shift[far]
    limits[:, far] = np.minimum(1 + np.rint(np.searchsorted(everyone, -values) / _CROWD_DRAWS), len(shape))
    bar = -everyone[top * _CROWD_DRAWS] if top < len(shape) else -np.inf
    chance[far] = scipy.special.gammaincc(shape[far], np.maximum(bar + shift[far], 0) / scale[far])
    columns = {"rank_lower": limits[0].astype(int), "rank_upper": limits[1].astype(int), "top_chance": chance}
    return pd.DataFrame(columns, index=ranking.index)


def _posteriors(ranking: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Write each site's measure as Gamma(shape, scale) − shift."""
    estimate, *units = ranking.attrs.get("measure", "excess").split("_per_")
    expected, sd, predicted = (ranking[name].to_numpy(float) for name in ("expected", "expected_sd", "predicted"))
    divisor = ranking[["years" if unit == "year" else unit for unit in units]].to_numpy(float).prod(axis=1)
    shape = (expected / np.maximum(sd, 1e-6 * expected)) ** 2
    return shape, expected / shape / divisor, predicted / divisor if estimate == "excess" else np.zeros(len(ranking))
