"""A treatment, with its crash modification factor (CMF) and its costs, and the ways to combine several factors."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Literal, get_args

import pandas as pd
from pandas.api.types import is_list_like

from ..._errors import DataError, warn
from ..._words import keywords, quoted
from ._eligibility import Where, plain_where

BySeverity = float | Mapping[str, float]
Method = Literal["product", "additive", "dominant", "residuals"]

# Beyond this a figure is a percentage, typed in the factor's place.
_GREATEST_CMF = 5
_FACTOR = f"a number from 0 to {_GREATEST_CMF}, such as 0.8 for 20% fewer crashes"


def check_number(value: Any, what: str, wanted: str = "a number from 0 upward", high: float = math.inf) -> float:
    """Give a finite number from 0 to `high` as a float, or say what is wanted."""
    if isinstance(value, bool) or not isinstance(value, Real) or not (0 <= float(value) <= high and value < math.inf):
        raise DataError(f"{what} must be {wanted}, not {value!r}.")
    return float(value)


def check_by_severity(value: Any, what: str, *limits: Any) -> BySeverity:
    """Check a number, or one for each severity."""
    if not isinstance(value, Mapping | pd.Series):
        return check_number(value, what, *limits)
    if not len(value):
        raise DataError(f"{what} names no severity. Give a number, or one for each severity.")
    return {str(name): check_number(part, f"{what} for {name!r}", *limits) for name, part in value.items()}


@dataclass(frozen=True, repr=False)
class Treatment:
    """Something that could be done at a site, for `appraise`.

    Parameters
    ----------
    cmf : float or dict
        The crash modification factor: crashes with the treatment over crashes without it, or one for each severity.
        It must apply to all the crashes that are counted, and come from a study of the treatment. A model's
        association between an input and crashes is no such factor.
    cost, upkeep : float
        The first cost, and the cost in each year of the `life`, in the currency of the crash costs.
    life : float
        The years for which it works.
    std_error : float or dict, optional
        The factor's standard error. Without it, intervals take the factor to be exact.
    per : str, optional
        A column, such as the length, that both costs are multiplied by.
    where : str, dict or list, optional
        The sites that it suits: a condition such as ``"traffic > 5000 and area == 'rural'"``, the values that columns
        must have, as in ``{"area": ["rural", "suburban"]}``, or a list of sites. A condition is never run as Python.
    source : str, optional
        Where the factor comes from, for the report.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> cw.Treatment("Example", 0.85, 12_000, 10, per="length")
    Treatment('Example', 0.85, 12000.0, 10.0, per='length')
    """

    name: str
    cmf: BySeverity
    cost: float
    life: float
    _: KW_ONLY
    upkeep: float = 0
    std_error: BySeverity | None = None
    per: str | None = None
    where: Where = None
    source: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise DataError(f"A treatment needs a name, not {self.name!r}.")
        of = f"of {self.name!r}"
        checked: dict[str, Any] = {
            "cmf": check_by_severity(self.cmf, f"The CMF {of}", _FACTOR, _GREATEST_CMF),
            "cost": check_number(self.cost, f"The cost {of}"),
            "life": check_number(self.life, f"The life {of}", "a number of years, up to 200", 200),
            "upkeep": check_number(self.upkeep, f"The upkeep {of}"),
            "where": plain_where(self.where, self.name),
        }
        if not checked["life"]:
            raise DataError(f"The life {of} must be more than 0 years.")
        if self.std_error is not None:
            error = check_by_severity(self.std_error, f"The standard error {of}", "a number from 0 to 2", 2)
            if isinstance(error, Mapping) and isinstance(checked["cmf"], dict) and set(error) != set(checked["cmf"]):
                raise DataError(f"The standard errors {of} must name the same severities as its CMFs.")
            checked["std_error"] = error
        if not isinstance(self.per, str | None):
            raise DataError(f"The costs {of} can be scaled only by a column, given by its name, not {self.per!r}.")
        if not isinstance(self.source, str | None):
            raise DataError(f"The source {of} must be text, not {self.source!r}.")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __hash__(self) -> int:
        return hash((self.name, self.cost, self.life))

    def __repr__(self) -> str:
        optional = {"upkeep": self.upkeep or None, "std_error": self.std_error}
        optional |= {name: getattr(self, name) for name in ("per", "where", "source")}
        given = keywords({name: value for name, value in optional.items() if value is not None})
        return f"Treatment({self.name!r}, {self.cmf!r}, {self.cost!r}, {self.life!r}{given})"


def combine_cmfs(factors: Iterable[float], method: Method = "product") -> float:
    """Combine the crash modification factors of several treatments at one site.

    "product" takes them to act independently. "additive" is 1 − Σ(1 − CMF), and no less than 0, for treatments that
    prevent different crashes. "dominant" is the least factor, for those that prevent the same crashes. "residuals",
    the dominant common residuals, is the product raised to the power of the least, for those that partly overlap.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> [round(cw.combine_cmfs([0.95, 0.65, 0.80], m), 3) for m in ("product", "additive", "dominant", "residuals")]
    [0.494, 0.4, 0.65, 0.632]
    """
    if method not in get_args(Method):
        raise DataError(f"method={method!r} cannot be used: it must be one of {quoted(get_args(Method))}.")
    given = factors.values() if isinstance(factors, Mapping) else factors
    values = [check_number(f, "Each CMF", _FACTOR, _GREATEST_CMF) for f in given] if is_list_like(given) else []
    if not values:
        raise DataError("Give the factors to combine as a list, such as [0.95, 0.8].")
    product, least = math.prod(values), min(values)
    if method == "product":
        return product
    if method == "additive":
        remaining = 1 - math.fsum(1 - value for value in values)
        if remaining < -1e-12:
            warn("The reductions add up to more than all the crashes, so they must overlap. The result was set to 0.")
        return max(remaining, 0.0)
    if method == "dominant":
        if least < 1 < max(values):
            warn("The least factor leaves out the harm of the factors above 1. Their product would include it.")
        return least
    if max(values) > 1:
        raise DataError("The residuals method is not for factors above 1. Use their product.")
    if len(values) == 1 or least == 0:
        return least
    if product**least > least:
        warn(f"The residuals method gives less benefit here than the best treatment alone, whose CMF is {least:g}.")
    return float(product**least)
