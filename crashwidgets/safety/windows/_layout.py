"""A network's unbroken corridors, laid one after another on an axis of whole numbers, so that limits meet exactly."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError
from ...inventory.records._by_milepost import Referenced
from ._corridors import join_lines, orient

# The axis counts millionths of the unit of length.
TICKS = 1_000_000


@dataclass(frozen=True)
class Layout:
    """The pieces of road in order along the axis. Each is a row of the segments, or one part of a row's lines.

    `origins` has the milepost at which each corridor starts. `lines` has each piece's shape, if there are any.
    """

    rows: np.ndarray
    corridors: np.ndarray
    low: np.ndarray
    high: np.ndarray
    origins: np.ndarray
    lines: Any = None

    @property
    def firsts(self) -> np.ndarray:
        """The first piece of each corridor."""
        return np.flatnonzero(np.diff(self.corridors, prepend=-1))

    @property
    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each corridor starts and ends."""
        return self.low[self.firsts], np.maximum.reduceat(self.high, self.firsts)

    def at(self, pieces: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Give the places that lie a share of the way along pieces. The very end is drawn in, to be in a window."""
        length = (self.high - self.low)[pieces]
        return self.low[pieces] + np.clip(np.rint(np.nan_to_num(shares) * length), 0, length - 1).astype(np.int64)

    def share_out(self, amounts: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Spread each row's amount evenly along its pieces, and total what lies between each start and end."""
        density = amounts[self.rows] / np.bincount(self.rows, self.high - self.low)[self.rows]
        knots, where = np.unique(np.append(self.low, self.high), return_inverse=True)
        slope = np.cumsum(np.bincount(where, np.append(density, -density)))[:-1]
        total = np.append(0, np.cumsum(slope * np.diff(knots)))
        return np.interp(ends, knots, total) - np.interp(starts, knots, total)


def along_mileposts(read: Referenced, known: np.ndarray, lengths: np.ndarray | None, shapes: Any) -> Layout:
    """Lay out the `known` segments by their mileposts. With `lengths`, those give only the order."""
    rows = np.flatnonzero(known & (read.high.order > read.low.order))
    _check_any(rows)
    rows = rows[np.lexsort([read.low.order[rows], read.routes[rows]])]
    posts = np.append(read.low.order[rows], read.high.order[rows])
    keys = np.tile(read.routes[rows], 2) * (len(posts) + 1) + pd.factorize(posts, sort=True)[0]
    _, first, knots = np.unique(keys, return_index=True, return_inverse=True)
    low, high = np.split(knots, 2)
    reach = np.maximum.accumulate(high)
    corridors = np.append(0, np.cumsum(low[1:] > reach[:-1]))

    # Between two neighbouring limits the road is measured by the segment that reaches furthest.
    steps = np.arange(len(first) - 1)
    begun = np.searchsorted(low, steps, "right") - 1
    covered = reach[begun] > steps
    if lengths is None:
        values = np.append(read.low.value[rows], read.high.value[rows])[first]
        distance = np.diff(np.rint(values * TICKS))
    else:
        by = rows[np.searchsorted(reach, reach[begun])]
        distance = np.rint(np.diff(posts[first]) / (read.high.order - read.low.order)[by] * lengths[by] * TICKS)
    axis = np.append(0, np.cumsum(np.where(covered, np.maximum(distance, 1), 1))).astype(np.int64)
    origins = read.low.value[rows[np.flatnonzero(np.diff(corridors, prepend=-1))]]
    lines = None
    if shapes is not None:
        _, once, again = np.unique(low * len(first) + high, return_index=True, return_inverse=True)
        lines = orient(shapes[rows[once]], corridors[once], read.backwards[rows[once]])[again]
    return Layout(rows, corridors, axis[low], axis[high], origins, lines)


def along_lines(shapes: np.ndarray, routes: np.ndarray, known: np.ndarray, metres: float) -> Layout:
    """Lay out the `known` lines by joining and measuring them, in a unit of so many `metres`."""
    import shapely

    rows = np.flatnonzero(known)
    _check_any(rows)
    # A table with a row for each year has each line several times.
    shape = pd.factorize(shapely.to_wkb(shapes[rows]))[0]
    once = rows[np.unique(shape, return_index=True)[1]]
    merged = shapely.line_merge(shapes[once])
    parts, owner = shapely.get_parts(np.where(shapely.is_empty(merged), shapes[once], merged), return_index=True)
    order, corridors, reverse = join_lines(parts, routes[once][owner])
    lines = np.where(reverse, shapely.reverse(parts[order]), parts[order])
    length = np.maximum(np.rint(shapely.length(lines) / metres * TICKS), 1).astype(np.int64)
    high = np.cumsum(length) + corridors
    pieces = pd.DataFrame({"shape": owner[order], "piece": np.arange(len(order))})
    pieces = pieces.merge(pd.DataFrame({"shape": shape, "row": rows})).sort_values(["piece", "row"])
    i = pieces["piece"].to_numpy()
    return Layout(
        pieces["row"].to_numpy(), corridors[i], (high - length)[i], high[i], np.zeros(corridors[-1] + 1), lines[i]
    )


def _check_any(rows: np.ndarray) -> None:
    if not len(rows):
        raise DataError("No segment has both a length and a count of crashes, so there is no road for a window.")


def locate_mileposts(layout: Layout, read: Referenced, crashes: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """Give the places on the axis of some crashes, which lie on the rows `owner`."""
    piece = np.zeros(len(read.routes), dtype=int)
    piece[layout.rows] = np.arange(len(layout.rows))
    span = (read.high.value - read.low.value)[owner]
    by_order = (read.at.order[crashes] - read.low.order[owner]) / (read.high.order - read.low.order)[owner]
    shares = np.divide(read.at.value[crashes] - read.low.value[owner], span, out=by_order, where=span > 0)
    return layout.at(piece[owner], shares)


def locate_points(layout: Layout, points: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """Give the places on the axis of points that lie beside the rows `owner`."""
    import shapely

    pairs = pd.DataFrame({"row": owner, "crash": np.arange(len(owner))})
    pairs = pairs.merge(pd.DataFrame({"row": layout.rows, "piece": np.arange(len(layout.rows))}))
    crash, piece = pairs["crash"].to_numpy(), pairs["piece"].to_numpy()
    distance, several = np.zeros(len(crash)), np.bincount(crash)[crash] > 1
    distance[several] = shapely.distance(layout.lines[piece[several]], points[crash[several]])
    order = np.lexsort([distance, crash])
    piece = piece[order[np.unique(crash[order], return_index=True)[1]]]
    with np.errstate(invalid="ignore"):
        return layout.at(piece, shapely.line_locate_point(layout.lines[piece], points, normalized=True))
