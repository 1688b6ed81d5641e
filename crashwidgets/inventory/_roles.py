"""Guesses at what a table's columns are, for the user to correct."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._errors import DataError
from .._words import nearest
from ..tables._columns import as_names
from .roles import _counts, _keys, _measures
from .roles import _names as names
from .roles._inputs import rank_inputs, sizes
from .roles._sample import Column, Sample

FIRST_ROLES = ("target", "length", "traffic", "site", "year")
ROLES = (*FIRST_ROLES, "duration", "minor_traffic", "exposures", "route", "start", "end", "geometry", "severities")
_LISTS = ("exposures", "severities")
# A column name or None for each, but a list of names for the exposures and the severities.
# The site is [outer, inner] where its numbers restart on each route.
Roles = Mapping[str, Any]


def number_columns(data: pd.DataFrame | Sample) -> list[str]:
    """Name the columns of numbers, including those with a stray word among them."""
    return [column.name for column in Sample.of(data).columns if column.raw.dtype.kind in "biuf" or column.is_number]


def guess_roles(data: pd.DataFrame, **given: Any) -> dict[str, Any]:
    """Give every role in `ROLES` its column, from the table's names and values.

    A role that is `given`, or that the table's ``attrs`` state, is obeyed and informs the others. None leaves a role
    to be guessed, and an empty text or list says that the table has no such column.
    """
    sample = Sample(data)
    return settle_roles(sample, stated_roles(sample, data.attrs, given))


def stated_roles(sample: Sample, attrs: Mapping[Any, Any], given: Roles) -> dict[str, Any]:
    """Check the roles that are given, and add those that the table's attrs state."""
    stated = {role: attrs[role] for role in ROLES if _are_columns(attrs.get(role), sample)}
    for role, value in given.items():
        if role not in ROLES:
            raise TypeError(f"{role!r} is not a role. {nearest(role, ROLES)}")
        if value is not None:
            stated[role] = value
    return {role: _tidy(role, value, sample) for role, value in stated.items()}


def _are_columns(value: object, sample: Sample) -> bool:
    return bool(value) and isinstance(value, str | list) and all(name in sample for name in as_names(value))


def _tidy(role: str, value: Any, sample: Sample) -> Any:
    columns = [name for name in as_names(None if value is False else value) if name]
    for name in columns:
        if name not in sample:
            choices = [column.name for column in sample.columns]
            raise DataError(f"The table has no column {name!r}, which was given as {role}=. {nearest(name, choices)}")
    if len(columns) > 1 and role not in (*_LISTS, "site", "route"):
        raise DataError(f"{role}= takes one column, not {len(columns)}.")
    return columns if role in _LISTS or len(columns) > 1 else next(iter(columns), None)


def settle_roles(sample: Sample, stated: Roles) -> dict[str, Any]:
    """Guess the roles that are not stated. Each guess chooses among the columns that have no role yet."""
    roles = dict(stated)

    def free() -> list[Column]:
        taken = {name for value in roles.values() for name in as_names(value)}
        # A series' own mean stands for its years.
        return [c for c in sample.columns if c.name not in taken and sample.stems.get(c.name) not in sample]

    def undated() -> list[Column]:
        return [column for column in free() if column.name not in sample.stems]

    def column(role: str) -> Column | None:
        return sample[roles[role]] if roles[role] else None

    roles.setdefault("geometry", next((c.name for c in sample.columns if c.is_geometry), None))
    if "target" not in roles:
        taken = [name for role, value in roles.items() if role != "severities" for name in as_names(value)]
        roles["target"] = _counts.guess_target(sample, taken)
    # A site may be named by its route and start.
    places = [*undated(), *(sample[name] for name in as_names(roles.get("site")))]
    if not {"start", "end"} <= roles.keys():
        start, end = _measures.guess_extent(places)
        roles = {"start": start, "end": end, **roles}
    if "length" not in roles:
        roles["length"] = _measures.guess_length(free(), column("start"), column("end"))
    if "traffic" not in roles:
        roles["traffic"] = _measures.guess_traffic(free(), column("target"))
    if "minor_traffic" not in roles:
        roles["minor_traffic"] = _measures.guess_minor_traffic(free(), column("traffic"), bool(roles["length"]))
    roles.setdefault("exposures", _measures.guess_exposures(free()))
    roles.setdefault("year", _keys.guess_year(undated()))
    if "route" not in roles:
        places = [*undated(), *(sample[name] for name in as_names(roles.get("site"))[:-1])]
        roles["route"] = _keys.guess_route(sample, places, roles["start"], roles["year"])
    if "site" not in roles:
        route = next(reversed(as_names(roles["route"])), None)
        labels = undated()
        if route and sample[route].says(names.KEY):
            labels.append(sample[route])
        roles["site"] = _keys.guess_site(
            sample, labels, target=roles["target"], year=roles["year"], place=(route, roles["start"])
        )
    is_panel = bool(roles["site"] and roles["year"]) and sample.repeats(*as_names(roles["site"])) > 0.2
    if "year" not in stated and not is_panel and _counts_years(column("year")):
        roles["year"] = None
    if is_panel and "target" not in stated:
        roles["target"] = _yearly_target(sample, roles)
    roles.setdefault("duration", _keys.guess_duration(sample, undated(), roles["year"] if is_panel else None))
    if "severities" not in roles:
        roles["severities"] = _counts.guess_severities(sample, roles["target"])
    return {role: roles[role] for role in ROLES}


def _counts_years(year: Column | None) -> bool:
    """Tell a column "year" that holds the number of years observed."""
    return year is not None and year.is_positive and bool(year.known.max() <= 15)


def _yearly_target(sample: Sample, roles: Roles) -> str | None:
    """Pass over a panel's totals for the whole period, which each year repeats, if it has a count by year."""
    site = sample.key(*as_names(roles["site"]))
    if not roles["target"] or not _keys.is_repeated(site, sample.numbers(roles["target"]), least=3):
        return roles["target"]
    totals = [c.name for c in _counts.named_counts(sample) if _keys.is_repeated(site, sample.numbers(c.name))]
    yearly = _counts.guess_target(sample, [roles["target"], *totals])
    return yearly if yearly and sample[yearly].is_count else roles["target"]


def _completed(sample: Sample, roles: Roles) -> dict[str, Any]:
    """Keep the roles that a caller has settled, even as None, and guess the rest."""
    known = {role: roles[role] for role in ROLES if role in roles}
    present = {role: [name for name in as_names(value) if name in sample] for role, value in known.items()}
    return settle_roles(sample, {role: _tidy(role, value, sample) for role, value in present.items()})


def suggest_exposure(data: pd.DataFrame | Sample, roles: Roles) -> list[str]:
    """Name the length and the years observed. A target that is already a rate has none."""
    if names.says(roles.get("target") or "", names.RATE):
        return []
    roles = _completed(Sample.of(data), roles)
    is_yearly = names.says(roles["target"] or "", names.AVERAGE)
    return [name for name in (roles["length"], None if is_yearly else roles["duration"]) if name]


def suggest_inputs(data: pd.DataFrame | Sample, roles: Roles) -> list[str]:
    """Choose likely inputs: no IDs, places or copies of another column, and above all no other count of crashes."""
    sample = Sample.of(data)
    chosen = rank_inputs(sample, _completed(sample, roles))
    return [column.name for column in sample.columns if column.name in chosen]


def suggest_logs(data: pd.DataFrame | Sample, roles: Roles) -> list[str]:
    """Name the columns that usually enter a regression as logarithms: length, and positive volumes."""
    sample = Sample.of(data)
    measures = sizes(_completed(sample, roles))
    return [
        column.name
        for column in sample.columns
        if column.is_number
        and (column.name in measures or _measures.is_motor_traffic(column))
        and (column.values <= 0).mean() < 0.01
    ]
