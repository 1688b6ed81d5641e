"""A guess at how a list of crash records is tied to a table of sites."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, collect_warnings
from ..._words import count, listing, number, quoted, unused_name
from ...tables._columns import as_names, as_table, get_column
from ...tables._exclusions import Exclusions
from .._geometry import geometry_of
from . import _candidates as candidates
from ._by_milepost import read_references
from ._placing import Keywords, choose_placing, describe_placing
from ._repeats import count_copies, number_rows, repeated_id, restarts
from ._routes import name_routes, number_routes, pair, route_columns, suspiciously_empty
from ._years import coverage, read_years, with_months

_SAMPLE = 2_000


@dataclass(frozen=True)
class Linking:
    """How to count the records, and why.

    Attributes
    ----------
    keywords : dict
        For `count_crashes`. It has `year` only if that was given or the sites have a row for each year.
    years : dict
        The share of each year that the records cover. It is empty if they have no dates.
    year : str or None
        The records' column of years or dates.
    published : str or None
        A count of crashes that the sites had already. It must not become an input of a model.
    notes : list of str
        A sentence for each choice.
    """

    keywords: Keywords
    years: dict[int, float]
    year: str | None
    published: str | None
    notes: list[str]

    @property
    def duration(self) -> float | None:
        """The number of years that the records cover, if that is known."""
        return round(sum(self.years.values()), 3) or None


def guess_linking(segments: pd.DataFrame, records: pd.DataFrame, **given: Any) -> Linking:
    """Find the keywords of `count_crashes` that were not `given`, or raise a `Question`."""
    sites, records = as_table(segments), as_table(records)
    if not len(sites) or not len(records):
        raise DataError(f"The table of {'crash records' if len(sites) else 'sites'} has no rows.")
    given = {key: value for key, value in given.items() if value is not None}
    sample = records.sample(_SAMPLE, random_state=0) if len(records) > _SAMPLE else records
    year = pair(given["year"])[1] if "year" in given else candidates.date_column(sample)
    keywords, share = choose_placing(sites, sample, year, given)
    notes = [describe_placing(keywords, share)]
    if share < 0.9:
        notes.append(
            "If the other crashes happened on these sites too, every count is too low. See why each was left out."
        )
        if unused := [xy for xy in candidates.coordinate_columns(sample) if xy[0] not in as_names(keywords.get("x"))]:
            notes.append(
                f"{quoted(unused[0])} may place more of them, as x= and y= with their coordinate system as crs=."
            )

    keywords = {**keywords, **given}
    keywords.setdefault("name", "crashes" if "crashes" not in sites.columns else unused_name("counted_crashes", sites))
    years = _find_years(records, sample, year, keywords, notes)
    if "id" not in given:
        keywords |= _find_id(records, year, keywords, notes)
    if "by" not in given and (severity := candidates.severity_column(sample)):
        keywords["by"] = severity
        notes.append(f"Crashes are also counted by their severity, {severity!r}.")
    if published := candidates.published_count(sites):
        notes.append(
            f"The sites already have a count, {published!r}. The records are counted afresh, as {keywords['name']!r}."
        )
    if "unrecorded" not in given:
        keywords |= _find_unrecorded(sites, records, sample, keywords, published, notes)
    return Linking(keywords, years, year, published, notes)


def _find_years(
    records: pd.DataFrame, sample: pd.DataFrame, year: str | None, keywords: Keywords, notes: list[str]
) -> dict[int, float]:
    if year is None:
        notes.append("The records have no column of years or dates, so the time that they cover is not known.")
        return {}
    dates = read_years(records, year)
    if np.isnat(dates.days).all() and (month := candidates.month_column(sample)):
        dates = with_months(dates, get_column(records, month))
    years, cautions = coverage(dates)
    span = sorted(years)
    when = f"{span[0]} to {span[-1]}" if len(span) == span[-1] - span[0] + 1 > 1 else listing(span, 30)
    total = sum(years.values())
    notes += [
        f"By {year!r}, the records cover {number(total, 3)} {'year' if total == 1 else 'years'}: {when}.",
        *cautions,
    ]
    if "year" in keywords:
        notes.append(f"Crashes are counted for each year, in {pair(keywords['year'])[0]!r}.")
    return years


def _find_id(records: pd.DataFrame, year: str | None, keywords: Keywords, notes: list[str]) -> Keywords:
    columns = [pair(keywords[key])[1] for key in ("milepost", "x", "y") if keywords.get(key)]
    if columns:
        place = number_rows([get_column(records, name) for name in columns])
    elif "within" in keywords:
        place = number_rows(list(geometry_of(records).bounds.to_numpy().T))
    else:
        place = np.zeros(len(records), dtype=int)
    if found := repeated_id(records, place, None if year is None else read_years(records, year).years):
        notes.append(f"{found[0]!r} is repeated in {count(found[1], 'row')}, so each crash is counted once by it.")
        return {"id": found[0] if year is None or not restarts(records, found[0], year) else [found[0], year]}
    if copies := count_copies(records, place):
        notes.append(
            f"In {count(copies, 'row')} a record repeats another in every column. With no crash number to show that "
            "they are copies, each counts as a crash."
        )
    return {}


def _find_unrecorded(
    sites: pd.DataFrame,
    records: pd.DataFrame,
    sample: pd.DataFrame,
    keywords: Keywords,
    published: str | None,
    notes: list[str],
) -> Keywords:
    """Tell the routes whose records are lacking from those without crashes: by the sites' own count, or by length."""
    by_milepost = "within" not in keywords and keywords["milepost"] is not None
    route = keywords.get("route")
    if route is None and "within" in keywords and published:
        route = next(iter(candidates.shared_labels(sites, sample, least=0.95, routes_only=True)), None)
    if route is None or not (by_milepost or published):
        return {}
    ignored = Exclusions(sites.index), Exclusions(records.index)
    with collect_warnings():
        columns = route_columns(route, sites, records)
        ours, theirs = number_routes(sites, records, columns, *ignored)
        empty, names = (ours >= 0) & ~np.isin(ours, theirs), [name for name, _ in columns]
        if not empty.any():
            return {}
        if published and (lacking := _contradicted(ours, theirs, get_column(sites, published))) is not None:
            why = f"though {published!r} gives them {np.nansum(get_column(sites, published)[lacking]):,.0f} crashes"
        elif by_milepost:
            positions = keywords["start"], keywords["end"], keywords["milepost"]
            read = read_references(sites, sample, columns, positions, ignored[0], Exclusions(sample.index))
            length = read.high.value - read.low.value
            lacking = suspiciously_empty(ours, theirs, length)
            why = "though they are long enough to have had several"
            # Length cannot tell which short routes are lacking too, and a small part of the network is cheap to lose.
            if lacking.any() and np.nansum(length[empty]) < 0.1 * np.nansum(length):
                lacking, why = empty, "and some are long enough to have had several, so their records may be lacking"
        else:
            return {}
    routes, others = (name_routes(sites, names, np.flatnonzero(rows)) for rows in (lacking, empty & ~lacking))
    if routes:
        notes.append(
            f"The list has no record at all on {count(len(routes), 'route')} ({quoted(routes)}), {why}. Their "
            f"{count(int(lacking.sum()), 'row')} get no count, so they are neither modelled nor ranked. "
            "If they truly had no crash, pass unrecorded=[]."
        )
    if others:
        more = "Another " if routes else ""
        notes.append(
            f"{more}{count(len(others), 'route')} without a record ({quoted(others)}) count as free of crashes."
        )
    return {"route": route, "unrecorded": routes} if routes or by_milepost else {}


def _contradicted(ours: np.ndarray, theirs: np.ndarray, published: pd.Series) -> np.ndarray | None:
    """Mark the routes without records that an earlier count gives crashes. Give None if that count is unlike ours."""
    totals = np.bincount(ours[ours >= 0], published.fillna(0).to_numpy(dtype=float)[ours >= 0])
    found = np.bincount(theirs[theirs >= 0], minlength=len(totals))
    if not totals[found > 0].any():
        return None
    # If the two counts are of the same crashes, one is enough. Otherwise chance must be ruled out.
    same = np.isclose(found, totals, rtol=0.02)[found > 0].mean() > 0.7
    due = totals > 0 if same else totals * found.sum() / totals[found > 0].sum() >= 5
    return (ours >= 0) & ((found == 0) & due)[ours]
