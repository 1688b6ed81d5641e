"""The modules of a folder that each add something to a study's report or workbook."""

import importlib
import pkgutil
from collections.abc import Callable
from types import ModuleType
from typing import Any


def functions_in(package: ModuleType, name: str) -> dict[str, Callable[..., Any]]:
    """Find the function `name` in each module of a package, under the module's name in words."""
    modules = {
        found.name.strip("_").replace("_", " "): importlib.import_module(f"{package.__name__}.{found.name}")
        for found in pkgutil.iter_modules(package.__path__)
    }
    return {subject: getattr(module, name) for subject, module in modules.items() if hasattr(module, name)}
