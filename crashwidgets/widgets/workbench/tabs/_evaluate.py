"""The Evaluate tab."""

import dataclasses
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from ...._errors import DataError
from ...._words import count
from ....charts._decisions import before_after_chart
from ....export._csv import csv_bytes
from ....export._evaluation import methods_table
from ....safety.evaluation._credibility import Evaluation
from ....study._evaluation_plan import panel_of
from ....study.analyses._evaluation import Evaluate
from ....tables._columns import as_names, get_column
from ...base import _wire
from ...base._fallback import html_table, paragraph
from ...base._jobs import Job
from ...base._widget import NO_FIT, Deferred, control, output, reacts
from ._tab import Tab

_SITES_A_PAGE = 6


class EvaluateChoices(TypedDict):
    mark: Literal["list", "column", "worst"]
    column: str | None
    year: int | None
    share: float
    rank_by: Literal["excess", "observed"]
    comparison: bool
    lasting: bool
    yearly: bool


class SiteSearch(TypedDict):
    text: str
    only_treated: bool
    page: int


class SiteChoice(TypedDict):
    name: str
    route: str
    crashes: str
    year: int | None


class SiteChoices(_wire.Paging):
    sites: list[SiteChoice]
    marked: int


class EvaluateContent(TypedDict):
    years: list[int]
    columns: list[str]


class EvaluateOutcome(TypedDict):
    verdict: str
    shows_effect: bool
    finding: str
    methods: _wire.TableData
    placebo: str
    chart: _wire.Spec
    notes: list[str]
    design: list[str]
    factors: _wire.Stats
    code: str


class EvaluateTab(Tab):
    """Mark the treated sites, and see whether the treatment worked."""

    name = "Evaluate"
    uses_fit = True

    _choices: EvaluateChoices = control({})
    _search: SiteSearch = control({"text": "", "only_treated": False, "page": 0})
    _content: EvaluateContent | None = output()
    _sites: SiteChoices | None = output()
    _outcome: EvaluateOutcome | None = output()

    _component = "EvaluatePanel"

    def __init__(self, *arguments: Any) -> None:
        self._shown: tuple[Any, ...] = (None, None, None)
        super().__init__(*arguments)
        self._start()

    @property
    def evaluation(self) -> Evaluation | None:
        """The result for the sites that are marked."""
        return self.record.result(Evaluate) if self.record.dataset else None

    def follow(self) -> None:
        if self._shown != self._origin():
            with self._guard(), self._quietly():
                self._show()

    def cancel(self) -> None:
        super().cancel()
        self._shown = (None, None, None)

    def _origin(self) -> tuple[Any, ...]:
        return self.record.dataset, self.record.fit, self.record.settings(Evaluate)

    def _show(self) -> None:
        record, settings = self.record, self.record.settings(Evaluate)
        is_new = self._shown[:2] != (record.dataset, record.fit)
        # Numbers from other settings must not stay on the screen, least of all if these ones fail.
        self._worker.cancel()
        self._shown, self._outcome = self._origin(), None
        if is_new:
            self._take_table()
        if self._content is None:
            return
        choices: Any = {name: getattr(settings, name) for name in EvaluateChoices.__annotations__}
        years = self._content["years"]
        if settings.year is None:
            choices["year"] = years[max(1, len(years) - 2)]
        self._choices = choices
        self._show_sites()
        basis = record.basis(Evaluate)
        if settings.applies(basis):
            work = Job("Evaluating", lambda: _describe(record.result(Evaluate), settings.code(basis)), self._accept)
            self._worker.start(work)

    def _take_table(self) -> None:
        """List the sites, with the most crashes first, or say what is still needed."""
        dataset, fit = self.record.dataset, self.record.fit
        if dataset is None:
            return self._clear("No table yet. Open one with a row for each site in each year.")
        try:
            panel = panel_of(dataset)
        except DataError as error:
            return self._clear(str(error))
        if fit is None:
            return self._clear(NO_FIT)
        counts = [get_column(dataset.data, name) for name in fit._design.basis.formula.target_columns]
        rows = pd.DataFrame({"crashes": sum(pd.to_numeric(column, errors="coerce").astype(float) for column in counts)})
        routes = as_names(dataset.roles["route"])
        rows["route"] = get_column(dataset.data, routes[0]).astype("string").fillna("") if routes else ""
        sites = rows.groupby(panel.site).agg({"crashes": "sum", "route": "first"}).drop(-1, errors="ignore")
        self._all_sites = sites.set_axis(panel.names).sort_values("crashes", ascending=False, kind="stable")
        self._content = {"years": panel.years, "columns": dataset.columns}
        return None

    def _accept(self, outcome: EvaluateOutcome, _: list[str]) -> None:
        self._outcome = outcome

    def _found(self) -> pd.DataFrame:
        sites, text = self._all_sites, self._search["text"].strip()
        if self._search["only_treated"]:
            sites = sites[sites.index.isin([name for name, _ in self.record.settings(Evaluate).sites])]
        texts = (sites.index.to_series().astype(str), sites["route"].astype(str))
        return sites[np.logical_or(*(one.str.contains(text, case=False, regex=False).to_numpy(bool) for one in texts))]

    @reacts("_search")
    def _on_search(self) -> None:
        self._show_sites()

    def _show_sites(self) -> None:
        found, works = self._found(), dict(self.record.settings(Evaluate).sites)
        page = max(0, min(self._search["page"], (len(found) - 1) // _SITES_A_PAGE))
        shown = found.iloc[page * _SITES_A_PAGE :][:_SITES_A_PAGE]
        self._sites = {
            "sites": [
                {"name": name, "route": _wire.shorten(route), "crashes": _wire.cell(crashes), "year": works.get(name)}
                for name, crashes, route in shown.itertuples()
            ],
            "marked": len(works),
            "page": page,
            "size": _SITES_A_PAGE,
            "total": len(found),
        }

    @reacts("_choices")
    def _on_choices(self) -> None:
        self._outcome = None
        self._set(**self._choices)

    def _set(self, **changes: Any) -> None:
        settings = dataclasses.replace(self.record.settings(Evaluate), **changes)
        self.study._change(lambda record: record.with_settings(settings), quietly=True)
        with self._quietly():
            self._show()

    def _do_mark(self, names: list[str], year: int | None) -> None:
        """Give some sites a year of works or, with none, take them off the list."""
        works = {**dict(self.record.settings(Evaluate).sites), **dict.fromkeys(names, year)}
        self._set(sites=[(name, when) for name, when in works.items() if when is not None])

    def _do_mark_found(self) -> None:
        self._do_mark(self._found().index.tolist(), self._choices["year"])

    def _do_clear(self) -> None:
        self._set(sites=())

    def _do_download(self) -> Deferred[str]:
        record = self.record
        if self._outcome is None:
            raise DataError("There is no result yet.")
        return Deferred.download("before-after.csv", lambda: csv_bytes(record.result(Evaluate).sites))

    def _fallback(self) -> str:
        found = self._outcome
        if found is None:
            return ""
        return paragraph(found["verdict"]) + html_table(found["methods"]) + paragraph(found["placebo"])


def _describe(result: Evaluation, code: str) -> EvaluateOutcome:
    methods = _wire.table(methods_table(result, as_text=True), "Method")
    for column in methods["columns"][1:]:
        column["numeric"] = True
    return {
        "verdict": result.verdict,
        "shows_effect": result.shows_effect,
        "finding": result.finding,
        "methods": methods,
        "placebo": result.placebo_reading,
        "chart": _wire.spec(before_after_chart(result)),
        "notes": [_wire.shorten(note, 1000) for note in result.notes],
        "design": list(result.design),
        "factors": [(str(year), f"{factor:.3f}") for year, factor in result.factors.items()],
        "code": code if len(code) < 100_000 else f"# With {count(len(result.sites), 'site')}, see the Export tab.",
    }
