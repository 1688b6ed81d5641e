"""Write docs/api.md from the public names' signatures and docstrings."""

import inspect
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

Every public name, after `import crashwidgets as cw`. `help(cw.NAME)` gives its arguments, formula and an example.
`scripts/make_api_reference.py` writes this page.
"""


def public_names() -> Iterator[tuple[str, Any]]:
    for name in dir(cw):
        value = getattr(cw, name)
        if inspect.ismodule(value):
            yield from ((f"{name}.{inner}", getattr(value, inner)) for inner in sorted(value.__all__))
        else:
            yield name, value


def row(name: str, value: Any) -> str:
    summary = " ".join((inspect.getdoc(value) or "").split("\n\n")[0].split()).replace("``", "`").replace("|", "\\|")
    if callable(value) and not (inspect.isclass(value) and (issubclass(value, Exception) or inspect.isabstract(value))):
        signature = inspect.signature(value.__init__ if inspect.isclass(value) else value)
        bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
        name += str(inspect.Signature(bare)).replace(repr(1 / 3), "1/3")
    return f"| `{name}` | {summary} |"


def members(cls: type, prefix: str) -> list[str]:
    own = {name: getattr(cls, name) for name in vars(cls) if not name.startswith("_")}
    return [
        row(f"{prefix}.{name}", value)
        for name, value in own.items()
        if inspect.isroutine(value) or isinstance(value, property)
    ]


def reference() -> str:
    rows: dict[str, list[str]] = {layer: [] for layer in SECTIONS}
    for name, value in public_names():
        room = "extending" if name.startswith("extending.") else value.__module__.split(".")[1]
        rows[room].append(row(name, value))
    rows["study"] += members(cw.Study, "study")
    rows["models"] += members(cw.Model, "model") + members(cw.Fit, "fit")
    tables = [
        "\n".join([f"## {title}\n", "| Name | What it does |", "|---|---|", *rows[layer]])
        for layer, title in SECTIONS.items()
    ]
    return "\n".join([INTRODUCTION, "\n\n".join(tables), ""])


if __name__ == "__main__":
    (Path(__file__).resolve().parents[1] / "docs/api.md").write_text(reference(), encoding="utf-8")
