"""Weka's ARFF files, dense or sparse."""

import re

import numpy as np
import pandas as pd

from .._errors import DataError
from ..tables._dates import read_dates
from ._cells import check_size

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_TOKEN = re.compile(rf"{_QUOTED}|[{{}},]|%.*|[^\s,{{}}%]+")
_JAVA_DATES = {"yy": "%y", "y": "%Y", "MMMM": "%B", "MMM": "%b", "M": "%m", "d": "%d", "D": "%j", "EEEE": "%A"}
_JAVA_DATES |= {"E": "%a", "H": "%H", "h": "%I", "m": "%M", "s": "%S", "S": "%f", "a": "%p", "%": "%%"}
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


def is_arff(start: bytes) -> bool:
    """Tell ARFF by its first line after any comments."""
    return bool(re.match(rb"(?:\s|%[^\r\n]*+)*+@relation", start, re.IGNORECASE))


def read_arff(text: str) -> pd.DataFrame:
    """Read the table. A nominal attribute becomes a Categorical, with its levels in their declared order."""
    _check_rows(text)
    lines = [(n, line.strip()) for n, line in enumerate(re.split(r"\r\n?|\n", text), 1) if line.strip()[:1] not in "%"]
    start = next((i for i, (_, line) in enumerate(lines) if line.lower().startswith("@data")), None)
    if start is None:
        raise DataError("It has no @data line.")
    check_size(len(lines) - start - 1, start - 1)
    attributes = [_attribute(number, line) for number, line in lines[1:start]]
    if not attributes:
        raise DataError("It has no @attribute lines.")
    # A sparse row leaves out its zeros, and a nominal's zero is its first level.
    zeros = [kind[0] if isinstance(kind, list) and kind else "0" for _, kind in attributes]
    rows = [_row(number, line, zeros) for number, line in lines[start + 1 :]]
    numbers = [number for number, _ in lines[start + 1 :]]
    cells = np.array(rows, dtype=object).reshape(len(rows), len(attributes))
    columns = [_column(name, kind, cells[:, j], numbers) for j, (name, kind) in enumerate(attributes)]
    return pd.concat(columns, axis=1, keys=[name for name, _ in attributes])


def _check_rows(text: str) -> None:
    """Refuse too many rows before they are split. As in a CSV file, an empty line among them counts as one."""
    if data := re.search(r"^[ \t]*@data", text, re.IGNORECASE | re.MULTILINE):
        check_size(text.count("\n", data.end()) - 1, 1)


def _tokens(line: str) -> list[str]:
    return [token for token in _TOKEN.findall(line) if token != "," and not token.startswith("%")]


def _unquote(token: str) -> str:
    if len(token) > 1 and token[0] == token[-1] and token[0] in "'\"":
        return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), token[1:-1])
    return token


def _attribute(number: int, line: str) -> tuple[str, str | list[str]]:
    """Give an attribute's name, and its levels or the name of its type."""
    found = _ATTRIBUTE.match(line)
    tokens = _tokens(found[2]) if found else []
    if found and tokens[:1] == ["{"] and tokens[-1] == "}":
        return _unquote(found[1]), tokens[1:-1]
    if found and tokens and tokens[0].lower() in ("numeric", "real", "integer", "string", "date"):
        # A date's format follows its type.
        return _unquote(found[1]), " ".join(
            [tokens[0].lower(), *map(_unquote, tokens[1:2] if tokens[0].lower() == "date" else [])]
        )
    raise DataError(f"Line {number} is not a numeric, nominal, string or date attribute: {line[:60]!r}.")


def _row(number: int, line: str, zeros: list[str]) -> list[str]:
    tokens = _tokens(line)
    if tokens[-3:-2] == ["{"] and tokens[-1] == "}":
        raise DataError(f"Line {number} has an instance weight, which no model here uses. Save it without weights.")
    if tokens[:1] == ["{"] and tokens[-1] == "}" and len(tokens) % 2 == 0:
        row = dict(zip(map(str, range(len(zeros))), zeros, strict=True))
        row.update(zip(tokens[1:-1:2], tokens[2:-1:2], strict=True))
        tokens = list(row.values())
    if len(tokens) != len(zeros):
        raise DataError(f"Line {number} has {len(tokens)} values for {len(zeros)} attributes. Correct it.")
    return tokens


def _stated_dates(name: str, texts: list[str], pattern: str) -> pd.DatetimeIndex:
    """Read dates by the Java pattern that the attribute declares. An offset from UTC is dropped, as in other files."""
    unreadable = DataError(f"The date format {pattern[:40]!r} of {name!r} cannot be read. Save it as 'yyyy-MM-dd'.")

    def translate(found: re.Match[str]) -> str:
        if found[1] is not None:
            return found[1].replace("%", "%%") or "'"
        if found[0] not in _JAVA_DATES and found[0][0] not in _JAVA_DATES:
            raise unreadable
        return _JAVA_DATES.get(found[0]) or _JAVA_DATES[found[0][0]]

    if (plain := re.sub(r" ?[XZz]+$", "", pattern)) != pattern:
        texts = [re.sub(r" ?([-+]\d\d:?(\d\d)?|[A-Z]{3,4}|Z)$", "", text) for text in texts]
    form = re.sub(r"'([^']*)'|([A-Za-z%])\2*", translate, plain)
    try:
        return pd.to_datetime(texts, format=form, errors="coerce").as_unit("us")
    except (ValueError, re.error):
        raise unreadable from None


def _column(name: str, kind: str | list[str], cells: np.ndarray, numbers: list[int]) -> pd.Series:
    codes, distinct = pd.factorize(np.where(cells == "?", np.nan, cells))
    texts = [_unquote(token) for token in distinct]
    if isinstance(kind, str) and kind.startswith("date "):
        dates = _stated_dates(name, texts, kind.removeprefix("date "))
        if dates.hasnans:
            code = int(dates.isna().argmax())
            line = numbers[int((codes == code).argmax())]
            raise DataError(f"Line {line} has {texts[code][:40]!r}, which is not in the date format of {name!r}.")
        return pd.Series(dates.array.take(codes, allow_fill=True))
    if kind in ("string", "date"):
        found = read_dates(name, texts, None) if kind == "date" else None
        return pd.Series((pd.Index(texts, dtype=object) if found is None else found).array.take(codes, allow_fill=True))
    levels = {level: float(i) for i, level in enumerate(dict.fromkeys(map(_unquote, kind)))}
    values = np.full(len(texts) + 1, np.nan)
    for code, text in enumerate(texts):
        try:
            values[code] = levels[text] if isinstance(kind, list) else float(text)
        except (KeyError, ValueError):
            line = numbers[int((codes == code).argmax())]
            raise DataError(f"Line {line} has {text[:40]!r}, which {name!r} does not allow. Correct it.") from None
    if isinstance(kind, list):
        return pd.Series(pd.Categorical.from_codes(np.nan_to_num(values, nan=-1).astype(int)[codes], list(levels)))
    return pd.Series(values[codes])
