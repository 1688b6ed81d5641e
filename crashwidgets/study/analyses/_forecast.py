"""Each site's crashes in the next period."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from ..._words import keywords, number
from ...safety._forecast import forecast
from ...tables._columns import get_column
from .._dataset import Dataset
from ._analysis import Analysis, Basis
from ._windows import counting_step

_SORTED = ".sort_values('forecast', ascending=False, kind='stable')"


@dataclass(frozen=True)
class Forecast(Analysis):
    """The result of `forecast`, the highest first. It needs sites with several years, or records on known routes."""

    kind: ClassVar[str] = "forecast"
    title: ClassVar[str] = "Forecast"

    def applies(self, basis: Basis) -> bool:
        dataset, roles = basis.dataset, basis.dataset.roles
        if basis.fit is None or not roles["site"] or basis.fit.target.name not in dataset.columns:
            return False
        return bool(roles["year"] if dataset.is_panel else counting_step(dataset) and roles["route"] and roles["start"])

    def run(self, basis: Basis, *earlier: Any) -> pd.DataFrame:
        assert basis.fit
        found = forecast(basis.fit, basis.dataset.data, **_arguments(basis.dataset))
        return found.sort_values("forecast", ascending=False, kind="stable")

    def code(self, basis: Basis) -> str:
        return f"forecast = cw.forecast(fit, data{keywords(_arguments(basis.dataset))}){_SORTED}"


def horizon(dataset: Dataset) -> str:
    """Say what time a forecast covers, as in "the next 5 years"."""
    if not dataset.roles["duration"]:
        name = dataset.roles["year"]
        when = set(pd.to_numeric(get_column(dataset.data, name), errors="coerce").dropna().unique()) if name else set()
        are_years = all(1900 < year < 2200 for year in when) and any(year + 1 in when for year in when)
        return "the next year" if are_years else "the next period, as long as one row of the table"
    years = pd.to_numeric(get_column(dataset.data, dataset.roles["duration"]), errors="coerce").dropna().unique()
    if len(years) != 1:
        return "the next period, as long as the site's latest"
    return "the next year" if years[0] == 1 else f"the next {number(float(years[0]), 3)} years"


def with_places(found: pd.DataFrame, ranking: pd.DataFrame) -> pd.DataFrame:
    """Number a forecast's sites, and take from a ranking where each of them is."""
    found = found[found["forecast"].notna() & found.index.isin(ranking.index)]
    places = ranking.filter(["road", "route", "start", "end", "length", "position"]).reindex(found.index)
    return places.assign(rank=range(1, len(found) + 1), **{str(name): found[name] for name in found})


def _arguments(dataset: Dataset) -> dict[str, Any]:
    roles = dataset.roles
    along = {"route": roles["route"], "milepost": roles["start"]} if roles["route"] and roles["start"] else {}
    return {"site": roles["site"], **({"period": roles["year"]} if roles["year"] else {}), **along}
