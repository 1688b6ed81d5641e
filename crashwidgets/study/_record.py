"""The record of a workbench's work: where each table came from, and how each result was made from it."""

import functools
import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from .. import datasets
from ..comparison._compare import Comparison
from ..comparison._stepwise import select
from ..files._read import read_table
from ..inventory._filters import Filter, apply_filters
from ..models._fit import Fit
from ..models._model import Model
from ..models._registry import model_code

SAMPLES = {
    "load_highways": "Highway sections by year",
    "load_pedestrians": "Pedestrian crashes",
    "load_arterials": "Urban arterials",
    "load_frontage_roads": "Frontage roads",
    "load_corridor": "A highway corridor",
}
# The scikit-learn regressors that the fit panel offers for `Estimator`. Only these can be named in a saved workbench.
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


@dataclass(frozen=True, eq=False)
class Source:
    """A table, with the sample or the file that it came from. One given from Python has neither."""

    table: pd.DataFrame
    sample: str | None = None
    path: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    # The file's size and time of change when it was read.
    stamp: tuple[int, int] | None = None

    @classmethod
    def from_sample(cls, name: str) -> "Source":
        return cls({known: getattr(datasets, known) for known in SAMPLES}[name](), sample=name)

    @classmethod
    def from_file(cls, path: Path, options: Mapping[str, Any]) -> "Source":
        return cls(read_table(path, **options), path=str(path), options=options, stamp=_stamp(path))

    @property
    def name(self) -> str:
        name = str(self.table.attrs.get("name", "table"))
        return f"{name} (simulated)" if self.table.attrs.get("simulated") and "simulated" not in name.lower() else name

    @property
    def code(self) -> str | None:
        """The expression that gives this table again, unless there is none or its file has since changed."""
        if self.sample in SAMPLES:
            return f"cw.datasets.{self.sample}()"
        if self.path and self.stamp and self.stamp == _stamp(Path(self.path)):
            return f"cw.read_table({', '.join([repr(self.path), *(f'{k}={v!r}' for k, v in self.options.items())])})"
        return None


def _stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else None


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows of a source that pass some filters."""

    source: Source
    filters: tuple[Filter, ...] = ()

    @functools.cached_property
    def data(self) -> pd.DataFrame:
        return apply_filters(self.source.table, self.filters)

    def code(self, table: str) -> str:
        """Write the expression that takes these rows from the variable `table`."""
        return f"{table}[{' & '.join(rule.code(table) for rule in self.filters)}]" if self.filters else table


@dataclass(frozen=True)
class Recipe:
    """A model, and the rule by which its inputs are chosen, if any. `regressor` names one of `REGRESSORS`."""

    model: Model
    select_by: str | None = None
    direction: str = "backward"
    keep: Sequence[str] = ()
    level: float = 0.05
    regressor: str | None = None

    @property
    def _rule(self) -> dict[str, Any]:
        return {"by": self.select_by, "direction": self.direction, "keep": list(self.keep), "level": self.level}

    def run(self, data: pd.DataFrame) -> Fit:
        if self.select_by:
            return select(self.model, data, **self._rule)
        return self.model.fit(data)

    def code(self, variable: str, data: str) -> str:
        """Write the statements that put this fit in `variable`."""
        imports = f"from sklearn.ensemble import {REGRESSORS[self.regressor][0]}\n\n" if self.regressor else ""
        if self.select_by:
            return f"{variable} = cw.select({model_code(self.model)}, {data}{keywords(self._rule)})"
        return f"{imports}{variable} = {model_code(self.model)}.fit({data})"


@dataclass(frozen=True, eq=False)
class Kept:
    """A fit in the workbench's list. One added from Python has no recipe. A draft is replaced by the next fit."""

    fit: Fit
    recipe: Recipe | None = None
    selection: Selection | None = None
    draft: bool = False


@dataclass(frozen=True, eq=False)
class Compared:
    """A comparison, with the rows, the fits and the site column that it was made from."""

    result: Comparison
    selection: Selection
    fits: Mapping[str, Kept]
    site: str | list[str] | None


@dataclass(frozen=True, eq=False)
class Session:
    """All of a workbench's work. `views` holds each tab's settings, by tab."""

    selection: Selection | None
    roles: Mapping[str, Any]
    fits: Mapping[str, Kept]
    current: str | None
    compared: Compared | None
    tab: str
    views: Mapping[str, Mapping[str, Any]]

    @property
    def all_fits(self) -> list[Kept]:
        """The listed fits, and any that only the comparison still holds."""
        return list(dict.fromkeys([*self.fits.values(), *(self.compared.fits.values() if self.compared else ())]))

    @property
    def selections(self) -> list[Selection]:
        """Every set of rows in use, the current one first."""
        found = [self.selection, *(kept.selection for kept in self.all_fits), self.compared and self.compared.selection]
        return list(dict.fromkeys(selection for selection in found if selection))

    @property
    def sources(self) -> list[Source]:
        return list(dict.fromkeys(selection.source for selection in self.selections))

    @property
    def ranking_arguments(self) -> dict[str, Any]:
        view = self.views.get("Screen", {})
        return ranking_arguments(self.roles, view.get("rank_by", "excess"), view.get("per_length", False))


def ranking_arguments(roles: Mapping[str, Any], rank_by: str, per_length: bool) -> dict[str, Any]:
    """Give the keywords of `empirical_bayes` for the Screen tab's settings."""
    arguments = {
        "site": roles.get("site"),
        "period": roles.get("year"),
        "per": roles.get("length") if per_length else None,
    }
    return {name: value for name, value in {**arguments, "rank_by": rank_by}.items() if value is not None}


def keywords(arguments: Mapping[str, Any]) -> str:
    """Write arguments as they follow others in a call."""
    return "".join(f", {name}={value!r}" for name, value in arguments.items())
