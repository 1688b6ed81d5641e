"""A fitted model: all that analyses, charts and widgets know about one."""

import functools
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from .._errors import DataError, FitError, FitWarning, check_level, warn
from .._words import count
from ..files._write import write_atomically
from ..formula._design import Design, Rows
from ..formula._prepare import Prepared
from ..tables._columns import as_names, snapshot
from ..tables._exclusions import Exclusions, name_rows
from ..tables._variables import Variable
from ._intervals import widen
from ._json import table_to_json
from ._model import Model
from ._saving import file_bytes, model_to_json, seal
from ._summary import summary_html, summary_text


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(ABC):
    """A fitted model, returned by ``model.fit(data)`` and ``cw.load(path)``.

    Attributes
    ----------
    model : Model
        The description that was fitted.
    stats : mapping
        ``n``, and whichever measures of fit apply.
    notes : tuple of str
        Cautions in plain words.
    citation : str
        The source of a published model.
    calibration : float
        The factor by which `calibrate` has scaled every prediction.
    sites : tuple of str
        The columns that say which site a row belongs to: the model's, or else those that the training table named
        in ``attrs["site"]``. Without any, each row is a site.
    """

    model: Model
    stats: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    citation: str = ""
    calibration: float = 1.0
    sites: tuple[str, ...] = ()
    _design: Design
    # The coefficient of variation of `calibration`, by which `interval` widens.
    _calibration_cv: float = 0.0
    _excluded: Exclusions | pd.DataFrame | None = None
    # The training table, for views that are given a fit alone. It is never saved.
    _training: pd.DataFrame | None = None

    # Names the layout of `to_parameters` in saved files, so it can never change.
    file_kind: ClassVar[str] = ""

    @classmethod
    def from_prepared(
        cls,
        model: Model,
        prepared: Prepared,
        stats: Mapping[str, Any] | None = None,
        notes: Iterable[str] = (),
        **own: Any,
    ) -> Self:
        """Make the fit of a model to prepared rows. `own` holds the subclass's fields."""
        table = prepared.rows.table
        declared = as_names(table.attrs.get("site"))
        return cls(
            model=model,
            sites=model.sites or (declared if set(declared) <= set(map(str, table.columns)) else ()),
            stats={
                "n": len(prepared.rows),
                **{k: v.item() if isinstance(v, np.generic) else v for k, v in (stats or {}).items()},
            },
            notes=(*prepared.notes, *notes),
            _design=prepared.design,
            _excluded=prepared.rows.exclusions,
            _training=snapshot(table),
            **own,
        )

    @property
    def target(self) -> Variable:
        """What the fit predicts."""
        return self._design.target

    @property
    def inputs(self) -> dict[str, Variable]:
        """The columns that a prediction needs, exposure included, with their training ranges."""
        return {variable.name: variable for variable in self._design.variables}

    @functools.cached_property
    def dropped(self) -> pd.DataFrame:
        """The training rows that were left out, by index label, with their `position`, `column` and `reason`."""
        excluded = Exclusions(pd.RangeIndex(0)) if self._excluded is None else self._excluded
        return excluded.table() if isinstance(excluded, Exclusions) else excluded

    @property
    def equation(self) -> str:
        """The fit as text that can be worked by hand, or a description where there is no such thing."""
        return ""

    @property
    def has_intervals(self) -> bool:
        """Whether `interval` can be called."""
        return False

    def predict(self, data: pd.DataFrame) -> pd.Series:
        """Give the expected crashes of each row, with that row's own exposure.

        A row that cannot be used gets NaN, with a warning.
        """
        rows = self._design.encode(data)
        return pd.Series(rows.spread(self._predict(rows)), index=rows.table.index, name=self.target.name)

    def interval(self, data: pd.DataFrame, level: float = 0.95) -> pd.DataFrame:
        """Give `predicted`, its confidence interval (`mean_…`) and the prediction interval of a new count (`count_…`).

        After `calibrate`, both include the error of the calibration factor. Cautions are in ``.attrs["notes"]``.
        """
        if not self.has_intervals:
            raise FitError(f"This {self.title} fit has no intervals. A regression or a CountTree fitted to data has.")
        check_level(level)
        rows = self._design.encode(data)
        values = [self._predict(rows), *(self._full_limits(rows, level) if len(rows) else [np.empty(0)] * 4)]
        names = ["predicted", "mean_lower", "mean_upper", "count_lower", "count_upper"]
        limits = pd.DataFrame(dict(zip(names, map(rows.spread, values), strict=True)), index=rows.table.index)
        limits.attrs["notes"] = self._limit_cautions()
        return limits

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as versioned JSON, without its training rows. Open it with ``cw.load``."""
        write_atomically(path, file_bytes(self._to_json()))

    def _to_json(self) -> dict[str, Any]:
        """Give the content of the model file."""
        parameters = self.to_parameters()
        return seal(
            {
                "kind": self.file_kind,
                "model": model_to_json(self.model),
                **({"sites": self.sites} if self.sites != self.model.sites else {}),
                "citation": self.citation,
                "notes": self.notes,
                "stats": self.stats,
                "calibration": self.calibration,
                **({"calibration_cv": self._calibration_cv} if self._calibration_cv else {}),
                "dropped": table_to_json(self.dropped),
                "design": self._design.to_json(),
                "parameters": parameters,
            }
        )

    def _predict(self, rows: Rows) -> np.ndarray:
        """Give the calibrated mean of clean rows, and warn where it is no possible count."""
        if not len(rows):
            return np.empty(0)
        with np.errstate(over="ignore"):
            mean = self.mean_of(rows) * self.calibration
        for bad, what in [(mean < 0, "negative"), (~np.isfinite(mean), "too large to calculate")]:
            if bad.any() and (self.target.minimum or 0) >= 0:
                where = f"{count(int(bad.sum()), 'row')} ({name_rows(rows.table.index, rows.positions[bad])})"
                warn(f"The prediction is {what} for {where}. The equation does not hold at such sites.", FitWarning)
        return mean

    @property
    def title(self) -> str:
        """The kind of model, in words."""
        return self.model.title or type(self.model).__name__

    @abstractmethod
    def mean_of(self, rows: Rows) -> np.ndarray:
        """Give each row's expected crashes, with its exposure and before calibration."""

    def _population_mean(self, rows: Rows) -> np.ndarray:
        """Give the calibrated mean of sites like each row, using nothing of the site's own crash history."""
        return self._predict(rows)

    def dispersion_of(self, rows: Rows) -> np.ndarray | None:
        """Give each row's α in Var = μ + αμ² about `_population_mean`, or None if the model has no such thing."""
        return None

    def _variance(self, rows: Rows, mean: np.ndarray) -> np.ndarray | None:
        """Give the variance of each count about `mean`, its `_predict`: the square of a Pearson residual's divisor."""
        alpha = self.dispersion_of(rows)
        return None if alpha is None else mean + alpha * mean**2

    def _lasting_and_yearly(self, rows: Rows) -> tuple[np.ndarray, np.ndarray] | None:
        """Give each row's v and n in Var = μ + (v + n)μ² about `_population_mean`, which set empirical Bayes' weight.

        v is shared by all the rows of a site, and n is drawn anew for each. A fit that cannot tell them apart gives
        None, and all of `dispersion_of` then counts as lasting, as in the textbook. One for which that would be wrong
        raises a FitError that says why; the user can still pass ``alpha=``.
        """
        return None

    def _limits(self, rows: Rows, level: float) -> tuple[np.ndarray, ...]:
        """Give lower and upper limits for the mean, then for a new count, taking the calibration factor as exact."""
        raise NotImplementedError

    def _limit_cautions(self) -> list[str]:
        """Say why confidence intervals from this fit may be too narrow, for every result that shows some."""
        return [note for note in self.notes if "too narrow" in note]

    def _full_limits(self, rows: Rows, level: float) -> tuple[np.ndarray, ...]:
        """Give the limits of `interval`: those of `_limits`, widened by the error of a calibration factor."""
        limits = self._limits(rows, level)
        if not self._calibration_cv:
            return limits
        with np.errstate(over="ignore"):
            mean = self.mean_of(rows) * self.calibration
        return widen(limits, mean, self._calibration_cv, level)

    def _linearised(self, rows: Rows) -> tuple[np.ndarray, np.ndarray] | None:
        """Give the gradient of `mean_of` in the parameters (rows by parameters) and their covariance, if known."""
        return None

    def _draws(self, rows: Rows) -> np.ndarray | None:
        """Give posterior draws of `mean_of` (draws by rows), the same draws in every call, if the model has them."""
        return None

    def _tables(self) -> dict[str, pd.DataFrame]:
        """Give the tables that belong in a summary, a report or a workbook, by title."""
        return {}

    def to_parameters(self) -> dict[str, Any]:
        """Give the subclass's own fields for a saved file. Arrays and NaN are allowed."""
        raise FitError(
            f"A {self.title} fit cannot be saved, since its class has no file_kind, to_parameters and from_parameters."
        )

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        """Turn what `to_parameters` gave back into fields, checking each shape against the design."""
        raise DataError(f"{cls.__name__} has no from_parameters, so it cannot be read from a file.")

    def __repr__(self) -> str:
        return summary_text(self)

    def _repr_html_(self) -> str:
        return summary_html(self)
