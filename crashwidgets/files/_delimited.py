"""CSV and its relatives -> a grid of cells. The top is studied in Python; pandas' C parser reads the rest."""

import csv
import dataclasses
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from .._errors import DataError, collect_warnings, warn
from ..tables import _limits
from ..tables._numbers import is_number
from ._cells import Cells, Grid, check_size, name_lines, tidy
from ._clean_csv import EXACT_FLOATS, decimal_mark, read_clean
from .layout._header import Header, find_header

_SEPARATORS = ["\t", ";", "|", ","]
_TOP_ROWS = _limits.HEADER_ROWS + 200
_TOP_BYTES = 1_000_000
_QUOTED = re.compile(rb'"[^"]*+"')
_QUOTED_LINE = re.compile(r'"(?:[^",;]|"")*+[,;](?:[^"]|"")*+"\s*')
_CHUNK_CELLS = 2_000_000
_LONG_BYTES, _SAMPLE_ROWS = 1_000_000, 250


def read_delimited(
    content: bytes, separator: str | None, header: int | None, keep: Collection[int], text: Collection[str]
) -> tuple[Grid, Header, str]:
    """Split UTF-8 content into cells, and give the header and the separator that were used."""
    if len(content) > _LONG_BYTES and (clean := _read_if_clean(content, separator, header, keep, text)):
        return clean
    content = _plain_lines(content)
    # A spreadsheet does not show this line, so it is not counted as a row.
    if declared := re.match(rb'"?sep=([\t -~])"?[,;\t ]*\n', content, re.IGNORECASE):
        content, separator = content[declared.end() :], separator or declared[1].decode()
    lines = _top_lines(content)
    if separator is None and len(lines) > 1 and all(map(_QUOTED_LINE.fullmatch, lines)):
        raise DataError(
            "Each whole line is in quotes, as when a spreadsheet has held it in one column. Split it into columns "
            "there and save it again or, if it is truly one column, pass separator=','."
        )
    separator = separator or _find_separator(lines)
    records = list(_records(lines, separator))
    rows = [row for row, _ in records]
    width = max(map(len, rows), default=0)
    height = content.count(b"\n")
    check_size(height - 1, max((len(row) - (row[-1:] == [""]) for row in rows), default=0))
    found = find_header(rows, header, keep)
    start = sum(len(line.encode()) for line in lines[: records[found.skip - 1][1]]) if found.skip else 0

    # One column more than any row at the top has, so that a longer row further down is seen.
    names = [*found.names, *[""] * (width + 1 - len(found.names))]
    plain = _plain_columns(rows[found.skip :], names, text) if len(lines) < height else {}
    columns = _read_columns(content, start, separator, len(names), plain, found.skip)
    grid = Grid(names, columns, np.arange(len(columns[0].codes)) + found.skip + 1)
    _refuse_open_quote(grid, separator)
    if found.row:
        named = max(len(rows[found.row - 1]), *(j + 1 for j, name in enumerate(names) if name))
        grid = _check_long_rows(grid, named, separator)
        _check_short_rows(grid, content, start, separator)
    return grid, found, separator


def _read_if_clean(
    content: bytes, separator: str | None, header: int | None, keep: Collection[int], text: Collection[str]
) -> tuple[Grid, Header, str] | None:
    lines = [line.decode() for line in itertools.islice(io.BytesIO(content), _SAMPLE_ROWS)]
    if max(map(len, lines)) > 50_000 or "\r" in lines[0][:-2] or re.match(r'"?sep=', lines[0], re.IGNORECASE):
        return None
    separator = separator or _find_separator(lines[:20])
    rows = [row for row, _ in _records(lines, separator)]
    if len(rows) < len(lines) or not 1 < len(rows[0]) <= _limits.COLUMNS:
        return None
    try:
        with collect_warnings() as doubts:
            found = find_header(rows, header, keep)
    except DataError:
        return None
    grid = read_clean(content, rows, separator, text) if found.skip == 1 and not doubts else None
    return (grid, found, separator) if grid else None


def _plain_lines(content: bytes) -> bytes:
    """End every line with a line feed, and remove the NULs and end-of-file mark that old exports leave."""
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.replace(b"\0", b"").removesuffix(b"\x1a")


def _top_lines(content: bytes) -> list[str]:
    file = io.BytesIO(content)
    lines = []
    for line in itertools.islice(iter(lambda: file.readline(_limits.LINE_BYTES + 1), b""), _TOP_ROWS):
        if len(line) > _limits.LINE_BYTES:
            raise DataError(f"It has a line longer than the limit of {_limits.LINE_BYTES:,} bytes. Is it a table?")
        lines.append(line.decode())
        if len(line) > _limits.COLUMNS and line.count(b'"') % 2 == 0:
            unquoted = _QUOTED.sub(b"q", line)
            check_size(0, max(map(unquoted.count, b"\t;|,")) + (unquoted.rstrip()[-1:] not in b";|,"))
        if file.tell() > _TOP_BYTES and len(lines) > 100:
            break
    return lines


def _records(lines: list[str], separator: str) -> Iterator[tuple[list[str], int]]:
    """Yield each row with the number of lines read so far: a quoted cell can span several."""
    # The csv module refuses long cells, such as a GIS layer's geometry, whose middle does not matter here.
    long_cell = re.compile(r'"[^"]{5000,}"(?=[,;|\t\n])')
    short = (long_cell.sub('"…"', line) if len(line) > 100_000 else line for line in lines)
    reader = csv.reader(short, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield [tidy(cell) for cell in row], reader.line_num
    except csv.Error:
        return


def _find_separator(lines: list[str]) -> str:
    """Choose the separator that splits the most lines into the same number of cells."""
    sample = [line for line in lines if line.strip()][:150]
    scores = {}
    for separator in _SEPARATORS:
        rows = [row for row, _ in _records(sample, separator)]
        sizes = Counter(len(row) for row in rows if len(row) > 1)
        if sizes:
            size, times = max(sizes.items(), key=lambda item: (item[1], item[0]))
            # Decimal commas can split lines evenly too, but leave less of each line as numbers.
            cells = [cell for row in [row for row in rows if len(row) == size][-10:] for cell in row]
            figures = sum(len(cell) for cell in cells if is_number(cell)) / max(sum(map(len, cells)), 1)
            scores[separator] = ((times + sizes.total()) * (1 + figures), size)
    best = max(scores, key=scores.__getitem__, default=None)
    if best == "," and "," not in sample[0] and all(is_number(line.strip()) for line in sample[1:]):
        return ";"
    rows = [row for row, _ in _records([line.strip() for line in sample], " ")]
    sizes = Counter(map(len, rows[1:]))
    even = (
        len(sizes) == 1 and len(rows[0]) > 1 and len(rows[1]) - len(rows[0]) in (0, 1) and any(map(is_number, rows[1]))
    )
    return " " if even and (best is None or best not in sample[0]) else best or ","


def _plain_columns(rows: list[list[str]], names: list[str], text: Collection[str]) -> dict[int, str]:
    """Find the columns of fractions that the C parser can convert itself, with the decimal mark that they show."""
    marks = {}
    for j, name in enumerate(names):
        if name not in text and (mark := decimal_mark(name, [row[j] for row in rows if j < len(row)])):
            marks[j] = mark
    return marks if len(set(marks.values())) == 1 else {}


def _read_columns(
    content: bytes, start: int, separator: str, width: int, plain: dict[int, str], skipped: int
) -> list[Cells]:
    # A first row of full width stops the parser from guessing the width, and is dropped below.
    file = io.BytesIO(b"".join([separator.join(['""'] * width).encode(), b"\n", memoryview(content)[start:]]))
    try:
        chunks = pd.read_csv(
            file,
            sep=separator,
            header=None,
            names=range(width),
            index_col=False,
            dtype={j: object for j in range(width) if j not in plain},
            keep_default_na=False,
            na_values={j: ["", "NA"] for j in plain},
            decimal=next(iter(plain.values()), "."),
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            chunksize=max(_CHUNK_CELLS // width, 1000),
            **EXACT_FLOATS,
        )
        pieces = [[_encode(chunk[j].to_numpy()) for j in range(width)] for chunk in chunks]
    except pd.errors.ParserError as error:
        raise _explain(str(error), skipped, separator) from None
    return [dataclasses.replace(_gather(p)[1:], mark=plain.get(j)) for j, p in enumerate(zip(*pieces, strict=True))]


def _encode(values: np.ndarray) -> Cells:
    if values.dtype.kind in "iuf":
        return Cells(np.full(len(values), -1, dtype=np.int32), [], values.astype(float, copy=False))
    codes, texts = pd.factorize(values)
    return Cells(codes.astype(np.int32), list(map(str, texts.tolist())))


def _gather(pieces: tuple[Cells, ...]) -> Cells:
    offsets = np.cumsum([0, *(len(piece.texts) for piece in pieces[:-1])], dtype=np.int32)
    codes = [np.where(p.codes < 0, -1, p.codes + offset) for p, offset in zip(pieces, offsets, strict=True)]
    numbers = None
    if any(piece.numbers is not None for piece in pieces):
        numbers = np.concatenate([np.full(len(p.codes), np.nan) if p.numbers is None else p.numbers for p in pieces])
    return Cells.of(np.concatenate(codes), [text for piece in pieces for text in piece.texts], numbers)


def _explain(message: str, skipped: int, separator: str) -> DataError:
    if found := re.search(r"in line (\d+)", message):
        return _too_long([int(found[1]) + skipped - 1], separator)
    if found := re.search(r"inside string starting at row (\d+)", message):
        return _open_quote(int(found[1]) + skipped)
    return DataError(f"It cannot be split into cells ({message.strip()}). Check separator=, or save it again.")


def _too_long(lines: list[int], separator: str) -> DataError:
    return DataError(
        f"There are more cells than the header has names in {name_lines(lines)}, so values would land in the wrong "
        f"columns. Put quotes round any cell that holds {separator!r}, or pass the right separator= or header=."
    )


def _open_quote(line: int) -> DataError:
    return DataError(f'A quotation mark (") in {name_lines([line])} is not closed. Close it or remove it.')


def _refuse_open_quote(grid: Grid, separator: str) -> None:
    """Stop where a stray quotation mark has swallowed whole rows into one cell."""
    needed = max(sum(map(bool, grid.names)) - 1, 1)
    for column in grid.columns:
        if separator != " " and "\n" in "".join(column.texts):
            for code, text in enumerate(column.texts):
                parts = text.split("\n")
                if len(parts) > 1 and text.count(separator) == needed * (len(parts) - 1) > 1:
                    raise _open_quote(int(grid.lines[(column.codes == code).argmax()]))


def _check_long_rows(grid: Grid, named: int, separator: str) -> Grid:
    long = np.logical_or.reduce([column.filled for column in grid.columns[named:]])
    for row in np.flatnonzero(long)[-10:]:
        # A note at the foot may have any number of commas.
        long[row] = row < len(long) - 10 or row == 0 or any(map(is_number, grid.row(row)[:named]))
    if not long.any():
        return grid
    first = grid.columns[0]
    # R's write.table gives each row a number, and the header no name for it.
    numbered = first.texts[:2] == ["1", "2"] and first.counts.max() == 1 and (long == first.filled).all()
    if numbered and separator != "," and len(grid.names) == named + 2:
        return Grid(grid.names[:-1], grid.columns[1:], grid.lines)
    raise _too_long(grid.lines[long].tolist(), separator)


def _check_short_rows(grid: Grid, content: bytes, start: int, separator: str) -> None:
    """Warn of rows with too few cells, which the parser fills with blanks at the end, wherever the gap really is."""
    last = max(j for j, name in enumerate(grid.names) if name)
    filled = sum(column.filled.astype(np.int16) for column in grid.columns)
    doubtful = ~grid.columns[last].filled & (filled > max(1, last / 2))
    if not doubtful.any():
        return
    unquoted = _QUOTED.sub(b"q", content[start:]).split(b"\n")
    if len(unquoted) - (unquoted[-1] == b"") == len(grid.lines):
        short = [i for i in np.flatnonzero(doubtful) if unquoted[i].count(separator.encode()) < last]
        if short:
            warn(
                f"There are fewer cells than the header has names in {name_lines(grid.lines[short])}. The last columns "
                "were left blank there: check that no value has moved, and that the file is not cut short."
            )
