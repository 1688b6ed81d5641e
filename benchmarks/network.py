"""The time and memory that counting and sliding windows take on a simulated network, and on a tenth of it.

Run ``python -m benchmarks.network [segments]``. There are ten crash records to a segment.
"""

import resource
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely

import crashwidgets as cw
from crashwidgets._errors import collect_warnings

PER_ROUTE, VERTICES, MILE = 100, 8, 1609.344


def simulate(n: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make winding routes of 100 segments, half of which run east and half north, and crashes about 5 m from them."""
    rng = np.random.default_rng(0)
    route, length = np.arange(n) // PER_ROUTE, rng.integers(100, 900, n) / 1000
    end = length.reshape(-1, PER_ROUTE).cumsum(axis=1).ravel().round(3)
    start = (end - length).round(3)

    def place(routes: np.ndarray, miles: np.ndarray) -> np.ndarray:
        block, lane = np.divmod(routes, 100)
        along, across = miles * MILE, lane // 2 * MILE + 100 * np.sin(miles + routes)
        x, y = np.where(lane % 2, along, across), np.where(lane % 2, across, along)
        return np.stack([350_000 + x + block % 3 * 60 * MILE, 4e6 + y + block // 3 * 60 * MILE], axis=-1)

    lines = shapely.linestrings(place(route[:, None], np.linspace(start, end, VERTICES, axis=1)))
    columns = {"route": [f"R{r}" for r in route], "start": start, "end": end, "length": length}
    roads = geopandas.GeoDataFrame({**columns, "aadt": rng.lognormal(8, 0.8, n)}, geometry=lines, crs=32613)
    risk = length * roads["aadt"].to_numpy() ** 0.8 * rng.gamma(3, 1, n)
    on = rng.choice(n, 10 * n, p=risk / risk.sum())
    miles = (start[on] + rng.random(len(on)) * length[on]).round(3)
    x, y = (place(route[on], miles) + rng.normal(0, 5, (len(on), 2))).T
    points = geopandas.GeoSeries.from_xy(x, y, crs=32613).to_crs(4326)
    records = {"crash_id": np.arange(len(on)), "route": roads["route"].to_numpy()[on], "milepost": miles}
    return roads, pd.DataFrame(
        {**records, "severity": rng.choice(list("KABCO"), len(on)), "x": points.x, "y": points.y}
    )


def jobs(n: int) -> Iterator[tuple[str, Callable[[], Any]]]:
    roads, records = simulate(n)
    spf = cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length").fit(cw.count_crashes(roads, records).table)
    yield "Count by milepost", lambda: cw.count_crashes(roads, records, by="severity")
    yield "Count by distance", lambda: cw.count_crashes(roads, records, by="severity", within=30, x="x", y="y")
    yield "Windows by milepost, with a model", lambda: cw.sliding_window(roads, records, fit=spf)
    bare = roads.drop(columns=["start", "end"])
    yield "Windows by distance, with a model", lambda: cw.sliding_window(bare, records, fit=spf, x="x", y="y")


def seconds(work: Callable[[], Any]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def main(n: int) -> None:
    with collect_warnings():
        _, tenth, full = ({name: seconds(work) for name, work in jobs(size)} for size in (1000, n // 10, n))
    print(f"| CPU seconds | {n // 10:,} segments | {n:,} segments | Ratio |\n|---|---|---|---|")
    for name, taken in full.items():
        print(f"| {name} | {tenth[name]:.2f} | {taken:.1f} | {taken / tenth[name]:.1f} |")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"\nThe whole process peaked at {peak / 1e9:.1f} GB.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
