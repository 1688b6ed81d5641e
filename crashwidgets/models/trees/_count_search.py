"""The count tree's choice among three answers: the regression, a tree for smooth effects and a tree for sharp ones."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ...data._basis import Feature
from .._progress import part
from ._count_growth import Grower, Growth, Node
from ._count_root import Root
from ._count_sample import SHRINKAGE, Sample, log_likelihoods, noise
from ._count_surface import smooth_surface

# What a sharp split pays, beyond AIC's 2 for each coefficient, for being the best of a hundred or so.
_SEARCH_PRICE = 20
# A split that follows the surface must take up this share of all that the surface adds to the regression.
_LEAST_SHARE = 0.005
# A category with more levels than this has no say in where other inputs are cut, which would be slow and noisy.
_MANY_LEVELS = 12


def search(
    root: Root,
    sample: Sample,
    features: Sequence[Feature],
    min_leaf: int,
    max_leaves: int,
    random: np.random.Generator,
) -> tuple[list[Node], bool]:
    """Give the nodes of the tree that promises the lowest deviance at new sites, and whether it follows the surface."""
    eta = sample.z @ root.beta + sample.offset
    if max_leaves == 1 or not root.terms:
        return [Node(np.arange(len(eta)), root.beta, eta)], False
    unit = noise(sample, eta, root.alpha)
    sharp = Grower(
        sample=sample,
        features=features,
        inputs=root.inputs,
        slopes=sample.z[:, [True, *(len(features[term.input].levels) <= _MANY_LEVELS for term in root.terms)]],
        target=sample.y,
        growth=Growth(root.alpha, SHRINKAGE * unit, (2 * len(root.beta) + _SEARCH_PRICE) * unit, min_leaf, max_leaves),
    )
    with part(0.1, 0.3, "Looking for steps"):
        nodes, profit = sharp.grow(root.beta)
    with part(0.3, 0.7, "Looking for curves"):
        surface = smooth_surface(sample, eta, root.alpha, unit, random)
    if surface.gain <= max(profit, surface.std_error):
        return nodes, False

    # The surface has no noise to resist, so children are held loosely. Poisson weights keep each leaf's total crashes.
    target, unit = np.exp(surface.eta), noise(sample, surface.eta, 0)
    distance = 2 * (log_likelihoods(target, surface.eta, 0) - log_likelihoods(target, eta, 0)).sum()
    growth = Growth(0, unit, max(unit, _LEAST_SHARE * distance), min_leaf, max_leaves)
    with part(0.7, 0.95, "Growing the tree"):
        return dataclasses.replace(sharp, target=target, growth=growth).grow(root.beta)[0], True
