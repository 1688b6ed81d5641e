"""Rows below the header that are not data: blanks, repeated headers, totals and notes."""

import itertools
import re
from collections.abc import Callable, Collection

import numpy as np

from ..._errors import DataError, warn
from ...tables._number_detection import Survey
from ...tables._numbers import is_missing, is_number
from .._cells import Cells, Grid, name_lines
from ._header import SUBTOTAL, SUMMARY
from ._left_out import LeftOut
from ._totals import Block, TotalSearch, speaks_of_total

_RULE = re.compile(r"-+|[-=_:+]{3,}|`{3}\w*")
_FOOT_ROWS = 50
_MOST_ROUNDS = 8
_MOST_FIGURES = 40
_LONG_TABLE, _END_ROWS = 20_000, 400


def keep_data(grid: Grid, footer: int | None, unwanted: Collection[int], left_out: LeftOut) -> Grid:
    """Leave out the rows that are not data. `footer` is how many end the file, or None to find them."""
    grid = _without_filler(grid, left_out)
    if footer:
        if footer >= len(grid.lines):
            raise DataError(f"footer={footer} leaves no rows.")
        foot = np.arange(len(grid.lines)) >= len(grid.lines) - footer
        grid = left_out.remove(grid, _because(left_out.allowed(grid, foot), "It is within footer=."))
    if unwanted:
        grid = left_out.remove(grid, _because(np.isin(grid.lines, list(unwanted)), "It is listed in left_out=."))
    return _without_totals(grid, left_out) if footer is None and len(grid.lines) else grid


def _because(marked: np.ndarray, reason: str) -> dict[int, str]:
    return dict.fromkeys(np.flatnonzero(marked).tolist(), reason)


def _without_filler(grid: Grid, left_out: LeftOut) -> Grid:
    """Leave out empty rows, drawn lines and repeats of the header."""
    rows = np.arange(len(grid.lines))
    for column in grid.columns:
        if column.numbers is not None and len(rows):
            rows = rows[np.isnan(column.numbers)[rows]]
    if not len(rows):
        return grid
    worded = grid[rows]
    empty = ~np.logical_or.reduce([column.filled for column in worded.columns])
    rules, repeats = (left_out.allowed(worded, marked & ~empty) for marked in (_rules(worded), _repeats(worded)))
    if repeats.any():
        warn(f"Left out a repeat of the header in {name_lines(worded.lines[repeats])}.")
    left_out.remove(worded, _because(rules, "It is a drawn line.") | _because(repeats, "It repeats the header."))
    filler = rows[empty | rules | repeats]
    return grid[np.delete(np.arange(len(grid.lines)), filler)] if len(filler) else grid


def _rules(grid: Grid) -> np.ndarray:
    found = np.ones(len(grid.lines), dtype=bool)
    for column in sorted(grid.columns, key=lambda column: len(column.texts)):
        if found.any():
            found &= column.spread([bool(_RULE.fullmatch(text)) for text in column.texts], False) | ~column.filled
    return found


def _repeats(grid: Grid) -> np.ndarray:
    named = [(name.lower(), column) for name, column in zip(grid.names, grid.columns, strict=True) if name]
    named = [(name, column) for name, column in named if not is_number(name)]
    named.sort(key=lambda pair: len(pair[1].texts))
    found = np.full(len(grid.lines), bool(named))
    for name, column in named:
        if found.any():
            found &= column.spread([text.lower() == name for text in column.texts], False)
    return found


def _without_totals(whole: Grid, left_out: LeftOut) -> Grid:
    if len(whole.lines) > _LONG_TABLE and not _may_have_totals(whole):
        return whole
    body, reasons, doubtful = _Body.of(whole), dict[int, str](), dict[int, str]()
    summed = 0
    for _ in range(_MOST_ROUNDS):
        found = body.notes_at_the_foot()
        if not found and body.size > _LONG_TABLE:
            if reasons and not _may_have_totals(body.grid):
                break
            found = body.summaries_at_the_foot()
        if not found:
            search = TotalSearch(body.grid, body.numbers)
            sums = {row: body.explain(block) for row, block in search.run().items()}
            doubtful = {int(body.grid.lines[row]): body.explain(block) for row, block in search.doubtful.items()}
            summed += sum(bool(search.called[row]) for row in sums)
            found = (body.summaries_at_the_foot() | sums) or body.stale_totals(summed)
        if not found or len(found) == body.size:
            break
        reasons |= {int(body.grid.lines[row]): reason for row, reason in found.items()}
        body = body.without(list(found))
    if lines := sorted(doubtful.keys() - reasons.keys() - set(left_out.keep)):
        warn(
            f"Check {name_lines(lines)}: row {lines[0]} looks like a site, and was kept. {doubtful[lines[0]]} "
            f"If it is a total, pass left_out=[{lines[0]}]."
        )
    # Rows to keep are searched with the others, so that keeping one subtotal does not hide the grand total.
    lines = sorted(reasons.keys() - set(left_out.keep))
    rows = np.searchsorted(whole.lines, lines).tolist()
    if rows:
        example = " ".join(filter(None, whole.row(rows[0])))[:60]
        warn(
            f"Left out {name_lines(lines)} as totals or notes ({example!r}). "
            f"To keep every row, pass footer=0; to keep one, keep_rows=[{lines[0]}]."
        )
    return left_out.remove(whole, {row: reasons[line] for row, line in zip(rows, lines, strict=True)})


def _may_have_totals(grid: Grid) -> bool:
    """Spare a long table the full search if its ends have no totals, and no figure could be that of a long block."""
    ends = grid[np.r_[:_END_ROWS, -_END_ROWS:0]].compact()
    body = _Body.of(ends)
    if body.notes_at_the_foot() or body.summaries_at_the_foot():
        return True
    if TotalSearch(ends, body.numbers).is_worth_running():
        for end in (slice(_END_ROWS), slice(_END_ROWS, None)):
            search = TotalSearch(ends[end], {j: values[end] for j, values in body.numbers.items()})
            if search.run() or search.called.any():
                return True
    averages = np.zeros(2)
    for j, sample in body.numbers.items():
        if not np.isfinite(sample).any():
            continue
        values = _rough_numbers(grid.columns[j])
        if not np.isfinite(mean := values.mean()):
            mean = values[np.isfinite(values)].mean()
        if mean > 0 and np.fmin.reduce(sample) >= 0 and _peak_adds_up(values, mean):
            return True
        averages += np.abs(values[[0, -1]] - mean) < sample[np.isfinite(sample)].std() / 200
    return bool(averages.max() >= min(2, max(len(body.numbers), 1)))


def _peak_adds_up(values: np.ndarray, mean: float) -> bool:
    """Tell whether a column's largest figure is far above the rest, and the sum of a block beside it."""
    peak = np.fmax.reduce(values)
    if not mean * _END_ROWS / 3 < peak < 1e100:
        return False
    plain = np.nan_to_num(values, posinf=0, neginf=0)
    # In a column of rare events, even a 2 is far above the mean.
    if peak < 10 * np.median(plain[plain > 0]):
        return False
    row = int(plain.argmax())
    with np.errstate(all="ignore"):
        sums = np.concatenate([np.cumsum(plain[:row][::-1]), np.cumsum(plain[row + 1 :])])
        return bool((np.abs(sums - peak) <= 0.5).any())


class _Body:
    """Rows of data, against which a doubtful row is judged."""

    def __init__(self, grid: Grid, numeric: list[int], usual: list[int], numbers: dict[int, np.ndarray]) -> None:
        self.grid, self.size = grid, len(grid.lines)
        self.numeric, self.usual, self.numbers = numeric, usual, numbers

    @classmethod
    def of(cls, grid: Grid) -> "_Body":
        sample = [grid.row(i) for i in range(min((len(grid.lines) + 1) // 2, 20))]
        columns = [[cell for cell in cells if not is_missing(cell)] for cells in zip(*sample, strict=True)]
        numeric = [j for j, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) > len(cells)]
        usual = [j for j, cells in enumerate(columns) if len(cells) == len(sample)]
        # In a wide table, crashes are more often among the last columns than in the middle.
        half = _MOST_FIGURES // 2
        summed = dict.fromkeys([*numeric[:half], *numeric[-half:]])
        return cls(grid, numeric, usual, {j: _rough_numbers(grid.columns[j]).astype(float) for j in summed})

    def without(self, rows: list[int]) -> "_Body":
        kept = np.delete(np.arange(self.size), rows)
        return _Body(self.grid[kept], self.numeric, self.usual, {j: v[kept] for j, v in self.numbers.items()})

    def explain(self, block: Block) -> str:
        first, last = self.grid.lines[[block.start, block.stop - 1]].tolist()
        rows = f"row {first}" if first == last else f"rows {first} to {last}"
        return f"It holds the {'sum' if block.is_sum else 'mean'} of {rows}."

    def notes_at_the_foot(self) -> dict[int, str]:
        return self._foot(self.is_note, "It is a note below the table.")

    def summaries_at_the_foot(self) -> dict[int, str]:
        return self._foot(self.is_summary, "It is named as a total or a statistic.")

    def _foot(self, is_extra: Callable[[int], bool], reason: str) -> dict[int, str]:
        rows = range(self.size - 1, max(self.size - 1 - _FOOT_ROWS, 0), -1)
        return dict.fromkeys(itertools.takewhile(is_extra, rows), reason)

    def stale_totals(self, sound: int) -> dict[int, str]:
        """Find subtotals that no longer add up, among more that are `sound`. "Total Garage" has no gaps."""
        if not sound:
            return {}
        rows = np.flatnonzero(np.logical_or.reduce([speaks_of_total(column) for column in self.grid.columns]))
        full = [column.filled for column in self.grid.columns if np.delete(column.filled, rows).all()]
        gapped = [int(row) for row in rows if not all(filled[row] for filled in full)]
        if len(rows) > sound:
            return {}
        return dict.fromkeys(gapped, "It is named as a total, and has gaps where the sites have none.")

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

    def is_summary(self, row: int) -> bool:
        """Tell a statistic that is neither sum nor mean, or a total that is out of date, by its name."""
        cells = self.grid.row(row)
        label = next((cell for cell in cells if cell and not is_number(cell) and not is_missing(cell)), "")
        has_gaps = any(not cells[j] or (j in self.numeric and cells[j] == label) for j in self.usual)
        if named := SUMMARY.fullmatch(label):
            column = self.grid.columns[cells.index(label)]
            # A label that other rows share is a level, such as a crash in the "Median".
            if (column.codes[:row] == column.codes[row]).any():
                return False
            return not named["statistic"] or has_gaps or self.is_among_statistics(row)
        return has_gaps and bool(SUBTOTAL.fullmatch(label))

    def is_among_statistics(self, row: int) -> bool:
        """Tell "Max" the statistic from Max the town: it has others beside it, or its figures bear it out."""
        near = [self.grid.row(i) for i in (row - 1, row + 1) if i < self.size]
        set_apart = self.grid.lines[row] - self.grid.lines[row - 1] > 1 and self.follows_gap(row)
        if set_apart or any(SUMMARY.fullmatch(cell) for cells in near for cell in cells[:2]):
            return True
        columns = [(values[row], values[:row][np.isfinite(values[:row])]) for values in self.numbers.values()]
        with np.errstate(all="ignore"):
            return any(
                all(np.isclose(value, statistic(rest), rtol=0.01, atol=0.05) for value, rest in columns if len(rest))
                for statistic in (np.mean, np.median, np.max, np.min)
            )


def _rough_numbers(column: Cells) -> np.ndarray:
    """Read a column well enough for arithmetic. Where 12.500 stands beside 830, the point groups thousands."""
    if not column.texts and column.numbers is not None:
        return column.numbers
    survey = Survey.of("", column.texts, column.counts)
    dotted = column.numbers is None and any("." in text for text in survey.where(survey.ambiguous)[:1])
    by_comma = survey.mark == "," or (dotted and not survey.mark)
    values = column.spread(survey.comma if by_comma else survey.point, np.nan)
    return values if column.numbers is None else np.where(column.codes < 0, column.numbers, values)
