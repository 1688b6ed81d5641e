"""The M5 model tree."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ...._words import count, number, quoted
from ....formula._basis import Feature
from ....formula._prepare import prepare
from ..._model import Model
from ..._settings import setting
from .._subtrees import Subtrees
from .._tree import LEFT, RIGHT, Term, Tree, cut_back
from .._tree_fit import TreeFit
from ._equations import Equations, fit_equations
from ._growth import TOLERANCE, Grown, grow

# The weight of a parent's equation in smoothing, in rows.
_SMOOTHING = 15


@dataclass(frozen=True, repr=False)
class M5Tree(Model):
    """A tree with a linear equation at each leaf, fitted as Weka's M5P fits it.

    The tree is grown until its nodes are small or uniform. Each branch is then regressed on the inputs tested below
    it, and replaces its subtree where RMSE × (n + 2v)/(n − v) is no worse, v being the number of parameters. A missing
    input is filled with the training mean or the commonest level. M5 knows no exposure and can predict below zero.

    Parameters
    ----------
    formula : str
        The target and the inputs, as in ``"crashes ~ aadt + length"``.
    min_split : int
        A node with fewer rows is not split.
    prune : bool
        Replace a subtree by one equation where that does as well.
    smooth : bool
        Blend each equation with its parent's, as (n × own + 15 × parent's)/(n + 15), from the leaf to the root. The
        printed equations are the smoothed ones.
    criterion : {"weka", "sdr"}
        "weka" lowers the fifth root of the variance, and leaves over a fifth of the rows on each side. "sdr" lowers the
        standard deviation, as the textbooks have it, and leaves two rows.
    max_leaves : int, optional
        Cut the finished tree back to at most this many rules, as the slider of `TreeView` does. Weka has no such step.

    References
    ----------
    Quinlan (1992), Learning with continuous classes. Wang and Witten (1997), Induction of model trees for predicting
    continuous classes.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> roads = pd.DataFrame({"aadt": range(1000, 9000, 1000), "crashes": [1, 1, 1, 1, 9, 9, 9, 9]})
    >>> print(cw.M5Tree("crashes ~ aadt", smooth=False).fit(roads).equation)
    aadt ≤ 4500: LM1 (4 rows)
    aadt > 4500: LM2 (4 rows)
    <BLANKLINE>
    LM1: crashes = 1
    LM2: crashes = 9
    """

    min_split: int = setting("integer", "A node with fewer rows is not split.", default=4, low=1, usual=(4, 100))
    prune: bool = setting("flag", "Replace a subtree by one equation where that does as well.", default=True)
    smooth: bool = setting("flag", "Blend each equation with those above it, to soften jumps at cuts.", default=True)
    criterion: str = setting(
        "choice",
        "Choose splits as Weka does, or by the textbook standard deviation reduction.",
        default="weka",
        choices=("weka", "sdr"),
    )
    max_leaves: int | None = setting("integer", "The most rules that the tree may have.", default=None, low=1)

    title: ClassVar[str] = "M5 tree"
    summary: ClassVar[str] = "Rules with a linear equation each, as in Weka. It can predict below zero."

    def estimate(self, data: pd.DataFrame) -> TreeFit:
        prepared = prepare(self.formula, data, target="number", for_tree=True, keep_missing=True)
        x, y, features = prepared.rows.x, prepared.rows.y, prepared.design.basis.features
        fill = _typical_values(x, features)
        terms, columns = _numeric_columns(x, y, fill, features)
        grown = grow(columns, y, max(4, self.min_split), self.criterion)
        equations = fit_equations(grown, columns, y)
        splits = _prune(grown, equations, y.std()) if self.prune else grown.left >= 0
        tree = _assemble(grown, equations, splits, terms, features, fill)
        if self.smooth:
            tree = dataclasses.replace(tree, coefficients=_smooth(tree))
        if self.max_leaves:
            tree = tree.pruned(Subtrees.by_weakest_link(tree, prepared.rows).splits(self.max_leaves))
        notes = [*_filled_note(x, fill, features), *_tiny_note(x, features)]
        return TreeFit.from_prepared(self, prepared, {"leaves": int((tree.left < 0).sum())}, notes, _tree=tree)


def _typical_values(x: np.ndarray, features: Sequence[Feature]) -> np.ndarray:
    """Give each input's mean, or its commonest level."""
    fill = x.mean(axis=0)
    for j, feature in enumerate(features):
        if feature.levels or np.isnan(fill[j]):
            present = x[~np.isnan(x[:, j]), j]
            fill[j] = np.bincount(present.astype(np.intp)).argmax() if feature.levels else present.mean()
    return fill


def _numeric_columns(
    x: np.ndarray, y: np.ndarray, fill: np.ndarray, features: Sequence[Feature]
) -> tuple[tuple[Term, ...], np.ndarray]:
    """Fill the gaps, and turn k levels into k − 1 indicators: each is 1 from some level up, in order of mean target."""
    terms: list[Term] = []
    columns = np.empty((sum(len(feature.levels) - 1 if feature.levels else 1 for feature in features), len(y)))
    for j, (values, feature) in enumerate(zip(np.where(np.isnan(x), fill, x).T, features, strict=True)):
        if not feature.levels:
            columns[len(terms)] = values
            terms.append(Term(j))
            continue
        codes = values.astype(np.intp)
        ranked = np.argsort(np.bincount(codes, y) / np.maximum(np.bincount(codes), 1), kind="stable")
        rank = np.argsort(ranked)[codes]
        for lowest in range(1, len(feature.levels)):
            columns[len(terms)] = rank >= lowest
            terms.append(Term(j, tuple(sorted(ranked[lowest:].tolist()))))
    return tuple(terms), columns


def _prune(grown: Grown, equations: Equations, root_sd: float) -> np.ndarray:
    """From the leaves up, mark the branches whose subtree has a lower adjusted error than their own equation."""
    error, parameters = equations.error.copy(), 1 + np.count_nonzero(equations.coefficients[:, 1:], axis=1)
    own = _adjusted_error(error, grown.size, parameters)
    splits = np.zeros(len(error), dtype=bool)
    for branches in reversed(grown.depths):
        left, right = grown.left[branches], grown.right[branches]
        below, needed = error[left] + error[right], parameters[left] + parameters[right] + 1
        keep = (own[branches] > _adjusted_error(below, grown.size[branches], needed)) & (
            own[branches] >= 1e-5 * root_sd
        )
        kept = branches[keep]
        splits[kept], error[kept], parameters[kept] = True, below[keep], needed[keep]
    return splits


def _adjusted_error(squared_error: np.ndarray, n: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    factor = np.where(n > parameters, (n + 2 * parameters) / np.maximum(n - parameters, 1), 10)
    return np.sqrt(squared_error / n) * factor


def _smooth(tree: Tree) -> np.ndarray:
    """Give each node's smoothed equation. Going down, a node's own equation gets `weight`, and `above` is the rest."""
    weight, above = np.ones(len(tree.left)), np.zeros_like(tree.coefficients)
    parents = np.zeros(1, dtype=np.intp)
    while len(parents := parents[tree.left[parents] >= 0]):
        children, parents = (
            np.concatenate([tree.left[parents], tree.right[parents]]),
            np.concatenate([parents, parents]),
        )
        share = weight[parents] * _SMOOTHING / (tree.rows[children] + _SMOOTHING)
        weight[children] = weight[parents] - share
        above[children] = above[parents] + share[:, None] * tree.coefficients[parents]
        parents = children
    return above + weight[:, None] * tree.coefficients


def _assemble(
    grown: Grown,
    equations: Equations,
    splits: np.ndarray,
    terms: tuple[Term, ...],
    features: Sequence[Feature],
    fill: np.ndarray,
) -> Tree:
    """Keep the nodes that pruning left, and put each cut in an indicator as two sets of levels."""
    kept, left, right = cut_back(grown.left, grown.right, splits)
    column = np.where(left >= 0, grown.column[kept], -1)
    sides = {
        c: tuple(RIGHT if code in term.levels else LEFT for code in range(len(features[term.input].levels)))
        for c, term in enumerate(terms)
        if term.levels
    }
    by_level = np.array([*(term.levels is not None for term in terms), False])[column]
    return Tree(
        left=left,
        right=right,
        input=np.array([*(term.input for term in terms), -1])[column],
        cut=np.where((left < 0) | by_level, np.nan, grown.cut[kept]),
        terms=terms,
        coefficients=equations.coefficients[kept],
        link="identity",
        rows=grown.size[kept].astype(float),
        mean=equations.mean[kept],
        sides={node: sides[column[node]] for node in by_level.nonzero()[0].tolist()},
        fill=fill,
    )


def _filled_note(x: np.ndarray, fill: np.ndarray, features: Sequence[Feature]) -> list[str]:
    filled = [
        f"{feature.name!r} in {count(missing, 'row')} with "
        + (
            f"its commonest level, {feature.levels[int(value)]!r}"
            if feature.levels
            else f"its mean, {number(value, 6)}"
        )
        for feature, missing, value in zip(features, np.isnan(x).sum(axis=0).tolist(), fill, strict=True)
        if missing
    ]
    return [f"Filled missing values: {'; '.join(filled)}."] if filled else []


def _tiny_note(x: np.ndarray, features: Sequence[Feature]) -> list[str]:
    spans = np.fmax.reduce(x) - np.fmin.reduce(x)
    tiny = [feature.name for feature, span in zip(features, spans.tolist(), strict=True) if span < 1000 * TOLERANCE]
    if not tiny:
        return []
    return [f"M5 never cuts between values under {TOLERANCE:g} apart, which limits {quoted(tiny)}. Use a smaller unit."]
