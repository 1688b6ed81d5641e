"""Dates that arrive as text."""

import re
from collections.abc import Sequence

import pandas as pd

from .._errors import warn
from ._headings import names_identifier

_DATE = re.compile(
    r"(?P<day>\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}|[A-Za-z]{3,9} \d\d?,? \d{4})"
    r"(?:[ T](?P<time>\d\d?:[\d:.]+(?: ?[APap][Mm])?)(?: ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?))?)?"
)
_YEAR_FIRST = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d"]
_NAMED_MONTH = ["%d %b %Y", "%d-%b-%Y", "%d/%b/%Y", "%d %B %Y", "%d-%B-%Y", "%b %d, %Y", "%B %d, %Y", "%b %d %Y"]
_NAMED_MONTH += ["%B %d %Y", "%Y-%b-%d", "%d-%b-%y", "%d %b %y", "%d/%b/%y"]
_TIMES = ["%H:%M:%S", "%H:%M", "%H:%M:%S.%f", "%I:%M:%S %p", "%I:%M %p", "%I:%M:%S%p", "%I:%M%p"]
# With a year of two digits, 1.2.10 and 1-2-10 are more likely the numbers of sections.
_SECTION = re.compile(r"(\d[-.]\d\d?|\d\d[-.]\d)[-.]\d\d?")


def read_dates(name: str, texts: Sequence[str], day_first: bool | None) -> pd.DatetimeIndex | None:
    """Read a column's distinct texts as dates, if all are dates in one form that leaves no doubt.

    An offset from UTC is dropped, so that a crash keeps the day and the hour that were written.
    """
    if not texts or 2 * sum(bool(_DATE.fullmatch(text)) for text in texts[:20]) <= len(texts[:20]):
        return None
    found = [_DATE.fullmatch(text) for text in texts]
    parts = [part for part in found if part]
    codes, days = pd.factorize(pd.Index([part["day"] for part in parts], dtype=object))
    if not any(re.search(r"\d{4}|[A-Za-z]", day) for day in days) and (
        names_identifier(name) or (day_first is None and any(map(_SECTION.fullmatch, days)))
    ):
        return None
    dates = _read_days(name, days.tolist(), day_first)
    if dates is None:
        return None
    times = _read_times([part["time"] or "0:00" for part in parts])
    if len(parts) < len(texts) or times.hasnans:
        odd = texts[found.index(None) if None in found else int(times.isna().argmax())]
        warn(f"Column {name!r} was left as text, because {odd[:40]!r} is not a date like the others. Correct it.")
        return None
    return (dates[codes] + times).as_unit("us")


def _read_days(name: str, days: list[str], day_first: bool | None) -> pd.DatetimeIndex | None:
    if (dates := _try(days, _YEAR_FIRST + _NAMED_MONTH)) is not None:
        return dates
    sign = next((sign for sign in "/-." if sign in days[0]), "/")
    by_day, by_month = (
        _try(days, [sign.join([*order, year]) for year in ("%Y", "%y")]) for order in (["%d", "%m"], ["%m", "%d"])
    )
    if day_first is not None:
        dates = by_day if day_first else by_month
        if dates is None and (by_day is not None or by_month is not None):
            warn(f"Column {name!r} was left as text, because not all of its dates fit day_first={day_first}.")
        return dates
    # Those who write dates with points put the day first.
    if by_day is not None and by_month is not None and sign != "." and not by_day.equals(by_month):
        warn(
            f"Column {name!r} was left as text, because dates such as {days[0]!r} could have the day or the month "
            "first. Pass day_first=True or False."
        )
        return None
    dates = by_month if by_day is None else by_day
    if dates is not None and _try(days, [sign.join(["%y", "%m", "%d"])]) is not None:
        warn(
            f"In column {name!r}, {days[0]!r} was read as {dates[0]:%d %B %Y}. If the year is first, write it in full."
        )
    return dates


def _try(days: list[str], forms: list[str]) -> pd.DatetimeIndex | None:
    for form in forms:
        try:
            pd.to_datetime(days[:1], format=form)
            return pd.to_datetime(days, format=form).as_unit("us")
        except (ValueError, OverflowError):
            continue
    return None


def _read_times(texts: list[str]) -> pd.TimedeltaIndex:
    codes, distinct = pd.factorize(pd.Index(texts, dtype=object))
    clock = pd.Series(pd.NaT, index=distinct, dtype="datetime64[us]")
    for form in _TIMES:
        if len(unread := clock.index[clock.isna()]):
            clock[unread] = pd.to_datetime(unread, format=form, errors="coerce").as_unit("us")
    return pd.TimedeltaIndex(clock - clock.dt.normalize())[codes]
