"""Held-out accuracy of the count tree, of the other designs that were tried for it, and of its rivals.

Usage: python benchmarks/count_tree.py DATA_FOLDER CASES.json [--seeds 3] [--alone]

CASES.json maps each case's name to its `file`, `target`, `formula` and `inputs`, and optionally its `exposure`, its
`site` column and a `keep` query. The output is a Markdown table of held-out Poisson deviance as a share of the negative
binomial regression's: five folds with sites kept whole, averaged over the seeds of the folds.
"""

import argparse
import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import xlogy
from sklearn.ensemble import HistGradientBoostingRegressor

import crashwidgets as cw
from crashwidgets.models.trees.count._growth import Node
from crashwidgets.models.trees.count._search import Search
from crashwidgets.models.trees.count._surface import smooth_surface

FOLDS = 5
Case = dict[str, Any]
# Fits to the first table, and gives predictions for the second and the number of leaves.
Method = Callable[[Case, pd.DataFrame, pd.DataFrame], tuple[np.ndarray, float]]


class FixedPenalty(cw.CountTree):
    """Splits fitted to the counts, with a penalty of 100 and no price, so that it grows to its full size."""

    def _choose(self, search: Search, random: np.random.Generator) -> tuple[list[Node], bool]:
        return search.grow(search.sample.y, search.root.alpha, penalty=100, price=1e-6), False


class CountsOnly(cw.CountTree):
    """Splits fitted to the counts, each of which must pay its price."""

    def _choose(self, search: Search, random: np.random.Generator) -> tuple[list[Node], bool]:
        return search.on_counts()[0], False


class SurfaceOnly(cw.CountTree):
    """Splits that follow the smooth surface, whether or not it beats the regression."""

    def _choose(self, search: Search, random: np.random.Generator) -> tuple[list[Node], bool]:
        surface = smooth_surface(search.sample, search.eta, search.root.alpha, random)
        return search.on_surface(surface.eta), True


def ours(build: Callable[[Case], cw.Model]) -> Method:
    def method(case: Case, train: pd.DataFrame, test: pd.DataFrame) -> tuple[np.ndarray, float]:
        fit = build(case).fit(train)
        return fit.predict(test).to_numpy(), fit.stats.get("leaves", np.nan)

    return method


def count_tree(design: type[cw.CountTree] = cw.CountTree, **settings: Any) -> Method:
    return ours(lambda c: design(c["formula"], exposure=c.get("exposure"), groups=c.get("site"), **settings))


def on_inputs(case: Case, leave_out: str | None = None) -> str:
    return f"{case['target']} ~ {' + '.join(name for name in case['inputs'] if name != leave_out)}"


def boosting(**settings: Any) -> Method:
    """Boost the crash rate under the Poisson loss, weighted by the exposure, which is an input as well."""

    def method(case: Case, train: pd.DataFrame, test: pd.DataFrame) -> tuple[np.ndarray, float]:
        x = pd.get_dummies(pd.concat([train, test])[case["inputs"]]).to_numpy(dtype=float)
        weight, new = (t[case["exposure"]].to_numpy() if "exposure" in case else np.ones(len(t)) for t in (train, test))
        model = HistGradientBoostingRegressor(loss="poisson", early_stopping=False, random_state=0, **settings)
        model.fit(x[: len(train)], train[case["target"]] / weight, sample_weight=weight / weight.mean())
        return model.predict(x[len(train) :]) * new, np.nan

    return method


REGRESSION = ours(lambda c: cw.NegativeBinomial(c["formula"], exposure=c.get("exposure")))
METHODS = {
    "**`CountTree`**": count_tree(),
    "`max_leaves=4`": count_tree(max_leaves=4),
    "`max_leaves=1`": count_tree(max_leaves=1),
    "`free_exposure=False`": count_tree(free_exposure=False),
    "Surface alone": count_tree(SurfaceOnly),
    "Counts alone, priced splits": count_tree(CountsOnly),
    "Counts alone, penalty 100": count_tree(FixedPenalty),
    "`M5Tree`": ours(lambda c: cw.M5Tree(on_inputs(c))),
    "`PoissonTree`": ours(
        lambda c: cw.PoissonTree(on_inputs(c, c.get("exposure")), exposure=c.get("exposure"), groups=c.get("site"))
    ),
    "Boosting, defaults": boosting(),
    "Boosting, depth 3, rate 0.05": boosting(max_depth=3, learning_rate=0.05),
}


def read_case(case: Case, folder: Path) -> pd.DataFrame:
    """Read the rows that every method can use."""
    table = pd.read_csv(folder / case["file"])
    table = (table.query(case["keep"]) if "keep" in case else table).dropna(subset=case["inputs"])
    return table[np.isfinite(REGRESSION(case, table, table)[0])]


def held_out(method: Method, case: Case, table: pd.DataFrame, seed: int) -> tuple[float, float]:
    """Give the total Poisson deviance over the folds, and the most leaves in any."""
    site = pd.factorize(table[case["site"]])[0] if "site" in case else np.arange(len(table))
    fold = (np.random.default_rng(seed).permutation(site.max() + 1) % FOLDS)[site]
    deviance, leaves = 0.0, []
    for k in range(FOLDS):
        train, test = table[fold != k], table[fold == k]
        mean, size = method(case, train, test)
        # Only M5 can predict no crashes or fewer, for which there is no deviance.
        if mean.min() <= 0:
            mean = np.maximum(mean, 0.01 * train[case["target"]].mean())
        y = test[case["target"]].to_numpy()
        deviance += 2 * (xlogy(y, y / mean) - y + mean).sum()
        leaves.append(size)
    return deviance, max(leaves)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--alone", action="store_true", help="measure only the count tree, with its defaults")
    arguments = parser.parse_args()
    for category in cw.DataWarning, cw.FitWarning:
        warnings.simplefilter("ignore", category)
    cases = json.loads(arguments.cases.read_text())
    tables = [(case, read_case(case, arguments.data)) for case in cases.values()]

    def measure(method: Method) -> np.ndarray:
        return np.array([[held_out(method, *each, seed) for seed in range(arguments.seeds)] for each in tables])

    base = measure(REGRESSION)[..., 0]
    headings = ["Model", *cases, "Geometric mean (range over seeds)", "Worst", "Most leaves"]
    print(f"| {' | '.join(headings)} |\n|---|{'--:|' * (len(headings) - 1)}")
    for name, method in list(METHODS.items())[: 1 if arguments.alone else None]:
        results = measure(method)
        ratios, leaves = results[..., 0] / base, results[..., 1].max()
        means = np.exp(np.log(ratios).mean(axis=0))
        cells = [name, *(f"{ratio:.3f}" for ratio in ratios.mean(axis=1))]
        cells += [f"{means.mean():.3f} ({means.min():.3f} to {means.max():.3f})", f"{ratios.max():.3f}"]
        print(f"| {' | '.join(cells)} | {'' if np.isnan(leaves) else int(leaves)} |", flush=True)


if __name__ == "__main__":
    main()
