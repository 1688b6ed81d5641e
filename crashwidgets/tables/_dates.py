"""Dates that arrive as text."""

import re
from collections.abc import Sequence

import pandas as pd

from .._errors import warn

_SHAPE = re.compile(r"(?:\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4})(?P<time>[ T]\d\d?:[\d:.]+(?: [AP]M)?)?")
_UNAMBIGUOUS = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d-%b-%Y", "%d %B %Y"]
_DAY_FIRST, _MONTH_FIRST = ["%d/%m/%Y", "%d-%m-%Y"], ["%m/%d/%Y", "%m-%d-%Y"]
_TIMES = [" %H:%M:%S", " %H:%M", " %I:%M:%S %p", " %I:%M %p"]


def read_dates(name: str, texts: Sequence[str], day_first: bool | None) -> pd.DatetimeIndex | None:
    """Read a column's distinct texts as dates, if all are dates in one form that leaves no doubt."""
    if not texts or not all(map(_SHAPE.fullmatch, texts)):
        return None
    if (dates := _try(texts, _UNAMBIGUOUS)) is not None:
        return dates
    by_day = _try(texts, _DAY_FIRST) if day_first is not False else None
    by_month = _try(texts, _MONTH_FIRST) if day_first is not True else None
    if by_day is not None and by_month is not None and not by_day.equals(by_month):
        warn(
            f"Column {name!r} was left as text, because dates such as {texts[0]!r} could have the day or the month "
            "first. Pass day_first=True or False."
        )
        return None
    return by_month if by_day is None else by_day


def _try(texts: Sequence[str], days: list[str]) -> pd.DatetimeIndex | None:
    forms = [day + time for day in days for time in ["", *_TIMES]]
    if days is _UNAMBIGUOUS and all(re.match(r"\d{4}-\d\d-\d\d", text) for text in texts):
        forms = ["ISO8601"]
    for form in forms:
        try:
            return pd.to_datetime(list(texts), format=form).as_unit("us")
        except (ValueError, OverflowError):
            continue
    return None
