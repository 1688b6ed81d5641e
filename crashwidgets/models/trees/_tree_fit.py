"""The fit that every tree returns."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._errors import DataError, FitWarning, warn
from ..._words import number
from ...formula._design import Design, Rows
from ...tables._columns import as_table
from .._fit import Fit
from ._tree import Tree
from ._wording import Wording


@dataclass(frozen=True, repr=False, eq=False)
class Trace:
    """One site's way through a tree.

    Attributes
    ----------
    path : tuple of str
        Each test that the site passes, from the root down.
    terms : DataFrame
        The `value`, `coefficient` and `share` (their product) of each term of the leaf's equation. The shares add up
        to the prediction of an M5 tree, and to the logarithm of the rate in the other trees.
    """

    rule: str
    path: tuple[str, ...]
    equation: str
    terms: pd.DataFrame
    prediction: float

    def __repr__(self) -> str:
        way = " → ".join([*self.path, self.rule])
        return f"{way}\n{self.equation}\n\n{self.terms.to_string()}\n\nprediction: {number(self.prediction, 6)}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TreeFit(Fit):
    """A fitted tree, with `rules` and `trace`."""

    _tree: Tree
    # Warnings to give when a row reaches certain leaves, by node.
    _cautions: Mapping[int, str] = field(default_factory=dict)

    file_kind: ClassVar[str] = "tree"

    @property
    def _wording(self) -> Wording:
        return Wording(self._tree, self._design, self.calibration)

    @functools.cached_property
    def equation(self) -> str:
        """The tree as indented text, followed by each leaf's equation."""
        return self._wording.text()

    @property
    def rules(self) -> pd.DataFrame:
        """A row per leaf: its `conditions` and `equation`, and the `rows` and `mean` crashes that it was fitted to."""
        wording, leaves = self._wording, list(self._tree.rule_numbers)
        columns = {
            "conditions": [" and ".join(wording.conditions(leaf)) or "all sites" for leaf in leaves],
            "equation": [wording.equation(leaf) for leaf in leaves],
            "rows": pd.array(self._tree.rows[leaves].astype(float), dtype="Int64"),
            "mean": self._tree.mean[leaves],
        }
        return pd.DataFrame(columns, index=pd.Index(map(wording.rule, leaves), name="rule"))

    def trace(self, row: pd.Series | pd.DataFrame | Mapping[str, Any]) -> Trace:
        """Follow one site to its leaf, and give each term's share of its prediction."""
        table = as_table(row)
        if len(table) != 1:
            raise DataError(f"trace follows one site, and this table has {len(table):,} rows. Pass data.iloc[i].")
        rows = self._design.encode(table)
        if not len(rows):
            raise DataError(f"This site cannot be traced: {rows.exclusions.explain()}.")
        tree, wording = self._tree, self._wording
        leaf = int(tree.route(rows.x)[0])
        values = tree.term_values(rows.x)[0]
        coefficients = tree.coefficients[leaf] * (self.calibration if tree.link == "identity" else 1)
        coefficients[0] += np.log(self.calibration) if tree.link == "log" else 0
        terms = pd.DataFrame(
            {"value": values, "coefficient": coefficients, "share": values * coefficients},
            index=pd.Index(["Intercept", *map(wording.term, tree.terms)], name="term"),
        )
        return Trace(
            rule=wording.rule(leaf),
            path=tuple(wording.step(node, rows.x[0]) for node in tree.path(leaf)[1:]),
            equation=wording.equation(leaf),
            terms=terms[(coefficients != 0) | (np.arange(len(terms)) == 0)],
            prediction=float(self._predict(rows)[0]),
        )

    def mean_of(self, rows: Rows) -> np.ndarray:
        leaves = self._tree.route(rows.x)
        for caution in dict.fromkeys(text for leaf, text in self._cautions.items() if (leaves == leaf).any()):
            warn(caution, FitWarning)
        return self._tree.predict(rows.x, rows.exposure, leaves)

    def to_parameters(self) -> dict[str, Any]:
        return {"tree": self._tree.to_json(), "cautions": self._cautions}

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        cautions = {int(node): str(text) for node, text in saved["cautions"].items()}
        return {"_tree": Tree.from_json(saved["tree"], design.basis.features), "_cautions": cautions}
