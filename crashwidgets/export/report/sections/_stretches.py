"""The worst stretches of road."""

from ...._words import count
from ....study._plain_words import plain_words
from ....study._record import Record
from ....study.analyses._windows import Windows
from .._section import Aside, Section, Table

_SHOWN = 15


def section(record: Record) -> Section | None:
    """List the first stretches that the sliding windows found."""
    if (found := record.result(Windows)) is None:
        return None
    stretches = found.stretches.filter(["rank", "route", "start", "end", "observed", "predicted", "expected", "excess"])
    stretches = stretches.assign(**{end: stretches[end].map("{:.2f}".format) for end in ("start", "end")})
    stretches = stretches.assign(route=stretches["route"].astype(object).where(stretches["route"].notna(), "unnamed"))
    lead = (
        f"A hot spot can be lost in a long segment, or split between two. A sliding window found "
        f"{count(len(stretches), 'stretch', 'stretches')} worse than the rest, ranked by their {found.measure} crashes "
        "over all the years of the records."
    )
    table = Table.of(stretches.rename(columns=str.capitalize).round(1), _SHOWN, "row") if len(stretches) else None
    return Section("Worst stretches", [lead, table, Aside(" ".join(map(plain_words, found.notes)))], order=12)
