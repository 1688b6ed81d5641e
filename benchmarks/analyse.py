"""How long `analyse` takes, with its ranking, and in how much memory. Run ``python -m benchmarks.analyse``."""

import multiprocessing
import resource
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import crashwidgets as cw

from .assess import simulate

MONTANA = Path(__file__).resolve().parents[2] / "shared/data/as-published/merged_traffic_lines.csv"
MOST_MB = 2000


def measure(path: Path) -> tuple[float, float]:
    """Give the seconds that a new process takes from the file to the ranking, and its peak in MB."""
    warnings.simplefilter("ignore")
    started = time.perf_counter()
    assert cw.analyse(path).ranking is not None
    return time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    print("| Table | Takes | Peak memory | Target |\n|---|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        table = simulate(0, sites=20_000, years=5, alpha=0.1, lasting=0.3, bend=-0.05).drop(columns="expected")
        noise = np.random.default_rng(1).normal(size=(20_000, 10)).round(2)
        table[[f"width_{letter}" for letter in "abcdefghij"]] = np.repeat(noise, 5, axis=0)
        table.to_csv(large := Path(folder, "roads.csv"), index=False)
        for name, path, most in [("Montana, 3,398 segments", MONTANA, 10), ("100,000 simulated rows", large, 60)]:
            if path.exists():
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    seconds, peak = pool.apply(measure, [path])
                verdict = "met" if seconds <= most and peak <= MOST_MB else "**missed**"
                print(f"| {name} | {seconds:.1f} s | {peak:.0f} MB | {most} s and 2 GB, {verdict} |")


if __name__ == "__main__":
    main()
