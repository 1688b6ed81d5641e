"""Lists that have several rows for a crash: one for each person or vehicle, or plain copies."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._errors import warn
from ..._words import count, quoted
from ...tables._columns import Levels, get_column
from ...tables._exclusions import Exclusions, name_rows
from ...tables._numbers import is_missing
from ._years import read_years

_CRASH = r"crash|acc|collision|case|report|rpt|incident|event|unfall|sinistr|siniestr|acidente|ocorr|boletim"
_NUMBER = r"id|key|no|nr|num|nbr|number|numero|index|ref|reference|code"
_ID = re.compile(rf"(?:{_CRASH})[a-z]*(?:{_NUMBER})$|^(?:{_NUMBER})[a-z]*(?:{_CRASH})|^(?:id|crn|stcase|caseyear)$")
_OTHERS = re.compile("person|veh|unit|party|driver|occup|casualt|victim|type|sev|access|loc|seg|road|route|node")
# From the worst down. The narrower phrases are tried first, since "no injury" and "non-fatal" hold the wider ones.
_SEVERITIES = [
    (4, r"^o$|pdo|property|damage|no (apparent )?injur|not injur|uninjur|non.?injur|unhurt"),
    (3, r"^c$|possible|complaint"),
    (2, r"^b$|minor|slight|non.?incap|non.?fatal|visible|evident"),
    (1, r"^a$|serious|severe|incap|major|grievous"),
    (0, r"^k$|fatal|kill|death|dead"),
    (2, r"injur"),
]


def number_rows(columns: Sequence[np.ndarray | pd.Series]) -> np.ndarray:
    """Give the rows that agree in all columns the same number."""
    codes = np.zeros(len(columns[0]), dtype=int)
    for column in columns:
        own, distinct = pd.factorize(column)
        codes = pd.factorize(codes * (len(distinct) + 1) + own + 1)[0]
    return codes


def _number_crashes(records: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    """Number the crashes by their IDs. A row without one is a crash of its own."""
    columns, blank = [], np.zeros(len(records), dtype=bool)
    for name in names:
        codes, distinct = pd.factorize(get_column(records, name))
        repeated = np.flatnonzero(np.bincount(codes[codes >= 0]) > 1)
        blanks = [
            code for code, text in zip(repeated, distinct[repeated], strict=True) if is_missing(str(text).strip())
        ]
        columns.append(codes)
        blank |= (codes < 0) | np.isin(codes, blanks)
    return number_rows([*columns, np.where(blank, np.arange(len(records)), -1)])


def _id_columns(records: pd.DataFrame) -> dict[str, bool]:
    """Name the columns that are called a crash's ID, and tell whether each has no repeats."""
    names = {str(name): re.sub("[^a-z]", "", str(name).lower()) for name in records.columns.drop_duplicates(keep=False)}
    ids = [name for name, letters in names.items() if _ID.search(letters) and not _OTHERS.search(letters)]
    return {name: pd.Index(get_column(records, name)).is_unique for name in ids}


def repeated_id(records: pd.DataFrame, place: np.ndarray, years: np.ndarray | None = None) -> tuple[str, int] | None:
    """Find a column of crash IDs that repeats at the same place, and the number of rows that repeat it."""
    for name, unique in _id_columns(records).items():
        if not unique:
            crash = _number_crashes(records, [name])
            crash = crash if years is None else number_rows([crash, years])
            repeats = len(records) - crash.max(initial=-1) - 1
            in_place = len(records) - number_rows([crash, place]).max(initial=-1) - 1
            if in_place > repeats / 2:
                return name, int(in_place)
    return None


def restarts(records: pd.DataFrame, name: str, year: str) -> bool:
    """Tell whether the same ID is used again in another year."""
    crash = _number_crashes(records, [name])
    return bool(number_rows([crash, read_years(records, year).years]).max() > crash.max())


def count_copies(records: pd.DataFrame, place: np.ndarray) -> int:
    """Count the rows that repeat an earlier one in every column."""
    rows, codes = np.arange(len(records)), place
    for j, dtype in enumerate(records.dtypes):
        shared = np.bincount(codes)[codes] > 1 if len(codes) else np.zeros(0, dtype=bool)
        rows, codes = rows[shared], codes[shared]
        column = records.iloc[rows, j]
        if dtype.name != "geometry":
            codes = number_rows([codes, column.astype(str) if dtype == np.dtype(object) else column])
    return len(codes) - len(np.unique(codes))


def warn_of_repeats(records: pd.DataFrame, columns: Sequence[np.ndarray], columns_used: int) -> None:
    """Say so where rows that were each counted seem to be one crash. The `columns` hold its place and year."""
    if (ids := _id_columns(records)) and all(ids.values()):
        return
    place = number_rows(columns)
    if found := repeated_id(records, place):
        warn(
            f"{found[0]!r} is repeated at the same place in {count(found[1], 'row')}, and each was counted as a crash. "
            f"To count each crash once, pass id={found[0]!r}."
        )
    # Rows that hold nothing but a place, a year and a kind are often alike by chance.
    elif records.shape[1] > columns_used and (copies := count_copies(records, place)):
        warn(
            f"The records have {count(copies, 'row')} that repeat another in every column, and each was counted as a "
            "crash. If they are copies, remove them, or pass id= with the column that identifies a crash."
        )


def severity_ranks(names: Sequence[str]) -> np.ndarray | None:
    """Rank levels from 0 for fatal to 4 for damage only, and 5 for others. Give None if they are not severities."""
    ranks = [next((rank for rank, form in _SEVERITIES if re.search(form, name.lower())), 5) for name in names]
    return np.array(ranks) if sum(rank < 5 for rank in ranks) >= max(2, len(ranks) / 2) else None


def keep_one_row(
    records: pd.DataFrame,
    names: Sequence[str],
    years: np.ndarray | None,
    place: np.ndarray,
    kinds: dict[str, Levels],
    unmatched: Exclusions,
) -> np.ndarray:
    """Leave each crash one row, which is a placed one and then the most severe. Mark the others."""
    crash = _number_crashes(records, names)
    if years is not None:
        crash = number_rows([crash, years])  # Many agencies number each year's crashes from 1.
    ranks = {name: severity_ranks(levels.names) for name, levels in kinds.items()}
    keys = [np.append(rank, 6)[kinds[name].codes] for name, rank in ranks.items() if rank is not None]
    keys += [levels.codes < 0 for levels in kinds.values()]
    order = np.lexsort([*keys[::-1], ~unmatched.usable, crash])
    kept = order[np.unique(crash[order], return_index=True)[1]][crash]
    repeat = kept != np.arange(len(records))
    if len(apart := np.flatnonzero(unmatched.usable & (place != place[kept]))):
        warn(
            f"Rows with the same {quoted(names)} lie at different places ({name_rows(records.index, apart)}), and were "
            "counted once. If they are different crashes, pass id= a list of columns that tells them apart."
        )
    for name, levels in kinds.items():
        differ = np.flatnonzero((levels.codes >= 0) & (levels.codes != levels.codes[kept]))
        if len(differ) and ranks[name] is None:
            warn(f"{name!r} differs between the rows of a crash ({name_rows(records.index, differ)}). One was used.")
    return repeat & unmatched.usable
