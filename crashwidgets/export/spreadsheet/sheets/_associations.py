"""Modification factors and plans, read off the model."""

from ....study._record import Record
from ..._associations import association_tables
from .._sheet import Sheet


def sheets(record: Record) -> list[Sheet]:
    """List the factors and the plans that were set up in What if."""
    return [Sheet(title, table, notes, order=40) for title, (table, notes) in association_tables(record).items()]
