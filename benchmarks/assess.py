"""How often `assess` passes true models and wrong ones, on simulated tables.

Run ``python -m benchmarks.assess [tables]``. In brackets is the share that meets the textbook rule, under 5% of the
CURE plot along traffic outside its limits.
"""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd

import crashwidgets as cw

FORMULA = "crashes ~ log(aadt) + log(length) + urban"
TRUE = cw.NegativeBinomial(FORMULA)
PROPORTIONAL = cw.NegativeBinomial("crashes ~ log(aadt) + urban", exposure="length")
MIXED = cw.RandomEffects(FORMULA, groups="site", family="poisson")
# The simulation's own mean, as a published model would be: with no coefficient fitted, no residual is absorbed.
KNOWN = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, exposure="expected")
CASES: dict[str, tuple[cw.Model | cw.Fit, dict[str, Any]]] = {
    "True, 20 sites": (TRUE, {"sites": 20, "mean": 6}),
    "True, 100 sites": (TRUE, {"sites": 100}),
    "True, 1,000 sites": (TRUE, {"sites": 1000}),
    "True, 20,000 sites": (TRUE, {"sites": 20_000}),
    "True, 1,000 sites with 0.1 crashes each": (TRUE, {"sites": 1000, "mean": 0.1}),
    "True, 500 sites with α = 3": (TRUE, {"sites": 500, "alpha": 3}),
    "True, 30 sites over 5 years": (TRUE, {"sites": 30, "years": 5, "alpha": 0.1, "lasting": 0.5}),
    "True, 300 sites over 10 years": (TRUE, {"sites": 300, "years": 10, "alpha": 0.1, "lasting": 0.5}),
    "True random effects, 300 sites over 5 years": (MIXED, {"sites": 300, "years": 5, "alpha": 0, "lasting": 1}),
    "True and not fitted, 300 sites": (KNOWN, {"sites": 300}),
    "True and not fitted, 100 sites over 5 years": (KNOWN, {"sites": 100, "years": 5, "alpha": 0.1, "lasting": 0.5}),
    "Wrong: length's exponent is 0.6, not 1; 1,000 sites": (PROPORTIONAL, {"sites": 1000}),
    "Wrong: traffic's effect bends; 3,000 sites": (TRUE, {"sites": 3000, "bend": -0.15}),
}


def simulate(
    seed: int, sites: int, years: int = 1, mean: float = 3, alpha: float = 0.5, lasting: float = 0, bend: float = 0
) -> pd.DataFrame:
    """Make segments with a normal site effect of variance `lasting`, and fresh gamma noise of variance `alpha`."""
    rng = np.random.default_rng(seed)
    traffic, length, effect = rng.normal(size=(3, sites))
    urban = np.arange(sites) % 2
    risk = np.exp(0.8 * traffic + bend * traffic**2 + 0.6 * length + 0.3 * urban)
    table = pd.DataFrame({"site": range(sites), "aadt": 4000 * np.exp(traffic), "length": np.exp(length)})
    table = table.assign(urban=urban).merge(pd.DataFrame({"year": range(2015, 2015 + years)}), how="cross")
    noise = rng.gamma(1 / alpha, alpha, len(table)) if alpha else 1
    expected, own = (
        np.repeat(x, years) for x in (mean * risk / risk.mean(), np.exp(lasting**0.5 * effect - lasting / 2))
    )
    return table.assign(expected=expected, crashes=rng.poisson(expected * own * noise))


def judge(model: cw.Model | cw.Fit, table: pd.DataFrame) -> tuple[bool, bool]:
    """Say whether a model passes its assessment, and whether it meets the textbook rule."""
    with warnings.catch_warnings(action="ignore"):
        fit = model.fit(table) if isinstance(model, cw.Model) else model
    ok = cw.assess(fit, table, "site", traffic="aadt", length="length").ok
    return ok, cw.cure(fit, table, "aadt", site=[]).outside < 0.05


def main(tables: int) -> None:
    print("| Model and table | Passes |\n|---|---|")
    for name, (model, design) in CASES.items():
        ours, textbook = np.mean([judge(model, simulate(seed, **design)) for seed in range(tables)], axis=0)
        print(f"| {name} | {ours:.0%} ({textbook:.0%}) |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
