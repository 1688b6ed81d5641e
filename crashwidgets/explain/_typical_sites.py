"""A typical site for each node of a tree, on which its equation can be worked as an example."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._errors import collect_warnings
from ..formula._design import Rows
from ..models.trees._branches import logged_column
from ..tables._columns import Levels
from ..tables._variables import Variable
from ._tree_outline import Outline
from ._tree_sites import Reach

# A larger node's medians are those of this many of its rows, evenly spread: the second, in a tree of very many nodes.
_MOST_ROWS, _MOST_ROWS_IN_A_LARGE_TREE = 2000, 200
_LARGE_TREE = 2000


def typical_sites(outline: Outline, reach: Reach | None, nodes: Sequence[int]) -> tuple[Rows, dict[int, int]]:
    """Give the sites as the fit reads them, and which of them is each node's.

    With a table, a site has the medians and the commonest levels of the node's rows. Without one, it has the training
    means, moved where the node's conditions demand it. A node has no site if that one would not reach it.
    """
    fit, below = outline.fit, outline.below
    sites = [_from_rows(reach, node) if reach else _from_ranges(outline, node) for node in nodes]
    table = pd.DataFrame(sites, columns=list(fit.inputs), index=range(len(nodes)))
    with collect_warnings():
        rows = fit._design.encode(table)
    reached = zip(rows.positions.tolist(), fit._tree.route(rows.x).tolist(), strict=True)
    return rows, {
        nodes[i]: place
        for place, (i, leaf) in enumerate(reached)
        if sites[i] and 0 <= below.first[leaf] - below.first[nodes[i]] < below.leaves[nodes[i]]
    }


def _from_rows(reach: Reach, node: int) -> dict[str, Any]:
    rows, site = reach.under(node), dict[str, Any]()
    most = _MOST_ROWS if len(reach.outline.fit._tree.left) < _LARGE_TREE else _MOST_ROWS_IN_A_LARGE_TREE
    rows = rows[:: 1 + len(rows) // most]
    for name, column in reach.rows.columns.items():
        if isinstance(column, Levels):
            codes = column.codes[rows]
            if len(codes := codes[codes >= 0]):
                site[name] = column.names[np.bincount(codes).argmax()]
        else:
            values = np.sort(column[rows])
            if known := np.count_nonzero(~np.isnan(values)):
                site[name] = values[(known - 1) // 2]
    return site


def _from_ranges(outline: Outline, node: int) -> dict[str, Any]:
    fit, tree = outline.fit, outline.fit._tree
    site = {name: variable.typical for name, variable in fit.inputs.items()}
    if None in site.values():
        return {}
    bounds: dict[str, list[float]] = {}
    for step in tree.path(node)[1:]:
        branch = tree.parent[step]
        feature, codes = fit._design.basis.features[tree.input[branch]], outline.levels(step)
        name = logged_column(feature) or feature.name
        if name in site and codes is None:
            cut = math.exp(min(tree.cut[branch], 700)) if name != feature.name else tree.cut[branch]
            bounds.setdefault(name, [-math.inf, math.inf])[int(step == tree.left[branch])] = cut
        elif name in site and codes and site[name] not in [feature.levels[code] for code in codes]:
            site[name] = feature.levels[codes[0]]
    return site | {name: _within(fit.inputs[name], *ends) for name, ends in bounds.items()}


def _within(variable: Variable, low: float, high: float) -> float:
    """Give a column's mean if it lies between two cuts, and otherwise the middle of what they leave of its range."""
    typical = float(variable.typical or 0)
    if low < typical <= high:
        return typical
    least, most = (typical if end is None else end for end in (variable.minimum, variable.maximum))
    return (max(low, least) + min(high, most)) / 2
