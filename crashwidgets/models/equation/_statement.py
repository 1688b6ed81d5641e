"""The statement of a fit, and the register of the functions that write one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from ..._errors import check_level
from ...tables._numbers import _MISSING
from .._fit import Fit
from .._intervals import critical
from .._registry import subclasses
from ._builder import Builder, Limits
from ._nodes import Node, apply, choose, product, total

VERSION = 1

Statement = dict[str, Any]
Writer = TypeVar("Writer", bound=Callable[[Any, Builder], "Prediction"])
_WRITERS: dict[type[Fit], Callable[[Any, Builder], "Prediction"]] = {}


@dataclass(frozen=True)
class Prediction:
    """What a fit states, before calibration: its mean, any confidence interval of that, and a tree's rule.

    `rule` has the ``node`` that a site reaches and, for each node of the tree, its ``names`` and ``conditions``.
    """

    mean: Node
    limits: Limits | None = None
    rule: dict[str, Any] | None = None


def states(kind: type[Fit]) -> Callable[[Writer], Writer]:
    """Register the function that states fits of exactly this class."""

    def register(writer: Writer) -> Writer:
        _WRITERS[kind] = writer
        return writer

    return register


def statement(fit: Fit, level: float = 0.95) -> Statement | None:
    """State a fit's prediction as strict JSON, or give None if its own class has no statement.

    docs/reference/equation.md describes the result, and js/src/equation/statement.ts has its types.
    """
    check_level(level)
    # Finding the fit classes imports every module of models, and so registers every writer.
    if type(fit) not in subclasses(Fit) or type(fit) not in _WRITERS:
        return None
    build = Builder(fit._design, level)
    stated = _WRITERS[type(fit)](fit, build)
    mean, limits = product(fit.calibration, stated.mean), None
    if stated.limits is not None and fit.has_intervals:
        lower, upper = (product(fit.calibration, limit) for limit in stated.limits)
        if fit._calibration_cv:
            reach = critical(level) * fit._calibration_cv
            lower = _widened(build.step("lower limit for an exact factor", lower), mean, -1, reach)
            upper = _widened(build.step("upper limit for an exact factor", upper), mean, 1, reach)
        limits = {"level": float(level), "lower": lower, "upper": upper}
    return {
        "version": VERSION,
        "target": fit.target.name,
        "inputs": list(build.inputs.values()),
        "blanks": sorted(_MISSING),
        "steps": build.steps,
        "mean": mean,
        "limits": limits,
        "rule": stated.rule,
    }


def _widened(limit: Node, mean: Node, side: int, reach: float) -> Node:
    """State what `widen` does to one limit: add the calibration factor's reach to the limit's own, as squares."""

    def both(own: Node, factor: Node) -> Node:
        return product(side, apply("sqrt", total(apply("**", own, 2), apply("**", factor, 2))))

    distance = apply("-", limit, mean)
    by_ratio = product(mean, apply("exp", both(apply("log", apply("/", limit, mean)), reach)))
    by_difference = total(mean, both(distance, product(reach, mean)))
    wider = choose(apply(">", apply("min", limit, mean), 0), by_ratio, by_difference)
    return choose(total(apply("==", limit, 0), apply("<", product(side, distance), 0)), limit, wider)
