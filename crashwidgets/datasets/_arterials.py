"""A simulated table of urban arterial links, after table 1 of Hadiuzzaman, Karim, Rahman and Hasan (2016)."""

import numpy as np
import pandas as pd

from ._simulate import Column, label, related, units_of

# Chosen so that the sum of the two rates has about the paper's range and spread.
SEED = 137

COLUMNS = {
    "access_points": Column("count", 2, 24, 8.4, 7.0),
    "length": Column("miles", 0.2, 2, 0.8, 0.6, decimals=2),
    "width": Column("m", 9.7, 40, 27.7, 7.0, decimals=1),
    "volume": Column("PCU an hour", 1120, 5641, 3238.5, 1234.3),
    "speed": Column("mph", 35, 45.3, 42.2, 3.0, decimals=1),
}
RATES = {
    "fatal_rate": Column("fatal crashes a mile a year", 0.6, 7.8, 3.1, 1.9, decimals=1),
    "nonfatal_rate": Column("non-fatal crashes a mile a year", 1.2, 12.7, 4.8, 3.5, decimals=1),
    "crash_rate": Column("crashes a mile a year", 2.1, 18.3, 7.9, 4.6, decimals=1),
}
LINKS = {"A": 5, "B": 4, "C": 3, "D": 3, "E": 3}


def load_arterials() -> pd.DataFrame:
    """Give a simulated table of 18 links on 5 urban arterials, with crash rates by severity.

    The five inputs and the rates follow the ranges, means and standard deviations of table 1 in Hadiuzzaman,
    Karim, Rahman and Hasan (2016). The rates rise with width and speed, and `crash_rate` is the sum of the other
    two. No result on this table is a result of that study.

    Returns
    -------
    DataFrame
        `arterial`, `site`, the inputs, `fatal_rate`, `nonfatal_rate` and `crash_rate`. Its `attrs` give the units.

    Examples
    --------
    >>> links = load_arterials()
    >>> len(links), links.attrs["units"]["crash_rate"]
    (18, 'crashes a mile a year')
    """
    random = np.random.RandomState(SEED)
    table = pd.DataFrame(
        [(road, f"{road}{number}") for road, links in LINKS.items() for number in range(1, links + 1)],
        columns=["arterial", "site"],
    )
    length, width, speed = random.standard_normal((3, len(table)))
    scores = {
        "access_points": related(random, length, 0.7),
        "length": length,
        "width": width,
        "volume": related(random, width, 0.5),
        "speed": speed,
        "fatal_rate": related(random, width + speed, 0.9),
        "nonfatal_rate": related(random, width - 0.6 * length, 0.9),
    }
    columns = COLUMNS | RATES
    table = table.assign(**{name: columns[name].following(order) for name, order in scores.items()})
    table["crash_rate"] = (table["fatal_rate"] + table["nonfatal_rate"]).round(1)
    return label(table, "Urban arterials (simulated)", units_of(columns), target="crash_rate", site="site")
