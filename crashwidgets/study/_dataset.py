"""A source after its steps, with the roles of its columns: what every result is made from."""

import dataclasses
import functools
import weakref
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .._errors import DataError, collect_warnings, warn
from .._words import nearest
from ..inventory._roles import ROLES, settle_roles, stated_roles
from ..inventory.roles._sample import Sample
from ..results._observations import has_repeated_sites
from ..tables._columns import as_names, get_column
from ._source import Source
from .steps._count_crashes import CountCrashes
from .steps._step import Step

# Models and analyses read these two roles from a table's attrs, so that all have one notion of its sites.
DECLARED = ("site", "year")
_SEVERAL = ("site", "route", "exposures", "severities")


@dataclass(frozen=True, eq=False)
class Stage:
    """The table after one step, and what the step warned of."""

    step: Step
    table: pd.DataFrame
    warnings: tuple[str, ...]

    @functools.cached_property
    def sampled(self) -> Sample:
        return Sample(self.table)


@dataclass(frozen=True, eq=False)
class Dataset:
    """The rows in use. `chosen` names the roles that the user gave, and `notes` explain how `analyse` got here."""

    source: Source
    stages: tuple[Stage, ...]
    roles: Mapping[str, Any]
    data: pd.DataFrame
    chosen: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()
    _agreements: "weakref.WeakKeyDictionary[Dataset, dict[str, bool]]" = field(
        default_factory=weakref.WeakKeyDictionary, init=False, repr=False
    )

    @classmethod
    def of(cls, source: Source, steps: Sequence[Step] = (), roles: Mapping[str, Any] | None = None) -> "Dataset":
        """Apply steps to a source. The `roles` are obeyed, and the others are guessed."""
        return cls._guessing(source, _apply(source, steps, ()), roles or {})

    @classmethod
    def _guessing(cls, source: Source, stages: tuple[Stage, ...], roles: Mapping[str, Any]) -> "Dataset":
        last = stages[-1] if stages else source
        table, given = last.table, checked_roles(last.table, roles)
        stated = stated_roles(last.sampled, table.attrs, {role: names or "" for role, names in given.items()})
        found = {**settle_roles(last.sampled, stated), **given}
        return cls(source, stages, found, _declare(table, found), frozenset(given))

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(stage.step for stage in self.stages)

    @property
    def table(self) -> pd.DataFrame:
        """The table as the last step left it."""
        return self.stages[-1].table if self.stages else self.source.table

    @property
    def sample(self) -> Sample:
        """What is known of the columns' kinds and shapes. It outlasts a change of roles."""
        return (self.stages[-1] if self.stages else self.source).sampled

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(map(str, self.data.columns)))

    @property
    def sources(self) -> list[Source]:
        return [self.source, *(step.records for step in self.steps if isinstance(step, CountCrashes))]

    @property
    def warnings(self) -> list[str]:
        """What was said as the sources were read and the steps applied."""
        read = [message for source in self.sources for message in source.warnings]
        return read + [message for stage in self.stages for message in stage.warnings]

    @property
    def counted(self) -> Any:
        """The result of `count_crashes`, if a step counted crash records, and otherwise None."""
        tables = [self.source.table, *(stage.table for stage in self.stages)]
        found = [
            (step, table) for step, table in zip(self.steps, tables, strict=False) if isinstance(step, CountCrashes)
        ]
        return found[-1][0].counted(found[-1][1]) if found else None

    @functools.cached_property
    def is_panel(self) -> bool:
        """Whether some site has several rows."""
        return has_repeated_sites(self.data, as_names(self.roles["site"]))

    @property
    def decisions(self) -> tuple[str, ...]:
        """How these rows were arrived at, in sentences."""
        return self.notes or tuple(step.description for step in self.steps)

    def with_steps(self, steps: Sequence[Step], roles: Mapping[str, Any] | None = None) -> "Dataset":
        """Apply other steps. Roles stay while the columns do; when those change, only the user's own choices stay."""
        stages = _apply(self.source, steps, self.stages)
        table = stages[-1].table if stages else self.source.table
        if list(table.columns) == list(self.data.columns) and not roles:
            return Dataset(self.source, stages, self.roles, _declare(table, self.roles), self.chosen)
        columns = set(map(str, table.columns))
        kept = {role: self.roles[role] for role in self.chosen if set(as_names(self.roles[role])) <= columns}
        return self._guessing(self.source, stages, {**kept, **(roles or {})})

    def with_roles(self, roles: Mapping[str, Any]) -> "Dataset":
        """Change some roles, as the user's own choice."""
        changes = {role: names for role, names in checked_roles(self.table, roles).items() if names != self.roles[role]}
        if not changes:
            return self
        merged = {**self.roles, **changes}
        data = _declare(self.table, merged) if set(changes) & set(DECLARED) else self.data
        return dataclasses.replace(self, roles=merged, data=data, chosen=self.chosen | set(changes), notes=())

    def settled(self, roles: Mapping[str, Any], chosen: Iterable[str], notes: Iterable[str]) -> "Dataset":
        """Take roles that were worked out, with the names of those that the user chose and the reasons for the rest."""
        merged = {**self.roles, **checked_roles(self.table, roles)}
        return Dataset(self.source, self.stages, merged, _declare(self.table, merged), frozenset(chosen), tuple(notes))

    def agrees(self, other: "Dataset", columns: Iterable[str]) -> bool:
        """Tell whether two datasets have the same rows, with the same values in these columns."""
        if self.table is other.table:
            return True
        known = self._agreements.setdefault(other, {})
        for name in columns:
            if name not in known:
                known[name] = same_column(self.data, other.data, name)
            if not known[name]:
                return False
        return True


def same_column(one: pd.DataFrame, other: pd.DataFrame, name: str) -> bool:
    """Tell whether two tables both have a column, with the same values under the same row labels."""
    try:
        return get_column(one, name).equals(get_column(other, name))
    except DataError:
        return False


def checked_roles(table: pd.DataFrame, roles: Mapping[str, Any]) -> dict[str, Any]:
    """Refuse a role or a column that does not exist, and give each role in its usual form."""
    checked: dict[str, Any] = {}
    for role, value in roles.items():
        if role not in ROLES:
            raise TypeError(f"There is no role {role!r}. {nearest(role, ROLES)}")
        names = list(as_names(value or None))
        for name in names:
            if name not in map(str, table.columns):
                get_column(table, name)
        if len(names) > 1 and role not in _SEVERAL:
            raise DataError(f"{role}={value!r} cannot be used: it must be the name of one column.")
        checked[role] = names if role in ("exposures", "severities") or len(names) > 1 else next(iter(names), None)
    return checked


def _apply(source: Source, steps: Sequence[Step], earlier: Sequence[Stage]) -> tuple[Stage, ...]:
    """Apply each step in turn, reusing the earlier stages up to the first step that differs."""
    stages: list[Stage] = []
    for position, step in enumerate(steps):
        if position < len(earlier) and earlier[position].step == step:
            stages.append(earlier[position])
            continue
        earlier = ()
        with collect_warnings() as warnings:
            table = step.apply(stages[-1].table if stages else source.table)
        for message in warnings:
            warn(message)
        stages.append(Stage(step, table, tuple(warnings)))
    return tuple(stages)


def _declare(table: pd.DataFrame, roles: Mapping[str, Any]) -> pd.DataFrame:
    declared = table.copy(deep=False)
    declared.attrs = {**table.attrs, **{role: roles[role] for role in DECLARED}}
    return declared
