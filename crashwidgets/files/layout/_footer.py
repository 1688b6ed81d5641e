"""Rows below the header that are not data: blanks, repeated headers, totals and notes."""

import functools
import itertools
import math
import re

import numpy as np

from ..._errors import DataError, warn
from ...tables._number_detection import Survey
from ...tables._numbers import is_missing, is_number, read_number
from .._cells import Cells, Grid, name_lines
from ._header import SUMMARY, TOTALS

_RULE = re.compile(r"-+|[-=_:+]{3,}|`{3}\w*")
_SUBTOTAL = re.compile(rf"(.* )?(sub-?|sous-)?({'|'.join(TOTALS)})(\W.*)?", re.IGNORECASE)
_EVERYTHING = re.compile(r"(all|overall|combined|statewide|network|whole)\b.*", re.IGNORECASE)
_FOOT_ROWS = 50
_MOST_BLOCKS = 10_000


def keep_data(grid: Grid, footer: int | None) -> Grid:
    """Leave out the rows that are not data. `footer` is how many end the file, or None to find them."""
    filled = sum((column.filled for column in grid.columns), np.zeros(len(grid.lines), dtype=np.int16))
    grid = _without(grid, filled == 0)
    grid = _without(grid, _rules(grid))
    repeats = _repeated_headers(grid)
    if repeats.any():
        warn(f"Left out a repeat of the header in {name_lines(grid.lines[repeats])}.")
    grid = _without(grid, repeats)
    if footer is not None:
        if footer and footer >= len(grid.lines):
            raise DataError(f"footer={footer} leaves no rows.")
        return grid[: len(grid.lines) - footer]
    extra = _Body(grid).find_extras()
    if extra.any():
        example = " ".join(filter(None, grid.row(int(extra.argmax()))))[:60]
        warn(
            f"Left out {name_lines(grid.lines[extra])} as totals or notes ({example!r}). "
            "To keep every row, pass footer=0."
        )
    return _without(grid, extra)


def _without(grid: Grid, rows: np.ndarray) -> Grid:
    return grid[~rows] if rows.any() else grid


def _rules(grid: Grid) -> np.ndarray:
    """Mark the rows that are only drawn lines."""
    found = np.ones(len(grid.lines), dtype=bool)
    for column in sorted(grid.columns, key=lambda column: len(column.texts)):
        if found.any():
            found &= column.spread([bool(_RULE.fullmatch(text)) for text in column.texts], False) | ~column.filled
    return found


def _repeated_headers(grid: Grid) -> np.ndarray:
    named = [(name.lower(), column) for name, column in zip(grid.names, grid.columns, strict=True) if name]
    named = [(name, column) for name, column in named if not is_number(name)]
    named.sort(key=lambda pair: len(pair[1].texts))
    found = np.full(len(grid.lines), bool(named))
    for name, column in named:
        if found.any():
            found &= column.spread([text.lower() == name for text in column.texts], False)
    return found


class _Body:
    """Rows of data, against which a doubtful row is judged."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.size = grid, len(grid.lines)
        sample = [grid.row(i) for i in range(min((self.size + 1) // 2, 20))]
        columns = [[cell for cell in cells if not is_missing(cell)] for cells in zip(*sample, strict=True)]
        self.numeric = [j for j, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) > len(cells)]
        self.usual = [j for j, cells in enumerate(columns) if len(cells) == len(sample)]

    def find_extras(self) -> np.ndarray:
        extra = np.zeros(self.size, dtype=bool)
        start, totals = 0, self.labelled_totals() or self.unlabelled_totals()
        for row in totals:
            matches = self.compare_sums(row, slice(start, row))
            # A site may be called "Total Garage", but has no blanks where other rows have values.
            extra[row] = _half(matches) or (any(matches) and not all(self.grid.row(row)[j] for j in self.usual))
            start = row + 1
        for row in range(self.size - 1, max(self.size - 1 - _FOOT_ROWS, 0), -1):
            if not (extra[row] or self.is_note(row) or self.is_summary(row, ~extra)):
                break
            extra[row] = True
        if totals[:1] == [0] and self.size > 2:
            extra[0] = _half(self.compare_sums(0, ~extra & (np.arange(self.size) > 0)))
        return extra

    def labelled_totals(self) -> list[int]:
        """List the rows whose first cell speaks of a total."""
        rows: list[int] = []
        blank = np.ones(self.size, dtype=bool)
        for column in self.grid.columns[:3]:
            if blank.any() and _may_speak_of_totals(column):
                labelled = column.spread([bool(_SUBTOTAL.fullmatch(text)) for text in column.texts], False)
                rows += np.flatnonzero(labelled & blank).tolist()
            blank &= ~column.filled
        return sorted(rows)

    def unlabelled_totals(self) -> list[int]:
        """List the rows without a name that add up the block above them, if most such rows do."""
        naming = [column for j, column in enumerate(self.grid.columns) if j == 0 or j not in self.numeric]
        rows = np.flatnonzero(~np.logical_or.reduce([column.filled for column in naming])).tolist()
        if not 2 <= len(rows) <= min(self.size / 2, _MOST_BLOCKS):
            return []
        blocks = [slice(above + 1, row) for above, row in itertools.pairwise([-1, *rows])]
        sums = sum(_half(self.compare_sums(block.stop, block, terms=2)) for block in blocks)
        return rows if sums >= max(2, len(rows) / 2) else []

    def is_note(self, row: int) -> bool:
        """Tell a line of prose from a site whose figures are missing."""
        cells = self.grid.row(row)
        filled = [j for j, cell in enumerate(cells) if cell]
        first, column = cells[filled[0]], self.grid.columns[filled[0]]
        if len(cells) < 2 or is_number(first) or is_missing(first):
            return False
        if re.match(r"[*†#]+ |\*|(notes?|sources?)\s*:|[^:]*:$", first, re.IGNORECASE):
            return len(filled) < len(self.usual) or not any(is_number(cells[j]) for j in self.numeric)
        if any(is_number(cells[j]) for j in self.numeric):
            return False
        if len(filled) > max(1, len(self.usual) / 2):
            return bool(self.numeric) and self.follows_gap(row)
        longest = max(len(column.text(i).split()) for i in range(min(row, 20)))
        return self.follows_gap(row) or filled[0] in self.numeric or len(first.split()) > longest

    def follows_gap(self, row: int) -> bool:
        steps = np.diff(self.grid.lines[max(row - 5, 0) : row + 1])
        return bool(steps.max() > steps.min())

    def is_summary(self, row: int, kept: np.ndarray) -> bool:
        cells = self.grid.row(row)
        label = next((cell for cell in cells if cell and not is_number(cell) and not is_missing(cell)), "")
        has_gaps = any(not cells[j] or (j in self.numeric and cells[j] == label) for j in self.usual)
        above = kept & (np.arange(self.size) < row)
        if named := SUMMARY.fullmatch(label):
            column = self.grid.columns[cells.index(label)]
            # A label that other rows share is a level, such as a crash in the "Median".
            if (column.codes[above] == column.codes[row]).any():
                return False
            return not named["statistic"] or has_gaps or self.is_among_statistics(row, above)
        if has_gaps and _SUBTOTAL.fullmatch(label):
            return True
        if _EVERYTHING.fullmatch(label) and any(self.compare_sums(row, above, terms=2)):
            return True
        return above.sum() > 1 and self.is_largest_somewhere(row) and self.is_unnamed_total(row, above, has_gaps)

    def is_among_statistics(self, row: int, above: np.ndarray) -> bool:
        """Tell "Max" the statistic from Max the town: it has others beside it, or its figures bear it out."""
        near = [self.grid.row(i) for i in (row - 1, row + 1) if i < self.size]
        if any(SUMMARY.fullmatch(cell) for cells in near for cell in cells[:2]):
            return True
        columns = [(values[row], values[above & ~np.isnan(values)]) for values in self.values]
        return any(
            all(np.isclose(value, statistic(rest), rtol=0.01, atol=0.05) for value, rest in columns if len(rest))
            for statistic in (np.mean, np.median, np.max, np.min)
        )

    def is_unnamed_total(self, row: int, above: np.ndarray, has_gaps: bool) -> bool:
        """Tell a total by its sums alone. Small counts add up by chance, so they need a blank where the name goes."""
        matches = self.compare_sums(row, above, terms=2)
        if self.usual and not self.grid.columns[self.usual[0]].filled[row]:
            return _half(matches)
        is_large = above.sum() > 2 and any(values[row] >= 10 for values in self.values)
        # A year or a mean in the row adds up to nothing, so a long table need not match in every column.
        needed = len(matches) / 2 if has_gaps or self.size > 20 else len(matches)
        return is_large and sum(matches) >= max(needed, 1 if has_gaps else 2)

    def compare_sums(self, row: int, others: np.ndarray | slice, terms: int = 1) -> list[bool]:
        """Tell, for each figure in a row, whether it is the sum of other rows, of which `terms` must not be zero."""
        figures = [values for values in self.values if values[row] and np.isfinite(values[row])]
        with np.errstate(all="ignore"):
            return [
                int(np.count_nonzero(parts := np.nan_to_num(values[others]))) >= terms
                and math.isclose(values[row], parts.sum(), rel_tol=1e-6)
                for values in figures
            ]

    def is_largest_somewhere(self, row: int) -> bool:
        """Rule out most rows as totals without reading every column."""
        rows = [self.grid.row(i) for i in range(max(row - 20, 0), row + 1)]
        columns = [np.fmax(*np.array([read_number(cells[j])[:2] for cells in rows]).T) for j in self.numeric]
        return any(values[-1] > np.fmax.reduce(values[:-1]) for values in columns)

    @functools.cached_property
    def values(self) -> list[np.ndarray]:
        return [_rough_numbers(self.grid.columns[j]) for j in self.numeric]


def _may_speak_of_totals(column: Cells) -> bool:
    """Rule a column out by plain searches, which are far quicker than a pattern on each of a million texts."""
    joined = "".join(column.texts).lower()
    return any(word in joined for word in TOTALS)


def _half(matches: list[bool]) -> bool:
    return 2 * sum(matches) >= max(len(matches), 1)


def _rough_numbers(column: Cells) -> np.ndarray:
    survey = Survey.of("", column.texts, column.counts)
    values = column.spread(survey.comma if survey.mark == "," else survey.point, np.nan)
    return values if column.numbers is None else np.where(column.codes < 0, column.numbers, values)
