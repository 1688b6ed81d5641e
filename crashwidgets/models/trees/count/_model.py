"""The count tree: a readable tree with a negative binomial equation at each node."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ...._errors import DataError
from ...._words import quoted
from ....formula._design import Rows
from ....formula._expressions import Call, Column, quote
from ....formula._parser import parse
from ....formula._prepare import prepare
from ....tables._columns import as_names, as_table, get_column
from ....tables._exclusions import name_rows
from ..._model import Model
from ..._settings import exposure_setting, seed_setting, setting
from ..._threads import one_thread
from ...regression._inference import caution, not_converged
from ...regression.solvers._counts import CountProblem
from ...regression.solvers._likelihood import Counts, deviance
from .._branches import logged_column
from .._folds import row_numbers, sites_of
from ._fit import CountTreeFit
from ._growth import Node
from ._leaves import finish
from ._root import Root, choose_terms, fit_root
from ._search import Search

# The splits of a larger table are found on this many of its rows. Its leaves' equations are fitted to all of them.
_MOST_ROWS = 20_000
# An exposure with no more distinct values than this is taken for a period, and always stays proportional.
_FEW_VALUES = 10


@dataclass(frozen=True, repr=False)
class CountTree(Model):
    """A small tree with a log-link negative binomial equation at each leaf: never negative, and with intervals.

    The root is the `NegativeBinomial` regression on the same formula. Two trees are then tried, in which each child's
    equation is shrunk toward its parent's. One follows a smooth kernel surface whose flexibility is chosen by
    cross-validation with sites kept whole, and so takes up curves and interactions without chasing noise. The other is
    fitted to the counts, pays heavily for each split, and so finds sharp steps. The better is kept; where the data
    support neither, the fit is the regression. Var = μ + αμ², with one α for the whole tree.

    Parameters
    ----------
    formula : str
        As for a regression, such as ``"crashes ~ log(aadt) + lanes"``. Any term can be split on.
    exposure : str or list of str, optional
        Columns that are multiplied into the mean.
    groups : str, optional
        The column of sites. Give it whenever a site has several rows, or the tree will take one site for several.
    max_leaves, min_leaf : int
        The most leaves, and the fewest rows in one.
    free_exposure : bool
        Let an exposure with more than ten distinct values, such as length, enter the equations as log(length) and be
        split on, if a score test shows that crashes are not proportional to it.
    seed : int
        Decides the folds and the surface's landmarks.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> roads = pd.DataFrame({"speed": [50, 60, 80, 100] * 25, "crashes": [2, 2, 20, 20] * 25})
    >>> cw.CountTree("crashes ~ speed").fit(roads).rules["conditions"].tolist()
    ['speed ≤ 70', 'speed > 70']
    """

    exposure: str | tuple[str, ...] | None = exposure_setting()
    groups: str | None = setting("column", "The column of sites, where a site has several rows.", default=None)
    max_leaves: int = setting("integer", "The most rules that the tree may have.", default=16, low=1, usual=(1, 32))
    min_leaf: int = setting("integer", "The fewest rows that a leaf may have.", default=20, low=1, usual=(5, 200))
    free_exposure: bool = setting(
        "flag", "Let crashes rise more or less than in proportion to length, if the data show it.", default=True
    )
    seed: int = seed_setting()

    title: ClassVar[str] = "Count tree"
    summary: ClassVar[str] = "A few rules with a negative binomial equation each. Never negative, and has intervals."
    logs_inputs: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if () not in parse(self.formula).terms:
            raise DataError("Every equation of a count tree has an intercept. Take '- 1' or '0 +' out of the formula.")

    @one_thread()
    def estimate(self, data: pd.DataFrame) -> CountTreeFit:
        freeable = self._freeable(as_table(data))
        formula = " + ".join([self.formula, *(f"log({quote(name)})" for name in freeable)])
        prepared = prepare(formula, data, exposure=self.exposure, for_tree=True, labels=as_names(self.groups))
        rows, basis = prepared.rows, prepared.design.basis
        optional = {j: name for j, feature in enumerate(basis.features) if (name := logged_column(feature)) in freeable}
        terms, notes = choose_terms(basis, rows, optional)
        site = sites_of(prepared, self.groups)
        root = fit_root(rows, site, terms, optional)

        random = np.random.default_rng(self.seed)
        order = np.argsort(row_numbers(rows, site) if self.groups else site)
        sample = root.sample.take(order[random.choice(len(rows), min(len(rows), _MOST_ROWS), replace=False)])
        nodes, is_smooth = self._choose(Search(root, sample, basis.features, self.min_leaf, self.max_leaves), random)
        tree, alpha, covariances = finish(nodes, root)

        mean = tree.predict(rows.x, rows.exposure)
        freed = [name for j, name in optional.items() if j in root.inputs]
        notes += _notes(len(tree.rule_numbers), is_smooth, freed, alpha, len(rows)) + _cautions(rows, mean, root)
        stats = {"leaves": len(tree.rule_numbers), **_statistics(rows.y, mean, alpha), "converged": root.converged}
        return CountTreeFit.from_prepared(
            self, prepared, stats, notes, _tree=tree, _alpha=alpha, _covariances=covariances
        )

    def _choose(self, search: Search, random: np.random.Generator) -> tuple[list[Node], bool]:
        """Pick the tree. The other designs in benchmarks/count_tree.py differ only here."""
        return search.best(random)

    def _freeable(self, table: pd.DataFrame) -> list[str]:
        """Name the exposure columns whose exponent may differ from 1, and whose logarithm the formula lacks."""
        logged = [f.argument for f in parse(self.formula).factors if isinstance(f, Call) and f.function == "log"]
        names = as_names(self.exposure) if self.free_exposure else ()
        return [
            name for name in names if Column(name) not in logged and get_column(table, name).nunique() > _FEW_VALUES
        ]


def _statistics(y: np.ndarray, mean: np.ndarray, alpha: float) -> dict[str, float]:
    """Measure the fit. There is no AIC, because shrunk equations have no whole number of parameters."""
    mean = np.maximum(mean, np.finfo(float).tiny)
    return {
        "alpha": alpha,
        "loglik": CountProblem(Counts(y), np.empty((len(y), 0)), mean, alpha=alpha).point(np.empty(0)).value,
        "deviance": deviance(y, mean, alpha),
        "pearson_chi2": ((y - mean) ** 2 / (mean + alpha * mean**2)).sum(),
    }


def _notes(leaves: int, is_smooth: bool, freed: Sequence[str], alpha: float, rows: int) -> list[str]:
    notes = []
    if leaves == 1:
        notes.append("No split was found worth making, so this is one negative binomial equation for all sites.")
    elif is_smooth:
        notes.append("The rules follow a smooth surface piece by piece, so a cut marks a bend and not a threshold.")
    if leaves > 1 and rows > _MOST_ROWS:
        notes.append(f"The splits were found on {_MOST_ROWS:,} rows drawn at random; the equations use all {rows:,}.")
    if freed:
        notes.append(
            f"Crashes are not proportional to {quoted(freed)} in these data, so its logarithm is a term as well. "
            "free_exposure=False keeps the proportion."
        )
    if not alpha:
        notes.append("The counts show no overdispersion, so α is 0.")
    return notes


def _cautions(rows: Rows, mean: np.ndarray, root: Root) -> list[str]:
    cautions = [] if root.converged else [not_converged("Try fewer terms, or logs of wide inputs.")]
    if len(vanished := rows.positions[mean / rows.exposure < 1e-7 * rows.y.sum() / rows.exposure.sum()]):
        cautions.append(
            f"Next to no crashes are predicted for some rows ({name_rows(rows.table.index, vanished)}), and the "
            "intervals there mean nothing. Usually a level has no crash at all: merge it with another, or leave the "
            "term out."
        )
    return caution(cautions)
