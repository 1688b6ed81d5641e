"""The parts of a formula's term: what they are, how they are written and what they compute.

An expression is a tree of the classes below, walked by `evaluate`. No text is ever handed to Python to run.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .._errors import DataError
from .._words import quoted
from ..tables._columns import Levels, Values


@dataclass(frozen=True)
class Column:
    name: str


@dataclass(frozen=True)
class Constant:
    value: float | int | str | bool


@dataclass(frozen=True)
class Operation:
    """An operator with two operands, or a minus sign with one."""

    symbol: str
    operands: tuple["Expression", ...]


@dataclass(frozen=True)
class Call:
    """A function of one expression, with any further arguments as constants. `spelling` keeps an ``np.`` prefix."""

    spelling: str
    argument: "Expression"
    options: tuple[tuple[str, Constant], ...] = ()
    named: tuple[str, ...] = ()

    @property
    def function(self) -> str:
        return self.spelling.rpartition(".")[2]

    @property
    def settings(self) -> dict[str, float | int | str | bool]:
        return {name: constant.value for name, constant in self.options}


Expression = Column | Constant | Operation | Call

FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "log": np.log,
    "log1p": np.log1p,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "I": np.asarray,
}
# These turn one expression into several columns. Their options are listed in positional order.
EXPANDERS = {"C": ("base",), "poly": ("degree", "raw"), "bs": ("df", "degree")}
COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power}
PRECEDENCE = {**dict.fromkeys(COMPARISONS, 1), "+": 2, "-": 2, "*": 3, "/": 3, "**": 5}
SIGN_PRECEDENCE = 4


def quote(name: str) -> str:
    """Write a column's name as a formula needs it: in backticks unless it is a plain word."""
    return name if name.isidentifier() else "`" + name.replace("`", "``") + "`"


def source(node: Expression, context: int = 0) -> str:
    """Write an expression so that it parses back to itself."""
    match node:
        case Column(name):
            return quote(name)
        case Constant(str(text)):
            return f'"{text}"' if "'" in text else f"'{text}'"
        case Constant(value):
            return repr(value)
        case Call():
            options = [(f"{name}=" if name in node.named else "") + source(value) for name, value in node.options]
            return f"{node.spelling}({', '.join([source(node.argument), *options])})"
    if len(node.operands) == 1:
        rank, text = SIGN_PRECEDENCE, "-" + source(node.operands[0], SIGN_PRECEDENCE)
    else:
        rank, (left, right), power = PRECEDENCE[node.symbol], node.operands, node.symbol == "**"
        text = f"{source(left, rank + (power or rank == 1))} {node.symbol} {source(right, rank + (not power))}"
    return f"({text})" if rank < context else text


def label(node: Expression) -> str:
    """Write an expression for people: a bare column goes without its backticks."""
    return node.name if isinstance(node, Column) else source(node)


def columns_in(node: Expression) -> Iterator[str]:
    """Yield the columns that an expression reads."""
    match node:
        case Column(name):
            yield name
        case Call():
            yield from columns_in(node.argument)
        case Operation():
            for operand in node.operands:
                yield from columns_in(operand)


def expander(node: Expression) -> str | None:
    """Name the function, if any, by which this factor becomes several columns."""
    return node.function if isinstance(node, Call) and node.function in EXPANDERS else None


def evaluate(node: Expression, columns: Mapping[str, Values]) -> Values:
    """Compute a factor for every row. For ``C``, ``poly`` and ``bs`` that is the value of their argument."""
    if isinstance(node, Call) and expander(node):
        return evaluate(node.argument, columns) if node.function == "C" else _numbers(node.argument, columns)
    if isinstance(node, Column):
        return columns[node.name]
    with np.errstate(all="ignore"):
        return _numbers(node, columns)


def _numbers(node: Expression, columns: Mapping[str, Values]) -> np.ndarray:
    match node:
        case Column(name):
            values = columns[name]
            if isinstance(values, Levels):
                raise DataError(
                    f"Column {name!r} holds categories ({quoted(values.names, 3)}), so the formula cannot "
                    "calculate with it. Use it on its own, as a category, or convert it to numbers."
                )
            return values
        case Constant(str(text)):
            raise DataError(f"The text {text!r} can only be compared with a column of categories, by == or !=.")
        case Constant(value):
            return np.asarray(value, dtype=float)
        case Call():
            with np.errstate(all="ignore"):
                return FUNCTIONS[node.function](_numbers(node.argument, columns))
        case Operation("==" | "!=", (Column(name), Constant(str(text))) | (Constant(str(text)), Column(name))) if (
            isinstance(levels := columns[name], Levels)
        ):
            same = levels.codes == levels.find(text)
            return np.where(levels.codes < 0, np.nan, same if node.symbol == "==" else ~same)
    assert isinstance(node, Operation)
    operands = [_numbers(operand, columns) for operand in node.operands]
    if len(operands) == 1:
        return -operands[0]
    with np.errstate(all="ignore"):
        result = (COMPARISONS.get(node.symbol) or _ARITHMETIC[node.symbol])(*operands)
    # A comparison or a zeroth power would otherwise turn a missing value into a number.
    return np.where(np.isnan(operands[0]) | np.isnan(operands[1]), np.nan, result)
