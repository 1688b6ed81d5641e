"""Which row of its file a table's row came from, numbered as a spreadsheet shows it."""

from typing import Any

import numpy as np
import pandas as pd

_MOST_RUNS = 20_000


class SharedList(list[Any]):
    """A list for `attrs` that is not to be changed, so that pandas need not copy it with every column fetched."""

    def __deepcopy__(self, memo: object) -> "SharedList":
        return self


def row_runs(lines: np.ndarray) -> list[list[int]] | None:
    """Pack row numbers as runs of [first, step, length], for ``attrs["file_rows"]``. None if they are too many."""
    if lines[-1] - lines[0] == len(lines) - 1:
        return SharedList([[int(lines[0]), 1, len(lines)]])
    steps = np.diff(lines)
    step = int(np.sort(steps)[(len(steps) - 1) // 2])
    starts = np.append(0, np.flatnonzero(steps != step) + 1)
    if len(starts) > _MOST_RUNS:
        return None
    lengths = np.diff(starts, append=len(lines))
    return SharedList(
        [first, step, length] for first, length in zip(lines[starts].tolist(), lengths.tolist(), strict=True)
    )


def file_rows(table: pd.DataFrame) -> pd.Series | None:
    """Give the file's row number for each index label of a table as `read_table` gave it.

    It is None for a file without row numbers, and for a table that has gained or lost rows. Ask the table that was
    read, and look up a filtered one's labels in the answer.
    """
    runs = table.attrs.get("file_rows")
    if not runs or sum(run[2] for run in runs) != len(table) or not table.index.equals(pd.RangeIndex(len(table))):
        return None
    return pd.Series(np.concatenate([first + step * np.arange(length) for first, step, length in runs]), name="row")
