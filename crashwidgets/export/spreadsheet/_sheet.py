"""A table that a study adds to its workbook."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table on a sheet of its own, with `notes` to its right. A lower `order` comes first."""

    title: str
    table: pd.DataFrame
    notes: Sequence[str] = ()
    order: int = 50
