"""Seeded, simulated tables of any size."""

import numpy as np
import pandas as pd


def road_table(rows: int, inputs: int = 6, years: int = 1, site_sd: float = 0.0) -> pd.DataFrame:
    """Simulate overdispersed crashes whose mean has a power law, thresholds and an interaction.

    Inputs after the sixth are noise. With several `years`, consecutive rows are one site.
    """
    rng, sites = np.random.default_rng(0), rows // years
    by_site = {
        "aadt": np.rint(rng.lognormal(8.5, 0.9, sites)) + 50,
        "length": np.round(rng.gamma(2, 0.6, sites) + 0.05, 3),
        "shoulder": np.round(rng.uniform(0, 3, sites), 1),
        "speed": rng.choice([50.0, 60, 70, 80, 90, 100, 110], sites),
        "accesses": rng.poisson(4, sites).astype(float),
        "trucks": np.round(rng.beta(2, 8, sites) * 100, 2),
        **{f"noise_{i}": np.round(rng.normal(size=sites), 3) for i in range(inputs - 6)},
    }
    table = pd.DataFrame({name: np.repeat(values, years) for name, values in by_site.items()})
    log_rate = -6 + 0.8 * np.log(table.aadt) - 0.15 * table.shoulder + 0.04 * table.accesses
    log_rate += 0.4 * ((table.speed > 80) & (table.shoulder < 1)) + 0.002 * (table.trucks - 20).abs() * table.accesses
    mean = table.length * np.exp(log_rate + np.repeat(rng.normal(0, site_sd, sites), years))
    table["crashes"] = rng.negative_binomial(4, 4 / (4 + mean))
    return table.assign(site=np.repeat(np.arange(sites), years)) if years > 1 else table


def road_file(rows: int) -> pd.DataFrame:
    """Simulate five years of named segments as a road agency would list them, with one in fifty treated."""
    table = road_table(rows, years=5, site_sd=0.5)
    site = table.pop("site").to_numpy()
    return pd.DataFrame(
        {
            "segment": [f"S{number:06d}" for number in site],
            "route": [f"R-{number // 200}" for number in site],
            "year": 2019 + np.arange(len(table)) % 5,
            **table,
            "county": [f"County {number % 997 % 40}" for number in site],
            "treated_year": np.where(site % 50 == 0, 2021, np.nan),
        }
    )


REGRESSION = "crashes ~ log(aadt) + shoulder + speed + accesses + trucks"
RATE_TREE = "crashes ~ aadt + shoulder + speed + accesses + trucks"
