"""Sites, ranked by their empirical Bayes estimates."""

import functools
from collections.abc import Callable
from typing import Any, TypedDict

import numpy as np
import pandas as pd
import traitlets

from ..._errors import DataError
from ..._words import count, keywords
from ...charts._decisions import ranking_chart
from ...export._csv import csv_bytes
from ...inventory._roles import guess_roles
from ...models._fit import Fit
from ...safety._empirical_bayes import empirical_bayes
from ...study.analyses._ranking import Ranking
from ..base import _wire
from ..base._fallback import html_table, paragraph
from ..base._fit_view import FitView
from ..base._widget import Deferred, control, output, reacts

_SITES_A_PAGE = 12


class Listing(TypedDict):
    column: int
    descending: bool
    page: int
    search: str


_LISTING: Listing = {"column": 1, "descending": False, "page": 0, "search": ""}


class ScreeningContent(TypedDict):
    title: str
    length: str | None
    chart: _wire.Spec
    notes: list[str]
    code: str


class RankingPage(_wire.Paging):
    table: _wire.TableData
    positions: list[int]


class Screening(FitView):
    """Rank sites by excess or expected crashes, in a table to sort, search and download.

    Parameters
    ----------
    site : str or list of str, optional
        The site column. It is guessed when it is not given; None makes each row a site.
    length, year : str, optional
        The columns of length, for ranking per unit of it, and of the year. They too are guessed.

    Attributes
    ----------
    rank_by : "excess" or "expected"
    per_length : bool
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

    site = traitlets.Any()
    length = traitlets.Unicode(None, allow_none=True)
    year = traitlets.Unicode(None, allow_none=True)
    rank_by = traitlets.Enum(["excess", "expected"], "excess").tag(sync=True)
    per_length = traitlets.Bool().tag(sync=True)
    row = traitlets.Int()

    _listing: Listing = control(_LISTING)
    _content: ScreeningContent | None = output()
    _live: RankingPage | None = output()

    _component = "Screening"

    def __init__(self, fit: Fit | None = None, data: pd.DataFrame | None = None, **traits: Any) -> None:
        table = getattr(fit, "_training", None) if data is None else data
        guessed = guess_roles(table) if isinstance(table, pd.DataFrame) else {}
        super().__init__(fit, data, **{**{role: guessed.get(role) for role in ("site", "length", "year")}, **traits})

    @property
    def ranking(self) -> pd.DataFrame | None:
        """What `empirical_bayes` gave for the current settings."""
        self.wait()
        return self._result

    @reacts("site", "length", "year", "rank_by", "per_length")
    def _on_settings(self) -> None:
        self._rebuild()

    @reacts("_listing")
    def _on_listing(self) -> None:
        if self._result is not None:
            self._show_page()

    def _arguments(self) -> dict[str, Any]:
        roles = {"site": self.site, "length": self.length, "year": self.year}
        return Ranking(self.rank_by, self.per_length).arguments(roles)

    def _analysis(self, fit: Fit, data: pd.DataFrame) -> Callable[[], pd.DataFrame]:
        return functools.partial(empirical_bayes, fit, data, **self._arguments())

    def _present(self, warnings: list[str]) -> None:
        assert self.fit
        ranking = self._result
        self._show_page()
        self._content = {
            "title": f"{count(len(ranking), 'site')}, ranked with {self._name or 'the ' + self.fit.title}",
            "length": self.length,
            "chart": _wire.spec(ranking_chart(ranking)),
            "notes": list(dict.fromkeys([*ranking.attrs.get("notes", []), *warnings])),
            "code": f"ranking = cw.empirical_bayes(fit, data{keywords(self._arguments())})",
        }

    def _show_page(self) -> None:
        ranking, listing = self._result, self._listing
        columns = ["rank", *(name for name in ranking.columns if name not in ("rank", "position", "expected_sd"))]
        sites = ranking.index.to_flat_index()
        order = np.arange(len(ranking))
        if text := listing["search"].strip():
            order = np.flatnonzero(sites.astype(str).str.contains(text, case=False, regex=False))
        keys = sites if not 0 < listing["column"] <= len(columns) else ranking[columns[listing["column"] - 1]]
        order = order[np.argsort(keys.to_numpy()[order], kind="stable")][:: -1 if listing["descending"] else 1]
        page = max(0, min(listing["page"], (len(order) - 1) // _SITES_A_PAGE))
        shown = ranking.iloc[order[page * _SITES_A_PAGE :][:_SITES_A_PAGE]]
        self._live = {
            "table": _wire.table(
                shown[columns], " / ".join(str(name or "row") for name in ranking.index.names), digits=3
            ),
            "positions": shown["position"].tolist(),
            "page": page,
            "size": _SITES_A_PAGE,
            "total": len(order),
        }

    def _do_choose(self, position: int) -> None:
        if self.row == position:
            # Choosing the same site again should open it again.
            self._notify_trait("row", position, position)
        self.row = position

    def _do_download(self) -> Deferred[str]:
        if self._result is None:
            raise DataError("The ranking is not ready yet.")
        return Deferred.download("ranked-sites.csv", functools.partial(csv_bytes, self._result))

    def _fallback(self) -> str:
        if not (self._content and self._live):
            return ""
        notes = "".join(map(paragraph, self._content["notes"]))
        return paragraph(self._content["title"]) + html_table(self._live["table"]) + notes
