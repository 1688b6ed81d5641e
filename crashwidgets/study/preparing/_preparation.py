"""`prepare_table`: what a row is, what it counts and for how long, settled from the table's own evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, Question
from ..._words import count, listing, quoted
from ...formula._expressions import quote
from ...inventory._roles import ROLES, stated_roles
from ...inventory.roles import _counts
from ...inventory.roles import _names as names
from ...inventory.roles._inputs import rank_inputs, sizes
from ...inventory.roles._keys import is_repeated
from ...inventory.roles._unknown import unknown_codes
from ...tables._columns import as_names, as_table
from ..steps._derive import Derive
from ..steps._step import Step
from ..steps._to_sites import ToSites
from ..steps._unknown import MarkUnknown
from ._draft import Draft
from ._years import keep_observed_years, settle_duration, settle_year_columns

_MEANINGS = {
    "target": "the count of crashes",
    "severities": "the crashes by severity",
    "site": "the site",
    "year": "the year",
    "duration": "the years observed",
    "length": "the length",
    "traffic": "the traffic",
    "minor_traffic": "the minor road's traffic",
    "exposures": "other exposure",
    "route": "the route",
    "start": "where a site starts",
    "end": "where it ends",
}


@dataclass(frozen=True, eq=False)
class Preparation:
    """The `steps` that lead from a table to `data`, the `roles` in that, and a sentence for each decision.

    `inputs` are the candidates other than the volumes, length and duration, the most promising first.
    """

    steps: tuple[Step, ...]
    data: pd.DataFrame
    roles: dict[str, Any]
    inputs: list[str]
    notes: list[str]


def prepare_table(table: pd.DataFrame, given: Mapping[str, Any] | None = None) -> Preparation:
    """Bring a table to a row per site, or per site and year, and say what its columns are.

    The `given` roles are obeyed, as in `guess_roles`. One may name a series (``crashes`` for ``crashes_2019`` and so
    on), and the duration may be a number of years. A `Question` is raised where the table cannot settle a role.
    """
    given = {role: value for role, value in (given or {}).items() if value is not None}
    draft = Draft(as_table(table), given)
    if not len(draft.table):
        raise DataError("The table has no rows.")
    years = draft.stated.pop("duration") if _is_number(given.get("duration")) else None
    _check_given(draft)
    _blank_unknown_codes(draft)
    _ask_for_a_count(draft)
    _derive_measures(draft)
    _one_row_per_site(draft)
    if years is not None:
        _state_duration(draft, years)
    settle_year_columns(draft)
    _total_the_severities(draft)
    _ask_between_rivals(draft)
    keep_observed_years(draft)
    settle_duration(draft)
    stated_roles(draft.sample, {}, draft.stated)
    roles = draft.roles
    inputs = [name for name in rank_inputs(draft.sample, roles) if name not in (*sizes(roles), roles["duration"])]
    return Preparation(tuple(draft.steps), draft.table, roles, inputs, [*draft.notes, *_summary(draft, given, inputs)])


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _check_given(draft: Draft) -> None:
    """Refuse a misspelt column before any work, unless it is one that the columns per year will give."""
    series = draft.sample.series
    to_come = {"year", "site", "years", *series, *(f"{stem}_minor" for stem in series)} if series else set()
    present = {
        role: value for role, value in draft.stated.items() if role not in ROLES or not to_come & {*as_names(value)}
    }
    stated = stated_roles(draft.sample, draft.table.attrs, present)
    for role in ("target", "length", "traffic", "minor_traffic", "duration"):
        if stated.get(role) and not draft.sample[stated[role]].is_number:
            raise DataError(f"Column {stated[role]!r} holds no numbers, so it cannot be {_MEANINGS[role]}.")
    draft.settle(**{role: value or "" for role, value in stated.items() if role in present})
    if stated.get("target") and "target" not in draft.stated:
        draft.settle(target=stated["target"])


def _state_duration(draft: Draft, years: float) -> None:
    if not 0 < years <= 200:
        raise DataError(f"duration={years!r} cannot be used: give the years observed, such as 5, or their column.")
    if draft.is_panel and years > 1 and years == draft.sample[draft.roles["year"]].distinct:
        draft.notes.append(f"The {years:g} years are the table's own rows for each site, so each row covers one.")
    else:
        name = draft.new_name("years")
        draft.take(Derive(name, repr(float(years))), duration=name)


def _blank_unknown_codes(draft: Draft) -> None:
    labels = {name for role in ("site", "year", "route", "start", "end") for name in as_names(draft.roles[role])}
    sample, counts = draft.sample, {draft.roles["target"], *(c.name for c in _counts.named_counts(draft.sample))}
    for column in sample.columns:
        if column.is_number and column.name not in labels:
            values = sample.numbers(column.name)
            if codes := unknown_codes(column.name, values, column.name in counts):
                draft.take(
                    MarkUnknown(column.name, tuple(codes)),
                    f"In {column.name!r}, {listing(codes)} stands apart from all other values, and was read as unknown "
                    f"in {count(int(np.isin(values, codes).sum()), 'row')}.",
                )


def _ask_for_a_count(draft: Draft) -> None:
    if draft.stated.get("target"):
        return
    sample, target = draft.sample, draft.roles["target"]
    if target and (sample[target].is_count or not sample[target].says(names.DERIVED)):
        return
    if _counts.is_list_of_crashes(sample):
        raise Question(
            "Each row seems to be one crash, and not one site. Open a table of the sites, and give this file as their "
            "crash records.",
            "crashes",
        )
    taken = [name for role in ROLES for name in as_names(draft.roles[role])]
    likely = [column.name for column in _counts.unnamed_counts(sample, taken)]
    possible = [column.name for column in sample.columns if column.is_count and column.name not in taken]
    if target:
        question = f"{target!r} is a rate or an average, and sites are ranked by counts. Which column counts crashes?"
    else:
        question = "Which column counts the crashes? If none does, give a file of crash records as well."
    raise Question(question, "target", list(dict.fromkeys([*likely, *possible, *as_names(target)])))


def _derive_measures(draft: Draft) -> None:
    """Calculate a length from the mileposts, and a length or volume that is there only as its logarithm."""
    start, end = draft.roles["start"], draft.roles["end"]
    if _lacks(draft, "length") and start and end and draft.sample[start].is_number and draft.sample[end].is_number:
        span, name = draft.sample[end].values - draft.sample[start].values, draft.new_name("length")
        difference = f"{quote(end)} - {quote(start)}"
        if (np.abs(span) > 0).mean() > 0.5:
            expression = f"sqrt(({difference}) ** 2)" if (span < 0).any() else difference
            draft.take(Derive(name, expression), f"The length is the distance from {start!r} to {end!r}.", length=name)
    for role, hint in [("length", r"len|^(?:ln|log) ?l$"), ("traffic", r"adt|dtv|vdm|traffic")]:
        logged = [c for c in draft.sample.columns if c.is_number and c.says(names.LOGARITHM) and c.says(hint)]
        logged = [c for c in logged if not c.says(names.MINOR, names.FEATURE, names.HEAVY) and c.known.max() < 15]
        if logged and _lacks(draft, role):
            name, source = draft.new_name(role), logged[0].name
            expression = f"10 ** {quote(source)}" if "log10" in source.casefold() else f"exp({quote(source)})"
            draft.take(
                Derive(name, expression), f"The {role} was worked out from its logarithm, {source!r}.", **{role: name}
            )


def _lacks(draft: Draft, role: str) -> bool:
    return not draft.roles[role] and role not in draft.stated


def _one_row_per_site(draft: Draft) -> None:
    site, target = as_names(draft.roles["site"]), draft.roles["target"]
    if not site or not target:
        return
    year = draft.roles["year"] if draft.is_panel else None
    counts, rows = draft.sample.numbers(target), draft.sample.size
    # A total that each of a site's years repeats would be counted once for every year.
    if year and is_repeated(draft.sample.key(*site), counts, least=5):
        year = None
    if draft.sample.repeats(*site, year) == 0:
        return
    repeated = is_repeated(draft.sample.key(*site, year), counts)
    dropped = {"year": ""} if draft.roles["year"] and not year else {}
    rules = dict.fromkeys([target, *as_names(draft.stated.get("severities"))], "once" if repeated else "sum")
    # `to_sites` guesses the roles afresh, and might average a length that only the user knows for one.
    length = draft.stated.get("length")
    if (
        length in draft.sample
        and not dropped
        and draft.sample.repeats(*site, year, length) < draft.sample.repeats(*site, year)
    ):
        rules[str(length)] = "sum"
    draft.take(ToSites(site, year, tuple(rules.items())), site=list(site), **dropped)
    unit = count(len(draft.table), "site-year" if year else "site")
    if repeated:
        fate = (
            f"A site's rows repeat its count, which was kept once: {target!r} adds up to "
            f"{np.nansum(draft.sample.numbers(target)):,.0f}, and not {np.nansum(counts):,.0f}."
        )
    else:
        fate = "The counts in a site's rows differ, and were added up."
    draft.notes.append(
        f"The {rows:,} rows are {unit}, named by {quoted(site)}, so each one's rows were combined. {fate}"
    )


def _total_the_severities(draft: Draft) -> None:
    if draft.stated.get("target"):
        return
    parts = list(as_names(draft.stated.get("severities")))
    if parts and draft.roles["target"] not in (None, *parts):
        return
    parts = parts or _counts.severities_without_total(draft.sample, draft.roles["target"])
    if len(parts) > 1:
        name = draft.new_name("total_crashes")
        reason = f"No column holds all crashes, so {name!r} is the sum of {quoted(parts)}."
        draft.take(Derive(name, " + ".join(map(quote, parts))), reason, target=name, severities=parts)


def _ask_between_rivals(draft: Draft) -> None:
    target = draft.roles["target"]
    if not draft.stated.get("target") and (others := _counts.rivals(draft.sample, target)):
        choices = [target, *others]
        raise Question(
            f"{quoted(choices)} count different crashes, and none holds them all. Which should be used?",
            "target",
            choices,
        )


def _summary(draft: Draft, given: Mapping[str, Any], inputs: list[str]) -> list[str]:
    roles, sample = draft.roles, draft.sample
    sites = sample.key(*as_names(roles["site"])) if roles["site"] else np.arange(sample.size)
    row = "one site in one year" if draft.is_panel else "one site"
    crashes = np.nansum(sample.numbers(roles["target"]))
    total = f", with {crashes:,.0f} crashes" if sample[roles["target"]].is_count else ""
    notes = [f"Each row is {row}. There are {count(int(sites.max() + 1 + (sites < 0).sum()), 'site')}{total}."]
    guessed = [
        f"{quoted(as_names(roles[role]))} for {meaning}"
        for role, meaning in _MEANINGS.items()
        if roles[role] and role not in given
    ]
    if guessed:
        notes.append(f"From their names and values, these columns were taken: {'; '.join(guessed)}.")
    if "target" not in given and not names.says(roles["target"], names.OUTCOME):
        notes.append(
            f"Check that {roles['target']!r} counts crashes: its values suggest so, but its name does not say."
        )
    if not roles["duration"] and not roles["year"]:
        notes.append(
            "The table does not say how many years the crashes cover, so the whole period counts as one year. "
            "For figures per year, give the number, as in duration=5."
        )
    if roles["year"] and not roles["site"]:
        notes.append(
            "Caution: no column was found to name the sites, so each row is ranked alone. If a site has a row for "
            f"each {roles['year']!r}, name its column with site=."
        )
    if not roles["traffic"]:
        notes.append("No column of traffic was found, so a site may rank high only because it is busy.")
    others = _counts.same_crashes(sample, roles["target"], [*sizes(roles), *as_names(roles["duration"])])
    if barred := [c.name for c in sample.columns if c.name in others and c.name != roles["target"]]:
        notes.append(f"These count the same crashes or follow from them, and are never inputs: {quoted(barred)}.")
    if inputs:
        notes.append(f"Crashes may also be explained by {quoted(inputs, 20)}.")
    return notes
