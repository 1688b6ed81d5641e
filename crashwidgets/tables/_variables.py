"""What a fit remembers of each column that it reads."""

import math
from dataclasses import dataclass

import numpy as np

from ._columns import Levels, Values


@dataclass(frozen=True)
class Variable:
    """A column that a fit reads, as it was in the training rows.

    Attributes
    ----------
    kind : "number" or "category"
    minimum, maximum : float or None
        The range of a number, where it is known.
    typical : float, str or None
        The mean, or the commonest level.
    levels : tuple of str
        The values that the fit knows, for a category or for a number inside ``C()``.
    whole : bool
        Whether every value was a whole number.
    """

    name: str
    kind: str = "number"
    minimum: float | None = None
    maximum: float | None = None
    typical: float | str | None = None
    levels: tuple[str, ...] = ()
    whole: bool = False
    unit: str = ""

    @property
    def title(self) -> str:
        """The name with its unit, for an axis."""
        if self.unit in ("", "count"):
            return self.name
        return self.unit if f"{self.unit} ".startswith(f"{self.name} ") else f"{self.name} ({self.unit})"


def summarise(name: str, values: Values, unit: str = "") -> Variable:
    """Describe a column that has at least one value."""
    if isinstance(values, Levels):
        levels = values.observed()
        commonest = levels.names[int(levels.counts.argmax())]
        return Variable(name, "category", typical=commonest, levels=levels.names, unit=unit)
    with np.errstate(over="ignore", invalid="ignore"):
        total = values.sum()
    if math.isnan(total):
        values = values[~np.isnan(values)]
        total = values.sum()
    whole = not np.count_nonzero(values != np.rint(values))
    return Variable(
        name, "number", float(values.min()), float(values.max()), float(total / len(values)), (), whole, unit
    )
