"""Messages for a reader without Python: no keywords to pass, and rows numbered as a spreadsheet shows them."""

import re

import pandas as pd

from ..models._registry import model_classes
from ..tables._file_rows import file_rows
from ._dataset import Dataset
from ._record import Record
from ._setting_labels import choice_label, is_setting, setting_label
from .steps._count_crashes import CountCrashes
from .steps._derive import Derive
from .steps._step import Step

_PURPOSES = {
    "duration": "That is how many years the crashes cover, so that they can be given as crashes a year.",
    "length": "That is each site's length.",
    "traffic": "That is each site's traffic.",
    "target": "That is the count of crashes.",
}
_QUOTED = r"(?<!\w)'[^']*'(?!\w)"
_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z]|\w+=|cw\.)")
_CODE = re.compile(r"\bcw\.\w| \.(unmatched|table|attrs)\b|\(\.\.\.|\b(set_crs|read_table|screen|to_csv)\(")
# Each pattern first matches quoted text, which is the user's own, so as to leave it alone.
_KEYWORD = re.compile(rf"{_QUOTED}|\b([a-z_]+)=(?!=)('[^']*'|\[[^\]]*\]|[\w.+-]*\w)?")
_CLASS = re.compile(rf"{_QUOTED}|(?:(?<=[Uu]se )|(?<=or )|(?<=fit )|(?<=\. ))([A-Z][a-z]+[A-Z][a-z]+)\b")
_SET = re.compile(r"\b([Ss]et|[Uu]se|[Gg]ive the model) (“[^”]+”) set to")
_OR_PASS = re.compile(r"[,;] (?:or|and) pass .*=.*")
_ROWS = re.compile(r"\((rows?) (\d+(?:, \d+)*)(?=\)| and |, …)")
_ROW_LIST = re.compile(r" \(rows? [^()]*\)")


def spreadsheet_rows(dataset: Dataset, steps: int | None = None) -> pd.Series | None:
    """Give the file's row number for each row's label, after so many steps. A step may have made new rows."""
    return file_rows(dataset.source.table) if all(step.keeps_rows for step in dataset.steps[:steps]) else None


def plain_words(message: str, rows: pd.Series | None = None) -> str:
    """Call settings as their controls are called, drop what only a programmer can do, and renumber rows by `rows`."""
    sentences = _SENTENCE_END.split(message.replace("With alpha='lasting'", "With the lasting variance"))
    first, *others = (_OR_PASS.sub(".", sentence) for sentence in sentences)
    text = " ".join([first, *(sentence for sentence in others if not _needs_python(sentence))])
    text = _CLASS.sub(_as_model, _KEYWORD.sub(_as_control, text)).replace(" (NaN)", "")
    text = _SET.sub(lambda found: f"{'Set' if found[1][0].isupper() else 'set'} {found[2]} to", text)
    text = text.replace("got NaN", "were left blank").replace("which is NaN", "which is left blank")
    if rows is None:
        return text

    def renumbered(found: re.Match[str]) -> str:
        labels = [int(label) for label in found[2].split(", ")]
        if not all(label in rows.index for label in labels):
            return found[0]
        return f"(spreadsheet {found[1]} {', '.join(str(rows[label]) for label in labels)}"

    return _ROWS.sub(renumbered, text)


def _needs_python(sentence: str) -> bool:
    bare, names = re.sub(_QUOTED, "", sentence), [name for name, _ in _KEYWORD.findall(sentence) if name]
    is_passed = bool(names) and re.search(r"\b[Pp]ass\b|\bas in\b|closing quote", bare) is not None
    return is_passed or _CODE.search(bare) is not None or not all(map(is_setting, names))


def _as_control(found: re.Match[str]) -> str:
    name, value = found.groups()
    if name is None:
        return found[0]
    label = f"“{setting_label(name)}”"
    if value in ("True", "False"):
        return f"{label} {'ticked' if value == 'True' else 'unticked'}"
    if value is None:
        return label
    choice = None if value == "None" else value.strip("'")
    # What is not one of the choices is a column's name or a number, and stays as it was written.
    return f"{label} set to {value if choice_label(choice) == choice else choice_label(choice)}"


def _as_model(found: re.Match[str]) -> str:
    model = model_classes().get(found[1])
    return f"“{model.title}”" if model else found[0]


def explained_step(step: Step, dataset: Dataset) -> str:
    """Say what a step does and, if it calculates a column that has a role, what that column is for."""
    if not isinstance(step, Derive):
        return step.description
    purposes = [words for role, words in _PURPOSES.items() if dataset.roles[role] == step.name]
    return " ".join([step.description, *purposes[:1]])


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
