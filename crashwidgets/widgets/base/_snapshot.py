"""A widget as plain data, from which js/src/offline.ts draws its view with no kernel."""

import os
from collections.abc import Iterator
from typing import Any

import anywidget

from ..._errors import DataError, collect_warnings
from ...export._live_page import Snapshot, live_page
from ...files._write import write_atomically
from ._jobs import STATE
from ._widget import Widget, reference
from ._wire import wire

_VERSION = 1


def snapshot(widget: Widget) -> Snapshot:
    """Give a widget's traits and its children's, as they are now.

    A widget that normally sends things on demand defines ``_offline_traits()``, which gives the traits to save in
    place of its present ones, or raises a `DataError` if it cannot work without Python.
    """
    with STATE, collect_warnings():
        widgets = {reference(each): _traits(each) for each in _family(widget)}
    return {"version": _VERSION, "root": reference(widget), "widgets": widgets}


def save_page(widget: Widget, path: str | os.PathLike[str], title: str) -> None:
    """Write a widget as one page that works offline, once its background work has ended."""
    widget.wait()
    if widget._content is None:
        raise DataError(f"There is nothing to save. {widget.error or widget._empty}")
    write_atomically(path, live_page(snapshot(widget), title))


def _family(widget: Widget) -> Iterator[Widget]:
    yield widget
    for child in widget._children():
        yield from _family(child)


def _traits(widget: Widget) -> dict[str, Any]:
    unwanted = {*anywidget.AnyWidget.class_trait_names(), "_bundle", "_esm", "_css", "_anywidget_id"}
    traits = {name: value for name, value in widget.get_state().items() if name not in unwanted}
    return {**traits, "_job": {}, **wire(getattr(widget, "_offline_traits", dict)())}
