"""Ranked sites, stretches and forecasts, linked to a map."""

import contextlib
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import traitlets

from ..._errors import DataError, FitError, collect_warnings
from ..._words import count, nearest
from ...charts._decisions import ranking_chart
from ...charts.maps._outlines import shapes_of
from ...export._csv import csv_bytes
from ...inventory._roles import guess_roles
from ...models._fit import Fit
from ...study._dataset import Dataset
from ...study._plain_words import plain_words, spreadsheet_rows
from ...study._record import Record
from ...study._site_history import unplaced_records
from ...study._source import Source
from ...study.analyses._assessment import Verdict
from ...study.analyses._ranking import MEASURES, Ranking
from ...study.analyses._windows import Windows
from ...study.fits._results import Kept
from ...tables._columns import get_column
from ..base import _wire
from ..base._fallback import html_table, paragraph
from ..base._jobs import Job
from ..base._widget import NO_FIT, Deferred, TableTrait, Widget, control, fit_trait, output, reacts, reference
from ..maps._map_view import MapView
from . import _screening_parts as parts
from ._ranked_lists import RankedList, forecasts, ranked_sites, worst_stretches

_LISTS = {"sites": ranked_sites, "stretches": worst_stretches, "forecast": forecasts}
_FILES = {"sites": "ranked-sites.csv", "stretches": "worst-stretches.csv", "forecast": "forecast.csv"}
_LISTING: parts.Listing = {"column": 1, "descending": False, "page": 0, "search": "", "all_columns": False}
_OPTIONS = {"list": "sites", **dict.fromkeys(["weights", "crash_kind", "group", "window", "step"])}


@dataclass(frozen=True, eq=False)
class _Screened:
    record: Record
    listed: RankedList
    choices: parts.ScreeningChoices
    verdict: str


class Screening(Widget):
    """Rank sites by any screening measure, in a table to sort, search and download, beside a map.

    Without a fit, the sites of `data` are ranked by their own crashes.

    Parameters
    ----------
    site : str or list of str, optional
        The site column. It is guessed when it is not given; None makes each row a site.
    length, year, target : str, optional
        The columns of length, of the year and, without a fit, of the crashes. They too are guessed.

    Attributes
    ----------
    rank_by : str
        "excess", "expected", either with "_per_year", or another measure of `screen` that the table allows.
    per_length : bool
    lasting : bool
        Whether a site's history is weighed by the variance that lasts, as with ``alpha="lasting"``.
    row : int
        The position in the table of the site last chosen, or 0. Link it to a `WhatIf`'s `row`.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> view = cw.Screening(cw.NegativeBinomial("crashes ~ log(aadt)").fit(roads), roads, site="site")
    >>> len(view.ranking)
    68
    """

    fit = fit_trait()
    data = TableTrait()
    site = traitlets.Any()
    length = traitlets.Unicode(None, allow_none=True)
    year = traitlets.Unicode(None, allow_none=True)
    target = traitlets.Unicode(None, allow_none=True)
    rank_by = traitlets.Enum(MEASURES, "excess").tag(sync=True)
    per_length = traitlets.Bool().tag(sync=True)
    lasting = traitlets.Bool().tag(sync=True)
    row = traitlets.Int()

    _options: parts.ScreeningOptions = control(_OPTIONS)
    _listing: parts.Listing = control(_LISTING)
    _content: parts.ScreeningContent | None = output()
    _live: parts.RankingPage | None = output()
    _chosen: parts.ChosenEntry | None = output()

    _component = "Screening"
    _in_workbench = False

    def __init__(self, fit: Fit | None = None, data: pd.DataFrame | None = None, **traits: Any) -> None:
        table = getattr(fit, "_training", None) if data is None else data
        guessed = guess_roles(table) if isinstance(table, pd.DataFrame) else {}
        self._result: _Screened | None = None
        self._shown: tuple[Any, Any] | None = None
        self._has_chosen = False
        self._map = MapView(label="name", blank_label="not ranked")
        self._map.observe(self._on_map, "row")
        roles = {role: guessed.get(role) for role in ("site", "length", "year")}
        super().__init__(fit=fit, data=data, **{**roles, **traits})
        self._start()

    @property
    def ranking(self) -> pd.DataFrame | None:
        """What `rank_sites` or `screen` gave for the current settings."""
        self.wait()
        with collect_warnings():
            return self._result and self._result.record.result(Ranking)

    @reacts("fit", "data", "site", "length", "year", "target", "rank_by", "per_length", "lasting", "_options")
    def _on_settings(self) -> None:
        self._rebuild()

    @reacts("_listing")
    def _on_listing(self) -> None:
        if self._result:
            self._live = parts.page_of(self._result.listed, self._listing)

    @reacts("row")
    def _on_row(self) -> None:
        if (entry := self._entry_at(self.row)) is not None:
            self._select(entry, reveal=True)

    def _on_map(self, change: Any) -> None:
        if self._result and not self._paused and change["new"] is not None:
            with self._guard():
                if len(entries := np.flatnonzero(self._result.listed.on_map == change["new"])):
                    self._select(int(entries[0]), reveal=True)

    def _children(self) -> list[Widget]:
        return [self._map]

    def _own_record(self) -> Record | None:
        """Give the study to screen, which a view on its own makes from its traits."""
        data = self.fit._training if self.data is None and self.fit else self.data
        if data is None:
            if self.fit:
                raise DataError("Screening needs a table with observed crashes. Pass it after the fit.")
            return None
        target = self.fit.target.name if self.fit else self.target
        roles = {"site": self.site, "length": self.length, "year": self.year}
        if target and (target in data.columns or not self.fit):
            roles["target"] = target
        dataset = Dataset.of(Source(data), roles=roles)
        # A guess must not cost the ranking any row.
        if (name := dataset.roles["duration"]) and not _are_durations(get_column(data, name)):
            dataset = dataset.with_roles({"duration": None})
        record = self._with_settings(Record(dataset))
        if self.fit is None:
            return record
        if lacking := Kept(self.fit).lacks(dataset):
            raise DataError(
                f"The table has no column {lacking[0]!r}, which the model needs. {nearest(lacking[0], data)}"
            )
        return record.with_fit(Kept(self.fit), f"the {self.fit.title}")

    def _with_settings(self, record: Record) -> Record:
        own = self._options
        ranking = Ranking(self.rank_by, self.per_length, self.lasting, own["weights"], own["crash_kind"], own["group"])
        return record.with_settings(ranking).with_settings(Windows(own["window"], own["step"]))

    def _rebuild(self) -> None:
        earlier, self._shown = self._shown, (self.fit, self.data)
        # Numbers from other settings must not stay on the screen, least of all if these ones fail.
        self._result = None
        self.cancel()
        if earlier and earlier[0] is self.fit and earlier[1] is self.data and self._content is not None:
            self._stale = True
        else:
            self._clear()
            with self._quietly():
                self._options = {**self._options, "list": "sites"}
        record = self._own_record()
        if record is None or record.dataset is None or "sites" not in (lists := parts.lists_of(record)):
            self._clear(NO_FIT)
            return
        work = functools.partial(
            self._screen, record, self._options["list"] if self._options["list"] in lists else "sites"
        )
        if earlier is None:
            with collect_warnings() as warnings:
                self._accept(work(), warnings)
        else:
            self._worker.start(Job("Working", work, self._accept))

    def _screen(self, record: Record, name: str) -> _Screened:
        listed, verdict = _LISTS[name](record), ""
        if record.fit and not self._in_workbench:
            with collect_warnings(), contextlib.suppress(DataError, FitError):
                assessment = record.result(Verdict)
                verdict = "" if assessment.ok else assessment.verdict
        return _Screened(record, listed, parts.choices_of(record), verdict)

    def _accept(self, result: _Screened, warnings: list[str]) -> None:
        self._result, listed, dataset = result, result.listed, result.record.dataset
        assert dataset
        notes, remarks = [*listed.notes, *warnings], listed.remarks
        rows = spreadsheet_rows(dataset) if self._in_workbench else None
        notes = [note.replace("With alpha='lasting'", "With the lasting variance") for note in notes]
        if self._in_workbench:
            notes, remarks = ([plain_words(note, rows) for note in texts] for texts in (notes, remarks))
        attrs = listed.result.attrs
        is_lasting = self.lasting and dataset.is_panel and "dispersion" in attrs
        with self.hold_sync(), self._quietly():
            self._show_map(listed, dataset)
            self._live = parts.page_of(listed, self._listing)
            if (entry := self._entry_at(self.row) if self._has_chosen else None) is not None:
                self._select(entry)
            else:
                self._chosen = parts.entry_of(listed, 0) if len(listed.table) else None
            self._content = {
                "title": listed.title,
                "caption": listed.caption,
                "choices": result.choices,
                "verdict": result.verdict,
                "lasting": "suggested" if attrs.get("suggest_lasting") else "used" if is_lasting else "",
                "map": None if listed.layer is None else reference(self._map),
                "chart": _wire.spec(ranking_chart(_by_file_row(listed.result, rows))) if "arguments" in attrs else None,
                "notes": list(dict.fromkeys(notes)),
                "remarks": [remark for remark in remarks if remark not in notes],
                "code": listed.code,
                "has_what_if": self._in_workbench and result.record.fit is not None,
            }
            self._stale = False

    def _show_map(self, listed: RankedList, dataset: Dataset) -> None:
        left = None if listed.layer is None else unplaced_records(dataset)
        points, label = None if left is None else shapes_of(left), ""
        if left is not None and points is not None:
            points = points.dropna().to_frame("geometry")
            share = "" if len(points) == len(left) else f"{len(points):,} of "
            label = f"{share}the {count(len(left), 'record')} on no site"
        blank = "not ranked" if listed.positions is not None else "other roads"
        self._map.show(
            listed.layer, row=None, color=listed.colour, points=points, points_label=label, blank_label=blank
        )

    def _entry_at(self, position: int) -> int | None:
        positions = self._result.listed.positions if self._result else None
        return None if positions is None else next(iter(np.flatnonzero(positions == position).tolist()), None)

    def _select(self, entry: int, *, reveal: bool = False) -> None:
        """Show an entry's details and mark it on the map. To `reveal` it is also to turn to its page."""
        assert self._result
        listed = self._result.listed
        self._chosen = parts.entry_of(listed, entry)
        if listed.layer is not None:
            with self._quietly():
                self._map.row = int(listed.on_map[entry])
        if reveal and self._live and entry not in self._live["entries"]:
            listing = self._listing
            if entry not in (order := parts.order_of(listed, listing)):
                listing = {**listing, "search": ""}
                order = parts.order_of(listed, listing)
            with self._quietly():
                self._listing = {**listing, "page": int(np.flatnonzero(order == entry)[0]) // parts.ENTRIES_A_PAGE}
            self._live = parts.page_of(listed, self._listing)
        if listed.positions is not None:
            with self._quietly():
                self._has_chosen, self.row = True, int(listed.positions[entry])

    def _do_select(self, entry: int) -> None:
        if self._result and 0 <= entry < len(self._result.listed.table):
            self._select(entry)

    def _do_choose(self, position: int) -> None:
        if self.row == position:
            # Choosing the same site again should open it again.
            self._notify_trait("row", position, position)
        self.row = position

    def _do_download(self) -> Deferred[str]:
        if self._result is None:
            raise DataError("The ranking is not ready yet.")
        name = _FILES[self._options["list"]]
        return Deferred.download(name, functools.partial(csv_bytes, self._result.listed.result))

    def _fallback(self) -> str:
        if not (self._content and self._live):
            return ""
        notes = "".join(map(paragraph, [self._content["verdict"], *self._content["notes"]]))
        lead = paragraph(f"{self._content['title']}. {self._content['caption']}.")
        return lead + html_table(self._live["table"]) + notes


def _by_file_row(ranking: pd.DataFrame, rows: pd.Series | None) -> pd.DataFrame:
    """Number sites that are only rows as the list does, so that the chart names the same ones."""
    if rows is None or list(ranking.index.names) != [None]:
        return ranking
    return ranking.set_axis(pd.Index(rows.reindex(ranking.index), name="spreadsheet row"))


def _are_durations(column: pd.Series) -> bool:
    return bool(pd.to_numeric(column, errors="coerce").astype(float).between(0, 1000, inclusive="neither").all())
