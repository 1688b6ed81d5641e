"""A table part of the way through its preparation."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from ..._errors import collect_warnings
from ..._words import unused_name
from ...inventory._roles import settle_roles, stated_roles
from ...inventory.roles._sample import Sample
from ...tables._columns import as_names
from ..steps._step import Step


class Draft:
    """The table so far, with the steps that led to it and the reason for each.

    `stated` holds the roles that the user gave or a decision settled. One may name a column that a later step makes.
    """

    def __init__(self, table: pd.DataFrame, given: Mapping[str, Any]) -> None:
        self.table, self.stated = table, dict(given)
        self.steps: list[Step] = []
        self.notes: list[str] = []

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.table)

    @cached_property
    def roles(self) -> dict[str, Any]:
        present = {
            role: value
            for role, value in self.stated.items()
            if not value or all(name in self.sample for name in as_names(value))
        }
        return settle_roles(self.sample, stated_roles(self.sample, self.table.attrs, present))

    @property
    def is_panel(self) -> bool:
        site, year = as_names(self.roles["site"]), self.roles["year"]
        return bool(site and year) and self.sample.repeats(*site) > self.sample.repeats(*site, year)

    def take(self, step: Step, reason: str = "", **roles: Any) -> None:
        """Apply a step, and settle the roles that follow from it. The study reports its warnings when it repeats it."""
        with collect_warnings():
            self.table = step.apply(self.table)
        self.steps.append(step)
        if reason:
            self.notes.append(reason)
        vars(self).pop("sample", None)
        self.settle(**roles)

    def settle(self, **roles: Any) -> None:
        self.stated.update(roles)
        vars(self).pop("roles", None)

    def new_name(self, name: str) -> str:
        return unused_name(name, self.sample)
