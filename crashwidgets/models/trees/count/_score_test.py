"""The penalised score statistic s′(I + penalty)⁻¹s, by which the count tree judges the cuts of a node."""

import contextlib
import itertools

import numpy as np
import scipy

# From this many terms on, it pays to rule out hopeless inputs first, and to take cuts one at a time.
_WIDE = 25
# More than single precision can put the information out by, as a share of its largest eigenvalue; and a statistic.
_ROUNDING = 1e-5
_MARGIN = 1e-3


class CutScores:
    """A node's rows: their terms times the root of their weight and, last, their score over that root."""

    def __init__(self, weighted: np.ndarray, penalty: float) -> None:
        self._weighted, self._ridge = weighted, penalty * np.eye(weighted.shape[1] - 1)
        self._rough = self._exact = None
        if weighted.shape[1] > _WIDE:
            products = weighted.T @ weighted
            information, score = products[:-1, :-1], products[:-1, -1]
            self._whole = score @ np.linalg.solve(information + self._ridge, score)
            self._exact = _Sides(weighted, products, penalty, np.float64)
            # With the penalty lowered by more than the rounding, statistics can only come out too high.
            if (lowered := penalty - _ROUNDING * np.linalg.eigvalsh(information)[-1]) > penalty / 2:
                self._rough = _Sides(weighted, products, lowered, np.float32)

    def gains(self, order: np.ndarray, ends: list[int], to_beat: float) -> np.ndarray:
        """Give the gain from an equation on each side, where the left takes the first `ends` rows in this order.

        A gain that is sure to be under `to_beat` may be given as -inf.
        """
        if self._exact:
            least = to_beat + self._whole
            # A penalty that is lost in rounding leaves no Cholesky factor.
            with contextlib.suppress(np.linalg.LinAlgError):
                near = least * (1 - _MARGIN)
                if self._rough and to_beat and self._rough.statistics(order, ends, near).max() < near:
                    return np.full(len(ends), -np.inf)
                return self._exact.statistics(order, ends, least) - self._whole
        weighted, bounds = self._weighted.take(order, axis=0), [0, *ends, len(order)]
        running = np.cumsum([weighted[a:b].T @ weighted[a:b] for a, b in itertools.pairwise(bounds)], axis=0)
        products = np.concatenate([running[:-1], running[-1] - running[:-1], running[-1:]])
        information, score = products[:, :-1, :-1], products[:, :-1, -1:]
        statistic = (score * np.linalg.solve(information + self._ridge, score)).sum(axis=(1, 2))
        return statistic[:-1].reshape(2, -1).sum(axis=0) - statistic[-1]


class _Sides:
    """The statistics of both sides of a cut, added up, in one precision.

    A side's information is bordered by its score. The last row of its Cholesky factor is then the whitened score.
    """

    def __init__(self, weighted: np.ndarray, products: np.ndarray, penalty: float, dtype: type[np.floating]) -> None:
        ridge = penalty * np.eye(len(products))
        # The corner has no say in the statistic, and need only keep its pivot positive.
        ridge[-1, -1] += products[-1, -1]
        self._weighted = weighted.astype(dtype, order="C", copy=False)
        self._ridge, self._both = (np.array(part, dtype, order="F") for part in (ridge, products + 2 * ridge))
        self._add, self._solve = scipy.linalg.get_blas_funcs(("syrk", "trsv"), dtype=dtype)
        self._cholesky = scipy.linalg.get_lapack_funcs("potrf", dtype=dtype)

    def statistics(self, order: np.ndarray, ends: list[int], least: float) -> np.ndarray:
        """Give each cut's sum, or -inf if it is sure to be under `least`.

        The left side only gains information, so an earlier cut's factor bounds its statistic from above.
        """
        left, factor, found = self._ridge.copy(order="F"), None, np.full(len(ends), -np.inf)
        for cut, (a, b) in enumerate(itertools.pairwise([0, *ends])):
            rows = self._weighted.take(order[a:b], axis=0)
            left = self._add(1.0, rows.T, beta=1.0, c=left, lower=True, overwrite_c=True)
            right = _statistic(self._factor(self._both - left)[-1])
            if factor is None or right + _statistic(self._solve(factor, left[-1], lower=True)) >= least:
                factor = self._factor(left.copy(order="F"))
                found[cut] = right + _statistic(factor[-1])
        return found

    def _factor(self, information: np.ndarray) -> np.ndarray:
        factor, failed = self._cholesky(information, lower=True, clean=False, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError
        return factor


def _statistic(whitened: np.ndarray) -> float:
    """Add up the squares of a whitened score, leaving out the corner."""
    score = whitened[:-1]
    return float(score.dot(score))
