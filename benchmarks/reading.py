"""Time `read_table` against `pandas.read_csv` on clean, simulated CSV files, and check that they agree.

Run as ``python -m benchmarks.reading [ROWS]``. Times are the least CPU time of five runs.
"""

import csv
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import crashwidgets as cw

from .speed.tables import road_table

TARGET = 2.0


def cases(rows: int) -> dict[str, tuple[pd.DataFrame, dict[str, Any]]]:
    """Give each table with the keywords that write it."""
    rng, numbers = np.random.default_rng(0), road_table(rows)
    sites = numbers.assign(
        site=[f"S{i}" for i in range(rows)],
        route=rng.choice([f"US {i}" for i in range(300)], rows),
        area=rng.choice(["Rural", "Urban"], rows),
        year=rng.integers(2015, 2025, rows),
    ).astype({"aadt": int, "speed": int, "accesses": int})
    gaps = sites.assign(aadt=sites["aadt"].astype("Int64").mask(rng.random(rows) < 0.02))
    return {
        "Numbers": (numbers, {}),
        "Sites with names and levels": (sites, {}),
        "The same with blanks, quotes and Windows line ends": (
            gaps,
            {"quoting": csv.QUOTE_NONNUMERIC, "lineterminator": "\r\n"},
        ),
    }


def seconds(readers: list[Callable[[Path], pd.DataFrame]], file: Path) -> np.ndarray:
    """Time the readers in turn, so that a busy moment slows both."""
    times = np.empty((5, len(readers)))
    for run, j in np.ndindex(times.shape):
        start = time.process_time()
        readers[j](file)
        times[run, j] = time.process_time() - start
    return times.min(axis=0)


def main(rows: int = 500_000) -> None:
    print(f"| File of {rows:,} rows | `read_table` | `pandas.read_csv` | Ratio | Target |\n|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "roads.csv")
        for name, (table, options) in cases(rows).items():
            table.to_csv(file, index=False, **options)
            pd.testing.assert_frame_equal(cw.read_table(file), pd.read_csv(file))
            ours, theirs = seconds([cw.read_table, pd.read_csv], file)
            verdict = "met" if ours <= TARGET * theirs else "missed"
            print(f"| {name} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.1f} | {TARGET:g}, {verdict} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
