"""The exercises' simulated tables. Each seed gives other crash counts on the same kind of road."""

import numpy as np
import pandas as pd

import crashwidgets as cw


def highways(seed: int) -> pd.DataFrame:
    """Give the sample of highway sections or, for a seed other than 0, new counts on the same sections."""
    roads = cw.datasets.load_highways()
    if seed == 0:
        return roads
    random = np.random.RandomState(seed)
    formula = "crashes ~ log(aadt) + minor_accesses + shoulder_width + service_road + speed_sd"
    typical = cw.Poisson(formula, exposure="length").fit(roads).predict(roads)
    sites = pd.factorize(roads["site"])[0]
    lasting, yearly = random.gamma(7, 1 / 7, sites.max() + 1)[sites], random.gamma(8, 1 / 8, len(roads))
    return roads.assign(crashes=random.poisson(typical * lasting * yearly))


def untreated_network(seed: int) -> pd.DataFrame:
    """Give 1,000 sites with the crashes of two periods, both drawn from the same lasting mean."""
    random = np.random.RandomState(seed + 1)
    network = pd.DataFrame({"site": range(1000), "aadt": random.randint(2000, 12000, 1000)})
    mean = 0.015 * network["aadt"] ** 0.6 * random.gamma(shape=6, scale=1 / 6, size=1000)
    return network.assign(first=random.poisson(mean), second=random.poisson(mean))


def junctions(seed: int) -> pd.DataFrame:
    """Give 200 junctions with five years of crashes, and the number of approaches that a treatment must cover."""
    random = np.random.RandomState(seed)
    table = pd.DataFrame({"site": [f"J{i:03}" for i in range(200)], "aadt": random.randint(3000, 30000, 200)})
    mean = 5 * 0.002 * table["aadt"] ** 0.7 * random.gamma(4, 1 / 4, 200)
    return table.assign(approaches=random.randint(3, 7, 200), years=5, crashes=random.poisson(mean))


def uneven_segments(seed: int) -> pd.DataFrame:
    """Give 1,500 segments whose crashes grow as the square root of their length."""
    random = np.random.RandomState(seed)
    aadt, length = random.lognormal(8, 0.8, 1500).round(), random.lognormal(0, 1.1, 1500).round(2) + 0.01
    mean = 0.02 * aadt**0.7 * length**0.5 * random.gamma(6, 1 / 6, 1500)
    return pd.DataFrame({"site": range(1500), "aadt": aadt, "length": length, "crashes": random.poisson(mean)})
