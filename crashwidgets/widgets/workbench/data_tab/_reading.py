"""What the reader decided about a file, and the ways to take each decision back."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from ...._errors import DataError
from ....study._dataset import Dataset
from ....study._plain_words import plain_words
from ....study._source import Source
from ....study.preparing._editing import reopened
from ....tables._columns import as_names
from ...base._wire import shorten

_LABELS = {
    "sheet": "Sheet",
    "layer": "Layer",
    "header": "Row of headings",
    "footer": "Rows to leave out at the foot",
    "left_out": "Other rows to leave out",
    "encoding": "Character encoding",
    "separator": "Separator between columns",
    "decimal": "Decimal mark",
    "percent": "34% is read as",
    "day_first": "01/02/2024 is in",
    "merge": "Spellings such as Rural and rural",
    "text": "Columns kept as text",
    "numbers": "Columns read as numbers",
}
_CHOICES = {
    "percent": [("points", "34"), ("fraction", "0.34")],
    "day_first": [("true", "February"), ("false", "January")],
    "merge": [("true", "are merged"), ("false", "are kept apart")],
}
_OPPOSITE = {"text": "numbers", "numbers": "text"}
_OF_CELLS = ("decimal", "percent", "day_first", "merge", "text", "numbers")
_KEYWORD = re.compile(rf"\b({'|'.join(_LABELS)})=")
_MOST_LEFT_OUT = 200


class ReadOption(TypedDict):
    """A keyword of `read_table`. It is chosen from `choices`, ticked as `columns`, or else typed."""

    name: str
    label: str
    value: str
    choices: list[tuple[str, str]]
    columns: list[str] | None


class LeftOutRow(TypedDict):
    row: int
    cells: str
    reason: str
    is_above_header: bool


class Reading(TypedDict):
    file: str
    # False if the file has not been read with these options.
    is_read: bool
    decisions: list[str]
    options: list[ReadOption]
    columns: list[str]
    left_out: list[LeftOutRow]
    more_left_out: bool
    kept_rows: list[int]


@dataclass(frozen=True)
class Attempt:
    """A file and the options tried on it, kept so that one that failed can be read another way."""

    path: Path
    options: Mapping[str, Any]

    def read(self, earlier: Dataset | None) -> tuple[Dataset, list[str]]:
        """Read the file, with the steps and roles of an `earlier` reading of it, and say which no longer apply."""
        try:
            source = Source.from_file(self.path, dict(self.options))
        except DataError as error:
            raise DataError(reading_error(str(error))) from None
        is_same_file = earlier is not None and earlier.source.path == source.path
        return reopened(earlier, source) if earlier and is_same_file else (Dataset.of(source), [])

    def setting(self, name: str, text: str) -> "Attempt":
        """Take what was typed or chosen for an option. Nothing leaves it to the reader."""
        if name not in _LABELS:
            raise DataError(f"A file has no setting {name!r}.")
        # Rows and columns belong to one sheet.
        stale = ("header", "footer", "keep_rows", "left_out", *_OPPOSITE) if name in ("sheet", "layer") else ()
        options = {key: value for key, value in self.options.items() if key not in (name, *stale)}
        if text:
            options[name] = _option_value(name, text)
        return Attempt(self.path, options)

    def ticking(self, name: str, columns: list[str], source: Source) -> "Attempt":
        """Read these columns as text, or as numbers. One that the reader put there is taken back by the opposite."""
        opposite, own = _OPPOSITE[name], as_names(self.options.get(name))
        unticked = [c for c in as_names(source.table.attrs["read"].get(name)) if c not in columns and c not in own]
        others = [c for c in (*as_names(self.options.get(opposite)), *unticked) if c not in columns]
        return self._with({name: columns, opposite: others})

    def keeping(self, row: int, keep: bool) -> "Attempt":
        """Bring back a row that was left out, or take that back."""
        kept, unwanted = (set(self.options.get(name, ())) for name in ("keep_rows", "left_out"))
        kept = kept | {row} if keep and row not in unwanted else kept - {row}
        return self._with({"keep_rows": sorted(kept), "left_out": sorted(unwanted - {row})})

    def _with(self, lists: Mapping[str, list[Any]]) -> "Attempt":
        return Attempt(self.path, {name: value for name, value in {**self.options, **lists}.items() if value != []})


def reading(attempt: Attempt, source: Source | None) -> Reading:
    """Describe the reading of a file. `source` is the table in use, which may be from another file or reading."""
    source = source if source and source.path == str(attempt.path) else None
    is_read = source is not None and source.options == attempt.options
    decided = source.table.attrs.get("read", {}) if source else {}
    shown = {**(decided if is_read else {}), "left_out": None, **attempt.options}
    options: list[ReadOption] = [
        {
            "name": name,
            "label": _LABELS[name],
            "value": _option_text(shown.get(name)),
            "choices": _CHOICES.get(name) or [(each, each) for each in decided.get(f"{name}s") or ()],
            "columns": list(as_names(shown.get(name))) if is_read and name in _OPPOSITE else None,
        }
        for name in _LABELS
        if source is None or _applies(name, decided)
    ]
    rows = decided.get("left_out", []) if is_read else []
    return {
        "file": attempt.path.name,
        "is_read": is_read,
        "decisions": [plain_words(warning) for warning in source.warnings] if source and is_read else [],
        "options": options,
        "columns": [str(name) for name, kind in source.table.dtypes.items() if kind.name != "geometry"]
        if source
        else [],
        "left_out": [
            {
                "row": row["row"],
                "cells": shorten(" · ".join(filter(None, row["cells"])), 110),
                "reason": row["reason"],
                "is_above_header": row["row"] < (decided.get("header") or 0),
            }
            for row in rows[:_MOST_LEFT_OUT]
        ],
        "more_left_out": len(rows) > _MOST_LEFT_OUT,
        "kept_rows": list(attempt.options.get("keep_rows", ())),
    }


def reading_error(message: str) -> str:
    """Point to the control where a reader's error names a keyword."""
    labels = dict.fromkeys(_LABELS[name].lower() for name in _KEYWORD.findall(message))
    if not labels:
        return plain_words(message)
    if re.search(r"\w=.* cannot be used|\w= does not apply", message):
        return _KEYWORD.sub(lambda found: f"“{_LABELS[found[1]]}” ", message).replace("  ", " ")
    return f"{plain_words(message)} Under “How the file was read”, check this setting: {' or '.join(labels)}."


def _applies(name: str, decided: Mapping[str, Any]) -> bool:
    if name in ("sheet", "layer"):
        return len(decided.get(f"{name}s") or ()) > 1
    if name in _OF_CELLS:
        return "header" in decided or "layer" in decided
    return "header" in decided if name in ("footer", "left_out") else name in decided


def _option_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    if isinstance(value, bool):
        return str(value).lower()
    return {"\t": "tab", "None": ""}.get(str(value), str(value))


def _option_value(name: str, text: str) -> Any:
    """Read what was typed for an argument of `read_table`, which then judges it."""
    if name in ("sheet", "layer"):
        return text
    if name in _OPPOSITE:
        return [column.strip() for column in text.split(",")]
    if name == "left_out":
        if not re.fullmatch(r"[0-9,; ]+", text):
            raise DataError("Give the rows to leave out by their numbers in the spreadsheet, such as 12, 40.")
        return sorted(set(map(int, re.findall("[0-9]+", text))))
    word = text.strip().lower()
    if name == "header" and word in ("0", "none"):
        return False
    if name in ("header", "footer") and word.isdecimal():
        return int(word)
    return {"tab": "\t", "true": True, "false": False}.get(word, text)
