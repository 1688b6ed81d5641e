"""Correlations between a table's numeric columns, and their variance inflation factors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd
import scipy

from .._errors import DataError, collect_warnings
from .._words import count, number, quoted
from ..results._observations import has_repeated_sites
from ..tables._columns import Levels, as_names, as_table, get_column, read_values
from ..tables._exclusions import Exclusions

_BLOCK = 8192


@dataclass(frozen=True, eq=False, repr=False)
class Correlations:
    """How the numeric columns of a table move together.

    Attributes
    ----------
    matrix : DataFrame
        Pearson's r, each from the rows that have both values.
    pairs : DataFrame
        The pairs with |r| ≥ `threshold`, the strongest first: `first`, `second`, `correlation`, `n`, `p_value`.
    vif : Series
        Each column's 1/(1 − R²) on the others, from the complete rows. It is infinite where they determine it.
    notes : tuple of str
        Which columns and rows were left out.
    """

    matrix: pd.DataFrame
    pairs: pd.DataFrame
    vif: pd.Series
    threshold: float
    notes: tuple[str, ...]

    @property
    def _headline(self) -> str:
        return f"{count(len(self.pairs), 'pair')} of columns with |r| ≥ {self.threshold:g}"

    def _tables(self) -> list[pd.DataFrame]:
        return [table for table in (self.pairs, self.vif.sort_values(ascending=False).to_frame()) if len(table)]

    def __repr__(self) -> str:
        tables = [table.to_string(float_format=number, max_rows=40) for table in self._tables()]
        return "\n\n".join([self._headline, *tables, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        tables = "".join(table.to_html(float_format=number, max_rows=40, border=0) for table in self._tables())
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{self._headline}</b></p>{tables}<ul>{notes}</ul></div>'
        )


def correlations(
    data: pd.DataFrame, threshold: float = 0.85, *, columns: Sequence[str] | None = None, target: str | None = None
) -> Correlations:
    """Find inputs that say nearly the same thing, so that one of each pair can be left out of a regression.

    The default threshold is that of Singh et al. (2016). A variance inflation factor (VIF) also catches a column that
    several others determine together; above 10 is the usual warning. Text and constant columns are passed over.

    Parameters
    ----------
    columns : list of str, optional
        The columns to use, if not all.
    target : str, optional
        A column that is shown in the matrix but is not an input, and so stays out of the pairs and the VIF.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> roads = pd.DataFrame({"lanes": [2, 2, 4, 6], "width": [7, 8, 14, 21], "grade": [1, 4, 0, 3]})
    >>> cw.correlations(roads).pairs[["first", "second"]].values.tolist()
    [['lanes', 'width']]
    """
    if not 0 <= threshold <= 1:
        raise DataError(f"threshold={threshold!r} cannot be used: it must lie between 0 and 1, as in 0.85.")
    table = as_table(data)
    if len(table) < 3:
        raise DataError(f"The table has {count(len(table), 'row')}; correlations need at least 3.")
    wanted = map(str, table.columns) if columns is None else as_names(columns)
    values, notes = _read(table, list(dict.fromkeys([*wanted, *as_names(target)])))
    r, n = _pairwise(list(values.values()))
    matrix = pd.DataFrame(r, index=list(values), columns=list(values))
    inputs = np.array([name != target for name in values], dtype=bool)
    vif, complete = _inflation([column for name, column in values.items() if name != target])
    if inputs.any() and complete < len(table):
        notes.append(f"The VIF uses the {count(complete, 'row')} without a missing value, of {len(table):,}.")
    if inputs.any() and complete <= inputs.sum():
        notes.append("There are too few complete rows for a VIF. Choose fewer columns with columns=.")
    pairs = _strong_pairs(matrix.loc[inputs, inputs], n[np.ix_(inputs, inputs)], threshold)
    site = [name for name in as_names(table.attrs.get("site")) if name in table.columns]
    if len(pairs) and has_repeated_sites(table, site):
        notes.append("The p-values take the rows as independent. Sites have several rows each, so they are too small.")
    return Correlations(matrix, pairs, pd.Series(vif, matrix.index[inputs], name="vif"), threshold, tuple(notes))


def _read(table: pd.DataFrame, names: list[str]) -> tuple[dict[str, np.ndarray], list[str]]:
    """Give each numeric column that varies, centred and scaled, with NaN for what is missing or infinite."""
    values, text, constant = {}, [], []
    for name in names:
        column = _numbers(get_column(table, name))
        if column is None:
            text.append(name)
            continue
        present = np.isfinite(column)
        known = column[present]
        if not len(known) or not (spread := np.ptp(known)) > 1e-13 * np.abs(known).max():
            constant.append(name)
        else:
            values[name] = np.where(present, (column - known.mean()) / spread, np.nan)
    reasons = [("not numbers", text), ("constant or empty", constant)]
    return values, [f"Left out as {why}: {quoted(names, 10)}." for why, names in reasons if names]


def _numbers(column: pd.Series) -> np.ndarray | None:
    """Read a column as numbers, if it holds them."""
    # A sample shows that a column is text without the cost of reading a million different IDs.
    samples = [] if column.dtype.kind in "biuf" else [column.iloc[:: 1 + len(column) // 1000]]
    try:
        with collect_warnings():
            for rows in [*samples, column]:
                values = read_values(rows.to_frame("values"), "values", Exclusions(rows.index))
                if isinstance(values, Levels):
                    return None
    except DataError:
        return None
    return np.asarray(values)


def _blocks(columns: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Yield a few rows at a time, as an array of columns by rows."""
    for start in range(0, len(columns[0]) if columns else 0, _BLOCK):
        yield np.array([column[start : start + _BLOCK] for column in columns])


def _pairwise(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Give each pair's correlation and its number of rows."""
    n, sums, squares, products = np.zeros((4, len(columns), len(columns)))
    for block in _blocks(columns):
        missing = np.isnan(block)
        block[missing], present = 0, 1.0 - missing
        n += present @ present.T
        sums += block @ present.T
        squares += block**2 @ present.T
        products += block @ block.T
    with np.errstate(all="ignore"):
        spread = squares - sums**2 / n
        spread[(spread <= 1e-12 * squares) | (n < 3)] = np.nan
        r = np.clip((products - sums * sums.T / n) / np.sqrt(spread * spread.T), -1, 1)
    np.fill_diagonal(r, 1)
    return r, n.astype(int)


def _strong_pairs(matrix: pd.DataFrame, n: np.ndarray, threshold: float) -> pd.DataFrame:
    first, second = np.nonzero(np.triu(np.abs(matrix.to_numpy()) >= threshold - 1e-12, 1))
    r, rows = matrix.to_numpy()[first, second], n[first, second]
    names = {"first": matrix.index[first], "second": matrix.index[second]}
    pairs = pd.DataFrame(
        {**names, "correlation": r, "n": rows, "p_value": scipy.special.betainc(rows / 2 - 1, 0.5, 1 - r**2)}
    )
    return pairs.iloc[np.argsort(-np.abs(r).round(12), kind="stable")].reset_index(drop=True)


def _inflation(columns: list[np.ndarray]) -> tuple[np.ndarray, int]:
    """Give the diagonal of the inverse correlation matrix of the complete rows, and their number."""
    n, sums, products = 0, np.zeros(len(columns)), np.zeros((len(columns), len(columns)))
    for block in _blocks(columns):
        complete = block[:, ~np.isnan(block).any(axis=0)]
        n, sums, products = n + complete.shape[1], sums + complete.sum(axis=1), products + complete @ complete.T
    vif = np.full(len(columns), np.nan)
    if n > len(columns):
        covariance = products - np.outer(sums, sums) / n
        varies = np.diag(covariance) > 1e-12 * np.diag(products)
        scale = np.sqrt(np.diag(covariance)[varies])
        values, vectors = np.linalg.eigh(covariance[np.ix_(varies, varies)] / scale / scale[:, None])
        exact = values < 1e-11
        determined = (vectors[:, exact] ** 2).sum(axis=1) > 1e-10
        vif[varies] = np.where(determined, np.inf, vectors[:, ~exact] ** 2 @ (1 / values[~exact]))
    return vif, n
