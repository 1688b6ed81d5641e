"""The part of a study that may be handed over."""

import pandas as pd

from .._errors import DataError
from ..safety._rank_sites import with_details
from ..study._plain_words import spreadsheet_rows
from ..study._record import Record
from ..study.analyses._ranking import DETAILS, Ranking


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


def current_ranking(record: Record) -> pd.DataFrame | None:
    """Rank the sites of the `current_work`. Each has its place, and one with no name has its spreadsheet row."""
    record = current_work(record)
    ranking = record.result(Ranking)
    if ranking is None or record.dataset is None:
        return None
    roles, rows = record.dataset.roles, spreadsheet_rows(record.dataset)
    details = {role: roles[role] for role in DETAILS if roles[role]}
    if not details.keys() <= set(ranking.columns):
        ranking = with_details(ranking.copy(), record.dataset.data, roles["site"], details)
    if rows is None or list(ranking.index.names) != [None]:
        return ranking
    return ranking.assign(spreadsheet_row=rows.reindex(ranking.index).to_numpy())


def left_out(record: Record) -> list[str]:
    """Say what `current_work` leaves out, and what stands in for it."""
    # A file that was open earlier is no business of this report's readers, so it is not named.
    reasons = {name: "".join(reason.partition("another table")[:2]) for name, reason in record.out_of_date.items()}
    sentences = [f"{name} {reason}, so it is out of date and left out." for name, reason in reasons.items()]
    stand_in = current_work(record).current
    if stand_in not in (None, record.current):
        sentences.append(f"{stand_in} is used in place of {record.current}.")
    return sentences
