"""A widget as plain data, from which js/src/offline.ts draws its view with no kernel."""

import contextlib
import functools
import json
import os
import re
from collections.abc import Callable, Collection
from typing import Any

import anywidget
import ipywidgets

from ..._errors import DataError, FitError, collect_warnings
from ...export._live_page import Snapshot, live_page
from ...files._write import write_atomically
from ._jobs import STATE
from ._widget import Widget, reference
from ._wire import wire

_VERSION = 1
_MOST_SAVED_CHARACTERS = 500_000
# The views whose controls are answered in the browser, or that disable their own.
_NEED_NO_KERNEL = {"ChartView", "MapView", "RegressionView", "TreeView", "WhatIf", "Workbench"}


def snapshot(widget: Widget) -> Snapshot:
    """Give a widget's traits and those of the widgets that they refer to, as they are now.

    A widget that normally sends things on demand defines ``_offline_traits()``, which gives the traits to save in
    place of its present ones, or raises a `DataError` if it cannot work without Python.
    """
    return _gather(widget, _traits)


def saved_view(widget: Widget, hidden: Collection[Widget]) -> Snapshot:
    """Give what is on the screen, for a notebook to keep. A view that needs Python is marked ``_frozen``.

    To stay small, it first gives up working without Python, and then gives up the views for the static HTML.
    """
    for working in (True, False):
        saved = _gather(widget, functools.partial(_saved_traits, working=working), hidden)
        if len(json.dumps(saved, separators=(",", ":"))) <= _MOST_SAVED_CHARACTERS:
            return saved
    return {**saved, "widgets": {}}


def _gather(widget: Widget, describe: Callable[[Widget], dict[str, Any]], hidden: Collection[Widget] = ()) -> Snapshot:
    widgets: dict[str, dict[str, Any]] = {}
    waiting = [widget]
    with STATE, collect_warnings():
        while waiting:
            traits = widgets[reference(waiting[-1])] = describe(waiting[-1])
            waiting[-1:] = [one for one in _referred_to(traits) if reference(one) not in widgets and one not in hidden]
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
    return {**_present_traits(widget), **wire(getattr(widget, "_offline_traits", dict)())}


def _present_traits(widget: Widget) -> dict[str, Any]:
    unwanted = {*anywidget.AnyWidget.class_trait_names(), "_bundle", "_id", "_esm", "_css", "_anywidget_id"}
    return {**wire({name: value for name, value in widget.get_state().items() if name not in unwanted}), "_job": {}}


def _saved_traits(widget: Widget, working: bool) -> dict[str, Any]:
    if working and widget.get_state("_view")["_view"] in _NEED_NO_KERNEL:
        with contextlib.suppress(DataError, FitError):
            return _traits(widget)
    return {**_present_traits(widget), "_frozen": True}
