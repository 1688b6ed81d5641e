"""A GAM's prediction stated as data."""

from ..._words import number
from ..equation._builder import Builder, describe
from ..equation._nodes import Node, apply, dot, product, quadratic, vector
from ..equation._statement import Prediction, states
from ._equation import input_names
from ._fit import GAMFit
from ._terms import Piece, Term


@states(GAMFit)
def state_gam(fit: GAMFit, build: Builder) -> Prediction:
    basis, names = fit._design.basis, input_names(fit._design)
    inputs = [
        *(build.feature(feature, basis) for feature in basis.features),
        *(apply("log", e) for e in build.exposure),
    ]
    pieces: dict[Piece, Node] = {}
    for piece in sorted({piece for term in fit._terms for piece in term}):
        value = inputs[piece.input]
        if piece.is_held:
            value = apply("min", apply("max", value, piece.low), piece.high)
        if piece.origin:
            value = apply("-", value, piece.origin)
        pieces[piece] = value if piece == Piece(piece.input) else build.step(_text(piece, names), value)

    def label(term: Term) -> dict[str, str]:
        j = term[0].input if term else 0
        if term in [(), (Piece(j),)] and j < len(basis.features):
            return describe(basis.features[j], basis)
        text = " × ".join(_text(piece, names) for piece in term)
        return {"name": text, "text": text}

    items = [product(*(pieces[piece] for piece in term)) for term in fit._terms]
    terms = build.step("terms", vector(items, [label(term) for term in fit._terms]))
    linear = build.step("linear predictor", dot(fit._coefficients, terms))
    mean = build.step("mean", product(*build.exposure, apply("exp", linear)))
    return Prediction(mean, build.log_limits(mean, quadratic(fit._covariance, terms)))


def _text(piece: Piece, names: list[str]) -> str:
    text = names[piece.input]
    if piece.is_held:
        text = f"min(max({text}, {number(piece.low, 6)}), {number(piece.high, 6)})"
    return f"({text} {'-' if piece.origin > 0 else '+'} {number(abs(piece.origin), 6)})" if piece.origin else text
