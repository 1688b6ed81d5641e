"""Changing a dataset's steps, or reading its file again, while keeping all that still applies."""

from collections.abc import Sequence

import pandas as pd

from ..._errors import DataError
from ...inventory._roles import ROLES, guess_roles
from ...inventory.roles._keys import is_repeated
from ...inventory.roles._sample import Sample
from ...tables._columns import as_names
from .._dataset import Dataset
from .._source import Source
from ..steps._count_crashes import CountCrashes
from ..steps._derive import Derive
from ..steps._step import Step
from ..steps._to_panel import ToPanel
from ..steps._to_sites import ToSites

# What a row stands for decides these, so they do not outlast a change of the table's shape.
_OF_THE_SHAPE = ("site", "year", "duration")
_COUNTS = ("target", "severities")
# Guessing is slow on a wide table, so it is done once, after the last step.
_NO_ROLES = dict.fromkeys(ROLES)


def table_before(dataset: Dataset, at: int) -> pd.DataFrame:
    """Give the table that a step at this place is given."""
    earlier = dataset.stages[:at]
    return earlier[-1].table if earlier else dataset.source.table


def with_step(dataset: Dataset, step: Step, at: int, *, replacing: bool = False) -> Dataset:
    """Put a step at a place among the others, or in place of the one that is there."""
    _check_place(dataset, at, replacing)
    return _restep(dataset, at, [step], dataset.steps[at + replacing :])


def without_step(dataset: Dataset, at: int) -> Dataset:
    """Undo one step. The years that a list of crash records covered go with it."""
    _check_place(dataset, at, True)
    gone, *later = dataset.steps[at:]
    if isinstance(gone, CountCrashes):
        later = [step for step in later if not (isinstance(step, Derive) and step.name == gone.duration)]
    return _restep(dataset, at, [], later)


def reopened(dataset: Dataset, source: Source) -> tuple[Dataset, list[str]]:
    """Take the same steps on another reading of the file, and say which of them no longer apply."""
    changed, dropped = Dataset.of(source, roles=_NO_ROLES), []
    for step in dataset.steps:
        try:
            changed = changed.with_steps([*changed.steps, step], _NO_ROLES)
        except DataError as error:
            dropped.append(f"This step no longer applies, and was taken out: {step.description} {error}")
    return _with_roles_of(dataset, changed, ()), dropped


def combining(dataset: Dataset, at: int, site: Sequence[str], year: str | None, rule: str | None) -> ToSites:
    """Make the step to one row per site. Without a `rule` the counts are added, unless a site's rows repeat them."""
    sample, roles = Sample(table_before(dataset, at)), dataset.roles
    if not all(name in sample for name in (*site, *as_names(year))):
        return ToSites(tuple(site), year)
    counts = [name for role in _COUNTS for name in as_names(roles[role]) if name in sample]
    if counts and rule is None:
        rule = "once" if is_repeated(sample.key(*site, year), sample.numbers(counts[0])) else "sum"
    rules = dict.fromkeys(counts, rule or "sum")
    # `to_sites` guesses the roles afresh, and would average a length that only the user knows for one.
    length = roles["length"] if "length" in dataset.chosen and (year or not roles["year"]) else None
    if length and length in sample and sample.repeats(*site, year, length) < sample.repeats(*site, year):
        rules[length] = "sum"
    return ToSites(tuple(site), year, tuple(rules.items()))


def _check_place(dataset: Dataset, at: int, is_taken: bool) -> None:
    if not 0 <= at <= len(dataset.steps) - is_taken:
        raise DataError("The list of steps has changed. Try again.")


def _restep(dataset: Dataset, at: int, new: Sequence[Step], later: Sequence[Step]) -> Dataset:
    changed = dataset.with_steps([*dataset.steps[:at], *new], _NO_ROLES)
    for step in later:
        try:
            changed = changed.with_steps([*changed.steps, step], _NO_ROLES)
        except DataError as error:
            raise DataError(f"Nothing was changed, since a later step would fail: {step.description} {error}") from None
    # A caution about an earlier step still holds, though the counts in the other notes may not.
    is_added = at == len(dataset.steps)
    return _with_roles_of(dataset, changed, [n for n in dataset.notes if is_added and n.startswith("Caution:")])


def _with_roles_of(old: Dataset, new: Dataset, cautions: Sequence[str]) -> Dataset:
    """Keep the roles whose columns remain, and guess the others. In a new shape, only the user's own may stay."""
    shapes = [[step for step in dataset.steps if not step.keeps_rows] for dataset in (old, new)]
    staying = {role for role, names in old.roles.items() if names or role in old.chosen}
    if shapes[0] != shapes[1]:
        turned = any(isinstance(step, ToPanel) and step not in shapes[0] for step in shapes[1])
        staying = set(old.chosen).difference(_OF_THE_SHAPE, _COUNTS if turned else ())
    elif new.source is old.source and new.columns == old.columns:
        staying = set(old.roles)
    kept = {role: old.roles[role] for role in staying if set(as_names(old.roles[role])) <= set(new.columns)}
    roles = kept
    if kept.keys() != old.roles.keys():
        roles = {**guess_roles(new.table, **{role: names or "" for role, names in kept.items()}), **kept}
    notes = [*(step.description for step in new.steps), *cautions] if cautions else []
    return new.settled(roles, old.chosen & kept.keys(), notes)
