"""Write docs/api.md from the public names' signatures and docstrings, and give the site its fuller pages."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import crashwidgets as cw

SECTIONS = {
    "study": "Studies",
    "files": "Files",
    "inventory": "Tables of sites",
    "formula": "Derived columns",
    "datasets": "Data sets",
    "models": "Models and fits",
    "published": "Published models",
    "checks": "Checks",
    "comparison": "Comparing and choosing models",
    "explain": "Explaining a fit",
    "safety": "Safety analysis",
    "charts": "Charts",
    "export": "Files for others",
    "widgets": "Widgets",
    "extending": "Adding a model",
    "_errors": "Errors and warnings",
}
INTRODUCTION = """# API reference

This page lists every public name, after `import crashwidgets as cw`. For a name's arguments, formula and example, run
`help(cw.NAME)`, or look under Python in the site that `make docs` builds. `scripts/make_api_reference.py`
writes both from the docstrings.
"""


def public_names() -> Iterator[tuple[str, Any]]:
    for name in dir(cw):
        value = getattr(cw, name)
        if inspect.ismodule(value):
            yield from ((f"{name}.{inner}", getattr(value, inner)) for inner in sorted(value.__all__))
        else:
            yield name, value


def members(cls: type, prefix: str) -> list[tuple[str, Any]]:
    own = {name: getattr(cls, name) for name in vars(cls) if not name.startswith("_")}
    return [
        (f"{prefix}.{name}", value)
        for name, value in own.items()
        if inspect.isroutine(value) or isinstance(value, property)
    ]


def names_by_room() -> dict[str, list[tuple[str, Any]]]:
    rooms: dict[str, list[tuple[str, Any]]] = {room: [] for room in SECTIONS}
    for name, value in public_names():
        room = "extending" if name.startswith("extending.") else value.__module__.split(".")[1]
        rooms[room].append((name, value))
    rooms["study"] += members(cw.Study, "study")
    rooms["models"] += members(cw.Model, "model") + members(cw.Fit, "fit")
    return rooms


def call(name: str, value: Any) -> str:
    """Write a name with its arguments, if it is something that users call."""
    is_class = inspect.isclass(value)
    if not callable(value) or (is_class and (issubclass(value, Exception) or inspect.isabstract(value))):
        return name
    signature = inspect.signature(value.__init__ if is_class else value)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return name + str(inspect.Signature(bare)).replace(repr(1 / 3), "1/3")


def row(name: str, value: Any) -> str:
    summary = " ".join((inspect.getdoc(value) or "").split("\n\n")[0].split()).replace("``", "`").replace("|", "\\|")
    return f"| `{call(name, value)}` | {summary} |"


def reference() -> str:
    tables = [
        "\n".join([f"## {SECTIONS[room]}\n", "| Name | What it does |", "|---|---|", *(row(*each) for each in names)])
        for room, names in names_by_room().items()
    ]
    return "\n".join([INTRODUCTION, "\n\n".join(tables), ""])


def as_markdown(docstring: str) -> str:
    """Turn a NumPy-style docstring's sections into lists, and its examples into blocks of code."""
    opening, *sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    parts = [opening]
    for heading, text in zip(sections[::2], sections[1::2], strict=True):
        is_list = heading in ("Parameters", "Attributes", "Returns", "Raises")
        parts += [f"**{heading}**", _as_list(text) if is_list else text]
    return re.sub(r"^>>> .*(?:\n.+)*", r"\n```pycon\n\g<0>\n```", "\n\n".join(parts), flags=re.MULTILINE)


def _as_list(text: str) -> str:
    items = re.findall(r"^(\S.*)((?:\n +.*)*)", text, re.MULTILINE)
    return "\n".join(f"- `{term.replace('`', '')}` {' '.join(meaning.split())}" for term, meaning in items)


def entry(name: str, value: Any) -> str:
    signature = textwrap.fill(call(name, value), 80, subsequent_indent="    ", break_on_hyphens=False)
    return f"## {name}\n\n```python\n{signature}\n```\n\n{as_markdown(inspect.getdoc(value) or '')}\n"


def full_pages() -> dict[str, str]:
    """Give a Markdown page of whole docstrings for each room."""
    return {
        room: "\n".join([f"# {SECTIONS[room]}\n", *(entry(*each) for each in names)])
        for room, names in names_by_room().items()
    }


if __name__ == "__main__":
    (Path(__file__).resolve().parents[1] / "docs/api.md").write_text(reference(), encoding="utf-8")
