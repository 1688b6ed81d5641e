"""Yearly calibration factors, which take up what changes at all sites alike: weather, reporting, vehicles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import DataError, check_level, collect_warnings
from ..._words import count, listing
from ...models._fit import Fit
from ...models._intervals import critical
from ...results._lasting_variance import Alpha, Dispersion, choose_dispersion, weigh
from ...results._observations import (
    Sites,
    caution,
    check_counts,
    check_fit,
    known_sites,
    observe_sites,
    open_table,
    period_column,
    positive_mean,
    site_index,
)
from ...results._site_dispersion import Reference
from ...tables._columns import Levels, as_names, read_labels
from .._calibrate import factor_and_cv
from ._estimates import Estimate
from ._period import Period, Reader

_FEW_CRASHES = 100


def yearly_calibration(
    fit: Fit,
    data: pd.DataFrame,
    site: str | Sequence[str] | None = None,
    *,
    period: str | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Give each year's calibration factor, C = Σy / Σμ over that year's rows.

    Factors that differ between years show a change at all sites that the model does not explain, and that a
    before-after study would take for the treatment's effect. ``before_after(..., untreated=data)`` allows for it.

    Parameters
    ----------
    site : str or list of str, optional
        The columns that name a site. They matter only where a site has several rows in one year.
    period : str, optional
        The column of years. The default is the model's own, or one called "year".

    Returns
    -------
    DataFrame
        By year: the `sites`, their `observed` and `predicted` crashes, the `factor`, its coefficient of variation `cv`
        as in `calibrate`, and its `lower` and `upper` confidence limits. Cautions are in ``.attrs["notes"]``.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0})
    >>> roads = {"year": [2022, 2023] * 100, "crashes": [2, 1] * 100}
    >>> cw.yearly_calibration(spf, roads)["factor"].to_dict()
    {2022: 2.0, 2023: 1.0}
    """
    check_level(level)
    table, exclusions = open_table(data, "calibration")
    column = need_period(period_column(check_fit(fit), table, period))
    when = read_labels(table, column)
    exclusions.add(when.codes < 0, column, "is missing")
    rows, sites = observe_sites(fit, table, exclusions, as_names(site), "calibration")
    notes = check_counts(fit, rows, "calibration")
    mean, floored = positive_mean(fit, rows)
    years, codes = Sites.of(when.codes[rows.positions]), (known_sites(fit, rows) if site is None else sites).codes
    found = []
    for _, year in pd.DataFrame({"observed": rows.y, "predicted": mean, "site": codes}).groupby(years.codes):
        observed, predicted = year.groupby("site").sum().to_numpy().T
        factor, cv = factor_and_cv(observed, predicted) if observed.any() else (0.0, np.nan)
        found.append((len(observed), observed.sum(), predicted.sum(), factor, cv))
    index = site_index(table, [column], rows.positions[years.last()])
    factors = pd.DataFrame(found, index=index, columns=["sites", "observed", "predicted", "factor", "cv"])
    reach = np.exp(critical(level) * factors["cv"])
    factors["lower"], factors["upper"] = factors["factor"] / reach, factors["factor"] * reach
    factors.attrs.update(notes=list(caution([*notes, *floored, *_few_crashes(factors["observed"])])), level=level)
    return factors


def need_period(column: str | None) -> str:
    """Refuse a table whose column of years is not known."""
    if column is None:
        raise DataError("The table has no column called 'year'. Name the column of years with period=.")
    return column


def _few_crashes(observed: pd.Series) -> list[str]:
    if not len(few := observed.index[observed < _FEW_CRASHES]):
        return []
    return [f"The factors of {listing(few)} rest on fewer than {_FEW_CRASHES} crashes each, and are rough."]


@dataclass(frozen=True, eq=False)
class Trend:
    """Yearly `factors` for a before-after study, their `relative_variance` across it, and the dispersion about them."""

    factors: pd.Series
    relative_variance: float
    dispersion: Dispersion
    reference: Reference
    notes: list[str]

    def apply(self, period: Period) -> Period:
        """Scale a period's predictions."""
        return period.scaled(_by_row(self.factors, _years_of(period)))


def find_trend(reader: Reader, early: Period, late: Period, untreated: object, alpha: Alpha) -> Trend:
    """Estimate yearly factors from every row that is known to be untreated.

    Taking the worst sites out of a network leaves the lucky ones, whose crashes then rise by regression to the mean.
    So the years before count the treated sites too, and later years are set against the other sites' empirical Bayes
    estimates and not their bare predictions.
    """
    before, after = (set(_years_of(period).names) for period in (early, late))
    pool, notes = _pool(reader, early, late, untreated, before | after)
    when, y = _years_of(pool), pool.rows.y
    factors = _ratios(when, y, pool.mean)
    is_early = np.isin(when.names, list(before - after or before))[when.codes]
    with collect_warnings():
        history = reader.read(pool.rows.table.iloc[pool.rows.positions[is_early]], "untreated sites")
    history, pool = (period.scaled(_by_row(factors, _years_of(period))) for period in (history, pool))
    reference = (history if len(history.sites) < len(history.rows) else pool).reference(reader.fit)
    dispersion = choose_dispersion(reader.fit, early.rows, alpha, lambda: reference)

    weighed = weigh(history.sites, history.rows.y, history.mean, *dispersion.of(history.rows))
    lasting, yearly = dispersion.of(pool.rows)
    level, variance = np.ones(len(pool.sites)), pool.sites.total(lasting) / pool.sites.total()
    known = pool.sites.codes[is_early][history.sites.last()]
    level[known] = weighed["expected"] / weighed["predicted"]
    variance[known] = (weighed["expected_sd"] / weighed["predicted"]) ** 2
    expected = pool.mean * level[pool.sites.codes]
    factors *= _ratios(when, np.where(is_early, expected, y), expected)

    is_late = np.isin(when.names, list(after))[when.codes]
    noise = max(float((yearly / (1 + lasting) * expected**2)[is_late].sum()), 0.0)
    crashes, spread = float(y[is_late].sum()), float(variance @ pool.sites.total(pool.mean * is_late) ** 2)
    error = Estimate(float(expected[is_late].sum()), spread, crashes, crashes + noise).relative_variance
    return Trend(factors.rename("factor"), error, dispersion, reference, notes)


def _pool(reader: Reader, early: Period, late: Period, untreated: object, years: set[str]) -> tuple[Period, list[str]]:
    """Join the treated sites' years before to the other sites' rows in the study's `years`."""
    table = open_table(untreated, "untreated sites")[0]
    column = need_period(period_column(reader.fit, table, reader.period))
    before, after, all_sites = reader.shared_codes(early.table, late.table, table)
    if (treated := np.isin(all_sites, [*before, *after])).all():
        raise DataError("Every site in untreated= is a treated one. Pass the rest of the network, over the same years.")
    others = reader.read(table[~treated], "untreated sites")
    when = _years_of(others)
    crashes = pd.Series(np.bincount(when.codes, others.rows.y), when.names).reindex(sorted(years), fill_value=0)
    if len(lacking := crashes.index[crashes == 0]):
        raise DataError(
            f"The untreated sites have no crashes in {listing(lacking)}. Each year of the study needs some."
        )
    own = early.table.rename(columns={period_column(reader.fit, early.rows.table, reader.period): column})
    with collect_warnings():
        joined = pd.concat([own, others.table[np.isin(when.names, list(years))[when.codes]]], ignore_index=True)
        joined.attrs["year"] = column
        pool = reader.read(joined, "untreated sites")
    notes = [*others.notes, *_few_crashes(crashes)]
    if len(others.sites) < 2 * len(early.sites):
        notes.append(
            f"There are {count(len(others.sites), 'untreated site')} to {len(early.sites):,} treated. The yearly "
            "factors hold if together they are the network from which the treated were chosen. For a separate group "
            "of similar sites, pass comparison=."
        )
    return pool, notes


def _years_of(period: Period) -> Levels:
    if period.when is None or period.when.codes.min() < 0:
        raise DataError(
            "Yearly calibration needs the year of every row, in every table. Fill in the column of years, and name it "
            "with period= unless it is called 'year'."
        )
    return period.when


def _ratios(when: Levels, observed: np.ndarray, predicted: np.ndarray) -> pd.Series:
    return pd.Series(np.bincount(when.codes, observed) / np.bincount(when.codes, predicted), index=when.names)


def _by_row(factors: pd.Series, when: Levels) -> np.ndarray:
    return factors[list(when.names)].to_numpy()[when.codes]
