"""Text -> `Expression`: the tokens of a formula, and the arithmetic inside one of its terms."""

import math
import re
from typing import NamedTuple, NoReturn

from .._errors import DataError
from ..tables import _limits
from ._expressions import (
    EXPANDERS,
    FUNCTIONS,
    PRECEDENCE,
    SIGN_PRECEDENCE,
    Call,
    Column,
    Constant,
    Expression,
    Operation,
    columns_in,
    expander,
)
from ._remedies import SAME_FUNCTIONS, for_bar, for_function, for_sign


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


_TOKEN = re.compile(
    r"""\s*(?:`(?P<quoted>(?:[^`]|``)+)`
    |(?P<text>'[^']*'|"[^"]*")
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<name>[A-Za-z_\x80-\U0010ffff][\w.\x80-\U0010ffff]*)
    |(?P<symbol>\*\*|[<>=!]=|[-+*/^:~(){},.<>=])
    |(?P<other>\S))""",
    re.VERBOSE,
)
_ALLOWED = "columns, numbers, arithmetic, comparisons and " + ", ".join([*FUNCTIONS, *EXPANDERS])
_TRUTHS = {"True": True, "TRUE": True, "T": True, "False": False, "FALSE": False, "F": False}


class ArithmeticParser:
    """Recursive descent from `expression` down to `constant`, with the handling of tokens and errors."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [_Token(str(m.lastgroup), m[str(m.lastgroup)], m.start()) for m in _TOKEN.finditer(text.rstrip())]
        self.tokens.append(_Token("end", "", len(text)))
        self.at = self.depth = 0

    def expression(self, floor: int = 1) -> Expression:
        outer = self.depth
        self.descend()
        if sign := self.accept("-", "+"):
            node = self.plain(self.expression(SIGN_PRECEDENCE))
            node = Operation("-", (node,)) if sign == "-" else node
        else:
            node = self.operand()
        compared = False
        while self.next.kind == "symbol" and PRECEDENCE.get(symbol := self.next.text.replace("^", "**"), 0) >= floor:
            rank = PRECEDENCE[symbol]
            if rank == 1 and compared:
                self.fail("comparisons cannot be chained. For a range write I((x > 1) * (x < 5))")
            compared = rank == 1
            self.at += 1
            self.descend()
            right = self.expression(SIGN_PRECEDENCE if symbol == "**" else rank + 1)
            node = Operation(symbol, (self.plain(node), self.plain(right)))
        self.depth = outer
        return node

    def operand(self) -> Expression:
        if self.accept("("):
            node = self.expression()
            self.expect(")")
            return node
        if self.next.kind not in ("name", "quoted"):
            return self.constant()
        token = self.take()
        if [later.text for later in self.tokens[self.at : self.at + 2]] == [":", ":"]:
            self.fail(f"R's packages cannot be named. Leave out {token.text[:60] + '::'!r}")
        if token.kind == "name" and self.accept("("):
            return self.call(token.text)
        return Column(token.text.replace("``", "`"))

    def constant(self) -> Constant:
        kind, text, _ = self.next
        if kind == "number" and math.isfinite(float(text)):
            value: float | str = int(text) if text.isdigit() and len(text) < 16 else float(text)
        elif kind == "text" or text in _TRUTHS:
            value = text[1:-1] if kind == "text" else _TRUTHS[text]
        else:
            self.unexpected()
        self.at += 1
        return Constant(value)

    def call(self, spelling: str) -> Call:
        spelling = SAME_FUNCTIONS.get(spelling, spelling)
        prefix, _, function = spelling.rpartition(".")
        if prefix not in ("", "np", "numpy") or function not in (*FUNCTIONS, *EXPANDERS):
            self.fail(
                f"{spelling[:60]!r} is not an allowed function. "
                + (
                    for_function(function)
                    or f"A formula may hold only {_ALLOWED}. "
                    "Put a column's name in backticks if it has brackets, as in `Length (km)`"
                )
            )
        argument = self.plain(self.expression())
        allowed = EXPANDERS.get(function, ())
        named: list[str] = []
        options: dict[str, Constant] = {}
        while self.accept(","):
            name = allowed[len(options)] if len(options) < len(allowed) and not named else None
            if self.next.kind == "name" and self.tokens[self.at + 1][:2] == ("symbol", "="):
                name = self.take().text
                named.append(name)
                self.at += 1
            if name is None or name not in allowed or name in options:
                takes = f", then {' and '.join(allowed)}" if allowed else " alone"
                self.fail(f"{function}() takes a column{takes}. {for_function(function)}".rstrip(". "))
            if function == "C" and self.next.kind == "name" and self.next.text not in _TRUTHS:
                self.fail(f"the base of C() must be a level. {for_function(function)}")
            options[name] = self.constant()
        self.expect(")")
        for name in options.keys() & {"df", "degree"}:
            size = options[name].value
            if type(size) is not int or not 1 <= size <= _limits.BASIS_COLUMNS:
                self.fail(f"{name} in {function}() must be a whole number from 1 to {_limits.BASIS_COLUMNS}")
        return Call(spelling, argument, tuple(options.items()), tuple(named))

    def plain(self, node: Expression) -> Expression:
        if expander(node):
            self.fail(f"{expander(node)}() makes several columns, so it cannot stand inside a calculation")
        return node

    def factor(self, node: Expression) -> Expression:
        if not any(True for _ in columns_in(node)):
            self.fail("a term or target uses no column")
        return node

    def descend(self) -> None:
        self.depth += 1
        if self.depth > _limits.FORMULA_NESTING:
            self.fail(f"it is nested past the limit of {_limits.FORMULA_NESTING} levels")

    @property
    def next(self) -> _Token:
        return self.tokens[self.at]

    def take(self) -> _Token:
        self.at += 1
        return self.tokens[self.at - 1]

    def accept(self, *symbols: str) -> str:
        return self.take().text if self.next.kind == "symbol" and self.next.text in symbols else ""

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            self.unexpected()

    def unexpected(self) -> NoReturn:
        if self.next.kind == "end":
            self.fail("it ends too soon. Look for an unclosed bracket or a missing term")
        signs = [token.text if token.kind in ("symbol", "other") else token.kind for token in self.tokens]
        # In (1 | site) the parser stops at the 1, before the bar that explains it.
        at = self.at + (signs[self.at : self.at + 2] == ["number", "|"])
        if remedy := for_bar(signs[:at]) if signs[at] == "|" else for_sign(signs[at]):
            self.fail(f"{signs[at]!r} is not allowed at character {self.tokens[at].start + 1}. {remedy}")
        self.fail(
            f"{self.next.text[:60]!r} is not allowed at character {self.next.start + 1}. A formula may hold only "
            f"{_ALLOWED}. Put a column's name in backticks if it has spaces or signs, as in `98th speed`"
        )

    def fail(self, reason: str) -> NoReturn:
        shown = self.text if len(self.text) <= 120 else self.text[:117] + "..."
        raise DataError(f"The formula {shown!r} cannot be used: {reason}.")
