"""Predicted rates turned back into crashes, since only crashes can be added across sites."""

import re

import numpy as np

from .._errors import DataError
from .._words import quoted
from ..formula._design import Rows
from ..formula._expressions import Call, Column, Constant, Expression, Operation, columns_in, evaluate
from ..models._fit import Fit
from ..tables._columns import read_values
from ..tables._exclusions import Exclusions, name_rows


def crashes_per_unit(fit: Fit, rows: Rows, plan: str) -> np.ndarray | None:
    """Give the crashes that one unit of a rate such as ``crashes / length`` is in each row, or None for a count."""
    if (divisor := _divisor_of(fit)) is None:
        return None
    names, why = list(dict.fromkeys(columns_in(divisor))), f"{fit.target.name} is a rate, and rates cannot be added"
    try:
        columns = {name: read_values(rows.table, name, Exclusions(rows.table.index), "number") for name in names}
    except DataError as error:
        raise DataError(f"Plan {plan!r}: {why} without {quoted(names)}. {error}") from None
    units = np.asarray(evaluate(divisor, columns))[rows.positions]
    if len(bad := rows.positions[~(np.isfinite(units) & (units >= 0))]):
        where = name_rows(rows.table.index, bad)
        raise DataError(f"Plan {plan!r}: {why} without {quoted(names)}. Correct those values ({where}).")
    return units


def rate_remarks(fit: Fit) -> list[str]:
    """Say that a rate was turned into crashes."""
    if (divisor := _divisor_of(fit)) is None:
        return []
    names = quoted(dict.fromkeys(columns_in(divisor)))
    return [
        f"{fit.target.name} is a rate. Each row's prediction was turned into crashes by its {names}, and then added."
    ]


def rate_cautions(fit: Fit) -> list[str]:
    """Give a caution for a column that may hold a rate already, whose divisor cannot be known."""
    target = fit.target
    if fit._design.exposure or target.whole or _divisor_of(fit) is not None:
        return []
    # A model that was typed in has seen no values, so only its name can tell.
    if target.minimum is None and not re.search(r"(?<![a-z])(rates?|per|density)(?![a-z])", target.name.casefold()):
        return []
    return [
        f"{target.name} does not seem to be a count. If it is a rate per length or per traffic, the totals are wrong: "
        "rates cannot be added across sites. Fit the crashes, with length or traffic as the exposure."
    ]


def _divisor_of(fit: Fit) -> Expression | None:
    """Give what the target divides the crashes by, if that differs from row to row."""
    target = fit._design.basis.formula.target
    assert target
    divisor = _divisor(target)
    if divisor is None:
        raise DataError(f"{fit.target.name} mixes rates, which cannot be added across sites. Fit the crashes instead.")
    return divisor if any(columns_in(divisor)) else None


def _divisor(target: Expression) -> Expression | None:
    """Find d such that target = crashes / d, or None if there is none."""
    match target:
        case Call(argument=inner):
            return _divisor(inner)
        case Operation("/", (top, bottom)):
            return (own := _divisor(top)) and Operation("*", (own, bottom))
        case Operation("*", (left, right)) if not (any(columns_in(left)) and any(columns_in(right))):
            counted, constant = (left, right) if any(columns_in(left)) else (right, left)
            return (own := _divisor(counted)) and Operation("/", (own, constant))
        case Operation(operands=operands):
            divisors = {_divisor(operand) for operand in operands if any(columns_in(operand))}
            if all(divisor is not None and not any(columns_in(divisor)) for divisor in divisors):
                return Constant(1)
            return divisors.pop() if len(divisors) == 1 and target.symbol in "+-" else None
    assert isinstance(target, Column | Constant)
    return Constant(1)
