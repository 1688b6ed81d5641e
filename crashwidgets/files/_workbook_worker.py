"""Run as a program by `_workbook`: read one sheet with calamine, and write its cells to standard output.

It imports nothing of the package, so that it starts in a few milliseconds.
"""

import contextlib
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


def read(path: str, wanted: str | int | None, most_cells: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    # Given an open file, calamine goes by the content and not by the extension.
    with open(path, "rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    weights = {}
    if wanted is None and len(shown) > 1:
        weights = {name: weigh(book.get_sheet_by_name(name)) for name in shown}
        wanted = next(name for name in shown if weights[name] >= max(weights.values()) / 3)
    elif wanted is None:
        wanted = shown[0]
    elif isinstance(wanted, int) and 1 <= wanted <= len(names):
        wanted = names[wanted - 1]
    if not isinstance(wanted, str) or wanted not in names:
        return {"sheets": names}
    sheet = book.get_sheet_by_name(wanted)
    found: dict[str, Any] = {"sheets": names, "sheet": wanted}
    found["others"] = [name for name, weight in weights.items() if weight and name != wanted]
    found |= {"shape": (sheet.height, sheet.width), "start": sheet.start or (0, 0)}
    if sheet.height * sheet.width <= most_cells:
        found["columns"] = [encode(column) for column in zip(*sheet.to_python(), strict=True)]
        found["merged"] = getattr(sheet, "merged_cell_ranges", None) or []
    return found


if __name__ == "__main__":
    request = json.load(sys.stdin)
    sys.path[:] = request["modules"]
    cap_memory(request["memory"])
    sys.stdout.buffer.write(marshal.dumps(read(request["path"], request["sheet"], request["cells"])))
