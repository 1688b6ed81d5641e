"""A count tree's prediction and its confidence interval, as data."""

from ...equation._builder import Builder
from ...equation._nodes import look_up, quadratic
from ...equation._statement import Prediction, states
from .._statement import tree_steps
from ._fit import CountTreeFit


@states(CountTreeFit)
def state_count_tree(fit: CountTreeFit, build: Builder) -> Prediction:
    """State the leaf's equation, with the limits that its own covariance gives."""
    mean, terms, rule = tree_steps(fit, build)
    places = [fit._tree.rule_numbers.get(node, 1) - 1 for node in range(len(fit._tree.left))]
    variance = quadratic(fit._covariances, terms, look_up(rule["node"], places, 0, "place among the rules"))
    return Prediction(mean, build.log_limits(mean, variance), rule)
