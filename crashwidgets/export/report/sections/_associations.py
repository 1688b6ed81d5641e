"""Modification factors and plans, read off the model."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from ....study._record import Record
from ..._associations import association_tables
from .._section import Aside, Heading, Section, Table, cell_text


def section(record: Record) -> Section | None:
    """Show the factors and the plans that were set up in What if."""
    parts: list[Any] = []
    for title, (table, (lead, *cautions)) in association_tables(record).items():
        shown = _plans(table.reset_index()) if title == "Plans" else _factors(table)
        parts += [Heading(title), lead, shown, Aside(" ".join(cautions))]
    return Section("What the model associates with crashes", parts, order=30) if parts else None


def _factors(factors: pd.DataFrame) -> Table:
    columns = {
        "Value": [cell_text(value, 7) for value in factors["value"].tolist()],
        "Factor over all sites": list(map(_factor, factors["cmf"])),
        "Its 95% confidence interval": _spans(factors["lower"], factors["upper"], _factor),
        "Least and greatest at one site": _spans(factors["least"], factors["greatest"], _factor),
    }
    return _table(columns, labels=1)


def _plans(plans: pd.DataFrame) -> Table:
    columns = {
        "Plan": list(map(cell_text, plans["plan"])),
        "Count": list(map(cell_text, plans["severity"])),
        "Predicted crashes": [f"{value:,.1f}" for value in plans["crashes"]],
        "Change": list(map(_change, plans["change"])),
        "Change, %": list(map(_change, plans["percent"])),
        "Its 95% confidence interval": _spans(plans["percent_lower"], plans["percent_upper"], _change),
    }
    return _table(columns, labels=2)


def _factor(value: float) -> str:
    return f"{value:,.3f}" if math.isfinite(value) else ""


def _change(value: float) -> str:
    return f"{value:+z,.1f}".replace("-", "−").replace("+0.0", "0") if math.isfinite(value) else ""


def _spans(lower: pd.Series, upper: pd.Series, write: Callable[[float], str]) -> list[str]:
    ends = zip(map(write, lower), map(write, upper), strict=True)
    return [f"{low} to {high}" if low and high and low != high else "" for low, high in ends]


def _table(columns: dict[str, list[str]], labels: int) -> Table:
    """Set out the columns that hold anything. The first few are labels, and the others figures."""
    kept = {heading: texts for at, (heading, texts) in enumerate(columns.items()) if at < labels or any(texts)}
    return dataclasses.replace(Table.of(pd.DataFrame(kept)), numeric=[at >= labels for at in range(len(kept))])
