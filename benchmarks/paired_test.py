"""How often the paired test of `compare` finds a difference between two models, on simulated tables.

Run ``python -m benchmarks.paired_test [tables]``. In all but the last column the two models are equally good, so a
test at the 5% level should reject at most 5% of the time. A plain t-test of each test row's loss is in brackets.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import crashwidgets as cw

SITES, YEARS = 60, 4
SPLITS: list[cw.Holdout | cw.KFold] = [
    cw.KFold(by="site"),
    cw.Holdout(by="site"),
    cw.Holdout(repeats=3),
]
# The class of both models, and the true effects of the inputs `a` and `b`. One model gets `a` and the other `b`.
CASES: dict[str, tuple[type[cw.Model], float, float]] = {
    "Regressions, equal effects": (cw.Poisson, 0.3, 0.3),
    "M5 trees, equal effects": (cw.M5Tree, 0.3, 0.3),
    "Regressions, one is better": (cw.Poisson, 0.5, 0.0),
}


def simulate(rng: np.random.Generator, effect_a: float, effect_b: float) -> pd.DataFrame:
    """Make a panel in which each site keeps its inputs and its own hidden risk from year to year."""
    a, b = rng.uniform(-1.7, 1.7, (2, SITES))
    mean = np.exp(1 + effect_a * a + effect_b * b) * rng.gamma(5, 1 / 5, SITES)
    sites = pd.DataFrame({"site": range(SITES), "a": a, "b": b, "mean": mean})
    panel = sites.merge(pd.DataFrame({"year": range(YEARS)}), how="cross")
    return panel.assign(crashes=rng.poisson(panel["mean"]))


def p_values(model: type[cw.Model], table: pd.DataFrame, split: cw.Holdout | cw.KFold) -> tuple[float, float]:
    """Give our p-value and the plain one."""
    result = cw.compare([model("crashes ~ a"), model("crashes ~ b")], table, split, site="site", baseline=False)
    losses = ((result.predictions["observed"] - result.predictions["predicted"]) ** 2).to_numpy().reshape(2, -1)
    with warnings.catch_warnings(action="ignore"):
        return result.tests["p_value"].item(), stats.ttest_rel(*losses).pvalue


def main(tables: int) -> None:
    print(f"| Split | {' | '.join(CASES)} |\n|{'---|' * (len(CASES) + 1)}")
    for split in SPLITS:
        cells = []
        for model, effect_a, effect_b in CASES.values():
            rng = np.random.default_rng(0)
            found = [p_values(model, simulate(rng, effect_a, effect_b), split) for _ in range(tables)]
            ours, plain = (np.array(found) < 0.05).mean(axis=0)
            cells.append(f"{ours:.1%} ({plain:.0%})")
        print(f"| `{split}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
