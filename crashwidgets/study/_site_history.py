"""One site's crashes by year, severity and type, and the crash records that ended on no site."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError
from ..inventory._geometry import geometry_of, read_shapes
from ..inventory.records import _candidates as candidates
from ..inventory.records._repeats import severity_ranks
from ..inventory.records._routes import pair
from ..inventory.records._years import read_years
from ..results._observations import site_codes
from ..tables._columns import as_names, get_column, level_name
from ..tables._exclusions import Exclusions
from ._dataset import Dataset
from .analyses._windows import counting_step

_A_TYPE = re.compile(
    r"manner|(crash|coll\w*|acc\w*)[\W_]*(type|kind|mode)|type[\W_]*of[\W_]*(crash|coll|acc)|^(type|kind|mode)$"
)
_MOST_BARS = 12
_SAMPLE = 2_000


class SiteHistories:
    """Tallies any site's crashes: from the crash records where they add up to its count, and else from the table."""

    def __init__(self, dataset: Dataset, target: str) -> None:
        self._dataset, self._target = dataset, target
        self._codes = site_codes(dataset.data, as_names(dataset.roles["site"]))[0]
        self._labels = _record_labels(dataset, target)

    def of(self, position: int) -> dict[str, pd.Series]:
        """Give the tallies of the site that has this row, by their titles."""
        data, roles = self._dataset.data, self._dataset.roles
        if self._target not in self._dataset.columns:
            return {}
        rows = data.iloc[np.flatnonzero(self._codes == self._codes[position])]
        crashes = pd.to_numeric(get_column(rows, self._target), errors="coerce")
        if self._labels and (own := self._records_of(rows)).sum() == crashes.sum():
            return {title: _tally(labels[own], title == "By year") for title, labels in self._labels.items()}
        tallies = {}
        if roles["year"] and len(rows) > 1:
            by_year = crashes.groupby(get_column(rows, roles["year"]).to_numpy()).sum(min_count=1).dropna()
            tallies["By year"] = by_year.rename(level_name).tail(30)
        if roles["severities"] and self._target == roles["target"]:
            parts = {name: pd.to_numeric(get_column(rows, name), errors="coerce").sum() for name in roles["severities"]}
            tallies["By severity"] = pd.Series(parts)
        return tallies

    def _records_of(self, rows: pd.DataFrame) -> np.ndarray:
        counted, names = self._dataset.counted, list(as_names(self._dataset.roles["site"]))
        steps = self._dataset.steps
        later = steps[steps.index(counting_step(self._dataset)) + 1 :]
        mine = np.ones(len(counted.table), dtype=bool)
        if all(step.keeps_rows for step in later):
            mine &= counted.table.index.isin(rows.index)
        elif not (names and set(names) <= set(counted.table.columns)):
            mine[:] = False
        else:
            for name in names:
                mine &= get_column(counted.table, name).isin(get_column(rows, name)).to_numpy()
        return np.append(mine, False)[counted.positions]


def _record_labels(dataset: Dataset, target: str) -> dict[str, pd.Categorical]:
    """Give each record's year, severity and type, as far as the records have them."""
    counting = counting_step(dataset)
    if counting is None or counting.options.get("name", "crashes") != target:
        return {}
    records, options = counting.records.table, counting.options
    sample = records.iloc[:: len(records) // _SAMPLE + 1]
    labels = {}
    if year := pair(options["year"])[1] if options.get("year") else candidates.date_column(sample):
        labels["By year"] = _levels(pd.Series(read_years(records, year).years))
    if severity := candidates.severity_column(sample):
        levels = _levels(get_column(records, severity))
        if (ranks := severity_ranks(list(levels.categories))) is not None:
            levels = levels.reorder_categories(levels.categories[np.argsort(ranks, kind="stable")], ordered=True)
        labels["By severity"] = levels
    for name, column in sample.items():
        if name != severity and _A_TYPE.search(str(name).lower()) and 1 < column.nunique() <= 60:
            return {**labels, "By type": _levels(get_column(records, str(name)))}
    return labels


def _levels(column: pd.Series) -> pd.Categorical:
    codes, values = pd.factorize(column)
    return pd.Categorical(np.array([*map(level_name, values), None], dtype=object)[codes])


def _tally(labels: Any, is_time: bool) -> pd.Series:
    counts = labels.value_counts(dropna=True).set_axis(list(labels.categories))
    if not (is_time or labels.ordered):
        counts = counts[counts > 0].sort_values(ascending=False, kind="stable")
    most = 30 if is_time else _MOST_BARS
    rest = pd.Series({"others": counts.iloc[most:].sum(), "not stated": labels.isna().sum()})
    return pd.concat([counts.iloc[:most], rest[rest > 0]])


def unplaced_records(dataset: Dataset) -> pd.DataFrame | None:
    """Give the records that ended on no site, as a layer if the count used their coordinates."""
    if (counting := counting_step(dataset)) is None:
        return None
    left, options = dataset.counted.unmatched, counting.options
    left = left[~left.iloc[:, -1].astype(str).str.contains("already counted")]
    if geometry_of(left) is not None or not options.get("x") or left.empty:
        return left
    try:
        x, y = pair(options["x"])[1], pair(options["y"])[1]
        return read_shapes(left, x, y, options.get("crs"), Exclusions(left.index)).to_frame("geometry")
    except DataError:
        return left


def site_rows(dataset: Dataset, ranked: np.ndarray) -> np.ndarray:
    """Give one row of each site, in the table's order: those that are `ranked`, and one for each other site."""
    codes = site_codes(dataset.data, as_names(dataset.roles["site"]))[0]
    firsts = np.unique(codes, return_index=True)[1]
    return np.union1d(ranked, firsts[~np.isin(codes[firsts], codes[ranked])])
