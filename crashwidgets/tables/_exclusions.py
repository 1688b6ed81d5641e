"""The rule for rows that cannot be used: leave them out, warn once, and keep a list."""

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import count, listing


class Exclusions:
    """The rows of one table that cannot be used, each with the first cause found."""

    def __init__(self, index: pd.Index) -> None:
        self.index = index
        self.usable = np.ones(len(index), dtype=bool)
        self.causes: list[tuple[str, str, np.ndarray]] = []

    def add(self, bad: np.ndarray, column: str, cause: str) -> None:
        """Exclude the rows marked `bad`. The `cause` follows the column's name in a sentence: "is missing"."""
        if np.count_nonzero(bad) and len(positions := np.flatnonzero(bad & self.usable)):
            self.usable[positions] = False
            self.causes.append((column, cause, positions))

    @property
    def lost(self) -> int:
        return sum(len(positions) for _, _, positions in self.causes)

    def explain(self) -> str:
        """Name each column and cause, with its count and first rows."""
        parts = [
            f"{column!r} {cause} in {count(len(positions), 'row')} ({name_rows(self.index, positions)})"
            for column, cause, positions in self.causes
        ]
        return "; ".join(parts[:8]) + (f"; and {len(parts) - 8} more causes" if len(parts) > 8 else "")

    def settle(self, purpose: str = "fit") -> str | None:
        """Apply the rule before a fit or an analysis, and return the warning that was issued."""
        if not self.causes:
            return None
        share = f"{self.lost:,} of {count(len(self.index), 'row')}"
        if 2 * self.lost > len(self.index):
            raise DataError(
                f"More than half of the table cannot be used ({share}): {self.explain()}. "
                "Correct those values, or leave that column out."
            )
        message = f"Left {share} out of the {purpose}: {self.explain()}. Correct those values to include them."
        warn(message)
        return message

    def table(self) -> pd.DataFrame:
        """List the excluded rows under their own index labels."""
        none = [np.empty(0, dtype=int)]
        positions = np.concatenate([rows for _, _, rows in self.causes] or none)
        which = np.repeat(np.arange(len(self.causes)), [len(rows) for _, _, rows in self.causes])
        order = np.argsort(positions)
        columns = np.array([column for column, _, _ in self.causes], dtype=object)[which[order]]
        reasons = np.array([f"{column} {cause}" for column, cause, _ in self.causes], dtype=object)[which[order]]
        positions = positions[order]
        return pd.DataFrame({"position": positions, "column": columns, "reason": reasons}, index=self.index[positions])


def name_rows(index: pd.Index, positions: np.ndarray) -> str:
    """Write the index labels of the first few rows."""
    more = ", …" if len(positions) > 5 else ""
    return f"{'row' if len(positions) == 1 else 'rows'} {listing(index[positions[:5]].tolist())}{more}"
