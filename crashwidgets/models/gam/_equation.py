"""A GAM written out as an engineer would work it by hand: the regression's form, times its curves and products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._words import linear, number
from ...formula._design import Design
from ...formula._expressions import Call, label
from ..regression._equation import mean_equation
from ._curves import plain_column
from ._terms import Piece, Term, input_parts

_DIGITS = 6


@dataclass(frozen=True, eq=False)
class _Gathered:
    """Terms by how they are written.

    `straight` has a coefficient for each input, the first being the intercept. `curves` are keyed by their input and
    the 0-or-1 input, if any, that switches them on.
    """

    straight: np.ndarray
    curves: dict[tuple[int, Term], list[tuple[float, Piece]]]
    products: list[tuple[float, Term]]


def write_equation(
    design: Design, terms: Sequence[Term], coefficients: np.ndarray, calibration: float, alpha: float
) -> str:
    """Write the mean on the first line, and then each curve as the points that it joins."""
    names, width = input_names(design), len(design.basis.features)
    gathered = _gather(terms, coefficients, len(names))
    factors = [number(calibration, _DIGITS)] if calibration != 1 else []
    mean = mean_equation(design, gathered.straight[:width], "log", factors)
    for name, power in zip(design.exposure, gathered.straight[width:], strict=True):
        if power:
            mean += f" × {name}^{number(power, _DIGITS)}"

    added, lines = [], []
    for i, ((j, switches), pieces) in enumerate(sorted(gathered.curves.items(), key=lambda item: item[0][::-1]), 1):
        added.append(" × ".join([*(_piece(switch, names) for switch in switches), f"f{i}"]))
        lines.append(_curve(f"f{i}", names[j], plain_column(input_parts(design)[j]), pieces))
    if lines:
        lines.append("Each f is level beyond its first and last points.")
    if gathered.products:
        added.append("pairs")
        products = [(b, " × ".join(_piece(piece, names) for piece in term)) for b, term in gathered.products]
        lines.append(f"pairs = {linear(None, products)}")
        held = sorted({piece for _, term in gathered.products for piece in term if piece.is_held})
        lines += [
            f"{names[p.input]}′ = min(max({names[p.input]}, {number(p.low, _DIGITS)}), {number(p.high, _DIGITS)})"
            f" {'-' if p.origin >= 0 else '+'} {number(abs(p.origin), _DIGITS)}"
            for p in held
        ]
    if added:
        mean += f" × exp({' + '.join(added)})"
    if alpha:
        lines.append(f"α = {number(alpha, _DIGITS)}")
    return "\n".join([mean, *lines])


def _gather(terms: Sequence[Term], coefficients: np.ndarray, inputs: int) -> _Gathered:
    gathered = _Gathered(np.zeros(inputs), {}, [])
    for b, term in zip(coefficients.tolist(), terms, strict=True):
        held, free = [p for p in term if p.is_held], tuple(p for p in term if not p.is_held)
        if len(held) == 1:
            gathered.curves.setdefault((held[0].input, free), []).append((b, held[0]))
        elif len(term) > 1:
            gathered.products.append((b, term))
        elif term:
            gathered.straight[term[0].input] += b
            gathered.straight[0] -= b * term[0].origin
        else:
            gathered.straight[0] += b
    return gathered


def _curve(name: str, along: str, column: tuple[str, bool] | None, pieces: Sequence[tuple[float, Piece]]) -> str:
    knots = np.unique([end for _, piece in pieces for end in (piece.low, piece.high)])
    heights = np.sum([b * piece.of(knots) for b, piece in pieces], axis=0)
    scale = ""
    if column and column[1]:
        with np.errstate(over="ignore"):
            along, knots, scale = column[0], np.exp(knots), f" on a logarithmic scale of {column[0]}"
    points = ", ".join(f"({number(x, _DIGITS)}, {number(y, _DIGITS)})" for x, y in zip(knots, heights, strict=True))
    return f"{name}: straight lines{scale} through ({along}, {name}) = {points}"


def _piece(piece: Piece, names: Sequence[str]) -> str:
    return names[piece.input] + ("′" if piece.is_held else "")


def input_names(design: Design) -> list[str]:
    """Name each input. A condition in square brackets is 1 where it holds and 0 elsewhere."""
    names = [*design.basis.names, *(f"log({name})" for name in design.exposure)]
    for j, feature in enumerate(design.basis.features):
        match feature.parts:
            case ((factor, int(which)),) if levels := design.basis.levels(factor):
                names[j] = f"[{label(factor.argument if isinstance(factor, Call) else factor)} = {levels[which]}]"
    return names
