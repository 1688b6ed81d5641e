"""Run as a program by `_sheet`: read one sheet with calamine, and write its cells to standard output.

It imports nothing of the package, so that it starts in a few milliseconds.
"""

import contextlib
import io
import json
import marshal
import sys
from array import array
from typing import Any


def cap_memory(limit: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def weigh(sheet: Any) -> float:
    """Estimate how much data a sheet holds. Figures count for more than words, so that notes do not win."""
    rows = sheet.to_python(nrows=200)
    cells = [str(cell) for row in rows if len(row) - row.count("") > 1 for cell in row if cell != ""]
    weight = sum(1.0 if cell.lstrip("-")[:1].isdigit() else 0.05 for cell in cells)
    return weight * sheet.height / len(rows) + 0.01 if rows else 0.0


def encode(column: tuple[Any, ...]) -> tuple[bytes, list[str], bytes]:
    """Give a column as codes, distinct texts and numbers. Dates and truth values become text."""
    texts: dict[str, int] = {}
    codes = array("i", [-1 if type(c) in (float, int) else texts.setdefault(str(c), len(texts)) for c in column])
    numbers = array("d", [cell if type(cell) in (float, int) else float("nan") for cell in column])
    return codes.tobytes(), list(texts), numbers.tobytes()


def with_parts_in_place(file: Any) -> Any:
    """Move to the folder xl, where calamine looks, the parts that some exporters put at the archive's root."""
    if file.read(2) == b"PK":
        import zipfile

        with zipfile.ZipFile(file) as archive:
            if "workbook.xml" in archive.namelist() and "xl/workbook.xml" not in archive.namelist():
                file = io.BytesIO()
                with zipfile.ZipFile(file, "w") as moved:
                    for name in archive.namelist():
                        part = archive.read(name)
                        if name.endswith(".rels"):
                            part = part.replace(b'Target="/', b'Target="')
                        if name == "_rels/.rels":
                            moved.writestr(name, part.replace(b'"workbook.xml"', b'"xl/workbook.xml"'))
                        else:
                            moved.writestr(f"xl/{name}", part)
    file.seek(0)
    return file


def read(path: str, wanted: str | int | None, most_cells: int, skip: list[str]) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    # Given an open file, calamine goes by the content and not by the extension.
    with open(path, "rb") as file:
        book = CalamineWorkbook.from_filelike(with_parts_in_place(file))

    def opened(name: str) -> Any:
        # If this process is stopped for want of memory, its last line says which sheet did it.
        print("opening", json.dumps(name), file=sys.stderr, flush=True)
        return book.get_sheet_by_name(name)

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    weights = {}
    if wanted is None and len(shown) > 1:
        # A sheet to skip still beats an empty one, so that the refusal names the limit.
        weights = {name: 0.001 if name in skip else weigh(opened(name)) for name in shown}
        wanted = next(name for name in shown if weights[name] >= max(weights.values()) / 3)
    elif wanted is None:
        wanted = shown[0]
    elif isinstance(wanted, int) and 1 <= wanted <= len(names):
        wanted = names[wanted - 1]
    if not isinstance(wanted, str) or wanted not in names:
        return {"sheets": names}
    sheet = opened(wanted)
    found: dict[str, Any] = {"sheets": names, "sheet": wanted}
    found["others"] = [name for name, weight in weights.items() if weight and name not in (wanted, *skip)]
    found |= {"shape": (sheet.height, sheet.width), "start": sheet.start or (0, 0)}
    if sheet.height * sheet.width <= most_cells:
        found["columns"] = [encode(column) for column in zip(*sheet.to_python(), strict=True)]
        found["merged"] = getattr(sheet, "merged_cell_ranges", None) or []
    return found


if __name__ == "__main__":
    request = json.load(sys.stdin)
    sys.path[:] = request["modules"]
    cap_memory(request["memory"])
    sys.stdout.buffer.write(marshal.dumps(read(request["path"], request["sheet"], request["cells"], request["skip"])))
