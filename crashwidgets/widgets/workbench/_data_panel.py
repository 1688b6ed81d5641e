"""The workbench's Data tab: open a table, say what its columns are, see its problems and filter its rows."""

import dataclasses
import itertools
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import traitlets

from ..._errors import DataError
from ..._words import count
from ...charts._distribution import distribution_chart
from ...charts._regression import correlation_chart
from ...checks._correlations import correlations
from ...checks._describe import describe
from ...checks._distribution import distribution
from ...inventory._filters import Filter
from ...inventory._problems import find_problems
from ...inventory._roles import guess_roles, number_columns
from ...study._record import SAMPLES, Selection, Source
from ...study._study_file import SUFFIX
from ...tables._columns import as_names, get_column
from ...tables._variables import Variable
from ..base import _wire
from ..base._jobs import Job
from ..base._widget import Widget, output, reacts
from ._upload import LIMIT_MB, Upload

_TABLE_FILE = re.compile(r"\.(csv|tsv|xlsx?|ods|arff|sav|dta|sas7bdat|xpt|rda|rds|parquet|dbf|cwb)", re.IGNORECASE)
_READ_OPTIONS = (
    "sheet",
    "header",
    "footer",
    "encoding",
    "separator",
    "decimal",
    "percent",
    "day_first",
    "text",
    "numbers",
)
_MOST_FILTER_LEVELS = 100
_MOST_CORRELATED = 25


class DataPanel(Widget):
    """Holds the table, and tells the workbench whenever `selection` or `_roles` changes."""

    selection = traitlets.Instance(Selection, allow_none=True)

    _roles = traitlets.Dict().tag(sync=True)
    _filters = traitlets.List(traitlets.Dict()).tag(sync=True)
    _column = traitlets.Unicode().tag(sync=True)
    _live = output()
    _distribution = output()

    _component = "DataPanel"

    def __init__(self, changed: Callable[[], None], open_workbench: Callable[[Path], None]) -> None:
        self._changed, self._open_workbench = changed, open_workbench
        self._upload: Upload | None = None
        # The file last tried and the options tried on it, kept so that one that failed can be read another way.
        self._attempt: tuple[Path, dict[str, Any]] | None = None
        self._warnings: list[str] = []
        super().__init__()
        self._start()

    def use(
        self, selection: Selection, roles: Mapping[str, Any] | None = None, warnings: list[str] | None = None
    ) -> None:
        """Take up a table, with the `roles` that are known and a guess at the others."""
        table = selection.source.table
        with self._quietly():
            self._roles = {**guess_roles(table), **(roles or {})}
            self._filters = [
                {k: v for k, v in dataclasses.asdict(f).items() if v is not None} for f in selection.filters
            ]
            self._column = self._roles["target"] or next(map(str, table.columns), "")
            self.selection, self._warnings, self._live, self._distribution = selection, warnings or [], None, None
        source = selection.source
        self._attempt = (Path(source.path), dict(source.options)) if source.path else None
        self._rebuild()
        self._changed()

    @reacts("_roles")
    def _on_roles(self) -> None:
        self._summarise()
        self._changed()

    @reacts("_filters")
    def _on_filters(self) -> None:
        filters = tuple(rule for rule in (Filter(**given) for given in self._filters) if rule.active)
        if self.selection and filters != self.selection.filters:
            selection = Selection(self.selection.source, filters)
            if len(selection.data):
                self.selection = selection
                self._summarise()
                self._changed()

    @reacts("_column")
    def _on_column(self) -> None:
        if self.selection:
            self._distribution = _histogram(self.selection.data, self._column)

    def _rebuild(self) -> None:
        self._show_choices()
        self._summarise()

    def _show_choices(self) -> None:
        samples = [(name, f"{title} (simulated)") for name, title in SAMPLES.items()]
        content: dict[str, Any] = {"sources": {"samples": samples, "files": _nearby_files(), "limit": LIMIT_MB}}
        content.update(reading=self._reading(), warnings=self._warnings)
        if self.selection:
            table = self.selection.source.table
            columns, numbers = list(dict.fromkeys(map(str, table.columns))), number_columns(table)
            ranged = [str(name) for name, dtype in table.dtypes.items() if dtype.kind in "iuf"]
            content.update(columns=columns, numbers=numbers, ranged=ranged, levels=_filter_levels(table, ranged))
        self._content = content

    def _reading(self) -> dict[str, Any] | None:
        if not self._attempt:
            return None
        path, options = self._attempt
        source = self.selection.source if self.selection else None
        decided = source.table.attrs.get("read", {}) if source and source.path == str(path) else {}
        shown = {name: _option_text(options.get(name, decided.get(name))) for name in _READ_OPTIONS}
        return {"options": shown, "sheets": decided.get("sheets") or []}

    def _summarise(self) -> None:
        if not (selection := self.selection):
            return
        roles, column = dict(self._roles), self._column

        def done(summary: dict[str, Any], _: list[str]) -> None:
            self._distribution, self._live = summary.pop("distribution"), summary

        self._worker.start(Job("Looking at the table", lambda: _summary(selection, roles, column), done))

    def _do_open_sample(self, name: str) -> None:
        self.use(Selection(Source.from_sample(name)))

    def _do_open_file(self, path: str) -> None:
        if not path.strip():
            raise DataError("Type the path of a file first.")
        self._read(Path(path.strip().strip("\"'")).expanduser().resolve(), {})

    def _do_reread(self, name: str, value: str) -> None:
        if self._attempt and name in _READ_OPTIONS:
            path, options = self._attempt
            others = {key: item for key, item in options.items() if key != name}
            self._read(path, {**others, name: _option_value(name, value)} if value else others)

    def _read(self, path: Path, options: dict[str, Any]) -> None:
        if path.suffix.lower() == SUFFIX:
            self._open_workbench(path)
            return
        self._attempt = (path, options) if path.is_file() else self._attempt
        self._show_choices()

        def done(source: Source, warnings: list[str]) -> None:
            self.use(Selection(source), warnings=warnings)

        self._worker.start(Job(f"Reading {path.name}", lambda: Source.from_file(path, options), done, keep=True))

    def _do_begin_upload(self, name: str, size: int) -> None:
        self._do_abandon_upload()
        self._upload = Upload(name, size)

    def _do_upload_chunk(self, chunk: memoryview, offset: int) -> None:
        self._current_upload().add(offset, chunk)

    def _do_finish_upload(self) -> None:
        upload, self._upload = self._current_upload(), None
        self._read(upload.finish(), {})

    def _do_abandon_upload(self) -> None:
        if self._upload:
            self._upload.abandon()
        self._upload = None

    def _current_upload(self) -> Upload:
        if not self._upload:
            raise DataError("The upload was interrupted. Choose the file again.")
        return self._upload


def _option_text(value: Any) -> str:
    return (
        ", ".join(value) if isinstance(value, list) else "tab" if value == "\t" else "" if value is None else str(value)
    )


def _option_value(name: str, text: str) -> Any:
    """Read what was typed for an argument of `read_table`, which then judges it."""
    if name in ("text", "numbers"):
        return [column.strip() for column in text.split(",")]
    if name in ("header", "footer") and text.strip().isdecimal():
        return int(text)
    return text if name == "sheet" else {"tab": "\t", "true": True, "false": False}.get(text.strip().lower(), text)


def _summary(selection: Selection, roles: dict[str, Any], column: str) -> dict[str, Any]:
    data = selection.data
    variables, problems = describe(data), find_problems(data, **roles)
    numbers = [
        name
        for name in variables.index[(variables["kind"] == "number") & ~data.columns.duplicated(keep=False)]
        if name not in as_names(roles["site"])
    ]
    related = correlations(data, columns=numbers[:_MOST_CORRELATED]) if len(numbers) > 1 and len(data) > 2 else None
    shown = variables.drop(columns=["count", "median", "commonest"]).dropna(axis=1, how="all")
    return {
        "kept": f"{len(data):,} of {count(len(selection.source.table), 'row')} kept" if selection.filters else "",
        "problems": _wire.any_table(problems),
        "pressing": [
            f"{found['column']}, {count(found['rows'], 'row')}: {found['problem']}"
            for found in problems[
                problems["column"].isin([name for names in roles.values() for name in as_names(names)])
            ].to_dict("records")
            if not found["problem"].startswith("Constant")
        ],
        "variables": _wire.table(shown.loc[:, (shown != "").any()], "column", most=500),
        "head": _wire.table(data, "row", most=20, digits=7, characters=60),
        "distribution": _histogram(data, column) if column else None,
        "correlations": related and _wire.spec(correlation_chart(related)),
        "pairs": _wire.estimates(related.pairs) if related and len(related.pairs) else None,
        "code": f"table = {selection.source.code or '...'}\ndata = {selection.code('table')}\n"
        "cw.describe(data)\ncw.find_problems(data)\ncw.correlations(data)",
    }


def _histogram(data: pd.DataFrame, column: str) -> dict[str, Any]:
    bins, note = distribution(data, column)
    title = Variable(column, unit=data.attrs.get("units", {}).get(column, "")).title
    return _wire.spec(distribution_chart(bins, title, note))


def _filter_levels(table: pd.DataFrame, numbers: list[str]) -> dict[str, list[str]]:
    """List the values of each text column that has few enough to be ticked."""
    others = [name for name in map(str, table.columns[~table.columns.duplicated(keep=False)]) if name not in numbers]
    few = (name for name in others if get_column(table.iloc[:2000], name).astype(str).nunique() <= _MOST_FILTER_LEVELS)
    levels = {
        name: sorted(get_column(table, name).astype(str).dropna().unique()) for name in itertools.islice(few, 100)
    }
    return {
        name: values
        for name, values in levels.items()
        if len(values) <= _MOST_FILTER_LEVELS and max(map(len, values), default=0) < 150
    }


def _nearby_files() -> list[str]:
    """List the tables in the notebook's folder and in those just under it."""
    found = itertools.islice(itertools.chain(Path().glob("[!.]*"), Path().glob("[!.]*/[!.]*")), 5000)
    return sorted(path.as_posix() for path in found if _TABLE_FILE.fullmatch(path.suffix))[:200]
