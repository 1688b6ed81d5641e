"""Which site, time and place each row of the record and of the future has, on scales that the two tables share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._words import count
from ...inventory._mileposts import read_mileposts
from ...results._observations import site_codes
from ...tables._columns import get_column, inspect_column
from ...tables._exclusions import Exclusions


def has_columns(table: pd.DataFrame, names: Sequence[str]) -> bool:
    return set(names) <= set(map(str, table.columns))


def shared_codes(past: pd.DataFrame, future: pd.DataFrame, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Number the labels of both tables alike, in their order, with -1 for a row that lacks one."""
    both = pd.DataFrame({name: _stack(past, future, name) for name in names})
    codes, missing = site_codes(both, names)
    codes = np.where(np.logical_or.reduce(list(missing.values())), -1, codes)
    return codes[: len(past)], codes[len(past) :]


def _stack(past: pd.DataFrame, future: pd.DataFrame, name: str) -> pd.Series:
    columns = [get_column(table, name) for table in (past, future) if len(table)]
    if len({column.dtype for column in columns}) > 1 and not all(c.dtype.kind in "iuf" for c in columns):
        columns = [column.astype(object) for column in columns]
    return pd.concat(columns, ignore_index=True)


def read_times(past: pd.DataFrame, future: pd.DataFrame, period: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's time, in steps of the record's usual period. A future row without one is a period on."""
    if period is None:
        return np.zeros(len(past)), np.ones(len(future))
    dated = future if has_columns(future, [period]) else future.iloc[:0]
    times = _as_numbers(_stack(past, dated, period))
    before, after = times[: len(past)], np.full(len(future), np.nan)
    if np.isnan(before).any():
        raise DataError(f"{period!r} is missing in {count(int(np.isnan(before).sum()), 'row')}. Fill it in.")
    after[: len(dated)] = times[len(past) :]
    gaps = np.diff(np.unique(before))
    step = np.median(gaps) if len(gaps) else 1.0
    last = before.max()
    return (before - last) / step, np.where(np.isnan(after), 1.0, (after - last) / step)


def _as_numbers(column: pd.Series) -> np.ndarray:
    """Read years and dates as they are, and other labels by their place in order."""
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind == "M":
        return ((column - column.min()) / pd.Timedelta(days=365.25)).to_numpy(dtype=float, na_value=np.nan)
    values = None if isinstance(column.dtype, pd.CategoricalDtype) else inspect_column(column)[0]
    if isinstance(values, np.ndarray):
        return np.where(np.isfinite(values), values, np.nan)
    codes = site_codes(column.to_frame("period"), ["period"])[0]
    return np.where(codes < 0, np.nan, codes)


def read_places(
    past: pd.DataFrame, future: pd.DataFrame, route: Sequence[str], milepost: str
) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's route and its rank along it, as two columns. A row that cannot be placed has -1 in both."""
    placed = future if has_columns(future, [*route, milepost]) and get_column(future, milepost).notna().any() else None
    tables = [past] if placed is None else [past, placed]
    posts = read_mileposts([(table, milepost, Exclusions(table.index)) for table in tables])
    order = np.concatenate([each.order for each in posts])
    routes = np.zeros(len(order), dtype=np.intp)
    if route:
        routes = np.concatenate(shared_codes(past, future.iloc[:0] if placed is None else placed, route))
    places = np.full((len(past) + len(future), 2), -1)
    known = np.flatnonzero((routes >= 0) & ~np.isnan(order))
    places[known] = np.column_stack([routes[known], np.unique(order[known], return_inverse=True)[1]])
    return places[: len(past)], places[len(past) :]
