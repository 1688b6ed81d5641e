"""Whether the Bayesian net converges with its default settings, and at what cost.

Usage: python -m benchmarks.bayesian DATA_FOLDER CASES.json [NAME ...] [--likelihood negbin] [--seed 0]

CASES.json maps each case's name to its `file` and `formula`, and optionally its `exposure`, its `site` column and a
`keep` query. The target is R-hat at most 1.05 and an effective sample size of 100, within two minutes of CPU time.
"""

import argparse
import json
import time
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import crashwidgets as cw

MOST_SECONDS = 120


def measure(case: dict[str, Any], folder: Path, likelihood: str, seed: int) -> tuple[str, bool]:
    """Give a case's cells of the table, and whether it meets the target."""
    table = pd.read_csv(folder / case["file"])
    table = table.query(case["keep"]) if "keep" in case else table
    model = cw.BayesianNet(
        case["formula"], exposure=case.get("exposure"), groups=case.get("site"), likelihood=likelihood, seed=seed
    )
    before = time.process_time()
    stats = model.fit(table).stats
    seconds = time.process_time() - before
    cells = f"{stats['n']:,} | {stats['generations']:,} | {stats['rhat']:.3f} | {stats['ess']:.0f} | {seconds:.0f} s"
    return cells, stats["converged"] and seconds <= MOST_SECONDS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--likelihood", default="negbin", choices=["negbin", "gaussian"])
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    cases = json.loads(arguments.cases.read_text())
    warnings.simplefilter("ignore")
    print("| Case | Rows | Generations | R-hat | Effective sample size | CPU time | Target |\n" + "|---" * 7 + "|")
    for name in arguments.names or cases:
        cells, met = measure(cases[name], arguments.folder, arguments.likelihood, arguments.seed)
        print(f"| {name} | {cells} | {'met' if met else 'missed'} |", flush=True)


if __name__ == "__main__":
    main()
