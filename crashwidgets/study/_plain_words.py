"""Messages for a reader without Python: no keywords to pass, and rows numbered as a spreadsheet shows them."""

import re

import pandas as pd

from ..tables._file_rows import file_rows
from ._dataset import Dataset
from ._record import Record
from .steps._count_crashes import CountCrashes

_QUOTED = r"(?<!\w)'[^']*'(?!\w)"
_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z]|\w+=|cw\.)")
_PYTHON = re.compile(r"\b[a-z_]+=(?!=)|\bcw\.\w| \.(unmatched|table|attrs)\b")
_ROWS = re.compile(r"\((rows?) (\d+(?:, \d+)*)(?=\)| and |, …)")
_ROW_LIST = re.compile(r" \(rows? [^()]*\)")


def spreadsheet_rows(dataset: Dataset, steps: int | None = None) -> pd.Series | None:
    """Give the file's row number for each row's label, after so many steps. A step may have made new rows."""
    return file_rows(dataset.source.table) if all(step.keeps_rows for step in dataset.steps[:steps]) else None


def plain_words(message: str, rows: pd.Series | None = None) -> str:
    """Drop the sentences that tell a programmer what to pass, and renumber a list of rows by `rows`."""
    first, *others = _SENTENCE_END.split(message)
    text = " ".join([first, *(sentence for sentence in others if not _PYTHON.search(re.sub(_QUOTED, "", sentence)))])
    text = text.replace("got NaN", "were left blank").replace("which is NaN", "which is left blank")
    if rows is None:
        return text

    def renumbered(found: re.Match[str]) -> str:
        labels = [int(label) for label in found[2].split(", ")]
        if not all(label in rows.index for label in labels):
            return found[0]
        return f"(spreadsheet {found[1]} {', '.join(str(rows[label]) for label in labels)}"

    return _ROWS.sub(renumbered, text)


def step_warnings(dataset: Dataset, at: int) -> list[str]:
    """Give what one step warned of, in plain words."""
    stage = dataset.stages[at]
    if isinstance(stage.step, CountCrashes):
        # Their lists of rows are of two tables. The records themselves can be downloaded.
        return [plain_words(_ROW_LIST.sub("", warning)) for warning in stage.warnings]
    return [plain_words(warning, spreadsheet_rows(dataset, at)) for warning in stage.warnings]


def plain_notes(record: Record) -> list[str]:
    """Give a study's notes in plain words, with those on how its crash records were counted."""
    if (dataset := record.dataset) is None:
        return []
    # The reader's own warnings already number rows as the file does.
    notes = [plain_words(warning) for source in dataset.sources for warning in source.warnings]
    for at, step in enumerate(dataset.steps):
        notes += [*map(plain_words, step.notes if isinstance(step, CountCrashes) else ()), *step_warnings(dataset, at)]
    rows, warnings = spreadsheet_rows(dataset), dataset.warnings
    return list(dict.fromkeys([*notes, *(plain_words(note, rows) for note in record.notes if note not in warnings)]))
