"""How a fit shows itself in a terminal and in a notebook."""

from collections.abc import Mapping
from html import escape
from typing import Any, Protocol

import pandas as pd

from .._words import number

_MOST_LINES = 60


class _Summarised(Protocol):
    @property
    def model(self) -> object: ...
    @property
    def stats(self) -> Mapping[str, Any]: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    @property
    def citation(self) -> str: ...
    @property
    def equation(self) -> str: ...
    def _tables(self) -> dict[str, pd.DataFrame]: ...


def stats_line(stats: Mapping[str, Any]) -> str:
    """Write a fit's statistics on one line."""
    return ", ".join(f"{name} = {number(v, 6) if isinstance(v, float) else v}" for name, v in stats.items())


def _equation(fit: _Summarised) -> str:
    lines = fit.equation.splitlines()
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"… {len(lines) - _MOST_LINES:,} more lines in fit.equation"]
    return "\n".join(lines)


def summary_text(fit: _Summarised) -> str:
    """Write the model, its equation, tables, statistics and cautions as plain text."""
    tables = [f"{title}\n{table.to_string(float_format=number, max_rows=40)}" for title, table in fit._tables().items()]
    notes = "\n".join(f"Note: {note}" for note in fit.notes)
    return "\n\n".join(
        filter(None, [repr(fit.model), fit.citation, _equation(fit), *tables, stats_line(fit.stats), notes])
    )


def summary_html(fit: _Summarised) -> str:
    """Write the same as HTML, in which a user's text stays text."""
    tables = "".join(
        f"<p><b>{escape(title)}</b></p>{table.to_html(float_format=number, max_rows=40, border=0, na_rep='')}"
        for title, table in fit._tables().items()
    )
    notes = "".join(f"<li>{escape(note)}</li>" for note in fit.notes)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><code>{escape(repr(fit.model))}</code></p>'
        f'<p>{escape(fit.citation)}</p><pre style="white-space:pre-wrap">{escape(_equation(fit))}</pre>'
        f"{tables}<p>{escape(stats_line(fit.stats))}</p><ul>{notes}</ul></div>"
    )
