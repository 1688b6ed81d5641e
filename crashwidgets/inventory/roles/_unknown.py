"""Numbers that stand for "unknown", such as -1 and 999."""

import numpy as np

from . import _names as names

_NEGATIVE = (-1, -7, -8, -9, -88, -98, -99, -888, -999, -9999, -99999)
_HIGH = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 99999, 999999, 9999999)
# Coding manuals put "not reported" and "not applicable" just below "unknown".
_BESIDE = {99: (97, 98), 999: (888, 997, 998), 9999: (8888, 9997, 9998), 99999: (99998,)}


def unknown_codes(name: str, values: np.ndarray, is_count: bool = False) -> list[float]:
    """Give the usual codes for unknown that stand well apart from all of a column's other values."""
    values = values[np.isfinite(values)]
    if not len(values) or (values.min() not in _NEGATIVE and values.max() not in _HIGH):
        return []
    if names.says(name, names.COORDINATE, names.LOGARITHM, r"\b(?:id|key|route|rte)\b") and not is_count:
        return []
    distinct, times = np.unique(values, return_counts=True)
    codes = [*_low_codes(name, distinct, is_count), *_high_codes(distinct, times, is_count)]
    return [int(code) if code % 1 == 0 else float(code) for code in codes]


def _low_codes(name: str, distinct: np.ndarray, is_count: bool) -> list[float]:
    negative, rest = distinct[distinct < 0], distinct[distinct >= 0]
    if not len(rest) or not len(negative):
        return []
    signed = names.says(name, r"\b(?:grade|slope|change|diff\w*|temp\w*|elev\w*|growth)\b")
    # -1, 0 and 1 are a scale of their own, and a database's "true" is -1.
    if np.isin(negative, _NEGATIVE).all() and not signed and (is_count or rest.max() > 1 or negative.max() < -1):
        return list(negative)
    far = len(distinct) > 2 and distinct[0] <= -99 and distinct[0] < 3 * min(distinct[1], -distinct[-1] / 30)
    return [distinct[0]] if far and distinct[0] in _NEGATIVE else []


def _high_codes(distinct: np.ndarray, times: np.ndarray, is_count: bool) -> list[float]:
    top = distinct[-1]
    if top not in _HIGH:
        return []
    coded = np.isin(distinct, [top, *_BESIDE.get(top, ())])
    rest, rows = distinct[~coded], times[coded].sum()
    if len(rest) < 2 or rest[-1] > 0.85 * top:
        return []
    gap, usual_gap = top - rest[-1], np.diff(rest[-4:]).max()
    if rows >= 3:
        apart = gap > 1.5 * usual_gap or rows > 3 * times[~coded][-3:].max()
    else:
        # One site can really have 99 crashes.
        apart = top > 3 * rest[-1] and not (is_count and top < 999)
    return list(distinct[coded]) if apart else []
