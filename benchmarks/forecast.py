"""The accuracy of `forecast` on real tables, and the coverage of its intervals on simulated ones.

Usage: python -m benchmarks.forecast DATA_FOLDER CASES.json [--runs 30]

CASES.json is that of benchmarks/count_tree.py. Accuracy is held-out Poisson deviance, as a share of a rival's.
"""

import argparse
import json
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal
from scipy.special import xlogy

import crashwidgets as cw
from benchmarks.count_tree import REGRESSION, Case, held_out, read_case

# What the cases do not say of their tables. Montana's mileposts are cut from the names of its segments.
COLUMNS: dict[str, dict[str, str]] = {
    "montana": {"site": "segment", "route": "corridor", "milepost": "milepost"},
    "montana_panel": {"route": "corridor", "milepost": "milepost"},
    "california": {"route": "route", "milepost": "start_pm"},
    "pedestrians": {"period": "year"},
}
Tables = dict[str, tuple[Case, pd.DataFrame, dict[str, Any]]]


def read_tables(folder: Path, cases: dict[str, Case]) -> Tables:
    tables = {}
    for name, case in cases.items():
        table = read_case(case, folder)
        if "segment" in table:
            table = table.assign(milepost=table["segment"].str.split("_").str[1])
        tables[name] = (
            case,
            table,
            {key: case[key] for key in ("site", "period") if key in case} | COLUMNS.get(name, {}),
        )
    return tables


def deviance(y: Any, mean: Any) -> float:
    return float(2 * (xlogy(y, y / mean) - y + mean).sum())


def last_year(case: Case, table: pd.DataFrame, columns: dict[str, Any]) -> list[float]:
    """Forecast the last year from the earlier ones. Give its share of the textbook's deviance, and its coverage."""
    is_last = table[columns["period"]] == table[columns["period"]].max()
    train, test = table[~is_last], table[is_last]
    fit = cw.NegativeBinomial(case["formula"], exposure=case.get("exposure")).fit(train)
    ranking = cw.empirical_bayes(fit, train, columns["site"])
    textbook = fit.predict(test) * test[columns["site"]].map(ranking["expected"] / ranking["predicted"]).fillna(1)
    found, y = cw.forecast(fit, train, test, **columns), test[case["target"]]
    return [deviance(y, found["forecast"]) / deviance(y, textbook), y.between(found["lower"], found["upper"]).mean()]


def unseen_sites(case: Case, table: pd.DataFrame, columns: dict[str, Any]) -> list[float]:
    """Forecast five folds of sites with a GAM. Give its share of the regression's deviance, and its coverage."""
    covered = []

    def method(case: Case, train: pd.DataFrame, test: pd.DataFrame) -> tuple[np.ndarray, float]:
        fit = cw.GAM(case["formula"], exposure=case.get("exposure"), groups=case.get("site")).fit(train)
        found = cw.forecast(fit, train, test, **columns)
        covered.append(test[case["target"]].between(found["lower"], found["upper"]).mean())
        return found["forecast"].to_numpy(), np.nan

    return [held_out(method, case, table, 0)[0] / held_out(REGRESSION, case, table, 0)[0], float(np.mean(covered))]


def accuracy(tables: Tables) -> None:
    for title, needs, measure in [
        ("Last year, against textbook empirical Bayes", "period", last_year),
        ("Unseen sites, against the regression", "milepost", unseen_sites),
    ]:
        results = {name: measure(*each) for name, each in tables.items() if needs in each[2]}
        print(f"| {title} | Share of deviance | Counts within the 95% interval |\n|---|--:|--:|")
        for name, (share, covered) in results.items():
            print(f"| {name} | {share:.3f} | {covered:.1%} |")
        print(f"| Geometric mean | {np.exp(np.mean([np.log(share) for share, _ in results.values()])):.3f} | |\n")


def simulate(
    seed: int, sites: int = 400, years: int = 5, along: float = 0, drift: float = 0, yearly: float = 0
) -> pd.DataFrame:
    """Make routes of 50 segments with about ten crashes a year each, so that whole counts blur coverage little.

    Each site has a lasting effect with a standard deviation of 0.4 on the log scale. The arguments are those of an
    effect that neighbours share, of one that wanders from year to year, and of one that is new each year.
    """
    rng = np.random.default_rng(seed)

    def wander(axis: int, *shape: int) -> np.ndarray:
        shocks = rng.normal(size=shape)
        np.moveaxis(shocks, axis, 0)[1:] *= 0.6
        return signal.lfilter([1], [1, -0.8], shocks, axis=axis)

    effect = 0.4 * rng.normal(size=(sites, 1)) + along * wander(0, sites, 1) + drift * wander(1, sites, years)
    effect = effect + yearly * rng.normal(size=(sites, years))
    site, year = np.divmod(np.arange(sites * years), years)
    aadt = rng.lognormal(8.5, 0.7, sites)[site]
    mean = 0.01 * aadt**0.8 * np.exp(effect.ravel())
    table = {"site": site, "year": 2019 + year, "route": site // 50, "milepost": site % 50 / 2, "aadt": aadt}
    return pd.DataFrame({**table, "mean": mean, "crashes": rng.poisson(mean)})


def coverage(runs: int) -> None:
    print("| Simulated sites | Known sites covered | New sites covered | Share of the textbook's deviance |")
    print("|---|--:|--:|--:|")
    designs: dict[str, dict[str, Any]] = {
        "Lasting effects alone": {},
        "With yearly noise": {"yearly": 0.3},
        "With effects that wander": {"drift": 0.3},
        "With neighbours alike": {"along": 0.5},
        "All of these": {"yearly": 0.2, "drift": 0.3, "along": 0.5},
        "All of these, 50 sites": {"yearly": 0.2, "drift": 0.3, "along": 0.5, "sites": 50},
        "All of these, one year of record": {"yearly": 0.2, "drift": 0.3, "along": 0.5, "years": 2},
    }
    case = {"formula": "crashes ~ log(aadt)", "target": "crashes"}
    columns: dict[str, Any] = {"site": "site", "period": "year", "route": "route", "milepost": "milepost"}
    for name, design in designs.items():
        results = []
        for seed in range(runs):
            table = simulate(seed, **design)
            is_last, is_new = table["year"] == table["year"].max(), table["site"] % 5 == 2
            train, test = table[~is_last & ~is_new], table[is_last & is_new]
            found = cw.forecast(cw.NegativeBinomial(case["formula"]).fit(train), train, test, **columns)
            results.append([*last_year(case, table, columns), test["crashes"].between(found.lower, found.upper).mean()])
        share, known, new = np.mean(results, axis=0)
        print(f"| {name} | {known:.1%} | {new:.1%} | {share:.3f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--runs", type=int, default=30)
    arguments = parser.parse_args()
    for category in cw.DataWarning, cw.FitWarning:
        warnings.simplefilter("ignore", category)
    accuracy(read_tables(arguments.data, json.loads(arguments.cases.read_text())))
    coverage(arguments.runs)
    table = simulate(0, sites=100_000, along=0.5)
    fit, start = cw.NegativeBinomial("crashes ~ log(aadt)").fit(table), time.process_time()
    cw.forecast(fit, table, site="site", route="route", milepost="milepost")
    print(f"\n100,000 simulated sites with five years each take {time.process_time() - start:.1f} s of CPU time.")


if __name__ == "__main__":
    main()
