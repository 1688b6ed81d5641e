"""What every step can do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd


@dataclass(frozen=True)
class Step(ABC):
    """One change to a table. Its fields are JSON's own types, or tuples of them, and are checked as it is made."""

    # Names the step in saved files, so it can never change.
    kind: ClassVar[str]

    @property
    def keeps_rows(self) -> bool:
        """Whether each row that remains is a row of the given table, under the same label."""
        return True

    @abstractmethod
    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        """Give the changed table, and leave the given one as it is."""

    @abstractmethod
    def code(self, table: str) -> str:
        """Write an expression that does the same to the variable `table`, with only ``cw`` and ``pd`` imported."""

    @property
    @abstractmethod
    def description(self) -> str:
        """What the step does, in a sentence for an engineer."""
