"""A widget as plain data, from which js/src/offline.ts draws its view with no kernel."""

import json
import os
import re
from typing import Any

import anywidget
import ipywidgets

from ..._errors import DataError, collect_warnings
from ...export._live_page import Snapshot, live_page
from ...files._write import write_atomically
from ._jobs import STATE
from ._widget import Widget, reference
from ._wire import wire

_VERSION = 1


def snapshot(widget: Widget) -> Snapshot:
    """Give a widget's traits and those of the widgets that they refer to, as they are now.

    A widget that normally sends things on demand defines ``_offline_traits()``, which gives the traits to save in
    place of its present ones, or raises a `DataError` if it cannot work without Python.
    """
    widgets: dict[str, dict[str, Any]] = {}
    waiting = [widget]
    with STATE, collect_warnings():
        while waiting:
            traits = widgets[reference(waiting[-1])] = _traits(waiting[-1])
            waiting[-1:] = [child for child in _referred_to(traits) if reference(child) not in widgets]
    return {"version": _VERSION, "root": reference(widget), "widgets": widgets}


def save_page(widget: Widget, path: str | os.PathLike[str], title: str) -> None:
    """Write a widget as one page that works offline, once its background work has ended."""
    widget.wait()
    saved = snapshot(widget)
    traits = saved["widgets"][saved["root"]]
    if traits["_content"] is None:
        raise DataError(f"There is nothing to save. {traits['error'] or traits['_empty']}")
    write_atomically(path, live_page(saved, title))


def _referred_to(traits: dict[str, Any]) -> list[Widget]:
    find = ipywidgets.widget_serialization["from_json"]
    found = [find(f"IPY_MODEL_{name}", None) for name in re.findall(r'"anywidget:([\w-]+)"', json.dumps(traits))]
    return [each for each in found if isinstance(each, Widget)]


def _traits(widget: Widget) -> dict[str, Any]:
    unwanted = {*anywidget.AnyWidget.class_trait_names(), "_bundle", "_esm", "_css", "_anywidget_id"}
    traits = {name: value for name, value in widget.get_state().items() if name not in unwanted}
    return {**traits, "_job": {}, **wire(getattr(widget, "_offline_traits", dict)())}
