"""`to_panel`: a column per year -> a row per site and year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import listing, nearest, quoted
from ..tables._columns import as_names, as_table, get_column
from ..tables._exclusions import name_rows
from ._year_columns import Series, find_series, may_be_months_or_hours


def to_panel(
    data: pd.DataFrame,
    *,
    site: str | Sequence[str] | None = None,
    columns: str | Sequence[str] | None = None,
    year: str = "year",
    name: str = "crashes",
) -> pd.DataFrame:
    """Turn a column per year (``crashes_2019``, ``AADT2020``, ``adt_21``, ``year1``) into a row per site and year.

    Other columns are repeated in each of a site's rows. A blank stays blank: it never becomes a year without crashes.

    Parameters
    ----------
    site : str or list of str
        The columns that name the sites. Without one, a column "site" numbers them from 1.
    columns : str or list of str
        Which series to turn, named without the year. By default, all that have two years or more.
    year, name : str
        What to call the new column of years, and a series whose columns are bare years.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> wide = pd.DataFrame({"id": ["A", "B"], "crashes_2019": [3, 0], "crashes_2020": [1, 2]})
    >>> cw.to_panel(wide, site="id")
      id  year  crashes
    0  A  2019        3
    1  A  2020        1
    2  B  2019        0
    3  B  2020        2
    """
    table = as_table(data)
    series = _choose_series(table, as_names(columns), name)
    years = sorted({when for by_year in series.values() for when in by_year})
    turned = {position for by_year in series.values() for position in by_year.values()}
    fixed = table.iloc[:, [j for j in range(table.shape[1]) if j not in turned]].reset_index(drop=True)
    if clashes := [column for column in (year, *series) if column in fixed.columns]:
        raise DataError(f"The table already has a column {clashes[0]!r}, which the panel needs. Rename or remove it.")
    if site is None and "site" not in fixed.columns:
        fixed.insert(0, "site", np.arange(1, len(fixed) + 1))
    names = as_names(site) or ("site",)
    sites = pd.DataFrame({name: get_column(fixed, name) for name in names})
    if len(repeated := np.flatnonzero(sites.duplicated(keep=False))):
        warn(f"{quoted(names)} is repeated ({name_rows(table.index, repeated)}), so a site will have a year twice.")
    if gaps := [f"{stem} {when}" for stem, by_year in series.items() for when in years if when not in by_year]:
        warn(f"Some series lack a year, which was left blank: {listing(gaps)}.")

    by_site = np.arange(len(table) * len(years)).reshape(len(years), len(table)).T.ravel()
    blank = pd.Series(np.nan, index=table.index)
    stacked = {year: np.tile(years, len(table))}
    for stem, by_year in series.items():
        parts = [table.iloc[:, by_year[when]] if when in by_year else blank for when in years]
        stacked[stem] = pd.concat(parts, ignore_index=True).array.take(by_site)
    panel = fixed.take(np.repeat(np.arange(len(fixed)), len(years))).reset_index(drop=True).join(pd.DataFrame(stacked))
    panel.attrs = {**table.attrs, "site": names[0] if len(names) == 1 else list(names), "year": year}
    return panel


def _choose_series(table: pd.DataFrame, wanted: Sequence[str], bare: str) -> Series:
    series = find_series(table.columns, bare)
    for stem in wanted:
        if stem not in series:
            raise DataError(f"No columns are named {stem!r} with a year. {nearest(stem, series)}")
    series = {stem: found for stem, found in series.items() if (stem in wanted if wanted else len(found) > 1)}
    if not series:
        raise DataError("No columns are named like crashes_2019 and crashes_2020. Put a four-digit year in each name.")
    for stem, found in series.items():
        if min(found) > 1 and may_be_months_or_hours([str(table.columns[at]) for at in found.values()]):
            warn(
                f"The columns of {stem!r} were read as the years {min(found)} to {max(found)}. "
                "If they are months or hours, add them up instead."
            )
    return series
