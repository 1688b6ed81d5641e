"""The whole job in eight tabs, which share one table and one list of fits."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import traitlets

from ..._errors import DataError, collect_warnings
from ..._words import count, nearest
from ...comparison._compare import Comparison
from ...files._write import write_atomically
from ...models._fit import Fit
from ...results._observations import check_fit
from ...study._code import notebook_bytes, script
from ...study._record import Compared, Kept, Recipe, Selection, Session, Source
from ...study._study_file import SUFFIX, read_session, session_bytes
from ...tables._columns import as_table, get_column
from ..base import _wire
from ..base._fallback import details, paragraph
from ..base._jobs import STATE
from ..base._widget import Widget, fit_trait, output, reacts
from ._data_panel import DataPanel
from ._fit_list import FitList
from ._tabs import TABS, Tabs


class Workbench(Widget):
    """Go from a table of road sections to ranked sites and a report, without code.

    Parameters
    ----------
    data : DataFrame or path, optional
        A table, a file to read, or a saved workbench (``.cwb``). Without one, the Data tab offers ways to open one.
    target : str, optional
        The column of crash counts. By default it is guessed.

    Attributes
    ----------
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
    >>> list(bench.fits)
    ['M5 tree']
    """

    tab = traitlets.Enum(TABS, "Data").tag(sync=True)
    current = traitlets.Unicode(None, allow_none=True).tag(sync=True)
    fit = fit_trait(read_only=True)

    # Problems in the columns that matter most, repeated on the Fit tab for those who start there.
    _problems = output()

    _component = "Workbench"

    def __init__(
        self, data: pd.DataFrame | str | os.PathLike[str] | None = None, target: str | None = None, **traits: Any
    ) -> None:
        self._list = FitList()
        self._compared: Compared | None = None
        self._data_panel = DataPanel(self._refresh, self._open_saved)
        self._tabs = Tabs(self._data_panel, self._session)
        self._tabs.fit._keeper = self._fit_keeper
        self._tabs.compare._keeper = self._comparison_keeper
        self._tabs.screen.observe(self._open_site, "row")
        super().__init__(**traits)
        traitlets.dlink((self._data_panel, "_live"), (self, "_problems"), lambda live: live["pressing"] if live else [])
        with STATE, self._quietly(), collect_warnings() as warnings:
            if isinstance(data, str | os.PathLike) and Path(data).suffix.lower() == SUFFIX:
                self._restore(read_session(Path(data).expanduser()))
            elif data is not None:
                is_file = isinstance(data, str | os.PathLike)
                source = Source.from_file(Path(data).expanduser().resolve(), {}) if is_file else _given(data)
                if target is not None:
                    get_column(source.table, target)
                    self.tab = traits.get("tab", "Fit")
                self._data_panel.use(Selection(source), {"target": target} if target else None, list(warnings))
        self._start()

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Workbench":
        """Open a workbench that `save` wrote."""
        session = read_session(Path(path).expanduser())
        bench = cls()
        with STATE:
            bench._restore(session)
        return bench

    @property
    def data(self) -> pd.DataFrame | None:
        """The rows in use: the table after any filters."""
        return self._data_panel.selection.data if self._data_panel.selection else None

    @property
    def roles(self) -> dict[str, Any]:
        """Which columns are the target, length, traffic, site and year."""
        return dict(self._data_panel._roles)

    @property
    def fits(self) -> dict[str, Fit]:
        """Every kept fit, by name."""
        return {name: kept.fit for name, kept in self._list.kept.items()}

    @property
    def fit_panel(self) -> Any:
        """The Fit tab's `FitPanel`."""
        return self._tabs.fit

    @property
    def what_if(self) -> Any:
        """The What if tab's `WhatIf`."""
        return self._prepared("What if")

    @property
    def comparison(self) -> Comparison | None:
        """The latest comparison."""
        return self._compared.result if self._compared else None

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The Check tab's results for the fit in use."""
        return self._prepared("Check").results

    @property
    def ranking(self) -> pd.DataFrame | None:
        """The Screen tab's ranking for the fit in use."""
        return self._prepared("Screen").ranking

    @property
    def code(self) -> str:
        """The Python that repeats the analysis."""
        return script(self._session())

    def add(self, fit: Fit, name: str | None = None) -> None:
        """Put a fit made in Python in the list, and use it."""
        with STATE:
            self._use(self._list.add(Kept(check_fit(fit)), name))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table, fits, comparison and settings to a file, conventionally ``.cwb``."""
        write_atomically(path, session_bytes(self._session()))

    def to_notebook(self, path: str | os.PathLike[str]) -> None:
        """Write the analysis as a notebook that gives the same numbers."""
        write_atomically(path, notebook_bytes(self._session()))

    def wait(self, timeout: float | None = None) -> bool:
        return all(widget.wait(timeout) for widget in self._children())

    def cancel(self) -> None:
        for widget in self._children():
            widget.cancel()

    def _children(self) -> list[Widget]:
        return self._tabs.widgets

    @traitlets.validate("current")
    def _check_current(self, proposal: Any) -> str | None:
        if proposal["value"] not in (None, *self._list.kept):
            raise DataError(
                f"There is no fit called {proposal['value']!r}. {nearest(proposal['value'], self._list.kept)}"
            )
        return proposal["value"]

    @reacts("tab", "current")
    def _on_choice(self) -> None:
        self._rebuild()

    def _refresh(self) -> None:
        if self.comm is not None and not self._paused:
            with self._guard():
                self._rebuild()

    def _rebuild(self) -> None:
        selection, kept = self._data_panel.selection, self._list.kept.get(self.current or "")
        session = self._session()
        self._tabs.supply("Fit", session)
        self._tabs.supply("Explore" if self.tab == "Fit" else self.tab, session)
        elsewhere = kept and kept.selection and selection and kept.selection.data is not selection.data
        self._content = {
            "tabs": TABS,
            "panels": {tab: self._tabs.panel(tab, session)._reference for tab in TABS},
            "table": f"{selection.source.name} · {count(len(selection.data), 'row')}" if selection else "",
            "fits": [{"name": name, "summary": _summarise(one.fit)} for name, one in self._list.kept.items()],
            "notice": f"{self.current} was fitted to other rows than those now chosen." if elsewhere else "",
        }
        self.set_trait("fit", kept.fit if kept else None)

    def _prepared(self, tab: str) -> Any:
        with STATE:
            self._tabs.supply(tab, self._session())
            return self._tabs.panel(tab, self._session())

    def _session(self) -> Session:
        panel = self._data_panel
        return Session(
            panel.selection,
            self.roles,
            dict(self._list.kept),
            self.current,
            self._compared,
            self.tab,
            self._tabs.settings(),
        )

    def _restore(self, session: Session) -> None:
        """Take up saved work. Fits already in the list stay in it."""
        names = {name: self._list.add(kept, name) for name, kept in session.fits.items()}
        with self._quietly():
            self._compared, self.current = session.compared, names.get(session.current or "")
            self.tab = session.tab if session.tab in TABS else "Data"
            if session.selection:
                self._data_panel.use(session.selection, session.roles)
        self._tabs.restore(session.views, self._session())
        self._refresh()

    def _open_saved(self, path: Path) -> None:
        self._restore(read_session(path))

    def _use(self, name: str | None) -> None:
        with self._quietly():
            self.current = name
        self._refresh()

    def _fit_keeper(self) -> Callable[[list[tuple[Fit, Recipe]], bool], None]:
        selection = self._data_panel.selection

        def keep(made: list[tuple[Fit, Recipe]], draft: bool) -> None:
            names = [self._list.add_from_panel(Kept(fit, recipe, selection, draft)) for fit, recipe in made]
            self._use(names[0])

        return keep

    def _comparison_keeper(self, names: list[str]) -> Callable[[Comparison], None]:
        selection, fits, site = self._data_panel.selection, {n: self._list.kept[n] for n in names}, self.roles["site"]
        assert selection
        return lambda result: setattr(self, "_compared", Compared(result, selection, fits, site))

    def _open_site(self, change: Any) -> None:
        self.what_if._update(row=change["new"], values={})
        self.tab = "What if"

    def _do_rename(self, name: str, to: str) -> None:
        renamed = self._list.rename(name, to)
        self._use(renamed if self.current == name else self.current)

    def _do_remove(self, name: str) -> None:
        self._list.kept.pop(name, None)
        self._use(self.current if self.current in self._list.kept else next(reversed(self._list.kept), None))

    def _fallback(self) -> str:
        fits = "".join(details(name, fit._repr_html_()) for name, fit in self.fits.items())
        return paragraph(f"Workbench: {self._content['table'] or 'no table'}") + fits


def _given(data: object) -> Source:
    # A shallow copy, so that a later change to the caller's table cannot alter what the fits were made from.
    return Source(as_table(data).copy(deep=False))


def _summarise(fit: Fit) -> str:
    sizes = [count(fit.stats[key], noun) for key, noun in (("n", "row"), ("leaves", "rule")) if fit.stats.get(key)]
    aic = _wire.cell(fit.stats.get("aic"), 5)
    return " · ".join([fit.target.name, *sizes, *[f"AIC {aic}"] * bool(aic)])
