"""Which sites of a panel were treated, and in which year."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._words import count, listing
from ...tables._columns import Levels, read_labels

_YEAR = re.compile(r"(?<![\d.])(?:19|20|21)\d\d(?=(?:[01]\d[0-3]\d)?(?!\d))|(?<=\d\.)(?:19|20|21)\d\d$")
_UNTREATED = {"", "0", "-", "no", "n", "none", "never", "false", "untreated", "na", "n/a"}
_TREATED = {"1", "yes", "y", "true", "treated"}


@dataclass(frozen=True, eq=False)
class Panel:
    """Each row's `site`, as a position in `names` or -1, and its `year`, or NaN."""

    names: pd.Index
    site: np.ndarray
    year: np.ndarray

    @classmethod
    def of(cls, data: pd.DataFrame, site: Sequence[str], period: str) -> "Panel":
        """Read the sites and years of a table. A site of several columns is named as "route / number"."""
        parts = [_texts(read_labels(data, name)) for name in site]
        codes, names = pd.factorize(parts[0].str.cat(parts[1:], sep=" / ") if parts[1:] else parts[0])
        when = read_labels(data, period).observed()
        years = [_year_in(name) for name in when.names]
        if unread := [name for name, year in zip(when.names, years, strict=True) if math.isnan(year)]:
            raise DataError(f"A before-after study needs years, and {period!r} holds {listing(unread, 3)}.")
        return cls(pd.Index(names), codes, np.where(codes < 0, np.nan, np.append(years, np.nan)[when.codes]))

    @property
    def years(self) -> list[int]:
        """The years that have a row, in order."""
        return [int(year) for year in np.unique(self.year[~np.isnan(self.year)])]

    def by_row(self, by_site: np.ndarray) -> np.ndarray:
        """Give each row its site's value."""
        return np.append(by_site, np.nan)[self.site]

    def has(self, rows: np.ndarray) -> np.ndarray:
        """Tell of each site whether it has any of these rows."""
        return np.bincount(self.site[rows & (self.site >= 0)], minlength=len(self.names)) > 0

    def listed(self, works: Mapping[str, int]) -> tuple[np.ndarray, list[str]]:
        """Give each site's year of works from a list, and a caution about the names that the table lacks."""
        absent = [name for name in works if name not in self.names]
        lacking = f"Left out {count(len(absent), 'marked site')} that the rows in use lack: {listing(absent)}."
        return pd.Series(works, dtype=float).reindex(self.names).to_numpy(), [lacking] if absent else []

    def recorded(self, data: pd.DataFrame, column: str) -> tuple[np.ndarray, list[str]]:
        """Give each site's year of works from a column of years or dates, or of yes from that year on."""
        values = read_labels(data, column).observed()
        words = [name.casefold() for name in values.names]
        if set(words) <= _TREATED | _UNTREATED:
            marked = np.append(np.isin(words, list(_TREATED)), False)[values.codes]
            note = f"The first year in which {column!r} marks a site is taken as the year of its works."
            return self._each(np.where(marked, self.year, np.nan), "min"), [note]
        years = [math.nan if word in _UNTREATED else _year_in(word) for word in words]
        first, last = self.years[0], self.years[-1]
        for name, word, year in zip(values.names, words, years, strict=True):
            if word not in _UNTREATED and not first - 100 < year < last + 100:
                raise DataError(
                    f"{column!r} holds {name[:40]!r}, which is no year or date. Give each treated site a year such as "
                    f"{last - 1}, or a date with its year in full, and leave the other sites blank."
                )
        by_row = np.append(years, np.nan)[values.codes]
        works = self._each(by_row, "min")
        if len(twice := self.names[self._each(by_row, "max") > works]):
            raise DataError(
                f"{column!r} gives more than one year for {count(len(twice), 'site')} ({listing(twice, 3)}). "
                "It must hold the year of the works, which is one for each site."
            )
        return works, []

    def _each(self, values: np.ndarray, how: str) -> np.ndarray:
        return pd.Series(values).groupby(self.site).agg(how).reindex(range(len(self.names))).to_numpy()


def _texts(levels: Levels) -> pd.Series:
    return pd.Series(np.array([*levels.names, None], dtype=object)[levels.codes], dtype=object)


def _year_in(text: str) -> float:
    """Read a year, or the year of a date. Small whole numbers stand for themselves, as in years 1 to 5."""
    if re.fullmatch(r"[0-9]{1,4}", text):
        return float(text)
    return float(found[0]) if (found := _YEAR.search(text)) else math.nan
