"""Surrogate splits: for each node, the splits on other inputs that best mimic its own."""

import numpy as np

from .._cuts import cut_below
from .._frontier import Frontier
from .._tree import LEFT, RIGHT, UNKNOWN, Surrogate

_MOST = 5
# The fewest rows that a surrogate may send either way.
_FEWEST = 2


def find_surrogates(
    x: np.ndarray, levels: np.ndarray, frontier: Frontier, side: np.ndarray, own_input: np.ndarray, wanted: np.ndarray
) -> dict[int, tuple[Surrogate, ...]]:
    """Rank the surrogates of the `wanted` nodes by how many rows they send the same way as the node's own split.

    Only those that beat sending every row with the majority are kept. `side` is each position's own side.
    """
    if not wanted.any():
        return {}
    if not wanted.all():
        inside = wanted[frontier.node]
        frontier, side = frontier.divide(inside, np.zeros_like(inside)), side[inside]
    nodes, numeric = np.flatnonzero(wanted), levels == 0
    lefts, rights = frontier.totals(side == LEFT), frontier.totals(side == RIGHT)
    agreement, cuts = np.zeros((2, len(levels), len(nodes)))
    low_goes_left = np.ones(cuts.shape, dtype=bool)
    agreement[numeric], cuts[numeric], low_goes_left[numeric] = _mimic_by_cut(frontier, side)
    sides = {}
    for j in np.flatnonzero(~numeric):
        codes = x[:, j].take(frontier.rows)
        agreement[j], sides[j] = _mimic_by_level(codes, levels[j], frontier, side, lefts >= rights)
    agreement[own_input[nodes], np.arange(len(nodes))] = 0
    useful = (agreement > np.maximum(lefts, rights)).sum(axis=0).clip(max=_MOST)
    ranked = np.argsort(-agreement, axis=0, kind="stable").T.tolist()
    return {
        int(nodes[i]): tuple(
            Surrogate(j, sides=tuple(sides[j][i].tolist()))
            if j in sides
            else Surrogate(j, float(cuts[j, i]), bool(low_goes_left[j, i]))
            for j in ranked[i][: useful[i]]
        )
        for i in np.flatnonzero(useful)
    }


def _mimic_by_cut(frontier: Frontier, side: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each numeric input and node, give the most rows that a cut can agree on, that cut, and its direction."""
    agreement, thresholds = np.zeros((2, frontier.width, len(frontier.sizes)))
    low_goes_left = np.ones(thresholds.shape, dtype=bool)
    for cuts in frontier.cuts(_FEWEST):
        (low_left, lefts), (low_right, rights) = (cuts.sums((side == way).astype(np.int64)) for way in (LEFT, RIGHT))
        low, known = low_left + low_right, cuts.spread(lefts + rights)
        agreed = low_left + cuts.spread(rights) - low_right
        either_way = np.maximum(agreed, known - agreed) * (np.minimum(low, known - low) >= _FEWEST)
        agreement[cuts.inputs], first = cuts.best(either_way)
        thresholds[cuts.inputs] = cut_below(*cuts.neighbours(first))
        low_goes_left[cuts.inputs] = 2 * agreed[first] > known[first]
    return agreement, thresholds, low_goes_left


def _mimic_by_level(
    codes: np.ndarray, levels: int, frontier: Frontier, side: np.ndarray, default_left: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Send each level the way that most of its rows go. Give the rows agreed on in each node, and the levels' sides."""
    rows, lefts = (frontier.tabulate(codes, levels, counted) for counted in (side != UNKNOWN, side == LEFT))
    goes_left = np.where(2 * lefts == rows, default_left[:, None], 2 * lefts > rows)
    sent_left = (rows * goes_left).sum(axis=1)
    enough = np.minimum(sent_left, rows.sum(axis=1) - sent_left) >= _FEWEST
    agreement = np.maximum(lefts, rows - lefts).sum(axis=1) * enough
    return agreement, np.where(rows > 0, np.where(goes_left, LEFT, RIGHT), UNKNOWN)
