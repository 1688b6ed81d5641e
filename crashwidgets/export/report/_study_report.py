"""A study as a report: its findings first, and nothing that is out of date."""

from collections.abc import Sequence
from typing import Any

from ...checks._assess import Assessment
from ...study._code import script
from ...study._plain_words import explained_step, plain_words, spreadsheet_rows
from ...study._record import Record
from ...study.analyses._assessment import assessment_of
from .._additions import functions_in
from .._current import current_ranking, current_work, left_out
from . import sections as additions
from ._cautions import Cautions
from ._findings import table_facts, verdict_parts
from ._live import live_section
from ._methods import comparison_section, data_section, model_section
from ._page import render
from ._section import Code, Finding, Heading, Items, Section
from ._top_sites import ranking_section

_NO_MODEL = (
    "No model is in use, so the ranking makes no allowance for chance, or for what is usual at similar sites. A site "
    "that had a few unlucky years may rank too high."
)


def study_report(whole: Record, live: Sequence[Any] = ()) -> bytes:
    """Write a study's report. It leaves out whatever is out of date, and says so. `live` are views to include."""
    record = current_work(whole)
    dataset = record.dataset
    assert dataset
    file_rows = spreadsheet_rows(dataset)
    cautions = Cautions(lambda note: plain_words(note, file_rows))
    fits = {name: record.fits[name].fit for name in sorted(record.fits, key=lambda name: name != record.current)}
    sections, verdicts = [], {}
    for place, (name, fit) in enumerate(fits.items(), 1):
        with cautions.gather(name, "The model could not be assessed"):
            verdicts[name] = assessment_of(fit, dataset)
        sections.append(model_section(place, name, fit, dataset.data, verdicts.get(name), cautions))
    if fits:
        sections.append(data_section(fits, dataset.data, cautions, file_rows))
    if record.compared:
        sections.append(comparison_section(record.compared.result, cautions))

    ranking = None
    with cautions.gather("Ranking", "Sites could not be ranked"):
        ranking = current_ranking(record)
    if ranking is not None:
        cautions.add("Ranking", ranking.attrs.get("notes", ()))
        sections.append(ranking_section(ranking, record.current, dataset.roles, file_rows))
    if live:
        with cautions.gather("Live views", "They could not be included"):
            sections.append(live_section(live))
    for subject, make in functions_in(additions, "section").items():
        with cautions.gather(subject.capitalize(), f"The section on {subject} could not be written"):
            if section := make(record):
                cautions.add(section.title, section.cautions)
                sections.append(section)

    findings = _findings(record, verdicts.get(str(record.current)), ranking is not None, left_out(whole))
    sections += [findings, cautions.section(bool(fits))]
    with cautions.gather("Code", "The code could not be written"):
        sections.append(Section("Code to repeat this study", [Code(script(record))], order=90, anchor="code"))
    return render(
        sections, title=record.title, author=record.author, simulated=bool(dataset.data.attrs.get("simulated"))
    )


def _findings(record: Record, assessment: Assessment | None, is_ranked: bool, omissions: list[str]) -> Section:
    dataset = record.dataset
    assert dataset
    files = ", ".join(source.name for source in dataset.sources)
    roles = {**dataset.roles, "target": record.fit.target.name} if record.fit else dataset.roles
    parts: list[Any] = [table_facts(dataset.data, roles, files, record.current)]
    if assessment:
        parts += verdict_parts(assessment)
    elif record.fit:
        parts.append(Finding("The model could not be assessed on this table: see the cautions.", ok=False))
    elif is_ranked:
        parts.append(Finding(_NO_MODEL, ok=False))
    if not is_ranked:
        reason = "see the cautions" if roles["target"] else "no column has been named as the count of crashes"
        parts.append(Finding(f"The sites could not be ranked: {reason}.", ok=False))
    if omissions:
        parts.append(Finding(" ".join(omissions), ok=False))
    if flagged := sum(note.startswith("Caution:") for note in record.notes):
        parts.append(
            Finding(f"Read the {'caution' if flagged == 1 else 'cautions'} under “How each choice was made”.", ok=False)
        )
    if dataset.steps:
        parts += [
            Heading("Steps taken"),
            Items([explained_step(step, dataset) for step in dataset.steps], numbered=True),
        ]
    return Section("Findings", parts, order=0)
