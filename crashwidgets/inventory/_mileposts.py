"""Positions along a route: numbers, or a post and a distance past it, as in 004+0.975 and 12+345."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError
from ..tables._columns import get_column, read_values
from ..tables._exclusions import Exclusions

# Mileposts are rounded to this many decimals, so that 0.1 + 0.2 meets 0.3.
DECIMALS = 9
_POST = r"(?i)^\s*(?:km?|pk|pr|mp|rp|ch|sta)?[\s.]*([0-9]+)\s*(?:\+\s*([0-9]*\.?[0-9]+)|(\.[0-9]+))?\s*$"


@dataclass(frozen=True)
class Mileposts:
    """A column of positions. `value` is the post plus the distance past it, and `order` sorts by post, then distance.

    The two differ only where a distance can exceed the step to the next post.
    """

    value: np.ndarray
    order: np.ndarray


def has_posts(column: pd.Series) -> bool:
    """Tell whether any of a column's positions is written as a post and a distance."""
    return column.dtype.kind == "O" and bool(column.astype(str).str.contains(r"[0-9]\s*\+\s*[0-9.,]", na=False).any())


def read_mileposts(columns: Sequence[tuple[pd.DataFrame, str, Exclusions]]) -> list[Mileposts]:
    """Read columns that measure along the same routes, so that all are understood alike."""
    split = [_split(table, name, exclusions) for table, name, exclusions in columns]
    written = np.concatenate([past[~np.isnan(past)] for _, past, _ in split])
    scale = _units_in_a_step(written, max(digits for _, _, digits in split))
    stretch = 1.0
    if all(not np.isnan(past).all() for _, past, _ in split) and written.max() >= scale:
        stretch = 10 ** np.ceil(np.log10(written.max() / scale + 1))
    read = []
    with np.errstate(all="ignore"):
        for post, past, _ in split:
            value = post + np.nan_to_num(past) / scale
            order = value if stretch == 1 else np.floor(post) + (value - np.floor(post)) / stretch
            read.append(Mileposts(np.round(value, DECIMALS), np.round(order, DECIMALS)))
    return read


def _split(table: pd.DataFrame, name: str, exclusions: Exclusions) -> tuple[np.ndarray, np.ndarray, int]:
    """Give each row's post, its distance past it (NaN for a plain number), and the distances' most whole digits."""
    column, digits = get_column(table, name), 0
    if column.dtype.kind == "O":
        codes, texts = pd.factorize(column)
    if column.dtype.kind == "O" and has_posts(distinct := pd.Series(texts, dtype=object)):
        parts = distinct.astype(str).str.replace(",", ".").str.extract(_POST)
        numbers = parts.astype(float).to_numpy().T
        post, past, fraction = np.append(numbers, np.full((3, 1), np.nan), axis=1)[:, codes]
        digits = max((len(text.partition(".")[0]) for text in parts[1].dropna()), default=0)
        post = post + np.nan_to_num(fraction)
        exclusions.add(np.isnan(post) & (codes >= 0), name, "is not a milepost")
    else:
        post = np.asarray(read_values(table, name, exclusions, "number"))
        post, past = np.where(np.isinf(post), np.nan, post), np.full(len(post), np.nan)
        if len(post) and np.isnan(post).all():
            raise DataError(f"Column {name!r} holds no mileposts. Write them like 12.5, 004+0.975 or 12+345.")
    exclusions.add(np.isnan(post), name, "is missing")
    return post, past, digits


def _units_in_a_step(past: np.ndarray, digits: int) -> float:
    """Tell miles (004+0.975) from metres (12+345) and from the feet of a surveyor's station (12+34.56)."""
    past = past[past > 0]
    if not len(past) or digits < 2 or (np.median(past) < 10 and (past % 1 > 0).any()):
        return 1.0
    return 100.0 if digits == 2 else 1000.0
