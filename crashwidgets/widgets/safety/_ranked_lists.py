"""A study's sites, stretches or forecasts as one kind of list, which `Screening` pages, maps and opens."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, collect_warnings
from ..._words import count
from ...charts.maps._outlines import shapes_of
from ...safety._rank_sites import shown_measure
from ...safety._route_profile import Profile, site_profile, window_profile
from ...study._plain_words import spreadsheet_rows
from ...study._record import Record
from ...study._site_history import SiteHistories, site_rows
from ...study.analyses._forecast import Forecast, horizon, with_places
from ...study.analyses._ranking import Ranking
from ...study.analyses._windows import Windows
from ..base import _wire

_ESTIMATES = ("observed", "predicted", "expected", "excess")
_HEADINGS = {
    "epdo": "EPDO in all",
    "top_chance": "chance of top 20, %",
    "lower": "expected, 95% from",
    "upper": "expected, 95% to",
    "expected_sd": "standard error of expected",
    "weight": "weight on the prediction",
    "rows": "rows of the table",
}
_NOT_SHOWN = ("position", "rank_lower", "rank_upper", "rank_models_lower", "rank_models_upper")
_NO_TRAFFIC = (
    "No column is known to hold the traffic, so there are no crash rates. Unless the model has traffic as an input, a "
    "site may rank high only because it is busy."
)
# What stands beside each measure when the list is ranked by it.
_BESIDE = {"critical_ratio": ["rate"], "probability": ["excess_proportion"], "excess_proportion": ["probability"]}


@dataclass(frozen=True, eq=False)
class RankedList:
    """`table` has an entry a row, its name and its rank first, and `few` are the columns that are shown at first.

    `positions` are the entries' rows in the study's table, if they are sites. `on_map` are their rows in `layer`.
    """

    result: pd.DataFrame
    title: str
    caption: str
    table: pd.DataFrame
    few: list[str]
    notes: list[str]
    code: str
    positions: np.ndarray | None
    layer: pd.DataFrame | None
    on_map: np.ndarray
    colour: str
    profile: Callable[[int], Profile | None]
    tallies: Callable[[int], dict[str, pd.Series]] = lambda _: {}
    remarks: list[str] = field(default_factory=list)

    def order(self, column: int, descending: bool, search: str) -> np.ndarray:
        """Give the entries that match a search, sorted by a column of `table`. Blanks come last either way."""
        entries = np.arange(len(self.table))
        if search := search.strip():
            names = self.table.iloc[:, [0, *(i for i, n in enumerate(self.table) if i and n in ("road", "route"))]]
            found = [texts.map(_wire.cell).str.contains(search, case=False, regex=False) for _, texts in names.items()]
            entries = np.flatnonzero(np.any(found, axis=0))
        keys = self.table.iloc[entries, column]
        if keys.dtype.kind not in "iuf":
            # Text is sorted by the numbers in it, so that milepost 9 comes before 10.
            keys = keys.astype(str).where(keys.notna()).astype(object)
            keys = keys.str.replace(r"(?<![\d.])\d+", lambda digits: digits[0].zfill(15), regex=True)
        return keys.set_axis(entries).sort_values(ascending=not descending, kind="stable").index.to_numpy()


def ranked_sites(record: Record) -> RankedList:
    """List the study's ranking, in crashes a year unless it is by totals over periods that differ."""
    ranking = record.result(Ranking)
    measure, known = shown_measure(ranking), ranking.attrs.get("years_known", True)
    yearly = (known and measure not in _ESTIMATES) or "_per_year" in measure
    figures = ranking.filter(_ESTIMATES).div(ranking["years"] if yearly else 1, axis="index")
    if yearly and measure.removesuffix("_per_year") in figures:
        measure = measure.removesuffix("_per_year")
    own = [name for name in ("observed", "predicted") if name in figures]
    if measure.startswith("excess") and measure != "excess_proportion":
        # Without it, the excess looks like a wrong subtraction of predicted from observed.
        own.append("expected")
    own += [measure, *_BESIDE.get(measure, [])]
    columns: dict[str, Any] = {**_places(ranking), **{str(name): values for name, values in figures.items()}}
    for name, heading in (("rank", "likely rank"), ("rank_models", "rank across models")):
        if f"{name}_lower" in ranking:
            columns[heading] = _spans(ranking[f"{name}_lower"], ranking[f"{name}_upper"])
    for name in ranking.filter(["lower", "upper", "expected_sd"]):
        columns[name] = ranking[name] / (ranking["years"] if yearly else 1)
    if "top_chance" in ranking:
        columns["top_chance"] = (100 * ranking["top_chance"]).round()
    if yearly:
        columns["observed in all"] = ranking["observed"]
    for name in ranking.columns.difference([*columns, *_NOT_SHOWN, "rank", "start", "end"], sort=False):
        if name in own or "_per_" not in name:
            columns[name] = ranking[name]
    if not known:
        columns.pop("years", None)
    table = _table(record, ranking, {_heading(name): values for name, values in columns.items()})
    few = [_heading(name) for name in dict.fromkeys([*_few_places(columns), *own, "likely rank"]) if name in columns]
    period = "a year" if yearly and known else "a period" if yearly else "over each site's whole period"
    title = f"{count(len(ranking), 'site')}, ranked {_with_model(record)}"
    colour = _heading(measure)
    return _of_sites(record, Ranking, ranking, ranking, title, f"Crashes {period}", table, few, colour)


def forecasts(record: Record) -> RankedList:
    """List the sites from the highest forecast down."""
    assert record.dataset
    found = record.result(Forecast)
    with collect_warnings():
        sites = with_places(found, record.result(Ranking))
    interval = _spans(sites["lower"], sites["upper"])
    columns = {**_places(sites), "forecast": sites["forecast"], "95% interval": interval}
    columns["predicted"] = sites["predicted"]
    few = [*_few_places(columns), "forecast", "95% interval", "predicted"]
    title = f"{count(len(sites), 'site')}, forecast {_with_model(record)}"
    caption = f"Crashes in {horizon(record.dataset)}"
    return _of_sites(record, Forecast, found, sites, title, caption, _table(record, sites, columns), few, "forecast")


def worst_stretches(record: Record) -> RankedList:
    """List the stretches that the sliding windows found, over the rest of the network on the map."""
    assert record.dataset
    found = record.result(Windows)
    stretches = found.stretches
    start, end = (stretches[name].map("{:.2f}".format).astype(object) for name in ("start", "end"))
    routes = stretches["route"].map(_wire.cell).astype(object).replace("", "unnamed")
    table = pd.DataFrame({"route": routes, "rank": stretches["rank"], "from–to": start + "–" + end})
    table = table.assign(length=stretches["end"] - stretches["start"], **stretches.filter(_ESTIMATES))
    layer, roads = None, shapes_of(record.dataset.data)
    if "geometry" in stretches:
        roads = roads.iloc[site_rows(record.dataset, np.array([], dtype=int))]
        named = table.filter(["rank", *_ESTIMATES]).assign(name=routes + " " + table["from–to"])
        layer = pd.concat([named, pd.DataFrame({"name": [""] * len(roads)})], ignore_index=True)
        layer["geometry"] = pd.concat([stretches.geometry.set_crs(roads.crs, allow_override=True), roads]).array

    def profile(entry: int) -> Profile:
        stretch = stretches.iloc[entry]
        return _along_windows(record, found, stretch["corridor"], (stretch["start"], stretch["end"]))

    model = _with_model(record) if "excess" in stretches else "without a model"
    return RankedList(
        result=pd.DataFrame(stretches.drop(columns="geometry", errors="ignore")).set_index("rank"),
        title=f"{count(len(stretches), 'stretch', 'stretches')}, ranked {model}",
        caption="Crashes over all the years of the records",
        table=table,
        few=list(table.columns[2:]),
        notes=[note for note in found.notes if note.startswith(("Without a model", "Distances are"))],
        remarks=list(found.notes),
        code=record.settings(Windows).code(record.basis(Windows)),
        positions=None,
        layer=layer,
        on_map=np.arange(len(stretches)),
        colour=found.measure,
        profile=profile,
    )


def _of_sites(
    record: Record,
    kind: type[Ranking] | type[Forecast],
    result: pd.DataFrame,
    sites: pd.DataFrame,
    title: str,
    caption: str,
    table: pd.DataFrame,
    few: list[str],
    colour: str,
) -> RankedList:
    dataset, positions = record.dataset, sites["position"].to_numpy()
    assert dataset
    with collect_warnings():
        ranking, windows = record.result(Ranking), None if dataset.roles["start"] else _windows_if_any(record)
    histories = SiteHistories(dataset, record.fit.target.name if record.fit else dataset.roles["target"])
    rows, layer = site_rows(dataset, positions), None
    if (shapes := shapes_of(dataset.data)) is not None:
        figures = table.iloc[:, 1:].filter([*table.iloc[:, 1:].select_dtypes("number"), colour])
        figures = figures.loc[:, ~figures.columns.duplicated()].assign(name=entry_names(table))
        layer = figures.set_axis(positions).reindex(rows).assign(geometry=shapes.array[rows])
        layer["name"] = layer["name"].fillna("Not ranked")

    def profile(entry: int) -> Profile | None:
        if windows is None:
            ranked = int(np.flatnonzero(ranking["position"] == positions[entry])[0])
            return site_profile(ranking, ranked, dataset.roles["length"])
        best = windows.segments.iloc[positions[entry]]
        corridor = best.get("window_corridor", best["corridor"])
        span = best["window_start"], best["window_end"]
        return None if pd.isna(corridor) else _along_windows(record, windows, corridor, span)

    notes = list(result.attrs.get("notes", []))
    if kind is Ranking and "arguments" in result.attrs and not (dataset.roles["traffic"] or dataset.roles["exposures"]):
        notes.append(_NO_TRAFFIC)
    return RankedList(
        result=result,
        title=title,
        caption=caption,
        table=table,
        few=few,
        notes=[note for note in notes if kind is Ranking and not note.startswith("Of the overdispersion")],
        remarks=notes,
        code=record.settings(kind).code(record.basis(kind)),
        positions=positions,
        layer=layer,
        on_map=np.searchsorted(rows, positions),
        colour=colour,
        profile=profile,
        tallies=lambda entry: histories.of(positions[entry]),
    )


def entry_names(table: pd.DataFrame) -> list[str]:
    """Name a list's entries. A bare number says little, so it gets its heading and its road."""
    names = [_wire.cell(name, 10) for name in table.iloc[:, 0].tolist()]
    if "from–to" in table:
        return [f"{name} {span}" for name, span in zip(names, table["from–to"], strict=True)]
    if table.dtypes.iloc[0].kind not in "iuf":
        return names
    roads = table.iloc[:, 1:].filter(["road", "route"])
    roads = roads.iloc[:, 0].map(_wire.cell).tolist() if roads.shape[1] else [""] * len(names)
    return [f"{table.columns[0]} {name}, {road}".removesuffix(", ") for name, road in zip(names, roads, strict=True)]


def _windows_if_any(record: Record) -> Any:
    """Give the windows, whose corridors can stand in for mileposts. Their own list says why they failed."""
    try:
        return record.result(Windows)
    except DataError:
        return None


def _along_windows(record: Record, found: Any, corridor: int, span: tuple[float, float]) -> Profile:
    assert record.dataset
    arguments = record.settings(Windows).arguments(record.dataset)
    along = f"Distance along the road, {arguments['unit']}" if "unit" in arguments else "Milepost"
    return window_profile(found.windows, corridor, span, arguments["step"], along)


def _table(record: Record, sites: pd.DataFrame, columns: dict[str, Any]) -> pd.DataFrame:
    table = pd.DataFrame({name: np.asarray(values) for name, values in {"rank": sites["rank"], **columns}.items()})
    names = [" / ".join(map(str, label)) for label in sites.index] if sites.index.nlevels > 1 else sites.index
    heading = " / ".join(str(name or "row") for name in sites.index.names)
    if heading == "row" and record.dataset and (in_file := spreadsheet_rows(record.dataset)) is not None:
        heading, names = "spreadsheet row", [in_file.get(label, label) for label in names]
    table.insert(0, "site" if heading in table else heading, np.asarray(names))
    return table


def _places(sites: pd.DataFrame) -> dict[str, Any]:
    places: dict[str, Any] = {name: sites[name] for name in ("road", "route") if name in sites}
    if "start" in sites:
        places["mileposts"] = _spans(sites["start"], sites.get("end", sites["start"]))
    return places


def _few_places(columns: dict[str, Any]) -> list[str]:
    return [name for name in ("road" if "road" in columns else "route", "mileposts") if name in columns]


def _spans(lows: pd.Series, highs: pd.Series) -> np.ndarray:
    pairs = zip(lows.tolist(), highs.tolist(), strict=True)
    return np.array(["–".join(dict.fromkeys(map(_end, pair))) for pair in pairs], dtype=object)


def _end(value: Any) -> str:
    return re.sub(r"^0+(?=\d+\+)", "", _wire.cell(value, 7))


def _heading(name: str) -> str:
    return _HEADINGS.get(name, name.replace("_per_year", " a year").replace("_", " "))


def _with_model(record: Record) -> str:
    return f"with {record.current}" if record.fit else "without a model"
