"""The sections of a study's report that come from the study itself. A new file here is found automatically.

A module defines ``section(record) -> Section | None``::

    from .._section import Finding, Section

    def section(record: Record) -> Section | None:
        if (programme := record.result(Programme)) is None:
            return None
        return Section("Treatments", [Finding("12 sites are funded."), "A sentence.", programme], order=20)

The record has a table, and holds nothing that is out of date; it may have no fit. A part is a sentence, a DataFrame,
an Altair chart, or one of the classes in ``_section.py``. Warnings go to the report's cautions, and so does a
`DataError` or `FitError`, in place of the section. The others' orders are: findings 0, ranked sites 10, choices 40,
cautions 45, data 50, models 60, comparison 70, code 90.
"""
