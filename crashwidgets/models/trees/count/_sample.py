"""The count tree's view of a table, and the one kind of fit that it makes: a shrunk negative binomial equation."""

from dataclasses import dataclass

import numpy as np
import scipy

# The penalty that holds a child's scaled coefficients near its parent's: a prior standard deviation of about 0.3.
SHRINKAGE = 10.0
_MOST_STEPS = 30


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows of counts.

    Attributes
    ----------
    x
        The inputs that can be split on.
    z
        The terms of the equations: ones, and then centred and scaled columns.
    offset
        The logarithm of the exposure.
    site
        Numbers from 0 that say which rows belong together.
    """

    x: np.ndarray
    z: np.ndarray
    y: np.ndarray
    offset: np.ndarray
    site: np.ndarray

    def take(self, rows: np.ndarray) -> "Sample":
        """Keep some rows, and renumber their sites."""
        site = np.unique(self.site[rows], return_inverse=True)[1]
        return Sample(self.x[rows], self.z[rows], self.y[rows], self.offset[rows], site)


def log_likelihoods(y: np.ndarray, eta: np.ndarray, alpha: float) -> np.ndarray:
    """Give the part of each row's log-likelihood that depends on η = log μ."""
    mean = np.exp(np.minimum(eta, 300))
    return y * eta - ((y + 1 / alpha) * np.log1p(alpha * mean) if alpha else mean)


def derivatives(y: np.ndarray, eta: np.ndarray, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's score and observed information in η."""
    mean = np.exp(eta.clip(-300, 300))
    damping = 1 / (1 + alpha * mean)
    return (y - mean) * damping, mean * (1 + alpha * y) * damping**2


def newton_step(information: np.ndarray, score: np.ndarray) -> np.ndarray:
    """Solve by Cholesky's method, which is twice as quick as elimination, unless rounding has lost the penalty."""
    _, step, failed = scipy.linalg.lapack.dposv(information.T, score, lower=True)
    return np.linalg.solve(information, score) if failed else step


def shrunk_fit(
    z: np.ndarray,
    y: np.ndarray,
    offset: np.ndarray,
    alpha: float,
    penalty: np.ndarray | float,
    start: np.ndarray | None = None,
) -> np.ndarray:
    """Maximise the log-likelihood less ½ Σ penalty × β² by Newton's method. The `offset` is what is shrunk toward."""
    beta = np.zeros(z.shape[1]) if start is None else start
    eta = offset + z @ beta
    for _ in range(_MOST_STEPS):
        score, weight = derivatives(y, eta, alpha)
        weighted = z * np.sqrt(weight)[:, None]
        information = weighted.T @ weighted
        information.flat[:: len(beta) + 1] += penalty
        step = newton_step(information, score @ z - penalty * beta)
        change = z @ step
        largest = np.abs(change).max()
        # Beyond a change of 1 in log μ the quadratic is no guide.
        beta, eta = beta + step / max(1, largest), eta + change / max(1, largest)
        if largest < 0.02:
            break
    return beta


def noise(sample: Sample, eta: np.ndarray, alpha: float) -> float:
    """Give the variance of the score over its information: near 1 for independent counts, and more where sites repeat.

    Penalties and the price of a leaf are multiples of this, so that five years at a site do not count as five sites.
    """
    score, weight = derivatives(sample.y, eta, alpha)
    # The floor keeps a perfect fit from making every split free.
    return float(max(design_effect(sample, eta, alpha) * (score @ score) / weight.sum(), 1e-6 * sample.y.mean(), 1e-12))


def design_effect(sample: Sample, eta: np.ndarray, alpha: float) -> float:
    """Give the factor, at least 1, by which the likeness of a site's rows raises the variance of the score."""
    score = derivatives(sample.y, eta, alpha)[0]
    return float(max(1, (np.bincount(sample.site, score) ** 2).sum() / (score @ score or 1)))


def sure_gain(sample: Sample, change: np.ndarray, errors: float = 1) -> float:
    """Turn each row's change in log-likelihood into a fall in deviance, less so many standard errors over sites."""
    by_site = 2 * np.bincount(sample.site, change)
    return float(by_site.sum() - errors * by_site.std() * np.sqrt(len(by_site)))
