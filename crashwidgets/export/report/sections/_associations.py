"""Modification factors and plans, read off the model."""

from typing import Any

from ....study._record import Record
from ..._associations import association_tables
from .._section import Aside, Heading, Section


def section(record: Record) -> Section | None:
    """Show the factors and the plans that were set up in What if."""
    parts: list[Any] = []
    for title, (table, (lead, *cautions)) in association_tables(record).items():
        parts += [Heading(title), lead, table, Aside(" ".join(cautions))]
    return Section("What the model associates with crashes", parts, order=30) if parts else None
