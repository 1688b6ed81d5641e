"""A chart as an SVG image."""

import json
import os
import re
from typing import Any

import altair as alt

from .._errors import DataError
from ..charts._vega_lite import to_vega_lite
from ..files._write import write_atomically

# XML has no place for these, and vl-convert ends the whole process when it has to measure one.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# How one of them may be spelt inside a Vega expression, or in data that are given as JSON text.
_ESCAPE = re.compile(r"\\(?:x([0-9a-fA-F]{2})|u([0-9a-fA-F]{4})|u\{([0-9a-fA-F]{1,4})\}|([0-7]{1,3})|(.))")
_EXPRESSIONS = ("expr", "Expr", "calculate", "filter", "test", "signal", "values", "datasets")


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
    return to_vega_lite(chart)


def draw(spec: dict[str, Any], **options: Any) -> str:
    """Draw a Vega-Lite specification, or raise ImportError with the remedy. Nothing else may call vl-convert."""
    try:
        import vl_convert
    except ImportError:
        raise ImportError("Saving a chart as SVG needs vl-convert: pip install vl-convert-python.") from None
    try:
        return vl_convert.vegalite_to_svg(_drawable(spec), **options)
    except ValueError:
        # Shortening a label can cut an emoji or a rare ideograph in half, which vl-convert cannot measure.
        text, found = re.subn("[\U00010000-\U0010ffff]", "\ufffd", json.dumps(_drawable(spec), ensure_ascii=False))
        if not found:
            raise
        return vl_convert.vegalite_to_svg(text, **options)


def printable(text: str) -> str:
    """Show each control character by its Unicode picture, so that names which differ by one stay distinct."""
    return _UNPRINTABLE.sub(lambda found: chr(0x2400 + ord(found[0])) if found[0] < " " else "\ufffd", text)


def _drawable(value: Any, key: str = "") -> Any:
    """Make every text printable. Fields are renamed alike in the data and the encoding, so they still match."""
    if isinstance(value, dict):
        return {
            _drawable(name): _drawable(item, key if key == "datasets" and isinstance(item, str) else str(name))
            for name, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [_drawable(item) for item in value]
    if not isinstance(value, str):
        return value
    return printable(_ESCAPE.sub(_unescaped, value) if key.endswith(_EXPRESSIONS) else value)


def _unescaped(escape: re.Match[str]) -> str:
    """Give the character that an escape stands for if it cannot be printed, and otherwise the escape itself."""
    if escape[5]:
        return {"b": "\b", "f": "\f", "v": "\v"}.get(escape[5], escape[0])
    code = int(escape[4], 8) if escape[4] else int(escape[1] or escape[2] or escape[3], 16)
    # Two surrogates spell one character between them.
    return chr(code) if _UNPRINTABLE.match(chr(code)) and not 0xD800 <= code < 0xE000 else escape[0]
