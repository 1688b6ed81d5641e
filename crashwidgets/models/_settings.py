"""A model's settings, declared once for the argument check, the saved file and the fit panel's controls."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._errors import DataError
from .._words import quoted

Kind = Literal["flag", "choice", "integer", "number", "column", "columns", "terms", "object"]


@dataclass(frozen=True)
class Setting:
    """What a setting takes. `low` and `high` are its limits; `usual` is the range that a slider offers."""

    kind: Kind
    help: str
    choices: tuple[Any, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    usual: tuple[float, float] | None = None

    def check(self, name: str, value: Any, default: Any) -> Any:
        """Return the value in its plain, hashable form, or say what the setting takes."""
        if self.kind == "object" or (value is None and default is None):
            return value
        if isinstance(value, np.generic):
            value = value.item()
        numeric = isinstance(value, int | float) and not isinstance(value, bool) and self.low <= value <= self.high
        match self.kind:
            case "flag" if isinstance(value, bool):
                return value
            case "choice" if (value is None or isinstance(value, str)) and value in self.choices:
                return value
            case "integer" if numeric and isinstance(value, int):
                return int(value)
            case "number" if numeric and math.isfinite(value):
                return float(value)
            case "column" | "columns" | "terms" if isinstance(value, str):
                return value
            case "columns" if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
                return tuple(value) or None
        raise DataError(f"{name}={value!r} cannot be used: it must be {self._expected()}.")

    def _expected(self) -> str:
        span = f"from {self.low:g} " + (f"to {self.high:g}" if math.isfinite(self.high) else "upward")
        return {
            "flag": "True or False",
            "choice": f"one of {quoted(self.choices, 10)}",
            "integer": f"a whole number {span}",
            "number": f"a number {span}",
            "column": "the name of a column",
            "columns": "the name of a column, or a list of names",
            "terms": "text such as 'log(length) + lanes'",
        }[self.kind]


def setting(kind: Kind, help: str, *, default: Any, **limits: Any) -> Any:
    """Declare a keyword-only field of a model."""
    return dataclasses.field(default=default, kw_only=True, metadata={"setting": Setting(kind, help, **limits)})


def exposure_setting() -> Any:
    """Declare the `exposure` field, which means the same in every model."""
    return setting("columns", "Columns that crashes are proportional to, such as length and years.", default=None)


def seed_setting() -> Any:
    """Declare the `seed` field."""
    return setting("integer", "The same seed gives the same fit.", default=0, low=0, high=2**32 - 1)
