"""Noticing a logarithm that was given as the exposure, as R's offsets are."""

import re

import numpy as np
import pandas as pd
import scipy

from .._errors import DataError, warn
from ..tables._columns import without_attrs

# No length, traffic or population has a logarithm beyond this.
_LARGEST_LOG = 30
_MOST_ROWS = 200
_MOST_COLUMNS = 300
# Only a hint: LN_MILES is lane-miles, and log_mile a milepost.
_LOG_NAME = re.compile(r"(?i)(^|[^a-z])(ln|lg|log|off)|(ln|log)$")


def check_not_logged(name: str, exposure: np.ndarray, y: np.ndarray, table: pd.DataFrame) -> list[str]:
    """Warn of an exposure that seems to be a logarithm, and refuse it if its negative values would cost rows too."""
    rows = np.flatnonzero(np.isfinite(exposure))
    if not len(rows) or not 1e-9 < np.abs(exposure[rows]).max() < _LARGEST_LOG or not (exposure[rows] % 1).any():
        return []
    # One row for each of some distinct values, so that the order of the rows cannot matter.
    distinct = rows[np.unique(exposure[rows], return_index=True)[1]]
    some = distinct[:: len(distinct) // _MOST_ROWS + 1]
    sources = _sources(exposure[some], without_attrs(table).iloc[some, :_MOST_COLUMNS])
    if sources or _are_logs_of_round_numbers(exposure[some]):
        is_sure = True
    elif (exposure[some] < 0).sum() >= 3 or _LOG_NAME.search(name):
        is_sure = False
        if not _fits_better_unlogged(exposure, y):
            return []
    else:
        return []

    if sources:
        what = f"is the logarithm of {' × '.join(map(repr, sources))}"
        remedy = f"Set exposure={sources[0] if len(sources) == 1 else sources!r}."
    else:
        what, remedy = "looks like a logarithm", "If it is one, use the column that it was made from, or its exp()."
    message = (
        f"The exposure {name!r} {what}, but crashes are taken as proportional to the exposure itself: unlike an "
        f"offset, it must not be logged. {remedy}"
    )
    if is_sure and exposure[rows].min() < 0:
        raise DataError(message)
    warn(message)
    return [message]


def _sources(exposure: np.ndarray, table: pd.DataFrame) -> list[str]:
    """Name the column, or the two columns, of which the exposure is the logarithm, in any unit and to base e or 10."""
    numeric = [j for j, dtype in enumerate(table.dtypes) if dtype.kind in "iuf"]
    if len(exposure) < 3 or not numeric:
        return []
    values = table.iloc[:, numeric].to_numpy(dtype=float, na_value=np.nan)
    usable = ((values > 0) & (values < 1e100)).all(axis=0) & (values != values[0]).any(axis=0)
    names, values = [str(table.columns[j]) for j in np.array(numeric)[usable]], values[:, usable]
    if not names:
        return []
    logs, centred = np.log(values) - np.log(values).mean(axis=0), exposure - exposure.mean()
    gram = logs.T @ logs
    for target in centred, centred * np.log(10):
        gain = 2 * target @ logs - np.diag(gram)
        candidates = [[int(gain.argmax())]]
        if len(exposure) >= 10 and len(names) > 1:
            first, second = np.triu_indices(len(names), 1)
            best = (gain[first] + gain[second] - 2 * gram[first, second]).argmax()
            candidates.append([first[best], second[best]])
        for columns in candidates:
            if _is_log(target, logs[:, columns].sum(axis=1)):
                return [names[j] for j in columns]
    return []


def _is_log(target: np.ndarray, log: np.ndarray) -> bool:
    """Compare two centred columns. Over a narrow range a number is nearly its own logarithm, which must not count."""
    misfit = ((target - log) ** 2).sum() / (target @ target)
    if not misfit < 1e-3:
        return False
    return bool(10 * misfit + 1e-12 < 1 - np.corrcoef(target, np.exp(log))[0, 1] ** 2)


def _are_logs_of_round_numbers(exposure: np.ndarray) -> bool:
    """Tell whether the values become measurements with at most three decimals once they are unlogged."""
    if len(exposure) < 5 or exposure.max() > 15:
        return False
    thousandths = 1000 * np.exp(exposure)
    return bool((np.abs(thousandths - np.rint(thousandths)) < 1e-11 * thousandths).all())


def _fits_better_unlogged(exposure: np.ndarray, y: np.ndarray) -> bool:
    """Compare the Poisson likelihoods of crashes in proportion to exp(exposure) and to the exposure's size."""
    rows = np.isfinite(exposure) & (exposure != 0) & (y >= 0) & (y < 1e100)
    unlogged, given = (
        scipy.special.xlogy(y[rows], share / share.sum()).sum()
        for share in (np.exp(exposure[rows]), np.abs(exposure[rows]))
    )
    return bool(unlogged > given)
