"""A regression typed in from a manual or a paper."""

import math
import numbers
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..._errors import DataError, warn
from ..._words import nearest, quoted
from ...formula._basis import INTERCEPT
from ...formula._design import Design
from ...formula._expressions import Call, Column, Constant, Expression, Operation, columns_in, expander, label
from ...formula._parser import Formula, parse
from ...tables._columns import as_names, level_name
from ...tables._variables import Variable
from ._counts import NegativeBinomial
from ._fit import RegressionFit

# Stands for a base level that was not named.
OTHER = "(unnamed base)"


def from_coefficients(
    formula: str,
    coefficients: Mapping[str, float],
    exposure: str | Sequence[str] | None = None,
    alpha: float | None = None,
    alpha_per: str | None = None,
    *,
    link: str = "log",
    base: Mapping[str, object] | None = None,
) -> RegressionFit:
    """Make a fit from printed coefficients. Its mean is exposure × inverse-link(xβ), and it has no intervals.

    Parameters
    ----------
    coefficients : mapping
        A value for every term, named as in a fit's table: ``Intercept``, ``log(aadt)``, ``system[T.N]``.
    alpha : float, optional
        The dispersion in Var = μ + αμ², which empirical Bayes needs. With `alpha_per` it is divided by that column.
    base : mapping, optional
        Each category's base level, which has no coefficient, as in ``{"system": "I"}``. Rows at a level that is
        not named get no prediction, so that a misspelt one cannot pass for the base.

    Examples
    --------
    >>> import crashwidgets as cw, math
    >>> spf = cw.from_coefficients(
    ...     "crashes ~ log(aadt)", {"Intercept": math.log(0.0224), "log(aadt)": 0.564}, exposure="km"
    ... )
    >>> print(spf.equation)
    crashes = 0.0224 × km × aadt^0.564
    """
    exposures = exposure if exposure is None or isinstance(exposure, str) else tuple(exposure)
    model = NegativeBinomial(formula, exposure=exposures, link=link, alpha=alpha, alpha_per=alpha_per)
    if alpha_per and alpha is None:
        raise DataError(f"alpha_per={alpha_per!r} divides alpha, which is not given. Give alpha= too.")
    values, parsed = _read_coefficients(coefficients), parse(formula)
    if parsed.has_dot or any(expander(factor) in ("poly", "bs") for factor in parsed.factors):
        raise DataError("'.', poly() and bs() need a table to give them meaning. Write each term out, as in I(x ** 2).")
    categories = _categories(parsed, list(values), base or {})
    design = Design.declare(formula, categories, exposure=as_names(model.exposure), positive=as_names(alpha_per))
    notes = ["The coefficients were typed in, not fitted, so there are no standard errors or intervals."]
    for factor in parsed.factors:
        if (levels := design.basis.levels(factor))[:1] == (OTHER,):
            name = next(columns_in(factor))
            notes.append(
                f"The base level of {name!r} is not named, so only rows with {quoted(levels[1:])} "
                f"can be predicted. Name it, as in base={{{name!r}: 'its name'}}."
            )
            warn(notes[-1])
    return RegressionFit(
        model=model,
        stats={"n": 0} if model.alpha is None else {"n": 0, "alpha": model.alpha},
        notes=tuple(notes),
        _design=design,
        _beta=_in_order(values, design.basis.names),
        _link=link,
        _alpha=model.alpha,
        _alpha_per=alpha_per,
    )


def _read_coefficients(coefficients: Mapping[str, float]) -> dict[str, float]:
    if not hasattr(coefficients, "items"):
        raise DataError("The coefficients must be a mapping from term to value, as in {'Intercept': -7.5, ...}.")
    for term, value in coefficients.items():
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise DataError(f"The coefficient of {term!r} is {value!r}, and must be a finite number.")
    return {str(term): float(value) for term, value in coefficients.items()}


def _categories(formula: Formula, terms: list[str], base: Mapping[str, object]) -> list[Variable]:
    """Find the columns that are categories, and their levels, from the names of the terms."""
    found: dict[str, list[str]] = {}
    for factor in formula.factors:
        wrapped = isinstance(factor, Call) and factor.function == "C"
        column = factor.argument if isinstance(factor, Call) and wrapped else factor
        pattern = re.compile(rf"(?:^|:)`?{re.escape(label(factor))}`?\[(T\.)?(.+?)\](?=:|$)")
        matches = [match for term in terms for match in pattern.findall(term)]
        if wrapped and not (matches and isinstance(column, Column)):
            raise DataError(f"{label(factor)} must wrap a column, with a coefficient like '{label(factor)}[T.level]'.")
        if matches and isinstance(column, Column):
            contrasts = [level for contrast, level in matches if contrast]
            own = factor.settings.get("base") if isinstance(factor, Call) else None
            spelt_out = next((level for _, level in matches if level not in contrasts), OTHER)
            first = level_name(base.get(column.name, spelt_out if own is None else own))
            found[column.name] = [first, *(level for _, level in matches)]
    for factor in formula.factors:
        for name, level in _compared_text(factor):
            found.setdefault(name, [level_name(base.get(name, OTHER))]).append(level)
    if unused := [name for name in base if name not in found]:
        raise DataError(
            f"base= names {quoted(unused)}, but no coefficient is for a level, as in '{unused[0]}[T.level]'."
        )
    return [
        Variable(name, "category", typical=levels[0], levels=tuple(dict.fromkeys(levels)))
        for name, levels in found.items()
    ]


def _compared_text(node: Expression) -> Iterator[tuple[str, str]]:
    """Yield each column that is compared with text, and that text."""
    match node:
        case Operation(_, (Column(name), Constant(str(text))) | (Constant(str(text)), Column(name))):
            yield name, text
        case Operation():
            for operand in node.operands:
                yield from _compared_text(operand)
        case Call():
            yield from _compared_text(node.argument)


def _in_order(values: Mapping[str, float], names: list[str]) -> np.ndarray:
    """Match the typed terms to the formula's, whatever their spaces and backticks."""
    spellings = {_squeezed(name): name for name in names} | {f"({INTERCEPT})": INTERCEPT}
    matched: dict[str, float] = {}
    for term, value in values.items():
        name = term if term in names else spellings.get(_squeezed(term))
        if name is None or name not in names:
            raise DataError(f"The formula has no term {term!r}. {nearest(term, names)}")
        if name in matched:
            raise DataError(f"The coefficient of {name!r} is given twice.")
        matched[name] = value
    if missing := [name for name in names if name not in matched]:
        remedy = " For a model without an intercept, add '- 1' to the formula." if INTERCEPT in missing else ""
        raise DataError(f"There is no coefficient for {quoted(missing)}. Give one for every term.{remedy}")
    return np.array([matched[name] for name in names])


def _squeezed(term: str) -> str:
    return re.sub(r"[\s`]|\b(?:np|numpy)\.", "", term).replace("^", "**").replace('"', "'")
