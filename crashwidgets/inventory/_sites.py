"""`to_sites`: several rows for a site, such as its legs, pieces or years -> one."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import count, quoted, unused_name
from ..tables._columns import as_names, as_table, get_column, read_labels, without_attrs
from ..tables._exclusions import name_rows
from ._roles import guess_roles
from .roles import _names as names
from .roles._counts import is_part, named_counts
from .roles._keys import agreement, guess_period, is_repeated
from .roles._measures import is_motor_traffic
from .roles._sample import Sample, codes_of, combine_codes

RULES = ("sum", "once", "mean", "min", "max", "first", "commonest")


def to_sites(
    data: pd.DataFrame,
    site: str | Sequence[str],
    *,
    year: str | None = None,
    combine: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Combine a site's rows, such as its legs, directions, pieces or years, into one.

    A count of crashes that a site's rows repeat is kept once, and any other is summed. The lengths of pieces are
    summed, and other numbers are averaged, by length where there is one. A category takes its commonest level. The
    legs of an intersection give their greatest traffic, and their least in a new column ending in ``_minor``.
    Combining years adds a column ``years``, with the number of years that have a count.

    Parameters
    ----------
    site : str or list of str
        The columns that name the sites. A row in which one is blank stays a site of its own.
    year : str
        Keep a row for each site in each value of this column.
    combine : dict
        A rule for any column: "sum", "once", "mean", "min", "max", "first" or "commonest".

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> legs = pd.DataFrame({"junction": list("AABB"), "aadt": [9000, 400, 700, 5000], "crashes": [3, 3, 1, 1]})
    >>> cw.to_sites(legs, "junction")
      junction  aadt  aadt_minor  crashes
    0        A  9000         400        3
    1        B  5000         700        1
    """
    source = as_table(data)
    table, sites, given = without_attrs(source), list(as_names(site)), dict(combine or {})
    if not sites:
        raise DataError("Name the column that tells the sites apart, as in site='intersection'.")
    for name in [*map(str, table.columns), *given]:
        get_column(table, name)
    if wrong := [rule for rule in given.values() if rule not in RULES]:
        raise DataError(f"{wrong[0]!r} is no way to combine rows. The rules are {quoted(RULES, 10)}.")
    keys = [*sites, *as_names(year)]
    rows = _Rows(table, _number_sites(table, keys), guess_roles(source, site=sites, year=year))
    rules = rows.choose_rules() | given | dict.fromkeys(keys, "first")
    columns: dict[str, Any] = {}
    for name, rule in rules.items():
        columns[name] = rows.combine(name, rule)
        if name in rows.by_leg and name not in given:
            columns[unused_name(f"{name}_minor", rules)] = rows.combine(name, "min")
    if rows.span_years:
        del columns[rows.roles["year"]]
        if not rows.roles["duration"]:
            columns[unused_name("years", rules)] = rows.years_observed()
    result = pd.DataFrame(columns)
    if geometry := getattr(source, "active_geometry_name", None):
        result = type(source)(result, geometry=geometry)
    result.attrs = {**source.attrs, "site": sites[0] if len(sites) == 1 else sites}
    if year:
        result.attrs["year"] = year
    elif rows.span_years:
        result.attrs.pop("year", None)
    return result


def _number_sites(table: pd.DataFrame, keys: Sequence[str]) -> np.ndarray:
    key = np.zeros(len(table), dtype=int)
    for name in keys:
        key = combine_codes(key, read_labels(table, name).codes)
    if len(blank := np.flatnonzero(key < 0)):
        warn(f"{quoted(keys)} is blank ({name_rows(table.index, blank)}). Each such row stays a site of its own.")
        key[blank] = key.max() + 1 + np.arange(len(blank))
    return codes_of(key)


class _Rows:
    """A table's rows grouped by site, and what they are to each other."""

    def __init__(self, table: pd.DataFrame, key: np.ndarray, roles: Mapping[str, Any]) -> None:
        self.table, self.key, self.roles, self.sample = table, key, roles, Sample(table)
        self.first = np.unique(key, return_index=True)[1]
        self.span_years = self.varies(roles["year"])
        self.counts = self._count_rules()
        repeated = self.counts.get(roles["target"]) == "once"
        is_placed = any(self.varies(roles[role]) for role in ("start", "end"))
        self.are_pieces = not self.span_years and (is_placed or self.varies(roles["length"]))
        has_legs = not (self.span_years or roles["length"] or roles["minor_traffic"] or is_placed) and (
            repeated or any(c.says(r"\b(?:leg|approach|arm)\b") for c in self.sample.columns)
        )
        self.by_leg = [c.name for c in self.sample.columns if has_legs and is_motor_traffic(c) and self.varies(c.name)]

    def varies(self, name: str | None) -> bool:
        if name is None:
            return False
        codes = self.sample.key(name)
        return bool((codes != codes[self.first][self.key]).any())

    def _count_rules(self) -> dict[str, str]:
        counts = [column.name for column in named_counts(self.sample)]
        if (target := self.roles["target"]) and self.sample[target].is_count:
            parts = [c for c in self.sample.columns if is_part(c, self.sample[target]) and not c.says(names.FEATURE)]
            counts = list(dict.fromkeys([target, *counts, *(column.name for column in parts)]))
        evidence = {name: agreement(self.key, self.sample.numbers(name)) for name in counts}
        telling, agreeing = np.sum([(0, 0), *evidence.values()], axis=0)
        # A rare count agrees by chance, so it follows the others. So do years, unless several sites show otherwise.
        mostly = agreeing >= 0.8 * telling and telling >= (3 if self.span_years else 1)
        rules = {}
        for name, (sites, same) in evidence.items():
            repeated = is_repeated(self.key, self.sample.numbers(name)) if sites >= 5 else mostly and same == sites
            rules[name] = "once" if repeated else "sum"
            if not repeated and sites >= 10 and same > sites / 2:
                warn(
                    f"{name!r} was summed, though {same:,} of {count(sites, 'site')} have the same count in each row. "
                    f"If their rows repeat it, pass combine={{{name!r}: 'once'}}."
                )
        return rules

    def choose_rules(self) -> dict[str, str]:
        rules = {}
        for column in self.sample.columns:
            if not column.is_number or column.raw.dtype.kind == "b":
                rules[column.name] = "commonest"
            elif column.is_identifier or column.says(names.BOOKKEEPING, r"\b(?:id|key|no|nr|number)$"):
                rules[column.name] = "first"
            elif column.is_whole and column.says(names.KIND, names.AREA, names.ROUTE, r"\bcode\b"):
                rules[column.name] = "commonest"
            elif column.says(r"\bmax\b", r"\bmin\b"):
                rules[column.name] = "max" if column.says(r"\bmax\b") else "min"
            else:
                rules[column.name] = "mean"
        first_year, last_year = guess_period(self.sample.columns)
        special = [
            (first_year, "min"),
            (last_year, "max"),
            (self.roles["start"], "min"),
            (self.roles["end"], "max"),
            (self.roles["length"], "sum" if self.are_pieces else "mean"),
            (self.roles["duration"], "sum" if self.span_years else "max"),
        ]
        return rules | {name: rule for name, rule in special if name} | dict.fromkeys(self.by_leg, "max") | self.counts

    def combine(self, name: str, rule: str) -> Any:
        column = get_column(self.table, name).reset_index(drop=True)
        if self.sample[name].is_geometry:
            return self._join_shapes(column)
        if rule == "first" or (rule != "sum" and not self.varies(name)):
            return column.array.take(self.first)
        if rule == "commonest":
            return column.array.take(self._commonest(self.sample.key(name)))
        if not self.sample[name].is_number:
            if rule in ("min", "max"):
                return (
                    column.dropna()
                    .sort_values()
                    .groupby(pd.Series(self.key))
                    .agg("first" if rule == "min" else "last")
                    .reindex(range(len(self.first)))
                    .array
                )
            if column.notna().any():
                raise DataError(f"Column {name!r} holds no numbers, so its rule cannot be {rule!r}.")
        values = column if column.dtype.kind in "iuf" else pd.Series(self.sample.numbers(name))
        if len(words := np.flatnonzero(values.isna() & column.notna())):
            warn(f"{name!r} holds text ({name_rows(self.table.index, words)}), which was read as blank.")
        return self._combine_numbers(name, values, rule).array

    def _combine_numbers(self, name: str, values: pd.Series, rule: str) -> pd.Series:
        grouped = values.groupby(self.key)
        if rule == "sum":
            return grouped.sum(min_count=1)
        if rule == "once":
            if differing := int((grouped.max() > grouped.min()).sum()):
                warn(f"The rows of {count(differing, 'site')} disagree on {name!r}. The greatest was kept.")
            return grouped.max()
        if rule == "mean" and self.are_pieces and self.roles["length"] not in (None, name):
            weights = pd.Series(self.sample.numbers(self.roles["length"])).clip(lower=0).where(values.notna())
            weighted = (values * weights).groupby(self.key).sum() / weights.groupby(self.key).sum()
            return weighted.fillna(grouped.mean())
        return grouped.agg(rule)

    def _commonest(self, codes: np.ndarray) -> np.ndarray:
        """Give a row of each site that has its commonest level."""
        pairs = combine_codes(self.key, codes)
        times = np.where(pairs < 0, 0, np.bincount(pairs + 1)[pairs + 1])
        order = np.lexsort((-times, self.key))
        return order[np.unique(self.key[order], return_index=True)[1]]

    def _join_shapes(self, column: pd.Series) -> Any:
        import shapely

        shapes, joined = np.asarray(column.array), column.array.take(self.first)
        differs = ~shapely.equals_exact(shapes, shapes[self.first][self.key])
        rows = np.flatnonzero(np.isin(self.key, self.key[differs & column.notna().to_numpy()]))
        for site, members in pd.Series(rows).groupby(self.key[rows]):
            joined[site] = shapely.union_all(shapely.make_valid(shapes[members.to_numpy()]))
        return joined

    def years_observed(self) -> np.ndarray:
        pairs = combine_codes(self.key, self.sample.key(self.roles["year"]))
        if target := self.roles["target"]:
            pairs[np.isnan(self.sample.numbers(target))] = -1
        codes, rows = np.unique(pairs, return_index=True)
        return np.bincount(self.key[rows[codes >= 0]], minlength=len(self.first))
