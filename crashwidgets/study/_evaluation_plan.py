"""The rows of a panel that play each part in a before-after study, and the same choices as code."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError, FitError, collect_warnings
from .._words import count, listing, quoted
from ..models._fit import Fit
from ..safety._calibrate import calibrate
from ..safety.evaluation._placebo import is_borrowed
from ..safety.evaluation._treated_sites import Panel
from ..tables._columns import as_names, get_column, read_labels
from ._dataset import Dataset

_NEEDED = "A before-after study needs a row for each site in each year: before the works, during them and after."


def panel_of(dataset: Dataset) -> Panel:
    """Read a dataset's sites and years, or say what it lacks."""
    data, roles = dataset.data, dataset.roles
    if not (dataset.is_panel and roles["year"]):
        raise DataError(
            f"{_NEEDED} Open such a table, or name this one's site and year columns on the Data tab. "
            "If it has a column of crashes for each year, Analyse turns those into rows."
        )
    if roles["duration"] and (pd.to_numeric(get_column(data, roles["duration"]), errors="coerce") > 1.05).any():
        raise DataError(f"{_NEEDED} By {roles['duration']!r}, some of these rows cover more than a year.")
    panel = Panel.of(data, as_names(roles["site"]), roles["year"])
    if len(panel.years) < 2:
        raise DataError(f"{_NEEDED} The rows in use are all of one year.")
    return panel


def fitted_to(fit: Fit, rows: pd.DataFrame) -> Fit:
    """Give the same model as these rows alone would have it. A borrowed one is only calibrated again."""
    # A borrowed model has training rows only once its study has been reopened, which must not change the result.
    made = dataclasses.replace(fit, _training=None) if is_borrowed(fit) else fit.model.fit(rows)
    return made if fit.calibration == 1 else calibrate(made, rows)


@dataclass(frozen=True, eq=False)
class Plan:
    """`works` is each row's year of works, or NaN. With `shared`, all sites have the same years before and after."""

    dataset: Dataset
    panel: Panel
    works: np.ndarray
    shared: bool

    @functools.cached_property
    def treated(self) -> np.ndarray:
        """The rows of the sites that have a year before their works and a year after."""
        year, panel = self.panel.year, self.panel
        followed = panel.has(year < self.works) & panel.has(year > self.works)
        if not followed.any():
            years = panel.years
            raise DataError(
                f"No treated site has a year before its works and a year after them. The table runs from {years[0]} "
                f"to {years[-1]}, and the year of the works is left out."
            )
        return panel.by_row(followed) == 1

    @property
    def first(self) -> int:
        """The year of the first works that are studied."""
        return int(self.works[self.treated].min())

    @property
    def last(self) -> int:
        """The year of the last."""
        return int(self.works[self.treated].max())

    @property
    def untouched(self) -> np.ndarray:
        """The rows of sites at which nothing had yet been done."""
        return ~(self.panel.year >= self.works) & ~np.isnan(self.panel.year)

    def periods(self, sites: np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Give some sites' rows before the works and after them."""
        start, end = (self.first, self.last) if self.shared else (self.works, self.works)
        return self.dataset.data[sites & (self.panel.year < start)], self.dataset.data[sites & (self.panel.year > end)]

    def spf(self, fit: Fit) -> tuple[Fit, str, str]:
        """Give a model that has seen no crash at a treated site since its works, its rows as code, and a sentence."""
        data, year = self.dataset.data, self.panel.year
        if is_borrowed(fit) and fit.calibration == 1:
            return fitted_to(fit, data), "", "The safety performance function is borrowed, and is used as it stands."
        choices = [
            (self.untouched & (year < self.last), f"untouched & (year < {self.last})", f" before {self.last}"),
            # A model with a term for each year has to see them all.
            (self.untouched, "untouched", ""),
        ]
        failure: Exception | None = None
        for rows, code, when in choices:
            try:
                with collect_warnings():
                    spf = fitted_to(fit, data[rows])
                    lost = spf.predict(data).isna() & fit.predict(data).notna()
            except (DataError, FitError) as error:
                failure = error
                continue
            if not when or not lost.groupby(year).all().any():
                made = "calibrated" if is_borrowed(fit) else "fitted"
                said = (
                    f"The safety performance function was {made} again, to the {count(int(rows.sum()), 'row')}{when} "
                    "in which nothing had been done, so that it knows nothing of the treatment."
                )
                return spf, code, said
        raise FitError(f"The model cannot be fitted without the treated sites' later years. {failure}")

    def design(self) -> list[str]:
        """Say which years are compared."""
        sites = count(int(self.panel.has(self.treated).sum()), "site")
        if self.first == self.last:
            return [f"The works at {sites} were in {self.first}, which is left out."]
        if self.shared:
            return [
                f"A comparison group needs the same years at every site, so {self.first} to {self.last} are left out."
            ]
        return [f"The works at {sites} were from {self.first} to {self.last}. Each site's own year is left out."]

    def cautions(self, fit: Fit) -> list[str]:
        """Name the marked sites that cannot be studied, and the inputs that the works may have changed."""
        panel, roles, notes = self.panel, self.dataset.roles, []
        if len(lost := panel.names[panel.has(~np.isnan(self.works) & ~self.treated)]):
            notes.append(
                f"Left out {count(len(lost), 'treated site')} with no year before the works or none after: "
                f"{listing(lost, 3)}. Their years since the works do not count as untreated."
            )
        if sum(year < self.last for year in panel.years) < 2:
            notes.append(
                "One year before the works cannot tell a site's lasting risk from its luck. Use three or more."
            )
        varying = {roles["year"], roles["duration"], roles["traffic"], roles["minor_traffic"], *roles["exposures"]}
        if changed := [name for name in fit.inputs if name not in varying and self._changes_with_works(name)]:
            notes.append(
                f"The model reads {quoted(changed)}, which changed at treated sites far more often than at others. If "
                "the works changed it, the model takes the credit for their effect: use a model without it."
            )
        return notes

    def _changes_with_works(self, name: str) -> bool:
        values = pd.Series(read_labels(self.dataset.data, name).codes)
        changes = values.groupby(self.panel.site).transform("nunique").to_numpy() > 1
        others = changes[~self.treated]
        return bool(changes[self.treated].mean() > 0.1 + 2 * (others.mean() if len(others) else 0))

    def code(self) -> list[str]:
        """Write the statements that give `year`, `works`, `treated`, `untouched`, `before` and `after`."""
        data, roles = self.dataset.data, self.dataset.roles
        names, period = as_names(roles["site"]), roles["year"]
        keys = functools.reduce(_joined, (get_column(data, name).astype(str) for name in names))
        site = " + ' / ' + ".join(f"data[{name!r}].astype(str)" for name in names)
        year, years = f"data[{period!r}]", get_column(data, period)
        if not (isinstance(years.dtype, np.dtype) and np.array_equal(years, self.panel.year)):
            year += f".astype(str).map({_lookup(years.astype(str), self.panel.year)!r})"
        start, end = (self.first, self.last) if self.shared else ("works", "works")
        return [
            f"year_of_works = {_lookup(keys, self.works)!r}",
            f"site, year = {site}, {year}",
            "works = site.map(year_of_works)",
            "treated = site.isin(site[year < works]) & site.isin(site[year > works])",
            "untouched = ~(year >= works) & year.notna()",
            f"before, after = data[treated & (year < {start})], data[treated & (year > {end})]",
        ]


def spf_code(fit: Fit, rows: str) -> str:
    """Write what `Plan.spf` does."""
    made = "fit" if is_borrowed(fit) else f"fit.model.fit(data[{rows}])"
    return made if fit.calibration == 1 else f"cw.calibrate({made}, data[{rows}])"


def _joined(left: pd.Series, right: pd.Series) -> pd.Series:
    return left + " / " + right


def _lookup(keys: pd.Series, values: np.ndarray) -> dict[str, int]:
    known = ~np.isnan(values)
    return dict(zip(keys[known].tolist(), values[known].astype(int).tolist(), strict=True))
