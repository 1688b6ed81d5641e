"""A simulated panel of pedestrian crashes on highway sections, after table 1 of Patel's study of Haryana."""

import numpy as np
import pandas as pd

from ._simulate import Column, label, related, units_of

# Chosen so that cars and trucks never pass 100% together, and M5 grows a tree of several levels.
SEED = 12

COLUMNS = {
    "aadt": Column("1000 PCU a day", 6.39, 93.75, 32.66, 26.10, decimals=2),
    "length": Column("km", 0.4, 13.2, 4.89, 3.31, decimals=2),
    "carriageway_width": Column("m", 5.5, 28, 12.21, 7.14, decimals=1),
    "shoulder_width": Column("m", 0, 6, 2.39, 1.43, decimals=1),
    "median_width": Column("m", 0, 8, 1.60, 2.16, decimals=1),
    "minor_accesses": Column("count", 0, 29, 10.24, 6.79),
    "curves": Column("count", 0, 12, 4.76, 4.75),
    "median_openings": Column("count", 0, 15, 3.13, 4.34),
    "service_road": Column("km", 0, 18.2, 1.84, 4.17, decimals=2),
    "trucks": Column("% of traffic", 11, 64.08, 37.88, 15.10, decimals=2),
    "cars": Column("% of traffic", 10.45, 65, 33.05, 13.57, decimals=2),
    "driveways": Column("count", 0, 15, 5.09, 3.48),
    "bridges": Column("count", 0, 6, 2.14, 1.95),
    "speed_98": Column("km/h", 61, 109, 81.42, 11.87),
}
CRASHES = Column("pedestrian crashes a year", 1, 16, 6.46, 2.65)

# Highway: its number of sections and relative traffic.
HIGHWAYS = {"A": (19, 1.3), "B": (8, 0.3), "C": (8, -0.2), "D": (8, -0.5), "E": (8, -0.8), "F": (8, 0.0), "G": (8, -1)}
YEARS = (2011, 2012, 2013, 2014)


def load_pedestrians() -> pd.DataFrame:
    """Give a simulated table of pedestrian crashes on 67 sections of 7 highways, over four years.

    The 14 inputs and the crashes follow the ranges, means and standard deviations of table 1 in Patel's study of
    Haryana. The variance there is barely above the mean, so once the inputs have explained part of it these
    counts vary less than Poisson counts would. No result on this table is a result of that study.

    Returns
    -------
    DataFrame
        268 rows: `highway`, `site`, `year`, the inputs and `crashes`. Its `attrs` give the units.

    Examples
    --------
    >>> load_pedestrians().shape
    (268, 18)
    """
    random = np.random.RandomState(SEED)
    sites = _draw_sites(random)
    table = sites.merge(pd.DataFrame({"year": YEARS}), how="cross")
    table.insert(2, "year", table.pop("year"))
    lasting = related(random, _log_risk(sites), 0.85)
    table["crashes"] = CRASHES.following(related(random, lasting.repeat(len(YEARS)), 0.88))
    units = units_of(COLUMNS | {"crashes": CRASHES})
    return label(table, "Pedestrians on highways (simulated)", units, target="crashes", site="site", year="year")


def _draw_sites(random: np.random.RandomState) -> pd.DataFrame:
    sites = pd.DataFrame(
        [
            (highway, f"{highway}{number:02}", traffic)
            for highway, (sections, traffic) in HIGHWAYS.items()
            for number in range(1, sections + 1)
        ],
        columns=["highway", "site", "aadt"],
    )
    traffic, length = related(random, sites["aadt"], 0.9), random.standard_normal(len(sites))
    width, trucks = related(random, traffic, 0.75), related(random, traffic, 0.2)
    scores = {
        "aadt": traffic,
        "length": length,
        "carriageway_width": width,
        "shoulder_width": related(random, traffic, 0.2),
        "median_width": related(random, width, 0.8),
        "minor_accesses": related(random, length, 0.55),
        "curves": related(random, length - traffic, 0.6),
        "median_openings": related(random, length + 2 * width, 0.8),
        "service_road": related(random, 2 * length + traffic, 0.9),
        "trucks": trucks,
        "cars": related(random, trucks, -0.9),
        "driveways": related(random, length, 0.4),
        "bridges": related(random, length, 0.5),
        "speed_98": related(random, traffic, 0.4),
    }
    sites = sites.assign(**{name: column.following(scores[name]) for name, column in COLUMNS.items()})
    return sites.assign(median_openings=sites["median_openings"].where(sites["median_width"] > 0, 0))


def _log_risk(sites: pd.DataFrame) -> pd.Series:
    """Order the sites by the slopes of the study's regression."""
    slopes = {
        "carriageway_width": 0.044,
        "shoulder_width": -0.169,
        "service_road": 0.025,
        "trucks": 0.012,
        "driveways": 0.021,
        "median_width": 0.084,
        "speed_98": 0.028,
    }
    return 0.255 * np.log(sites["aadt"]) + sum(slope * sites[name] for name, slope in slopes.items())
