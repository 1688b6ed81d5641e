"""A tree's prediction, as data."""

from typing import Any

from ..equation._builder import Builder
from ..equation._nodes import Node
from ..equation._statement import Prediction, states
from ._branches import tree_mean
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
    tree, wording = fit._tree, fit._wording
    mean, terms, leaf = tree_mean(build, tree, fit._design.basis)
    nodes = range(len(tree.left))
    rule = {
        "node": leaf,
        "names": [wording.rule(node) if node in tree.rule_numbers else None for node in nodes],
        "conditions": [wording.condition(node) for node in nodes],
    }
    return mean, terms, rule
