"""Views that work inside a report without Python."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..._errors import DataError
from ._section import Aside, Live, Section

HOLDS = (
    "A live view stores its model, the range of each input, and the values of the sites that it shows. A "
    "random-effects model also names every site."
)


def live_section(views: Sequence[Any]) -> Section:
    """Give views a section of their own, which says what data they hold."""
    lead = ["These views work in this file, without Python or a network. They are not printed.", Aside(HOLDS)]
    return Section("Explore the model", [*lead, *map(_live, views)], order=55, anchor="live")


def _live(view: Any) -> Live:
    """Widgets lie above this room. Going through a view's own page also keeps its promise of what data it holds."""
    if not hasattr(view, "save_html"):
        raise DataError(f"live= takes views such as cw.TreeView and cw.WhatIf, not {type(view).__name__}.")
    with tempfile.TemporaryDirectory() as folder:
        view.save_html(page := Path(folder, "view.html"))
        return Live.of_page(page.read_text(encoding="utf-8"))
