"""The links between xβ and the mean."""

import numpy as np

# The links of `PowerProduct`, whose log mean is ±exp(xβ), by that sign.
POWER_LINKS = {"powers": 1.0, "negative powers": -1.0}


def inverse_link(link: str, linear: np.ndarray) -> np.ndarray:
    """Give the mean for a unit of exposure."""
    if link == "identity":
        return linear
    return np.exp(linear if link == "log" else POWER_LINKS[link] * np.exp(linear))


def log_rate(link: str, linear: np.ndarray) -> tuple[np.ndarray, np.ndarray | float, np.ndarray | float]:
    """Give the logarithm of `inverse_link`, with its first and second derivatives in xβ."""
    if link == "log":
        return linear, 1.0, 0.0
    if link == "identity":
        return np.log(linear), 1 / linear, -1 / linear**2
    power = POWER_LINKS[link] * np.exp(linear)
    return power, power, power


def flat_power(link: str, rate: float) -> float:
    """Give the xβ at which a power link has this rate or, if its sign cannot reach it, one near 1."""
    return float(np.log(max(POWER_LINKS[link] * np.log(rate), 0.1)))
