"""How each choice was made."""

from ....study._plain_words import plain_notes
from ....study._record import Record
from .._section import Finding, Items, Section


def section(record: Record) -> Section | None:
    """List the study's notes, with the cautions first. The steps themselves are among the findings."""
    steps = {step.description for step in record.dataset.steps} if record.dataset else set()
    notes = [note for note in plain_notes(record) if note not in steps]
    cautions = [Finding(note, ok=False) for note in notes if note.startswith("Caution:")]
    others = Items([note for note in notes if not note.startswith("Caution:")])
    return Section("How each choice was made", [*cautions, others], order=40, anchor="choices") if notes else None
