"""Numbers that a spreadsheet works out again when their inputs change."""

from typing import Any

from ._book import Book


class Formula(float):
    """A number with the formula that gives it. The formula is our own, and never holds a user's text."""

    text: str

    def __new__(cls, value: float, text: str) -> "Formula":
        cell = super().__new__(cls, value)
        cell.text = text
        return cell


class LiveBook(Book):
    """A workbook whose tables may hold a `Formula`."""

    def put(self, sheet: Any, row: int, column: int, value: object, style: str = "") -> None:
        if isinstance(value, Formula):
            sheet.write_formula(row, column, value.text, self.styles.get(style), float(value))
        else:
            super().put(sheet, row, column, value, style)
