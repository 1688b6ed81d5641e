"""A formula and a training table -> a `Design` and clean arrays. Every model's input is checked here, once."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import count, quoted
from ..tables._columns import (
    Levels,
    Values,
    as_names,
    as_table,
    get_column,
    is_geometry,
    is_missing_value,
    read_labels,
    read_values,
)
from ..tables._exclusions import Exclusions
from ..tables._variables import Variable, summarise
from ._basis import Basis, learn
from ._collinearity import find_redundant
from ._design import Design, Rows, check_positive, evaluate_factors, read_target, refuse_negative
from ._expressions import Call, Column, Expression, label, source
from ._logged_exposure import check_not_logged
from ._logicals import recode_logicals
from ._names import check_names
from ._parser import Formula, parse

# Squares and sums of values up to this cannot overflow.
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class Prepared:
    """A training table, ready for a solver. `labels` holds the site and period columns for the usable rows."""

    design: Design
    rows: Rows
    labels: Mapping[str, Levels]
    notes: tuple[str, ...]


def prepare(
    formula: str,
    data: object,
    *,
    exposure: str | Sequence[str] | None = None,
    target: Literal["count", "number"] = "count",
    for_tree: bool = False,
    keep_missing: bool = False,
    labels: Sequence[str] = (),
    positive: Sequence[str] = (),
    dispersion: str | None = None,
) -> Prepared:
    """Check a table against a formula, and learn how to read others like it.

    Parameters
    ----------
    target
        A "count" cannot be negative, and gets a note if it is fractional.
    for_tree
        Leave out the intercept, and give each category one column of level codes in place of indicators.
    keep_missing
        Keep the rows with a missing input, as NaN.
    labels
        Site and period columns that each row needs.
    positive
        Columns besides the exposure that must be above zero.
    dispersion
        Terms of a second matrix, `Rows.z`.
    """
    table = as_table(data)
    exposures = as_names(exposure)
    if len(table) < 2:
        raise DataError(f"The table has {'only one row' if len(table) else 'no rows'}; a model needs several.")
    formulas, dot = _parse_formulas(formula, dispersion, table, (*exposures, *labels))
    assert formulas[0].target
    target_name = label(formulas[0].target)
    if target_name in exposures:
        raise DataError(f"{target_name!r} is the target, so it cannot be the exposure. Name the length or the years.")

    reserved = (*formulas[0].target_columns, *exposures, *labels)
    notes = check_names(formula, formulas[0], table, reserved)
    if dispersion:
        notes += check_names(dispersion, formulas[1], table, reserved)

    exclusions = Exclusions(table.index)
    y = read_target(formulas[0].target, table, exclusions)
    if target == "count" or _looks_like_counts(y[exclusions.usable]):
        refuse_negative(y, target_name, exclusions)
    factors = [factor for parsed in formulas for factor in parsed.factors]
    columns = _read_columns(table, formulas, (*exposures, *positive), exclusions)
    label_columns = {name: read_labels(table, name) for name in labels}
    for name, levels in label_columns.items():
        exclusions.add(levels.codes < 0, name, "is missing")
    for name in exposures:
        notes += check_not_logged(name, np.asarray(columns[name]), y, table)
    check_positive(columns, (*exposures, *positive), exclusions)
    values = evaluate_factors(factors, columns, exclusions, keep_missing)
    if message := exclusions.settle():
        notes.append(message)

    keep = np.flatnonzero(exclusions.usable) if exclusions.causes else slice(None)
    notes += _check_target(y[keep], formulas[0].target, target)
    for name, column in columns.items():
        if keep_missing and is_missing_value(column[keep]).all():
            raise DataError(f"Column {name!r} has no values. Leave it out of the formula.")
    for factor in factors:
        _refuse_identifier(factor, values[factor][keep])
    bases = []
    for parsed in formulas:
        basis = _learn_basis(parsed, values, keep, for_tree and parsed is formulas[0])
        basis, recoded = recode_logicals(basis, table, values, keep)
        bases.append(basis)
        notes += recoded
    units = table.attrs.get("units", {})
    wrapped = {
        factor.name if isinstance(factor, Column) else _wrapped_category(factor): basis.levels(factor)
        for basis in bases
        for factor in basis.formula.factors
        if basis.levels(factor)
    }
    design = Design(
        formula=formula,
        target=summarise(target_name, y[keep], units.get(target_name, "")),
        variables=tuple(
            _describe(name, column[keep], units.get(name, ""), wrapped.get(name)) for name, column in columns.items()
        ),
        basis=bases[0],
        exposure=exposures,
        positive=tuple(positive),
        dispersion=dispersion,
        dispersion_basis=bases[1] if dispersion else None,
        keep_missing=keep_missing,
        dot=dot,
    )
    design, rows = _leave_out_redundant(design, design.assemble(table, y, columns, values, exclusions), notes)
    if table.attrs.get("simulated"):
        notes.append("Fitted to simulated data: these numbers describe no real road.")
    return Prepared(
        design, rows, {name: levels[keep].observed() for name, levels in label_columns.items()}, tuple(notes)
    )


def _parse_formulas(
    formula: str, dispersion: str | None, table: pd.DataFrame, reserved: Sequence[str]
) -> tuple[list[Formula], tuple[str, ...]]:
    bare = parse(formula)
    dot: tuple[str, ...] = ()
    if bare.has_dot or (dispersion and parse(dispersion, target=False).has_dot):
        taken = {*bare.target_columns, *reserved}
        dot = tuple(str(name) for name, column in table.items() if str(name) not in taken and not is_geometry(column))
    main = parse(formula, dot)
    if isinstance(main.target, Column) and main.target.name in main.inputs:
        raise DataError(f"{main.target.name!r} is the target, so it cannot also be an input.")
    if not main.terms:
        raise DataError(f"The formula {formula!r} has no terms, not even an intercept.")
    return [main, parse(dispersion, dot, target=False)] if dispersion else [main], dot


def _read_columns(
    table: pd.DataFrame, formulas: list[Formula], numbers: Sequence[str], exclusions: Exclusions
) -> dict[str, Values]:
    kinds: dict[str, str | None] = {name: None for parsed in formulas for name in parsed.inputs}
    for parsed in formulas:
        for name in map(_wrapped_category, parsed.factors):
            if name and get_column(table, name).dtype.kind not in "biuf":
                kinds[name] = "category"
    kinds.update(dict.fromkeys(numbers, "number"))
    return {name: read_values(table, name, exclusions, kind) for name, kind in kinds.items()}


def _wrapped_category(factor: Expression) -> str | None:
    """Name the column in ``C(column)``."""
    if isinstance(factor, Call) and factor.function == "C" and isinstance(factor.argument, Column):
        return factor.argument.name
    return None


def _looks_like_counts(y: np.ndarray) -> bool:
    """Tell counts with a code such as -1 or -99 from a quantity that may truly be negative."""
    negative = y[y < 0]
    return bool(len(negative) and (y == np.rint(y)).all() and len(np.unique(negative)) == 1)


def _check_target(y: np.ndarray, target: Expression, kind: str) -> list[str]:
    name = label(target)
    if len(y) < 2:
        raise DataError("Only one row can be used; a model needs several.")
    if np.abs(y).max() > _LARGEST:
        raise DataError(f"{name!r} has values too large to calculate with. Rescale or correct them.")
    if not y.any():
        raise DataError(f"{name!r} is 0 in every row, so there is nothing to model. Use more years or more sites.")
    notes = []
    if not isinstance(target, Column):
        notes.append(f"Predictions are of {name}, on that scale.")
    if kind == "count" and (y != np.rint(y)).any():
        notes.append(
            f"{name} is not a whole number in every row. It is fitted as a rate, so standard errors and dispersion "
            "depend on its unit; counts with an exposure avoid that."
        )
    return notes


_IDENTIFIER = re.compile(r"(?i:(^|[^a-z])(id|site|segment|section|key)s?$)|[a-z]I[Dd]$")


def _refuse_identifier(factor: Expression, values: Values) -> None:
    if not (isinstance(factor, Column) and isinstance(values, Levels)):
        return
    levels, rows = len(values.observed().names), len(values.codes)
    if (levels == rows >= 5) or (levels > 20 and (5 * levels > rows or _IDENTIFIER.search(factor.name))):
        raise DataError(
            f"Column {factor.name!r} looks like an ID: it has {levels:,} different values in {rows:,} rows. Leave it "
            f"out of the formula, or pass groups={factor.name!r} to RandomEffects or CountTree. If it is truly a "
            f"category, write C({source(factor)})."
        )


def _learn_basis(formula: Formula, values: Mapping[Expression, Values], keep: np.ndarray | slice, tree: bool) -> Basis:
    learned = {source(factor): learn(factor, values[factor][keep]) for factor in formula.factors}
    return Basis(formula, {name: state for name, state in learned.items() if state is not None}, tree)


def _describe(name: str, values: Values, unit: str, levels: tuple[str, ...] | None) -> Variable:
    """Summarise a column. Numbers that the formula takes as a category have `levels` too."""
    variable = summarise(name, values, unit)
    if isinstance(values, Levels) or not levels:
        return variable
    distinct, times = np.unique(values[~np.isnan(values)], return_counts=True)
    return dataclasses.replace(
        variable, levels=tuple(sorted(levels, key=float)), typical=float(distinct[times.argmax()])
    )


def _leave_out_redundant(design: Design, rows: Rows, notes: list[str]) -> tuple[Design, Rows]:
    for basis_field, matrix_field in [("basis", "x"), ("dispersion_basis", "z")][: len(design.bases)]:
        basis, matrix = getattr(design, basis_field), getattr(rows, matrix_field)
        if matrix.shape[1] > len(rows):
            raise DataError(
                f"The model has more terms ({matrix.shape[1]:,}) than usable rows ({len(rows):,}). "
                "Use fewer inputs or more rows."
            )
        low, high = np.fmin.reduce(matrix), np.fmax.reduce(matrix)
        if (overflowing := np.maximum(-low, high) > _LARGEST).any():
            names = [name for name, bad in zip(basis.names, overflowing, strict=True) if bad]
            raise DataError(f"{quoted(names)} has values too large to calculate with. Rescale or correct them.")
        redundant = find_redundant(matrix, basis)
        single = [label(f) for f in basis.formula.factors if len(basis.levels(f)) == 1 and not basis.for_tree]
        reasons = [f"{name!r} {why}" for name, why in {**dict.fromkeys(single, "is constant"), **redundant}.items()]
        if reasons:
            shown = "; ".join(reasons[:20]) + ("; …" if len(reasons) > 20 else "")
            notes.append(f"Left {count(len(reasons), 'term')} out of the model: {shown}.")
            warn(notes[-1])
        if redundant:
            kept: Any = np.asfortranarray(matrix[:, [name not in redundant for name in basis.names]])
            design = dataclasses.replace(design, **{basis_field: dataclasses.replace(basis, omitted=tuple(redundant))})
            rows = dataclasses.replace(rows, **{matrix_field: kept})
    return design, rows
