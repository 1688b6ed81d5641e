"""An Altair chart as Vega-Lite with its data inside it, whatever the notebook's own Altair settings."""

import threading
from typing import Any

import altair as alt

# Altair's setting is one for the process, so two threads that swapped it at once would leave it swapped.
_SETTING = threading.RLock()


def to_vega_lite(chart: Any, *, own: bool = True) -> dict[str, Any]:
    """Describe a chart, with no file written and no server named.

    The tests validate our own charts, which is too slow to do on every view. A user's chart is validated, and held to
    the limit on rows that the user has set in Altair.
    """
    with _SETTING:
        most = None if own else alt.data_transformers.options.get("max_rows", 5000)
        with alt.data_transformers.enable("default", max_rows=most):
            return chart.to_dict(validate=not own)
