"""Each site's forecast."""

from ...._errors import collect_warnings
from ....study._plain_words import plain_words
from ....study._record import Record
from ....study.analyses._forecast import Forecast, horizon, with_places
from ....study.analyses._ranking import Ranking
from .._sheet import Sheet


def sheets(record: Record) -> list[Sheet]:
    """List the sites from the highest forecast down."""
    if record.dataset is None or (found := record.result(Forecast)) is None:
        return []
    with collect_warnings():
        sites = with_places(found, record.result(Ranking)).drop(columns="position")
    lead = f"Crashes in {horizon(record.dataset)}. Lower to upper is a 95% prediction interval for the count."
    return [Sheet("Forecast", sites, [lead, *map(plain_words, found.attrs["notes"])], order=11)]
