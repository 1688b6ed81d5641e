"""The calculator's columns of formulas, each written once and repeated for every site."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from ._book import Book

# Stands for the site's own row number in a formula.
ROW = "§"
# The row of the headings, from 0. A term's coefficient stands just above its heading.
HEADINGS = 3
# Excel allows 8,192 characters in a formula. A longer part than this gets a column of its own.
_LONGEST_PART = 1_500


@dataclass(frozen=True)
class Formula:
    """A value as a formula. It is missing where any of the cells in `gaps` is empty, and `text` then means nothing.

    A statement counts places from 0 and a sheet from 1, so the text of a place is one more than its number.
    """

    text: str
    gaps: tuple[str, ...] = ()
    is_place: bool = False

    @property
    def number(self) -> str:
        """The statement's own value."""
        return f"({self.text}-1)" if self.is_place else self.text

    @property
    def place(self) -> str:
        """The value as a place counted from 1."""
        return self.text if self.is_place else f"({self.text}+1)"

    @property
    def present(self) -> str:
        """The number, or an error where it is missing."""
        return self.unless_missing(self.number, "NA()")

    def unless_missing(self, formula: str, otherwise: str) -> str:
        """Write a formula that gives way to another where this value is missing."""
        lengths = "*".join(f"LEN({gap})" for gap in self.gaps)
        return f"IF({lengths}=0,{otherwise},{formula})" if self.gaps else formula


@dataclass(frozen=True)
class Step:
    """A column of working. A term of a regression has its `coefficient` above its heading."""

    heading: str
    formula: str
    coefficient: float | None = None


class Grid:
    """Collects the calculator's working, and writes the lists that it looks things up in.

    Users' text reaches a formula only as the address of a cell.
    """

    def __init__(self, book: Book, inputs: Sequence[str], first_step: int) -> None:
        self.book = book
        self.inputs = {name: cell(column) for column, name in enumerate(inputs, 1)}
        self.steps: list[Step] = []
        self.first_step = first_step
        self._lists: dict[tuple[object, ...], str] = {}

    def add(self, heading: str, formula: str, coefficient: float | None = None) -> str:
        """Add a column of working, and give its cell."""
        self.steps.append(Step(heading, formula, coefficient))
        return cell(self.first_step + len(self.steps) - 1)

    def listed(self, heading: str, values: Sequence[object]) -> str:
        """Put a list on the sheet of lists, once, and give its address."""
        key = (heading, *values)
        if key not in self._lists:
            self._lists[key] = self.book.column(self._list_sheet, len(self._lists), heading, values)
        return self._lists[key]

    def keep(self, heading: str, value: Formula) -> Formula:
        """Give a value a column, which is empty where the value is missing."""
        kept = self.add(heading, value.unless_missing(value.text, '""'))
        return Formula(kept, (kept,) if value.gaps else (), value.is_place)

    def shorten(self, value: Formula) -> Formula:
        """Give a value a column if its formula is too long to be built on."""
        return self.keep("part of a term", value) if len(value.present) > _LONGEST_PART else value

    def coefficients(self, cells: Sequence[str]) -> str:
        """Write the address of the coefficients above these terms."""
        return span(cells).replace(ROW, f"${HEADINGS}")

    @functools.cached_property
    def _list_sheet(self) -> Any:
        return self.book.sheet("Lists")


def gaps_of(values: Iterable[Formula]) -> tuple[str, ...]:
    """Give the cells whose emptiness makes any of these values missing."""
    return tuple(dict.fromkeys(gap for value in values for gap in value.gaps))


def cell(column: int) -> str:
    """Write the address of a column's cell in the site's own row."""
    return f"{xl_col_to_name(column)}{ROW}"


def span(cells: Sequence[str]) -> str:
    """Write the address of neighbouring cells."""
    return f"{cells[0]}:{cells[-1]}"


def literal(value: float) -> str:
    """Write a number in full."""
    text = repr(float(value)).upper().removesuffix(".0")
    return f"({text})" if text.startswith("-") else text
