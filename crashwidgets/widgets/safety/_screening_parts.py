"""What `Screening` sends: its controls' choices, a page of its list, and the chosen entry."""

from typing import Literal, TypedDict

import numpy as np
import pandas as pd

from ...charts._strip import strip_chart
from ...study._record import Record
from ...study.analyses._forecast import Forecast
from ...study.analyses._ranking import Ranking, crash_kinds, measures
from ...study.analyses._windows import Windows
from ..base import _wire
from ._ranked_lists import RankedList, entry_names

ListName = Literal["sites", "stretches", "forecast"]
ENTRIES_A_PAGE = 15
_MOST_GROUPS = 30
_FACTS = ["rank", "road", "route", "mileposts", "length", "traffic", "years"]
_FACTS += ["chance of top 20, %", "rank across models"]


class Listing(TypedDict):
    column: int
    descending: bool
    page: int
    search: str
    all_columns: bool


class ScreeningOptions(TypedDict):
    """The list that is shown, and the settings of `Ranking` and `Windows` that have no trait of their own."""

    list: ListName
    weights: dict[str, float] | None
    crash_kind: str | None
    group: str | None
    window: float | None
    step: float | None


class ScreeningChoices(TypedDict):
    """What the table allows, and the settings as they took effect."""

    lists: list[ListName]
    measures: list[str]
    measure: str
    length: str | None
    weights: dict[str, float]
    crash_kinds: list[str]
    crash_kind: str | None
    groups: list[str]
    window: float
    step: float
    unit: str


class ScreeningContent(TypedDict):
    title: str
    caption: str
    choices: ScreeningChoices
    # What `assess` says of a fit that fails it, where no workbench says so.
    verdict: str
    lasting: Literal["", "suggested", "used"]
    map: str | None
    chart: _wire.Spec | None
    notes: list[str]
    remarks: list[str]
    code: str
    has_what_if: bool


class RankingPage(_wire.Paging):
    table: _wire.TableData
    entries: list[int]
    positions: list[int]
    has_more_columns: bool


class CrashTally(TypedDict):
    title: str
    counts: list[tuple[str, float]]


class ChosenEntry(TypedDict):
    entry: int
    position: int | None
    name: str
    facts: _wire.Stats
    strip: _wire.Spec | None
    tallies: list[CrashTally]


def lists_of(record: Record) -> list[ListName]:
    """Name the lists that a study allows."""
    kinds: dict[ListName, type[Ranking | Windows | Forecast]]
    kinds = {"sites": Ranking, "stretches": Windows, "forecast": Forecast}
    return [name for name, kind in kinds.items() if record.settings(kind).applies(record.basis(kind))]


def choices_of(record: Record) -> ScreeningChoices:
    """Give what the controls offer."""
    assert record.dataset
    ranking, basis, lists = record.settings(Ranking), record.basis(Ranking), lists_of(record)
    windows = record.settings(Windows).arguments(record.dataset) if "stretches" in lists else {}
    labels = record.dataset.data.select_dtypes(exclude=["number", "datetime"])
    groups = [name for name, column in labels.items() if column.dtype.name != "geometry" and isinstance(name, str)]
    return {
        "lists": lists,
        "measures": measures(basis),
        "measure": ranking.measure(basis),
        "length": record.roles["length"],
        "weights": ranking.severity_weights(basis),
        "crash_kinds": crash_kinds(basis),
        "crash_kind": ranking.counted_kind(basis),
        "groups": [name for name in groups if 1 < labels[name].astype(str).nunique() <= _MOST_GROUPS],
        "window": windows.get("window", 0),
        "step": windows.get("step", 0),
        "unit": windows.get("unit", ""),
    }


def shown_columns(listed: RankedList, listing: Listing) -> list[str]:
    """Name the columns on show. Those that are hidden at first come after the others, which so keep their places."""
    few = [*listed.table.columns[:2], *listed.few]
    return list(dict.fromkeys([*few, *listed.table.columns])) if listing["all_columns"] else few


def order_of(listed: RankedList, listing: Listing) -> np.ndarray:
    """Give the entries as the user has searched and sorted them."""
    columns = shown_columns(listed, listing)
    name = columns[listing["column"] if 0 <= listing["column"] < len(columns) else 1]
    return listed.order(list(listed.table.columns).index(name), listing["descending"], listing["search"])


def page_of(listed: RankedList, listing: Listing) -> RankingPage:
    """Write one page of a list."""
    order = order_of(listed, listing)
    page = max(0, min(listing["page"], (len(order) - 1) // ENTRIES_A_PAGE))
    entries = order[page * ENTRIES_A_PAGE :][:ENTRIES_A_PAGE]
    shown = listed.table.iloc[entries][shown_columns(listed, listing)]
    table = _wire.table(shown.apply(_texts) if len(shown) else shown)
    for column, (name, kind) in zip(table["columns"], shown.dtypes.items(), strict=False):
        column["numeric"] = kind.kind in "iuf" or name in ("likely rank", "rank across models", "95% interval")
    table["columns"][0]["numeric"] = False
    return {
        "table": table,
        "entries": entries.tolist(),
        "positions": [] if listed.positions is None else listed.positions[entries].tolist(),
        "has_more_columns": listed.table.shape[1] > len(listed.few) + 2,
        "page": page,
        "size": ENTRIES_A_PAGE,
        "total": len(order),
    }


def _texts(column: pd.Series) -> pd.Series:
    """Write a column's numbers with the same decimals, which give its usual value three digits."""
    if column.dtype.kind != "f":
        return column.map(_wire.cell)
    sizes = column.abs()[np.isfinite(column) & (column != 0)]
    decimals = 0 if (sizes % 1 == 0).all() else int(np.clip(2 - np.floor(np.log10(sizes.median())), 0, 6))
    return column.map(lambda value: f"{value:z.{decimals}f}" if np.isfinite(value) else "")


def entry_of(listed: RankedList, entry: int) -> ChosenEntry:
    """Describe one entry, with its route and its crashes."""
    row, profile = listed.table.iloc[[entry]], listed.profile(entry)
    facts = [(str(name), _wire.cell(values.iloc[0])) for name, values in row.iloc[:, 1:].filter(_FACTS).items()]
    return {
        "entry": entry,
        "position": None if listed.positions is None else int(listed.positions[entry]),
        "name": _wire.shorten(entry_names(row)[0]),
        "facts": [(name, _wire.shorten(text)) for name, text in facts if text],
        "strip": None if profile is None else _wire.spec(strip_chart(profile)),
        "tallies": [
            {"title": title, "counts": [(_wire.shorten(str(name), 60), float(n)) for name, n in counts.items()]}
            for title, counts in listed.tallies(entry).items()
            if counts.sum() > 0
        ],
    }
