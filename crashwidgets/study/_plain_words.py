"""Messages for a reader without Python: no keywords to pass, and rows numbered as a spreadsheet shows them."""

import re

import pandas as pd

from ..tables._file_rows import file_rows
from ._dataset import Dataset
from ._record import Record
from .steps._count_crashes import CountCrashes

_QUOTED = r"(?<!\w)'[^']*'(?!\w)"
_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z]|\w+=|cw\.)")
_PYTHON = re.compile(r"\b[a-z_]+=(?!=)|\bcw\.\w")
_ROWS = re.compile(r"\((rows?) (\d+(?:, \d+)*)(?=\)| and |, …)")


def spreadsheet_rows(dataset: Dataset, steps: int | None = None) -> pd.Series | None:
    """Give the file's row number for each row's label, after so many steps. A step may have made new rows."""
    return file_rows(dataset.source.table) if all(step.keeps_rows for step in dataset.steps[:steps]) else None


def plain_words(message: str, rows: pd.Series | None = None) -> str:
    """Drop the sentences that tell a programmer what to pass, and renumber a list of rows by `rows`."""
    first, *others = _SENTENCE_END.split(message)
    text = " ".join([first, *(sentence for sentence in others if not _PYTHON.search(re.sub(_QUOTED, "", sentence)))])
    if rows is None:
        return text

    def renumbered(found: re.Match[str]) -> str:
        labels = [int(label) for label in found[2].split(", ")]
        if not all(label in rows.index for label in labels):
            return found[0]
        return f"(spreadsheet {found[1]} {', '.join(str(rows[label]) for label in labels)}"

    return _ROWS.sub(renumbered, text)


def plain_notes(record: Record) -> list[str]:
    """Give a study's notes in plain words. The reader's own already number rows as the file does."""
    if record.dataset is None:
        return []
    rows, as_read = spreadsheet_rows(record.dataset), set(record.dataset.warnings)
    counting = [note for step in record.dataset.steps if isinstance(step, CountCrashes) for note in step.notes]
    return [plain_words(note, None if note in as_read else rows) for note in dict.fromkeys([*record.notes, *counting])]
