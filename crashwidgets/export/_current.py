"""The part of a study that may be handed over."""

from .._errors import DataError
from ..study._record import Record


def current_work(record: Record) -> Record:
    """Leave out all that is out of date. If the fit in use is, the latest current fit of the same crashes stands in."""
    if record.dataset is None:
        raise DataError("Open a table first.")
    current = record.up_to_date()
    if record.kept is None or current.kept is not None:
        return current
    targets = (record.kept.fit.target.name, record.roles["target"])
    names = [
        name
        for target in targets
        for name, kept in reversed(list(current.fits.items()))
        if kept.fit.target.name == target
    ]
    return current.using(next(iter(names), None))


def left_out(record: Record) -> list[str]:
    """Say what `current_work` leaves out, and what stands in for it."""
    sentences = [f"{name} {reason}, so it is out of date and left out." for name, reason in record.out_of_date.items()]
    stand_in = current_work(record).current
    if stand_in not in (None, record.current):
        sentences.append(f"{stand_in} is used in place of {record.current}.")
    return sentences
