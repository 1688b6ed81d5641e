"""A tree as the browser needs it to fold, draw, search and explain it without Python. It holds no row of a table."""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np

from ...charts._complexity import complexity_chart
from ...explain._tree_outline import Outline
from ...explain._tree_sites import Reach
from ...explain._typical_sites import typical_sites
from ...formula._design import Rows
from ...models.trees._branches import logged_column
from ...models.trees._tree_fit import TreeFit
from ..base import _wire

_MOST_NODES = 5000
_MOST_NODE_BYTES = 1_000_000
_MOST_BYTES = 1_500_000
# The typical site of fewer rows than this would be too nearly one of them.
_FEWEST_ROWS = 5


class TreeValues(TypedDict):
    """A site as the equations read it: a number or a level's place for each input, and each column of the exposure."""

    x: list[float | None]
    exposure: list[float]


class NodeEquation(TypedDict):
    """The constant and then a weight for each term, with the node's typical site."""

    id: int
    weights: list[float]
    typical: TreeValues | None


class TreeNode(TypedDict):
    """Nodes come in reading order. `parent` is a position in that list, and `id` the node's number in the tree.

    A site comes here from the parent when `name` is as `answer` says. For a category, `levels` lists all that do.
    `first` is the number of the first rule at or below the node. `cut` marks a branch whose children were not sent.
    """

    id: int
    parent: int
    name: str
    answer: str
    levels: NotRequired[list[int]]
    first: int
    leaves: int
    rows: float | None
    mean: float | None
    predicted: NotRequired[float | None]
    cut: NotRequired[bool]


class TreeInput(TypedDict):
    name: str
    levels: tuple[str, ...]
    log_of: str | None
    unit: str


class TreeTerm(TypedDict):
    name: str
    input: int
    levels: tuple[int, ...] | None


class TreeForm(TypedDict):
    """What all of a tree's equations share. `prefix` starts each rule's name, and `scale` is the calibration factor."""

    target: str
    prefix: str
    is_log: bool
    scale: float
    exposure: tuple[str, ...]
    inputs: list[TreeInput]
    terms: list[TreeTerm]


class TreeContent(TypedDict):
    """`serial` changes with the fit, and `measure` says what the nodes' `predicted` is."""

    serial: int
    title: str
    citation: str
    form: TreeForm
    nodes: list[TreeNode]
    equations: list[NodeEquation]
    cautions: dict[str, str]
    measure: str
    partial: bool
    compact: bool
    has_rows: bool
    can_prune: bool
    stats: _wire.Stats
    notes: tuple[str, ...]
    complexity: _wire.Spec | None


@dataclass(frozen=True, eq=False)
class Describer:
    """Describes one tree. A `compact` description has no equations."""

    serial: int
    outline: Outline
    reach: Reach | None
    compact: bool

    def whole(self) -> TreeContent:
        """Describe every node and equation, however many there are."""
        return self._content(_nodes(self.outline, range(len(self.outline.fit._tree.left))), math.inf)

    def part(self, opened: int, wanted: Sequence[int]) -> TreeContent:
        """Describe what fits in a message: the top of the tree, the top of one branch, and the ways to some nodes."""
        outline, most = self.outline, _MOST_NODES
        while True:
            shown = outline.top(0, most) | outline.top(opened, most // 5 + 3) | outline.ways_to([opened, *wanted])
            nodes = _nodes(outline, shown)
            if (size := len(json.dumps(nodes))) <= _MOST_NODE_BYTES or most == 1:
                return self._content(nodes, _MOST_BYTES - size)
            most //= 2

    def _content(self, nodes: list[TreeNode], equation_bytes: float) -> TreeContent:
        fit, equations = self.outline.fit, list[NodeEquation]()
        can_prune = fit._training is not None and len(nodes) > 1 and not self.compact
        if not self.compact:
            # Leaves come first, so that theirs are the equations that are kept when not all can be. A branch's is
            # of use only when it is pruned to a leaf.
            worked = [node for node in nodes if node["leaves"] == 1]
            worked += [node for node in nodes if node["leaves"] > 1 and can_prune]
            every, predicted = examples(self.outline, self.reach, [node["id"] for node in worked])
            equations = _shareable(every, self.reach, equation_bytes)
            for node, value in zip(worked, predicted, strict=True):
                node["predicted"] = value
        is_sized = getattr(fit, "complexity", None) is not None and not self.compact
        return {
            "serial": self.serial,
            "title": fit.title,
            "citation": fit.citation,
            "form": _form(fit),
            "nodes": nodes,
            "equations": equations,
            "cautions": {str(node): text for node, text in fit._cautions.items()},
            "measure": _measure(fit),
            "partial": len(nodes) < len(fit._tree.left),
            "compact": self.compact,
            "has_rows": self.reach is not None,
            "can_prune": can_prune,
            "stats": _wire.stats(fit.stats),
            "notes": fit.notes,
            "complexity": _wire.spec(complexity_chart(fit)) if is_sized else None,
        }


def _form(fit: TreeFit) -> TreeForm:
    """Describe the inputs and the terms."""
    tree, units = fit._tree, {name: variable.unit for name, variable in fit.inputs.items()}
    return {
        "target": fit.target.name,
        "prefix": fit._wording.prefix,
        "is_log": tree.link == "log",
        "scale": fit.calibration,
        "exposure": fit._design.exposure if tree.link == "log" else (),
        "inputs": [
            {
                "name": f.name,
                "levels": f.levels,
                "log_of": (log := logged_column(f)),
                "unit": units.get(log or f.name, ""),
            }
            for f in fit._design.basis.features
        ],
        "terms": [{"name": fit._wording.term(t), "input": t.input, "levels": t.levels} for t in tree.terms],
    }


def _nodes(outline: Outline, shown: Collection[int]) -> list[TreeNode]:
    """Describe some nodes, among which must be the parent of each."""
    tree, below = outline.fit._tree, outline.below
    place = {node: i for i, node in enumerate(node for node in tree.order if node in shown)}
    left, parent, rows, mean = (values.tolist() for values in (tree.left, tree.parent, tree.rows, tree.mean))
    described = []
    for node in place:
        name, answer = outline.test(node)
        entry: TreeNode = {
            "id": node,
            "parent": place.get(parent[node], -1),
            "name": name,
            "answer": answer,
            "first": below.first[node],
            "leaves": below.leaves[node],
            "rows": rows[node],
            "mean": _rounded(mean[node], 7),
        }
        if (levels := outline.levels(node)) is not None:
            entry["levels"] = levels
        if left[node] >= 0 and left[node] not in place:
            entry["cut"] = True
        described.append(entry)
    return described


def _measure(fit: TreeFit) -> str:
    """Say what `examples` gives as a node's prediction."""
    if _is_rate(fit):
        return f"predicted {fit.target.name} per unit of {' × '.join(fit._design.exposure)}"
    return f"predicted {fit.target.title} at the rule's typical site"


def examples(
    outline: Outline, reach: Reach | None, wanted: Sequence[int]
) -> tuple[Iterator[NodeEquation], list[float]]:
    """Give some nodes' equations with their typical sites, and what each predicts there."""
    fit, tree = outline.fit, outline.fit._tree
    rows, places = typical_sites(outline, reach, wanted)
    at, own = np.array(list(places), dtype=int), list(places.values())
    predicted = np.full(len(tree.left), np.nan)
    with np.errstate(over="ignore"):
        if _is_rate(fit):
            predicted = np.exp(tree.coefficients[:, 0])
        else:
            predicted[at] = tree.predict(rows.x[own], rows.exposure[own], at)
    equations: Iterator[NodeEquation] = (
        {
            "id": node,
            "weights": [_rounded(weight, 8) for weight in tree.coefficients[node].tolist()],
            "typical": values(fit, rows, places[node]) if node in places else None,
        }
        for node in wanted
    )
    return equations, [_rounded(predicted[node] * fit.calibration, 7) for node in wanted]


def _shareable(equations: Iterable[NodeEquation], reach: Reach | None, most_bytes: float) -> list[NodeEquation]:
    """Keep the first equations that fit in so many bytes, without the typical sites of very few rows."""
    kept, size = [], 0
    for equation in equations:
        size += len(json.dumps(equation))
        if size > most_bytes:
            break
        is_few = reach is not None and len(reach.under(equation["id"])) < _FEWEST_ROWS
        kept.append(equation | {"typical": None} if is_few else equation)
    return kept


def values(fit: TreeFit, rows: Rows, row: int) -> TreeValues:
    """Describe one row."""
    x = fit._tree.filled(rows.x[row : row + 1])[0]
    return {
        "x": [_rounded(value, 10) for value in x.tolist()],
        "exposure": [float(np.asarray(rows.columns[name])[row]) for name in fit._design.exposure],
    }


def _is_rate(fit: TreeFit) -> bool:
    return fit._tree.link == "log" and not fit._tree.terms and bool(fit._design.exposure)


def _rounded(value: float, digits: int) -> float:
    """Keep a number short in JSON."""
    return float(f"{value:.{digits}g}") if value else 0
