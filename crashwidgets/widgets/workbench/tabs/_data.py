"""The workbench's Data tab: open a table, say what its columns are, see its problems and filter its rows."""

import itertools
import re
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import pandas as pd
import traitlets

from ...._errors import DataError
from ...._words import count
from ....charts._distribution import distribution_chart
from ....charts._regression import correlation_chart
from ....checks._correlations import correlations
from ....checks._describe import describe
from ....checks._distribution import distribution
from ....inventory._problems import find_problems
from ....inventory._roles import FIRST_ROLES, number_columns
from ....study._code import dataset_code
from ....study._dataset import Dataset
from ....study._source import SAMPLES, Source
from ....study._study_file import SUFFIX, read_record
from ....study.steps._filter import Filter
from ....tables._columns import as_names, get_column
from ....tables._variables import Variable
from ...base import _wire
from ...base._jobs import Job
from ...base._widget import control, output, reacts
from .._upload import LIMIT_MB, Upload
from ._tab import Bench, Tab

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


class FilterRule(TypedDict):
    column: str
    low: NotRequired[float | None]
    high: NotRequired[float | None]
    levels: NotRequired[list[str]]


class Sources(TypedDict):
    samples: list[tuple[str, str]]
    files: list[str]
    limit: int


class Reading(TypedDict):
    options: dict[str, str]
    sheets: list[str]


class DataContent(TypedDict):
    sources: Sources
    reading: Reading | None
    warnings: list[str]
    columns: list[str] | None
    numbers: list[str]
    ranged: list[str]
    levels: dict[str, list[str]]


class DataSummary(TypedDict):
    kept: str
    problems: _wire.TableData
    variables: _wire.TableData
    head: _wire.TableData
    correlations: _wire.Spec | None
    pairs: _wire.TableData | None
    code: str


class DataPanel(Tab):
    """Shows the study's table, and changes its source, roles and filters."""

    name = "Data"

    _roles: dict[str, str | list[str] | None] = control({})
    _filters: list[FilterRule] = control([])
    _column = traitlets.Unicode().tag(sync=True)
    _content: DataContent | None = output()
    _live: DataSummary | None = output()
    _distribution: _wire.Spec | None = output()

    _component = "DataPanel"

    def __init__(self, bench: Bench) -> None:
        self._upload: Upload | None = None
        # The file last tried and the options tried on it, kept so that one that failed can be read another way.
        self._attempt: tuple[Path, dict[str, Any]] | None = None
        self._shown: Dataset | None = None
        super().__init__(bench)
        self._start()

    def follow(self) -> None:
        if self.record.dataset is not self._shown:
            with self._quietly():
                super().follow()

    @reacts("_roles")
    def _on_roles(self) -> None:
        self.study.set_roles(**self._roles)

    @reacts("_filters")
    def _on_filters(self) -> None:
        dataset = self.study._dataset()
        others = [step for step in dataset.steps if not isinstance(step, Filter)]
        steps = (*others, *self._active_filters())
        if steps != dataset.steps:
            self.study._use(dataset.with_steps(steps))

    @reacts("_column")
    def _on_column(self) -> None:
        if self._shown:
            self._distribution = _histogram(self._shown.data, self._column)

    def _active_filters(self) -> list[Filter]:
        return [Filter(**rule) for rule in self._filters if Filter(**rule) != Filter(rule["column"])]

    def _rebuild(self) -> None:
        earlier, dataset = self._shown, self.record.dataset
        self._shown = dataset
        if dataset:
            filters = [step for step in dataset.steps if isinstance(step, Filter)]
            is_new = earlier is None or earlier.source is not dataset.source
            if is_new or filters != self._active_filters():
                self._filters = [_rule(step) for step in filters]
            if is_new:
                source, self._live, self._distribution = dataset.source, None, None
                self._attempt = (Path(source.path), dict(source.options)) if source.path else None
            if is_new or self._column not in dataset.columns:
                self._column = dataset.roles["target"] or next(iter(dataset.columns), "")
            self._roles = dict(dataset.roles)
            self._summarise(dataset)
        self._show_choices()

    def _show_choices(self) -> None:
        dataset = self._shown
        table = dataset.source.table if dataset else pd.DataFrame()
        ranged = [str(name) for name, dtype in table.dtypes.items() if dtype.kind in "iuf"]
        samples = [(name, f"{title} (simulated)") for name, title in SAMPLES.items()]
        self._content = {
            "sources": {"samples": samples, "files": _nearby_files(), "limit": LIMIT_MB},
            "reading": self._reading(),
            "warnings": dataset.warnings if dataset else [],
            "columns": dataset.columns if dataset else None,
            "numbers": number_columns(dataset.data) if dataset else [],
            "ranged": ranged,
            "levels": _filter_levels(table, ranged),
        }

    def _reading(self) -> Reading | None:
        if not self._attempt:
            return None
        path, options = self._attempt
        source = self._shown.source if self._shown else None
        decided = source.table.attrs.get("read", {}) if source and source.path == str(path) else {}
        shown = {name: _option_text(options.get(name, decided.get(name))) for name in _READ_OPTIONS}
        return {"options": shown, "sheets": decided.get("sheets") or []}

    def _summarise(self, dataset: Dataset) -> None:
        column = self._column

        def done(found: tuple[tuple[DataSummary, list[str]], _wire.Spec | None], _: list[str]) -> None:
            (self._live, pressing), self._distribution = found
            self.bench.tell_problems(pressing)

        def work() -> tuple[tuple[DataSummary, list[str]], _wire.Spec | None]:
            return _summary(dataset), _histogram(dataset.data, column) if column else None

        self._worker.start(Job("Looking at the table", work, done))

    def _do_open_sample(self, name: str) -> None:
        self.study._use(Dataset.of(Source.from_sample(name)))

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
            self.bench.restore(read_record(path))
            return
        self._attempt = (path, options) if path.is_file() else self._attempt
        self._show_choices()

        def read() -> Dataset:
            return Dataset.of(Source.from_file(path, options))

        self._worker.start(Job(f"Reading {path.name}", read, lambda dataset, _: self.study._use(dataset), keep=True))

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


def _rule(step: Filter) -> FilterRule:
    if step.levels is None:
        return {"column": step.column, "low": step.low, "high": step.high}
    return {"column": step.column, "levels": list(step.levels)}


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


def _summary(dataset: Dataset) -> tuple[DataSummary, list[str]]:
    """Describe the rows in use, and list the problems in the columns that matter most."""
    data, roles = dataset.data, {role: dataset.roles[role] for role in FIRST_ROLES}
    variables, problems = describe(data), find_problems(data, **roles)
    numbers = [
        name
        for name in variables.index[(variables["kind"] == "number") & ~data.columns.duplicated(keep=False)]
        if name not in as_names(roles["site"])
    ]
    related = correlations(data, columns=numbers[:_MOST_CORRELATED]) if len(numbers) > 1 and len(data) > 2 else None
    shown = variables.drop(columns=["count", "median", "commonest"]).dropna(axis=1, how="all")
    important = problems["column"].isin([name for names in roles.values() for name in as_names(names)])
    pressing = [
        f"{found['column']}, {count(found['rows'], 'row')}: {found['problem']}"
        for found in problems[important].to_dict("records")
        if not found["problem"].startswith("Constant")
    ]
    summary: DataSummary = {
        "kept": f"{len(data):,} of {count(len(dataset.source.table), 'row')} kept" if dataset.steps else "",
        "problems": _wire.any_table(problems),
        "variables": _wire.table(shown.loc[:, (shown != "").any()], "column", most=500),
        "head": _wire.table(data, "row", most=20, digits=7, characters=60),
        "correlations": _wire.spec(correlation_chart(related)) if related else None,
        "pairs": _wire.estimates(related.pairs) if related and len(related.pairs) else None,
        "code": f"{dataset_code(dataset)}\ncw.describe(data)\ncw.find_problems(data)\ncw.correlations(data)",
    }
    return summary, pressing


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
