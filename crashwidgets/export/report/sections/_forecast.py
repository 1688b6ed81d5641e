"""The sites with the most crashes ahead."""

from ...._errors import collect_warnings
from ...._words import count
from ....study._plain_words import plain_words
from ....study._record import Record
from ....study.analyses._forecast import Forecast, horizon, with_places
from ....study.analyses._ranking import Ranking
from .._section import Aside, Section, Table

_SHOWN = 15


def section(record: Record) -> Section | None:
    """Give the network's forecast, and list the sites with the highest."""
    if record.dataset is None or (found := record.result(Forecast)) is None:
        return None
    with collect_warnings():
        sites = with_places(found, record.result(Ranking))
    lead = (
        f"For {horizon(record.dataset)}, {sites['forecast'].sum():,.0f} crashes are forecast at "
        f"{count(len(sites), 'site')}, if traffic and the roads stay as they were. These sites have the most."
    )
    shown = sites.filter(["road", "route", "start", "end", "forecast", "lower", "upper", "predicted"])
    shown = shown.round({"forecast": 2, "predicted": 2}).rename(columns=str.capitalize)
    key = "Lower to upper is a 95% prediction interval for the count. Predicted is what the model alone gives."
    notes = " ".join([key, *map(plain_words, found.attrs["notes"])])
    return Section("Forecast", [lead, Table.of(shown, _SHOWN, "site"), Aside(notes)], order=13)
