"""A report's sections -> one HTML file that needs nothing else. All text goes through the template's escaping."""

import dataclasses
import datetime
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import altair as alt
import jinja2
import pandas as pd

from ... import __version__
from .._live_page import fragment, runtime
from .._svg import printable
from ._section import LONGEST_WORD, Figure, Live, Section, Table

_FOLDER = Path(__file__).parent


def render(sections: Iterable[Section], *, title: str | None, author: str | None, simulated: bool) -> bytes:
    """Fill the template. A script is included only for a live view, or a figure that is still to be drawn."""
    ready = [
        dataclasses.replace(section, parts=[_ready(part) for part in section.parts if not _is_blank(part)])
        for section in sorted(sections, key=lambda section: section.order)
    ]
    parts = [part for section in ready for part in section.parts]
    draws = any(isinstance(part, Figure) and part.spec for part in parts)
    live = runtime() if any(isinstance(part, Live) for part in parts) else None
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Markup, which is a subclass, has been made safe already.
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(kind=lambda part: type(part).__name__, fragment=fragment)
    environment.tests["long"] = lambda text: any(len(word) > LONGEST_WORD for word in text.split())
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template("report.html.jinja").render(
        sections=ready,
        title=title or "Crash prediction report",
        author=author,
        simulated=simulated,
        draws=draws,
        live=live,
        vega=(_FOLDER.parents[1] / "static" / "vega.js").read_text(encoding="utf-8") if draws and not live else "",
        version=__version__,
        today=datetime.date.today().isoformat(),
    )
    return page.encode(errors="replace")


def _is_blank(part: Any) -> bool:
    return part is None or (isinstance(part, str) and not part)


def _ready(part: Any) -> Any:
    if isinstance(part, pd.DataFrame):
        return Table.of(part)
    if isinstance(part, alt.TopLevelMixin):
        return Figure.of(part)
    return str(part) if isinstance(part, str) else part
