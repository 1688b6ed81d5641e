"""Crash records placed on segments by route and milepost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import warn
from ..._words import count
from ...tables._exclusions import Exclusions, name_rows
from .._mileposts import Mileposts, read_mileposts
from ._repeats import number_rows
from ._routes import number_routes


@dataclass(frozen=True)
class Referenced:
    """Segments and crashes on the same numbered routes, with each segment's limits in order."""

    routes: np.ndarray
    low: Mileposts
    high: Mileposts
    backwards: np.ndarray
    crash_routes: np.ndarray
    at: Mileposts


def read_references(
    segments: pd.DataFrame,
    records: pd.DataFrame,
    routes: Sequence[tuple[str, str]],
    positions: tuple[str, str, str],
    unplaced: Exclusions,
    unmatched: Exclusions,
) -> Referenced:
    """Read the routes, and the `positions`: the segments' start and end, and the crashes' milepost."""
    ours, theirs = number_routes(segments, records, routes, unplaced, unmatched)
    columns = zip((segments, segments, records), positions, (unplaced, unplaced, unmatched), strict=True)
    start, end, at = read_mileposts(list(columns))
    backwards = start.order > end.order
    low, high = (
        Mileposts(np.where(backwards, b.value, a.value), np.where(backwards, b.order, a.order))
        for a, b in ((start, end), (end, start))
    )
    return Referenced(ours, low, high, backwards, theirs, at)


def place_by_milepost(
    read: Referenced,
    years: tuple[np.ndarray, np.ndarray] | None,
    positions: tuple[str, str, str],
    unplaced: Exclusions,
    unmatched: Exclusions,
) -> np.ndarray:
    """Give each record's segment, or -1. `years` are those of the segments and of the records, if both have them."""
    groups = np.append(read.routes, read.crash_routes)
    if years is not None:
        groups = number_rows([groups, np.append(*years)])
    rows, crashes = (
        np.flatnonzero(unplaced.usable & (read.high.order > read.low.order)),
        np.flatnonzero(unmatched.usable),
    )
    # All routes are laid end to end on one line of whole numbers.
    posts = np.concatenate([read.low.order[rows], read.high.order[rows], read.at.order[crashes]])
    line = np.concatenate([groups[rows], groups[rows], groups[len(read.routes) + crashes]]) * (len(posts) + 1)
    low, high, at = np.split(line + pd.factorize(posts, sort=True)[0], [len(rows), 2 * len(rows)])

    order = np.argsort(at)  # A search for positions that are in order stays within the processor's cache.
    crashes, at = crashes[order], at[order]

    begun, ended = _passed(low, rows, at, "right"), _passed(high, rows, at, "right")
    on_an_end = begun[0] == ended[0]
    covering, which = np.where(on_an_end, ended - _passed(high, rows, at, "left"), begun - ended)
    owner, shared = np.full(len(read.crash_routes), -1), np.zeros(len(read.crash_routes), dtype=bool)
    owner[crashes], shared[crashes] = np.where(covering == 1, which, -1), covering > 1
    unmatched.add(shared, positions[2], "lies where segments overlap")
    unmatched.add(owner < 0, positions[2], "lies on no segment of its route")

    if len(overlapping := rows[_overlap(low, high)]):
        warn(
            f"{count(len(overlapping), 'segment')} overlap ({name_rows(unplaced.index, overlapping)}), and no crash "
            "was counted where they do. Correct their limits, make each direction a route of its own, or pass year= "
            "if they differ in that."
        )
        inside, on_ends = np.sort(at[(covering > 1) & ~on_an_end]), np.sort(at[(covering > 1) & on_an_end])
        doubtful = np.zeros(len(read.routes), dtype=int)
        doubtful[rows] = np.searchsorted(inside, high) - np.searchsorted(inside, low)
        doubtful[rows] += np.searchsorted(on_ends, high, "right") - np.searchsorted(on_ends, high)
        certain = np.bincount(owner[owner >= 0], minlength=len(doubtful))
        unplaced.add(doubtful > certain, positions[0], "makes an overlap that holds most of the segment's crashes")
    return owner


def place_by_name(
    routes: tuple[np.ndarray, np.ndarray],
    years: tuple[np.ndarray, np.ndarray] | None,
    column: str,
    unplaced: Exclusions,
    unmatched: Exclusions,
) -> np.ndarray:
    """Give each record the one site that has its name (and year), or -1."""
    names = number_rows([np.append(*routes)] if years is None else [np.append(*routes), np.append(*years)])
    ours, theirs = np.split(names, [len(routes[0])])
    unplaced.add(pd.Series(ours).duplicated(keep=False).to_numpy(), column, "is that of another site too")
    site = np.full(len(names), -1)
    site[ours] = np.arange(len(ours))
    unmatched.add(site[theirs] < 0, column, "matches no segment of that year")
    return site[theirs]


def _passed(limits: np.ndarray, rows: np.ndarray, at: np.ndarray, side: str) -> np.ndarray:
    """Count the limits up to each position, and sum their rows. Where one segment is open, the sums' gap names it."""
    order = np.argsort(limits)
    passed = np.searchsorted(limits[order], at, "left" if side == "left" else "right")
    return np.array([passed, np.append(0, np.cumsum(rows[order]))[passed]])


def _overlap(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Mark the segments that share some length with another."""
    return np.searchsorted(np.sort(low), high) - np.searchsorted(np.sort(high), low, "right") > 1
