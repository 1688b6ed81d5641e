"""A tree's cross-validated error at each size to which it can be pruned."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError, collect_warnings
from .._words import count
from ..models._model import Model
from ..models._progress import part
from ..models.trees._subtrees import Subtrees, node_losses
from ..models.trees._tree_fit import TreeFit
from ..models.trees.count._fit import CountTreeFit
from ..models.trees.poisson._model import PoissonTreeFit
from ._splits import KFold, units_of

_FOLDS = 5


@dataclass(frozen=True, eq=False)
class Pruning:
    """The pruning of a fit that still has its training rows. `sites` names the columns that the folds keep whole."""

    fit: TreeFit
    sites: Sequence[str] = ()

    @functools.cached_property
    def subtrees(self) -> Subtrees:
        if isinstance(self.fit, CountTreeFit):
            return Subtrees.as_grown(self.fit._tree)
        with collect_warnings():
            return Subtrees.by_weakest_link(self.fit._tree, self.fit._design.observe(self.fit._training))

    @property
    def measure(self) -> str:
        return "RMSE" if self.fit._tree.link == "identity" else "deviance"

    def cross_validate(self) -> tuple[np.ndarray, str]:
        """Give the error at each of the subtrees' sizes, over all held-out rows together, and say how it was found.

        Each fold grows a tree of its own and prunes it to at most that size, so no held-out row has chosen a split.
        The last size stands for the model as it is, and leaves each fold's tree whole.
        """
        with collect_warnings():
            rows = self.fit._design.observe(self.fit._training)
        table = rows.table.iloc[rows.positions]
        split = KFold(min(_FOLDS, int(units_of(table, self.sites).max()) + 1), by=list(self.sites))
        folds, limits = split._folds(table), np.append(self.subtrees.sizes[:-1], np.inf)
        total, tested = np.zeros(len(limits)), 0
        for k, fold in enumerate(folds):
            with part(k / len(folds), (k + 1) / len(folds), f"fold {k + 1} of {len(folds)}"), collect_warnings():
                losses, usable = self._test(table.iloc[fold.train], table.iloc[fold.test], limits)
            total, tested = total + losses, tested + usable
        if not tested:
            raise DataError("No held-out row can be predicted, since each has a level that no other site has.")
        method = split._describe(table, folds)
        if tested < len(table):
            method += f" It leaves out {count(len(table) - tested, 'row')} with a level that the other folds lack."
        if self.fit.calibration != 1:
            method += " The errors are those before calibration."
        return np.sqrt(total / tested) if self.measure == "RMSE" else total / tested, method

    def _test(self, train: pd.DataFrame, test: pd.DataFrame, limits: np.ndarray) -> tuple[np.ndarray, int]:
        fit = self.fit.model.fit(train)
        usable = fit._design.encode(test).positions
        if not len(usable):
            return np.zeros(len(limits)), 0
        losses = node_losses(fit._tree, fit._design.observe(test.iloc[usable]))
        return Pruning(fit).subtrees.totals(losses, limits), len(usable)

    def model(self, most: int) -> Model | None:
        """Give the model whose own settings hold it to so many leaves, or None if it has no such setting."""
        model = self.fit.model
        if isinstance(self.fit, PoissonTreeFit):
            table = self.fit.complexity
            prices, within = table["cp"].to_numpy(), int((table["leaves"] <= most).sum())
            # Any price in this range gives the subtree. The middle is safe from rounding.
            low, high = prices[within - 1], prices[within - 2] if within > 1 else 1.0
            rounded = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(2, 18))
            return model.replace(cp=next((cp for cp in rounded if low < cp < high), float(high)), prune=None)
        return model.replace(max_leaves=most) if "max_leaves" in model._settings() else None
