"""The files and charts that a study hands out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._errors import DataError
from ..charts._comparison import observed_chart, scores_chart
from ..charts._decisions import ranking_chart
from ..charts._diagnostics import cure_chart, residual_chart
from ..checks._cure import cure
from ..checks._residuals import residuals
from ..models._fit import Fit
from ..models._saving import file_bytes
from ..study._code import notebook_bytes
from ..study._record import Record
from ..study.analyses._ranking import Ranking
from ..study.saving._study_file import SUFFIX, record_bytes
from ..tables._columns import get_column
from ._csv import csv_bytes
from ._current import current_ranking, current_work
from ._fit_table import fit_table
from ._layer import layer_bytes
from ._typeset import word_table
from .report._study_report import study_report
from .spreadsheet._study_workbook import study_workbook

_LAYER = "sites.gpkg"


@dataclass(frozen=True)
class Deliverable:
    """A file that is offered whenever `applies` to the study's current work."""

    label: str
    about: str
    file_name: str
    make: Callable[[Record], bytes]
    applies: Callable[[Record], bool] = lambda _: True


def _in_use(record: Record) -> tuple[Fit, pd.DataFrame]:
    current = current_work(record)
    if current.kept is None or current.dataset is None:
        raise DataError("No fit in use is up to date. Fit a model first, or run one again.")
    return current.kept.fit, current.dataset.data


def _ranking(record: Record) -> pd.DataFrame:
    ranking = current_ranking(record)
    if ranking is None:
        raise DataError("The sites cannot be ranked until a column is named as the count of crashes.")
    return ranking


def _can_rank(record: Record) -> bool:
    return record.settings(Ranking).applies(record.basis(Ranking))


def _layer(record: Record) -> bytes:
    """Write each ranked site on the geometry of its latest row or, without a ranking, the table as it is."""
    assert record.data is not None
    if not _can_rank(current_work(record)):
        return layer_bytes(record.data, _LAYER)
    ranking, geometry = _ranking(record), record.roles["geometry"]
    shapes = get_column(record.data, geometry).array[ranking["position"].to_numpy()]
    return layer_bytes(ranking.drop(columns="position").assign(geometry=shapes), _LAYER)


def _fits_side_by_side(record: Record) -> bytes:
    table = fit_table({name: kept.fit for name, kept in current_work(record).fits.items()})
    return word_table(table._rows(), " ".join(table.notes), table._estimates)


FILES = {
    "report": Deliverable(
        "Download report",
        "One HTML file that opens offline and prints: the findings and top sites, then the methods.",
        "report.html",
        study_report,
    ),
    "excel": Deliverable(
        "Download workbook",
        "The ranking and the model in Excel, with a calculator of live formulas.",
        "model.xlsx",
        study_workbook,
        _can_rank,
    ),
    "ranking": Deliverable(
        "Download ranking",
        "Every site, as the Screen tab ranks them, in CSV.",
        "ranked-sites.csv",
        lambda record: csv_bytes(_ranking(record)),
        _can_rank,
    ),
    "layer": Deliverable(
        "Download layer",
        "The sites with their geometry and ranks, as a GeoPackage for a GIS program.",
        _LAYER,
        _layer,
        lambda record: bool(record.roles["geometry"]),
    ),
    "fits": Deliverable(
        "Download table of fits",
        "The fits' coefficients and measures of fit side by side, for Word.",
        "fits.docx",
        _fits_side_by_side,
        lambda record: bool(record.fits),
    ),
    "model": Deliverable(
        "Download model",
        "The fit in use, without its rows. Another study can borrow it, in the Fit tab.",
        "model.json",
        lambda record: file_bytes(_in_use(record)[0]._to_json()),
        lambda record: record.kept is not None,
    ),
    "notebook": Deliverable(
        "Download notebook",
        "The whole analysis as Python that gives the same numbers.",
        "analysis.ipynb",
        notebook_bytes,
    ),
    "workbench": Deliverable(
        "Download workbench",
        "The table, fits and settings, to open again later.",
        f"workbench{SUFFIX}",
        record_bytes,
    ),
}


def charts_of(record: Record) -> dict[str, Callable[[], Any]]:
    """Give a way to draw each of the main charts, by name."""
    charts: dict[str, Callable[[], Any]] = {}
    record = current_work(record)
    if record.fit:
        by = record.views.get("Check", {}).get("by")
        charts["Ranked sites"] = lambda: ranking_chart(_ranking(record))
        charts["Cumulative residuals"] = lambda: cure_chart(cure(*_in_use(record), by))
        charts["Residuals"] = lambda: residual_chart(residuals(*_in_use(record), by))
    if compared := record.compared:
        charts["Observed against predicted"] = lambda: observed_chart(compared.result)
        charts["Scores across splits"] = lambda: scores_chart(compared.result)
    return charts
