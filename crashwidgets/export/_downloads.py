"""The files and charts that a workbench hands out, each made from the record of its work."""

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
from ..safety._empirical_bayes import empirical_bayes
from ..study._code import notebook_bytes, script
from ..study._record import Session
from ..study._study_file import SUFFIX, session_bytes
from ._csv import csv_bytes
from .report._contents import report_bytes
from .spreadsheet._excel import excel_bytes


@dataclass(frozen=True)
class Deliverable:
    label: str
    about: str
    file_name: str
    make: Callable[[Session], bytes]
    needs_fit: bool = True


def _in_use(session: Session) -> tuple[Fit, pd.DataFrame]:
    if session.current is None or session.selection is None:
        raise DataError("Open a table and fit a model first.")
    return session.fits[session.current].fit, session.selection.data


def _ranking(session: Session) -> pd.DataFrame:
    return empirical_bayes(*_in_use(session), **session.ranking_arguments)


def _comparison(session: Session) -> Any:
    """Give the comparison, if it was made on the rows that the report describes."""
    compared = session.compared
    return (
        compared.result
        if compared and session.selection and compared.selection.data is session.selection.data
        else None
    )


def _report(session: Session) -> bytes:
    fit, data = _in_use(session)
    assert session.selection
    table = session.selection.source
    others = {name: k.fit for name, k in session.fits.items() if k.selection and k.selection.source is table}
    fits = {str(session.current): fit, **others}
    return report_bytes(fits, data, comparison=_comparison(session), ranking=_ranking(session), code=script(session))


def _workbook(session: Session) -> bytes:
    return excel_bytes(*_in_use(session), ranking=_ranking(session), comparison=_comparison(session))


FILES = {
    "report": Deliverable(
        "Download report",
        "One HTML file that opens offline and prints: data, models, checks, ranking and cautions.",
        "report.html",
        _report,
    ),
    "excel": Deliverable(
        "Download workbook",
        "Excel tables and, for a regression or a tree, a calculator of live formulas.",
        "model.xlsx",
        _workbook,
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
        lambda session: file_bytes(_in_use(session)[0]._to_json()),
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
        session_bytes,
        False,
    ),
}


def charts_of(session: Session) -> dict[str, Callable[[], Any]]:
    """Give a way to draw each of the main charts, by name."""
    charts: dict[str, Callable[[], Any]] = {}
    if session.current is not None and session.selection:
        by = session.views.get("Check", {}).get("by")
        charts["Ranked sites"] = lambda: ranking_chart(_ranking(session))
        charts["Cumulative residuals"] = lambda: cure_chart(cure(*_in_use(session), by))
        charts["Residuals"] = lambda: residual_chart(residuals(*_in_use(session), by))
    if compared := session.compared:
        charts["Observed against predicted"] = lambda: observed_chart(compared.result)
        charts["Scores across splits"] = lambda: scores_chart(compared.result)
    return charts
