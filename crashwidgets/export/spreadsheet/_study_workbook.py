"""A study as an Excel workbook, without what is out of date."""

import pandas as pd

from ..._errors import DataError, FitError, collect_warnings
from ...study._plain_words import plain_notes, plain_words, spreadsheet_rows
from ...study._record import Record
from ...study.analyses._assessment import Verdict
from .._additions import functions_in
from .._current import current_ranking, current_work, left_out
from . import sheets as additions
from ._book import Book
from ._excel import write_fit


def study_workbook(whole: Record) -> bytes:
    """Write the fit in use, if there is one, with the ranking, the comparison and how each choice was made."""
    record, book = current_work(whole), Book()
    assert record.dataset
    ranking = current_ranking(record)
    if record.fit:
        write_fit(book, record.fit, record.data, None, record.compared.result if record.compared else None)
    if ranking is not None:
        book.table("Ranking", ranking, ranking.attrs.get("notes", ()))
    found, verdict = [], None
    with collect_warnings() as raised:
        try:
            verdict = record.result(Verdict)
        except (DataError, FitError) as error:
            raised.append(f"The model could not be assessed. {error}")
        for subject, make in functions_in(additions, "sheets").items():
            try:
                found += make(record)
            except (DataError, FitError) as error:
                raised.append(f"The sheets on {subject} could not be written. {error}")
    for sheet in sorted(found, key=lambda sheet: sheet.order):
        book.table(sheet.title, sheet.table, sheet.notes)

    rows = spreadsheet_rows(record.dataset)
    about = {
        "Title": [record.title],
        "Author": [record.author],
        "File": [source.name for source in record.dataset.sources],
        "Model": [record.current or "None is in use."],
        "Verdict": [verdict.verdict] if verdict else [],
        "Out of date": left_out(whole),
        "Step": [step.description for step in record.dataset.steps],
        "Note": plain_notes(record),
        "Caution": [plain_words(message, rows) for message in raised],
    }
    lines = [(item, text) for item, texts in about.items() for text in texts if text]
    book.table("Study", pd.DataFrame(lines, columns=["item", "text"]).drop_duplicates("text", ignore_index=True))
    return book.close()
