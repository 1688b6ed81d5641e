"""Crash modification factors for one input of the fit in use."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from ...explain._cmf import Cmf, cmf
from ...models._fit import Fit
from ...tables._columns import level_name
from ..steps._fields import optional, several, text, text_or_number
from ._analysis import Analysis, Basis


@dataclass(frozen=True)
class Factors(Analysis):
    """The factor for each of `values` of the input `variable`, against `base`. There is none until one is chosen."""

    variable: str | None = None
    base: float | str = 0
    values: tuple[float | str, ...] = ()

    kind: ClassVar[str] = "factors"
    title: ClassVar[str] = "Modification factors (associations, not proven effects)"

    def __post_init__(self) -> None:
        checks = {"variable": optional(text), "base": text_or_number, "values": several(text_or_number, least=0)}
        for name, check in checks.items():
            object.__setattr__(self, name, check(getattr(self, name)))

    def suits(self, fit: Fit) -> bool:
        """Tell whether a fit has this input, with these levels."""
        if self.variable not in fit.inputs or not self.values:
            return False
        levels, given = fit.inputs[self.variable].levels, (self.base, *self.values)
        return all(level_name(value) in levels if levels else not isinstance(value, str) for value in given)

    def of(self, fit: Fit, data: pd.DataFrame | None) -> Cmf:
        """Read the factors off any fit."""
        return cmf(fit, data, str(self.variable), self.base, self.values)

    def applies(self, basis: Basis) -> bool:
        return basis.fit is not None and self.suits(basis.fit)

    def run(self, basis: Basis, *earlier: Any) -> Cmf:
        assert basis.fit
        return self.of(basis.fit, basis.dataset.data)

    def code(self, basis: Basis) -> str:
        return f"factors = {self.call()}"

    def call(self, data: str = "data") -> str:
        """Write the call that gives the factors."""
        return f"cw.cmf(fit, {data}, {self.variable!r}, base={self.base!r}, values={list(self.values)!r})"
