"""A count tree's last steps, which use every row: the shared `Tree`, its dispersion and its leaves' covariances."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ...regression.solvers._counts import estimate_alpha
from ...regression.solvers._newton import cross
from .._tree import Tree
from ._growth import Node
from ._root import Root
from ._sample import SHRINKAGE, derivatives, design_effect, noise, shrunk_fit


def finish(nodes: Sequence[Node], root: Root) -> tuple[Tree, float, np.ndarray]:
    """Give the tree, α and each leaf's covariance. Leaves that were found on a sample are refitted to all rows."""
    sample, tree = root.sample, _skeleton(nodes, root)
    reached, betas = tree.route(sample.x), tree.coefficients.copy()
    members = {leaf: np.flatnonzero(reached == leaf) for leaf in tree.rule_numbers}
    eta = np.vecdot(sample.z, betas[reached]) + sample.offset
    if len(nodes) == 1:
        alpha, covariances = root.alpha, root.covariance[None]
    else:
        if len(nodes[0].rows) < len(eta):
            penalty = SHRINKAGE * noise(sample, eta, root.alpha)
            for leaf, rows in members.items():
                betas[leaf] += shrunk_fit(sample.z[rows], sample.y[rows], eta[rows], root.alpha, penalty)
            eta = np.vecdot(sample.z, betas[reached]) + sample.offset
        alpha = estimate_alpha(sample.y, np.exp(eta))
        weight = derivatives(sample.y, eta, alpha)[1]
        informations = np.array([cross(sample.z[rows], weight[rows], sample.z[rows]) for rows in members.values()])
        covariances = np.linalg.inv(informations + SHRINKAGE * np.eye(len(root.beta)))
    counts, crashes = (_node_totals(tree, reached, values) for values in (np.ones(len(eta)), sample.y))
    tree = dataclasses.replace(tree, coefficients=betas @ root.back.T, rows=counts, mean=crashes / counts)
    covariances = covariances * design_effect(sample, eta, alpha)
    covariances[:, 0, 0] += [nodes[leaf].misfit for leaf in members]
    return tree, alpha, root.back @ covariances @ root.back.T


def _skeleton(nodes: Sequence[Node], root: Root) -> Tree:
    """Build the tree with coefficients of the scaled terms, and nothing yet about its rows."""
    return Tree(
        left=np.array([node.children[0] for node in nodes]),
        right=np.array([node.children[1] for node in nodes]),
        input=np.array([node.split.input for node in nodes]),
        cut=np.array([node.split.cut for node in nodes]),
        sides={i: node.split.sides for i, node in enumerate(nodes) if node.split.sides},
        terms=root.terms,
        coefficients=np.array([node.beta for node in nodes]),
        link="log",
        rows=np.empty(0),
        mean=np.empty(0),
    )


def _node_totals(tree: Tree, reached: np.ndarray, values: np.ndarray) -> np.ndarray:
    totals = np.bincount(reached, values, len(tree.left))
    for branch in np.flatnonzero(tree.left >= 0)[::-1]:
        totals[branch] = totals[tree.left[branch]] + totals[tree.right[branch]]
    return totals
