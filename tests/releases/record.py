"""Record a release's public API and the program's numbers. From tests/: python -m releases.record COMMIT."""

import inspect
import json
import sys
from pathlib import Path

import anywidget

import crashwidgets as cw
from releases import program


def public_names():
    for name in dir(cw):
        value = getattr(cw, name)
        if inspect.ismodule(value):
            yield from ((f"{name}.{inner}", getattr(value, inner)) for inner in value.__all__)
        else:
            yield name, value


def parameters(function):
    """List a function's parameters as name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def members(value):
    """Give an object's own public members, with the parameters of those that are methods."""
    inherited = {*dir(anywidget.AnyWidget), *dir(tuple), *dir(Exception)}
    names = [name for name in dir(value) if not name.startswith("_") and name not in inherited]
    found = {name: inspect.getattr_static(value, name) for name in names}
    return {name: parameters(item) if inspect.isfunction(item) else None for name, item in found.items()}


def describe(objects):
    """Give each public name, and each member of the classes and objects, with its parameters."""
    api = {}
    for name, value in [*public_names(), *objects.items()]:
        if inspect.isfunction(value):
            api[name] = parameters(value)
            continue
        is_built = inspect.isclass(value) and not issubclass(value, Exception) and not inspect.isabstract(value)
        api[name] = parameters(value.__init__) if is_built else None
        api.update({f"{name}: {member}": signature for member, signature in members(value).items()})
    return api


if __name__ == "__main__":
    objects, numbers = program.run()
    lines = [
        ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in p.items()) for p in (describe(objects), numbers)
    ]
    Path(__file__).with_name(f"{sys.argv[1]}.json").write_text(
        '{{"api": {{\n{}\n}}, "numbers": {{\n{}\n}}}}\n'.format(*lines)
    )
