"""A fitted count tree, with its dispersion and intervals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy

from ....formula._design import Design, Rows
from ..._intervals import log_link_limits
from ..._json import array
from .._tree_fit import TreeFit


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CountTreeFit(TreeFit):
    """A fitted count tree. Its limits take the splits as given."""

    _alpha: float
    # The covariance of each leaf's coefficients, in the order of the rules.
    _covariances: np.ndarray

    file_kind: ClassVar[str] = "count_tree"

    @property
    def has_intervals(self) -> bool:
        return True

    def dispersion_of(self, rows: Rows) -> np.ndarray:
        return np.full(len(rows), self._alpha)

    def _limits(self, rows: Rows, level: float) -> tuple[np.ndarray, ...]:
        leaves, values, variance = self._tree.route(rows.x), self._tree.term_values(rows.x), np.zeros(len(rows))
        for leaf, covariance in zip(self._tree.rule_numbers, self._covariances, strict=True):
            here = values[leaves == leaf]
            variance[leaves == leaf] = np.vecdot(here @ covariance, here)
        with np.errstate(over="ignore"):
            mean = self._tree.predict(rows.x, rows.exposure, leaves) * self.calibration
        return log_link_limits(mean, np.maximum(variance, 0), self.dispersion_of(rows), level)

    def _limit_cautions(self) -> list[str]:
        if len(self._tree.rule_numbers) == 1:
            return super()._limit_cautions()
        return [
            *super()._limit_cautions(),
            "The confidence intervals take the tree's cuts as known, and so are too narrow, most of all near or across "
            "a cut. To test one input's effect, use a regression with a term for it.",
        ]

    def _linearised(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        leaves = self._tree.route(rows.x)
        slopes = self._tree.term_values(rows.x) * self._tree.predict(rows.x, rows.exposure, leaves)[:, None]
        gradient = np.hstack([slopes * (leaves == leaf)[:, None] for leaf in self._tree.rule_numbers])
        return gradient, scipy.linalg.block_diag(*self._covariances)

    def to_parameters(self) -> dict[str, Any]:
        return {**super().to_parameters(), "alpha": self._alpha, "covariances": self._covariances}

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        fields = super().from_parameters(saved, design)
        tree, alpha = fields["_tree"], float(array(saved["alpha"]))
        if alpha < 0 or tree.link != "log":
            raise ValueError("its dispersion or its link is not valid")
        width = 1 + len(tree.terms)
        covariances = array(saved["covariances"], len(tree.rule_numbers), width, width)
        return {**fields, "_alpha": alpha, "_covariances": covariances}
