"""How often 95% intervals hold the truth, and tests leave a true model alone, in seeded simulations.

    python -m benchmarks.coverage [--runs 100] [--only WORDS]

prints the table in docs/methods/intervals.md, and ``--fits --runs 400`` that page's last two. Each run draws
a new table, fits it, and asks whether each interval holds the value that the table was drawn from. A count interval is
tried on 20 new rows at new sites.
"""

import argparse
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import crashwidgets as cw
from benchmarks.coverage_of_results import holds, print_results

FORMULA = "crashes ~ log(aadt) + width"
SLOPE = 0.7
NEW_ROWS = 20
SITES_PER_HIGHWAY = 10
MEASURES = ["Slope", "Mean", "New count", "α", "Site variance", "Site effect"]


@dataclass(frozen=True)
class Case:
    """A model, and the truth that it is fitted to. `typical` is the median site's crashes a year."""

    title: str
    model: cw.Model
    sites: int
    years: int = 1
    typical: float = 3.0
    alpha: float = 0.0
    site_variance: float = 0.0
    highway_variance: float = 0.0


POISSON = cw.Poisson(FORMULA, exposure="length")
NEGBIN = cw.NegativeBinomial(FORMULA, exposure="length")
MIXED = cw.RandomEffects(FORMULA, exposure="length", groups="site")
NESTED = MIXED.replace(groups=["highway", "site"])
PSEUDO = MIXED.replace(method="pseudo", repeated="year")
PANEL: dict[str, Any] = {"years": 5, "alpha": 0.2, "site_variance": 0.3}
SPARSE: dict[str, Any] = {"years": 3, "typical": 0.2, "site_variance": 1.0}
CASES = [
    Case("Poisson", POISSON, 300),
    Case("Negative binomial", NEGBIN, 300, alpha=0.4),
    Case("Negative binomial, clustered, on a panel", NEGBIN.replace(cluster="site"), 100, **PANEL),
    Case("Random effects, quadrature", MIXED, 100, **PANEL),
    Case("Random effects, Laplace", MIXED.replace(points=1), 100, **PANEL),
    Case("Random effects, nested", NESTED, 200, highway_variance=0.1, **PANEL),
    Case("Random effects, pseudo", PSEUDO, 100, **PANEL),
    Case("Poisson on overdispersed counts", POISSON, 300, alpha=0.4),
    Case("Negative binomial on a panel, not clustered", NEGBIN, 100, **PANEL),
    Case("Negative binomial, few sites", NEGBIN, 18, alpha=0.4),
    Case("Random effects, few sites", MIXED, 12, **PANEL),
    Case("Sparse counts, quadrature", MIXED.replace(family="poisson"), 200, **SPARSE),
    Case("Sparse counts, pseudo", PSEUDO.replace(family="poisson"), 200, **SPARSE),
]


def draw(case: Case, sites: int, years: int, rng: np.random.Generator) -> pd.DataFrame:
    """Simulate a panel, with each row's true `effect` and the true `mean` of sites like it."""
    site = np.repeat(np.arange(sites), years)
    highway = site // SITES_PER_HIGHWAY
    aadt, length, width = (
        rng.lognormal(9, 0.6, sites)[site],
        rng.lognormal(0, 0.4, sites)[site],
        rng.random(sites)[site],
    )
    effect = (
        rng.normal(0, case.site_variance**0.5, sites)[site] + rng.normal(0, case.highway_variance**0.5, sites)[highway]
    )
    median = case.typical * length * np.exp(SLOPE * (np.log(aadt) - 9) - 0.4 * (width - 0.5))
    noise = rng.gamma(1 / case.alpha, case.alpha, len(site)) if case.alpha else 1
    return pd.DataFrame(
        {
            "highway": highway,
            "site": site,
            "year": np.tile(np.arange(years), sites),
            "aadt": aadt,
            "length": length,
            "width": width,
            "crashes": rng.poisson(median * np.exp(effect) * noise),
            "effect": effect,
            "mean": median * np.exp((case.site_variance + case.highway_variance) / 2),
        }
    )


def run_once(case: Case, rng: np.random.Generator) -> dict[str, float]:
    """Fit one simulated panel, and check each interval that the model has."""
    panel = draw(case, case.sites, case.years, rng)
    new = draw(case, NEW_ROWS, 1, rng).drop(columns=["highway", "site"])
    try:
        fit: Any = case.model.fit(panel)
    except cw.FitError:
        return {"Failed": 1}
    if not fit.stats["converged"]:
        return {"Failed": 1}
    slope, limits = fit.coefficients.loc["log(aadt)"], fit.interval(new)
    found = {
        "Failed": 0,
        "Slope": holds(slope.lower, slope.upper, SLOPE),
        "Mean": holds(limits.mean_lower, limits.mean_upper, new["mean"]),
        "New count": holds(limits.count_lower, limits.count_upper, new.crashes),
    }
    mixed = isinstance(case.model, cw.RandomEffects)
    # A plain regression's α on a panel, and the α that pseudo-likelihood holds fixed, estimate something else.
    if case.alpha and "alpha" in fit.stats and (fit.model.method == "ml" if mixed else not case.site_variance):
        found["α"] = holds(fit.dispersion.lower, fit.dispersion.upper, case.alpha)
    if mixed:
        variance, effects = fit.variances.loc["site"], fit.site_effects
        found["Site variance"] = holds(variance.lower, variance.upper, case.site_variance)
        found["Site effect"] = holds(effects.lower, effects.upper, panel.groupby("site").effect.first())
    return found


def coverage(case: Case, runs: int, seed: int = 0) -> pd.Series:
    """Give the share of converged runs in which each interval held the truth, and the share of runs that failed."""
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cw.FitWarning)
        return pd.DataFrame([run_once(case, rng) for _ in range(runs)]).mean()


def print_fits(runs: int) -> None:
    """Print the coverage of each regression's own intervals."""
    columns = [*MEASURES, "Failed"]
    print(f"| Case | Sites × years | {' | '.join(columns)} |\n{'|---' * (len(columns) + 2)}|")
    for seed, case in enumerate(CASES):
        shares = coverage(case, runs, seed)
        cells = [f"{100 * shares[name]:.1f}" if name in shares else "" for name in columns]
        print(f"| {case.title} | {case.sites} × {case.years} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    """Print a table in Markdown."""
    parser = argparse.ArgumentParser(description="Simulate the coverage of 95% intervals.")
    parser.add_argument("--runs", type=int, default=100, help="simulated tables for each case")
    parser.add_argument("--fits", action="store_true", help="try the regressions' own intervals, in more cases")
    parser.add_argument("--only", default="", help="run only the trials whose names hold this text")
    arguments = parser.parse_args()
    if arguments.fits:
        print_fits(arguments.runs)
    else:
        print_results(arguments.runs, arguments.only)


if __name__ == "__main__":
    main()
