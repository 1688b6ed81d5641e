"""How a result with a sentence and a table shows itself."""

from abc import ABC, abstractmethod
from html import escape

import pandas as pd

from .._words import number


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
