"""The means, and the centred sums of squares and products, at the nodes of a grown M5 tree."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ._growth import Grown

# Rows are read in pieces that stay in the cache.
_PIECE_CELLS = 30_000


class Moments:
    """The moments of a `table` of columns by rows, whose rows are in the tree's `order`.

    A large branch pools its children's moments, so that a row is not read again at every depth. That takes the moments
    of every column, so only as many are kept as would fill the table. The rest are read when they are asked for.
    """

    def __init__(self, grown: Grown, table: np.ndarray) -> None:
        self._grown, self._table = grown, table
        width, rows = table.shape
        sizes = np.sort(grown.size)[::-1]
        is_large = (grown.left >= 0) & (grown.size > sizes.take(rows // (2 * width), mode="clip"))
        children = np.concatenate([grown.left[is_large], grown.right[is_large]])
        fringe = children[~is_large[children]]
        kept = np.concatenate([fringe, np.flatnonzero(is_large)])
        self._slot = np.full(len(is_large), -1)
        self._slot[kept] = np.arange(len(kept))
        self._means, self._scatter = np.empty((len(kept), width)), np.empty((len(kept), width, width))
        every_column = np.broadcast_to(np.arange(width), (len(fringe), width))
        self._means[: len(fringe)], self._scatter[: len(fringe)] = self._read(fringe, every_column)
        for branches in reversed(grown.depths):
            if is_large[branches].any():
                self._pool(branches[is_large[branches]])

    def of(self, nodes: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give each node's means of its own row of `columns`, and their sums of squares and products."""
        means, scatter = np.empty(columns.shape), np.empty((*columns.shape, columns.shape[1]))
        known = self._slot[nodes] >= 0
        slots, own = self._slot[nodes[known], None], columns[known]
        means[known] = self._means[slots, own]
        scatter[known] = self._scatter[slots[:, None], own[:, :, None], own[:, None, :]]
        means[~known], scatter[~known] = self._read(nodes[~known], columns[~known])
        return means, scatter

    def _pool(self, branches: np.ndarray) -> None:
        """Add the scatter between two children to the scatter within them."""
        grown, means, scatter = self._grown, self._means, self._scatter
        own, left, right = self._slot[[branches, grown.left[branches], grown.right[branches]]]
        lefts, rights = grown.size[grown.left[branches], None], grown.size[grown.right[branches], None]
        gap = means[right] - means[left]
        means[own] = means[left] + gap * (rights / (lefts + rights))
        gap *= np.sqrt(lefts * rights / (lefts + rights))
        scatter[own] = scatter[left] + scatter[right] + gap[:, :, None] * gap[:, None, :]

    def _read(self, nodes: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Work from the rows, taking nodes of like size together and padding each to the largest."""
        means, scatter = np.empty(columns.shape), np.empty((*columns.shape, columns.shape[1]))
        start, size = self._grown.start[nodes, None], self._grown.size[nodes, None]
        waiting = np.argsort(-size[:, 0])
        while len(waiting):
            longest = size[waiting[0], 0]
            count = max(1, _PIECE_CELLS // (longest * columns.shape[1]))
            piece, waiting = waiting[:count], waiting[count:]
            first = np.minimum(start[piece], self._table.shape[1] - longest)
            place = first - start[piece] + np.arange(longest)
            inside = ((place >= 0) & (place < size[piece])).astype(float)
            values = sliding_window_view(self._table, longest, axis=1)[columns[piece], first]
            means[piece] = centre = (values @ inside[:, :, None])[:, :, 0] / size[piece]
            values -= centre[:, :, None]
            scatter[piece] = (values * inside[:, None, :]) @ values.transpose(0, 2, 1)
        return means, scatter
