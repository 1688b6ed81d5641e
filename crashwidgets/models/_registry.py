"""The model and fit classes that exist. A new one is found without an entry in any list."""

import functools
import importlib
import pkgutil
from typing import Any

from ._model import Model


@functools.cache
def _import_models() -> None:
    package = importlib.import_module(__package__)
    for module in pkgutil.walk_packages(package.__path__, f"{__package__}."):
        importlib.import_module(module.name)


def subclasses(base: type) -> list[Any]:
    """Find every model class or fit class. Ours come last, so that a name always means ours if we have one."""
    _import_models()
    found: list[Any] = base.__subclasses__()
    for child in found:
        found += [grandchild for grandchild in child.__subclasses__() if grandchild not in found]
    return sorted(found, key=is_ours)


def is_ours(cls: type) -> bool:
    """Tell a class of this package from one that a user has written."""
    return cls.__module__.startswith("crashwidgets.")


def model_classes() -> dict[str, type[Model]]:
    """Give the models that can be fitted and have a title of their own, by class name."""
    return {cls.__name__: cls for cls in subclasses(Model) if vars(cls).get("title") and not cls.__abstractmethods__}


def model_code(model: Model) -> str:
    """Write the expression that builds a model. A user's own class is named bare, as their code must define it."""
    return f"cw.{model!r}" if is_ours(type(model)) else repr(model)
