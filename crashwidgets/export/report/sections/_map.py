"""The ranked sites on a map."""

import numpy as np
import pandas as pd

from ...._errors import collect_warnings
from ....charts.maps._outlines import outlines, shapes_of
from ....charts.maps._picture import map_svg
from ....charts.maps._shading import shade
from ....safety._rank_sites import shown_measure
from ....study._record import Record
from ....study._site_history import site_rows
from ....study.analyses._ranking import Ranking
from .._section import Html, Section

_LABELLED = 10
_MOST_VERTICES = 300_000


def section(record: Record) -> Section | None:
    """Colour each site by the measure that it is ranked by, and number the first few."""
    if record.dataset is None or (shapes := shapes_of(record.dataset.data)) is None:
        return None
    with collect_warnings():
        ranking = record.result(Ranking)
    if ranking is None:
        return None
    measure, positions = shown_measure(ranking), ranking["position"].to_numpy()
    rows, values = site_rows(record.dataset, positions), ranking[measure]
    values = pd.Series(values.array, positions).reindex(rows)
    title = measure.replace("_per_year", " a year").replace("_", " ").capitalize()
    labels = {int(row): str(rank) for rank, row in enumerate(np.searchsorted(rows, positions[:_LABELLED]), 1)}
    picture = map_svg(outlines(shapes.iloc[rows], _MOST_VERTICES), shade(values), title, labels, "not ranked")
    lead = f"Each site is coloured by the measure that it is ranked by, and the first {len(labels)} are numbered."
    return Section("Map", [lead, Html(f"<figure>{picture}</figure>")], order=11)
