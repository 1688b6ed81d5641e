"""Counting a second file, of crash records, with a question wherever the files leave a matter open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

from ...._errors import Question
from ...._words import count
from ....study._dataset import Dataset
from ....study._plain_words import plain_words, step_warnings
from ....study._source import Source
from ....study.preparing._settling import with_records
from ....study.steps._count_crashes import CountCrashes
from ...base import _wire

_PARTS = ("layer", "sheet")


class RecordsQuestion(TypedDict):
    """The answer is typed if there are no `choices`."""

    text: str
    choices: list[str]


class Placement(TypedDict):
    """What became of the records that step number `at` counted."""

    at: int
    placed: str
    reasons: _wire.TableData
    notes: list[str]


@dataclass(frozen=True)
class Counting:
    """A file of records, the answers so far, and the question that is open."""

    records: Path | Source
    answers: Mapping[str, Any] = field(default_factory=dict)
    question: Question | None = None

    def answered(self, answer: str) -> "Counting":
        assert self.question
        return Counting(self.records, {**self.answers, self.question.keyword: answer})

    def run(self, dataset: Dataset) -> "Dataset | Counting":
        """Give the sites with their counts, or the same work with its next question."""
        part = {name: self.answers[name] for name in _PARTS if name in self.answers}
        source = Source.from_file(self.records, part) if isinstance(self.records, Path) else self.records
        for name in () if part else _PARTS:
            if len(names := source.table.attrs.get("read", {}).get(f"{name}s") or ()) > 1:
                question = Question(f"Which {name} of {source.name} holds the crash records?", name, names)
                return Counting(self.records, self.answers, question)
        if "x" in self.answers and "y" not in self.answers:
            others = [str(name) for name in source.table.columns if name != self.answers["x"]]
            return Counting(source, self.answers, Question("Which column holds y, the northing?", "y", others))
        try:
            return with_records(dataset, source, {k: v for k, v in self.answers.items() if k not in _PARTS})
        except Question as question:
            return Counting(source, self.answers, question)

    def asked(self) -> RecordsQuestion | None:
        if self.question is None:
            return None
        hint = {"x": " First choose x, the easting.", "crs": " Type its code, such as EPSG:32100."}
        return {
            "text": self.question.question + hint.get(self.question.keyword, ""),
            "choices": [*self.question.choices],
        }


def placement(dataset: Dataset) -> Placement | None:
    """Say how many of the latest crash records were placed, and why the others were not."""
    steps = [(at, step) for at, step in enumerate(dataset.steps) if isinstance(step, CountCrashes)]
    if not steps:
        return None
    (at, step), counted = steps[-1], dataset.counted
    total, placed = len(counted.positions), int((counted.positions >= 0).sum())
    reasons = counted.unmatched.iloc[:, -1].astype(str).value_counts()
    return {
        "at": at,
        "placed": f"{placed:,} of {count(total, 'record')} counted on a site; {total - placed:,} not.",
        "reasons": _wire.table(reasons.rename_axis("Why not").reset_index(name="Records"), most=30),
        "notes": [*map(plain_words, (*step.records.warnings, *step.notes)), *step_warnings(dataset, at)],
    }
