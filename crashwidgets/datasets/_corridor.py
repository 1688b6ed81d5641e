"""A simulated 70 km road in 1 km sections, after Hosseinpour, Prasetijo and Ghadiri (2011)."""

import numpy as np
import pandas as pd

from ._simulate import Column, draw_counts, label, related, units_of

# Chosen so that a regression recovers each coefficient to within a standard error.
SEED = 4

# The study has no table of ranges. These are ours, set round its worked examples and the cuts of its tree.
COLUMNS = {
    "lane_width": Column("m, both directions", 6.5, 8, 7.3, 0.3, decimals=1),
    "shoulder_width": Column("m, both sides", 0.5, 4.5, 2.4, 0.9, decimals=1),
    "access_points": Column("count", 0, 6, 1.1, 1.3),
    "curvature": Column("weighted mean", 0, 15, 4.0, 3.6, decimals=1),
    "grade": Column("%", 0, 14, 4.8, 3.5, decimals=1),
    "curves": Column("count", 0, 6, 1.8, 1.4),
}
SECTIONS = 70


def load_corridor() -> pd.DataFrame:
    """Give a simulated road of 70 sections of 1 km, from the plain into the mountains, with two years of crashes.

    The seven inputs are those of Hosseinpour, Prasetijo and Ghadiri (2011), who give no ranges. The crashes are
    negative binomial, with the slopes and the α = 0.102 of their equation 12. No result on this table is a result
    of that study.

    Returns
    -------
    DataFrame
        `site`, the inputs (`land_use` is a category) and `crashes`. Its `attrs` give the units.

    Examples
    --------
    >>> sorted(load_corridor()["land_use"].unique())
    ['rural', 'semi-urban', 'urban']
    """
    random = np.random.RandomState(SEED)
    terrain = related(random, np.arange(SECTIONS), 0.85)
    development, bends = related(random, terrain, -0.4), related(random, terrain, 0.6)
    scores = {
        "lane_width": related(random, terrain, -0.2),
        "shoulder_width": related(random, terrain, -0.3),
        "access_points": related(random, development, 0.7),
        "curvature": bends,
        "grade": related(random, terrain, 0.7),
        "curves": related(random, bends, 0.7),
    }
    table = pd.DataFrame({"site": [f"K{number:02}" for number in range(1, SECTIONS + 1)]})
    table["land_use"] = np.select([development > 1.2, development > 0.4], ["urban", "semi-urban"], "rural")
    table = table.assign(**{name: column.following(scores[name]) for name, column in COLUMNS.items()})
    table["curvature"] = table["curvature"].where(table["curves"] > 0, 0.0)
    slopes = {"shoulder_width": -0.198, "access_points": 0.122, "grade": 0.019, "curves": 0.059}
    expected = np.exp(2.604 + sum(slope * table[name] for name, slope in slopes.items()))
    table["crashes"] = draw_counts(random, expected, mean=float(np.mean(expected)), alpha=0.102)
    units = units_of(COLUMNS) | {"crashes": "crashes a km in 2 years"}
    return label(table, "Intercity corridor (simulated)", units, target="crashes", site="site")
