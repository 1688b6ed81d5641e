"""The screening measures that compare a site with others like it. A site of group -1 has no others."""

import numpy as np
import scipy

from .._words import count

SERVICE_LEVELS = np.array(["I", "II", "III", "IV"])


def _group_total(values: np.ndarray, groups: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Give each site the sum over the counted sites of its group."""
    counted = counted & (groups >= 0)
    totals = np.bincount(groups[counted], values[counted], minlength=groups.max() + 1)
    return np.append(totals, np.nan)[groups]


def critical_rate(crashes: np.ndarray, travel: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Give the rate that a site like the rest of its group exceeds about one time in twenty."""
    known = ~np.isnan(travel)
    with np.errstate(invalid="ignore"):
        usual = _group_total(crashes, groups, known) / _group_total(travel, groups, known)
    return usual + 1.645 * np.sqrt(usual / travel) + 1 / (2 * travel)


def proportions(x: np.ndarray, n: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Give the probability that a site's true share x/n exceeds its group's, the share's excess, and any cautions.

    The group's shares follow a beta distribution, fitted by moments to its sites with two crashes or more.
    """
    counted = (n >= 2) & ~np.isnan(x)
    with np.errstate(all="ignore"):
        sites, of_kind, crashes, shares, squares = (
            _group_total(values, groups, counted) for values in (np.ones(len(n)), x, n, x / n, (x**2 - x) / (n**2 - n))
        )
        p = of_kind / crashes
        variance = (squares - shares**2 / sites) / (sites - 1)
        a = (p**2 - p**3 - variance * p) / variance
        fitted = counted & np.isfinite(a) & (a > 0)
        probability = np.where(fitted, 1 - scipy.special.betainc(a + x, a / p - a + n - x, p), np.nan)
        excess = np.where(counted, x / n - p, np.nan)
    notes = []
    if lacking := int((counted & ~fitted & (groups >= 0)).sum()):
        notes.append(
            f"There is no probability for {count(lacking, 'site')}, whose group is too small or has shares of that "
            "kind of crash that differ no more than chance allows."
        )
    return probability, excess, notes


def service_level(predicted: np.ndarray, expected: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Grade each estimate against the 20th percentile, the mean and the 80th percentile of sites like it."""
    # The weight is 1 / (1 + αμ), which gives the shape 1/α of the gamma distribution over the site's whole period.
    shape = predicted * weight / np.maximum(1 - weight, 1e-12)
    low, high = (predicted * scipy.special.gammaincinv(shape, tail) / shape for tail in (0.2, 0.8))
    return SERVICE_LEVELS[np.where(expected > predicted, 2 + (expected > high), expected >= low)]
