"""The workbench's Data tab: open a table, say what its columns are, prepare it in steps and see its problems."""

import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypedDict

import traitlets

from ...._errors import DataError
from ....export._csv import csv_bytes
from ....study._dataset import Dataset
from ....study._plain_words import plain_words
from ....study._source import SAMPLES, Source
from ....study.preparing._editing import table_before, with_step, without_step
from ....study.preparing._settling import with_records
from ....study.saving._study_file import SUFFIX, read_record
from ...base import _wire
from ...base._jobs import Job, Progress, Worker
from ...base._widget import Deferred, control, output, reacts
from .._upload import LIMIT_MB, Upload
from ..data_tab import _steps
from ..data_tab._reading import Attempt, Reading, reading
from ..data_tab._records import Counting, RecordsQuestion
from ..data_tab._survey import ColumnSurvey, DataSummary, histogram, summarise, survey_columns
from ._tab import Bench, Tab

_TABLE_FILE = re.compile(
    r"\.(csv|tsv|xlsx?|ods|arff|sav|dta|sas7bdat|xpt|rda|rds|parquet|dbf|cwb|gpkg|geojson|shp|zip)", re.IGNORECASE
)
_NETWORK, _RECORDS = "load_network", "load_crash_records"


class Sources(TypedDict):
    samples: list[tuple[str, str]]
    files: list[str]
    limit: int


class DataContent(TypedDict):
    sources: Sources
    reading: Reading | None
    # The steps that another reading of the file took out.
    warnings: list[str]
    columns: list[str] | None
    numbers: list[str]
    steps: list[_steps.StepEntry]
    question: RecordsQuestion | None
    # Rises whenever the table changes, so that the view can close a form that has done its work.
    revision: int


class DataPanel(Tab):
    """Shows the study's table, and changes its source, steps and roles."""

    name = "Data"
    reads_files = True

    _roles: dict[str, str | list[str] | None] = control({})
    _column = traitlets.Unicode().tag(sync=True)
    # Whether the columns' summaries are in view. A large table is slow to summarise, so that waits until they are.
    _exploring = traitlets.Bool(False).tag(sync=True)
    _content: DataContent | None = output()
    _live: DataSummary | None = output()
    _survey: ColumnSurvey | None = output()
    _distribution: _wire.Spec | None = output()
    _looking: Progress = output({})

    _component = "DataPanel"

    def __init__(self, bench: Bench) -> None:
        self._upload: Upload | None = None
        self._attempt: Attempt | None = None
        self._counting: Counting | None = None
        self._shown: Dataset | None = None
        self._dropped: list[str] = []
        self._revision = 0
        # Looking at the table has a worker of its own, so that a step never waits for it.
        self._looker = Worker(lambda job: setattr(self, "_looking", job), self._fail)
        super().__init__(bench)
        self._start()

    def follow(self) -> None:
        if self.record.dataset is not self._shown:
            with self._quietly():
                super().follow()

    def wait(self, timeout: float | None = None) -> bool:
        return self._worker.wait(timeout) and self._looker.wait(timeout)

    def close(self) -> None:
        if hasattr(self, "_looker"):
            self._looker.cancel()
        super().close()

    @reacts("_roles")
    def _on_roles(self) -> None:
        self.study.set_roles(**self._roles)

    @reacts("_column", "_exploring")
    def _on_exploring(self) -> None:
        self._distribution = None
        self._look()

    def _rebuild(self) -> None:
        earlier, dataset = self._shown, self.record.dataset
        self._shown = dataset
        if dataset:
            source = dataset.source
            if earlier is None or earlier.source is not source:
                self._attempt = Attempt(Path(source.path), source.options) if source.path else None
                self._column = ""
            if earlier is None or earlier.table is not dataset.table or earlier.steps != dataset.steps:
                self._revision += 1
                self._counting, self._dropped, self._survey, self._distribution = None, [], None, None
            if self._column not in dataset.columns:
                self._column = dataset.roles["target"] or next(iter(dataset.columns), "")
            self._roles, self._live = dict(dataset.roles), None
            self._look()
        self._show_content()

    def _show_content(self) -> None:
        dataset = self._shown
        samples = [(name, f"{title} (simulated)") for name, title in SAMPLES.items() if name != _RECORDS]
        kinds = dataset.data.dtypes.items() if dataset else ()
        self._content = {
            "sources": {"samples": samples, "files": _nearby_files(), "limit": LIMIT_MB},
            "reading": reading(self._attempt, dataset.source if dataset else None) if self._attempt else None,
            "warnings": self._dropped,
            "columns": dataset.columns if dataset else None,
            "numbers": [str(name) for name, dtype in kinds if dtype.kind in "biuf"],
            "steps": _steps.step_entries(dataset) if dataset else [],
            "question": self._counting.asked() if self._counting else None,
            "revision": self._revision,
        }

    def _look(self) -> None:
        """Work out, in the background and one after another, the summaries that are in view and still lacking."""
        if (dataset := self._shown) is None:
            return
        column = self._column
        wanted: dict[str, Callable[[], Any]] = {"_live": lambda: summarise(dataset)}
        if self._exploring and column:
            wanted |= {
                "_distribution": lambda: histogram(dataset.data, column),
                "_survey": lambda: survey_columns(dataset),
            }
        if (trait := next((name for name in wanted if getattr(self, name) is None), None)) is None:
            self._looker.cancel()
            return

        def done(found: Any, _: list[str]) -> None:
            setattr(self, trait, found)
            if trait == "_live":
                self.bench.tell_problems(found["pressing"])
            self._look()

        self._looker.start(Job("Looking at the table", wanted[trait], done))

    def _do_open_sample(self, name: str) -> None:
        def load() -> Dataset:
            dataset = Dataset.of(Source.from_sample(name))
            return with_records(dataset, Source.from_sample(_RECORDS), {}) if name == _NETWORK else dataset

        self._worker.start(Job("Making the sample", load, lambda dataset, _: self.study._use(dataset), keep=True))

    def _do_open_file(self, path: str) -> None:
        self._open(_typed_path(path))

    def _do_begin_with(self, path: str) -> None:
        """Read the file that the workbench was opened on, which is no change to be saved."""
        attempt = Attempt(Path(path), {})
        self._remember_attempt(attempt)

        def done(outcome: tuple[Dataset, list[str]], _: list[str]) -> None:
            # Work that was restored meanwhile has its own table, with its steps.
            if self.record.dataset is None and not self.record.fits:
                self.study._use(outcome[0])
                self.bench.saved(self.record)

        self._worker.start(Job(f"Reading {attempt.path.name}", lambda: attempt.read(None), done, keep=True))

    def _open(self, path: Path) -> None:
        if path.suffix.lower() != SUFFIX:
            self._read(Attempt(path, {}), None)
            return
        job = Job(
            f"Reading {path.name}", lambda: read_record(path), lambda saved, _: self.bench.restore(saved), keep=True
        )
        self._worker.start(job)

    def _do_reread(self, name: str, value: str) -> None:
        if self._attempt:
            self._read(self._attempt.setting(name, value), self._shown)

    def _do_read_columns_as(self, name: str, columns: list[str]) -> None:
        if self._attempt and self._shown:
            self._read(self._attempt.ticking(name, columns, self._shown.source), self._shown, remember=False)

    def _do_keep_row(self, row: int, keep: bool) -> None:
        if self._attempt:
            self._read(self._attempt.keeping(row, keep), self._shown, remember=False)

    def _read(self, attempt: Attempt, earlier: Dataset | None, *, remember: bool = True) -> None:
        """Read a file, with the steps and roles of an `earlier` reading. `remember` keeps the options if it fails."""
        if remember:
            self._remember_attempt(attempt)

        def done(outcome: tuple[Dataset, list[str]], _: list[str]) -> None:
            self.study._use(outcome[0])
            self._dropped = [plain_words(message) for message in outcome[1]]
            self._show_content()

        self._worker.start(Job(f"Reading {attempt.path.name}", lambda: attempt.read(earlier), done, keep=True))

    def _remember_attempt(self, attempt: Attempt) -> None:
        if attempt.path.is_file():
            self._attempt = attempt
            self._show_content()

    def _do_step_choices(self, at: int) -> _steps.StepChoices:
        return _steps.step_choices(table_before(self.study._dataset(), at))

    def _do_column_values(self, at: int, column: str) -> Deferred[_steps.ColumnValues]:
        table = table_before(self.study._dataset(), at)
        return Deferred("Listing the values", lambda: (_steps.column_values(table, column), []))

    def _do_add_step(self, form: _steps.StepForm, at: int, replacing: bool = False) -> None:
        def work(dataset: Dataset) -> Dataset:
            return with_step(dataset, _steps.make_step(form, dataset, at), at, replacing=replacing)

        self._prepare("Taking the step", work)

    def _do_undo_step(self, at: int) -> None:
        self._prepare("Undoing the step", lambda dataset: without_step(dataset, at))

    def _do_count_records(self, path: str, within: float | None = None) -> None:
        self._count(Counting(_typed_path(path), {"within": within}))

    def _do_answer(self, answer: str) -> None:
        if self._counting and answer.strip():
            self._count(self._counting.answered(answer))

    def _do_dismiss(self) -> None:
        self._counting = None
        self._show_content()

    def _count(self, counting: Counting) -> None:
        self._prepare("Counting the crash records", counting.run)

    def _do_download_unplaced(self) -> Deferred[str]:
        dataset = self.study._dataset()
        return Deferred.download("records-not-counted.csv", lambda: csv_bytes(dataset.counted.unmatched))

    def _prepare(self, label: str, work: Callable[[Dataset], Dataset | Counting]) -> None:
        dataset = self.study._dataset()

        def done(outcome: Dataset | Counting, _: list[str]) -> None:
            if self.record.dataset is not dataset:
                raise DataError("The table was changed meanwhile, so the step was not taken. Try again.")
            if isinstance(outcome, Dataset):
                self.study._use(outcome)
            else:
                self._counting = outcome
                self._show_content()

        self._worker.start(Job(label, lambda: work(dataset), done, keep=True))

    def _do_begin_upload(self, name: str, size: int) -> None:
        self._do_abandon_upload()
        self._upload = Upload(name, size)

    def _do_upload_chunk(self, chunk: memoryview, offset: int) -> None:
        self._current_upload().add(offset, memoryview(chunk))

    def _do_finish_upload(self) -> None:
        self._open(Path(self._do_keep_upload()))

    def _do_keep_upload(self) -> str:
        upload, self._upload = self._current_upload(), None
        return str(upload.finish().resolve())

    def _do_abandon_upload(self) -> None:
        if self._upload:
            self._upload.abandon()
        self._upload = None

    def _current_upload(self) -> Upload:
        if not self._upload:
            raise DataError("The upload was interrupted. Choose the file again.")
        return self._upload


def _typed_path(path: str) -> Path:
    if not path.strip():
        raise DataError("Type the path of a file first.")
    return Path(path.strip().strip("\"'")).expanduser().resolve()


def _nearby_files() -> list[str]:
    """List the tables in the notebook's folder and in those just under it."""
    found = itertools.islice(itertools.chain(Path().glob("[!.]*"), Path().glob("[!.]*/[!.]*")), 5000)
    return sorted(path.as_posix() for path in found if _TABLE_FILE.fullmatch(path.suffix))[:200]
