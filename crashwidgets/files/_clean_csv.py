"""A long CSV file without surprises -> a grid, at the speed of pandas' own reader.

pandas converts each column that looks plain at the top. Whatever it could have read differently from the careful
reader is then looked for, and any such thing gives the file back to that reader.
"""

import functools
import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._errors import collect_warnings
from ..tables._dates import read_dates
from ..tables._headings import names_identifier, names_measure
from ..tables._number_detection import Survey, is_truth
from ..tables._numbers import _MISSING, is_missing, is_number
from ._cells import Cells, Grid, Labels, check_size, tidy
from ._column_types import FEW_LEVELS

# Before 3.1, pandas' default conversion could miss a float's last digit.
EXACT_FLOATS = {"float_precision": "round_trip"} if re.match(r"2\.|3\.0\.", pd.__version__) else {}
_WHOLE = re.compile(r"-?(?:0|[1-9][0-9]{0,14})")
_ZERO_PADDED = re.compile(r"0[0-9]+")
# Whole numbers and many labels are quickest if pandas is told nothing. Codes are labels that look like numbers.
_TYPES: dict[str, Any] = {"whole": None, "labels": None, "codes": str, "levels": "category", "written": object}
_PIECE_BYTES = 1 << 17
_FEED, _RETURN, _SPACE, _QUOTE, _ZERO, _EQUALS, _COMMA = b'\n\r "0=,'


def decimal_mark(name: str, cells: list[str]) -> str | None:
    """Give the mark of a column whose first cells are fractions so plain that the C parser can convert it."""
    rows = Counter(cell for cell in cells if not is_missing(cell))
    if rows.total() <= 50 or names_identifier(name):
        return None
    found = Survey.of(name, list(rows), np.array(list(rows.values())))
    plain = re.compile(rf"-?[0-9]+(?:[{found.mark or '.'}][0-9]+)?(?:[eE][-+][0-9]+)?")
    if not found.mark or found.votes[found.mark] <= 10 or not all(map(plain.fullmatch, rows)) or found.codes:
        return None
    # A few values from 1 up may number sections, and 1.10 may yet come after 1.1.
    is_measure = len(rows) > 50 or names_measure(name) or any(text.startswith(("0", "-")) for text in rows)
    return found.mark if is_measure or all(text.endswith(f"{found.mark}0") for text in rows) else None


def read_clean(content: bytes, top: list[list[str]], separator: str, stated: Collection[str]) -> Grid | None:
    """Read the rows under the header, which is the first of the `top` rows. The `stated` columns stay as written."""
    names = top[0]
    if any(len(row) != len(names) for row in top) or not all(names) or separator == " " or b"\0" in content:
        return None
    kinds = [_kind(name, cells, name in stated) for name, *cells in zip(*top, strict=True)]
    marks = {kind for kind in kinds if kind not in _TYPES}
    scanned = _scan(content, separator, np.array(kinds) == "whole")
    if scanned is None or len(marks) > 1 or separator in marks:
        return None
    height, padded = scanned
    check_size(height, len(names))
    table = _parse(content, separator, kinds, marks.pop() if marks else ".")
    if table is None or table.shape != (height, len(names)):
        return None
    columns = [_cells(table[j], kind) for j, kind in enumerate(kinds)]
    if None in columns:
        return None
    if labels := [column.series for column in columns if isinstance(column, Labels)]:
        is_ascii = content.isascii()
        if (padded or not is_ascii) and not all(_is_tidy(column, is_ascii) for column in labels):
            return None
    grid = Grid(names, [column for column in columns if column], np.arange(2, height + 2))
    # pandas makes a row of NAs empty, where the careful reader keeps it.
    return grid if any(column.filled.all() for column in grid.columns) else None


def _kind(name: str, cells: list[str], is_stated: bool) -> str:
    """Tell how to parse a column: by its decimal mark, or as one of the kinds in `_TYPES`."""
    texts = [text for text in dict.fromkeys(cells) if not is_missing(text)]
    if is_stated or not texts or not {"-", "–", "—"}.isdisjoint(cells):
        return "written"
    if all(map(_WHOLE.fullmatch, texts)):
        return "whole"
    many = len(texts) > FEW_LEVELS
    if any(map(_ZERO_PADDED.fullmatch, texts)):
        return "codes" if many and Survey.of(name, texts, np.ones(len(texts), dtype=int)).codes else "written"
    # pandas would make numbers or truth values of such levels.
    if any(is_number(text) or is_truth([text]) for text in texts[:FEW_LEVELS]):
        return decimal_mark(name, cells) or "written"
    with collect_warnings() as doubts:
        is_date = read_dates(name, texts[:20], None) is not None or doubts
    return "labels" if many and not is_date else "levels"


def _pieces(content: bytes) -> Iterator[np.ndarray]:
    """Yield the bytes below the header, some lines at a time and with the line feed before them."""
    start, codes = content.find(b"\n"), np.frombuffer(content, np.uint8)
    while (stop := content.find(b"\n", start + _PIECE_BYTES)) > 0:
        yield codes[start : stop + 1]
        start = stop
    yield np.frombuffer(content[start:].removesuffix(b"\n") + b"\n", np.uint8)


def _scan(content: bytes, separator: str, whole: np.ndarray) -> tuple[int, bool] | None:
    """Count the rows, and tell whether any cell may be padded.

    Give None for a row of the wrong width, an odd line end or quote, or a zero before a number in a `whole` column.
    """
    rows, padded, width = 0, False, len(whole)
    quoted, returns, spaced = (sign in content for sign in (b'"', b"\r", b" "))
    for piece in _pieces(content):
        feeds, signs = piece == _FEED, piece == ord(separator)
        rows += (lines := int(np.count_nonzero(feeds)) - 1)
        # Line ends, spaces, quotes and the comma all have low codes.
        bounds = piece <= _COMMA if ord(separator) <= _COMMA else (piece <= _COMMA) | signs
        expected = lines + 1 + (separator == "\t") * lines * (width - 1)
        if returns:
            ends = piece[:-1] == _RETURN
            expected += int(np.count_nonzero(ends))
            if (ends > feeds[1:]).any():
                return None
        padded = padded or np.count_nonzero(piece < _SPACE) != expected
        if spaced and not padded:
            padded = bool(((piece[1:-1] == _SPACE) & (bounds[:-2] | bounds[2:])).any())
        if quoted:
            quotes = piece == _QUOTE
            if (quotes[1:] & ((piece[:-1] == _EQUALS) | (piece[:-1] == _SPACE))).any():
                return None
        zeros = bounds[:-2] & (piece[1:-1] == _ZERO) & (piece[2:] >= _ZERO)
        if ord(separator) > _ZERO:
            zeros &= ~signs[2:]
        if zeros.any() or np.count_nonzero(signs) != lines * (width - 1):
            starts = np.flatnonzero(feeds | signs)
            if quoted:
                starts = starts[np.searchsorted(np.flatnonzero(quotes), starts) % 2 == 0]
            if len(starts) != lines * width + 1 or not feeds[starts[::width]].all():
                return None
            if whole[(np.searchsorted(starts, np.flatnonzero(zeros), "right") - 1) % width].any():
                return None
    return rows, bool(padded)


@functools.cache
def _missing_in_any_case() -> list[str]:
    spellings = (itertools.product(*({letter, letter.upper()} for letter in text)) for text in _MISSING)
    return ["".join(letters) for letters in itertools.chain.from_iterable(spellings)]


def _parse(content: bytes, separator: str, kinds: list[str], mark: str) -> pd.DataFrame | None:
    missing = {"levels": [], "written": [], "labels": _missing_in_any_case(), "codes": _missing_in_any_case()}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return pd.read_csv(
                io.BytesIO(content),
                sep=separator,
                header=0,
                names=range(len(kinds)),
                dtype={j: _TYPES[kind] for j, kind in enumerate(kinds) if _TYPES.get(kind)},
                keep_default_na=False,
                na_values={j: missing.get(kind, ["", "NA"]) for j, kind in enumerate(kinds)},
                decimal=mark,
                **EXACT_FLOATS,
            )
    except (ValueError, TypeError, OverflowError):
        return None


def _cells(column: pd.Series, kind: str) -> Cells | None:
    if kind == "levels":
        return Cells.of(column.cat.codes.to_numpy(), column.cat.categories.tolist())
    if kind == "written":
        codes, texts = pd.factorize(column.to_numpy())
        return Cells.of(codes, texts.tolist())
    if kind == "labels" and (
        pd.api.types.infer_dtype(column) != "string"
        or any(map(is_number, column.iloc[:: len(column) // 100 + 1].dropna()))
    ):
        return None
    if kind in ("labels", "codes"):
        return Labels(column)
    values = column.to_numpy()
    values.flags.writeable = True  # The parsed table is not kept, so its arrays need no copy.
    if values.dtype.kind not in ("if" if kind == "whole" else "f"):
        return None
    if kind == "whole":
        if not -1e15 < np.fmin.reduce(values) <= np.fmax.reduce(values) < 1e15:
            return None
        # Floats must be explained by blanks alone: a late 12.500 needs the careful reader.
        if values.dtype.kind == "f" and not (
            np.isnan(values).any() and not (np.rint(values) != values)[~np.isnan(values)].any()
        ):
            return None
    return Cells(np.broadcast_to(np.int32(-1), len(values)), [], values, None if kind == "whole" else kind)


def _is_tidy(column: pd.Series, is_ascii: bool) -> bool:
    return column.str.strip().equals(column) if is_ascii else all(tidy(t) == t for t in column.dropna().tolist())
