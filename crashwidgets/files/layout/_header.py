"""The top rows of a file -> which of them names the columns."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..._errors import DataError, warn
from ..._words import count, quoted
from ...tables import _limits
from ...tables._numbers import UNITS, is_missing, is_number

Row = Sequence[str]

# What people, and spreadsheets in each language, write beside a sum.
_TOTAL_WORDS = (
    "total totals sum summe zwischensumme gesamtsumme gesamt insgesamt ergebnis teilergebnis gesamtergebnis totaal "
    "eindtotaal totale totalt summa suma razem celkem yhteensä toplam итог итого всего 合计 合計 汇总 总计 小计 集計 "
    "総計 小計 कुल योग"
)
TOTALS = _TOTAL_WORDS.split()
SUMMARY = re.compile(
    rf"(grand |sub-?|overall )?({'|'.join(TOTALS)})\W*"
    r"|(?P<statistic>mean|average|avg|median|max(imum)?|min(imum)?|count|n"
    r"|st(d|andard)?\.? ?dev\w*|std|sd|variance)\W*",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[].*[)\]]|\w+/\w+|per \w+|units?|count|number|nos?\.?|#", re.IGNORECASE)
_YEAR = re.compile(r"(19|20)[0-9][0-9]")


@dataclass(frozen=True)
class Header:
    """The row that names the columns (from 1, or False if none does), the rows before the data, and what they say."""

    row: int
    skip: int
    names: list[str]
    units: list[str]


def find_header(rows: Sequence[Row], given: int | None) -> Header:
    """Find the header among tidy rows of text, or take the `given` one."""
    if not any(map(any, rows)):
        raise DataError("It is empty.")
    width = max(map(len, rows))
    if given is False:
        return Header(False, 0, [""] * width, [""] * width)
    if given and (given > len(rows) or not any(rows[given - 1])):
        raise DataError(f"header={given} cannot be used: that row is empty. Rows are counted from 1.")
    # Blank rows after the last let a header look below itself.
    top = _Top([[*row, *[""] * (width - len(row))] for row in [*rows, [], []]])
    at = given - 1 if given else top.find()
    names, first = top.rows[at], at
    if not given and top.continues(at, at + 1) and not top.holds_units(at + 1):
        at += 1
    elif not given and at and top.continues(at - 1, at):
        first -= 1
    if first < at:
        names = _join(top.rows[first], top.rows[at])
        warn(f"Rows {first + 1} and {at + 1} together name the columns. If that is wrong, pass header=.")
    if not given and (above := sum(map(any, top.rows[:first]))):
        warn(
            f"The header was found in row {at + 1} ({quoted(filter(None, names), 3)}), and {count(above, 'row')} above "
            "it left out. If that is wrong, pass header= with its row number."
        )
    if top.numbers_columns(at + 1):
        warn(f"Row {at + 2} only numbers the columns, and was left out.")
        return Header(at + 1, at + 2, names, [""] * width)
    if not top.holds_units(at + 1):
        return Header(at + 1, at + 1, names, [""] * width)
    warn(f"Row {at + 2} was read as the columns' units, not as data.")
    return Header(at + 1, at + 2, names, [cell.strip("()[] -") for cell in top.rows[at + 1]])


class _Top:
    """The top of a file, in which a header is known by its words standing over columns of numbers."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.rows = rows
        self.sizes = [sum(map(bool, row)) for row in rows]
        sizes = sorted(size for size in self.sizes if size)
        # The few fullest rows give the table's width even under a preamble longer than the table.
        self.width = max(sizes[len(sizes) // 2], sizes[-min(2, len(sizes))])
        full = [row for i, row in enumerate(rows) if not self.is_sparse(i)]
        sample = full[len(full) // 2 :][-15:]
        self.numeric = [j for j, cells in enumerate(zip(*sample, strict=True)) if _mostly_numbers(cells)]
        self.years = {j for j in self.numeric if all(_YEAR.fullmatch(row[j]) for row in sample)}

    def find(self) -> int:
        labelled: list[int] = []
        data: list[int] = []
        for i in range(min(len(self.rows), _limits.HEADER_ROWS)):
            if self.is_label(i) and (not data or self.is_fresh_start(i, data)):
                labelled.append(i)
            elif self.is_data(i):
                data.append(i)
                if labelled or len(data) > 30:
                    break
        if labelled:
            named = [i for i in labelled if i == labelled[0] or not self.holds_units(i)]
            return max(named, key=self.merit)
        first = data[0] if data else next(i for i, size in enumerate(self.sizes) if size)
        if self.numeric and all(is_number(self.rows[first][j]) or not self.rows[first][j] for j in self.numeric):
            above = [i for i in range(first) if self.sizes[i] and not any(map(is_number, self.rows[i]))]
            if above and self.sizes[above[-1]] >= min(2, self.width - 1):
                return above[-1]
            raise DataError(
                f"No row looks like a header: row {first + 1} holds {quoted(filter(None, self.rows[first]), 3)}. Pass "
                f"header={first + 1} if those are the columns' names, or header=False if the file has none."
            )
        return first

    def merit(self, i: int) -> tuple[bool, int, int, int]:
        """Rank rows of words: not a comment, then the most distinct names, the last after a gap, and the first."""
        # Where every column is numeric, a row of words cannot be data, so the last is nearest the figures.
        after_gap = i > 0 and (not self.sizes[i - 1] or len(self.numeric) == self.width > 1)
        return not self.rows[i][0].startswith("#"), len(set(self.rows[i]) - {""}), i * after_gap, -i

    def is_sparse(self, i: int) -> bool:
        return 2 * self.sizes[i] <= self.width

    def is_data(self, i: int) -> bool:
        if self.is_sparse(i):
            return False
        first = next(filter(None, self.rows[i]))
        return not (SUMMARY.fullmatch(first) or first.endswith(":") or first.startswith("# "))

    def is_label(self, i: int) -> bool:
        words, numbers = self.over_numbers(i)
        return not self.is_sparse(i) and words > numbers and 2 * words >= len(self.numeric)

    def is_fresh_start(self, i: int, data: list[int]) -> bool:
        """Tell a header under rows of figures from a row of data with stray words."""
        clear = len(self.numeric) > 1 or not self.sizes[i - 1]
        return (
            clear and not self.over_numbers(i)[1] and self.sizes[i] >= self.width and self.rows[i] != self.rows[data[0]]
        )

    def over_numbers(self, i: int) -> tuple[int, int]:
        """Count a row's words and numbers in the numeric columns. A run of years counts as words."""
        cells = [self.rows[i][j] for j in self.numeric if not is_missing(self.rows[i][j])]
        years = [int(self.rows[i][j]) for j in self.numeric if j not in self.years and _YEAR.fullmatch(self.rows[i][j])]
        in_run = len(years) > 1 and abs(years[1] - years[0]) == 1
        numbers = sum(map(is_number, cells)) - in_run * len(years)
        return len(cells) - numbers, numbers

    def holds_units(self, i: int) -> bool:
        cells = [cell for cell in self.rows[i] if not is_missing(cell)]
        words, numbers = self.over_numbers(i)
        units = sum(cell.lower() in UNITS or bool(_UNIT.fullmatch(cell)) for cell in cells)
        return bool(words) and not numbers and 2 * units > len(cells)

    def numbers_columns(self, i: int) -> bool:
        """Tell the row (1), (2), (3) of official statistics, which has numbers even over columns of text."""
        cells = list(filter(None, self.rows[i]))
        counted = [cell.strip("()") for cell in cells] == [str(n) for n in range(1, len(cells) + 1)]
        return counted and len(cells) > 2 and (cells[0] == "(1)" or len(cells) > max(4, len(self.numeric)))

    def continues(self, upper: int, lower: int) -> bool:
        """Tell whether two rows make one header, as when "Crashes" spans "Fatal" and "Injury"."""
        words, numbers = self.over_numbers(lower)
        if numbers or not words or self.over_numbers(upper)[1]:
            return False
        pairs = list(zip(self.rows[upper], self.rows[lower], strict=True))
        if self.sizes[upper] < 2 and (not self.sizes[upper] or self.rows[upper][0]):
            return False
        if self.is_label(upper) and self.sizes[upper] >= self.sizes[lower]:
            return any(below and not above for above, below in pairs)
        return _join(self.rows[upper], self.rows[lower]) != self.rows[lower]


def _mostly_numbers(cells: Sequence[str]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    return bool(present) and 2 * sum(map(is_number, present)) >= len(present)


def _join(upper: Row, lower: Row) -> list[str]:
    """Name columns by the lower row, helped by the upper where a name is blank, repeated or a bare year."""
    groups: Iterator[str] = itertools.accumulate(upper, lambda last, cell: cell or last)
    times = Counter(lower)
    return [
        f"{group} {name}".strip() if name and (times[name] > 1 or _YEAR.fullmatch(name)) else name or above
        for above, group, name in zip(upper, groups, lower, strict=True)
    ]


def distinct_names(names: Sequence[str]) -> list[str]:
    """Put each name on one line, and give a name of its own to each blank or repeated one."""
    names = [re.sub(r"\s*[\r\n\t]\s*", " ", name) for name in names]
    taken, seen, result = set(names), Counter[str](), []
    for position, name in enumerate(names, 1):
        seen[name] += 1
        if not name or seen[name] > 1:
            numbers = itertools.count(seen[name] if name else position)
            name = next(new for n in numbers if (new := f"{name or 'column'}_{n}") not in taken)
            taken.add(name)
        result.append(name)
    if any(names) and (renamed := [new for new, old in zip(result, names, strict=True) if new != old]):
        warn(f"Columns with a blank or repeated name were named {quoted(renamed)}.")
    return result
