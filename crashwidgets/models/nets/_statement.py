"""The predictions of the two networks, as data."""

import numpy as np

from ...formula._design import Design
from ..equation._builder import Builder
from ..equation._nodes import Node, apply, average, dot, matrix, product, quantile, sparse_matrix, total, vector
from ..equation._statement import Prediction, states
from ._bayesian_fit import BayesianFit
from ._inputs import Scaling, input_features
from ._neural import NeuralFit


@states(NeuralFit)
def state_neural_net(fit: NeuralFit, build: Builder) -> Prediction:
    """State one layer of tanh units, and a linear output."""
    units = apply("tanh", matrix(fit._inner, _standardised(fit._design, fit._scaling, build)))
    return Prediction(_restored(fit._scaling, total(fit._outer[0], dot(fit._outer[1:], units))))


@states(BayesianFit)
def state_bayesian_net(fit: BayesianFit, build: Builder) -> Prediction:
    """State the mean and the quantiles of the sampled networks, leaving out the units that feed nothing."""
    x, networks = _standardised(fit._design, fit._scaling, build), fit._networks
    direct, onward = np.hsplit(networks.outer, [networks.inner.shape[2]])
    draw, unit = np.nonzero(onward)
    units = apply("tanh", matrix(networks.inner[draw, unit], x))
    through_units = sparse_matrix(len(onward), draw, np.arange(len(draw)), onward[draw, unit], units)
    output = _restored(fit._scaling, total(matrix(direct, x), through_units))
    draws = build.step("draws", apply("exp", output) if fit._counts else output)
    lower, upper = (product(*build.exposure, quantile(draws, 0.5 + side * build.confidence / 2)) for side in (-1, 1))
    return Prediction(product(*build.exposure, average(draws)), (lower, upper))


def _standardised(design: Design, scaling: Scaling, build: Builder) -> Node:
    """Give 1 for the biases, and then each standardised input."""
    features = input_features(design)
    values = [
        apply("/", apply("-", build.feature(feature, design.basis), centre), spread)
        for feature, centre, spread in zip(features, scaling.centres, scaling.spreads, strict=True)
    ]
    labels = [{"name": "(bias)"}, *({"name": feature.name} for feature in features)]
    return build.step("standardised inputs", vector([1.0, *values], labels))


def _restored(scaling: Scaling, output: Node) -> Node:
    return total(scaling.target_centre, product(scaling.target_spread, output))
