"""A view's snapshot -> HTML in which the view works with no Python and no network."""

import base64
import functools
import hashlib
import json
import re
from dataclasses import dataclass
from html import escape
from importlib import resources
from typing import Any, TypedDict

_PAGE_STYLE = """
body { max-width: 1100px; margin: 0 auto; padding: 16px; font: 14px system-ui, sans-serif; --jp-ui-font-size1: 14px }
h1 { margin: 0 0 12px; font-size: 1.4em }
body[data-jp-theme-light="false"] {
  background: #111; color: #eee; --jp-layout-color1: #111; --jp-ui-font-color1: #eee;
  --jp-border-color1: #616161; --jp-border-color2: #424242; --jp-brand-color1: #42a5f5;
}
"""


class Snapshot(TypedDict):
    """The traits of a widget and of those inside it, as strict JSON, each under its reference."""

    version: int
    root: str
    widgets: dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Runtime:
    """What a page needs once, however many fragments it has. `script` goes after them, in a script element."""

    style: str
    script: str

    @property
    def source(self) -> str:
        """The entry for ``script-src`` that lets this script run, and no other."""
        return f"'sha256-{base64.b64encode(hashlib.sha256(self.script.encode()).digest()).decode()}'"


@functools.cache
def runtime() -> Runtime:
    """Give the styles and the script, with Vega, that bring fragments to life."""
    static = resources.files("crashwidgets") / "static"
    style, *scripts = ((static / name).read_text(encoding="utf-8") for name in ("app.css", "vega.js", "page.js"))
    # These can occur only in the script's strings and patterns, where the escape means the same.
    return Runtime(style, re.sub(r"<(?=/?script|!--)", r"\\x3C", "\n".join(scripts), flags=re.IGNORECASE))


def fragment(snapshot: Snapshot) -> str:
    """Write one view for a page that also has the `runtime`. The snapshot is data there, and is never run."""
    data = json.dumps(snapshot, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return (
        f'<div class="cw-live"><script type="application/json">{data}</script>'
        "<noscript>This view needs JavaScript.</noscript></div>"
    )


def live_page(snapshot: Snapshot, title: str) -> bytes:
    """Write one view as a whole page, which may load nothing and run only its own script."""
    shared = runtime()
    policy = (
        f"default-src 'none'; script-src {shared.source}; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
    lines = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{escape(title)}</title>",
        f"<style>{_PAGE_STYLE}{shared.style}</style>",
        '</head>\n<body class="cw-page">',
        f"<main><h1>{escape(title)}</h1>{fragment(snapshot)}</main>",
        f"<script>{shared.script}</script>",
        "</body>\n</html>\n",
    ]
    return "\n".join(lines).encode(errors="replace")
