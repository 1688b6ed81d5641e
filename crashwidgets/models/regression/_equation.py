"""A regression's stated mean, written out as an engineer would work it by hand."""

import math
from collections.abc import Sequence

import numpy as np

from ..._words import linear, number
from ...formula._basis import Basis
from ...formula._design import Design
from ..equation._builder import Builder, describe
from ..equation._form import LinearForm, linked_mean
from ..equation._nodes import Node, dot

_DIGITS = 6


def regression_mean(build: Builder, basis: Basis, beta: np.ndarray, link: str) -> Node:
    """State exposure × inverse-link(xβ), for the fit's statement and its equation alike."""
    return linked_mean(build, dot(beta, build.terms(basis)), link, build.exposure)


def mean_equation(design: Design, beta: np.ndarray, link: str, factors: Sequence[str] = ()) -> str:
    """Write the mean, times any further `factors`. Under a log link, b × log(x) is written as the power x^b."""
    build = Builder(design)
    form = LinearForm.read(build.steps, regression_mean(build, design.basis, beta, link))
    return f"{design.target.name} = {_typeset(form, factors)}"


def linear_equation(basis: Basis, coefficients: np.ndarray) -> str:
    """Write the sum of terms times their coefficients."""
    return _typeset(LinearForm([], "identity", [describe(f, basis) for f in basis.features], [coefficients.tolist()]))


def _typeset(form: LinearForm, factors: Sequence[str] = ()) -> str:
    constant, terms = form.split()
    if form.link == "identity":
        total, product = linear(constant, [(b, label["text"]) for b, label in terms]), [*factors, *form.exposure]
        return " × ".join([*product, f"({total})"]) if product else total

    powers = [f"{label['log_of']}^{number(b, _DIGITS)}" for b, label in terms if "log_of" in label]
    inside = [(b, label["text"]) for b, label in terms if "log_of" not in label]
    leading = []
    if constant is not None and (powers or not inside) and abs(constant) < 30:
        leading, constant = [number(math.exp(constant), _DIGITS)], None
    exponential = [f"exp({linear(constant, inside)})"] if inside or constant is not None else []
    return " × ".join([*factors, *leading, *form.exposure, *powers, *exponential])
