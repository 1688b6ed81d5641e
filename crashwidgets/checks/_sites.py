"""The sites that a check treats as its independent observations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..formula._design import Rows
from ..models._fit import Fit
from ..models._settings import Setting
from ..results._observations import Sites, known_site, site_codes
from ..tables._columns import as_names

Columns = str | Sequence[str] | None


def column_names(keyword: str, given: Columns) -> tuple[str, ...]:
    """Check an argument that names no column, one or several."""
    return as_names(Setting("columns", "").check(keyword, given, None))


def number_sites(table: pd.DataFrame, names: Sequence[str], positions: np.ndarray) -> Sites:
    """Number the sites of some rows. A row without a label is a site of its own, and so is each row of a lone site."""
    codes, missing = site_codes(table, names)
    for lacking in missing.values():
        codes = np.where(lacking, len(table) + np.arange(len(table)), codes)
    sites = Sites.of(codes[positions])
    return sites if len(sites) > 1 else Sites(np.arange(len(positions)))


def sites_of(fit: Fit, rows: Rows, site: Columns) -> Sites:
    """Number the rows' sites by the caller's columns, or else by those that the fit or the table declares."""
    names = as_names(known_site(fit, rows.table)) if site is None else column_names("site", site)
    return number_sites(rows.table, names, rows.positions)
