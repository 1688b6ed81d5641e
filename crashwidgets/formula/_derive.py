"""`derive`: a new column, calculated from others in the formulas' own grammar."""

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import count
from ..tables import _limits
from ..tables._columns import Levels, as_table, read_values, snapshot
from ..tables._exclusions import Exclusions, name_rows
from ._expressions import Expression, columns_in, evaluate
from ._parser import _Parser


def derive(table: pd.DataFrame, name: str, expression: str) -> pd.DataFrame:
    """Give a copy of a table with one more column, calculated from the others.

    The expression holds what may stand inside ``I()`` in a formula: columns, numbers, ``+ - * / **``, comparisons
    (which give 1 or 0), ``log``, ``log1p``, ``sqrt`` and ``exp``. It is never run as Python. A row is left blank
    where a column that it needs is blank, or where the result is no number, as after a division by zero.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> roads = pd.DataFrame({"from": [0.0, 1.5], "to km": [1.5, 4.0]})
    >>> cw.derive(roads, "length", "`to km` - from")["length"].tolist()
    [1.5, 2.5]
    """
    table = as_table(table)
    if not isinstance(name, str) or not name.strip():
        raise DataError("The new column needs a name.")
    if name in map(str, table.columns):
        raise DataError(f"The table already has a column {name!r}. Give the new one another name.")
    values = _calculate(table, name, parse_expression(expression))
    derived = snapshot(table)
    derived[name] = values
    return derived


def parse_expression(text: str) -> Expression:
    """Check a calculation, which unlike a formula's term may be a bare number."""
    if not isinstance(text, str) or len(text) > _limits.FORMULA_CHARACTERS:
        raise DataError(
            f"A calculation is text such as 'end - start', of at most {_limits.FORMULA_CHARACTERS:,} characters."
        )
    parser = _Parser(text, ())
    node = parser.plain(parser.expression())
    if parser.next.kind != "end":
        parser.unexpected()
    return node


def _calculate(table: pd.DataFrame, name: str, node: Expression) -> np.ndarray | pd.Categorical:
    unreadable = Exclusions(table.index)
    columns = {column: read_values(table, column, unreadable) for column in dict.fromkeys(columns_in(node))}
    result = evaluate(node, columns)
    if isinstance(result, Levels):
        return pd.Categorical.from_codes(result.codes, pd.Index(result.names))
    if unreadable.causes:
        warn(f"{name!r} was left blank in {count(unreadable.lost, 'row')}: {unreadable.explain()}.")
    values = np.where(unreadable.usable, result, np.nan)
    known = unreadable.usable.copy()
    for column in columns.values():
        known &= column.codes >= 0 if isinstance(column, Levels) else ~np.isnan(column)
    if len(impossible := np.flatnonzero(known & ~np.isfinite(values))):
        warn(
            f"{name!r} cannot be calculated in {count(len(impossible), 'row')} ({name_rows(table.index, impossible)}), "
            "and was left blank there. Look for a division by zero, or the logarithm of zero or less."
        )
    return np.where(np.isfinite(values), values, np.nan)
