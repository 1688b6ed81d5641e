"""A table's rows by the names of their sites, and the crashes that were observed there."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, collect_warnings
from .._words import count, number
from ..formula._design import read_target
from ..models._fit import Fit
from ..tables._columns import as_names, get_column, level_name
from ..tables._exclusions import Exclusions


class SiteNames:
    """Names the rows of a table by its site and year columns."""

    def __init__(self, table: pd.DataFrame, roles: Mapping[str, Any]) -> None:
        present = set(map(str, table.columns))
        self.table, self.roles = table, roles
        self.site = [name for name in as_names(roles["site"]) if name in present]
        self.year = [roles["year"]] if self.site and roles["year"] in present else []
        self.duration = roles.get("duration") if roles.get("duration") in present else None

    def name(self, position: int) -> str:
        """Name one row."""
        names = [level_name(get_column(self.table, name).iloc[position]) for name in [*self.site, *self.year]]
        return f"Site {', '.join(names)}" if names else f"Row {position}"

    @functools.cached_property
    def _columns(self) -> list[tuple[np.ndarray, pd.Series]]:
        """Each naming column as codes, with its distinct names in lower case. A blank has the last name, ""."""
        coded = [pd.factorize(get_column(self.table, name)) for name in [*self.site, *self.year]]
        return [(codes, pd.Series([*(level_name(name).casefold() for name in names), ""])) for codes, names in coded]

    def find(self, text: str, most: int) -> list[int]:
        """Find the rows whose names hold every word of a text: exact names first, and then the latest years."""
        words = text.casefold().replace(",", " ").split()
        if not words or not self.site:
            return []
        found, exact = np.ones(len(self.table), dtype=bool), np.zeros(len(self.table), dtype=int)
        for word in words[1:] if words[0] == "site" and len(words) > 1 else words:
            holds = [names.str.contains(word, regex=False).to_numpy(bool)[codes] for codes, names in self._columns]
            found &= np.logical_or.reduce(holds)
        for codes, names in self._columns:
            exact += names.isin([*words, text.strip().casefold()]).to_numpy()[codes]
        rows = np.flatnonzero(found)
        when = np.zeros(len(rows), dtype=int)
        if self.year:
            when = pd.factorize(get_column(self.table, self.year[0]).iloc[rows], sort=True)[0]
        return rows[np.lexsort((-when, -exact[rows]))[:most]].tolist()

    def observed(self, fits: Iterable[Fit], position: int) -> str:
        """Say what a row had of each thing that the fits predict, and its site's mean if it has several rows."""
        same = np.full(len(self.table), bool(self.year))
        for name in self.site if self.year else []:
            column = get_column(self.table, name)
            same &= (column == column.iloc[position]).to_numpy(dtype=bool, na_value=False)
        same[position] = False
        rows = self.table.iloc[[position, *np.flatnonzero(same)]]
        said = []
        for fit in {fit.target.name: fit for fit in fits}.values():
            values = _target(fit, rows)
            if np.isfinite(values[0]):
                known = values[np.isfinite(values)]
                mean = f" (mean of {count(len(known), 'year')}: {number(known.mean(), 3)})" if len(known) > 1 else ""
                said.append(f"{number(values[0], 3)} {unit_of(fit)}{self._period(fit, position)}{mean}")
        return f"Observed: {'; '.join(said)}" if said else ""

    def _period(self, fit: Fit, position: int) -> str:
        """Say how many years a count covers, if the table tells. A rate or a unit already has its own period."""
        if not self.duration or unit_of(fit) != fit.target.name or fit.target.name not in map(str, self.table.columns):
            return ""
        years = pd.to_numeric(get_column(self.table, self.duration).iloc[[position]], errors="coerce").iloc[0]
        return f" in {number(years, 3)} years" if fit.target.whole and pd.notna(years) and years != 1 else ""


def unit_of(fit: Fit) -> str:
    """Give the words that follow a number of what a fit predicts."""
    return fit.target.name if fit.target.unit in ("", "count") else fit.target.unit


def _target(fit: Fit, rows: pd.DataFrame) -> np.ndarray:
    """Read what a fit predicts. A table of planned roads has no such column."""
    target, exclusions = fit._design.basis.formula.target, Exclusions(rows.index)
    assert target
    try:
        with collect_warnings():
            values = read_target(target, rows, exclusions)
    except DataError:
        return np.array([np.nan])
    return np.where(exclusions.usable, values, np.nan)
