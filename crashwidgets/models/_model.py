"""The description of a model, which every model class extends."""

import dataclasses
import functools
import importlib
import pkgutil
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd

from ..formula._parser import parse
from ._progress import Listener, listen
from ._settings import Setting

if TYPE_CHECKING:
    from ._fit import Fit


@dataclass(frozen=True, repr=False)
class Model(ABC):
    """A frozen description of a model, whose ``repr`` is the code that builds it.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> cw.M5Tree("crashes ~ aadt + length").replace(min_split=20)
    M5Tree('crashes ~ aadt + length', min_split=20)
    """

    formula: str

    # How the fit panel offers the model. `_logs_inputs` says that traffic and length are best entered as logarithms.
    _title: ClassVar[str] = ""
    _summary: ClassVar[str] = ""
    _logs_inputs: ClassVar[bool] = False

    def __post_init__(self) -> None:
        parse(self.formula)
        for name, (setting, default) in self._settings().items():
            object.__setattr__(self, name, setting.check(name, getattr(self, name), default))

    def fit(self, data: pd.DataFrame, *, progress: bool | Listener = False) -> "Fit":
        """Fit the model to a table. Neither is changed.

        Parameters
        ----------
        progress : bool or callable
            True shows a progress bar. A function is called with the share done (or None) and the current step.
        """
        with listen(progress):
            return self._fit(data)

    def replace(self, **changes: Any) -> Self:
        """Return the same model with some arguments changed."""
        return dataclasses.replace(self, **changes)

    @abstractmethod
    def _fit(self, data: pd.DataFrame) -> "Fit":
        """Call `prepare`, solve, and return ``SomeFit._of(self, prepared, ...)``."""

    @classmethod
    def _settings(cls) -> dict[str, tuple[Setting, Any]]:
        return {f.name: (f.metadata["setting"], f.default) for f in dataclasses.fields(cls) if "setting" in f.metadata}

    def _arguments(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}

    def __repr__(self) -> str:
        defaults = {field.name: field.default for field in dataclasses.fields(self)}
        changed = [
            f"{name}={value!r}"
            for name, value in self._arguments().items()
            if name != "formula" and getattr(self, name) is not defaults[name] and getattr(self, name) != defaults[name]
        ]
        return f"{type(self).__name__}({', '.join([repr(self.formula), *changed])})"


@functools.cache
def _import_models() -> None:
    package = importlib.import_module(__package__)
    for module in pkgutil.walk_packages(package.__path__, f"{__package__}."):
        importlib.import_module(module.name)


def subclasses(base: type) -> list[Any]:
    """Find every model class or fit class, so that a new one needs no entry in a list."""
    _import_models()
    found: list[Any] = base.__subclasses__()
    for child in found:
        found += [grandchild for grandchild in child.__subclasses__() if grandchild not in found]
    return found


def model_classes() -> dict[str, type[Model]]:
    """Give the models that can be fitted, by class name."""
    return {cls.__name__: cls for cls in subclasses(Model) if cls._title and not cls.__abstractmethods__}
