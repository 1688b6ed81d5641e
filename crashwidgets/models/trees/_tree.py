"""The one structure behind every tree: splits at the branches, and an equation with a link at each node."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ...formula._basis import Feature
from .._json import array

LEFT, RIGHT, UNKNOWN = 1, 0, -1


@dataclass(frozen=True)
class Term:
    """A column of the equations: an input's value or, given `levels`, 1 where the input is one of them."""

    input: int
    levels: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Surrogate:
    """A stand-in for a split whose own input is missing. It has `sides` by level, or a `cut` and a direction."""

    input: int
    cut: float = 0.0
    low_goes_left: bool = True
    sides: tuple[int, ...] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Tree:
    """A binary tree as arrays with an entry per node. Node 0 is the root, and children come after their parent.

    Attributes
    ----------
    left, right
        The children, or -1 at a leaf.
    input, cut
        The column of ``Rows.x`` that a branch tests. A number goes left when it is at most the cut.
    sides
        For each branch that tests a category: LEFT, RIGHT or UNKNOWN by level code.
    surrogates, default_left
        Where a row goes when its input is missing or UNKNOWN: by the first surrogate that knows, else the default.
    fill
        Values that replace missing inputs before anything else, if the tree works that way.
    coefficients
        Nodes by 1 + `terms`: the constant first. Under the log link the equation is multiplied by the exposure.
    rows, mean
        The count and mean target of each node's training rows. They are NaN for a tree taken from a paper.
    """

    left: np.ndarray
    right: np.ndarray
    input: np.ndarray
    cut: np.ndarray
    terms: tuple[Term, ...]
    coefficients: np.ndarray
    link: Literal["identity", "log"]
    rows: np.ndarray
    mean: np.ndarray
    sides: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    surrogates: Mapping[int, tuple[Surrogate, ...]] = field(default_factory=dict)
    default_left: np.ndarray | None = None
    fill: np.ndarray | None = None

    @functools.cached_property
    def parent(self) -> np.ndarray:
        parent = np.full(len(self.left), -1)
        branches = np.flatnonzero(self.left >= 0)
        parent[self.left[branches]] = parent[self.right[branches]] = branches
        return parent

    @functools.cached_property
    def order(self) -> list[int]:
        """The nodes as they are read: each branch, then its left side, then its right."""
        left, right, order, waiting = self.left.tolist(), self.right.tolist(), [], [0]
        while waiting:
            order.append(node := waiting.pop())
            if left[node] >= 0:
                waiting += [right[node], left[node]]
        return order

    @functools.cached_property
    def rule_numbers(self) -> dict[int, int]:
        """The leaves in reading order, each with its rule's number from 1."""
        return {node: i for i, node in enumerate((node for node in self.order if self.left[node] < 0), 1)}

    def path(self, node: int) -> list[int]:
        """List the nodes from the root down to this one."""
        path = [node]
        while path[-1]:
            path.append(int(self.parent[path[-1]]))
        return path[::-1]

    def filled(self, x: np.ndarray) -> np.ndarray:
        """Replace missing inputs, if this tree does so."""
        return x if self.fill is None or not np.isnan(x).any() else np.where(np.isnan(x), self.fill, x)

    def route(self, x: np.ndarray) -> np.ndarray:
        """Find each row's leaf, moving all rows down a level at a time."""
        x = self.filled(x)
        nodes = np.zeros(len(x), dtype=np.intp)
        moving = np.arange(len(x) if self.left[0] >= 0 else 0)
        while len(moving):
            at = nodes[moving]
            nodes[moving] = at = np.where(self._goes_left(x, moving, at), self.left[at], self.right[at])
            moving = moving[self.left[at] >= 0]
        return nodes

    def term_values(self, x: np.ndarray) -> np.ndarray:
        """Build the equations' matrix, with ones first."""
        return term_values(self.terms, self.filled(x))

    def predict(self, x: np.ndarray, exposure: np.ndarray, nodes: np.ndarray | None = None) -> np.ndarray:
        """Work each row's equation: that of its leaf, unless `nodes` says otherwise."""
        nodes = self.route(x) if nodes is None else nodes
        total = np.zeros(len(x))
        for values, coefficients in zip(self.term_values(x).T, self.coefficients.T, strict=True):
            total += values * coefficients[nodes]
        return total if self.link == "identity" else np.exp(total) * exposure

    @functools.cached_property
    def _side_table(self) -> tuple[np.ndarray, np.ndarray]:
        """Every category split's sides end to end, and where each node's begin (-1 for a number)."""
        starts = np.full(len(self.left), -1)
        starts[list(self.sides)] = np.cumsum([0, *map(len, self.sides.values())])[:-1]
        return np.array([side for sides in self.sides.values() for side in sides], dtype=np.int8), starts

    def _goes_left(self, x: np.ndarray, rows: np.ndarray, at: np.ndarray) -> np.ndarray:
        values = x[rows, self.input[at]]
        missing = np.isnan(values)
        side = (values <= self.cut[at]).astype(np.int8)
        if self.sides:
            table, starts = self._side_table
            by_level = (starts[at] >= 0) & ~missing
            side[by_level] = table[starts[at[by_level]] + values[by_level].astype(np.intp)]
        side[missing] = UNKNOWN
        unknown = np.flatnonzero(side == UNKNOWN)
        for node in np.unique(at[unknown]):
            here = unknown[at[unknown] == node]
            default_left = self.default_left is None or self.default_left[node]
            side[here] = follow_surrogates(self.surrogates.get(node, ()), x[rows[here]], default_left)
        return side == LEFT

    def pruned(self, splits: np.ndarray) -> "Tree":
        """Keep only the branches that `splits` marks."""
        kept, left, right = cut_back(self.left, self.right, splits)
        branches = dict(zip(np.flatnonzero(left >= 0).tolist(), kept[left >= 0].tolist(), strict=True))
        return dataclasses.replace(
            self,
            left=left,
            right=right,
            input=np.where(left >= 0, self.input[kept], -1),
            cut=np.where(left >= 0, self.cut[kept], np.nan),
            coefficients=self.coefficients[kept],
            rows=self.rows[kept],
            mean=self.mean[kept],
            sides={new: self.sides[old] for new, old in branches.items() if old in self.sides},
            surrogates={new: self.surrogates[old] for new, old in branches.items() if old in self.surrogates},
            default_left=None if self.default_left is None else self.default_left[kept],
        )

    def to_json(self) -> dict[str, Any]:
        """Describe the tree in the saved-model format."""
        arrays = (
            "left",
            "right",
            "input",
            "cut",
            "coefficients",
            "rows",
            "mean",
            "default_left",
            "fill",
            "sides",
            "link",
        )
        return {
            **{name: getattr(self, name) for name in arrays},
            "terms": [vars(term) for term in self.terms],
            "surrogates": {node: [vars(s) for s in surrogates] for node, surrogates in self.surrogates.items()},
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any], inputs: Sequence[Feature]) -> "Tree":
        """Rebuild a tree, and check that every row will reach a leaf."""
        nodes = len(saved["left"])
        terms = tuple(Term(int(term["input"]), _whole_numbers(term["levels"])) for term in saved["terms"])
        tree = cls(
            left=array(saved["left"], nodes, dtype=int),
            right=array(saved["right"], nodes, dtype=int),
            input=array(saved["input"], nodes, dtype=int),
            cut=array(saved["cut"], nodes, finite=False),
            terms=terms,
            coefficients=array(saved["coefficients"], nodes, 1 + len(terms)),
            link=saved["link"],
            rows=array(saved["rows"], nodes, finite=False),
            mean=array(saved["mean"], nodes, finite=False),
            sides={int(node): _whole_numbers(sides) or () for node, sides in saved["sides"].items()},
            surrogates={
                int(node): tuple(
                    Surrogate(int(s["input"]), float(s["cut"]), bool(s["low_goes_left"]), _whole_numbers(s["sides"]))
                    for s in surrogates
                )
                for node, surrogates in saved["surrogates"].items()
            },
            default_left=None if saved["default_left"] is None else array(saved["default_left"], nodes, dtype=bool),
            fill=None if saved["fill"] is None else array(saved["fill"], len(inputs)),
        )
        tree._check(inputs)
        return tree

    def _check(self, inputs: Sequence[Feature]) -> None:
        branches = np.flatnonzero(self.left >= 0)
        children = np.concatenate([self.left[branches], self.right[branches]])
        if (
            not np.array_equal(np.sort(children), np.arange(1, len(self.left)))
            or (children <= np.tile(branches, 2)).any()
        ):
            raise ValueError("its nodes do not form a tree")
        if self.link not in ("identity", "log") or not {*self.sides, *self.surrogates} <= set(branches.tolist()):
            raise ValueError("its link or its splits are not valid")
        tests = [(self.input[node], self.cut[node], self.sides.get(node)) for node in branches.tolist()]
        tests += [(s.input, s.cut, s.sides) for surrogates in self.surrogates.values() for s in surrogates]
        for column, cut, sides in tests:
            if not 0 <= column < len(inputs) or len(sides or ()) != len(inputs[column].levels):
                raise ValueError("a split does not match its input")
            if not (set(sides) <= {LEFT, RIGHT, UNKNOWN} if sides else np.isfinite(cut)):
                raise ValueError("a split has no valid cut")
        for term in self.terms:
            if not 0 <= term.input < len(inputs) or not set(term.levels or ()) <= set(
                range(len(inputs[term.input].levels))
            ):
                raise ValueError("an equation does not match its inputs")
        for value, feature in zip(() if self.fill is None else self.fill, inputs, strict=False):
            if feature.levels and value not in range(len(feature.levels)):
                raise ValueError("a missing value is filled with an unknown level")


def term_values(terms: Sequence[Term], x: np.ndarray) -> np.ndarray:
    """Build the matrix of these terms, with ones first."""
    values = np.ones((len(x), 1 + len(terms)), order="F")
    for column, term in zip(values.T[1:], terms, strict=True):
        column[:] = x[:, term.input] if term.levels is None else np.isin(x[:, term.input], term.levels)
    return values


def follow_surrogates(surrogates: Sequence[Surrogate], x: np.ndarray, default_left: bool) -> np.ndarray:
    """Give each row's side by the first surrogate that can place it, or else the default."""
    side = np.full(len(x), UNKNOWN, dtype=np.int8)
    for surrogate in surrogates:
        usable = (side == UNKNOWN) & ~np.isnan(x[:, surrogate.input])
        values = x[usable, surrogate.input]
        if surrogate.sides is None:
            side[usable] = (values <= surrogate.cut) == surrogate.low_goes_left
        else:
            side[usable] = np.array(surrogate.sides)[values.astype(np.intp)]
    side[side == UNKNOWN] = LEFT if default_left else RIGHT
    return side


def cut_back(left: np.ndarray, right: np.ndarray, splits: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Keep only the branches that `splits` marks. Give the nodes that can still be reached, and their new children."""
    depths = [np.zeros(1, dtype=np.intp)]
    while len(branches := depths[-1][splits[depths[-1]]]):
        depths.append(np.concatenate([left[branches], right[branches]]))
    kept = np.concatenate(depths)
    renumbered = np.zeros(len(left), dtype=np.intp)
    renumbered[kept] = np.arange(len(kept))
    new_left, new_right = np.where(splits[kept], renumbered[np.array([left[kept], right[kept]])], -1)
    return kept, new_left, new_right


def _whole_numbers(saved: Any) -> tuple[int, ...] | None:
    return None if saved is None else tuple(array(saved, None, dtype=int).tolist())
