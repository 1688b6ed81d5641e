"""The one place where results become what the browser is sent."""

import math
from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from ..._words import number
from ...charts._vega_lite import to_vega_lite
from ...results._fit_labels import STATISTICS

_MOST_ROWS = 300
_MOST_CELLS = 6000
_MOST_CHARACTERS = 300


# A Vega-Lite chart, and the rows of its named data sets.
Spec = dict[str, Any]
Datasets = dict[str, list[dict[str, Any]]]
Stats = list[tuple[str, str]]


class TableColumn(TypedDict):
    name: str
    numeric: bool


class TableData(TypedDict):
    """A table as text, with the number of rows that were cut."""

    columns: list[TableColumn]
    rows: list[list[str]]
    more: int


class Paging(TypedDict):
    page: int
    size: int
    total: int


def wire(value: Any) -> Any:
    """Reduce a value to strict JSON. Whatever is missing or infinite becomes null."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): wire(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [wire(item) for item in value]
    return None if value is pd.NA or value is pd.NaT else str(value)


def spec(chart: Any) -> Spec:
    """Give one of our own charts as Vega-Lite."""
    return to_vega_lite(chart)


def shorten(text: str, most: int = _MOST_CHARACTERS) -> str:
    """Cut a long text, and show that it was cut."""
    return text if len(text) <= most else text[: most - 1] + "…"


def cell(value: Any, digits: int = 4) -> str:
    """Write one value of a table."""
    value = wire(value) if not isinstance(value, float) or math.isnan(value) else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else number(value, digits) if isinstance(value, float) else str(value)


def table(
    frame: pd.DataFrame,
    index: str | None = None,
    *,
    most: int = _MOST_ROWS,
    digits: int = 4,
    characters: int = _MOST_CHARACTERS,
) -> TableData:
    """Write the first rows of a table as text. `index` is the heading under which to show its index."""
    columns = [
        (str(name).replace("_", " ") if index is not None else str(name), values)
        for name, values in frame.iloc[:most, :60].items()
    ]
    if index is not None:
        columns.insert(0, (index, frame.index[:most].to_flat_index()))
    shown = min(len(frame), most, _MOST_CELLS // max(1, len(columns)))
    texts = [[shorten(cell(value, digits), characters) for value in values.tolist()[:shown]] for _, values in columns]
    return {
        "columns": [{"name": shorten(name), "numeric": values.dtype.kind in "iuf"} for name, values in columns],
        "rows": [list(row) for row in zip(*texts, strict=True)],
        "more": len(frame) - shown,
    }


def any_table(frame: pd.DataFrame) -> TableData:
    """Write a result's table, with its index unless that is only a count of the rows."""
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        return table(frame.rename(columns=lambda name: str(name).replace("_", " ")))
    return table(frame, " / ".join(str(name or "name").replace("_", " ") for name in frame.index.names))


def estimates(frame: pd.DataFrame) -> TableData:
    """Write a result's table narrowly: each pair of limits in one column, and p values to three places."""
    numeric = set(frame.select_dtypes("number"))
    columns: dict[Any, Any] = {}
    for name, values in frame.iloc[:_MOST_ROWS].items():
        if str(name).endswith("lower") and (upper := str(name).replace("lower", "upper")) in numeric:
            pairs = zip(values, frame[upper], strict=False)
            columns["its 95% interval" if name != "lower" else "95% interval"] = [_span(*pair) for pair in pairs]
        elif str(name).endswith("p_value"):
            columns[name] = ["< 0.001" if p < 0.001 else "" if math.isnan(p) else f"{p:.3f}" for p in values]
        elif name in ("loglik", "aic", "aicc", "bic"):
            columns[STATISTICS[name]] = [f"{value:.1f}" for value in values]
        elif not (str(name).endswith("upper") and str(name).replace("upper", "lower") in numeric):
            columns[name] = values.to_numpy()
    shown = any_table(pd.DataFrame(columns, index=frame.index[:_MOST_ROWS]))
    for column in shown["columns"]:
        column["numeric"] |= column["name"].endswith(("interval", "p value", *STATISTICS.values()))
    return {**shown, "more": len(frame) - len(shown["rows"])}


def _span(low: float, high: float) -> str:
    return "" if math.isnan(low + high) else f"{number(low, 3)} to {number(high, 3)}"


def stats(values: Mapping[str, Any]) -> Stats:
    """Label and write a fit's statistics, without those that say nothing."""
    return [
        (
            STATISTICS.get(name, name.replace("_", " ")),
            "< 0.001" if name.endswith("p_value") and value < 0.001 else text,
        )
        for name, value in values.items()
        if (text := cell(value, 5)) and (name, value) not in (("converged", True), ("n", 0))
    ]
