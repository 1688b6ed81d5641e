"""The time to choose among five treatments at 10,000 simulated sites, and the coverage of an appraisal's intervals.

Run it as ``python -m benchmarks.prioritise``.
"""

import time
import warnings

import numpy as np
import pandas as pd

import crashwidgets as cw

SITES = 10_000
CRASH_COST = 150_000
# Invented for the benchmark: CMF, its standard error, first cost and life.
FIGURES = [(0.95, 0.03, 8_000, 5), (0.87, 0.05, 45_000, 10), (0.8, 0.1, 130_000, 15), (0.7, 0.1, 410_000, 20)]
FIGURES += [(0.5, 0.15, 1_250_000, 25)]


def simulate(random: np.random.Generator, sites: int, alpha: float = 0.5) -> pd.DataFrame:
    """Rank sites whose `true` crashes a year are known, with the model that they were drawn from."""
    length = random.lognormal(0, 0.7, sites).round(3)
    true = length * random.gamma(1 / alpha, alpha, sites)
    roads = pd.DataFrame({"length": length, "years": 3, "crashes": random.poisson(3 * true), "true": true})
    spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, exposure=["length", "years"], alpha=alpha)
    return cw.rank_sites(spf, roads, years="years", details={"length": "length", "true": "true"})


def treatments(per: str | None, upkeep: float) -> list[cw.Treatment]:
    """Make the five treatments, with upkeep as a share of the first cost."""
    return [
        cw.Treatment(f"T{i}", cmf, cost, life, std_error=error, per=per, upkeep=upkeep * cost)
        for i, (cmf, error, cost, life) in enumerate(FIGURES)
    ]


def speed() -> None:
    """Print the time that each kind of cost takes, at three budgets."""
    ranking = simulate(np.random.default_rng(0), SITES)
    print("| Costs | Budget | Projects | Appraise, CPU s | Prioritise, CPU s | Gap |\n|---|--:|--:|--:|--:|--:|")
    kinds = {"By length": ("length", 0.02), "Round sums": (None, 0), "Sums with upkeep": (None, 0.02)}
    for name, arguments in kinds.items():
        start = time.process_time()
        options = cw.appraise(ranking, treatments(*arguments), crash_cost=CRASH_COST)
        appraising = time.process_time() - start
        for budget in (2_000_500, 50_000_500, 500_000_500):
            start = time.process_time()
            chosen = cw.prioritise(options, budget)
            seconds, gap = time.process_time() - start, chosen.attrs["gap"] / chosen["net"].sum()
            print(f"| {name} | {budget:,} | {len(chosen):,} | {appraising:.1f} | {seconds:.1f} | {gap:.1g} |")


def coverage(draws: int = 200) -> None:
    """Print how often 95% intervals hold the true crashes saved, when each stated CMF is itself an estimate."""
    random = np.random.default_rng(1)
    ranking = simulate(random, 1000)
    print("\n| True CMF | Standard error | Covered, all sites | Covered, top 5% |\n|--:|--:|--:|--:|")
    for cmf, error, *_ in FIGURES:
        stated = random.gamma((cmf / error) ** 2, error**2 / cmf, draws)
        studies = [cw.Treatment(str(i), value, 1, 1, std_error=error) for i, value in enumerate(stated)]
        options = cw.appraise(ranking, studies, crash_cost=1)
        site = ranking.loc[options["site"]]
        true = site["true"].to_numpy() * (1 - cmf)
        covered = ((options["saved_lower"] <= true) & (true <= options["saved_upper"])).to_numpy()
        print(f"| {cmf} | {error} | {covered.mean():.1%} | {covered[site['rank'] <= 50].mean():.1%} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    speed()
    coverage()
