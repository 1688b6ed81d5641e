"""What a tree's view shows of the table's rows. It is sent only on request, so no saved state has it."""

import functools
import math
from typing import TypedDict

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._words import count
from ...charts._node import cut_chart, levels_chart, node_chart
from ...explain._tree_sites import Reach
from ...results._thinning import thin
from ..base import _wire
from ._tree_content import TreeValues, values

_MOST_POINTS = 600
_MOST_LEVELS = 60
_SITES_A_PAGE = 8


class TreeSite(TypedDict):
    """The chosen row. `filled` lists the inputs that it lacks."""

    name: str
    observed: float
    leaf: int
    values: TreeValues
    filled: list[int]


class NodeSites(_wire.Paging):
    """A page of the rows that reach a node, with each one's position in the table."""

    table: _wire.TableData
    positions: list[int]


class NodeCharts(TypedDict):
    split: _wire.Spec | None
    scatter: _wire.Spec
    data: _wire.Datasets
    note: str


def site(reach: Reach, position: int) -> TreeSite:
    """Describe the row at a position in the table."""
    rows = reach.rows
    if not 0 <= position < len(rows.table):
        raise DataError(f"There is no row at position {position:,}: the table has {count(len(rows.table), 'row')}.")
    if position not in rows.positions:
        raise DataError(f"The row at position {position:,} cannot be used: {rows.exclusions.explain()}.")
    row = int(np.searchsorted(rows.positions, position))
    return {
        "name": _wire.shorten(reach.names([row])[0]),
        "observed": float(rows.y[row]),
        "leaf": int(reach.leaves[row]),
        "values": values(reach.outline.fit, rows, row),
        "filled": np.flatnonzero(np.isnan(rows.x[row])).tolist(),
    }


def sites(reach: Reach, ends: np.ndarray, node: int, page: int, text: str) -> NodeSites:
    """Give a page of a node's rows."""
    found = reach.listed(node, text)
    page = max(0, min(page, (len(found) - 1) // _SITES_A_PAGE))
    rows = found[page * _SITES_A_PAGE :][:_SITES_A_PAGE]
    table = reach.outcomes(rows, ends)
    table.insert(0, "site", reach.names(rows))
    return {
        "table": _wire.table(table, digits=3),
        "positions": reach.rows.positions[rows].tolist(),
        "page": page,
        "size": _SITES_A_PAGE,
        "total": len(found),
    }


def charts(reach: Reach, ends: np.ndarray, node: int) -> NodeCharts:
    """Chart a node's rows and, unless it is a leaf or has been pruned to one, its split."""
    fit, left = reach.outline.fit, reach.outline.fit._tree.left[node]
    points, sample = thin(reach.outcomes(reach.under(node), ends), _MOST_POINTS, ["observed", "predicted"])
    split, cut_short = _split(reach, node) if left >= 0 and ends[left] == left else (None, "")
    return {
        "split": split,
        "scatter": _scatter(fit.target.name),
        "data": {"points": points.to_dict("records")},
        "note": ". ".join(filter(None, [cut_short, sample])),
    }


def _split(reach: Reach, branch: int) -> tuple[_wire.Spec | None, str]:
    fit, tree, rows = reach.outline.fit, reach.outline.fit._tree, reach.divided(branch)
    if rows.empty:
        return None, ""
    feature = fit._design.basis.features[tree.input[branch]]
    tests = [reach.outline.test(int(child)) for child in (tree.left[branch], tree.right[branch])]
    sides, name, cut = [" ".join(test) for test in tests], tests[0][0], float(tree.cut[branch])
    rows["side"] = np.where(rows.pop("goes_left"), *sides)
    if not feature.levels:
        if name != feature.name:
            rows["value"], cut = np.exp(rows["value"]), math.exp(cut)
        points, _ = thin(rows, _MOST_POINTS, ["value", "observed"])
        return _wire.spec(cut_chart(points, name, cut, sides, fit.target.name)), ""
    rows["level"] = pd.Index(feature.levels)[rows["value"].astype(int)]
    levels = rows.groupby(["level", "side"], as_index=False).agg(observed=("observed", "mean"), rows=("value", "size"))
    shown = levels.nlargest(_MOST_LEVELS, "rows").sort_values("observed", ascending=False)
    note = f"The {_MOST_LEVELS} commonest of {len(levels):,} levels" if len(levels) > _MOST_LEVELS else ""
    return _wire.spec(levels_chart(shown, sides, fit.target.name)), note


@functools.lru_cache(maxsize=16)
def _scatter(target: str) -> _wire.Spec:
    return _wire.spec(node_chart(target))
