"""The cells whose number format pads them with zeros, as ``000`` shows 7 as 007. calamine does not give formats."""

import itertools
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

_ZEROS = re.compile(r"(?:\[\$-\w+\])?(0{2,30})(?:;.*)?")
_STYLED_CELL = re.compile(rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]{1,3})([0-9]{1,7})")[^>]*?\bs="([0-9]{1,9})"')
Padded = Iterator[tuple[int, int, int]]


def padded_cells(file: Path, sheet: str) -> list[tuple[int, int, int]]:
    """Give the row and the column, from 0, and the number of digits, of each such cell of an xlsx or xls sheet."""
    with file.open("rb") as raw:
        is_zip = raw.read(2) == b"PK"
    try:
        return list(_in_xlsx(file, sheet) if is_zip else _in_xls(file.read_bytes(), sheet))
    except (LookupError, ValueError, struct.error, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError):
        return []  # The values have been read already, and other kinds of workbook have no such parts.


def _digits(code: str) -> int:
    return len(found[1]) if (found := _ZEROS.fullmatch(code)) else 0


def _in_xlsx(file: Path, sheet: str) -> Padded:
    with zipfile.ZipFile(file) as archive:
        parts = {PurePosixPath(name.replace("\\", "/")).name.lower(): name for name in archive.namelist()}

        def find(part: str, path: str) -> list[dict[str, str]]:
            if archive.getinfo(parts[part]).file_size > 50 * 1024**2:
                return []
            return [node.attrib for node in ElementTree.fromstring(archive.read(parts[part])).iterfind(path)]

        formats = {node["numFmtId"]: _digits(node["formatCode"]) for node in find("styles.xml", "{*}numFmts/*")}
        if not any(formats.values()):
            return
        styles = dict(enumerate(formats.get(node.get("numFmtId", "")) for node in find("styles.xml", "{*}cellXfs/*")))
        entry = {node["name"]: node for node in find("workbook.xml", "{*}sheets/*")}[sheet]
        link = {key.rpartition("}")[2]: value for key, value in entry.items()}["id"]
        target = {node["Id"]: node["Target"] for node in find("workbook.xml.rels", "*")}[link]
        with archive.open(parts[PurePosixPath(target).name.lower()]) as cells:
            rest = b""
            while piece := cells.read(1 << 22):
                whole, _, rest = (rest[-1000:] + piece).rpartition(b">")
                for letters, row, style in _STYLED_CELL.findall(whole):
                    if digits := styles.get(int(style)):
                        column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
                        yield int(row) - 1, column - 1, digits


def _in_xls(content: bytes, sheet: str) -> Padded:
    stream = _workbook_stream(content)
    formats, styles, starts = {}, [], {}
    for kind, body in _records(stream, 0):
        if kind == 0x41E:
            formats[body[:2]] = _digits(_text(body[4:]))
        elif kind == 0xE0:
            styles.append(body[2:4])
        elif kind == 0x85:
            starts[_text(body[7:])] = int.from_bytes(body[:4], "little")
    for kind, body in _records(stream, starts[sheet]) if any(formats.values()) else ():
        # A number, a packed number, a formula, and a run of packed numbers.
        if kind in (0x203, 0x27E, 0x06, 0xBD):
            row, first = struct.unpack_from("<HH", body)
            for offset, at in enumerate(range(4, len(body) - 2, 6) if kind == 0xBD else [4]):
                if digits := formats.get(styles[int.from_bytes(body[at : at + 2], "little")]):
                    yield row, first + offset, digits


def _text(body: bytes) -> str:
    return body[1:].decode("utf-16-le" if body[0] & 1 else "latin-1")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while (head := struct.unpack_from("<HH", stream, at))[0] != 0x0A:
        yield head[0], stream[at + 4 : (at := at + 4 + head[1])]


def _workbook_stream(content: bytes) -> bytes:
    """Follow the chains of sectors in which an xls file stores its records."""
    size = {9: 512, 12: 4096}[content[30]]

    def sector(number: int) -> bytes:
        return content[(number + 1) * size : (number + 2) * size]

    def numbers(raw: bytes) -> list[int]:
        return [number for (number,) in struct.iter_unpack("<i", raw)]

    def chain(number: int, following: list[int]) -> Iterator[int]:
        for _ in range(min(len(following), len(content) // 64)):
            if number < 0:
                return
            yield number
            number = following[number]

    def read(first: int) -> bytes:
        return b"".join(map(sector, itertools.islice(chain(first, table), sectors)))

    sectors = len(content) // size
    (directory, _, _, small_table, _, more), listed = numbers(content[48:72]), numbers(content[76:512])
    while more >= 0 and len(listed) < sectors:
        *further, more = numbers(sector(more))
        listed += further or [-1]
    table = numbers(b"".join(sector(number) for number in listed[: sectors // 128 + 2] if number >= 0))
    entries = list(struct.iter_unpack("<64s52xiI4x", read(directory)))
    first, length = {name[:16]: rest for name, *rest in entries}["Workbook".encode("utf-16-le")]
    if length >= 4096:
        return read(first)
    small = read(entries[0][1])
    return b"".join(small[64 * n : 64 * n + 64] for n in chain(first, numbers(read(small_table))))
