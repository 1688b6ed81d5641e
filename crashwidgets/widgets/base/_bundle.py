"""How the built front end reaches the browser: once per kernel, with no network."""

import functools
import hashlib
import os
from importlib import resources
from typing import TypedDict

import anywidget
import traitlets

from ._hosts import marimo_cell


class Bundle(TypedDict):
    id: str
    script: str
    style: str


def static_text(name: str) -> str:
    """Read one of the built files."""
    return (resources.files("crashwidgets") / "static" / name).read_text(encoding="utf-8")


class _Carrier(anywidget.AnyWidget):
    """Holds the bundle and is never shown. As data, not `_esm`, it escapes anywidget's two-second limit on start-up."""

    _esm = static_text("loader.js")
    _bundle = traitlets.Dict().tag(sync=True)


@functools.cache
def _sources() -> Bundle:
    script, style = static_text("vega.js") + static_text("app.js"), static_text("app.css")
    return {"id": hashlib.sha256((script + style).encode()).hexdigest()[:16], "script": script, "style": style}


# marimo closes whatever a cell made when it runs the cell again, so there each cell has a carrier of its own.
_carriers: dict[str | None, _Carrier] = {}


def _carrier() -> _Carrier:
    cell = marimo_cell()
    comm = _carriers[cell].comm if cell in _carriers else None
    if comm is None or getattr(comm, "_closed", False):
        _carriers[cell] = _Carrier(_bundle=_sources())
    return _carriers[cell]


def bundle() -> str | Bundle:
    """Give a reference to the kernel's one copy of the bundle or, for a host that cannot follow it, the bundle."""
    if os.environ.get("CRASHWIDGETS_SELF_CONTAINED"):
        return _sources()
    return f"anywidget:{_carrier().model_id}"
