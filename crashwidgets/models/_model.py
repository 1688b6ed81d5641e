"""The description of a model, which every model class extends."""

import dataclasses
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

import pandas as pd

from ..formula._parser import parse
from ..tables._columns import as_names
from ._progress import Listener, listen
from ._settings import Setting

FitT = TypeVar("FitT")


@dataclass(frozen=True, repr=False)
class Model(ABC, Generic[FitT]):
    """A frozen description of a model, whose ``repr`` is the code that builds it.

    To add a model, extend this class with `estimate`; see ``cw.extending``.

    Attributes
    ----------
    title, summary : str
        The model's name in the fit panel, and a sentence on when to use it. One without a title is not offered.
    logs_inputs : bool
        Whether the fit panel enters traffic and length as logarithms.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> cw.M5Tree("crashes ~ aadt + length").replace(min_split=20)
    M5Tree('crashes ~ aadt + length', min_split=20)
    """

    formula: str

    title: ClassVar[str] = ""
    summary: ClassVar[str] = ""
    logs_inputs: ClassVar[bool] = False

    def __post_init__(self) -> None:
        parse(self.formula)
        for name, (setting, default) in self._settings().items():
            object.__setattr__(self, name, setting.check(name, getattr(self, name), default))

    def fit(self, data: pd.DataFrame, *, progress: bool | Listener = False) -> FitT:
        """Fit the model to a table. Neither is changed.

        Parameters
        ----------
        progress : bool or callable
            True shows a progress bar. A function is called with the share done (or None) and the current step.
        """
        with listen(progress):
            return self.estimate(data)

    def replace(self, **changes: Any) -> Self:
        """Return the same model with some arguments changed."""
        return dataclasses.replace(self, **changes)

    @abstractmethod
    def estimate(self, data: pd.DataFrame) -> FitT:
        """Do the work of `fit`: call `prepare`, solve, and return ``SomeFit.from_prepared(self, prepared, ...)``."""

    @property
    def sites(self) -> tuple[str, ...]:
        """The columns that say which site a row belongs to, if the model names any with `groups` or `cluster`."""
        return as_names(getattr(self, "groups", None) or getattr(self, "cluster", None))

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
