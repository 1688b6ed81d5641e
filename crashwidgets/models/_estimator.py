"""Any scikit-learn-style regressor as a model, so that forests and boosting can join a comparison."""

import copy
from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn

import numpy as np
import pandas as pd

from .._errors import DataError, FitError
from ..formula._design import Rows
from ..formula._prepare import prepare
from ._fit import Fit
from ._model import Model
from ._progress import checkpoint
from ._settings import seed_setting, setting
from .nets._inputs import input_matrix, sorted_rows


@dataclass(frozen=True, repr=False)
class Estimator(Model):
    """Any regressor with ``fit(X, y)`` and ``predict(X)``, such as a random forest or gradient boosting.

    A copy of it is fitted, to an array of the formula's terms without the intercept; a category becomes indicators.
    Give length or years as inputs, since there is no exposure. The fit has no intervals and cannot be saved.

    Parameters
    ----------
    estimator
        The regressor or pipeline. It is never changed.
    seed : int
        Replaces each ``random_state`` that is None in the copy, so that the fit can be repeated.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> from sklearn.ensemble import RandomForestRegressor
    >>> cw.Estimator("crashes ~ aadt + length", estimator=RandomForestRegressor(min_samples_leaf=5))
    Estimator('crashes ~ aadt + length', estimator=RandomForestRegressor(min_samples_leaf=5))
    """

    estimator: Any = setting("object", "A regressor with fit and predict methods.", default=None)  # noqa: RUF009
    seed: int = seed_setting()

    title: ClassVar[str] = "Forest or boosting"
    summary: ClassVar[str] = "A yardstick from scikit-learn: often accurate, but it cannot be read or saved."

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.estimator, type):
            raise DataError(f"estimator= takes a regressor, not its class: write {self.estimator.__name__}().")
        if not all(callable(getattr(self.estimator, method, None)) for method in ("fit", "predict")):
            raise DataError(
                f"estimator={self.estimator!r} cannot be used: it must have fit and predict methods, as "
                "RandomForestRegressor() has."
            )

    def estimate(self, data: pd.DataFrame) -> "EstimatorFit":
        prepared = prepare(self.formula, data, target="number")
        x, y = input_matrix(prepared.design, prepared.rows), prepared.rows.y
        # A forest's bootstrap picks rows by position, so they are put in an order of their own.
        order = sorted_rows(x, y)
        fitted = _seeded_copy(self.estimator, self.seed)
        checkpoint(None, f"Fitting {type(fitted).__name__}")
        try:
            fitted.fit(x[order], y[order])
        except Exception as error:
            raise FitError(f"{type(fitted).__name__} could not be fitted. {type(error).__name__}: {error}") from error
        return EstimatorFit.from_prepared(self, prepared, {}, estimator=fitted)

    def __repr__(self) -> str:
        # scikit-learn wraps a long repr over several lines.
        code = " ".join(line.strip() for line in repr(self.estimator).splitlines())
        return f"Estimator({self.formula!r}, estimator={code}{f', seed={self.seed}' if self.seed else ''})"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EstimatorFit(Fit):
    """A fitted regressor.

    Attributes
    ----------
    estimator
        The fitted copy. Its columns are `terms`.
    """

    estimator: Any

    @property
    def terms(self) -> list[str]:
        """The names of the columns that the regressor was given, in order."""
        return [feature.name for feature in self._design.basis.features if feature.parts]

    def mean_of(self, rows: Rows) -> np.ndarray:
        predicted = np.asarray(self.estimator.predict(input_matrix(self._design, rows)), dtype=float)
        if predicted.size != len(rows):
            raise FitError(
                f"{type(self.estimator).__name__} gave {predicted.size:,} predictions for {len(rows):,} rows. "
                "It must give one per row."
            )
        return predicted.ravel()

    def to_parameters(self) -> NoReturn:
        raise FitError(
            "An Estimator fit cannot be saved: a model file holds only numbers and text, and this fit holds a Python "
            "object. Keep the code that fits it, or save fit.estimator with its own library's tools."
        )


def _seeded_copy(estimator: Any, seed: int) -> Any:
    """Copy a regressor: unfitted and seeded if it follows scikit-learn's conventions, and otherwise as it is."""
    if not hasattr(estimator, "__sklearn_clone__"):
        return copy.deepcopy(estimator)
    fresh = estimator.__sklearn_clone__()
    unset = [name for name, value in fresh.get_params().items() if name.endswith("random_state") and value is None]
    return fresh.set_params(**dict.fromkeys(unset, seed))
