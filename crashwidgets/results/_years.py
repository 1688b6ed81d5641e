"""How many years each site was observed for."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError
from ..formula._design import Rows, check_positive
from ..models._fit import Fit
from ..tables._columns import read_labels, read_values
from ..tables._exclusions import Exclusions
from ._observations import Sites, known_sites

Years = float | str | None


def read_years(fit: Fit, table: pd.DataFrame, years: Years, exclusions: Exclusions) -> np.ndarray | None:
    """Give the years that each of a table's rows covers, as ``years=`` or an exposure called "years" states them."""
    if years is None:
        years = next((name for name in fit._design.exposure if name.casefold() == "years"), None)
    if years is None:
        return None
    if isinstance(years, str):
        values = np.asarray(read_values(table, years, exclusions, "number"))
        check_positive({years: values}, [years], exclusions)
        exclusions.add(np.isnan(values), years, "is missing")
        if len(dates := values[(values >= 1900) & (values <= 2200)]):
            raise DataError(
                f"years={years!r} must give how long each row was observed, but it holds dates such as {dates[0]:g}. "
                "If each row is one year, pass years=1."
            )
        return values
    if isinstance(years, bool) or not isinstance(years, int | float | np.number) or not 0 < years < math.inf:
        raise DataError(f"years={years!r} cannot be used: it must be a number above 0, or the name of a column.")
    return np.full(len(table), float(years))


@dataclass(frozen=True, eq=False)
class SiteYears:
    """Each site's years. Where they are not `known`, each period counts as 1, and `note` says so."""

    years: np.ndarray
    known: bool
    note: str = ""

    @classmethod
    def of(cls, fit: Fit, rows: Rows, sites: Sites, stated: np.ndarray | None, period: str | None) -> "SiteYears":
        """Add up the `stated` years of each site. Rows of one `period`, such as two directions, count once."""
        labels = None if period is None else read_labels(rows.table, period)[rows.positions].observed()
        when = None if labels is None else labels.codes
        each = np.ones(len(rows)) if stated is None else stated[rows.positions]
        if when is not None:
            cells = np.where(when < 0, -1 - np.arange(len(rows)), sites.codes * (when.max() + 1) + when)
            cell = pd.factorize(cells)[0]
            each = each / np.bincount(cell)[cell]
        years = sites.total(each)
        if stated is not None:
            return cls(years, True)
        remedy = "Pass years=, a number or a column, to say how long each row covers."
        if len(sites) == len(rows) and not _is_panel(fit, rows, when):
            return cls(years, False, f"The years observed are unknown, so the yearly figures are per period. {remedy}")
        if labels is not None and _are_years(str(period), labels.names):
            return cls(years, True)
        return cls(years, True, f"Each {'row' if when is None else 'period'} of a site is taken as one year. {remedy}")


def _are_years(column: str, periods: Sequence[str]) -> bool:
    """Tell single years from months, and from the first years of longer periods, of which none follows another."""
    pattern = r"[0-9]{1,4}" if "year" in column.casefold() else r"(19|20|21)[0-9]{2}"
    if not all(re.fullmatch(pattern, period) for period in periods):
        return False
    return len(periods) == 1 or any(str(int(period) + 1) in periods for period in periods)


def _is_panel(fit: Fit, rows: Rows, when: np.ndarray | None) -> bool:
    """Tell whether rows that are ranked singly are nevertheless the years of a panel."""
    if len(known_sites(fit, rows)) < len(rows):
        return True
    return when is not None and "site" in rows.table.columns and bool(rows.table.duplicated(["site"]).any())
