"""Text -> `Formula`. The grammar is formulaic's, cut down to what is safe in a file from a stranger.

formulaic itself runs each term as Python, and expands products before their size is known, so it cannot be the gate.
"""

import functools
import itertools
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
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
    quote,
)
from ._remedies import SAME_FUNCTIONS, for_bar, for_function, for_sign

# A term is a product of factors. The empty product is the intercept.
Term = tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Formula:
    """A checked formula: its target, if it has one, and its terms in order of degree.

    `subtracted` lists the terms after a minus sign, each with whether it was there to be taken out.
    """

    target: Expression | None
    terms: tuple[Term, ...]
    has_dot: bool
    subtracted: tuple[tuple[Term, bool], ...] = ()

    @functools.cached_property
    def factors(self) -> tuple[Expression, ...]:
        return tuple(dict.fromkeys(factor for term in self.terms for factor in term))

    @functools.cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for factor in self.factors for name in columns_in(factor)))

    @property
    def subtracted_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for term, _ in self.subtracted for f in term for name in columns_in(f)))

    @property
    def target_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(columns_in(self.target))) if self.target else ()


def parse(text: str, dot: tuple[str, ...] = (), *, target: bool = True) -> Formula:
    """Check a formula and expand its terms. `dot` is what ``.`` stands for; `target` is whether it has a ``~``."""
    if not isinstance(text, str):
        raise DataError(f"A formula is text such as 'crashes ~ log(aadt) + lanes', not {type(text).__name__}.")
    if len(text) > _limits.FORMULA_CHARACTERS:
        raise DataError(
            f"The formula has {len(text):,} characters; the limit is {_limits.FORMULA_CHARACTERS:,}. "
            "Write 'y ~ .' for all other columns."
        )
    return _parse(text, dot, target)


def compose(target: str, inputs: Iterable[str]) -> str:
    """Write the formula of a target column on plain input columns."""
    return f"{quote(target)} ~ {' + '.join(map(quote, inputs)) or '1'}"


@functools.lru_cache(maxsize=256)
def _parse(text: str, dot: tuple[str, ...], target: bool) -> Formula:
    return _Parser(text, dot).formula(target)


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
_Terms = dict[frozenset[Expression], Term]


class _Parser:
    """Recursive descent: `sum` down to `atom` read the algebra of terms, and `expression` the arithmetic inside one."""

    def __init__(self, text: str, dot: tuple[str, ...]) -> None:
        self.text, self.dot, self.has_dot = text, dot, False
        self.tokens = [_Token(str(m.lastgroup), m[str(m.lastgroup)], m.start()) for m in _TOKEN.finditer(text.rstrip())]
        self.tokens.append(_Token("end", "", len(text)))
        self.at = self.depth = self.work = 0
        self.subtracted: list[tuple[Term, bool]] = []

    def formula(self, has_target: bool) -> Formula:
        target = None
        if has_target:
            if not any(token[:2] == ("symbol", "~") for token in self.tokens):
                self.fail("it has no '~'. Write the target, then ~, then the inputs: 'crashes ~ log(aadt) + lanes'")
            target = self.factor(self.expression())
            if expander(target):
                self.fail("the target must be a column or arithmetic on columns")
            self.expect("~")
        else:
            self.accept("~")
        terms = self.sum({frozenset(): ()})
        if self.next.kind != "end":
            self.unexpected()
        return Formula(target, tuple(sorted(terms.values(), key=len)), self.has_dot, tuple(self.subtracted))

    def sum(self, terms: _Terms) -> _Terms:
        sign = self.accept("+", "-") or "+"
        while sign:
            if sign == "+" and self.next.text == "-" and self.tokens[self.at + 1][:2] == ("number", "1"):
                sign = self.accept("-") or sign
            if self.next[:2] == ("number", "0"):
                self.at += 1
                sign, operand = "-" if sign == "+" else "+", _index([()])
            else:
                operand = self.product()
            for key, term in operand.items():
                if sign == "+":
                    terms.setdefault(key, term)
                else:
                    self.subtracted.append((term, terms.pop(key, None) is not None))
            self.spend(len(operand), len(terms))
            sign = self.accept("+", "-")
        return terms

    def product(self) -> _Terms:
        terms = self.interaction()
        while symbol := self.accept("*", "/"):
            right = self.interaction()
            if symbol == "*":
                terms = _index([*terms.values(), *right.values(), *self.cross(terms, right).values()])
            else:
                outer = _index([tuple(itertools.chain(*terms.values()))])
                terms = _index([*terms.values(), *self.cross(outer, right).values()])
        return terms

    def interaction(self) -> _Terms:
        terms = self.power()
        while self.accept(":"):
            terms = self.cross(terms, self.power())
        return terms

    def power(self) -> _Terms:
        terms = base = self.atom()
        if self.accept("**", "^"):
            if self.next.kind != "number" or not self.next.text.isdigit() or not 1 <= float(self.next.text) <= 20:
                self.fail(
                    "a power of terms must be a whole number from 1 to 20. For a column's power write I(x ** 0.5)"
                )
            if len(base) == 1:
                self.fail("'**' and '^' cross terms, and do nothing to a single one. For a square write I(x ** 2)")
            for _ in range(int(float(self.take().text)) - 1):
                terms = _index([*terms.values(), *self.cross(terms, base).values()])
        return terms

    def atom(self) -> _Terms:
        if self.accept("("):
            self.descend()
            terms = self.sum({})
            self.expect(")")
            self.depth -= 1
            return terms
        if self.accept("{"):
            node = Call("I", self.plain(self.expression()))
            self.expect("}")
            return _index([(self.factor(node),)])
        if self.accept("."):
            self.has_dot = True
            return _index((Column(name),) for name in self.dot)
        if self.next[:2] == ("number", "1") and self.tokens[self.at + 1].kind in ("symbol", "end"):
            self.at += 1
            return _index([()])
        if self.next.kind not in ("name", "quoted"):
            self.unexpected()
        return _index([(self.factor(self.operand()),)])

    def cross(self, left: _Terms, right: _Terms) -> _Terms:
        self.spend(len(left) * len(right), len(left) + len(right))
        terms = _index(a + b for a in left.values() for b in right.values())
        if any(len(term) > _limits.FORMULA_NESTING for term in terms):
            self.fail(f"a term has more than {_limits.FORMULA_NESTING} factors, which is the limit")
        return terms

    def spend(self, work: int, terms: int) -> None:
        self.work += work
        if terms > _limits.FORMULA_TERMS or self.work > 10 * _limits.FORMULA_TERMS:
            self.fail(f"it expands past the limit of {_limits.FORMULA_TERMS:,} terms. Use fewer interactions")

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


def _index(terms: Iterable[Term]) -> _Terms:
    """Key terms by their set of factors, so that a:b, b:a and a:b:a are one term."""
    indexed: _Terms = {}
    for term in terms:
        indexed.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
    return indexed
