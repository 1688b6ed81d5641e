"""A tree's prediction, as data."""

from typing import Any

from ..equation._builder import Builder
from ..equation._nodes import Node, apply, dot, product
from ..equation._statement import Prediction, states
from ._branches import branches, equation_terms, tree_inputs
from ._tree_fit import TreeFit
from .poisson._model import PoissonTreeFit


@states(TreeFit)
@states(PoissonTreeFit)
def state_tree(fit: TreeFit, build: Builder) -> Prediction:
    """State the equation of the leaf that a site reaches."""
    mean, _, rule = tree_steps(fit, build)
    return Prediction(mean, rule=rule)


def tree_steps(fit: TreeFit, build: Builder) -> tuple[Node, Node, dict[str, Any]]:
    """Give a tree's mean, the terms of its equations, and its rule."""
    tree, basis, wording = fit._tree, fit._design.basis, fit._wording
    inputs = tree_inputs(tree, basis, build)
    leaf = build.step("node", branches(tree, basis.features, inputs))
    terms = build.step("terms", equation_terms(tree, basis.features, inputs))
    linear = build.step("linear predictor", dot(tree.coefficients, terms, leaf))
    mean = build.step("mean", product(*build.exposure, apply("exp", linear)) if tree.link == "log" else linear)
    nodes = range(len(tree.left))
    rule = {
        "node": leaf,
        "names": [wording.rule(node) if node in tree.rule_numbers else None for node in nodes],
        "conditions": [wording.condition(node) for node in nodes],
    }
    return mean, terms, rule
