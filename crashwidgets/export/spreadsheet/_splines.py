"""B-splines as spreadsheet formulas."""

from collections.abc import Sequence

from ._grid import Formula, Grid, literal


def spline_cells(grid: Grid, name: str, x: Formula, knots: Sequence[float], degree: int) -> list[Formula]:
    """Write the recurrence of Cox and de Boor, a column for each value, so that no formula grows with the degree."""
    last = len(knots) - degree - 2
    # Only the splines that are not 0 everywhere, by their first knot.
    splines = {i: _in_piece(x.text, knots, i, i == degree, i == last) for i in range(degree, last + 1)}
    for d in range(1, degree + 1):
        lower, splines = splines, {}
        for i in range(degree - d, last + 1):
            parts = [f"{_rise(x.text, knots[i], knots[i + d])}*{lower[i]}"] if i in lower else []
            if i + 1 in lower:
                parts.append(f"(1-{_rise(x.text, knots[i + 1], knots[i + d + 1])})*{lower[i + 1]}")
            splines[i] = grid.keep(f"{name}: spline {i} of degree {d}", Formula("+".join(parts), x.gaps)).text
    return [Formula(text, x.gaps) for text in splines.values()]


def _in_piece(x: str, knots: Sequence[float], i: int, is_first: bool, is_last: bool) -> str:
    """Write 1 between two knots and 0 elsewhere. The outer pieces run on past the knots."""
    above = "1" if is_first else f"({x}>={literal(knots[i])})"
    below = "1" if is_last else f"({x}<{literal(knots[i + 1])})"
    return f"({above}*{below})"


def _rise(x: str, start: float, end: float) -> str:
    return f"(({x}-{literal(start)})/{literal(end - start)})" if end > start else "0"
