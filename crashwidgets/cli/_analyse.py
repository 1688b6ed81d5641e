"""``crashwidgets analyse``: from a file to a report, without a notebook."""

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._errors import DataError, FitError, collect_warnings

_COLUMNS = {
    "target": "the count of crashes",
    "site": "the site; repeat it for a site named by several columns",
    "year": "the year of a row",
    "duration": "the years observed, or their number",
    "length": "the length",
    "traffic": "the traffic, on the major road",
    "minor_traffic": "the traffic on the minor road",
    "exposures": "another exposure, such as population; may be repeated",
    "severities": "the crashes of one severity; may be repeated",
    "route": "the route; may be repeated",
    "start": "where a site starts",
    "end": "where it ends",
}
_RECORDS = {
    "milepost": "a crash's position along its route",
    "id": "what identifies a crash that has several rows",
    "x": "a crash's longitude or easting",
    "y": "its latitude or northing",
}
_REPEATED = ("site", "exposures", "severities", "route")
_OTHERS = ("crashes", "layer", "crash_layer", "within", "crs")


def add_command(commands: Any) -> None:
    """Declare the command and its options."""
    command = commands.add_parser(
        "analyse",
        help="rank the sites of a file, and write a report",
        description="Settle what the columns are, choose and check a model, rank the sites and write a report.",
        allow_abbrev=False,
    )
    command.add_argument("file", type=Path, help="a table or a layer of sites")
    command.add_argument("-o", "--output", type=Path, default=Path("report.html"), help="the report (%(default)s)")
    command.add_argument("--workbook", type=Path, help="also write the model and the ranking as an Excel workbook")
    command.add_argument("--study", "--save", type=Path, help="also save the study, as a .cwb file for the workbench")
    command.add_argument("--title", help="the report's title")
    command.add_argument("--author", help="its author")
    command.add_argument("--layer", help="the layer of sites, where the file has several")
    command.add_argument("--jobs", type=int, default=1, help="how many fits run at once; -1 uses every core")
    roles = command.add_argument_group("columns", "Each is guessed unless it is given. '' says that there is none.")
    records = command.add_argument_group("crash records")
    records.add_argument("--crashes", type=Path, metavar="FILE", help="crash records, to count onto the sites first")
    records.add_argument("--crash-layer", metavar="LAYER", help="their layer, where the file has several")
    records.add_argument("--within", type=float, metavar="METRES", help="give each crash to the nearest site so near")
    records.add_argument("--crs", help="the coordinate system of --x and --y, such as EPSG:32100")
    for group, options in [(roles, _COLUMNS), (records, _RECORDS)]:
        for name, meaning in options.items():
            group.add_argument(
                _flag(name), action="append" if name in _REPEATED else "store", metavar="COLUMN", help=meaning
            )


def run(arguments: argparse.Namespace) -> int:
    """Analyse the file and write what was asked for. Bad input gives a message and the status 1."""
    try:
        _check_outputs(arguments)
        with collect_warnings():
            lines = _analyse(arguments)
    except (DataError, FitError, OSError) as error:
        print(f"crashwidgets analyse: {_as_options(str(error))}", file=sys.stderr)
        return 1
    print(
        _as_options("\n".join(lines))
        .encode(sys.stdout.encoding or "utf-8", "replace")
        .decode(sys.stdout.encoding or "utf-8")
    )
    return 0


def _analyse(arguments: argparse.Namespace) -> list[str]:
    from ..export._downloads import study_report, study_workbook
    from ..files._write import write_atomically
    from ..models._progress import listen
    from ..study._analyse import analyse
    from ..study.saving._study_file import record_bytes

    study = analyse(arguments.file, n_jobs=arguments.jobs, progress=sys.stderr.isatty(), **_keywords(arguments))
    record = study._record.replace(title=arguments.title or "", author=arguments.author or "")
    outputs: list[tuple[Path | None, Callable[[Any], bytes]]] = [
        (arguments.output, study_report),
        (arguments.study, record_bytes),
        (arguments.workbook, study_workbook),
    ]
    lines = [f"- {note}" for note in study.notes]
    if study.assessment is not None:
        lines.append(study.assessment.verdict)
    for path, make in outputs:
        if path:
            with listen(sys.stderr.isatty()):
                write_atomically(path, make(record))
            lines.append(f"Wrote {path}")
    return lines


def _keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {
        name: value for name in (*_COLUMNS, *_RECORDS, *_OTHERS) if (value := getattr(arguments, name)) is not None
    }
    if "crashes" not in given and (
        stray := [name for name in (*_RECORDS, "crash_layer", "within", "crs") if name in given]
    ):
        raise DataError(f"{_flag(stray[0])} describes crash records, so it needs --crashes.")
    for name in ("site", "route"):
        if len(given.get(name, ())) == 1:
            given[name] = given[name][0]
    if re.fullmatch(r"\d+(\.\d+)?", given.get("duration", "")):
        given["duration"] = float(given["duration"])
    return given


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Find a bad path before the slow work, and never write over an input or one output over another."""
    taken = [path.expanduser().resolve() for path in (arguments.file, arguments.crashes) if path]
    for path in filter(None, (arguments.output, arguments.workbook, arguments.study)):
        place = path.expanduser().resolve()
        if place in taken:
            raise DataError(f"{str(path)!r} is given twice, and would be written over. Choose another name.")
        if not place.parent.is_dir():
            raise DataError(f"Cannot write {path.name}: the folder {str(place.parent)!r} does not exist.")
        taken.append(place)


def _flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def _as_options(message: str) -> str:
    """Name the command's options where a message names Python's keywords."""
    keywords = "|".join([*_COLUMNS, *_RECORDS, *_OTHERS])
    return re.sub(
        rf"(?<![\w'-])({keywords})=(?=([\w'\[])?)", lambda found: _flag(found[1]) + (" " if found[2] else ""), message
    )
