"""A before-after study's methods side by side, as the workbench, the report and the workbook show them."""

import math

import pandas as pd

from .._words import number
from ..safety.evaluation._before_after import NAIVE
from ..safety.evaluation._credibility import Evaluation


def methods_table(result: Evaluation, *, as_text: bool = False) -> pd.DataFrame:
    """Give a row for each method, and one for the placebo test. `as_text` rounds it and heads it for a reader."""
    names = {name: name[0].upper() + name[1:] for name in result.methods.index}
    names[NAIVE] = "Naive: the counts alone"
    names[result.method] += " (the result)"
    table = result.methods.rename(index=names)
    if test := result.placebo:
        table.loc["Placebo test, which should give 1"] = test.methods.loc[test.method]
    if not as_text:
        return table
    limits = zip(table["lower"], table["upper"], strict=True)
    columns = {
        "Expected untreated": [number(value, 3) for value in table["expected"]],
        "Counted": [number(value) for value in table["observed"]],
        "Factor": ["" if math.isnan(value) else f"{value:.2f}" for value in table["cmf"]],
        f"{result.level:.0%} interval": [
            "" if math.isnan(high) else f"{low:.2f} to {high:.2f}" for low, high in limits
        ],
    }
    return pd.DataFrame(columns, index=table.index.rename("Method"))
