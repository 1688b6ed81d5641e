"""The usable rows of some sites in one period, and how the sites of two periods are paired."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import DataError, warn
from ..._words import count, listing
from ...formula._design import Rows
from ...models._fit import Fit
from ...results._observations import (
    Sites,
    check_counts,
    check_fit,
    merged_sites,
    observe_sites,
    open_table,
    period_column,
    positive_mean,
    site_codes,
    site_index,
)
from ...results._site_dispersion import Reference
from ...results._years import SiteYears, Years, read_years
from ...tables._columns import Levels, get_column, read_labels, without_attrs


@dataclass(frozen=True, eq=False)
class Period:
    """`mean` has each row's yearly `factor` in it. `when` is each row's year, and `time` each site's time observed."""

    rows: Rows
    sites: Sites
    labels: pd.Index
    mean: np.ndarray
    when: Levels | None
    time: np.ndarray
    notes: list[str]
    factor: np.ndarray | float = 1.0

    @property
    def observed(self) -> np.ndarray:
        """Each site's crashes."""
        return self.sites.total(self.rows.y)

    @property
    def table(self) -> pd.DataFrame:
        """The usable rows as they were given."""
        return without_attrs(self.rows.table).iloc[self.rows.positions]

    def scaled(self, factor: np.ndarray) -> "Period":
        """Multiply each row's prediction by its year's calibration factor."""
        return dataclasses.replace(self, mean=self.mean / self.factor * factor, factor=factor)

    def reference(self, fit: Fit) -> Reference:
        """Offer these rows for an estimate of the dispersion."""
        return Reference(fit, self.rows, self.sites, self.mean, self.factor)


@dataclass(frozen=True, eq=False)
class Reader:
    """Reads every table of one study in the same way. `names` are the site columns."""

    fit: Fit
    names: Sequence[str]
    period: str | None = None
    years: Years = None

    def read(self, data: object, purpose: str) -> Period:
        """Read a table. Without `years`, a site's time is its exposure, which holds its years if they differ."""
        fit, (table, exclusions) = check_fit(self.fit), open_table(data, purpose)
        stated = None if self.years is None else read_years(fit, table, self.years, exclusions)
        rows, sites = observe_sites(fit, table, exclusions, self.names, purpose)
        column = period_column(fit, table, self.period)
        when = None if column is None else read_labels(table, column)[rows.positions].observed()
        notes = check_counts(fit, rows, "before-after study")
        if self.names:
            notes += merged_sites(fit, rows, sites, self.names, None if when is None else when.codes)
        mean, floored = positive_mean(fit, rows)
        time = sites.total(rows.exposure) if stated is None else SiteYears.of(fit, rows, sites, stated, column).years
        labels = site_index(table, self.names, rows.positions[sites.last()])
        return Period(rows, sites, labels, mean, when, time, notes + floored)

    def shared_codes(self, *tables: pd.DataFrame) -> list[np.ndarray]:
        """Number the sites of several tables alike."""
        keys = [pd.DataFrame({name: _labels(table, name) for name in self.names}) for table in tables]
        codes = site_codes(pd.concat(keys, ignore_index=True), self.names)[0]
        return np.split(codes, np.cumsum([len(table) for table in tables[:-1]]))

    def match(self, early: Period, late: Period, kind: str = "site") -> tuple[np.ndarray, np.ndarray]:
        """Pair the sites of two periods, and warn of those that are in only one."""
        codes = self.shared_codes(*(period.labels.to_frame(index=False) for period in (early, late)))
        _, first, second = np.intersect1d(codes[0], codes[1], return_indices=True)
        if not len(first):
            raise DataError(
                f"No {kind} is in both tables. Check that {listing(self.names)} is written the same way in each."
            )
        for period, matched, other in [(early, first, "after"), (late, second, "before")]:
            if len(lone := period.labels.delete(matched)):
                warn(f"Left out {count(len(lone), kind)} with no usable row {other} the treatment: {listing(lone)}.")
        return first, second


def _labels(table: pd.DataFrame, name: str) -> pd.Series:
    return get_column(table, name).reset_index(drop=True)
