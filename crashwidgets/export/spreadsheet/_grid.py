"""The calculator's columns of formulas, each written once and repeated for every site."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from ._book import Book

# Stands for the site's own row number in a formula.
ROW = "§"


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

    def position(self, text: str, heading: str, names: Sequence[str], exact: bool = False) -> str:
        """Write the place of some text in a list, from 1, or 0. MATCH would read ``*`` and ``?`` as wildcards."""
        listed = self.listed(heading, names if exact else [" ".join(name.split()) for name in names])
        same = f"EXACT({listed},{text})" if exact else f"EXACT(LOWER({listed}),LOWER({text}))"
        return f"SUMPRODUCT({same}*(ROW({listed})-1))"

    @functools.cached_property
    def _list_sheet(self) -> Any:
        return self.book.sheet("Lists")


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
