"""A regression written out as an engineer would work it by hand."""

import math
from collections.abc import Sequence

import numpy as np

from ..._words import linear, number
from ...formula._basis import Basis, Feature
from ...formula._design import Design
from ...formula._expressions import Call, Column, Expression, Operation, expander, label

_DIGITS = 6


def mean_equation(design: Design, beta: np.ndarray, link: str, factors: Sequence[str] = ()) -> str:
    """Write the mean, times any further `factors`. Under a log link, b × log(x) is written as the power x^b."""
    constant, terms = _split(design.basis, beta)
    if link == "identity":
        total = linear(constant, [(b, _name(feature, design.basis)) for b, feature in terms])
        product = [*factors, *design.exposure]
        return f"{design.target.name} = {' × '.join([*product, f'({total})']) if product else total}"

    powers = [f"{base}^{number(b, _DIGITS)}" for b, feature in terms if (base := _logged(feature))]
    inside = [(b, _name(feature, design.basis)) for b, feature in terms if not _logged(feature)]
    leading = []
    if constant is not None and (powers or not inside) and abs(constant) < 30:
        leading, constant = [number(math.exp(constant), _DIGITS)], None
    exponential = [f"exp({linear(constant, inside)})"] if inside or constant is not None else []
    return f"{design.target.name} = {' × '.join([*factors, *leading, *design.exposure, *powers, *exponential])}"


def linear_equation(basis: Basis, coefficients: np.ndarray) -> str:
    """Write the sum of terms times their coefficients."""
    constant, terms = _split(basis, coefficients)
    return linear(constant, [(b, _name(feature, basis)) for b, feature in terms])


def _split(basis: Basis, coefficients: np.ndarray) -> tuple[float | None, list[tuple[float, Feature]]]:
    pairs = list(zip(coefficients.tolist(), basis.features, strict=True))
    return next((b for b, feature in pairs if not feature.parts), None), [pair for pair in pairs if pair[1].parts]


def _logged(feature: Feature) -> str:
    """Write x if the feature is log(x) alone."""
    factor = feature.parts[0][0]
    if len(feature.parts) > 1 or not isinstance(factor, Call) or factor.function != "log":
        return ""
    return label(factor.argument) if isinstance(factor.argument, Column) else f"({label(factor.argument)})"


def _name(feature: Feature, basis: Basis) -> str:
    return " × ".join(_part(factor, which, basis) for factor, which in feature.parts)


def _part(factor: Expression, which: int | None, basis: Basis) -> str:
    """Write one factor. A condition in square brackets is 1 where it holds and 0 elsewhere."""
    if which is not None and (levels := basis.levels(factor)):
        return f"[{label(factor.argument if isinstance(factor, Call) else factor)} = {levels[which]}]"
    if which is not None and expander(factor):
        return f"{label(factor)}[{which + 1}]"
    if isinstance(factor, Call) and factor.function == "I" and isinstance(factor.argument, Operation):
        return f"({label(factor.argument)})"
    return label(factor)
