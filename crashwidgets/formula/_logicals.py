"""True and False as a category, in the formulas where 1 and 0 would give a different model than R's."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from .._words import quoted
from ..tables._columns import Levels, Values, get_column, to_levels
from ._basis import Basis
from ._collinearity import find_redundant
from ._expressions import COMPARISONS, Call, Column, Expression, Operation, label, source

_LEVELS = ["0", "1"]


def recode_logicals(
    basis: Basis, table: pd.DataFrame, values: Mapping[Expression, Values], keep: np.ndarray | slice
) -> tuple[Basis, list[str]]:
    """Give two levels to each True/False factor whose False rows would otherwise have no coefficient, with a note.

    That happens in ``0 + lit`` and ``urban / x``. Elsewhere a column of 1 and 0 is the same model, and keeps its name.
    """
    terms = {frozenset(term) for term in basis.formula.terms}
    exposed = dict.fromkeys(f for term in basis.formula.terms for f in term if frozenset(term) - {f} not in terms)
    recoded = []
    for factor in exposed:
        if isinstance(values[factor], Levels) or not _is_logical(factor, table):
            continue
        trial = dataclasses.replace(basis, learned={**basis.learned, source(factor): {"levels": _LEVELS}})
        if _rank(trial, values, keep) > _rank(basis, values, keep):
            basis = trial
            recoded.append(label(factor))
    if not recoded:
        return basis, []
    return basis, [
        f"{quoted(recoded)} is taken as a category, as in R, with the levels 0 for False and 1 for True. For a single "
        "term that is 0 where it is False, multiply it inside I(), as in I(1 * lit) or I(lit * x)."
    ]


def _is_logical(factor: Expression, table: pd.DataFrame) -> bool:
    match factor:
        case Column(name):
            return infer_dtype(get_column(table, name), skipna=True) == "boolean"
        case Call(argument=inner) if factor.function == "I":
            return _is_logical(inner, table)
    return isinstance(factor, Operation) and factor.symbol in COMPARISONS


def _rank(basis: Basis, values: Mapping[Expression, Values], keep: np.ndarray | slice) -> int:
    """Count the columns of a regression on these terms that are not redundant."""
    basis, coded = dataclasses.replace(basis, for_tree=False), {}
    for factor in basis.formula.factors:
        value, levels = values[factor][keep], basis.levels(factor)
        coded[factor] = (
            (value if isinstance(value, Levels) else to_levels(value)).recode(levels) if levels else np.asarray(value)
        )
    x = basis.matrix(coded, len(next(iter(coded.values()))))
    x = x[(np.abs(x) < 1e100).all(axis=1)]
    return x.shape[1] - len(find_redundant(x, basis)) if len(x) else 0
