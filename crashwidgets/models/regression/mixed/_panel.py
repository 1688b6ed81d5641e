"""The sites and periods of a training table, checked for what a random-effects model needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._errors import DataError, FitWarning, warn
from ...._words import count
from ....formula._prepare import Prepared
from ....tables._columns import Levels
from ....tables._exclusions import name_rows
from ._effects import combine
from ._nesting import Nesting

_MOST_PERIODS = 100
_FEW_GROUPS = 30


@dataclass(frozen=True, eq=False)
class Panel:
    """`members` names those of each grouping, the outer first. Without a period column, all rows share one period."""

    nesting: Nesting
    members: list[list[tuple[str | None, ...]]]
    period: Levels
    notes: list[str]


def read_panel(prepared: Prepared, groups: Sequence[str], repeated: str | None) -> Panel:
    """Number the sites, and refuse or warn of a layout from which variances cannot be estimated."""
    rows = len(prepared.rows)
    site, members = np.zeros(rows, dtype=int), []
    for depth in range(1, len(groups) + 1):
        site, names = combine([prepared.labels[name] for name in groups[:depth]])
        members.append(names)
    group = np.zeros(site.max() + 1, dtype=int)
    if len(groups) == 2:
        group[site] = prepared.labels[groups[0]].codes
    period = prepared.labels[repeated] if repeated else Levels(np.zeros(rows, dtype=int), ("",))
    if len(period.names) > _MOST_PERIODS:
        raise DataError(
            f"repeated={repeated!r} has {len(period.names):,} periods; the limit is {_MOST_PERIODS}. "
            "It should name a column such as the year."
        )
    notes = _check_groups(groups, [len(names) for names in members], rows)
    if groups and repeated:
        notes += _check_repeats(prepared, site * len(period.names) + period.codes, groups[-1], repeated)
    return Panel(Nesting(site, group, len(groups)), members, period, notes)


def _check_groups(groups: Sequence[str], sizes: list[int], rows: int) -> list[str]:
    if sizes and sizes[0] < 2:
        raise DataError(f"Column {groups[0]!r} has one value, and a variance needs several. Leave it out of groups=.")
    if len(sizes) == 2 and sizes[0] == sizes[1]:
        raise DataError(
            f"Each {groups[0]!r} holds only one {groups[1]!r}, so their variances cannot be told apart. "
            "List the outer grouping first, as in groups=['highway', 'site'], or give only one."
        )
    notes = [
        f"The variance of {name!r} rests on only {size} groups, so it is rough and intervals tend to be too narrow."
        for name, size in zip(groups, sizes, strict=True)
        if size < _FEW_GROUPS
    ]
    if sizes and sizes[-1] == rows:
        notes.append(
            f"Every {groups[-1]!r} has only one row, so its variance can hardly be told from other overdispersion. "
            "Use several periods for each site, or fit NegativeBinomial."
        )
        warn(notes[-1], FitWarning)
    return notes


def _check_repeats(prepared: Prepared, cells: np.ndarray, site: str, repeated: str) -> list[str]:
    _, cell, times = np.unique(cells, return_inverse=True, return_counts=True)
    twice = prepared.rows.positions[times[cell] > 1]
    if not len(twice):
        return []
    note = (
        f"The same {site!r} and {repeated!r} appear more than once, in {count(len(twice), 'row')} "
        f"({name_rows(prepared.rows.table.index, twice)}). All were used. Remove any duplicates or, if site numbers "
        "restart within each highway, give both columns in groups=."
    )
    warn(note)
    return [note]
