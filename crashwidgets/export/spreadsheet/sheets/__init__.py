"""The sheets of a study's workbook that come from the study itself. A new file here is found automatically.

A module defines ``sheets(record) -> list[Sheet]``::

    from .._sheet import Sheet

    def sheets(record: Record) -> list[Sheet]:
        programme = record.result(Programme)
        return [] if programme is None else [Sheet("Programme", programme, ["A note beside it."], order=20)]

The record has a table, and holds nothing that is out of date; it may have no fit. The sheets follow the model's own,
by their order. Warnings are listed on the Study sheet, and so is a `DataError` or `FitError`, in place of the sheets.
"""
