"""A simulated road layer, and five years of crash records on it."""

import numpy as np
import pandas as pd

from ._simulate import label

SEED = 1
YEARS = range(2019, 2024)
MILE = 1609.344
# The roads lie in the open Atlantic, so that nobody takes them for a real place. Coordinates are UTM zone 24 north.
CRS, ORIGIN = "EPSG:32624", (500_000, 3_400_000)
# Each route's class, where it starts (miles east and north), its bearing in degrees, and its length in miles.
ROUTES = {
    "A1": ("arterial", -14, -1, 85, 30),
    "A2": ("arterial", 1, -12, -5, 25),
    "A3": ("arterial", -11, -9, 50, 27),
    "C4": ("collector", -12, 6, 95, 23),
    "C5": ("collector", -9, -7, 92, 21),
    "C6": ("collector", -7, -10, 3, 20),
    "C7": ("collector", 8, -9, -4, 19),
    "C8": ("collector", -8, 10, 135, 24),
}
# The route, the first and last milepost, and the extra crashes a year between them.
HOT_SPOTS = [("A1", 9.2, 9.5, 6), ("A2", 17.4, 17.7, 5), ("A3", 5.1, 5.5, 6), ("C4", 12, 12.3, 4), ("C7", 8.3, 8.6, 4)]
SEVERITIES = {"K": 0.015, "A": 0.05, "B": 0.135, "C": 0.2, "O": 0.6}
KINDS = {"rear-end": 0.3, "run-off-road": 0.3, "angle": 0.2, "animal": 0.11, "head-on": 0.06, "pedestrian": 0.03}
_CELL = 0.1


def load_network() -> pd.DataFrame:
    """Give a simulated road layer of eight routes and 189 miles, whose crashes are in `load_crash_records`.

    Returns
    -------
    GeoDataFrame
        A row for each segment: `site`, `route`, the mileposts `start` and `end`, `length`, `aadt`, `road_class`,
        `lanes`, `speed_limit`, `shoulder_width` and its line. Its `attrs` give the units and the true `hot_spots`.

    Examples
    --------
    >>> load_network()["route"].nunique()
    8
    """
    import geopandas
    import shapely

    table, paths = _segments()
    lines = [
        shapely.LineString(paths[route][round(start / _CELL) : round(end / _CELL) + 1])
        for route, start, end in zip(table["route"], table["start"], table["end"], strict=True)
    ]
    layer = geopandas.GeoDataFrame(table, geometry=lines, crs=CRS)
    units = {"start": "miles", "end": "miles", "length": "miles", "aadt": "vehicles a day", "lanes": "count"}
    label(layer, "Road network (simulated)", units | {"speed_limit": "mph", "shoulder_width": "ft"}, site="site")
    layer.attrs["hot_spots"] = [list(spot[:3]) for spot in HOT_SPOTS]
    return layer


def load_crash_records() -> pd.DataFrame:
    """Give the simulated crashes of 2019 to 2023 on the roads of `load_network`. Twelve match no segment.

    Returns
    -------
    DataFrame
        A row for each crash: `crash_id`, `year`, `severity` (K, A, B, C or O), `kind`, `route`, `milepost`,
        `longitude` and `latitude`.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> counts = cw.count_crashes(load_network(), load_crash_records().dropna(), by="severity")
    >>> len(counts.unmatched)
    8
    """
    import pyproj

    random = np.random.RandomState(SEED + 1)
    segments, paths = _segments()
    yearly = 4e-4 * segments["aadt"] ** 0.92 * np.exp(-0.06 * segments["shoulder_width"])
    segments["risk"] = yearly * random.gamma(1 / 0.1, 0.1, len(segments))
    parts = []
    for route, own in segments.groupby("route"):
        cells = (np.arange(len(paths[str(route)]) - 1) + 0.5) * _CELL
        risk = own["risk"].to_numpy()[np.searchsorted(own["end"], cells)]
        for _, low, high, extra in (spot for spot in HOT_SPOTS if spot[0] == route):
            risk = np.where((cells > low) & (cells < high), risk + extra / (high - low), risk)
        at = np.repeat(cells, random.poisson(risk * _CELL * len(YEARS)))
        at = np.round(at + random.uniform(-0.049, 0.049, len(at)), 3)
        x, y = (np.interp(at / _CELL, np.arange(len(axis)), axis) for axis in paths[str(route)].T)
        parts.append(pd.DataFrame({"route": route, "milepost": at, "x": x, "y": y}))
    table = pd.concat(parts).sample(frac=1, random_state=random).reset_index(drop=True)
    points = table[["x", "y"]].to_numpy() + random.normal(0, 5, (len(table), 2))

    # As in any real list, some are on another road, some beyond the end of theirs, and some have no place at all.
    table.loc[0:3, "route"], table.loc[4:7, "milepost"], table.loc[8:11, "milepost"] = "L9", 41.5, np.nan
    points[:8], points[8:12] = ORIGIN + MILE * random.uniform(9.5, 13, (8, 2)) * [-1, 1], np.nan
    longitude, latitude = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform(*points.T)
    records = pd.DataFrame(
        {
            "year": random.choice(YEARS, len(table)).astype(np.int64),
            "severity": random.choice(list(SEVERITIES), len(table), p=list(SEVERITIES.values())),
            "kind": random.choice(list(KINDS), len(table), p=list(KINDS.values())),
            "route": table["route"],
            "milepost": table["milepost"],
            "longitude": np.round(longitude, 6),
            "latitude": np.round(latitude, 6),
        }
    )
    records = records.iloc[np.lexsort([random.random_sample(len(records)), records["year"]])].reset_index(drop=True)
    records.insert(0, "crash_id", np.arange(len(records)) + 100_001)
    return label(records, "Crash records (simulated)", {"milepost": "miles"}, year="year")


def _segments() -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Give the segments, and each route's coordinates at every tenth of a mile. Traffic peaks in the central town."""
    random = np.random.RandomState(SEED)
    parts, paths = [], {}
    for route, (road_class, east, north, bearing, miles) in ROUTES.items():
        steps = round(miles / _CELL)
        waves = np.sin(np.arange(steps)[:, None] / [23, 7] + random.uniform(0, 2 * np.pi, 2)) @ [0.3, 0.2]
        heading = np.radians(bearing) + waves
        moves = _CELL * np.column_stack([np.sin(heading), np.cos(heading)])
        path = np.cumsum(np.vstack([[east, north], moves]), axis=0)
        paths[route] = np.round(ORIGIN + MILE * path, 1)
        cuts = np.cumsum(random.randint(3, 16, steps))
        cuts = np.concatenate([[0], cuts[cuts < steps - 2], [steps]])
        town, n = np.exp(-((np.hypot(*path[(cuts[1:] + cuts[:-1]) // 2].T) / 5) ** 2)), len(cuts) - 1
        aadt = (6000 if road_class == "arterial" else 2000) * (1 + 2.5 * town) * random.lognormal(0, 0.25, n)
        columns = {
            "site": [f"{route}-{number:02}" for number in range(1, n + 1)],
            "route": route,
            "start": cuts[:-1] / 10,
            "end": cuts[1:] / 10,
            "length": np.diff(cuts) / 10,
            "aadt": np.round(aadt, -1).astype(np.int64),
            "road_class": road_class,
            "lanes": np.where(aadt > 12_000, 4, 2).astype(np.int64),
            "speed_limit": np.select([town > 0.7, town > 0.3], [35, 45], 55).astype(np.int64),
            "shoulder_width": 2 * random.randint(0, 5, n).astype(np.int64),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True), paths
