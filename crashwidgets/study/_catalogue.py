"""The kinds of step and of analysis, and how one is written in a saved study."""

import dataclasses
import importlib
import pkgutil
from collections.abc import Mapping, Sequence
from typing import Any

from ..models._json import plain
from ._source import Source


def kinds_of(base: type) -> dict[str, Any]:
    """Find the classes beside `base` that extend it, by their `kind`, so that a new one needs no entry in a list."""
    package = importlib.import_module(base.__module__.rpartition(".")[0])
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    children: list[Any] = base.__subclasses__()
    return {child.kind: child for child in children}


def to_json(item: Any, sources: Sequence[Source]) -> dict[str, Any]:
    """Describe a step or an analysis. A table that it holds is given by its position among the study's sources."""
    fields = {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
    return {
        "kind": item.kind,
        "settings": plain({name: value for name, value in fields.items() if not isinstance(value, Source)}),
        "sources": {name: sources.index(value) for name, value in fields.items() if isinstance(value, Source)},
    }


def from_json(saved: Mapping[str, Any], base: type, sources: Sequence[Source]) -> Any:
    """Rebuild a step or an analysis, which checks its own settings."""
    tables = {name: sources[position] for name, position in saved["sources"].items()}
    return kinds_of(base)[saved["kind"]](**saved["settings"], **tables)
