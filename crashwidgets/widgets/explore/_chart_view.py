"""Any Altair chart, drawn with the bundled Vega."""

import base64
from html import escape
from typing import Any, TypedDict

from ..._errors import DataError
from ...charts._style import _CONFIG
from ...charts._vega_lite import to_vega_lite
from ...export._svg import draw
from ..base._widget import Widget, output
from ..base._wire import Spec


class ChartContent(TypedDict):
    spec: Spec
    label: str


class _ChartView(Widget):
    _content: ChartContent = output()

    _component = "ChartView"

    def __init__(self, content: ChartContent) -> None:
        super().__init__(_content=content)
        self._start()

    def _fallback(self) -> str:
        try:
            svg = draw({**self._content["spec"], "background": "white"}, allowed_base_urls=[])
        except (ImportError, ValueError):
            return ""
        source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
        return f'<img alt="{escape(self._content["label"])}" src="{source}">'


def show(chart: Any) -> Widget:
    """Show an Altair chart without a network, in the colours of JupyterLab's theme.

    Examples
    --------
    >>> import altair as alt, crashwidgets as cw
    >>> view = cw.show(alt.Chart(cw.datasets.load_highways()).mark_point().encode(x="aadt", y="crashes"))
    """
    import altair as alt

    if not isinstance(chart, alt.TopLevelMixin):
        raise DataError(f"show takes an Altair chart, not {type(chart).__name__}. Those of cw.charts draw results.")
    try:
        spec = to_vega_lite(chart, own=False)
    except alt.MaxRowsError:
        raise DataError("The chart has over 5,000 rows. Sample or aggregate the table before you chart it.") from None
    own = spec.get("config", {})
    shared = {key: {**value, **own[key]} for key, value in _CONFIG.items() if isinstance(value, dict) and key in own}
    spec["config"] = {**_CONFIG, **own, **shared}
    title = spec.get("title", "")
    label = (title.get("text") if isinstance(title, dict) else title) or "Chart"
    return _ChartView({"spec": spec, "label": label if isinstance(label, str) else " ".join(label)})
