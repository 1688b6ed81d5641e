"""The operations of a statement. A node is a number, or a dict that names its ``op`` and lists its operands in ``of``.

A node's value is a number or a vector of them. NaN means missing, and spreads through every operation that does not
say otherwise. Places count from 0.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Operation = dict[str, Any]
Node = float | Operation

UNARY = ("negate", "log", "log1p", "sqrt", "exp", "tanh")
BINARY = ("-", "/", "**", "min", "max", "<", "<=", ">", ">=", "==", "!=")


def apply(op: str, *operands: Node) -> Operation:
    """Apply one of `UNARY` or `BINARY`, item by item to vectors. A comparison gives 1 or 0."""
    if op not in {1: UNARY, 2: BINARY}.get(len(operands), ()):
        raise ValueError(f"{op!r} is not an operation on {len(operands)} values")
    return _node(op, operands)


def total(*operands: Node) -> Node:
    """Add, item by item for vectors."""
    return _gather("+", operands, 0.0)


def product(*operands: Node) -> Node:
    """Multiply, item by item for vectors."""
    return _gather("*", operands, 1.0)


def choose(condition: Node, then: Node, otherwise: Node) -> Operation:
    """Give `then` where the condition is not 0. The number that is not chosen may be anything."""
    return _node("if", [condition, then, otherwise])


def fill(value: Node, replacement: float) -> Operation:
    """Replace a missing number."""
    return _node("fill", [value, replacement])


def column(name: str) -> Operation:
    """Read an input that is a number."""
    return {"op": "column", "name": name}


def level(name: str, levels: Sequence[str], otherwise: float | None = None) -> Operation:
    """Give the place of a category among `levels`, whatever its case and spaces, or else `otherwise`."""
    return {"op": "level", "name": name, "levels": list(levels), "otherwise": otherwise}


def position(value: Node, values: ArrayLike) -> Operation:
    """Give the place of a number among `values`, or else NaN."""
    return _node("position", [value], values=_numbers(values))


def among(value: Node, values: ArrayLike) -> Operation:
    """Give 1 if a number is one of `values`, and 0 if it is not or is missing."""
    return _node("among", [value], values=_numbers(values))


def look_up(place: Node, values: ArrayLike, otherwise: Node, name: str) -> Operation:
    """Give the number at a place in a list called `name`, or `otherwise` for a place below 0."""
    return _node("lookup", [place, otherwise], values=_numbers(values), name=name)


def vector(items: Sequence[Node], labels: Sequence[dict[str, str]]) -> Operation:
    """Join numbers in a vector.

    Each label has a ``name``, and may have the ``text`` that an equation shows and what the item is the ``log_of``.
    """
    return _node("vector", items, labels=list(labels))


def item(values: Node, place: int) -> Operation:
    """Take one number from a vector."""
    return _node("item", [values], place=int(place))


def spline(x: Node, knots: ArrayLike, degree: int) -> Operation:
    """Give the vector of all len(knots) − degree − 1 B-splines. The outer pieces run on past the knots."""
    return _node("spline", [x], knots=_numbers(knots), degree=int(degree))


def dot(weights: ArrayLike, values: Node, row: Node | None = None) -> Operation:
    """Give Σ weight × value. With `row`, `weights` is a table and that row of it is used."""
    if row is None:
        return _node("dot", [values], weights=[_numbers(weights)])
    return _node("dot", [values, row], weights=_numbers(weights))


def quadratic(covariance: ArrayLike, values: Node, which: Node | None = None) -> Operation:
    """Give the variance x′Vx, and never less than 0. With `which`, that one of several matrices is used."""
    if which is None:
        return _node("quadratic", [values], matrices=[_numbers(covariance)])
    return _node("quadratic", [values, which], matrices=_numbers(covariance))


def matrix(weights: np.ndarray, values: Node) -> Operation:
    """Multiply a vector by a matrix."""
    rows, columns = np.nonzero(weights)
    return sparse_matrix(len(weights), rows, columns, weights[rows, columns], values)


def sparse_matrix(height: int, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray, values: Node) -> Operation:
    """Multiply a vector by the matrix that has these weights, and zeros elsewhere."""
    entries = {"rows": rows.tolist(), "columns": columns.tolist(), "weights": _numbers(weights)}
    return _node("matrix", [values], height=int(height), **entries)


def average(values: Node) -> Operation:
    """Give the mean of a vector."""
    return _node("average", [values])


def quantile(values: Node, share: float) -> Operation:
    """Give a vector's quantile, interpolating linearly between its items."""
    return _node("quantile", [values], share=float(share))


def needed(steps: Sequence[Mapping[str, Any]], node: Node) -> list[Operation]:
    """List the operations on which a node depends, with those of each step once."""
    found, seen, waiting = [], set(), [node]
    while waiting:
        if not isinstance(operation := waiting.pop(), dict):
            continue
        found.append(operation)
        waiting += operation.get("of", ())
        if operation["op"] == "step" and operation["index"] not in seen:
            seen.add(operation["index"])
            waiting.append(steps[operation["index"]]["value"])
    return found


def unpadded(member: Sequence[str]) -> tuple[str, ...]:
    """Write whole numbers without the zeros that files add and drop, as in 007 and 7.0."""
    return tuple(re.sub(r"^0*([0-9]+?)(?:\.0+)?$", r"\1", name) for name in member)


def unpadded_places(members: Sequence[Sequence[str]]) -> dict[tuple[str, ...], int]:
    """Give the places at which ``member`` finds a site that it lacks by exact name. Two that look alike have none."""
    names = [unpadded(member) for member in members]
    times = Counter(names)
    return {name: place for place, name in enumerate(names) if times[name] == 1}


def _node(op: str, operands: Sequence[Node], **settings: Any) -> Operation:
    return {"op": op, "of": [node if isinstance(node, dict) else float(node) for node in operands], **settings}


def _gather(op: str, operands: Sequence[Node], neutral: float) -> Node:
    kept = _node(op, [node for node in operands if node != neutral])
    return kept if len(kept["of"]) > 1 else next(iter(kept["of"]), neutral)


def _numbers(values: ArrayLike) -> list[Any]:
    """Give numbers for strict JSON, in which null is one that is not finite, such as a variance that was not found."""
    array = np.asarray(values, dtype=float)
    return (array if np.isfinite(array).all() else np.where(np.isfinite(array), array, np.array(None))).tolist()
