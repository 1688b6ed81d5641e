"""The whole job in tabs, each a view of one study."""

import os
from pathlib import Path
from typing import Any, TypeGuard

import pandas as pd
import traitlets

from ..._errors import DataError, collect_warnings
from ..._words import nearest
from ...comparison._compare import Comparison
from ...files._write import write_atomically
from ...inventory._roles import FIRST_ROLES
from ...models._fit import Fit
from ...results._observations import check_fit
from ...study._record import Record
from ...study._source import Given
from ...study._study import Study
from ...study.saving._study_file import SUFFIX, record_bytes
from ..base import _wire
from ..base._fallback import details, paragraph
from ..base._jobs import STATE, Job, Worker
from ..base._widget import Widget, fit_trait, output, reacts
from ._advice import Advice
from ._autosave import Autosave, Setting, UnsavedWork, autosave_folder
from ._heading import WorkbenchContent, heading
from .tabs._tab import Bench, Tab, tab_classes

TABS = tuple(dict.fromkeys(cls.name for cls in tab_classes()))


class Workbench(Widget):
    """Go from a table of road sections to ranked sites and a report, without code.

    Parameters
    ----------
    data : DataFrame, path or Study, optional
        A table, a file to read, a study, or a saved one (``.cwb``). Without one, the Data tab offers ways to open one.
    target : str, optional
        The column of crash counts. By default it is guessed.
    autosave : bool or path, optional
        Whether to keep a copy of unsaved work, which is offered again after a restart, or the folder for it. By
        default it is kept in a notebook and not in a script, unless ``CRASHWIDGETS_AUTOSAVE`` says otherwise.

    Attributes
    ----------
    study : Study
        The work that the tabs show. A change made to it in Python shows in them at once.
    tab : str
        The tab that is shown.
    current : str or None
        The name of the fit in use.
    fit : Fit or None
        The fit in use.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> bench = cw.Workbench(cw.datasets.load_highways(), target="crashes")
    >>> fit = bench.fit_panel.run()
    >>> list(bench.study.fits)
    ['M5 tree']
    """

    tab = traitlets.Enum(TABS, "Data").tag(sync=True)
    current = traitlets.Unicode(None, allow_none=True).tag(sync=True)
    fit = fit_trait(read_only=True)

    _content: WorkbenchContent | None = output()
    _unsaved: bool = output(False)
    _unsaved_work: list[UnsavedWork] = output([])
    _autosave_failure: str = output("")

    _component = "Workbench"

    def __init__(
        self, data: Given | Study | None = None, target: str | None = None, *, autosave: Setting = None, **traits: Any
    ) -> None:
        with collect_warnings():
            self.study = _as_study(data, target)
        saved = self.study._record
        self._problems: list[str] = []
        self._tabs = [
            cls(Bench(self.study, self._show, self._restore, self._hear_problems, self._note_saved))
            for cls in tab_classes()
        ]
        self._advice = Advice(self.study, self._show)
        first = "Fit" if target is not None and data is not None else saved.tab
        super().__init__(**{"tab": first if first in TABS else "Data", **traits})
        self.study._change(lambda record: record.using(traits.get("current", record.current)), quietly=True)
        with STATE:
            self._restore_views(saved)
        self._start()
        self.study._listeners.append(self._refresh)
        self._keep_safe(autosave_folder(autosave), os.path.realpath(Path(data).expanduser()) if _is_saved(data) else "")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Workbench":
        """Open a workbench that `save` wrote."""
        return cls(Study.load(path))

    @property
    def data(self) -> pd.DataFrame | None:
        """The rows in use: the table after every step."""
        return self.study.data

    @property
    def roles(self) -> dict[str, Any]:
        """Which columns are the target, length, traffic, site and year. ``study.roles`` has the other roles too."""
        return {role: names for role, names in self.study.roles.items() if role in FIRST_ROLES}

    @property
    def fits(self) -> dict[str, Fit]:
        """Every kept fit, by name."""
        return self.study.fits

    @property
    def fit_panel(self) -> Any:
        """The Fit tab's `FitPanel`."""
        return self._panel("Fit")

    @property
    def what_if(self) -> Any:
        """The What if tab's `WhatIf`."""
        return self._panel("What if")

    @property
    def comparison(self) -> Comparison | None:
        """The latest comparison, unless it is out of date."""
        return self.study.comparison

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The Check tab's results for the fit in use."""
        return self._panel("Check").results

    @property
    def ranking(self) -> pd.DataFrame | None:
        """The Screen tab's ranking for the fit in use."""
        return self._panel("Screen").ranking if self.fit else None

    @property
    def code(self) -> str:
        """The Python that repeats the analysis."""
        return self.study.code

    def add(self, fit: Fit, name: str | None = None) -> None:
        """Put a fit made in Python in the list, and use it."""
        self.study.add(check_fit(fit), name)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table, fits, comparison and settings to a file, conventionally ``.cwb``."""
        record = self.study._record
        write_atomically(path, record_bytes(record))
        self._note_saved(record)

    def to_notebook(self, path: str | os.PathLike[str]) -> None:
        """Write the analysis as a notebook that gives the same numbers."""
        self.study.to_notebook(path)

    def wait(self, timeout: float | None = None) -> bool:
        # One widget's result may set another to work, so the round is made until nothing runs.
        workers: list[Worker | Widget] = [self._worker, *self._children()]
        while busy := [worker for worker in workers if not worker.wait(0)]:
            if not busy[0].wait(timeout):
                return False
        return True

    def cancel(self) -> None:
        super().cancel()
        for widget in self._children():
            widget.cancel()

    def close(self) -> None:
        if hasattr(self, "study") and self._refresh in self.study._listeners:
            self.study._listeners.remove(self._refresh)
        if hasattr(self, "_autosave") and self._autosave.wake in self.study._listeners:
            self.study._listeners.remove(self._autosave.wake)
            self._autosave.stop()
        super().close()

    def _children(self) -> list[Widget]:
        return [self._advice, *self._tabs]

    def _hidden_children(self) -> list[Widget]:
        names = ["Fit", "Explore"] if self.tab == "Fit" else [self.tab]
        return [tab for tab in self._tabs if tab.name not in names or not tab.is_wanted]

    def _offline_traits(self) -> dict[str, Any]:
        return {"_unsaved": False, "_unsaved_work": [], "_autosave_failure": ""}

    def _keep_safe(self, folder: Path | None, file: str, *, watch: bool = False) -> None:
        """Begin to autosave. With `watch`, changes are noticed even where no copy is kept."""
        self._autosave = Autosave(self.study, folder, self._hear_autosave, file)
        self._unsaved_work = self._autosave.offers
        if folder or watch:
            self.study._listeners.append(self._autosave.wake)
            self._autosave.start()

    def _note_saved(self, record: Record) -> None:
        self._autosave.saved(record)

    def _hear_autosave(self, failure: str) -> None:
        with STATE:
            self._unsaved, self._autosave_failure = self._autosave.is_unsaved, failure

    @traitlets.validate("current")
    def _check_current(self, proposal: Any) -> str | None:
        name, fits = proposal["value"], self.study.fits
        if name not in (None, *fits):
            raise DataError(f"There is no fit called {name!r}. {nearest(name, fits)}")
        return name

    @reacts("current")
    def _on_current(self) -> None:
        self.study.use(self.current)

    @reacts("tab")
    def _on_tab(self) -> None:
        self._refresh()

    def _refresh(self) -> None:
        with self._guard(), self._quietly():
            self._rebuild()

    def _rebuild(self) -> None:
        self.study._change(lambda record: record.replace(tab=self.tab), quietly=True)
        record = self.study._record
        self.current = record.current
        for name in dict.fromkeys(["Data", "Fit", "Explore" if self.tab == "Fit" else self.tab]):
            self._panel(name)
        self._advice.follow(self.tab, self._find(self.tab).uses_fit)
        self._show_content()
        self.set_trait("fit", self.study.fit)

    def _show_content(self) -> None:
        self._content = heading(self.study._record, self._tabs, self._advice, self._problems)

    def _find(self, name: str) -> Tab:
        return next(tab for tab in self._tabs if tab.name == name and tab.is_wanted)

    def _panel(self, name: str) -> Any:
        """Give a tab's widget, brought up to date."""
        with STATE:
            tab = self._find(name)
            tab.follow()
            return tab

    def _show(self, name: str, **traits: Any) -> None:
        self._panel(name).choose(**traits)
        self.tab = name

    def _hear_problems(self, problems: list[str]) -> None:
        self._problems = problems
        if self._content:
            self._show_content()

    def _restore(self, saved: Record) -> None:
        """Take up a saved study. The fits that are already in the list stay in it."""
        self.study._change(lambda record: record.replaced_by(saved), quietly=True)
        self._restore_views(saved)
        with self._quietly():
            self.tab = saved.tab if saved.tab in TABS else "Data"
        self.study._change(lambda record: record)

    def _restore_views(self, saved: Record) -> None:
        self._panel("Fit")
        for tab in self._tabs:
            tab.restore(saved.views.get(tab.name, {}))

    def _do_rename(self, name: str, to: str) -> None:
        self.study.rename(name, to)

    def _do_remove(self, name: str) -> None:
        self.study.remove(name)

    def _do_analyse(self) -> None:
        self._advice.analyse({})

    def _do_restore_work(self, id: str) -> None:
        def take_up(copy: Record, _: list[str]) -> None:
            self.study._change(lambda record: _without_fits_of(copy, record), quietly=True)
            self._restore(copy)
            self._autosave.took(id)
            self._unsaved_work = self._autosave.offers

        self._worker.start(Job("Restoring", lambda: self._autosave.read(id), take_up))

    def _do_discard_work(self, id: str) -> None:
        self._autosave.discard(id)
        self._unsaved_work = self._autosave.offers

    def _fallback(self) -> str:
        fits = "".join(details(name, fit._repr_html_()) for name, fit in self.fits.items())
        return paragraph(f"Workbench: {(self._content and self._content['table']) or 'no table'}") + fits


def _is_saved(data: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(data, str | os.PathLike) and Path(data).suffix.lower() == SUFFIX


def _as_study(data: Given | Study | None, target: str | None) -> Study:
    if _is_saved(data):
        return Study.load(data)
    roles = {} if target is None or data is None else {"target": target}
    if not isinstance(data, Study):
        return Study(data, **roles)
    if roles:
        data.set_roles(**roles)
    return data


def _without_fits_of(copy: Record, record: Record) -> Record:
    """Drop the fits that an autosaved copy has too, which restoring it would otherwise list twice."""
    theirs = {repr((kept.fit.model, _wire.wire(kept.fit.stats))) for kept in copy.fits.values()}
    own = {
        name: kept
        for name, kept in record.fits.items()
        if repr((kept.fit.model, _wire.wire(kept.fit.stats))) not in theirs
    }
    return record.replace(fits=own, current=None)
