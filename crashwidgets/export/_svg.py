"""A chart as an SVG image."""

import os
from typing import Any

import altair as alt

from .._errors import DataError
from ..files._write import write_atomically


def to_svg(chart: Any, path: str | os.PathLike[str]) -> None:
    """Save a chart from ``cw.charts``, or any Altair chart, as SVG. This needs the ``images`` extra.

    Examples
    --------
    >>> import crashwidgets as cw, tempfile
    >>> spf = cw.from_coefficients("crashes ~ shoulder", {"Intercept": 1.0, "shoulder": -0.1})
    >>> chart = cw.charts.cmf_chart(cw.cmf(spf, None, "shoulder", base=0, values=[1, 2]))
    >>> cw.to_svg(chart, tempfile.mkdtemp() + "/shoulders.svg")
    """
    write_atomically(path, draw(specification(chart)).encode())


def specification(chart: Any) -> dict[str, Any]:
    """Give a chart as Vega-Lite with its data inside it, whatever the notebook's Altair settings."""
    if not isinstance(chart, alt.TopLevelMixin):
        raise DataError(f"A chart is needed, not {type(chart).__name__}. Make one with a function of cw.charts.")
    with alt.data_transformers.enable("default", max_rows=None):
        return chart.to_dict(validate=False)


def draw(spec: dict[str, Any]) -> str:
    """Draw a Vega-Lite specification, or raise ImportError with the remedy."""
    try:
        import vl_convert
    except ImportError:
        raise ImportError("Saving a chart as SVG needs vl-convert: pip install vl-convert-python.") from None
    return vl_convert.vegalite_to_svg(spec)
