"""The static views of our widgets inside an ipywidgets container, for a notebook that a program runs.

With a browser, the JupyterLab extension saves them instead, since it also sees what enters a container later.
"""

import functools
import sys
from collections.abc import Iterator
from typing import Any

import ipywidgets

from ._hosts import SAVED_VIEW


@functools.cache
def show_containers_statically() -> None:
    """Have IPython display a container that holds our views as those views. Other containers stay as they are."""
    formatter = sys.modules["IPython"].get_ipython().display_formatter.mimebundle_formatter
    for kind in (ipywidgets.Box, ipywidgets.Output):
        formatter.for_type(kind, _bundle)


def _bundle(container: ipywidgets.Widget) -> Any:
    if not (outputs := list(_outputs(container))):
        return container._repr_mimebundle_()
    return {
        "text/plain": f"{type(container).__name__}: run this cell in JupyterLab to use it.",
        "text/html": "".join(output["text/html"] for output in outputs),
        SAVED_VIEW: {"root": container.model_id, "views": [output[SAVED_VIEW] for output in outputs]},
    }


def _outputs(widget: ipywidgets.Widget) -> Iterator[dict[str, Any]]:
    if isinstance(widget, ipywidgets.Box):
        for child in widget.children:
            yield from _outputs(child)
    elif isinstance(widget, ipywidgets.Output):
        found = (output.get("data", {}) for output in widget.outputs)
        yield from (data for data in found if SAVED_VIEW in data and "views" not in data[SAVED_VIEW])
    elif hasattr(widget, "_saved_output"):
        widget.wait()
        yield widget._saved_output()
