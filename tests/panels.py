"""Simulated panels whose lasting and yearly variation are known."""

import numpy as np
import pandas as pd

import crashwidgets as cw


def panel(seed, sites, years, lasting, yearly=0.0, fall=0.0):
    """Give counts about `mu`, times a gamma factor for each site and another for each row, of these variances."""
    random = np.random.default_rng(seed)
    site, year = np.repeat(np.arange(sites), years), np.tile(np.arange(years), sites)
    mu = random.uniform(1, 8, sites)[site]
    own = mu * random.gamma(1 / lasting, lasting, sites)[site] * (1 - fall) ** year
    noise = random.gamma(1 / yearly, yearly, len(site)) if yearly else 1
    return pd.DataFrame(
        {"site": site, "year": 2015 + year, "mu": mu, "own": own, "crashes": random.poisson(own * noise)}
    )


def stated(alpha=0.5):
    """Give a model that predicts the column `mu`."""
    return cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, exposure="mu", alpha=alpha)
