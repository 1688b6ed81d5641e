"""Totals and subtotals, found by arithmetic: a row that sums or averages a block above or below it is not a site.

Small counts add up by chance all the time. So a row goes only if chance is too unlikely, for the number of rows and
blocks that were tried. Words and blanks never decide here: they only say which rows to try first.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...tables._numbers import is_missing, is_number
from .._cells import Cells, Grid
from ._block_sums import Figures, Match, match_blocks
from ._header import SUBTOTAL, TOTALS

ABOVE, BELOW = -1, 1
_EVERYTHING = re.compile(r"(all|overall|combined|statewide|network|whole|mean|average|avg)\b.*", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_WORD = re.compile(r"[^\W\d_]+")
# The evidence needed of rows that are called totals, that have no name, that have gaps, and that look like sites.
_CALLED, _NAMELESS, _GAPPED, _ORDINARY = 0.0, 1.0, 2.5, 3.0
# Rows that were picked by their arithmetic alone need more.
_FREE_SEARCH, _CHAINED = 4.0, 5.0
_MOST_LABELS = 12
_LONGEST_BLOCK = 2_000


@dataclass(frozen=True)
class Block:
    """The rows from `start` up to `stop`, and whether a row holds their sum or else their mean."""

    start: int
    stop: int
    is_sum: bool


class TotalSearch:
    """One round of the search. Totals of totals are found in the next, when these are gone."""

    def __init__(self, grid: Grid, numbers: dict[int, np.ndarray]) -> None:
        self.grid, self.size = grid, len(grid.lines)
        self.figures = [Figures(values) for values in numbers.values()]
        self.labels = [column for j, column in enumerate(grid.columns) if j not in numbers and column.texts]
        self.found: dict[int, Block] = {}
        self.doubtful: dict[int, Block] = {}
        usual = [column.filled for column in grid.columns if 2 * np.count_nonzero(column.filled) >= self.size]
        self.gaps = ~np.array(usual, dtype=bool).reshape(len(usual), self.size)
        naming = self.labels or grid.columns[:1]
        self.nameless = ~np.logical_or.reduce([column.filled for column in naming])
        self.called = np.logical_or.reduce([speaks_of_total(column) for column in grid.columns])

    def run(self) -> dict[int, Block]:
        """Give the rows that summarise a block, by position."""
        if self.figures and self.size > 2:
            self._try_marked_rows()
            self._try_rows_like_the_ends()
            for direction in (ABOVE, BELOW):
                self._try_every_row(direction)
            for direction in (ABOVE, BELOW):
                self._fill_in(direction)
            if not self.found:
                self._try_the_ends()
        return self.found

    def is_worth_running(self) -> bool:
        """Tell quickly whether any row is called a total, or one of the outermost could summarise any block."""
        if self.called.any() or not self.figures:
            return bool(self.called.any())
        half = self.size // 2
        tried = [(row, start, row) for row in (self.size - 1, self.size - 2) for start in range(half, row)]
        tried += [(row, row + 1, stop) for row in (0, 1) for stop in range(row + 2, half)]
        rows, start, stop = np.array(tried).T
        match = match_blocks(self.figures, rows, start, stop)
        possible = (match.evidence >= 1) | ((stop - start == 1) & (match.differing == 0))
        return bool((possible & (match.agreeing >= match.differing)).any())

    def _try_marked_rows(self) -> None:
        self._try_family(self.called, _CALLED)
        if not self.found:
            self._try_family(self.nameless, _NAMELESS)

    def _try_rows_like_the_ends(self) -> None:
        """Subtotals cover the table, so one of them is among its first or last rows. Try those that resemble it."""
        if self.found:
            return
        tried = set()
        for end, direction in [(self.size - 1, ABOVE), (0, BELOW), (self.size - 2, ABOVE), (1, BELOW)]:
            for family, needed in self._resembling(end, direction):
                if (
                    not self.found
                    and 2 <= family.sum() <= 0.7 * self.size
                    and (family.tobytes(), direction) not in tried
                ):
                    tried.add((family.tobytes(), direction))
                    self._try_family(family, needed, (direction,))

    def _resembling(self, row: int, direction: int) -> Iterator[tuple[np.ndarray, float]]:
        if self.gaps[:, row].any():
            yield (self.gaps == self.gaps[:, [row]]).all(axis=0), _GAPPED
        for gap in self.gaps[self.gaps[:, row]][:3]:
            yield gap, _ORDINARY
        for column in self.grid.columns[: 3 * _MOST_LABELS]:
            if column.codes[row] >= 0 and not is_number(text := column.text(row)) and not is_missing(text):
                words = _WORD.findall(text)
                # Chinese, Japanese and Thai put no space between a name and the word for its total.
                ends = [part for word in words if not word.isascii() for part in (word[:2], word[-2:])]
                for word in dict.fromkeys([*words[:2], *words[-2:], *ends[:1], *ends[-1:]]):
                    yield column.spread([word in other for other in column.texts], False), _ORDINARY
        for column in self.labels[:_MOST_LABELS]:
            numbered = column.spread([bool(_DIGIT.search(text)) for text in column.texts], False)
            yield numbered == numbered[row], _ORDINARY
            changes = np.diff(column.codes) != 0
            yield np.append(changes, True) if direction == ABOVE else np.append(True, changes), _ORDINARY

    def _try_family(self, family: np.ndarray, needed: float, directions: tuple[int, ...] = (ABOVE, BELOW)) -> None:
        """Try rows of one look together, each against the rows between it and the next of them."""
        members = np.flatnonzero(family)
        best, chosen = -np.inf, {}
        for direction in directions if 0 < len(members) < self.size else ():
            bounds = np.concatenate([[-1], members, [self.size]])
            start, stop = (bounds[:-2] + 1, members) if direction == ABOVE else (members + 1, bounds[2:])
            rows, start, stop = members[start < stop], start[start < stop], stop[start < stop]
            match = match_blocks(self.figures, rows, start, stop)
            fits = _fits(match)
            if needed > _GAPPED:
                fits &= match.agreeing >= match.differing
            telling = fits & (match.evidence >= np.clip(needed, 0.3, 1))
            # Each further member is a further chance of a coincidence, and one that fails counts against all.
            weight = match.evidence[telling].sum() - min(needed / 3, 0.7) * (telling.sum() - 1) - (~fits).sum()
            judged = (stop - start > 1) | ~fits
            holds = 2 * telling.sum() >= max(judged.sum(), 1 if needed < _GAPPED else 3) and weight >= needed
            if needed == _CALLED and not holds:
                # Either each site has a total of its own, or the word is also a level, such as a car's damage.
                paired = fits.all() and 2 * len(rows) == self.size and (stop - start == 1).all() and len(rows) > 2
                fits, holds = fits & (paired | (match.evidence >= 1 + 2 * np.log10(len(members)))), True
            if holds and fits.any() and weight > best:
                best, chosen = weight, _blocks(match, fits, rows, start, stop)
        self.found |= chosen

    def _try_every_row(self, direction: int) -> None:
        """Find rows that add up a block of any length, whatever they look like."""
        rows, ends = map(np.concatenate, zip(*(c.blocks_that_add_up(direction) for c in self.figures), strict=True))
        rows, ends = np.divmod(np.unique(rows * (self.size + 1) + ends), self.size + 1)
        start, stop = (ends, rows) if direction == ABOVE else (rows + 1, ends)
        taken = np.concatenate([[0], np.cumsum(np.isin(np.arange(self.size), list(self.found)))])
        possible = (stop - start > 1) & (taken[np.maximum(stop, rows + 1)] == taken[np.minimum(start, rows)])
        links: dict[int, int] = {}
        for part in np.array_split(np.flatnonzero(possible), len(self.figures) * len(rows) // 1_000_000 + 1):
            match = match_blocks(self.figures, rows[part], start[part], stop[part])
            self._judge_alone(match, rows[part], start[part], stop[part])
            likely = part[np.argsort(match.evidence)][np.sort(match.evidence) >= 1]
            links |= zip(ends[likely].tolist(), rows[likely].tolist(), strict=True)
        if not self.found:
            self._try_chain(links, direction)

    def _try_chain(self, links: dict[int, int], direction: int) -> None:
        """Try blocks that follow each other from one end of the table to the other, each with its sum."""
        at, goal = (0, self.size) if direction == ABOVE else (self.size, 0)
        family = np.zeros(self.size, dtype=bool)
        while at in links:
            family[links[at]] = True
            at = links[at] + (direction == ABOVE)
        # One row may be left over, for the grand total.
        if abs(at - goal) <= 1:
            self._try_family(family, _CHAINED, (direction,))

    def _judge_alone(self, match: Match, rows: np.ndarray, start: np.ndarray, stop: np.ndarray) -> None:
        allowance = np.where(self.called[rows] | self.nameless[rows], _FREE_SEARCH - 1, 0)
        surplus = match.evidence + allowance - _FREE_SEARCH - np.log10(self.size * (stop - start))
        passing = np.flatnonzero((surplus >= 0) & (match.agreeing >= match.differing))
        for i in passing[np.argsort(surplus[passing])].tolist():
            self._settle(int(rows[i]), Block(int(start[i]), int(stop[i]), bool(match.sums[i])))

    def _settle(self, row: int, block: Block) -> None:
        """Keep a row that is named and filled in as its neighbours are, unless it adds up many of them."""
        length = block.stop - block.start
        marked = self.called[row] or self.nameless[row] or self.gaps[:, row].any()
        if marked or length >= (5 if self._is_named_as_a_site(row, block) else 3):
            self.found[row] = block
        else:
            self.doubtful[row] = block

    def _is_named_as_a_site(self, row: int, block: Block) -> bool:
        if not self.labels:
            return True
        names = max(self.labels, key=lambda column: len(column.texts))
        form, *others = (re.sub(r"\d+", "0", names.text(i)) for i in [row, *range(block.start, block.stop)[:20]])
        return 2 * others.count(form) >= len(others)

    def _fill_in(self, direction: int) -> None:
        """Where subtotals cover much of the table, the stretches between them end in subtotals too."""
        known = {row: b for row, b in self.found.items() if (b.stop == row) == (direction == ABOVE)}
        free = np.ones(self.size, dtype=bool)
        for row, block in self.found.items():
            free[min(row, block.start) : max(row + 1, block.stop)] = False
        if len(known) < 2 or free.mean() > 0.75:
            return
        like = match_blocks(self.figures, *np.array([(row, b.start, b.stop) for row, b in known.items()]).T)
        edges = np.flatnonzero(np.diff(free, prepend=False, append=False))
        for low, high in edges.reshape(-1, 2).tolist():
            while high - low > 1:
                lengths = np.arange(1, min(high - low, _LONGEST_BLOCK))
                if direction == ABOVE:
                    rows, start, stop = low + lengths, np.full(len(lengths), low), low + lengths
                else:
                    rows, start, stop = high - 1 - lengths, high - lengths, np.full(len(lengths), high)
                match = match_blocks(self.figures, rows, start, stop)
                fits = (
                    _fits(match) & (match.differing <= like.differing.max()) & (match.agreeing >= like.agreeing.min())
                )
                # A lone figure proves little, unless its block is all that is left.
                fits &= (match.evidence >= 2) | (match.agreeing > 1) | (lengths == high - low - 1)
                if not fits.any():
                    break
                i = int(fits.argmax())
                self.found[int(rows[i])] = Block(int(start[i]), int(stop[i]), bool(match.sums[i] or lengths[i] == 1))
                low, high = (rows[i] + 1, high) if direction == ABOVE else (low, rows[i])

    def _try_the_ends(self) -> None:
        """Try the rows at either end against all the rest. A sum and a mean may stand there together."""
        last = self.size - 1
        alone = [(last, 0, last), (0, 1, last + 1)]
        beside_another = [(last - 1, 0, last - 1), (1, 2, last + 1), (last, 0, last - 1), (0, 2, last + 1)]
        opposite_another = [(last, 1, last), (0, 1, last)]
        rows, start, stop = np.array(alone + beside_another + opposite_another).T
        match = match_blocks(self.figures, rows, start, stop)
        for i in np.flatnonzero(stop - start > 1).tolist():
            row, block = int(rows[i]), Block(int(start[i]), int(stop[i]), bool(match.sums[i]))
            needed = self._needed_at_an_end(row, block.is_sum) + (i > 1)
            if needed >= _ORDINARY and (
                match.agreeing[i] < match.differing[i] or (not block.is_sum and match.agreeing[i] < 2)
            ):
                continue
            if match.evidence[i] > needed:
                return self._settle(row, block) if needed >= _ORDINARY else self.found.update({row: block})
            if i < 2 and block.is_sum and self.size > 4 and match.evidence[i] > needed - 1 > 0:
                self.doubtful[row] = block

    def _needed_at_an_end(self, row: int, is_sum: bool) -> float:
        if self.called[row] or any(_EVERYTHING.fullmatch(column.text(row)) for column in self.labels):
            return _CALLED if is_sum else _GAPPED
        if self.nameless[row] or (len(self.gaps) and self.gaps[0, row]):
            return _NAMELESS if is_sum else _GAPPED
        return _GAPPED if self.gaps[:, row].any() and is_sum else _ORDINARY


def _fits(match: Match) -> np.ndarray:
    return (match.agreeing > 0) & ((match.evidence > 0) | (match.differing == 0))


def _blocks(
    match: Match, chosen: np.ndarray, rows: np.ndarray, start: np.ndarray, stop: np.ndarray
) -> dict[int, Block]:
    is_sum = (match.sums > 0) | (match.evidence <= 0)
    return {int(rows[i]): Block(int(start[i]), int(stop[i]), bool(is_sum[i])) for i in np.flatnonzero(chosen)}


def speaks_of_total(column: Cells) -> np.ndarray:
    """Mark the cells that have a word for a total."""
    # Plain searches rule a column out far sooner than a pattern on each of its texts.
    joined = "".join(column.texts).lower()
    if not any(word in joined for word in TOTALS):
        return np.zeros(len(column.codes), dtype=bool)
    return column.spread([bool(SUBTOTAL.fullmatch(text)) for text in column.texts], False)
