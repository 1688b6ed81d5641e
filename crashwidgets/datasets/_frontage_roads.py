"""A simulated table of rural frontage roads, after table 1 of Xie, Lord and Zhang (2007)."""

import numpy as np
import pandas as pd

from ._simulate import Column, draw_counts, label, related, units_of

# Chosen so that, as in the paper, there are 122 crashes and 28 sites have none.
SEED = 2739

COLUMNS = {
    "aadt": Column("vehicles a day", 110, 6400, 939, 1186),
    "length": Column("miles", 0.69, 5.34, 2.16, 0.99, decimals=2),
    "lane_width": Column("ft", 9, 13, 10.67, 0.84),
    "shoulder_width": Column("ft", 0, 9, 1.38, 2.12),
}
SITES = 88


def load_frontage_roads() -> pd.DataFrame:
    """Give a simulated table of 88 rural two-way frontage roads, with five years of crashes on each.

    The four inputs follow the ranges, means and standard deviations of table 1 in Xie, Lord and Zhang (2007). The
    crashes are negative binomial (α = 0.05), as few as in the study, and grow much more slowly than the traffic.
    No result on this table is a result of that study.

    Returns
    -------
    DataFrame
        `site`, the inputs, `years` (always 5) and `crashes`. Its `attrs` give the units.

    Examples
    --------
    >>> roads = load_frontage_roads()
    >>> len(roads), int(roads["crashes"].sum())
    (88, 122)
    """
    random = np.random.RandomState(SEED)
    traffic, length = random.standard_normal((2, SITES))
    scores = {
        "aadt": traffic,
        "length": length,
        "lane_width": related(random, traffic, 0.4),
        "shoulder_width": related(random, traffic, 0.4),
    }
    table = pd.DataFrame({"site": [f"F{number:02}" for number in range(1, SITES + 1)]})
    table = table.assign(**{name: column.following(scores[name]) for name, column in COLUMNS.items()}, years=5)
    widths = np.exp(-0.1 * table["lane_width"] - 0.1 * table["shoulder_width"])
    risk = table["length"] * table["aadt"] ** 0.35 * widths
    table["crashes"] = draw_counts(random, risk, mean=1.39, alpha=0.05, most=6)
    units = units_of(COLUMNS) | {"years": "years", "crashes": "crashes in the period"}
    return label(table, "Frontage roads (simulated)", units, target="crashes", site="site")
