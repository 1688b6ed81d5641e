"""`Study`: the only copy of a piece of work."""

import dataclasses
import os
import threading
from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import DataError, FitWarning, warn
from .._words import count, nearest
from ..checks._assess import Assessment
from ..comparison._compare import Comparison
from ..comparison._splits import Split
from ..files._write import write_atomically
from ..models._fit import Fit
from ..models._model import Model
from ..results._observations import check_fit
from ..tables._columns import snapshot
from ._catalogue import kinds_of
from ._code import notebook_bytes, script
from ._dataset import Dataset
from ._record import Record
from ._refresh import refit
from ._source import Given, Source
from .analyses._analysis import Analysis
from .analyses._assessment import Verdict
from .analyses._ranking import Ranking
from .fits._recipe import Recipe
from .fits._results import Compared, Kept
from .saving._study_file import read_record, record_bytes
from .steps._filter import Filter
from .steps._step import Step


class Study:
    """A piece of work: its table, the steps taken, the columns' roles, the fits and the results.

    The workbench, the report, the notebook and the saved ``.cwb`` file are all views of a study. Each result knows
    what it came from, so `out_of_date` names those that a later change has overtaken, and reports leave them out.

    Parameters
    ----------
    data : DataFrame or path, optional
        A table of sites, or a file to read.
    **roles
        Columns to use as ``target``, ``length``, ``traffic``, ``site``, ``year``, ``duration`` and so on. The others
        are guessed; None says that there is no such column.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> study = cw.Study(cw.datasets.load_highways(), target="crashes")
    >>> fit = study.add(cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length", cluster="site"))
    >>> study.filter("year", low=2010)
    >>> list(study.out_of_date)
    ['Negative binomial']
    >>> study.refresh()
    >>> study.out_of_date
    {}
    """

    def __init__(self, data: Given | None = None, **roles: Any) -> None:
        self._record = Record()
        self._lock = threading.RLock()
        self._listeners: list[Callable[[], None]] = []
        if data is not None:
            self.open(data, **roles)
        elif roles:
            raise DataError("Roles name the columns of a table, so give the table too.")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Study":
        """Open a study, or a workbench, that was saved."""
        study = cls()
        study._record = read_record(Path(path).expanduser())
        return study

    @property
    def data(self) -> pd.DataFrame | None:
        """The table after every step. Changing it does not change the study."""
        return None if self._record.data is None else snapshot(self._record.data)

    @property
    def steps(self) -> list[Step]:
        """What was done to the source, in order. Each has a `description`."""
        return list(self._record.dataset.steps) if self._record.dataset else []

    @property
    def roles(self) -> dict[str, Any]:
        """What the columns are, by role."""
        return self._record.roles

    @property
    def fits(self) -> dict[str, Fit]:
        """Every fit, by name."""
        return {name: kept.fit for name, kept in self._record.fits.items()}

    @property
    def fit(self) -> Fit | None:
        """The fit in use, or None."""
        return self._record.kept.fit if self._record.kept else None

    @property
    def assessment(self) -> Assessment | None:
        """Whether the fit in use can be trusted on the rows in use: see `assess`."""
        return self._result(Verdict)

    @property
    def comparison(self) -> Comparison | None:
        """The latest comparison, unless it is out of date."""
        compared = self._record.up_to_date().compared
        return compared.result if compared else None

    @property
    def ranking(self) -> pd.DataFrame | None:
        """The sites, best candidate first: see `rank_sites` or, where no fit is in use, `screen`."""
        return self._result(Ranking)

    @property
    def windows(self) -> Any:
        """The result of `sliding_window`, if the study has crash records on roads."""
        return self.result("windows")

    @property
    def forecast(self) -> pd.DataFrame | None:
        """Each site's `forecast` for the next year, if the study has crashes by year."""
        return self.result("forecast")

    @property
    def out_of_date(self) -> dict[str, str]:
        """The fits, and the comparison, that no longer belong to the rows in use, each with the reason."""
        return self._record.out_of_date

    @property
    def notes(self) -> list[str]:
        """Each guess and decision, in plain words."""
        return self._record.notes

    @property
    def code(self) -> str:
        """Python that gives the same numbers."""
        return script(self._record)

    def open(self, data: Given, **roles: Any) -> None:
        """Take up another table. The fits stay in the list, and those of the earlier table are out of date."""
        self._use(Dataset.of(Source.of(data), roles=roles))

    def set_roles(self, **roles: Any) -> None:
        """Say what some columns are."""
        self._use(self._dataset().with_roles(roles))

    def filter(
        self, column: str, low: float | None = None, high: float | None = None, *, levels: Sequence[str] | None = None
    ) -> None:
        """Add a step that keeps the rows whose `column` lies from `low` to `high`, or is one of `levels`."""
        self._use(self._dataset().with_steps([*self.steps, Filter(column, low, high, levels)]))

    def undo(self) -> None:
        """Take back the last step."""
        if not self.steps:
            raise DataError("There is no step to undo.")
        self._use(self._dataset().with_steps(self.steps[:-1]))

    def add(self, fit: Fit | Model, name: str | None = None) -> Fit:
        """Put a fit in the list and use it. A model is first fitted to the rows in use."""
        if isinstance(fit, Model):
            kept = Kept.made(Recipe(fit), self._dataset())
        else:
            kept = Kept.given(check_fit(fit), self._record.dataset)
        self._change(lambda record: record.with_fit(kept, name))
        return kept.fit

    def use(self, name: str | None) -> None:
        """Choose the fit in use."""
        self._change(lambda record: record.using(name))

    def rename(self, name: str, to: str) -> None:
        """Give a fit another name."""
        self._change(lambda record: record.renaming(name, to))

    def remove(self, name: str) -> None:
        """Take a fit off the list."""
        self._change(lambda record: record.without(name))

    def compare(self, split: Split | None = None, *, score: str = "rmse") -> Comparison:
        """Compare the fits that predict the same thing as the one in use, on held-out rows with sites kept whole."""
        compared = Compared.made(self._record.rivals, self._dataset(), split, score=score)
        self._change(lambda record: record.replace(compared=compared))
        return compared.result

    def result(self, name: str) -> Any:
        """Give an analysis's result, or None if the study lacks what it needs.

        The names are "ranking", "assessment", "windows", "forecast", "factors", "plans", "programme" and "evaluation".
        """
        return self._result(_analysis_called(name))

    def configure(self, name: str, **settings: Any) -> None:
        """Change some of an analysis's settings, as its tab would. They are saved, and appear in the report and code.

        For example, ``study.configure("programme", treatments=[...], crash_cost=60_000, budget=1e6)``.
        """
        kind = _analysis_called(name)
        known = [field.name for field in dataclasses.fields(kind)]
        for setting in settings.keys() - set(known):
            raise TypeError(f"The {name} has no setting {setting!r}. {nearest(setting, known)}")
        changed = dataclasses.replace(self._record.settings(kind), **settings)
        self._change(lambda record: record.with_settings(changed))

    def refresh(self) -> None:
        """Make again, on the rows in use, all that is out of date and that the table has the columns for."""
        change, failures = refit(self._record)
        self._change(change)
        for message in failures:
            warn(message, FitWarning)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole study, tables included, to a file: conventionally ``.cwb``."""
        write_atomically(path, record_bytes(self._record))

    def to_notebook(self, path: str | os.PathLike[str]) -> None:
        """Write the study as a notebook that gives the same numbers."""
        write_atomically(path, notebook_bytes(self._record))

    def report(self, path: str | os.PathLike[str], *, title: str | None = None, author: str | None = None) -> None:
        """Write the study as one HTML file that opens offline. Whatever is out of date is left out."""
        from ..export._downloads import study_report

        record = self._record
        write_atomically(
            path, study_report(record.replace(title=title or record.title, author=author or record.author))
        )

    def _dataset(self) -> Dataset:
        if self._record.dataset is None:
            raise DataError("The study has no table yet. Open one first.")
        return self._record.dataset

    def _result(self, kind: Any) -> Any:
        return self._record.result(kind) if self._record.dataset else None

    def _use(self, dataset: Dataset) -> None:
        if dataset is not self._record.dataset:
            self._change(lambda record: record.with_dataset(dataset))

    def _change(self, change: Callable[[Record], Record], *, quietly: bool = False) -> None:
        """Replace the record, and tell the views unless only their own settings have changed."""
        with self._lock:
            self._record = change(self._record)
        for listener in [] if quietly else list(self._listeners):
            listener()

    def _summary(self) -> list[str]:
        record = self._record
        if record.dataset is None:
            return ["A study with no table yet."]
        stale = [f"Out of date: {name} {reason}." for name, reason in record.out_of_date.items()]
        fits = f"{count(len(record.fits), 'fit')}; in use: {record.current or 'none'}"
        return [
            f"A study of {record.dataset.source.name}: {count(len(record.dataset.data), 'row')}, {fits}.",
            *record.notes,
            *stale,
        ]

    def __repr__(self) -> str:
        return "\n- ".join(self._summary())

    def _repr_html_(self) -> str:
        heading, *lines = map(escape, self._summary())
        items = "".join(f"<li>{line}</li>" for line in lines)
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{heading}</p><ul>{items}</ul></div>'


def _analysis_called(name: str) -> Any:
    kinds = kinds_of(Analysis)
    if name not in kinds:
        raise DataError(f"There is no analysis called {name!r}. {nearest(name, kinds)}")
    return kinds[name]
