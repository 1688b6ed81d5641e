"""The tables that the report, the workbook and CSV files share."""

from collections.abc import Iterable

import pandas as pd

from .._errors import DataError
from ..checks._describe import describe
from ..comparison._compare import Comparison
from ..models._fit import Fit
from ..models.trees._tree_fit import TreeFit


def flatten(result: object) -> pd.DataFrame:
    """Give a table, a Series or a result's table with text for headings, and any telling index as its first columns."""
    table = result if isinstance(result, pd.DataFrame | pd.Series) else getattr(result, "table", None)
    if isinstance(table, pd.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame):
        raise DataError(f"A table is needed, not {type(result).__name__}. Pass a DataFrame.")
    table = table.set_axis([label_text(name) for name in table.columns], axis="columns")
    names = list(table.index.names)
    if names == [None] and table.index.equals(pd.RangeIndex(len(table))) and "rank" not in table:
        return table.reset_index(drop=True)
    return table.reset_index(names=["row" if name is None else str(name) for name in names], allow_duplicates=True)


def label_text(label: object) -> str:
    """Write a row's or a column's label, which may have several parts."""
    return " / ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def is_p_value(name: object) -> bool:
    """Tell the name of a column or statistic that holds p-values."""
    return str(name).endswith(("p_value", "p_adjusted"))


def model_tables(fit: Fit) -> dict[str, pd.DataFrame]:
    """Give a fit's own tables by title, with a tree's rules first."""
    return {**({"Rules": fit.rules} if isinstance(fit, TreeFit) else {}), **fit._tables()}


def input_table(fits: Iterable[Fit]) -> pd.DataFrame:
    """List the inputs with their units and the values over which the models hold."""
    variables = {name: variable for fit in fits for name, variable in fit.inputs.items()}
    rows = [(v.unit or None, v.minimum, v.maximum, v.typical, ", ".join(v.levels) or None) for v in variables.values()]
    columns = ["unit", "minimum", "maximum", "typical", "levels"]
    return pd.DataFrame(rows, index=pd.Index(variables, name="input"), columns=columns).dropna(axis=1, how="all")


def data_summary(fits: Iterable[Fit], data: pd.DataFrame) -> pd.DataFrame:
    """Describe the columns of the table that the models use."""
    used = {name for fit in fits for name in (*fit._design.basis.formula.target_columns, *fit.inputs)}
    columns = [str(name) in used for name in data.columns]
    return describe(data.loc[:, columns]) if any(columns) else pd.DataFrame()


def check_results(ranking: object, comparison: object) -> None:
    """Refuse a ranking or a comparison that is something else."""
    if ranking is not None and not (isinstance(ranking, pd.DataFrame) and {"rank", "expected"} <= set(ranking.columns)):
        raise DataError("ranking must be the table that cw.empirical_bayes returns.")
    if comparison is not None and not isinstance(comparison, Comparison):
        raise DataError("comparison must be the result of cw.compare.")
