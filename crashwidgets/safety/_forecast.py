"""Forecasts of each site's crashes, from the model, the site's own record and its neighbours' records."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._errors import DataError, check_level
from .._words import count, number, quoted
from ..formula._design import Rows
from ..models._fit import Fit
from ..models._intervals import count_limits
from ..results._lasting_variance import choose_dispersion, weigh
from ..results._observations import (
    Sites,
    caution,
    check_counts,
    check_fit,
    merged_sites,
    observe_sites,
    open_table,
    period_column,
    positive_mean,
    site_index,
)
from ..results._site_dispersion import Reference
from ..tables._columns import as_names, as_table, get_column
from .forecasting._layout import has_columns, read_places, read_times, shared_codes
from .forecasting._outlook import FEWEST_CRASHES, FEWEST_SITES, Outlook, learn
from .forecasting._record import Periods

# A network's level further from the fit's than this factor is worth a caution.
_FAR_LEVEL = 1.25


def forecast(
    fit: Fit,
    data: pd.DataFrame,
    future: pd.DataFrame | None = None,
    *,
    site: str | Sequence[str],
    period: str | None = None,
    route: str | Sequence[str] | None = None,
    milepost: str | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Forecast crashes from the fit, each site's own record and the records of its neighbours.

    The forecast is μ g (1/α + Y)/(1/α + gM). Here μ is the fit's prediction at the network's latest level, Y and M are
    the site's observed and predicted crashes with older periods counting less, and g is observed over predicted
    crashes at the sites nearby. The constants are chosen from `data` by likelihood. With fewer than 30 sites or 50
    crashes, the forecast is textbook empirical Bayes.

    Parameters
    ----------
    data : DataFrame
        The record of the whole network, with its crashes. Sites picked for their high counts would overstate the level.
    future : DataFrame, optional
        The rows to forecast, with the fit's inputs and the site. They may be new sites. The default is each site's
        latest row, one period on.
    site : str or list of str
        The columns that name a site.
    period : str, optional
        The column of years or dates. The default is the model's own, or one called "year" or "period".
    route, milepost : str, optional
        Where each site lies, so that its neighbours count. A list of columns can name the route.

    Returns
    -------
    DataFrame
        On the index of `future`, or by site: the `forecast`, the prediction interval `lower` to `upper` for the count
        of crashes, and what the fit alone `predicted`. ``.attrs`` holds the ``"constants"`` and the ``"notes"``.

    Examples
    --------
    >>> import crashwidgets as cw, warnings
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, alpha=1)
    >>> record = {"site": ["A", "A", "B", "B"], "year": [2022, 2023] * 2, "crashes": [0, 1, 4, 4]}
    >>> cw.forecast(spf, record, site="site")["forecast"].round(2).to_dict()
    {'A': 0.67, 'B': 3.0}
    """
    check_level(level)
    names, routes = as_names(site), as_names(route)
    if not names:
        raise DataError("A forecast needs site=, the column that says which site each row belongs to.")
    if routes and milepost is None:
        raise DataError("route= needs milepost= too, the column that puts a route's sites in order.")
    table, exclusions = open_table(data, "forecast")
    if (period := period_column(check_fit(fit), table, period, guesses=("year", "period"))) is not None:
        exclusions.add(get_column(table, period).isna().to_numpy(), period, "is missing")
    rows, sites = observe_sites(fit, table, exclusions, names, "forecast")
    cautions = check_counts(fit, rows, "forecast")
    record = table.iloc[rows.positions]
    when = np.unique(read_times(record, record.iloc[:0], period)[0], return_inverse=True)[1]
    latest = sites.last(when)
    cautions += merged_sites(fit, rows, sites, names, when if period else None)

    wanted = _next_period(fit, record, latest, names, period) if future is None else as_table(future)
    if not has_columns(wanted, names):
        raise DataError(f"future needs {quoted(names)} too, to say which site each of its rows is.")
    ahead = fit._design.encode(wanted)
    coming = wanted.iloc[ahead.positions]
    times = read_times(record, coming.iloc[:, :0] if future is None else coming, period)
    places = (None, None) if milepost is None else read_places(record, coming, routes, milepost)
    (before, floored), (after, also_floored) = positive_mean(fit, rows), positive_mean(fit, ahead)
    past = Periods(sites.codes, times[0], before, rows.exposure, places[0])
    new = Periods(_recorded_sites(record, sites, coming, names), times[1], after, ahead.exposure, places[1])

    if len(sites) >= FEWEST_SITES and rows.y.sum() >= FEWEST_CRASHES:
        outlook = learn(past, rows.y, new, None if past.place is None else past.place[latest])
        notes = _notes(outlook, past, new)
    else:
        outlook, notes = _textbook(fit, rows, sites, past, ahead, new)
    cautions += floored + also_floored + _cautions(outlook, past, new, names)
    lower, upper = count_limits(outlook.mean, outlook.alpha, level)
    columns = {"forecast": outlook.mean, "lower": lower, "upper": upper, "predicted": after}
    result = pd.DataFrame({name: ahead.spread(values) for name, values in columns.items()}, index=wanted.index)
    result.attrs.update(notes=[*caution(cautions), *notes], constants=outlook.constants, level=level)
    return result


def _next_period(
    fit: Fit, record: pd.DataFrame, latest: np.ndarray, names: Sequence[str], period: str | None
) -> pd.DataFrame:
    """Give each site's latest row, by site. Where the fit has a trend in the period, that moves on by one."""
    table = record.iloc[latest].set_axis(site_index(record, names, latest))
    if period is None or period not in fit.inputs or (column := get_column(record, period)).dtype.kind not in "iuf":
        return table
    periods = np.unique(column.to_numpy(dtype=float))
    step = np.median(np.diff(periods)) if len(periods) > 1 and not fit.inputs[period].levels else 0
    return table.rename(columns=str).assign(**{period: periods[-1] + step})


def _recorded_sites(record: pd.DataFrame, sites: Sites, coming: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    """Give the number in the record of each future row's site, or -1."""
    recorded, wanted = shared_codes(record, coming, names)
    numbers = np.full(max(recorded.max(), wanted.max(initial=0)) + 2, -1)
    numbers[recorded] = sites.codes
    return numbers[wanted]


def _textbook(
    fit: Fit, rows: Rows, sites: Sites, past: Periods, ahead: Rows, new: Periods
) -> tuple[Outlook, list[str]]:
    """Scale each prediction by its site's empirical Bayes estimate over its prediction."""
    dispersion = choose_dispersion(fit, rows, None, lambda: Reference(fit, rows, sites, past.mean))
    estimates = weigh(sites, rows.y, past.mean, *dispersion.of(rows))
    expected, known, (lasting, yearly) = estimates["expected"], new.site >= 0, dispersion.of(ahead)
    factor = np.where(known, (expected / estimates["predicted"])[new.site], 1)
    doubt = np.where(known, ((estimates["expected_sd"] / expected) ** 2)[new.site], lasting)
    note = (
        f"With {count(len(sites), 'site')} and {count(round(rows.y.sum()), 'crash', 'crashes')}, the record is too "
        "small to show how much years and neighbours should count. This is textbook empirical Bayes, whose intervals "
        "take the fit as exact."
    )
    return Outlook(new.mean * factor, (1 + doubt) * (1 + yearly / (1 + lasting)) - 1, {}), [note, *dispersion.notes]


def _notes(outlook: Outlook, past: Periods, new: Periods) -> list[str]:
    notes = []
    if "delta" not in outlook.constants and (new.site >= 0).any():
        notes.append(
            "Too few sites have several periods to tell lasting differences from passing ones. All count as lasting, "
            "as in the textbook, so high counts may be overstated and their intervals too narrow."
        )
    if past.place is not None and "k" not in outlook.constants:
        notes.append("Neighbouring sites are no more alike than others, so they were not used.")
    if unknown := np.count_nonzero(new.site < 0):
        notes.append(f"There is no record of the site in {count(int(unknown), 'row')} of the forecast.")
    return notes


def _cautions(outlook: Outlook, past: Periods, new: Periods, names: Sequence[str]) -> list[str]:
    cautions = []
    if not 1 / _FAR_LEVEL < (level := outlook.constants.get("level", 1)) < _FAR_LEVEL:
        cautions.append(
            f"The latest period had {number(level, 3)} times the crashes that the fit predicts, and the forecast "
            "carries that forward. That is wrong if the period is incomplete, or the sites were picked by their counts."
        )
    if len(new.site) and (new.site < 0).all() and past.place is None:
        cautions.append(
            f"No site in future is in the record, so no history was used. Check that {quoted(names)} is written alike "
            "in both. For new sites, pass route= and milepost= so that their neighbours count."
        )
    if past.place is not None and new.place is not None:
        lost = np.count_nonzero(past.place[:, 0] < 0) + np.count_nonzero((new.place[:, 0] < 0) & (new.site < 0))
        if lost:
            cautions.append(
                f"No route or milepost could be read in {count(int(lost), 'row')}, which have no neighbours."
            )
    return cautions
