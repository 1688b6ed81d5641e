"""The same fit, with other columns written into its formula."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, collect_warnings
from ...formula._basis import INTERCEPT, Basis
from ...formula._expressions import Call, Column, Constant, Expression, Operation, quote, source
from ...formula._parser import parse
from ...models._fit import Fit
from ...models.regression._fit import RegressionFit
from ...models.trees._tree_fit import TreeFit
from ...tables._columns import as_names, get_column, read_values
from ...tables._exclusions import Exclusions
from ...tables._variables import Variable

_CHECKED_ROWS = 2000


@dataclass(frozen=True)
class Source:
    """Where a model's input comes from: a `column`, in its `unit`, times a `factor`. Without a column, just that."""

    column: str | None
    factor: float = 1.0
    unit: str = ""


def takes_exposure(fit: Fit) -> bool:
    """Tell whether a column can multiply a fit's prediction."""
    return hasattr(fit.model, "exposure") and not (isinstance(fit, TreeFit) and fit._tree.link == "identity")


def rewritten(
    fit: Fit, data: pd.DataFrame, sources: Mapping[str, Source], target: str, multipliers: Sequence[Source]
) -> Fit:
    """Give a fit that reads the `sources`, and whose prediction is the old one times the `multipliers`.

    Kinds of fit keep their parameters in many ways, so the result is checked against the old fit on the table itself.
    """
    refusal = DataError(
        f"This {fit.title} model cannot be converted to other columns, units or periods. Give the table columns with "
        "the model's own names and units, and rows that cover the model's own period."
    )
    converted = _converted(fit, data := data.iloc[:: 1 + len(data) // _CHECKED_ROWS], sources)
    with collect_warnings():
        expected = fit.predict(converted).to_numpy() * math.prod(_values(data, one) for one in multipliers)
        try:
            new = _rewrite(fit, sources, target, multipliers)
            found = new.predict(data).to_numpy()
            repr(new)
        except (DataError, LookupError, TypeError, ValueError):
            raise refusal from None
    usable = ~np.isnan(found)
    if not np.allclose(found[usable], expected[usable], rtol=1e-8, atol=1e-10):
        raise refusal
    return new


def values_of(data: pd.DataFrame, column: str) -> np.ndarray:
    """Read a column's numbers, with NaN for whatever is none."""
    return np.asarray(read_values(data, column, Exclusions(data.index), "number"), dtype=float)


def _values(data: pd.DataFrame, one: Source) -> np.ndarray | float:
    return one.factor if one.column is None else one.factor * values_of(data, one.column)


def _converted(fit: Fit, data: pd.DataFrame, sources: Mapping[str, Source]) -> pd.DataFrame:
    """Give the table as the old fit would read it."""
    table = pd.DataFrame(data, copy=True)
    for name, one in sources.items():
        is_category = fit.inputs[name].kind == "category"
        table[name] = get_column(data, one.column) if is_category and one.column else _values(data, one)
    return table


def _rewrite(fit: Fit, sources: Mapping[str, Source], target: str, multipliers: Sequence[Source]) -> Fit:
    old = fit._design
    exposures = [*(sources[name] for name in old.exposure), *multipliers]
    exposure = tuple(one.column for one in exposures if one.column)
    constant = math.prod(one.factor for one in exposures)
    # A constant goes into the intercept, so a regression without one gets one.
    needs_intercept = constant != 1 and isinstance(fit, RegressionFit) and INTERCEPT not in old.basis.names
    terms = _terms(old.basis, sources, needs_intercept)
    formula = f"{quote(target)} ~ {terms}"
    dispersion = _terms(old.dispersion_basis, sources) if old.dispersion_basis else None
    variables = {one.column: Variable(one.column, unit=one.unit) for one in multipliers if one.column}
    variables |= {one.column: _variable(fit.inputs[name], one) for name, one in sources.items() if one.column}
    design = dataclasses.replace(
        old,
        formula=formula,
        target=Variable(target),
        variables=tuple(variables.values()),
        basis=_basis(old.basis, parse(formula), sources),
        exposure=exposure,
        positive=tuple(str(sources[name].column) for name in old.positive),
        dispersion=dispersion,
        dispersion_basis=old.dispersion_basis
        and _basis(old.dispersion_basis, parse(str(dispersion), target=False), sources),
        dot=(),
    )
    arguments: dict[str, Any] = {"formula": formula}
    if takes_exposure(fit):
        arguments["exposure"] = exposure[0] if len(exposure) == 1 else exposure or None
    if dispersion:
        arguments["zeros" if hasattr(fit.model, "zeros") else "dispersion"] = dispersion
    changes = _scaled(fit, constant, needs_intercept) if constant != 1 else {}
    if isinstance(fit, RegressionFit) and fit._alpha_per:
        per = sources[fit._alpha_per]
        arguments["alpha_per"] = changes["_alpha_per"] = per.column
        if per.factor != 1:
            if fit._alpha is None or fit._gamma is not None:
                raise ValueError("its dispersion cannot be scaled")
            changes |= {"_alpha": fit._alpha / per.factor, "stats": {**fit.stats, "alpha": fit._alpha / per.factor}}
            changes["_dispersion_errors"] = (
                None if fit._dispersion_errors is None else fit._dispersion_errors / per.factor
            )
            if getattr(fit.model, "alpha", None):
                arguments["alpha"] = changes["_alpha"]
    sites = fit.sites if as_names(getattr(fit.model, "groups", None)) else ()
    if getattr(fit.model, "cluster", None):
        arguments["cluster"] = None
    model = fit.model.replace(**arguments)
    return dataclasses.replace(fit, model=model, sites=sites, _design=design, _training=None, _excluded=None, **changes)


def _scaled(fit: Fit, constant: float, needs_intercept: bool) -> dict[str, Any]:
    """Give the fields of a fit whose every prediction is `constant` times as large."""
    if isinstance(fit, TreeFit):
        coefficients = fit._tree.coefficients * (constant if fit._tree.link == "identity" else 1)
        if fit._tree.link == "log":
            coefficients[:, 0] += math.log(constant)
        return {"_tree": dataclasses.replace(fit._tree, coefficients=coefficients, mean=fit._tree.mean * np.nan)}
    if not isinstance(fit, RegressionFit):
        raise TypeError("it has no intercept to move")
    beta, covariance = fit._beta.copy(), fit._covariance
    if needs_intercept:
        beta, covariance = np.insert(beta, 0, 0), None if covariance is None else np.pad(covariance, (1, 0))
    if fit._link == "identity":
        return {"_beta": beta * constant, "_covariance": None if covariance is None else covariance * constant**2}
    beta[0] += math.log(constant)
    return {"_beta": beta, "_covariance": covariance}


def _substitute(node: Expression, sources: Mapping[str, Source]) -> Expression:
    match node:
        case Column(name):
            one = sources[name]
            if one.column is None:
                return Constant(one.factor)
            return Column(one.column) if one.factor == 1 else Operation("*", (Constant(one.factor), Column(one.column)))
        case Call():
            return dataclasses.replace(node, argument=_substitute(node.argument, sources))
        case Operation():
            return Operation(node.symbol, tuple(_substitute(operand, sources) for operand in node.operands))
    return node


def _factor(node: Expression, sources: Mapping[str, Source]) -> str:
    """Write a factor. Bare arithmetic would be read as the algebra of terms, so it goes inside I()."""
    new = _substitute(node, sources)
    return source(Call("I", new) if isinstance(new, Operation) else new)


def _terms(basis: Basis, sources: Mapping[str, Source], needs_intercept: bool = False) -> str:
    terms = " + ".join(":".join(_factor(part, sources) for part in term) for term in basis.formula.terms if term)
    return (terms or "1") if needs_intercept or () in basis.formula.terms else f"{terms} - 1"


def _basis(old: Basis, formula: Any, sources: Mapping[str, Source]) -> Basis:
    factors = [factor for factor in old.formula.factors if source(factor) in old.learned]
    new = Basis(formula, {_factor(factor, sources): old.learned[source(factor)] for factor in factors}, old.for_tree)
    if not old.omitted:
        return new
    names = zip(dataclasses.replace(old, omitted=()).names, new.names, strict=True)
    return dataclasses.replace(new, omitted=tuple(name for was, name in names if was in old.omitted))


def _variable(old: Variable, one: Source) -> Variable:
    """Describe an input's range in the table's own unit."""
    new = dataclasses.replace(old, name=str(one.column), unit=one.unit or old.unit)
    if one.factor == 1:
        return new
    values: dict[str, Any] = {key: getattr(old, key) for key in ("minimum", "maximum", "typical")}
    scaled: dict[str, Any] = {key: None if value is None else value / one.factor for key, value in values.items()}
    return dataclasses.replace(new, whole=False, **scaled)
