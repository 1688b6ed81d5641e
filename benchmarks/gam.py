"""Held-out accuracy of the GAM, how often it bends where nothing does, the coverage of its intervals, and its speed.

Usage: python -m benchmarks.gam DATA_FOLDER CASES.json [--seeds 3] [--runs 200]

CASES.json and the measure of accuracy are those of benchmarks/count_tree.py. The other tables are simulated.
"""

import argparse
import json
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import crashwidgets as cw
from benchmarks.count_tree import REGRESSION, Method, held_out, ours, read_case

FORMULA = "crashes ~ log(aadt) + speed + lanes + area"


def gam(**settings: Any) -> Method:
    return ours(lambda c: cw.GAM(c["formula"], exposure=c.get("exposure"), groups=c.get("site"), **settings))


def accuracy(folder: Path, cases: dict[str, Any], seeds: int) -> None:
    tables = [(case, read_case(case, folder)) for case in cases.values()]

    def measure(method: Method) -> np.ndarray:
        return np.array([[held_out(method, *each, seed)[0] for seed in range(seeds)] for each in tables])

    base = measure(REGRESSION)
    print(f"| Model | {' | '.join(cases)} | Geometric mean (range over seeds) | Worst |")
    print(f"|---|{'--:|' * (len(cases) + 2)}")
    for name, method in {"**`GAM`**": gam(), "`interactions=False`": gam(interactions=False)}.items():
        ratios = measure(method) / base
        means = np.exp(np.log(ratios).mean(axis=0))
        cells = [name, *(f"{ratio:.3f}" for ratio in ratios.mean(axis=1))]
        cells += [f"{means.mean():.3f} ({means.min():.3f} to {means.max():.3f})", f"{ratios.max():.3f}"]
        print(f"| {' | '.join(cells)} |", flush=True)


def simulate(seed: int, sites: int, years: int, bent: bool) -> pd.DataFrame:
    """Make segments with a lasting effect of their own. `mean` is the true mean of sites like each row."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "site": np.arange(sites),
            "aadt": rng.lognormal(8.5, 1, sites),
            "speed": rng.uniform(40, 110, sites),
            "lanes": rng.integers(2, 6, sites),
            "area": rng.choice(["rural", "suburban", "urban"], sites),
            "length": rng.lognormal(0, 0.6, sites),
        }
    )
    traffic, urban = np.log(table["aadt"]) - 8.5, table["area"] == "urban"
    eta = 0.7 + 0.8 * traffic + 0.4 * urban - 0.05 * table["lanes"]
    if bent:
        eta += 0.4 * np.sin(table["speed"] / 12) - 0.12 * traffic**2 + 0.2 * urban * traffic
    table = table.assign(mean=table["length"] * np.exp(eta), risk=rng.gamma(3, 1 / 3, sites))
    table = table.loc[table.index.repeat(years)].reset_index(drop=True)
    return table.assign(crashes=rng.poisson(table["mean"] * table["risk"] * rng.gamma(10, 0.1, len(table))))


def coverage(runs: int) -> None:
    print("\n| Simulated truth | Years | Fits that bend | Mean covered | New count covered |\n|---|--:|--:|--:|--:|")
    for bent in False, True:
        for years in 1, 5:
            results = []
            for seed in range(runs):
                model = cw.GAM(FORMULA, exposure="length", groups="site")
                fit, new = model.fit(simulate(seed, 500, years, bent)), simulate(runs + seed, 200, 1, bent)
                limits = fit.interval(new)
                mean = new["mean"].between(limits["mean_lower"], limits["mean_upper"])
                count = new["crashes"].between(limits["count_lower"], limits["count_upper"])
                results.append([fit.stats["effective_parameters"] > 6, mean.mean(), count.mean()])
            shares = " | ".join(f"{share:.1%}" for share in np.mean(results, axis=0))
            print(f"| {'Curves' if bent else 'The regression'} | {years} | {shares} |", flush=True)


def speed() -> None:
    print("\n| Simulated rows | Inputs | CPU seconds |\n|--:|---|--:|")
    rng = np.random.default_rng(0)
    for rows, extra, levels in (3_000, 0, 0), (100_000, 0, 0), (100_000, 50, 0), (100_000, 0, 200):
        table = simulate(0, rows, 1, True).assign(**{f"x{i}": rng.normal(size=rows) for i in range(extra)})
        terms = [FORMULA, *(f"x{i}" for i in range(extra))]
        if levels:
            table["county"] = rng.integers(levels, size=rows)
            terms.append("C(county)")
        start = time.process_time()
        cw.GAM(" + ".join(terms), exposure="length").fit(table)
        inputs = f"{5 + extra}" + (f", and one of {levels} levels" if levels else "")
        print(f"| {rows:,} | {inputs} | {time.process_time() - start:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--runs", type=int, default=200)
    arguments = parser.parse_args()
    for category in cw.DataWarning, cw.FitWarning:
        warnings.simplefilter("ignore", category)
    accuracy(arguments.data, json.loads(arguments.cases.read_text()), arguments.seeds)
    coverage(arguments.runs)
    speed()


if __name__ == "__main__":
    main()
