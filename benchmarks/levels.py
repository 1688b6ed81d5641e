"""How a negative binomial's time grows with the levels of a category, on simulated roads.

Run it as ``python -m benchmarks.levels``. It stops if the answer differs from the one with a column for each level.
"""

import statistics
import time
import warnings
from unittest import mock

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import crashwidgets as cw
from crashwidgets.models.regression import _count_solution

from .speed.timing import within

MODEL = cw.NegativeBinomial("crashes ~ log(aadt) + shoulder + county", exposure="length")
FEW, MANY, TARGET = 45, 450, 15


def roads(rows: int, levels: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    county, aadt, length = rng.integers(0, levels, rows), rng.lognormal(9, 1, rows), rng.uniform(0.2, 3, rows)
    mean = length * (aadt / 8000) ** 0.7 * rng.lognormal(0, 0.3, levels)[county]
    columns = {"county": [f"county {number}" for number in county], "aadt": aadt, "length": length}
    crashes = rng.poisson(mean * rng.gamma(2, 0.5, rows))
    return pd.DataFrame({**columns, "shoulder": rng.uniform(0, 3, rows), "crashes": crashes})


def seconds(table: pd.DataFrame, runs: int = 5) -> float:
    """Give the median processor time of a fit, after one to warm up."""
    times = []
    for _ in range(runs + 1):
        before = time.process_time()
        MODEL.fit(table)
        times.append(time.process_time() - before)
    return statistics.median(times[1:])


def agreement(table: pd.DataFrame) -> str:
    quick = MODEL.fit(table).coefficients
    with mock.patch.object(_count_solution, "_MANY_LEVELS", MANY + 1):
        plain = MODEL.fit(table).coefficients
    # A level without a crash has no estimate to agree on.
    estimated, columns = plain["std_error"] < 10, ["estimate", "std_error"]
    return within(quick.loc[estimated, columns], plain.loc[estimated, columns], 1e-6, "estimates and errors")


def main() -> None:
    warnings.simplefilter("ignore", cw.FitWarning)
    print(f"| Rows | {FEW} levels, s | {MANY} levels, s | Ratio | Target | Against a column for each level |")
    print("|---|---|---|---|---|---|")
    with threadpool_limits(1):
        for rows in (5_000, 20_000, 50_000):
            table = roads(rows, MANY)
            few, many = seconds(roads(rows, FEW)), seconds(table)
            print(f"| {rows:,} | {few:.3f} | {many:.3f} | {many / few:.1f} | at most {TARGET} | {agreement(table)} |")


if __name__ == "__main__":
    main()
