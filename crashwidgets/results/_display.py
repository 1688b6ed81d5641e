"""How a result with a sentence and a table shows itself."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape

import pandas as pd

from .._words import number


def as_text(lines: Sequence[str], table: pd.DataFrame, notes: Sequence[str]) -> str:
    """Write sentences, a table and cautions as plain text."""
    blocks = ["\n".join(lines), table.to_string(float_format=number, max_rows=40), *(f"Note: {note}" for note in notes)]
    return "\n\n".join(blocks)


def as_html(lines: Sequence[str], table: pd.DataFrame, notes: Sequence[str]) -> str:
    """Write the same as HTML, in which a user's text stays text."""
    paragraphs = "".join(f"<p>{escape(line)}</p>" for line in lines)
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    grid = table.to_html(float_format=number, max_rows=40, border=0, na_rep="")
    return f'<div class="tex2jax_ignore mathjax_ignore">{paragraphs}{grid}<ul>{items}</ul></div>'


class Shown(ABC):
    """A result that prints as its sentences followed by its table."""

    @abstractmethod
    def _shown(self) -> tuple[list[str], pd.DataFrame]:
        """Give the sentences and the table."""

    def __repr__(self) -> str:
        sentences, table = self._shown()
        return "\n\n".join([*sentences, table.to_string(float_format=number, max_rows=30, min_rows=10)])

    def _repr_html_(self) -> str:
        sentences, table = self._shown()
        text = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
        rows = table.to_html(float_format=number, max_rows=30, border=0, na_rep="")
        return f'<div class="tex2jax_ignore mathjax_ignore">{text}{rows}</div>'
