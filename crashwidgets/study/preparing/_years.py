"""What to do with a column per year, and for how long each site was observed."""

import re

import numpy as np
import pandas as pd

from ..._words import count, listing, quoted
from ...formula._expressions import quote
from ...inventory._year_columns import may_be_months_or_hours
from ...inventory.roles import _names as names
from ...inventory.roles._counts import by_severity, named_counts, same_crashes
from ...inventory.roles._keys import guess_period
from ...inventory.roles._measures import is_motor_traffic
from ...inventory.roles._sample import agree
from ...tables._columns import as_names
from ..steps._combine_years import CombineYears
from ..steps._derive import Derive
from ..steps._observed_years import KeepObservedYears
from ..steps._to_panel import ToPanel
from ._draft import Draft

_Combined = tuple[str, str, tuple[str, ...]]
# With this many crashes in a usual year, chance cannot leave a year with none.
_NEVER_NONE = 10


def settle_year_columns(draft: Draft) -> None:
    """Turn counts with a column per year into a panel or, where the years observed are in doubt, into a total."""
    sample = draft.sample
    counted = {sample.stems[column.name] for column in named_counts(sample) if column.name in sample.stems}
    counted |= {*as_names(draft.stated.get("target"))} & sample.series.keys()
    stem = _target_series(draft, counted)
    if stem is None:
        target = draft.roles["target"]
        years = [year for year, name in sample.series.get(sample.stems.get(target, ""), {}).items() if name == target]
        _combine(draft, _means(draft, counted, years))
        return
    counts = _by_year(draft, stem)
    first, last = guess_period(sample.columns)
    is_guessed = "duration" not in draft.stated
    outside = _outside(draft, counts, first, last)
    stated, filled = draft.roles["duration"], counts.count(axis=1).to_numpy(dtype=float)
    is_shorter = stated and not first and not agree(sample.numbers(stated), filled)
    has_severities = any(column.name not in sample.stems for column in by_severity(sample))
    in_doubt = outside.any() or is_shorter or may_be_months_or_hours(list(sample.series[stem].values()))
    # A panel numbers unnamed sites in a column "site", and holds the counts in one named for their series.
    is_taken = stem in sample or ("site" in sample and not draft.roles["site"])
    if in_doubt or is_taken or (has_severities and len(sample.series) == 1):
        _to_total(draft, stem, counted, counts)
    else:
        _to_panel(draft, stem, counted)
    if outside.any() and is_guessed:
        draft.notes.append(
            f"Caution: {count(int(outside.sum()), 'crash', 'crashes')} at {count(int((outside > 0).sum()), 'site')} "
            f"are in years before {first!r} or after {last!r}. They were kept, so those sites' crashes per year may be "
            f"overstated. If every year was observed at every site, pass duration={counts.shape[1]}."
        )


def _by_year(draft: Draft, stem: str) -> pd.DataFrame:
    return pd.DataFrame({year: draft.sample.numbers(name) for year, name in draft.sample.series[stem].items()})


def _target_series(draft: Draft, counted: set[str]) -> str | None:
    """Name the series that holds the target's crashes by year, if one does."""
    given, target = draft.stated.get("target"), draft.roles["target"]
    if given and given not in draft.sample:
        return given if given in counted else None
    totals = {stem: _by_year(draft, stem).sum(axis=1, min_count=1).to_numpy() for stem in sorted(counted)}
    if target and target not in draft.sample.stems:
        values = draft.sample.numbers(target)
        if equal := [stem for stem, total in totals.items() if agree(total, values)]:
            return equal[0]
        totals = {stem: total for stem, total in totals.items() if np.nansum(total) > np.nansum(values)}
    stems = [] if given else [stem for stem in totals if not names.says(stem, names.PERSONS)] or list(totals)
    return max(stems, key=lambda stem: np.nansum(totals[stem]), default=None)


def _outside(draft: Draft, counts: pd.DataFrame, first: str | None, last: str | None) -> np.ndarray:
    """Count each site's crashes in years that its own period leaves out."""
    years = counts.columns.to_numpy()
    if not (first and last) or years.min() < 1900:
        return np.zeros(len(counts))
    beyond = (years < draft.sample.numbers(first)[:, None]) | (years > draft.sample.numbers(last)[:, None])
    return np.nansum(counts.to_numpy() * beyond, axis=1)


def _means(draft: Draft, counted: set[str], years: list[int]) -> list[_Combined]:
    """Average each series of measurements, over the years of the crashes where it has them."""
    means, crashes = [], same_crashes(draft.sample, draft.roles["target"])
    for stem, by_year in draft.sample.series.items():
        columns = [by_year[year] for year in years if year in by_year] or list(by_year.values())
        first = draft.sample[columns[0]]
        # Without a count by year beside them, lane_11 and lane_12 are widths.
        is_dated = bool(years) or re.search(r"(?:19|20)\d\d", first.name) or is_motor_traffic(first)
        is_measure = first.is_number and sum(name in crashes for name in columns) <= len(columns) / 2
        if stem not in counted and stem not in draft.sample and is_dated and is_measure:
            means.append((stem, "mean", tuple(columns)))
    return means


def _combine(draft: Draft, series: list[_Combined], **roles: str) -> None:
    if averaged := [name for name, rule, _ in series if rule == "mean"]:
        draft.notes.append(f"The columns per year of {quoted(averaged)} were averaged.")
    if series:
        draft.take(CombineYears(tuple(series)), **roles)
    else:
        draft.settle(**roles)


def _to_total(draft: Draft, stem: str, counted: set[str], counts: pd.DataFrame) -> None:
    sample, series = draft.sample, []
    empty = _without_records(draft, counts.sum())
    years = [year for year in counts.columns if year not in empty]
    whole_period = [column for column in named_counts(sample) if column.name not in sample.stems]
    roles = {}
    for name in sorted(counted, key=lambda name: (name != stem, name)):
        total = _by_year(draft, name).sum(axis=1, min_count=1).to_numpy()[sample.columns[0].rows]
        ready = [column.name for column in whole_period if agree(total, column.values, share=1)]
        ready.sort(key=lambda column: column != draft.roles["target"])
        made = ready[0] if ready else draft.new_name(name)
        if not ready:
            series.append((made, "sum", tuple(sample.series[name].values())))
        if name == stem and (draft.stated.get("target") or len(counted) == 1 or ready):
            roles["target"] = made
    columns = tuple(sample.series[stem][year] for year in years)
    draft.notes.append(f"Each site's crashes are the total of {quoted(columns, 3)}.")
    is_dated = not may_be_months_or_hours(list(sample.series[stem].values()))
    if (
        is_dated
        and not draft.roles["duration"]
        and "duration" not in draft.stated
        and not guess_period(sample.columns)[0]
    ):
        roles["duration"] = draft.new_name("years")
        series.append((roles["duration"], "count", columns))
    _combine(draft, [*series, *_means(draft, counted, years)], **roles)


def _to_panel(draft: Draft, stem: str, counted: set[str]) -> None:
    series, site = draft.sample.series, as_names(draft.roles["site"])
    years = list(series[stem])
    # A volume that was not counted every year is averaged, or the crashes of the other years would be left out.
    turned = [
        name for name in series if name not in draft.sample and (name in counted or set(years) <= set(series[name]))
    ]
    _combine(draft, [mean for mean in _means(draft, counted, years) if mean[0] not in turned])
    year = draft.stated.get("year") if draft.stated.get("year") not in draft.sample else None
    year = year or draft.new_name("year")
    is_chosen = draft.stated.get("target") or len(counted) == 1
    draft.take(
        ToPanel(site, tuple(turned), year),
        f"The table has columns for {count(len(years), 'year')}, so it was turned into a row per site and year.",
        site=list(site) or "site",
        year=year,
        duration="",
        **({"target": stem} if is_chosen else {}),
    )


def _without_records(draft: Draft, totals: pd.Series) -> list[int]:
    """Name the years in which no site has a crash, though the other years have many."""
    usual = totals[totals > 0].median()
    empty = [int(year) for year in totals.index[totals == 0]] if usual >= _NEVER_NONE else []
    if empty:
        draft.notes.append(f"No site has a crash in {listing(empty)}, which must lack records and was left out.")
    return empty


def keep_observed_years(draft: Draft) -> None:
    """Leave out a panel's years that were not observed, so that none passes for a year without crashes."""
    sample, target, year = draft.sample, draft.roles["target"], draft.roles["year"]
    if not draft.is_panel or not sample[year].is_whole or sample[year].raw.dtype.kind not in "iuf":
        return
    counts, years = sample.numbers(target), sample.numbers(year)
    first, last = guess_period([column for column in sample.columns if column.raw.dtype.kind in "iuf"])
    beyond = np.zeros(sample.size, dtype=bool)
    if first and last and sample[year].is_calendar_year:
        beyond = (years < sample.numbers(first)) | (years > sample.numbers(last))
    if (counts[beyond] > 0).any():
        draft.notes.append(
            f"Caution: some crashes are in years before {first!r} or after {last!r}, so all years were kept."
        )
        beyond[:] = False
    unseen = beyond | np.isnan(counts)
    by_year = pd.Series(counts[~unseen]).groupby(years[~unseen])
    # A year is judged by what its own rows would have in a usual one.
    totals, usual = by_year.sum(), by_year.mean().median() * by_year.size()
    empty = _without_records(draft, totals[(totals > 0) | (usual >= _NEVER_NONE)])
    if thin := [int(year) for year in totals.index[(totals > 0) & (totals < 0.4 * usual) & (usual >= 50)]]:
        draft.notes.append(
            f"Caution: {listing(thin)} has far fewer crashes than the other years. Its records may be incomplete."
        )
    if unseen.any() or empty:
        period = (first, last) if beyond.any() else (None, None)
        reason = f"{count(int(unseen.sum()), 'row')} for years in which a site was not observed were left out."
        draft.take(KeepObservedYears(target, year, *period, tuple(empty)), reason if unseen.any() else "")


def settle_duration(draft: Draft) -> None:
    """Work out the years observed, where no column gives them."""
    if draft.roles["duration"] or "duration" in draft.stated or draft.is_panel:
        return
    name, (first, last) = draft.new_name("years"), guess_period(draft.sample.columns)
    if first and last:
        reason = f"The years observed run from {first!r} to {last!r}, both included."
        draft.take(Derive(name, f"{quote(last)} - {quote(first)} + 1"), reason, duration=name)
    elif found := _years_by_average(draft) or _years_by_name(draft.roles["target"]):
        years, clue = found
        draft.take(Derive(name, str(years)), f"The crashes cover {years} years, since {clue}.", duration=name)


def _years_by_average(draft: Draft) -> tuple[int, str] | None:
    target = draft.sample[draft.roles["target"]]
    for column in draft.sample.columns:
        if column.says(names.AVERAGE) and column.says(names.OUTCOME) and np.nansum(column.values) > 0:
            years = round(np.nansum(target.values) / np.nansum(column.values))
            if 2 <= years <= 30 and agree(target.values / years, column.values, 0.051):
                return years, f"{column.name!r} is {target.name!r} divided by {years}"
    return None


def _years_by_name(target: str) -> tuple[int, str] | None:
    years = 0
    if span := re.search(r"(?<!\d)(?:19|20)(\d\d)\D{1,4}(?:19|20)?(\d\d)(?!\d)", target):
        years = (int(span[2]) - int(span[1])) % 100 + 1
    elif stated := re.search(r"(?<!\d)(\d\d?)[ _-]?(?:y|yrs?|years?|jahre|anos|ans)(?![a-z])", target.casefold()):
        years = int(stated[1])
    return (
        (years, f"the count is named {target!r}")
        if 2 <= years <= 30 and not names.says(target, names.AVERAGE)
        else None
    )
