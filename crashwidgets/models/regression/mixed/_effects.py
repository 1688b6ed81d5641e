"""The predicted effects of one grouping's members, and how a table's rows are matched to them."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....formula._design import Rows
from ....tables._columns import Levels, read_labels
from ..._intervals import critical
from ..._json import array

_PADDED = re.compile(r"^0*([1-9][0-9]*|0)(?:\.0+)?$")


def combine(labels: Sequence[Levels]) -> tuple[np.ndarray, list[tuple[str | None, ...]]]:
    """Number the combinations of labels that occur, and name each. A missing label's name is None."""
    shape = [len(levels.names) + 1 for levels in labels]
    present, codes = np.unique(
        np.ravel_multi_index([levels.codes + 1 for levels in labels], shape), return_inverse=True
    )
    names = [
        np.array([None, *levels.names], dtype=object)[which]
        for levels, which in zip(labels, np.unravel_index(present, shape), strict=True)
    ]
    return codes, list(zip(*names, strict=True))


def labels_of(rows: Rows, column: str) -> Levels:
    """Read a site or period column for the usable rows. If the table lacks it, every label is missing."""
    if column not in map(str, rows.table.columns):
        return Levels(np.full(len(rows), -1), ())
    return read_labels(rows.table, column)[rows.positions]


@dataclass(frozen=True, eq=False)
class Effects:
    """A grouping, whose members are named by the labels in `columns`, the outer first.

    A member's `effect` includes that of its outer group, and `error` is its standard deviation given the data.
    """

    columns: tuple[str, ...]
    variance: float
    members: Sequence[tuple[str | None, ...]]
    effect: np.ndarray
    error: np.ndarray

    @functools.cached_property
    def _positions(self) -> dict[tuple[str | None, ...], int]:
        return {member: position for position, member in enumerate(self.members)}

    @functools.cached_property
    def _unpadded_positions(self) -> dict[tuple[str | None, ...], int]:
        """Index the members without their padding. Two that differ by nothing else can be found only as written."""
        positions: dict[tuple[str | None, ...], int] = {}
        for position, member in enumerate(map(_unpadded, self.members)):
            positions[member] = -1 if member in positions else position
        return positions

    def find(self, rows: Rows) -> np.ndarray:
        """Give each row's position among the members, or -1. Site 7 is found as "007" too, and "007" as 7."""
        codes, names = combine([labels_of(rows, column) for column in self.columns])
        positions = np.array([self._positions.get(name, -1) for name in names], dtype=int)
        for unknown in np.flatnonzero(positions < 0):
            positions[unknown] = self._unpadded_positions.get(_unpadded(names[unknown]), -1)
        return positions[codes]

    def table(self) -> pd.DataFrame:
        """Tabulate the effects with 95% limits and rate ratios."""
        labels = [_as_written(names) for names in zip(*self.members, strict=True)]
        index = pd.MultiIndex.from_arrays(labels, names=self.columns)
        margin = critical(0.95) * self.error
        columns = {
            "effect": self.effect,
            "std_error": self.error,
            "lower": self.effect - margin,
            "upper": self.effect + margin,
        }
        return pd.DataFrame(
            {**columns, "rate_ratio": np.exp(self.effect)}, index if len(labels) > 1 else index.get_level_values(0)
        )

    def to_json(self) -> dict[str, Any]:
        """Describe the grouping in the saved-model format."""
        labels = [list(names) for names in zip(*self.members, strict=True)]
        return {
            "columns": self.columns,
            "variance": self.variance,
            "labels": labels,
            "effects": self.effect,
            "errors": self.error,
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Effects":
        """Rebuild a grouping."""
        members = list(zip(*([str(name) for name in names] for names in saved["labels"]), strict=True))
        variance = float(array(saved["variance"]))
        if not members or len(saved["labels"]) != len(saved["columns"]) or variance < 0:
            raise ValueError("its site effects do not match its groupings")
        effect, error = (array(saved[name], len(members)) for name in ("effects", "errors"))
        return cls(tuple(map(str, saved["columns"])), variance, members, effect, error)


def _unpadded(member: tuple[str | None, ...]) -> tuple[str | None, ...]:
    """Write whole numbers without the zeros that a file or a spreadsheet adds or drops, as in 007 and 7.0."""
    return tuple(name and _PADDED.sub(r"\1", name) for name in member)


def _as_written(names: Sequence[Any]) -> list[Any]:
    """Give numbered sites their numbers back, so that the table joins to the user's own."""
    return list(map(int, names) if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in names) else names)
