"""A fitted GAM, with its curves, dispersion and intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._errors import collect_warnings
from ...formula._design import Design, Rows
from .._fit import Fit
from .._intervals import log_link_limits
from .._json import array, number_from_json
from ..regression._tables import wald_table
from ._curves import curve_sites
from ._equation import write_equation
from ._terms import Piece, Term, combine, input_parts, input_values, term_blocks, term_values


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GAMFit(Fit):
    """A fitted GAM, whose mean is calibration × exposure × exp(Σ coefficient × term).

    Its limits allow for smoothing, and take the penalties as given.
    """

    _terms: tuple[Term, ...]
    _coefficients: np.ndarray
    _covariance: np.ndarray
    _alpha: float
    # The coefficients of the plain regression, to draw beside the curves.
    _straight: np.ndarray
    # The effective number of parameters of each part that was added to the regression.
    _effective: Mapping[str, float]

    file_kind: ClassVar[str] = "gam"

    @property
    def curves(self) -> pd.DataFrame:
        """Predicted crashes along each input, with the other inputs at their means or commonest levels.

        A row has the `input`, its `value` or its `level`, `predicted` with the 95% confidence interval `lower` to
        `upper`, and what the plain `regression` predicts there.
        """
        points, sites = curve_sites(self._design, self._terms)
        # A formula such as log(a - b) may be undefined along a part of an input's range, where the curve has a gap.
        with collect_warnings(), np.errstate(over="ignore"):
            rows = self._design.encode(sites)
            predicted, (lower, upper, *_) = self._predict(rows), self._full_limits(rows, 0.95)
            regression = self.calibration * rows.exposure * np.exp(rows.x @ self._straight)
        table = points.iloc[rows.positions].reset_index(drop=True)
        return table.assign(predicted=predicted, lower=lower, upper=upper, regression=regression)

    @property
    def equation(self) -> str:
        return write_equation(self._design, self._terms, self._coefficients, self.calibration, self._alpha)

    @property
    def has_intervals(self) -> bool:
        return True

    def mean_of(self, rows: Rows) -> np.ndarray:
        return rows.exposure * np.exp(combine(self._terms, self._coefficients, input_values(self._design, rows)))

    def dispersion_of(self, rows: Rows) -> np.ndarray:
        return np.full(len(rows), self._alpha)

    def _limits(self, rows: Rows, level: float) -> tuple[np.ndarray, ...]:
        variance = np.zeros(len(rows))
        with np.errstate(all="ignore"):
            for some, values in term_blocks(self._terms, input_values(self._design, rows)):
                variance[some] = np.vecdot(values @ self._covariance, values)
            mean = self.mean_of(rows) * self.calibration
        return log_link_limits(mean, np.maximum(variance, 0), self.dispersion_of(rows), level)

    def _linearised(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        values = term_values(self._terms, input_values(self._design, rows))
        return values * self.mean_of(rows)[:, None], self._covariance

    def _tables(self) -> dict[str, pd.DataFrame]:
        if not self._effective:
            errors = np.sqrt(np.maximum(np.diag(self._covariance), 0))
            return {"Coefficients": wald_table(self._design.basis.names, self._coefficients, errors)}
        parts = {"The formula's terms": float(len(self._straight)), **self._effective}
        return {"Parts of the model": pd.Series(parts, name="effective_parameters").rename_axis("part").to_frame()}

    def to_parameters(self) -> dict[str, Any]:
        return {
            "terms": self._terms,
            "coefficients": self._coefficients,
            "covariance": self._covariance,
            "alpha": self._alpha,
            "regression": self._straight,
            "effective_parameters": self._effective,
        }

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        inputs = len(input_parts(design))
        terms = tuple(tuple(_piece(piece, inputs) for piece in term) for term in saved["terms"])
        alpha = float(array(saved["alpha"]))
        if alpha < 0 or any(len(term) > 2 for term in terms):
            raise ValueError("its dispersion or one of its terms is not valid")
        return {
            "_terms": terms,
            "_coefficients": array(saved["coefficients"], len(terms)),
            "_covariance": array(saved["covariance"], len(terms), len(terms)),
            "_alpha": alpha,
            "_straight": array(saved["regression"], len(design.basis.features)),
            "_effective": {name: float(array(value)) for name, value in saved["effective_parameters"].items()},
        }


def _piece(saved: Any, inputs: int) -> Piece:
    index, low, high, origin = saved
    piece = Piece(index, *(float(number_from_json(value)) for value in (low, high, origin)))
    whole = piece.low < piece.high and math.isfinite(piece.low) == math.isfinite(piece.high)
    if type(index) is not int or not (0 < index < inputs and whole and math.isfinite(piece.origin)):
        raise ValueError("one of its curves is not recorded properly")
    return piece
