"""Write js/src/messages.ts and views.ts from the widgets' own declarations, so that each message is defined once.

A widget's messages are its synchronised traits and its ``_do_<action>`` methods. mypy holds the Python side to their
annotations, tsc holds the views to what this writes, and a test fails if the written files are out of date.
"""

import importlib
import inspect
import json
import pkgutil
import types
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import anywidget
import traitlets

import crashwidgets.widgets
from crashwidgets.widgets.base._widget import Deferred, Widget

SOURCE = Path(__file__).resolve().parents[1] / "js/src"
HEADER = "// Written by scripts/make_messages.py from the Python widgets. Do not edit.\n"
PLAIN = {
    str: "string",
    int: "number",
    float: "number",
    bool: "boolean",
    None: "null",
    type(None): "null",
    Any: "unknown",
}
TRAITS = {traitlets.Unicode: str, traitlets.Int: int, traitlets.Float: float, traitlets.Bool: bool}


class Translator:
    """Turns Python annotations into TypeScript types, and collects the named ones that they use."""

    def __init__(self) -> None:
        self.named: dict[str, str] = {}
        self._classes: dict[str, type] = {}

    def translate(self, hint: Any) -> str:
        origin, arguments = typing.get_origin(hint), typing.get_args(hint)
        if typing.is_typeddict(hint):
            return self._name(hint)
        if origin in (types.UnionType, typing.Union):
            return " | ".join(dict.fromkeys(map(self.translate, arguments)))
        if origin is typing.Literal:
            return " | ".join(map(json.dumps, arguments))
        if origin is Deferred:
            return self.translate(arguments[0])
        if origin in (list, Sequence) or (origin is tuple and arguments[-1] is ...):
            return f"Array<{self.translate(arguments[0])}>"
        if origin is tuple:
            return f"[{', '.join(map(self.translate, arguments))}]"
        if origin in (dict, Mapping):
            return f"Record<string, {self.translate(arguments[1])}>"
        if hint not in PLAIN:
            raise TypeError(f"{hint!r} cannot be sent to the browser. Use JSON's own types and TypedDicts.")
        return PLAIN[hint]

    def _name(self, cls: Any) -> str:
        name = cls.__name__
        if name not in self._classes:
            self._classes[name] = cls
            optional, hints = cls.__optional_keys__, typing.get_type_hints(cls)
            fields = {key + ("?" if key in optional else ""): self.translate(hint) for key, hint in hints.items()}
            self.named[name] = block(fields)
        elif self._classes[name] is not cls:
            raise TypeError(f"Two messages are called {name}. Rename the one in {cls.__module__}.")
        return name


def block(fields: Mapping[str, str]) -> str:
    lines = "".join(f"{name}: {kind};\n" for name, kind in fields.items())
    return "{\n" + "".join(f"  {line}\n" for line in lines.splitlines()) + "}" if fields else "Record<string, never>"


def widgets() -> dict[str, type[Widget]]:
    """Find the widgets that have a view of their own, by the view's name."""
    found = {}
    for module in pkgutil.walk_packages(crashwidgets.widgets.__path__, "crashwidgets.widgets."):
        for cls in vars(importlib.import_module(module.name)).values():
            if inspect.isclass(cls) and issubclass(cls, Widget) and "_component" in vars(cls):
                found[cls._component] = cls
    return dict(sorted(found.items()))


def trait_types(cls: type[Widget]) -> dict[str, Any]:
    """Give the type of each trait that is sent: its annotation or, for a plain trait, what the trait allows."""
    hints: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("crashwidgets."):
            hints.update(inspect.get_annotations(base, eval_str=True))
    found = {}
    for name, trait in sorted(cls.class_traits(sync=True).items()):
        if name in anywidget.AnyWidget.class_trait_names():
            continue
        if name in hints:
            found[name] = hints[name]
            continue
        kinds = [kind for trait_class, kind in TRAITS.items() if isinstance(trait, trait_class)]
        if isinstance(trait, traitlets.Enum):
            kinds = [typing.Literal[tuple(trait.values or ())]]  # type: ignore[list-item]
        if not kinds:
            raise TypeError(f"{cls.__name__}.{name} is sent to the browser, so it needs an annotation.")
        found[name] = kinds[0] | None if trait.allow_none else kinds[0]
    return found


def describe(cls: type[Widget], translator: Translator) -> str:
    requests = {}
    for name in dir(cls):
        if name.startswith("_do_"):
            hints = typing.get_type_hints(getattr(cls, name))
            result = translator.translate(hints.pop("return"))
            arguments = {key: translator.translate(hint) for key, hint in hints.items() if hint is not memoryview}
            requests[name.removeprefix("_do_")] = block({"args": block(arguments), "result": result})
    traits = {name: translator.translate(hint) for name, hint in trait_types(cls).items()}
    return block({"traits": block(traits), "requests": block(requests)})


def files() -> dict[str, str]:
    """Give the content of each written file, by its name."""
    found, translator = widgets(), Translator()
    described = block({name: describe(cls, translator) for name, cls in found.items()})
    named = "".join(f"\nexport type {name} = {body};\n" for name, body in sorted(translator.named.items()))
    # A view lies in the folder that is named as its widget's sub-room.
    imports = "".join(f'import {{ {n} }} from "./views/{c.__module__.split(".")[2]}/{n}";\n' for n, c in found.items())
    views = "".join(f"  {name},\n" for name in found)
    return {
        "messages.ts": f"{HEADER}{named}\nexport type Widgets = {described};\n",
        "views.ts": f"{HEADER}{imports}\nexport const views = {{\n{views}}};\n",
    }


if __name__ == "__main__":
    for file, content in files().items():
        (SOURCE / file).write_text(content, encoding="utf-8")
