"""The worst stretches of road."""

import pandas as pd

from ....study._plain_words import plain_words
from ....study._record import Record
from ....study.analyses._windows import Windows
from .._sheet import Sheet


def sheets(record: Record) -> list[Sheet]:
    """List every stretch that the sliding windows found."""
    if (found := record.result(Windows)) is None:
        return []
    notes = ["Crashes are totals over all the years of the records.", *map(plain_words, found.notes)]
    stretches = pd.DataFrame(found.stretches.drop(columns="geometry", errors="ignore")).set_index("rank")
    return [Sheet("Stretches", stretches, notes, order=10)]
