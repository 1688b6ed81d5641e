"""What kind of program the widgets are running in."""

import os
import sys
from typing import Any

# The two kinds of output by which a notebook shows a view.
LIVE_VIEW = "application/vnd.jupyter.widget-view+json"
SAVED_VIEW = "application/vnd.crashwidgets.view+json"


def kernel() -> Any:
    """Give the Jupyter kernel, or None in a script."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None)


def is_unattended() -> bool:
    """Tell whether a program such as nbconvert is running the notebook, so that no browser will reach this kernel."""
    if not hasattr(kernel(), "get_parent") or "JPY_SESSION_NAME" in os.environ:
        return False
    # Voila runs cells as nbconvert does, and then hands the kernel to a browser.
    if any(name.startswith("VOILA_") for name in os.environ):
        return False
    return kernel().get_parent().get("content", {}).get("allow_stdin") is False


def marimo_cell() -> str | None:
    """Give the cell that marimo is running, which owns every widget made in it, or None elsewhere."""
    if "marimo" not in sys.modules or not sys.modules["marimo"].running_in_notebook():
        return None
    from marimo._runtime.context import get_context

    return get_context().cell_id
