"""A tree's splits and equations as the nodes of a statement."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...formula._basis import Basis, Feature
from ...formula._expressions import Call, Column
from ..equation._builder import Builder
from ..equation._form import linked_mean
from ..equation._nodes import Node, Operation, among, dot, fill, vector
from ._tree import LEFT, RIGHT, Surrogate, Term, Tree


def tree_mean(build: Builder, tree: Tree, basis: Basis) -> tuple[Node, Node, Node]:
    """State a tree, for the fit's statement and its wording alike. Give its mean, its terms and a site's leaf."""
    inputs = _inputs(tree, basis, build)
    leaf = build.step("node", _branches(tree, basis.features, inputs))
    terms = build.step("terms", _equation_terms(tree, basis.features, inputs))
    exposure = build.exposure if tree.link == "log" else []
    return linked_mean(build, dot(tree.coefficients, terms, leaf), tree.link, exposure), terms, leaf


def _inputs(tree: Tree, basis: Basis, build: Builder) -> list[Node]:
    """Give a step for each input, filled in where it is missing if the tree works that way."""
    values = [build.feature(feature, basis) for feature in basis.features]
    if tree.fill is not None:
        values = [fill(value, typical) for value, typical in zip(values, tree.fill.tolist(), strict=True)]
    return [build.step(f"input {i + 1}: {basis.features[i].name}", value) for i, value in enumerate(values)]


def _branches(tree: Tree, features: Sequence[Feature], inputs: Sequence[Node]) -> Operation:
    """Give the operation that finds a site's leaf.

    A branch tries its own test and then its surrogates, and goes ``otherwise`` if none can tell. A test's ``sides``
    has "L", "R" or "?" for each level or, with a ``cut``, for a number that is at most the cut and one that is above.
    """
    splits = zip(tree.left.tolist(), tree.input.tolist(), tree.cut.tolist(), strict=True)
    tests = [
        [_test(test) for test in (Surrogate(column, cut, True, tree.sides.get(node)), *tree.surrogates.get(node, ()))]
        if left >= 0
        else []
        for node, (left, column, cut) in enumerate(splits)
    ]
    default_left = np.ones(len(tree.left), dtype=bool) if tree.default_left is None else tree.default_left
    return {
        "op": "tree",
        "of": list(inputs),
        "labels": [{"name": f.name, "levels": list(f.levels), "log_of": logged_column(f)} for f in features],
        "left": tree.left.tolist(),
        "right": tree.right.tolist(),
        "tests": tests,
        "otherwise": "".join(np.where(default_left, "L", "R").tolist()),
    }


def _equation_terms(tree: Tree, features: Sequence[Feature], inputs: Sequence[Node]) -> Operation:
    """Give the vector that each node's coefficients multiply, with 1 first."""
    values = [inputs[t.input] if t.levels is None else among(inputs[t.input], t.levels) for t in tree.terms]
    names = [term_name(term, features) for term in tree.terms]
    return vector([1.0, *values], [{"name": "Intercept", "text": ""}, *({"name": n, "text": n} for n in names)])


def term_name(term: Term, features: Sequence[Feature]) -> str:
    """Name a column of the equations. A bracket is 1 where it holds, and otherwise 0."""
    feature = features[term.input]
    if term.levels is None:
        return feature.name
    return f"[{membership(feature.name, [feature.levels[code] for code in sorted(term.levels)])}]"


def membership(name: str, levels: Sequence[str]) -> str:
    """Write that a category is one of these levels."""
    return f"{name} = {levels[0]}" if len(levels) == 1 else f"{name} in {{{', '.join(levels)}}}"


def logged_column(feature: Feature) -> str | None:
    """Name the column of which a feature is the plain logarithm, if it is one."""
    match feature.parts:
        case ((Call(argument=Column(name)) as call, None),) if call.function == "log":
            return name
    return None


def _test(test: Surrogate) -> dict[str, Any]:
    if test.sides is None:
        return {"input": int(test.input), "cut": float(test.cut), "sides": "LR" if test.low_goes_left else "RL"}
    sides = "".join({LEFT: "L", RIGHT: "R"}.get(side, "?") for side in test.sides)
    return {"input": int(test.input), "cut": None, "sides": sides}
