"""A simulated panel of rural highway sections, after table 1 of Singh, Sachdeva and Pal (2016)."""

import numpy as np
import pandas as pd

from ._simulate import Column, draw_counts, label, related, units_of

# Chosen so that the counts' mean and spread are near the paper's, and M5 grows a tree of several levels.
SEED = 411

COLUMNS = {
    "aadt": Column("1000 PCU a day", 6.397, 93.752, 32.668, 26.103, decimals=3),
    "length": Column("km", 0.4, 13.2, 4.891, 3.314, decimals=2),
    "carriageway_width": Column("m", 5.5, 28, 10.977, 6.190, decimals=1),
    "shoulder_width": Column("m", 0, 6, 1.989, 1.313, decimals=1),
    "median_width": Column("m", 0, 10.5, 1.197, 1.847, decimals=1),
    "minor_accesses": Column("count", 0, 30, 9.08, 7.554),
    "curves": Column("count", 0, 19, 3.84, 4.493),
    "median_openings": Column("count", 0, 15, 2.34, 4.023),
    "service_road": Column("km", 0, 18.1, 1.070, 3.203, decimals=2),
    "trucks": Column("% of traffic", 11.34, 56.19, 34.47, 12.61, decimals=2),
    "cars": Column("% of traffic", 9.32, 72.5, 27.94, 14.05, decimals=2),
    "driveways": Column("count", 0, 54, 9.41, 9.932),
    "bridges": Column("count", 0, 9, 2.00, 2.195),
    "speed_98": Column("km/h", 66, 123, 80.52, 12.149),
    "speed_sd": Column("km/h", 13, 25.71, 17.82, 3.60, decimals=2),
}

# Highway: its number of sections (as in the paper), first year, number of years and relative traffic.
HIGHWAYS = {
    "A": (21, 2010, 4, 1.3),
    "B": (6, 2007, 6, 0.3),
    "C": (7, 2013, 2, -0.2),
    "D": (3, 2012, 3, 0.5),
    "E": (9, 2009, 3, -0.5),
    "F": (8, 2008, 3, -0.8),
    "G": (7, 2010, 2, -0.4),
    "H": (7, 2011, 2, -1.0),
}


def load_highways() -> pd.DataFrame:
    """Give a simulated table of 68 sections of 8 rural highways, with a row for each section and year.

    The 15 inputs follow the ranges, means and standard deviations of table 1 in Singh, Sachdeva and Pal (2016).
    The crashes are drawn from a negative binomial model (α = 0.12) that is proportional to length, with normal
    effects of highway (SD 0.25) and site (SD 0.33) on the log scale. No result on it is a result of that study.

    Returns
    -------
    DataFrame
        222 rows: `highway`, `site`, `year`, the inputs and `crashes`. Its `attrs` give the units.

    Examples
    --------
    >>> roads = load_highways()
    >>> len(roads), roads["site"].nunique(), roads.attrs["units"]["length"]
    (222, 68, 'km')
    """
    random = np.random.RandomState(SEED)
    table = _repeat_yearly(random, _draw_sites(random))
    risk = _risk(table) * np.exp(table.pop("effect"))
    table["crashes"] = draw_counts(random, risk, mean=12.07, alpha=0.12, most=96)
    units = units_of(COLUMNS) | {"crashes": "crashes a year"}
    return label(table, "Rural highways (simulated)", units, target="crashes", site="site", year="year")


def _draw_sites(random: np.random.RandomState) -> pd.DataFrame:
    sites = pd.DataFrame(
        [
            (highway, f"{highway}{number:02}", first_year, years, traffic)
            for highway, (sections, first_year, years, traffic) in HIGHWAYS.items()
            for number in range(1, sections + 1)
        ],
        columns=["highway", "site", "year", "years", "aadt"],
    )
    scores = _draw_scores(random, related(random, sites["aadt"], 0.9))
    for name, column in COLUMNS.items():
        sites[name] = column.following(scores[name], sites["years"].to_numpy())
    sites["median_openings"] = sites["median_openings"].where(sites["median_width"] > 0, 0)
    highway_effects = dict(zip(HIGHWAYS, random.normal(0, 0.25, len(HIGHWAYS)), strict=True))
    sites["effect"] = sites["highway"].map(highway_effects) + random.normal(0, 0.33, len(sites))
    return sites


def _draw_scores(random: np.random.RandomState, traffic: np.ndarray) -> dict[str, np.ndarray]:
    """Order the sites on each input: busy roads are wide and fast, and long ones have more of everything."""
    length = random.standard_normal(len(traffic))
    trucks = related(random, traffic, 0.2)
    return {
        "aadt": traffic,
        "length": length,
        "carriageway_width": related(random, traffic, 0.985),
        "shoulder_width": related(random, traffic, 0.2),
        "median_width": related(random, traffic, 0.995),
        "minor_accesses": related(random, length, 0.55),
        "curves": related(random, length - traffic, 0.6),
        "median_openings": related(random, length + 2 * traffic, 0.9),
        "service_road": related(random, 1.5 * length + traffic, 0.85),
        "trucks": trucks,
        "cars": related(random, trucks, -0.7),
        "driveways": related(random, length + traffic, 0.5),
        "bridges": related(random, length, 0.5),
        "speed_98": related(random, traffic, 0.7),
        "speed_sd": related(random, traffic, 0.2),
    }


def _repeat_yearly(random: np.random.RandomState, sites: pd.DataFrame) -> pd.DataFrame:
    """Give each site a row a year, in which only the traffic changes: it grows by about 4%."""
    table = sites.loc[sites.index.repeat(sites["years"])].reset_index(drop=True)
    elapsed = table.groupby("site").cumcount()
    table["year"] += elapsed
    growth = 0.04 * (elapsed - (table.pop("years") - 1) / 2) + random.normal(0, 0.01, len(table))
    aadt = COLUMNS["aadt"]
    table["aadt"] = (table["aadt"] * np.exp(growth)).clip(aadt.low, aadt.high).round(aadt.decimals)
    return table


def _risk(table: pd.DataFrame) -> pd.Series:
    """Give relative risk. As in the study's tree, different inputs matter on fast and on slow roads."""
    everywhere = 0.018 * table["minor_accesses"] - 0.14 * table["shoulder_width"] + 0.04 * table["service_road"]
    on_fast_roads = 0.25 + 0.012 * table["driveways"]
    on_slow_roads = 0.07 * (table["speed_sd"] - 18)
    by_speed = on_fast_roads.where(table["speed_98"] > 85, on_slow_roads)
    return table["length"] * table["aadt"] ** 0.4 * np.exp(everywhere + by_speed)
