"""The top rows of a file -> which of them names the columns."""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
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
# Chinese and Japanese put no space before the word.
SUBTOTAL = re.compile(rf"(.*[\W\d_])?(sub-?|sous-)?({'|'.join(TOTALS)})(\W.*)?|.*[合总総小][计計]\W*", re.IGNORECASE)
_MOST_HEADER_ROWS = 4
_UNIT = re.compile(r"[(\[].*[)\]]|\w+/\w+|per \w+|units?|count|number|nos?\.?|#", re.IGNORECASE)
_YEAR = re.compile(r"(19|20)[0-9][0-9]")


@dataclass(frozen=True)
class Header:
    """The row that names the columns (from 1, or False if none does), the rows before the data, and what they say."""

    row: int
    skip: int
    names: list[str]
    units: list[str]
    left_out: Sequence[tuple[int, Row, str]] = ()


def find_header(rows: Sequence[Row], given: int | None, keep: Collection[int] = ()) -> Header:
    """Find the header among tidy rows of text, or take the `given` one. The rows numbered in `keep` are data."""
    if not any(map(any, rows)):
        raise DataError("It is empty.")
    width = max(map(len, rows))
    if given is False:
        return Header(False, 0, [""] * width, [""] * width)
    if given and (given > len(rows) or not any(rows[given - 1])):
        raise DataError(f"header={given} cannot be used: that row is empty. Rows are counted from 1.")
    # Blank rows after the last let a header look below itself.
    top = _Top([[*row, *[""] * (width - len(row))] for row in [*rows, [], [], []]])
    at = given - 1 if given else top.find()
    first, at = (at, at) if given else top.extent(at, keep)
    names = top.rows[at]
    if first < at:
        names = _join_all(top.rows[first : at + 1])
        rows_named = f"{first + 1} {'and' if at == first + 1 else 'to'} {at + 1}"
        warn(f"Rows {rows_named} together name the columns. If that is wrong, pass header=.")
    if early := [row for row in keep if row <= at + 1]:
        raise DataError(f"Row {min(early)} cannot be kept, since row {at + 1} is the header. Pass an earlier header=.")
    left_out = [(i + 1, top.rows[i], "It is above the header.") for i in range(first) if top.sizes[i]]
    if left_out and not given:
        warn(
            f"The header was found in row {at + 1} ({quoted(filter(None, names), 3)}), and "
            f"{count(len(left_out), 'row')} above it left out. If that is wrong, pass header= with its row number."
        )
    units, below = [""] * width, at + 1
    while below + 1 not in keep and below < min(at + 4, len(rows)) and (what := top.explains_columns(below)):
        warn(f"Row {below + 1} {what}, and was left out. If it is data, pass keep_rows=[{below + 1}].")
        left_out.append((below + 1, top.rows[below], f"It {what}."))
        if top.holds_units(below):
            units = [cell.strip("()[] -") for cell in top.rows[below]]
        below += 1
    return Header(at + 1, below, names, units, left_out)


class _Top:
    """The top of a file, in which a header is known by its words standing over columns of numbers."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.rows = rows
        self.sizes = [sum(map(bool, row)) for row in rows]
        sizes = sorted(size for size in self.sizes if size)
        # The few fullest rows give the table's width even under a preamble longer than the table.
        self.width = max(sizes[len(sizes) // 2], sizes[-min(2, len(sizes))])
        full = [row for i, row in enumerate(rows) if not self.is_sparse(i)]
        self.sample = sample = full[len(full) // 2 :][-15:]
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
        if not data and any(self.is_label(i) for i in range(_limits.HEADER_ROWS, len(self.rows))):
            raise DataError(
                f"No header was found within the limit of {_limits.HEADER_ROWS:,} rows. Delete the rows above it."
            )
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

    def extent(self, at: int, keep: Collection[int]) -> tuple[int, int]:
        """Give the first and the last of the rows that make one header with this one."""
        first = last = at
        while last - first + 1 < _MOST_HEADER_ROWS and last + 2 not in keep and not self.holds_units(last + 1):
            if not self.continues(last, last + 1):
                break
            last += 1
        while first and last - first + 1 < _MOST_HEADER_ROWS and self.continues(first - 1, first):
            # Once the header has two rows, one more must supply a name, or it is only a banner.
            names = _join_all(self.rows[first : last + 1])
            if first < last and len(set(_join(self.rows[first - 1], names)) - {""}) <= len(set(names) - {""}):
                break
            first -= 1
        return first, last

    def explains_columns(self, i: int) -> str:
        """Say what a row under the header does, if it is not data."""
        if self.numbers_columns(i):
            return "only numbers the columns"
        if self.holds_units(i):
            return "gives the columns' units"
        return "describes the columns" if self.describes_columns(i) else ""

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
        in_run = len(years) > 1 and (
            abs(years[1] - years[0]) == 1 or (len(years) == len(cells) and self.heads_years(i))
        )
        numbers = sum(map(is_number, cells)) - in_run * len(years)
        return len(cells) - numbers, numbers

    def heads_years(self, i: int) -> bool:
        """Tell years such as 2010 and 2015 from traffic: in order, they stand under a gap or over small counts."""
        places = [j for j in self.numeric if _YEAR.fullmatch(self.rows[i][j])]
        years = list(dict.fromkeys(self.rows[i][j] for j in places))
        under_gap = i > 0 and not self.rows[i][0] and bool(self.rows[i - 1][0]) and not self.rows[i - 1][places[1]]
        small = all(len(row[j]) < 4 for row in self.sample for j in places if row is not self.rows[i])
        return len(years) > 1 and years in (sorted(years), sorted(years, reverse=True)) and (under_gap or small)

    def describes_columns(self, i: int) -> bool:
        """Tell a row of descriptions from a site that is "closed": it has other words over each column of numbers."""
        cells = [self.rows[i][j] for j in self.numeric]
        if not cells or len(set(cells)) < len(cells) or any(is_missing(cell) or is_number(cell) for cell in cells):
            return False
        if len(cells) == 1 and (self.width < 2 or not all(cell.count(" ") > 1 for cell in self.rows[i] if cell)):
            return False
        return self.holds_units(i + 1) or (self.is_data(i + 1) and not self.over_numbers(i + 1)[0])

    def holds_units(self, i: int) -> bool:
        cells = [cell for cell in self.rows[i] if not is_missing(cell)]
        words, numbers = self.over_numbers(i)
        units = sum(cell.lower() in UNITS or bool(_UNIT.fullmatch(cell)) for cell in cells)
        return bool(words) and not numbers and 2 * units > len(cells)

    def numbers_columns(self, i: int) -> bool:
        """Tell the row (1), (2), (3) of official statistics, which has numbers even over columns of text."""
        cells = list(filter(None, self.rows[i]))
        counted = [cell.strip("()") for cell in cells] == [str(n) for n in range(1, len(cells) + 1)]
        if not counted or len(cells) < 3:
            return False
        # Among numbers alone, it is known by a figure far below the rest of its column.
        others = [row for row in self.sample if row is not self.rows[i]]
        stands_out = len(others) > 2 and any(
            all(len(row[j]) > 2 and row[j].isdigit() for row in others) for j in self.numeric
        )
        return cells[0] == "(1)" or len(cells) > len(self.numeric) or (len(cells) > 3 and stands_out)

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


def _join_all(rows: Sequence[Row]) -> list[str]:
    return functools.reduce(lambda lower, upper: _join(upper, lower), reversed(rows[:-1]), list(rows[-1]))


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
