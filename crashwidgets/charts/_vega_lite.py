"""An Altair chart as Vega-Lite with its data inside it, whatever the notebook's own Altair settings."""

import re
import threading
from typing import Any

import altair as alt

# Altair's setting is one for the process, so two threads that swapped it at once would leave it swapped.
_SETTING = threading.RLock()
_BREAKS_AN_EXPRESSION = re.compile(r"[\\\n\r\u2028\u2029]")
_GUIDES = {
    **dict.fromkeys(["x", "y"], "axis"),
    **dict.fromkeys(["row", "column", "facet"], "header"),
    **dict.fromkeys(["color", "fill", "stroke", "opacity", "shape", "size", "strokeDash", "strokeWidth"], "legend"),
}


def to_vega_lite(chart: Any, *, own: bool = True) -> dict[str, Any]:
    """Describe a chart, with no file written and no server named.

    The tests validate our own charts, which is too slow to do on every view. A user's chart is validated, and held to
    the limit on rows that the user has set in Altair.
    """
    with _SETTING:
        most = None if own else alt.data_transformers.options.get("max_rows", 5000)
        with alt.data_transformers.enable("default", max_rows=most):
            spec = chart.to_dict(validate=not own)
    _escape_titles(spec)
    return spec


def _escape_titles(view: dict[str, Any]) -> None:
    """Escape what Vega-Lite does not, as it pastes a channel's title into the expressions for tooltips and labels.

    An axis, a legend or a header shows its title as plain text, so it is given the title as it was.
    """
    for channel, given in view.get("encoding", {}).items():
        for field in given if isinstance(given, list) else [given]:
            title = field.get("title") if isinstance(field, dict) else None
            if not (isinstance(title, str) and _BREAKS_AN_EXPRESSION.search(title)):
                continue
            field["title"] = " ".join(title.replace("\\", "\\\\").splitlines())
            if (guide := _GUIDES.get(channel)) and field.get(guide, {}) is not None:
                field[guide] = {"title": title, **field.get(guide, {})}
    inner = [view["spec"]] if "spec" in view else []
    for part in inner + [part for key in ("layer", "concat", "hconcat", "vconcat") for part in view.get(key, [])]:
        _escape_titles(part)
