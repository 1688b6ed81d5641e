"""The Poisson regression tree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import scipy

from ...._errors import DataError
from ...._words import count, listing
from ....formula._design import Design
from ....formula._prepare import Prepared, prepare
from ....tables._columns import as_names
from ..._json import array
from ..._model import Model
from ..._progress import part
from ..._settings import exposure_setting, seed_setting, setting
from ..._threads import side_by_side
from .._folds import deal, sites_of
from .._frontier import Frontier
from .._tree import Tree
from .._tree_fit import TreeFit
from ._growth import Limits, Table, grow, unit_deviance
from ._pruning import branch_worth, leaf_totals

_MEASURES = ["cp", "splits", "leaves", "relative_error", "cv_error", "cv_std_error"]
# Folds are grown side by side where the arrays are long enough to keep threads busy, and as far as memory allows.
_FEWEST_ROWS_FOR_THREADS, _MOST_ROWS_AT_ONCE = 50_000, 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PoissonTreeFit(TreeFit):
    """A fitted Poisson tree, with its `complexity` table and `surrogates`."""

    _sequence: np.ndarray

    file_kind: ClassVar[str] = "poisson_tree"

    @property
    def complexity(self) -> pd.DataFrame:
        """A row for each subtree in the pruning sequence, the smallest first.

        `cp` is the least that gives the subtree. `relative_error` is its deviance and `cv_error` its cross-validated
        deviance, with `cv_std_error`, all as shares of the root's deviance. `chosen` marks this fit.
        """
        table = pd.DataFrame(self._sequence, columns=_MEASURES).astype({"splits": int, "leaves": int})
        return table.assign(chosen=table["leaves"] == len(self._tree.rule_numbers))

    @property
    def surrogates(self) -> pd.DataFrame:
        """Where a site goes when a split cannot place it: by the first `surrogate` test that it has the input for.

        Each row has the conditions that lead to the split (`at`), the `split`, and the `surrogate` that stands for it.
        """
        wording, tree = self._wording, self._tree
        rows = [
            (" and ".join(wording.conditions(node)) or "all sites", wording.condition(int(tree.left[node])), test)
            for node in tree.order
            if tree.left[node] >= 0
            for test in wording.stand_ins(node)
        ]
        return pd.DataFrame(rows, columns=["at", "split", "surrogate"])

    def _complexity_points(self, most: int) -> pd.DataFrame:
        """Give about `most` rows of `complexity`, the chosen and the best among them, ± one standard error."""
        table = self.complexity
        error, spread = table["cv_error"], table["cv_std_error"]
        shown = table["chosen"] | (error == error.min())
        shown.iloc[np.linspace(0, len(table) - 1, most).astype(int)] = True
        return table.assign(lower=error - spread, upper=error + spread)[shown]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Complexity": self.complexity}

    def to_parameters(self) -> dict[str, Any]:
        return {**super().to_parameters(), "complexity": self._sequence}

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        sequence = array(saved["complexity"], None, len(_MEASURES), finite=False)
        return {**super().from_parameters(saved, design), "_sequence": sequence}


@dataclass(frozen=True, repr=False)
class PoissonTree(Model):
    """A tree with one crash rate at each leaf, fitted as R's rpart fits it with ``method="poisson"``.

    With Y crashes over exposure T, a split gains 2[Y_L ln(Y_L/T_L) + Y_R ln(Y_R/T_R) − Y ln(Y/T)]. A node's rate is
    shrunk to (1 + Y)/(1/r + T), r being the overall rate. A row that lacks a split's input follows surrogate splits,
    and then the majority. AIC and BIC count one parameter for each leaf.

    Parameters
    ----------
    formula : str
        The count and the inputs, as in ``"crashes ~ aadt + lanes"``.
    exposure : str or list of str, optional
        Columns that crashes are proportional to.
    min_split, min_leaf : int
        The fewest rows in a node that is split, and in a leaf.
    cp : float
        The largest tree considered is the one that minimises deviance + cp × root deviance × leaves.
    prune : {"1se", "min", None}
        Keep the smallest subtree within one standard error of the least cross-validated deviance, the subtree with the
        least, or the largest tree.
    folds : int
        The folds of the cross-validation. With ``prune=None``, 0 leaves it out.
    groups : str, optional
        The column of sites, which are kept whole in the folds. With as many values as `folds`, it names the folds.
    seed : int
        Decides the folds.

    References
    ----------
    Breiman, Friedman, Olshen and Stone (1984), Classification and Regression Trees. Therneau and Atkinson, An
    introduction to recursive partitioning using the RPART routines.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> roads = pd.DataFrame({"lanes": [2, 4] * 20, "length": 2.0, "crashes": [1, 7] * 20})
    >>> print(cw.PoissonTree("crashes ~ lanes", exposure="length").fit(roads).equation)
    lanes < 3: R1 (20 rows)
    lanes ≥ 3: R2 (20 rows)
    <BLANKLINE>
    R1: crashes = 0.51851852 × length
    R2: crashes = 3.4814815 × length
    """

    exposure: str | tuple[str, ...] | None = exposure_setting()
    min_split: int = setting("integer", "A node with fewer rows is not split.", default=20, low=2, usual=(2, 200))
    min_leaf: int = setting("integer", "The fewest rows that a leaf may have.", default=7, low=1, usual=(1, 100))
    cp: float = setting(
        "number", "The share of the deviance that each leaf must remove.", default=0.01, low=0, high=1, usual=(0, 0.05)
    )
    prune: str | None = setting(
        "choice",
        "Keep the smallest tree within one standard error of the best in cross-validation, the best, or the largest.",
        default="1se",
        choices=("1se", "min", None),
    )
    folds: int = setting("integer", "The number of folds in cross-validation.", default=10, low=0, usual=(2, 20))
    groups: str | None = setting("column", "The column of sites, kept whole in cross-validation.", default=None)
    seed: int = seed_setting()

    title: ClassVar[str] = "Poisson tree"
    summary: ClassVar[str] = "Rules with one crash rate each, as in R's rpart, sized by cross-validation."

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.folds == 1 or (self.folds == 0 and self.prune):
            raise DataError(f"folds={self.folds} cannot be used: it must be 2 or more, or 0 with prune=None.")

    def estimate(self, data: pd.DataFrame) -> PoissonTreeFit:
        prepared = prepare(
            self.formula, data, exposure=self.exposure, for_tree=True, keep_missing=True, labels=as_names(self.groups)
        )
        rows = prepared.rows
        levels = np.array([len(feature.levels) for feature in prepared.design.basis.features], dtype=np.intp)
        table = Table(rows.x, levels, rows.y, rows.exposure)
        root = table.root()
        # Where every row has the same rate, the deviance is only rounding error, and no measure of anything.
        overall = unit_deviance(rows.y, rows.exposure * (rows.y.sum() / rows.exposure.sum())).sum()
        scale = overall if overall > 1e-10 * rows.y.sum() else 1.0

        with part(0, 1 / (1 + self.folds), "Growing the tree"):
            tree, deviance = grow(table, root, self._limits(self.cp * scale), every_surrogate=True)
        worth = branch_worth(tree, deviance)
        prices = np.append(np.unique(worth[worth > self.cp * scale])[::-1], self.cp * scale)
        leaves = leaf_totals(tree, worth, np.ones(len(worth)), prices)
        errors = np.full((2, len(prices)), np.nan)
        if self.folds:
            fold = deal(sites_of(prepared, self.groups), self.folds, np.random.default_rng(self.seed))
            errors[:] = self._cross_validate(table, root, fold, prices)
        sequence = np.array([prices, leaves - 1, leaves, leaf_totals(tree, worth, deviance, prices), *errors]).T
        sequence[:, [0, 3, 4, 5]] /= scale

        tree = tree.pruned(worth > prices[_choose(errors[0], errors[1], self.prune)])
        stats = _statistics(rows.y, tree.predict(rows.x, rows.exposure), len(tree.rule_numbers))
        return PoissonTreeFit.from_prepared(
            self, prepared, stats, _notes(prepared, tree), _tree=tree, _sequence=sequence
        )

    def _limits(self, price: float) -> Limits:
        return Limits(max(self.min_split, 2 * self.min_leaf), self.min_leaf, price)

    def _cross_validate(
        self, table: Table, root: Frontier, fold: np.ndarray, prices: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give each subtree's held-out deviance and its standard error, at the geometric middle of its prices."""
        middles = np.append(10 * prices[0], np.sqrt(prices[:-1] * prices[1:]))

        def losses_of(k: int) -> list[np.ndarray]:
            training = fold != k
            share = training.mean()
            start = root.divide(training, np.zeros_like(training))
            tree, deviance = grow(table, start, self._limits(middles[-1] * share), every_surrogate=False)
            worth, losses = branch_worth(tree, deviance), _held_out_losses(tree, table, ~training)
            return [leaf_totals(tree, worth, sums, middles * share) for sums in losses]

        folds = fold.max() + 1
        with part(1 / (folds + 1), 1, "Cross-validating"):
            total, squares = np.sum(side_by_side(losses_of, folds, _threads_for(len(fold)), "Cross-validating"), axis=0)
        return total, np.sqrt(np.maximum(squares - total**2 / len(fold), 0))


def _threads_for(rows: int) -> int:
    if rows < _FEWEST_ROWS_FOR_THREADS:
        return 1
    from joblib import cpu_count

    return max(1, min(cpu_count(), _MOST_ROWS_AT_ONCE // rows))


def _held_out_losses(tree: Tree, table: Table, held_out: np.ndarray) -> np.ndarray:
    """Give each node's sum and sum of squares of the deviances of the held-out rows that pass through it."""
    y, exposure, at = table.y[held_out], table.exposure[held_out], tree.route(table.x[held_out])
    rate, sums = np.exp(tree.coefficients[:, 0]), np.zeros((2, len(tree.left)))
    while len(at):
        loss = unit_deviance(y, rate[at] * exposure)
        sums += np.bincount(at, loss, len(rate)), np.bincount(at, loss**2, len(rate))
        y, exposure, at = y[at > 0], exposure[at > 0], tree.parent[at[at > 0]]
    return sums


def _choose(error: np.ndarray, std_error: np.ndarray, rule: str | None) -> int:
    if rule is None:
        return len(error) - 1
    best = int(error.argmin())
    return best if rule == "min" else int((error <= error[best] + std_error[best]).argmax())


def _statistics(y: np.ndarray, mean: np.ndarray, leaves: int) -> dict[str, Any]:
    loglik = (scipy.special.xlogy(y, mean) - mean - scipy.special.gammaln(y + 1)).sum()
    return {
        "leaves": leaves,
        "loglik": loglik,
        "aic": -2 * loglik + 2 * leaves,
        "bic": -2 * loglik + math.log(len(y)) * leaves,
        "deviance": unit_deviance(y, mean).sum(),
        "pearson_chi2": ((y - mean) ** 2 / mean).sum(),
        "df_resid": len(y) - leaves,
    }


def _notes(prepared: Prepared, tree: Tree) -> list[str]:
    missing = zip(prepared.design.basis.names, np.isnan(prepared.rows.x).sum(axis=0).tolist(), strict=True)
    notes = []
    if gaps := [f"{name!r} in {count(rows, 'row')}" for name, rows in missing if rows]:
        notes.append(f"Missing values ({listing(gaps, 10)}) follow surrogate splits, and then the majority.")
    if tree.left[0] >= 0:
        notes.append("AIC and BIC count each leaf's rate but not the search for splits, so they flatter a tree.")
    return notes
