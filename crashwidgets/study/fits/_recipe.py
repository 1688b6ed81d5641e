"""How a fit is made from a table, so that it can be made again and written as code."""

import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..._words import keywords
from ...comparison._stepwise import select
from ...formula._parser import parse
from ...models._fit import Fit
from ...models._model import Model
from ...models._registry import model_code
from ...safety._calibrate import calibrate
from ...tables._columns import as_names
from ._borrowed import Borrowed

# The scikit-learn regressors that the fit panel offers for `Estimator`. Only these can be named in a saved study.
REGRESSORS: dict[str, tuple[str, dict[str, Any]]] = {
    "random forest": ("RandomForestRegressor", {"min_samples_leaf": 5, "random_state": 0}),
    "gradient boosting": (
        "HistGradientBoostingRegressor",
        {"loss": "poisson", "learning_rate": 0.05, "random_state": 0},
    ),
}


def make_regressor(name: str) -> Any:
    """Build one of `REGRESSORS`."""
    class_name, arguments = REGRESSORS[name]
    return getattr(importlib.import_module("sklearn.ensemble"), class_name)(**arguments)


@dataclass(frozen=True)
class Recipe:
    """A model, the rule by which its inputs are chosen, if any, and whether its total is then calibrated.

    `regressor` names one of `REGRESSORS`. A model that is `borrowed`, with the fields of a `Borrowed`, is never fitted:
    its `model` only says which columns it reads.
    """

    model: Model
    select_by: str | None = None
    direction: str = "backward"
    keep: Sequence[str] = ()
    level: float = 0.05
    regressor: str | None = None
    calibrated: bool = False
    borrowed: Mapping[str, Any] | None = None

    @classmethod
    def borrowing(cls, borrowed: Borrowed, data: pd.DataFrame) -> "Recipe":
        """Describe a model from elsewhere that is matched to a table and calibrated to it."""
        return cls(borrowed.matched(data).model, calibrated=True, borrowed=borrowed.as_json())

    @property
    def loan(self) -> Borrowed | None:
        """Where a borrowed model came from, and how it is matched."""
        return Borrowed(**self.borrowed) if self.borrowed else None

    @property
    def _rule(self) -> dict[str, Any]:
        return {"by": self.select_by, "direction": self.direction, "keep": list(self.keep), "level": self.level}

    def run(self, data: pd.DataFrame) -> Fit:
        if self.loan:
            fit = self.loan.matched(data)
        else:
            fit = select(self.model, data, **self._rule) if self.select_by else self.model.fit(data)
        return calibrate(fit, data) if self.calibrated else fit

    def code(self, variable: str, data: str, lost_file: str | None = None) -> str:
        """Write the statements that put this fit in `variable`. `lost_file` is code that stands in for a model file."""
        if self.loan:
            return f"{self.loan.code(data, lost_file)}{variable} = cw.calibrate(borrowed, {data})"
        model = model_code(self.model)
        fit = f"cw.select({model}, {data}{keywords(self._rule)})" if self.select_by else f"{model}.fit({data})"
        imports = f"from sklearn.ensemble import {REGRESSORS[self.regressor][0]}\n\n" if self.regressor else ""
        return f"{imports}{variable} = {f'cw.calibrate({fit}, {data})' if self.calibrated else fit}"


def columns_read(model: Model, columns: Sequence[str]) -> set[str]:
    """Name the columns that fitting a model to a table with these `columns` would read."""
    formula = parse(model.formula, tuple(columns))
    read = {*formula.inputs, *formula.target_columns}
    for name, (setting, _) in model._settings().items():
        value = getattr(model, name)
        if setting.kind in ("column", "columns"):
            read.update(as_names(value))
        elif setting.kind == "terms" and value:
            read.update(parse(value, tuple(columns), target=False).inputs)
    return read
