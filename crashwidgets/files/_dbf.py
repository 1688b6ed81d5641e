"""dBase files, which hold the attributes of a GIS layer."""

import re
import struct
from pathlib import Path

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import quoted
from ._cells import check_size
from ._encoding import to_utf8

# The header's language byte. 0x57, "ANSI", is written whatever the encoding, so it is not listed.
_CODE_PAGES = {1: "cp437", 2: "cp850", 3: "cp1252", 0x13: "cp932", 0x4D: "gbk", 0x4E: "cp949", 0x4F: "cp950"}
_CODE_PAGES |= {0x64: "cp852", 0x65: "cp866", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253"}
_TRUTH = {**dict.fromkeys("TtYy", True), **dict.fromkeys("FfNn", False)}
_Field = tuple[bytes, str, np.ndarray]


def read_dbf(file: Path, encoding: str | None) -> tuple[pd.DataFrame, str]:
    """Give the records that are not marked as deleted, and the encoding of their text."""
    content = file.read_bytes()
    fields = _split(content)
    encoding = encoding or _declared_encoding(file) or _CODE_PAGES.get(content[29])
    readable = [field for field in fields if field[1] in "CNFLDI"]
    if not readable:
        raise DataError("It has no fields of text, numbers or dates.")

    # All of the text is decoded at once, so that a code page is guessed from all of it.
    coded = [pd.factorize(cells.view(f"S{cells.shape[1]}")[:, 0].astype(object)) for _, _, cells in readable]
    raw = [name for name, _, _ in fields]
    raw += [text for (_, kind, _), (_, texts) in zip(readable, coded, strict=True) if kind == "C" for text in texts]
    decoded, encoding = to_utf8(b"\x1e".join(re.sub(rb"[\0\x1e]", b"", text) for text in raw), encoding)
    texts = decoded.decode().split("\x1e")
    if len(texts) != len(raw):
        raise DataError(f"Its text is not {encoding}. Pass the right encoding=.")
    names, rest = texts[: len(fields)], iter(texts[len(fields) :])
    if skipped := [name for name, field in zip(names, fields, strict=True) if field[1] not in "CNFLDI0"]:
        warn(f"Left out memo or binary fields: {quoted(skipped)}.")
    names = [name for name, field in zip(names, fields, strict=True) if field[1] in "CNFLDI"]

    columns = []
    for name, (_, kind, cells), (codes, distinct) in zip(names, readable, coded, strict=True):
        if kind == "I" and cells.shape[1] == 4:
            columns.append(pd.Series(cells.view("<i4")[:, 0]))
        else:
            values = pd.Series([next(rest) for _ in distinct]) if kind == "C" else _convert(name, kind, distinct)
            columns.append(values.take(codes).reset_index(drop=True))
    return pd.concat(columns, axis=1, keys=names), encoding


def _split(content: bytes) -> list[_Field]:
    """Give each field's name, type, and bytes by record."""
    damaged = DataError("It is damaged or cut short: its size does not match its header. Export the layer again.")
    if len(content) < 33:
        raise damaged
    records, start, size = struct.unpack_from("<IHH", content, 4)
    descriptors = []
    for at in range(32, min(start, len(content)) - 31, 32):
        if content[at] == 0x0D:
            break
        descriptors.append(struct.unpack_from("<11sc4xB", content, at))
    check_size(records, len(descriptors))
    widths = [width for _, _, width in descriptors]
    if start + records * size > len(content) or sum(widths) >= size or not all(widths):
        raise damaged
    table = np.frombuffer(content, np.uint8, records * size, start).reshape(records, size)
    table = table[table[:, 0] != ord("*")]
    return [
        (name.partition(b"\0")[0], kind.decode("latin-1"), np.ascontiguousarray(table[:, end - width : end]))
        for (name, kind, width), end in zip(descriptors, 1 + np.cumsum(widths), strict=True)
    ]


def _declared_encoding(file: Path) -> str | None:
    """Read the .cpg file that GIS programs write beside a layer."""
    for sidecar in (file.with_suffix(".cpg"), file.with_suffix(".CPG")):
        if sidecar.is_file():
            with sidecar.open(encoding="latin-1") as lines:
                name = lines.read(40).strip().removeprefix("ANSI ")
            return re.sub(r"^8859-?", "iso8859-", name) if name.startswith("8859") else re.sub(r"^(?=\d)", "cp", name)
    return None


def _convert(name: str, kind: str, distinct: np.ndarray) -> pd.Series:
    texts = [text.decode("latin-1").strip("\0 ") for text in distinct]
    if kind == "L":
        return pd.Series([_TRUTH.get(text) for text in texts])
    if kind == "D":
        return pd.Series(pd.to_datetime(texts, format="%Y%m%d", errors="coerce"))
    try:
        if all(text.isdigit() and len(text) < 19 for text in texts):
            return pd.Series([int(text) for text in texts], dtype=np.int64)
        # Asterisks fill a field that has no value.
        return pd.Series([float(text.replace(",", ".")) if text.strip("*.") else np.nan for text in texts], dtype=float)
    except ValueError as error:
        raise DataError(f"It is damaged: in the numeric field {name!r}, {error}.") from None
