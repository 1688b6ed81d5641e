"""A plain reader of statements, a site at a time. It defines each operation, and tests hold it to `predict`."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...formula._expressions import COMPARISONS
from ...tables._columns import level_key, level_name
from ._nodes import Node, Operation, unpadded, unpadded_places
from ._statement import Statement

_UNARY: dict[str, Callable[..., Any]] = {
    "negate": np.negative,
    "log": np.log,
    "log1p": np.log1p,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "tanh": np.tanh,
    "average": np.mean,
}
_BINARY: dict[str, Callable[..., Any]] = {
    **COMPARISONS,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "min": np.minimum,
    "max": np.maximum,
}


def evaluate(statement: Statement, table: pd.DataFrame) -> pd.DataFrame:
    """Give each row's `predicted`, `mean_lower`, `mean_upper` and `rule`, or NaN where there is none."""
    # pandas 2 lists no records for a table without columns, which is all that a model without inputs needs.
    sites = table.rename(columns=str).to_dict("records") or [{}] * len(table)
    with np.errstate(all="ignore"):
        answers = [_Site(statement, site).answer() for site in sites]
    return pd.DataFrame(answers, index=table.index, columns=["predicted", "mean_lower", "mean_upper", "rule"])


class _Site:
    def __init__(self, statement: Statement, site: Mapping[str, Any]) -> None:
        self._statement = statement
        self._texts = {spec["name"]: self._text(site.get(spec["name"])) for spec in statement["inputs"]}
        self._numbers = {name: _number(site.get(name)) for name in self._texts}
        self._steps: list[Any] = []

    def answer(self) -> dict[str, Any]:
        if not all(map(self._is_usable, self._statement["inputs"])):
            return {}
        for step in self._statement["steps"]:
            self._steps.append(value := self._value(step["value"]))
            excused = step.get("finite_unless_missing")
            if excused is not None and not math.isfinite(value) and all(self._texts[name] for name in excused):
                return {}
        answer = {"predicted": float(self._value(self._statement["mean"]))}
        if limits := self._statement["limits"]:
            answer |= {f"mean_{side}": float(self._value(limits[side])) for side in ("lower", "upper")}
        if rule := self._statement["rule"]:
            answer["rule"] = rule["names"][int(self._value(rule["node"]))]
        return answer

    def _text(self, value: object) -> str:
        text = "" if pd.isna(value) else level_name(value)
        return "" if text.lower() in self._statement["blanks"] else text

    def _is_usable(self, spec: Mapping[str, Any]) -> bool:
        if not self._texts[spec["name"]]:
            return spec["optional"]
        value = self._numbers[spec["name"]]
        return spec["kind"] != "number" or (math.isfinite(value) and (value > 0 or not spec["positive"]))

    def _value(self, node: Node) -> Any:
        if not isinstance(node, dict):
            return np.float64(node)
        match node["op"]:
            case "step":
                return self._steps[node["index"]]
            case "column":
                return np.float64(self._numbers[node["name"]])
            case "level":
                text = self._texts[node["name"]]
                otherwise = math.nan if node["otherwise"] is None or not text else node["otherwise"]
                return _place(level_key(text), [level_key(name) for name in node["levels"]], otherwise)
            case "member":
                names = [self._texts[name] for name in node["names"]]
                return _place(names, node["members"], unpadded_places(node["members"]).get(unpadded(names), -1))
        return _operate(node, [self._value(operand) for operand in node["of"]])


def _operate(node: Operation, operands: list[Any]) -> Any:
    op = node["op"]
    if op in _UNARY:
        return _UNARY[op](*operands)
    if op in _BINARY:
        return functools.reduce(lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, _BINARY[op](a, b)), operands)
    match op, operands:
        case "vector", _:
            return np.array(operands, dtype=float)
        case "tree", _:
            return _leaf(node, operands)
        case "if", [condition, then, otherwise]:
            return math.nan if math.isnan(condition) else then if condition else otherwise
        case "fill", [x, replacement]:
            return replacement if math.isnan(x) else x
        case "position", [x]:
            return _place(float(x), node["values"], math.nan)
        case "among", [x]:
            return float(float(x) in node["values"])
        case "lookup", [place, otherwise]:
            return otherwise if place < 0 else _entry(node["values"], place)
        case "item", [x]:
            return x[node["place"]]
        case "spline", [x]:
            return _splines(float(x), node["knots"], node["degree"])
        case "dot", [x, *row]:
            return np.sum(_entry(node["weights"], *row) * x)
        case "quadratic", [x, *which]:
            return np.maximum(np.sum(_entry(node["matrices"], *which) * np.outer(x, x)), 0)
        case "matrix", [x]:
            parts = np.array(node["weights"], dtype=float) * x[node["columns"]]
            return np.bincount(np.array(node["rows"], dtype=int), parts, node["height"]).astype(float)
        case "quantile", [x]:
            return np.quantile(x, node["share"])
    raise ValueError(f"A statement has no operation {op!r} on {len(operands)} values.")


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _place(value: object, values: list[Any], otherwise: float) -> float:
    return float(values.index(value) if value in values else otherwise)


def _entry(entries: list[Any], place: float = 0) -> np.ndarray:
    return np.array(math.nan if math.isnan(place) else entries[int(place)], dtype=float)


def _splines(x: float, knots: list[float], degree: int) -> np.ndarray:
    """Run the recurrence of Cox and de Boor from the piece in which x lies, or the outer piece nearest to it."""
    t = np.array(knots)
    piece = np.clip(np.searchsorted(t, x, side="right") - 1, degree, len(t) - degree - 2)
    values = (np.arange(len(t) - 1) == piece) * (math.nan if math.isnan(x) else 1.0)
    for d in range(1, degree + 1):
        rise = np.where(t[d:] > t[:-d], (x - t[:-d]) / (t[d:] - t[:-d]), 0)
        values = rise[:-1] * values[:-1] + (1 - rise[1:]) * values[1:]
    return values


def _leaf(tree: Operation, x: list[Any]) -> float:
    node = 0
    while tree["left"][node] >= 0:
        sides = (_side(test, x[test["input"]]) for test in tree["tests"][node])
        side = next((side for side in sides if side != "?"), tree["otherwise"][node])
        node = tree["left" if side == "L" else "right"][node]
    return float(node)


def _side(test: Mapping[str, Any], x: float) -> str:
    if math.isnan(x):
        return "?"
    return test["sides"][int(x if test["cut"] is None else x > test["cut"])]
