"""What a report is made of: sections, each a list of parts. Only `Html` is written without escaping."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._words import count, number
from ...models._progress import checkpoint
from .._live_page import Snapshot
from .._svg import draw, specification
from .._tables import flatten, is_p_value, label_text

_LONGEST_CELL = 1_500
# DejaVu Sans Bold, the widest font that a system is likely to fall back on, has digits 0.7 em wide.
_EMS_A_LETTER = 0.7
_EMS_OF_PADDING = 0.9
_MOST_EMS_UPRIGHT = 71
LONGEST_WORD = 16


@dataclass(frozen=True)
class Section:
    """A titled part of a report. A lower `order` comes first, and `cautions` join the report's own list.

    Besides the classes below, a part may be a sentence, a DataFrame or an Altair chart. None and "" are skipped.
    """

    title: str
    parts: Sequence[Any]
    order: int = 30
    cautions: Sequence[str] = ()
    anchor: str = ""

    @property
    def id(self) -> str:
        return self.anchor or re.sub(r"\W+", "-", self.title.lower())


@dataclass(frozen=True)
class Heading:
    """A heading inside a section."""

    text: str


@dataclass(frozen=True)
class Finding:
    """A sentence that stands out: as a result or, unless `ok`, as a warning."""

    text: str
    ok: bool = True


@dataclass(frozen=True)
class Aside:
    """Small print."""

    text: str


@dataclass(frozen=True)
class Code:
    """Text that keeps its spacing: Python, or an equation."""

    text: str
    is_equation: bool = False


@dataclass(frozen=True)
class Items:
    """A list of sentences."""

    texts: Sequence[str]
    numbered: bool = False


@dataclass(frozen=True)
class Facts:
    """A row of short values, each under its name."""

    values: Mapping[str, str]


@dataclass(frozen=True)
class Html:
    """Markup that is written as it is, so its maker must escape any user's text. Scripts in it do not run."""

    markup: str


@dataclass(frozen=True)
class Live:
    """A view that works in the report without Python."""

    snapshot: Snapshot

    @classmethod
    def of_page(cls, page: str) -> "Live":
        """Take the view out of a page that `save_html` wrote. Its data hold no "<"."""
        data = page.partition('<div class="cw-live"><script type="application/json">')[2].partition("<")[0]
        return cls(json.loads(data))


@dataclass(frozen=True)
class Table:
    """A table as text. `numeric` marks the columns to align right, and `note` says if rows were cut."""

    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    note: str = ""
    # Whether the first cell of each row is that row's heading.
    row_headings: bool = False

    @property
    def ems(self) -> int:
        """The least width, in ems of the widest usual font, at which no number or short word has to be broken."""
        columns = zip(self.headings, *self.rows, strict=True)
        longest = [max((len(word) for text in column for word in text.split()), default=0) for column in columns]
        return math.ceil(sum(_EMS_A_LETTER * min(letters, LONGEST_WORD) + _EMS_OF_PADDING for letters in longest))

    @property
    def is_wide(self) -> bool:
        """Whether the table would print at under 7 points on an upright page, so that its pages are turned."""
        return self.ems > _MOST_EMS_UPRIGHT

    @classmethod
    def of(cls, table: pd.DataFrame, most: int = 60, noun: str = "row") -> "Table":
        """Write the first rows of a table, without its empty columns."""
        flat = flatten(table.head(most).dropna(axis="columns", how="all"))
        labels = flat.shape[1] - table.head(most).notna().any().sum()
        columns = [
            [label_text(value) if i < labels else named_text(name, value) for value in column.tolist()]
            for i, (name, column) in enumerate(flat.items())
        ]
        return cls(
            headings=[name if i < labels else name.replace("_", " ") for i, name in enumerate(flat.columns)],
            numeric=[i >= labels and dtype.kind in "iuf" for i, dtype in enumerate(flat.dtypes)],
            rows=[list(row) for row in zip(*columns, strict=True)],
            note=f"The first {most} of {count(len(table), noun)}." if len(table) > most else "",
        )


@dataclass(frozen=True)
class Rules:
    """A tree's rules. An equation is too long for a column, so each rule is a paragraph."""

    table: Table


@dataclass(frozen=True)
class Figure:
    """A chart, drawn now if vl-convert is installed and otherwise by the reader's browser."""

    svg: str
    spec: dict[str, Any] | None
    caption: str

    @classmethod
    def of(cls, chart: Any, caption: str = "") -> "Figure":
        """Prepare a chart for the page."""
        checkpoint(None, "Drawing charts")
        spec = specification(chart)
        try:
            # A description of every point would treble the size of the file.
            return cls(draw({**spec, "config": {**spec.get("config", {}), "aria": False}}), None, caption)
        except ImportError:
            return cls("", spec, caption)


def named_text(name: object, value: object, digits: int = 4) -> str:
    """Write a value of the column or statistic `name`. A p-value is never 0, however small it is."""
    if is_p_value(name) and isinstance(value, float | np.floating) and value < 1e-4:
        return "<0.0001"
    return cell_text(value, digits)


def cell_text(value: object, digits: int = 4) -> str:
    """Write a value for a table: a few significant digits, and nothing for what is missing."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else number(float(value), digits).replace("-", "−")
    text = "" if value is None or value is pd.NA else label_text(value)
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + " …"
