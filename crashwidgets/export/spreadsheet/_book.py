"""A workbook in which a user's text is always text, and only our own formulas are formulas."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from ..._words import count
from ...models._progress import checkpoint
from .._tables import flatten, label_text

MOST_ROWS = 50_000
# XML has no place for these. A control character is shown by its Unicode picture, so that names stay distinct.
_UNWRITABLE = {code: 0x2400 + code for code in range(32) if chr(code) not in "\t\n\r"}
_UNWRITABLE |= dict.fromkeys([*range(0xD800, 0xE000), 0xFFFE, 0xFFFF], 0xFFFD)
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "label": {"bold": True, "valign": "top"},
    "note": {"italic": True, "font_color": "#555555"},
    "prose": {"text_wrap": True, "valign": "top", "align": "left"},
    "heading": {"bold": True, "bottom": 1, "bg_color": "#E8EEF3", "text_wrap": True, "valign": "top"},
    "input": {"bg_color": "#FFF8DC"},
    "text input": {"bg_color": "#FFF8DC", "num_format": "@"},
    "result": {"bold": True, "bg_color": "#DDEEF8", "num_format": "0.000", "align": "center"},
    "working": {"font_color": "#666666"},
}


class Formula(float):
    """A number with the formula that gives it. The formula is our own, and never holds a user's text."""

    text: str

    def __new__(cls, value: float, text: str) -> "Formula":
        cell = super().__new__(cls, value)
        cell.text = text
        return cell


class Book:
    """An Excel workbook in memory."""

    def __init__(self) -> None:
        self._content = io.BytesIO()
        self._workbook = xlsxwriter.Workbook(self._content, {"in_memory": True})
        self.styles = {name: self._workbook.add_format(style) for name, style in _STYLES.items()}

    def sheet(self, title: str) -> Any:
        """Add a sheet, under the nearest name that Excel allows and that is still free."""
        name = stem = re.sub(r"[\[\]:*?/\\'\s]", " ", title.translate(_UNWRITABLE))[:31].strip()
        taken = {sheet.name.casefold() for sheet in self._workbook.worksheets()}
        for i in range(2, len(taken) + 2):
            name = f"{stem[:27]} {i}" if name.casefold() in taken else name
        return self._workbook.add_worksheet(name)

    def put(self, sheet: Any, row: int, column: int, value: object, style: str = "") -> None:
        """Write a number, a truth value, a blank for a missing value, and anything else as text."""
        if isinstance(value, Formula):
            sheet.write_formula(row, column, value.text, self.styles.get(style), float(value))
            return
        look = self.styles.get(style)
        if isinstance(value, bool | np.bool_):
            sheet.write_boolean(row, column, bool(value), look)
        elif isinstance(value, int | np.integer) and abs(int(value)) < 10**15:
            sheet.write_number(row, column, value, look)
        elif isinstance(value, float | np.floating) and math.isfinite(value):
            sheet.write_number(row, column, float(value), look)
        elif value is None or value is pd.NA or value is pd.NaT or value != value:
            sheet.write_blank(row, column, None, look)
        elif (text := _writable(label_text(value)[:32_000])).startswith("<r>"):
            # XlsxWriter would take such text for its own markup.
            sheet.write_rich_string(row, column, "<", "r", text[2:], *filter(None, [look]))
        else:
            sheet.write_string(row, column, text, look)

    def table(self, title: str, table: pd.DataFrame, notes: Iterable[str] = ()) -> None:
        """Add a sheet that holds a table from its first cell, with any notes to its right."""
        checkpoint(None, f"Writing {title}")
        sheet, flat, notes = self.sheet(title), flatten(table.head(MOST_ROWS)), list(notes)
        if len(table) > MOST_ROWS:
            notes.insert(0, f"The first {MOST_ROWS:,} of {count(len(table), 'row')}. cw.to_csv writes them all.")
        for column, (name, values) in enumerate(flat.items()):
            self.column(sheet, column, str(name), values.tolist())
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(flat), max(flat.shape[1] - 1, 0))
        for row, note in enumerate(notes):
            self.put(sheet, row, flat.shape[1] + 1, note, "note")

    def column(self, sheet: Any, column: int, heading: str, values: Sequence[object]) -> str:
        """Write values under a heading, and give their address."""
        longest = max((len(value) for value in values[:200] if isinstance(value, str)), default=0)
        sheet.set_column(column, column, min(max(12, min(len(heading), 24) + 4, longest + 2), 80))
        self.put(sheet, 0, column, heading, "heading")
        for row, value in enumerate(values, 1):
            self.put(sheet, row, column, value)
        return address(sheet, 1, column, max(len(values), 1), column)

    def name(self, name: str, cells: str) -> str:
        """Name some cells, so that formulas which use them can be read."""
        self._workbook.define_name(name, f"={cells}")
        return name

    def close(self) -> bytes:
        """Finish the workbook and give its content."""
        self._workbook.close()
        return self._content.getvalue()


def _writable(text: str) -> str:
    """Replace what a workbook cannot hold. A line break is always a line feed, as Excel itself stores it."""
    return text if text.isprintable() else re.sub(r"\r\n?", "\n", text).translate(_UNWRITABLE)


def address(sheet: Any, top: int, left: int, bottom: int, right: int) -> str:
    """Write the address of a block of cells as another sheet needs it."""
    return f"'{sheet.name}'!{xl_range_abs(top, left, bottom, right)}"
