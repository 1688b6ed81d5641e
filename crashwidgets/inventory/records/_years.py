"""When crashes happened, and how much of each year a list of them covers."""

import calendar
import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._words import count, listing
from ...tables._columns import get_column, level_name

_DATE = (
    r"(?<![0-9:])((?:[0-9]{1,4}|[A-Za-z]{3,9})[-/. ]+(?:[0-9]{1,2}|[A-Za-z]{3,9})[-/., ]+(?:[0-9]{4}|[0-9]{1,2}))"
    r"(?![0-9:])"
)
_FORMS = [
    form.replace("%m", month).replace("%Y", year)
    for year in ("%Y", "%y")
    for form in ("%d %m %Y", "%m %d %Y", "%Y %m %d")
    for month in ("%m", "%b", "%B")
]
_YEAR = r"(?<![0-9])((?:19|20)[0-9][0-9])(?![0-9])"
# A year with less than this share of the usual number of records holds only strays, such as mistyped dates.
_STRAY = 0.05


@dataclass(frozen=True)
class Dates:
    """Each row's year, and its day where that is known."""

    years: np.ndarray
    days: np.ndarray


def read_years(table: pd.DataFrame, name: str) -> Dates:
    """Read years, or dates in any usual form. A row with neither has the year NaN."""
    column = get_column(table, name)
    if column.dtype.kind == "M":
        days = column.dt.tz_localize(None).to_numpy().astype("M8[D]")
        return Dates(_year_of(days), days)
    codes, distinct = pd.factorize(column)
    texts = pd.Series(distinct, dtype=object).astype(str).str.strip().str.replace(r"^([0-9]+)\.0$", r"\1", regex=True)
    days = _read_days(texts)
    years = _year_of(days)
    rest = np.isnan(years)
    years[rest] = texts[rest].str.extract(_YEAR)[0].astype(float)
    rest = np.isnan(years)
    years[rest] = texts[rest].str.extract(r"^((?:19|20)[0-9][0-9])(?:0[1-9]|1[0-2])$")[0].astype(float)
    if len(texts) and texts.str.fullmatch("[0-9][0-9]?").all():
        years = 2000 + texts.to_numpy(dtype=float)
        years[years > datetime.date.today().year + 1] -= 100
    return Dates(np.append(years, np.nan)[codes], np.append(days, np.datetime64("NaT", "D"))[codes])


def _year_of(days: np.ndarray) -> np.ndarray:
    return np.where(np.isnat(days), np.nan, days.astype("M8[Y]").astype(float) + 1970)


def _read_days(texts: pd.Series) -> np.ndarray:
    """Read each text in the form that fits the most of them, and the rest in the next best."""
    compact = texts.str.replace(
        r"^((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[0-9]{4,6})?\b", r"\1-\2-\3", regex=True
    )
    codes, dates = pd.factorize(compact.str.extract(_DATE)[0])
    plain = pd.Series(dates, dtype=object).str.replace(r"[-/., ]+", " ", regex=True)
    readings = [pd.to_datetime(plain, format=form, errors="coerce").to_numpy().astype("M8[D]") for form in _FORMS]
    spans = [np.nan_to_num(pd.Series(_year_of(days)).std()) for days in readings]
    # Where 19-03-23 fits with the year at either end, it is the last part unless the first varies far less.
    merit = [
        (
            -np.count_nonzero(~np.isnat(days)),
            not (form.startswith("%y") and 2 * span + 3 < spans[_FORMS.index("%d %m %y")]),
        )
        for form, days, span in zip(_FORMS, readings, spans, strict=True)
    ]
    days = np.full(len(plain), np.datetime64("NaT", "D"))
    for i in sorted(range(len(_FORMS)), key=merit.__getitem__):
        days = np.where(np.isnat(days), readings[i], days)
    days = np.append(days, np.datetime64("NaT", "D"))[codes]
    # Spreadsheets count days from 1899, and GIS servers count milliseconds from 1970.
    numbers = pd.to_numeric(texts.where(np.isnat(days)), errors="coerce").to_numpy(dtype=float)
    for low, high, origin, in_a_day in ((25_000, 60_000, "1899-12-30", 1), (3e11, 2.5e12, "1970-01-01", 86_400_000)):
        if (fits := (numbers > low) & (numbers < high)).sum() > len(texts) / 2:
            days[fits] = np.datetime64(origin) + (numbers[fits] // in_a_day).astype("m8[D]")
    return days


def with_months(dates: Dates, months: pd.Series) -> Dates:
    """Spread the records over the days of their months, which is enough to show a part year."""
    names = [name.lower() for name in calendar.month_abbr]
    codes, distinct = pd.factorize(months)
    texts = [level_name(value).lower()[:3] for value in distinct]
    numbers = [int(text) if text.isdecimal() else names.index(text) if text in names else 0 for text in texts]
    month = np.array([*numbers, 0])[codes]
    known = (month >= 1) & (month <= 12) & ~np.isnan(dates.years)
    if known.mean() < 0.95:
        return dates
    first = np.where(known, (dates.years - 1970) * 12 + month - 1, 0).astype(int).astype("M8[M]")
    length = (first + 1).astype("M8[D]") - first.astype("M8[D]")
    days = first.astype("M8[D]") + np.arange(len(month)) % length.astype(int)
    return Dates(dates.years, np.where(known, days, np.datetime64("NaT", "D")))


def coverage(dates: Dates) -> tuple[dict[int, float], list[str]]:
    """Give the share of each year that the records cover, and a caution for each doubt. Other years have none."""
    years, sizes = np.unique(dates.years[~np.isnan(dates.years)].astype(int), return_counts=True)
    if not len(years):
        raise DataError("No crash record has a year or a date in that column. Correct it, or leave year= out.")
    usual = float(np.median(np.repeat(sizes, sizes)))
    kept = (sizes >= _STRAY * usual) | (usual < 100)
    shares, notes = dict.fromkeys(years[kept].tolist(), 1.0), []
    if not kept.all():
        notes.append(
            f"The list has only {count(int(sizes[~kept].sum()), 'record')} of {listing(years[~kept].tolist())}, "
            f"against {usual:,.0f} in a usual year, and was taken not to cover that time."
        )
    days = dates.days[np.isin(dates.years, years[kept]) & ~np.isnat(dates.days)]
    daily = len(days) / max(np.ptp(days).astype(int), 365) if len(days) else 0
    for year, size in zip(years[kept].tolist(), sizes[kept].tolist(), strict=True):
        own = days[days.astype("M8[Y]") == np.datetime64(str(year))]
        # Dates that all fall on the first of January stand for years.
        if len(own) > size / 2 and own.max() > own.min():
            opens, closes = np.datetime64(f"{year}-01-01"), np.datetime64(f"{year}-12-31")
            gaps = np.array([own.min() - opens, closes - own.max()]).astype(int)
            at_an_end = np.array([year - 1 not in shares, year + 1 not in shares])
            # Chance leaves a gap in which ten crashes are due once in 20,000 lists.
            if lacking := gaps[at_an_end & (gaps >= 14) & (gaps * daily >= 10)].sum():
                shares[year] = round(float(1 - lacking / ((closes - opens).astype(int) + 1)), 3)
                notes.append(
                    f"The records of {year} run only from {own.min()} to {own.max()}, so they cover "
                    f"{shares[year]:.0%} of that year."
                )
        if shares[year] == 1 and size < 0.6 * usual and usual - size > 4 * np.sqrt(usual + size):
            notes.append(
                f"{year} has {count(size, 'record')}, against {usual:,.0f} in a usual year. If they cover only part "
                "of it, leave that year out."
            )
    return shares, notes
