"""The terms of a GAM's log mean. Each is a product of pieces, and a piece is an input held between two limits."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...formula._design import Design, Rows
from ...formula._expressions import Call, Column, Expression
from ..regression.solvers._newton import blocks


class Piece(NamedTuple):
    """The value min(max(input, low), high) − origin.

    The inputs are numbered as `input_values` gives them: the formula's columns, then the logarithm of each exposure.
    """

    input: int
    low: float = -math.inf
    high: float = math.inf
    origin: float = 0.0

    @property
    def is_held(self) -> bool:
        return math.isfinite(self.low)

    def of(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values, self.low, self.high) - self.origin


# The empty product is the intercept.
Term = tuple[Piece, ...]
Parts = tuple[tuple[Expression, int | None], ...]


def input_parts(design: Design) -> list[Parts]:
    """Say what each input is made of, as a `Feature` does."""
    logged: list[Parts] = [((Call("log", Column(name)), None),) for name in design.exposure]
    return [*(feature.parts for feature in design.basis.features), *logged]


def input_values(design: Design, rows: Rows) -> np.ndarray:
    """Give the formula's columns, followed by the logarithm of each exposure."""
    logged = [np.log(np.asarray(rows.columns[name])) for name in design.exposure]
    return np.vstack([rows.x.T, *logged]).T


def term_values(terms: Sequence[Term], inputs: np.ndarray) -> np.ndarray:
    """Give a column for each term."""
    pieces = {piece: piece.of(inputs[:, piece.input]) for piece in {piece for term in terms for piece in term}}
    values = np.ones((len(inputs), len(terms)), order="F")
    for column, term in zip(values.T, terms, strict=True):
        for piece in term:
            column *= pieces[piece]
    return values


def term_blocks(terms: Sequence[Term], inputs: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield `term_values` for a few thousand rows at a time, so that memory does not grow with the table."""
    for rows in blocks(len(inputs)):
        yield rows, term_values(terms, inputs[rows])


def combine(terms: Sequence[Term], coefficients: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """Give the sum of the terms times their coefficients."""
    total = np.zeros(len(inputs))
    for rows, values in term_blocks(terms, inputs):
        total[rows] = values @ coefficients
    return total
