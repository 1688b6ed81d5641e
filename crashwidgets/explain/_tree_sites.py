"""The rows of a table that reach each node of a tree."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import collect_warnings
from ..formula._design import Rows
from ..inventory._roles import guess_roles
from ..inventory.roles._sample import codes_of
from ..models._fit import Fit
from ..results._observations import known_site
from ..tables._columns import as_names, get_column
from ._tree_outline import Outline


@dataclass(frozen=True)
class Keys:
    """The columns that name a row's site and its year."""

    site: tuple[str, ...]
    year: tuple[str, ...]

    @classmethod
    def of(cls, fit: Fit, table: pd.DataFrame) -> "Keys":
        """Take the sites that a fit or its table names. Failing that, guess them, as the workbench does."""
        with collect_warnings():
            roles = guess_roles(table)
        return cls(as_names(known_site(fit, table) or roles["site"]), as_names(roles["year"]))

    @property
    def labels(self) -> tuple[str, ...]:
        return (*self.site, *self.year) if self.site else ()


@dataclass(frozen=True, eq=False)
class Reach:
    """A table sent down a tree. `labels` are the columns that name a row. Rows are counted among the usable ones."""

    outline: Outline
    data: pd.DataFrame
    labels: Sequence[str] = ()

    @functools.cached_property
    def rows(self) -> Rows:
        with collect_warnings():
            return self.outline.fit._design.observe(self.data)

    @functools.cached_property
    def leaves(self) -> np.ndarray:
        return self.outline.fit._tree.route(self.rows.x)

    @functools.cached_property
    def _by_rule(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows in the order of their rules, and where those of each rule number begin."""
        rules = np.array(self.outline.below.first)[self.leaves]
        order = np.argsort(rules, kind="stable")
        return order, np.searchsorted(rules[order], np.arange(self.outline.below.leaves[0] + 2))

    def under(self, node: int) -> np.ndarray:
        """List the rows that pass through a node."""
        (order, starts), first = self._by_rule, self.outline.below.first[node]
        return order[starts[first] : starts[first + self.outline.below.leaves[node]]]

    def outcomes(self, rows: np.ndarray, ends: np.ndarray) -> pd.DataFrame:
        """Give some rows' `observed` and `predicted`. `ends` says which node's equation stands for each leaf."""
        fit = self.outline.fit
        with np.errstate(over="ignore"):
            mean = fit._tree.predict(self.rows.x[rows], self.rows.exposure[rows], ends[self.leaves[rows]])
        return pd.DataFrame({"observed": self.rows.y[rows], "predicted": mean * fit.calibration})

    @functools.cached_property
    def _naming(self) -> tuple[list[pd.Series], np.ndarray]:
        """The labels, or else a text column that tells all rows apart, and the rows that these leave ambiguous."""
        table = self.rows.table
        columns = [get_column(table, name) for name in self.labels] or [
            column for _, column in table.items() if pd.api.types.is_string_dtype(column) and column.is_unique
        ][:1]
        codes = pd.DataFrame({place: codes_of(column) for place, column in enumerate(columns)})
        return columns, codes.duplicated(keep=False).to_numpy()

    def names(self, rows: np.ndarray | list[int]) -> list[str]:
        """Name some rows by their labels, and by their index where those are lacking or not enough."""
        (columns, repeated), positions = self._naming, self.rows.positions[rows]
        numbered = [f"row {label}" for label in self.rows.table.index[positions].tolist()]
        if not columns:
            return numbered
        labels = zip(*(map(str, column.iloc[positions].tolist()) for column in columns), strict=True)
        return [
            ", ".join([*own, number] if is_repeated else own)
            for own, number, is_repeated in zip(labels, numbered, repeated[positions], strict=True)
        ]

    def listed(self, node: int, text: str) -> np.ndarray:
        """List the rows under a node that have some text in their names, those with the most crashes first."""
        rows = np.sort(self.under(node))
        if text := text.strip().casefold():
            rows = rows[np.array([text in name.casefold() for name in self.names(rows)], dtype=bool)]
        return rows[np.argsort(-self.rows.y[rows], kind="stable")]

    def divided(self, branch: int) -> pd.DataFrame:
        """Give the `value` that a branch tests, `observed` and `goes_left`, for its rows that have such a value."""
        tree, rows = self.outline.fit._tree, self.under(branch)
        columns = {
            "value": tree.filled(self.rows.x[rows])[:, tree.input[branch]],
            "observed": self.rows.y[rows],
            "goes_left": np.arange(len(rows)) < len(self.under(int(tree.left[branch]))),
        }
        return pd.DataFrame(columns).dropna()
