"""Lines joined end to end into corridors, and the parts of them that lie between two distances."""

import numpy as np

# Line ends this many metres apart meet, and a line's heading is taken over this many.
_MEET, _HEADING = 1.0, 15.0


def join_lines(lines: np.ndarray, routes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the lines' order along their corridors, and in that order each one's corridor and whether it is reversed.

    A corridor keeps to one route. Where several of its lines meet it goes straight on, and ends if none is within 45°.
    """
    partner = _pair_ends(lines, routes)
    loose = [end for end, other in enumerate(partner) if other < 0]
    seen, entries, corridors, corridor = [False] * len(lines), [], [], -1
    # Line i has the ends 2i and 2i + 1. What the loose ends do not reach is a ring, which may start anywhere.
    for end in [*loose, *range(0, len(partner), 2)]:
        corridor += not seen[end // 2]
        while end >= 0 and not seen[end // 2]:
            seen[end // 2] = True
            entries.append(end)
            corridors.append(corridor)
            end = partner[end ^ 1]
    return np.array(entries) // 2, np.array(corridors), np.array(entries) % 2 == 1


def _pair_ends(lines: np.ndarray, routes: np.ndarray) -> list[int]:
    import shapely
    from scipy.spatial import KDTree

    def points(distance: np.ndarray) -> np.ndarray:
        return shapely.get_coordinates(shapely.line_interpolate_point(lines[:, None], distance).ravel())

    length = shapely.length(lines)
    inset = np.minimum(length, _HEADING)
    ends = points(np.column_stack([0 * length, length]))
    heading = points(np.column_stack([inset, length - inset])) - ends
    heading /= np.maximum(np.hypot(*heading.T), 1e-12)[:, None]
    a, b = KDTree(ends).query_pairs(_MEET, output_type="ndarray").T
    possible = (a // 2 != b // 2) & (routes[a // 2] == routes[b // 2])
    a, b = a[possible], b[possible]
    straightness = -(heading[a] * heading[b]).sum(axis=1)
    choices = np.bincount(np.append(a, b), minlength=len(ends))
    allowed = (straightness > np.sqrt(0.5)) | ((choices[a] == 1) & (choices[b] == 1))
    order = np.lexsort([b, a, -straightness.round(6), np.hypot(*(ends[a] - ends[b]).T).round(1)])
    order = order[allowed[order]]
    partner = [-1] * len(ends)
    for one, other in zip(a[order].tolist(), b[order].tolist(), strict=True):
        if partner[one] < 0 and partner[other] < 0:
            partner[one], partner[other] = other, one
    return partner


def orient(lines: np.ndarray, corridors: np.ndarray, backwards: np.ndarray) -> np.ndarray:
    """Turn lines that are in order to run from the one before to the one after. One alone is turned if `backwards`."""
    import shapely

    lines = shapely.line_merge(lines, directed=True)
    first, last = (shapely.line_interpolate_point(lines, share, normalized=True) for share in (0, 1))
    joined, lean = np.flatnonzero(corridors[1:] == corridors[:-1]), np.zeros(len(lines))
    for own, other, sign in ((joined, joined + 1, 1), (joined + 1, joined, -1)):
        gaps = [np.fmin(*(shapely.distance(end[own], to[other]) for to in (first, last))) for end in (first, last)]
        lean[own] += sign * np.nan_to_num(gaps[0] - gaps[1])
    return np.where(np.where(lean == 0, backwards, lean < 0), shapely.reverse(lines), lines)


def cut(lines: np.ndarray, limits: tuple[np.ndarray, np.ndarray], starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Give the shape of each range from a start to an end, where the lines lie in order between their `limits`."""
    import shapely
    from shapely.ops import substring

    low, high = limits
    shapes = np.full(len(starts), None)
    firsts, lasts = np.searchsorted(np.maximum.accumulate(high), starts, "right"), np.searchsorted(low, ends)
    for k, (start, end, first, last) in enumerate(zip(starts, ends, firsts, lasts, strict=True)):
        parts = []
        for i in range(first, last):
            shares = (np.array([start, end]) - low[i]) / (high[i] - low[i])
            passed, whole = 0.0, shapely.length(lines[i])
            for part in shapely.get_parts(lines[i]):
                a, b = np.clip(shares * whole - passed, 0, part.length)
                passed += part.length
                if b > a:
                    parts.append(part if b - a == part.length else substring(part, a, b))
        shapes[k] = (
            shapely.MultiLineString([part for part in parts if part.geom_type == "LineString"]) if parts else None
        )
    return shapely.line_merge(shapes, directed=True)
