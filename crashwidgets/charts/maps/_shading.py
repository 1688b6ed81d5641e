"""A column -> the classes of a map's legend."""

import itertools
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import pandas as pd

from ..._words import number
from .._style import BLUE, GREY, PALETTE

# Each ramp runs from faint to strong against its own background, and its lines widen too, so hue is never the only cue.
_ON_LIGHT = ("#8fb0cc", "#e3b23c", "#e6791e", "#c22f2f", "#5c0f5c")
_ON_DARK = ("#4f7090", "#9a62c0", "#e0607a", "#fb9f3a", "#f7f056")
_WIDTHS = (1.2, 1.8, 2.6, 3.4, 4.4)
# Screening is about the few worst sites, so the classes narrow towards them.
_SHARES = (0.5, 0.8, 0.95, 0.99)
_GRADES = ["I", "II", "III", "IV"]


class Shade(TypedDict):
    """One entry of a legend: its colour on each theme, and its lines' width in pixels."""

    label: str
    light: str
    dark: str
    width: float


@dataclass(frozen=True, eq=False)
class Shading:
    """Each row's place in the `legend`. Later entries are drawn over earlier ones, and the first is for no value."""

    classes: np.ndarray
    legend: list[Shade]


_NO_VALUE: Shade = {"label": "no value", "light": "#c9c9c9", "dark": "#4a4a4a", "width": 1.0}


def plain(rows: int) -> Shading:
    """Give every row the same colour."""
    return Shading(np.ones(rows, dtype=int), [_NO_VALUE, {"label": "", "light": BLUE, "dark": BLUE, "width": 1.6}])


def shade(values: pd.Series) -> Shading:
    """Class numbers by round quantiles, and anything else by its commonest values. A low `rank` is the strong end."""
    if values.dtype.kind == "O" and values.dropna().isin(_GRADES).all():
        values = values.astype(pd.CategoricalDtype(_GRADES, ordered=True))
    if isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered and len(values.cat.categories) <= 5:
        return _ramp(values.cat.codes.to_numpy() + 1, [str(level) for level in values.cat.categories])
    if values.dtype.kind not in "iuf":
        return _by_level(values)
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    known, is_rank = np.isfinite(numbers), values.name == "rank"
    distinct = np.unique(numbers[known])
    if len(distinct) <= len(_WIDTHS):
        breaks, labels = distinct[1:], [number(value, 4) for value in distinct]
    else:
        breaks = _breaks(numbers[known], [1 - share for share in _SHARES] if is_rank else list(_SHARES))
        texts = [number(value, 8) for value in breaks]
        between = [f"{low} to under {high}" for low, high in itertools.pairwise(texts)]
        labels = [f"under {texts[0]}", *between, f"{texts[-1]} or more"]
    classes = np.searchsorted(breaks, numbers, "right") + 1
    if is_rank:
        classes, labels = len(labels) + 1 - classes, labels[::-1]
    return _ramp(np.where(known, classes, 0), labels)


def _breaks(numbers: np.ndarray, shares: list[float]) -> np.ndarray:
    """Give limits with as few digits as keep them apart."""
    above = numbers[numbers > numbers.min()]
    if numbers.min() < 0 < numbers.max():
        # An excess below zero is of no interest, however it compares with the others.
        exact = np.append(0, np.quantile(numbers[numbers > 0], shares[:-1], method="higher"))
    else:
        exact = np.quantile(numbers if np.median(numbers) > numbers.min() else above, shares, method="higher")
        exact = np.maximum(exact, above.min())
    exact = np.unique(exact)
    for digits in range(2, 9):
        rounded = np.array([float(f"{value:.{digits}g}") for value in exact])
        if (np.diff(rounded) > 0).all() and numbers.min() < rounded[0] and rounded[-1] <= numbers.max():
            return rounded
    return exact


def _ramp(classes: np.ndarray, labels: list[str]) -> Shading:
    steps = np.linspace(0, len(_WIDTHS) - 1, len(labels)).round().astype(int) if len(labels) > 1 else [2] * len(labels)
    legend: list[Shade] = [
        {"label": label, "light": _ON_LIGHT[step], "dark": _ON_DARK[step], "width": _WIDTHS[step]}
        for label, step in zip(labels, steps, strict=True)
    ]
    return Shading(classes, [_NO_VALUE, *legend])


def _by_level(values: pd.Series) -> Shading:
    texts = values.astype(str).where(values.notna().to_numpy())
    levels = texts.value_counts().index
    colours = [colour for colour in PALETTE if colour != GREY]
    named = list(zip(levels, colours, strict=False))
    entries = [("others", GREY), *named] if len(levels) > len(named) else named
    codes = levels[: len(named)].get_indexer(pd.Index(texts))
    classes = np.where(codes < 0, 1, codes + 1 + len(entries) - len(named))
    legend: list[Shade] = [{"label": text[:60], "light": hue, "dark": hue, "width": 2.6} for text, hue in entries]
    return Shading(np.where(texts.isna(), 0, classes), [_NO_VALUE, *legend])
