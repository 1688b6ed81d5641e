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
from ..comparison._compare import Comparison
from ..models._fit import Fit
from ..models._saving import file_bytes
from ..study._code import notebook_bytes, script
from ..study._record import Record
from ..study._study_file import SUFFIX, record_bytes
from ..study.analyses._ranking import Ranking
from ._csv import csv_bytes
from .report._contents import report_bytes
from .spreadsheet._excel import excel_bytes


@dataclass(frozen=True)
class Deliverable:
    label: str
    about: str
    file_name: str
    make: Callable[[Record], bytes]
    needs_fit: bool = True


def _in_use(record: Record) -> tuple[Fit, pd.DataFrame]:
    if record.kept is None or record.dataset is None:
        raise DataError("Open a table and fit a model first.")
    if reason := record.kept.out_of_date(record.dataset):
        raise DataError(f"{record.current} {reason}, so it is out of date. Run it again, or use another fit.")
    return record.kept.fit, record.dataset.data


def _ranking(record: Record) -> pd.DataFrame:
    _in_use(record)
    return record.result(Ranking)


def _comparison(record: Record) -> Comparison | None:
    compared = record.up_to_date().compared
    return compared.result if compared else None


def study_report(record: Record) -> bytes:
    """Write a study's report, without what is out of date."""
    fit, data = _in_use(record)
    current = record.up_to_date()
    fits = {str(record.current): fit, **{name: kept.fit for name, kept in current.fits.items()}}
    return report_bytes(
        fits, data, title=record.title, comparison=_comparison(record), ranking=_ranking(record), code=script(current)
    )


def study_workbook(record: Record) -> bytes:
    """Write the fit in use as a workbook, with the ranking and the comparison."""
    return excel_bytes(*_in_use(record), ranking=_ranking(record), comparison=_comparison(record))


FILES = {
    "report": Deliverable(
        "Download report",
        "One HTML file that opens offline and prints: data, models, checks, ranking and cautions.",
        "report.html",
        study_report,
    ),
    "excel": Deliverable(
        "Download workbook",
        "Excel tables and, for a regression or a tree, a calculator of live formulas.",
        "model.xlsx",
        study_workbook,
    ),
    "ranking": Deliverable(
        "Download ranking",
        "Every site, as the Screen tab ranks them, in CSV.",
        "ranked-sites.csv",
        lambda s: csv_bytes(_ranking(s)),
    ),
    "model": Deliverable(
        "Download model",
        "The fit in use, without its rows. Open it with cw.load.",
        "model.json",
        lambda record: file_bytes(_in_use(record)[0]._to_json()),
    ),
    "notebook": Deliverable(
        "Download notebook",
        "The whole analysis as Python that gives the same numbers.",
        "analysis.ipynb",
        notebook_bytes,
        False,
    ),
    "workbench": Deliverable(
        "Download workbench",
        "The table, fits and settings, to open again later.",
        f"workbench{SUFFIX}",
        record_bytes,
        False,
    ),
}


def charts_of(record: Record) -> dict[str, Callable[[], Any]]:
    """Give a way to draw each of the main charts, by name."""
    charts: dict[str, Callable[[], Any]] = {}
    if record.fit and record.dataset:
        by = record.views.get("Check", {}).get("by")
        charts["Ranked sites"] = lambda: ranking_chart(_ranking(record))
        charts["Cumulative residuals"] = lambda: cure_chart(cure(*_in_use(record), by))
        charts["Residuals"] = lambda: residual_chart(residuals(*_in_use(record), by))
    if compared := record.up_to_date().compared:
        charts["Observed against predicted"] = lambda: observed_chart(compared.result)
        charts["Scores across splits"] = lambda: scores_chart(compared.result)
    return charts
