"""Text -> `Formula`. The grammar is formulaic's, cut down to what is safe in a file from a stranger.

formulaic itself runs each term as Python, and expands products before their size is known, so it cannot be the gate.
"""

import functools
import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from .._errors import DataError
from ..tables import _limits
from ._arithmetic import ArithmeticParser
from ._expressions import (
    Call,
    Column,
    Expression,
    columns_in,
    expander,
    quote,
)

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


_Terms = dict[frozenset[Expression], Term]


class _Parser(ArithmeticParser):
    """Recursive descent from `sum` down to `atom`, which reads the algebra of terms."""

    def __init__(self, text: str, dot: tuple[str, ...]) -> None:
        super().__init__(text)
        self.dot, self.has_dot, self.work = dot, False, 0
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


def _index(terms: Iterable[Term]) -> _Terms:
    """Key terms by their set of factors, so that a:b, b:a and a:b:a are one term."""
    indexed: _Terms = {}
    for term in terms:
        indexed.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
    return indexed
