"""The count tree's choice among three answers: the regression, a tree for smooth effects and a tree for sharp ones."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....formula._basis import Feature
from ..._progress import part
from ._growth import Grower, Growth, Node
from ._root import Root
from ._sample import SHRINKAGE, Sample, log_likelihoods, noise, sure_gain
from ._surface import smooth_surface

# What a sharp split pays, beyond AIC's 2 for each coefficient, for being the best of a hundred or so.
_SEARCH_PRICE = 20
# What the surface pays for being tried at all: AIC's price of one coefficient.
_SURFACE_PRICE = 2
# Bounds on the price of a split that follows the surface, as shares of all that the surface adds to the regression.
_LEAST_SHARE = 0.005
_MOST_SHARE = 0.0125
# A category with more levels than this has no say in where other inputs are cut, which would be slow and noisy.
_MANY_LEVELS = 12


@dataclass(frozen=True, eq=False)
class Search:
    """The trees that can be grown from one root on a sample of its rows."""

    root: Root
    sample: Sample
    features: Sequence[Feature]
    min_leaf: int
    max_leaves: int

    @functools.cached_property
    def eta(self) -> np.ndarray:
        return self.sample.z @ self.root.beta + self.sample.offset

    @functools.cached_property
    def noise(self) -> float:
        return noise(self.sample, self.eta, self.root.alpha)

    def best(self, random: np.random.Generator) -> tuple[list[Node], bool]:
        """Give the tree with the surest gain over the regression, and say whether it follows the surface."""
        plain = [Node(np.arange(len(self.eta)), self.root.beta, self.eta)]
        if self.max_leaves == 1 or not self.root.terms or len(self.eta) < 2 * self.min_leaf:
            return plain, False
        with part(0.1, 0.3, "Looking for steps"):
            sharp, sharp_gain = self.on_counts()
        with part(0.3, 0.7, "Looking for curves"):
            surface = smooth_surface(self.sample, self.eta, self.root.alpha, random)
        if surface.gain <= max(sharp_gain, _SURFACE_PRICE * self.noise):
            return sharp if sharp_gain > 0 else plain, False
        with part(0.7, 0.95, "Growing the tree"):
            return self.on_surface(surface.eta), True

    def on_counts(self) -> tuple[list[Node], float]:
        """Grow on the counts. Give the nodes, and their fall in deviance less its uncertainty and their price."""
        y, alpha, price = self.sample.y, self.root.alpha, (2 * len(self.root.beta) + _SEARCH_PRICE) * self.noise
        nodes, fitted = self.grow(y, alpha, SHRINKAGE * self.noise, price), self.eta.copy()
        for node in nodes:
            fitted[node.rows] = node.eta
        change = log_likelihoods(y, fitted, alpha) - log_likelihoods(y, self.eta, alpha)
        # Unlike the surface's, this gain is not cross-validated, and a few busy sites can supply most of it.
        gain = sure_gain(self.sample, change, errors=2)
        return nodes, gain - price * (len(nodes) // 2)

    def on_surface(self, eta: np.ndarray) -> list[Node]:
        """Grow on a surface. It has no noise, so children are held loosely; Poisson weights keep each leaf's total."""
        mean, unit = np.exp(eta), noise(self.sample, eta, 0)
        distance = 2 * (log_likelihoods(mean, eta, 0) - log_likelihoods(mean, self.eta, 0)).sum()
        # A few very large counts can swamp the noise, but a surface that has proved itself must still be followed.
        price = min(unit / 4, _MOST_SHARE * distance)
        nodes = self.grow(mean, 0, penalty=4 * price, price=max(price, _LEAST_SHARE * distance))
        for node in nodes:
            node.misfit = float(np.mean((node.eta - eta[node.rows]) ** 2))
        return nodes

    def grow(self, target: np.ndarray, alpha: float, penalty: float, price: float) -> list[Node]:
        judging = [True, *(len(self.features[term.input].levels) <= _MANY_LEVELS for term in self.root.terms)]
        growth = Growth(alpha, penalty, price, self.min_leaf, self.max_leaves)
        slopes = np.ascontiguousarray(self.sample.z[:, judging])
        return Grower(self.sample, self.features, self.root.inputs, slopes, target, growth).grow(self.root.beta)
