"""A report's parts -> one HTML file that needs nothing else. All text goes through the template's escaping."""

import datetime
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from ... import __version__
from ..._words import count, number
from ...models._progress import checkpoint
from .._svg import draw, specification
from .._tables import flatten, label_text

_FOLDER = Path(__file__).parent
_LONGEST_CELL = 1_500
# DejaVu Sans Bold, the widest font that a system is likely to fall back on, has digits 0.7 em wide.
_EMS_A_LETTER = 0.7
_EMS_OF_PADDING = 0.9
_LONGEST_WORD = 24


@dataclass(frozen=True)
class Table:
    """A table as text. `numeric` marks the columns to align right, and `note` says if rows were cut."""

    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    note: str

    @property
    def ems(self) -> int:
        """The least width, in ems of the widest usual font, at which no word or number has to be broken."""
        columns = zip(self.headings, *self.rows, strict=True)
        longest = [max((len(word) for text in column for word in text.split()), default=0) for column in columns]
        return math.ceil(sum(_EMS_A_LETTER * min(letters, _LONGEST_WORD) + _EMS_OF_PADDING for letters in longest))

    @classmethod
    def of(cls, table: pd.DataFrame, most: int = 60, noun: str = "row") -> "Table":
        """Write the first rows of a table, without its empty columns."""
        flat = flatten(table.head(most).dropna(axis="columns", how="all"))
        labels = flat.shape[1] - table.head(most).notna().any().sum()
        columns = [
            [label_text(value) if i < labels else cell_text(value) for value in column.tolist()]
            for i, (_, column) in enumerate(flat.items())
        ]
        return cls(
            headings=[name if i < labels else name.replace("_", " ") for i, name in enumerate(flat.columns)],
            numeric=[i >= labels and dtype.kind in "iuf" for i, dtype in enumerate(flat.dtypes)],
            rows=[list(row) for row in zip(*columns, strict=True)],
            note=f"The first {most} of {count(len(table), noun)}." if len(table) > most else "",
        )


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


def cell_text(value: object, digits: int = 4) -> str:
    """Write a value for a table: a few significant digits, and nothing for what is missing."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else number(float(value), digits).replace("-", "−")
    text = "" if value is None or value is pd.NA else label_text(value)
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + " …"


def render(figures: list[Figure], **parts: Any) -> bytes:
    """Fill the template. Vega is included only if some figure is still to be drawn."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["cell"] = cell_text
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    needs_vega = any(figure.spec for figure in figures)
    page = environment.get_template("report.html.jinja").render(
        **parts,
        vega=(_FOLDER.parents[1] / "static" / "vega.js").read_text(encoding="utf-8") if needs_vega else "",
        version=__version__,
        today=datetime.date.today().isoformat(),
    )
    return page.encode(errors="replace")
