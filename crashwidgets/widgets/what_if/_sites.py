"""The sites from which What if can start: the rows of a table or, without one, a typical site."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..._errors import DataError
from ...explain._sensitivity import merged_inputs, typical_site
from ...explain._site_names import SiteNames
from ...explain._what_if import Site, read_site
from ...inventory._roles import guess_roles
from ...models._fit import Fit
from ..base import _wire
from ._messages import FoundSite, LiveSite, site_inputs

_MOST_FOUND = 12
_LONGEST_NAME = 80


class StartingSites:
    """Reads, names and finds the sites of `data` or else of the first training table that has every input."""

    def __init__(self, fits: Mapping[str, Fit], data: pd.DataFrame | None) -> None:
        self.fits, self.inputs = fits, merged_inputs(fits.values())
        trained = [fit._training for fit in fits.values() if fit._training is not None]
        tables = [table for table in trained if set(self.inputs) <= set(map(str, table.columns))]
        self.table = next(iter(tables), None) if data is None else data
        self.names: SiteNames | None = None

    def is_same(self, other: "StartingSites") -> bool:
        """Tell whether the fits and the table are the very same."""
        return list(self.fits.items()) == list(other.fits.items()) and self.table is other.table

    def name_by(self, roles: Mapping[str, Any] | None) -> None:
        """Name the rows by the columns with these roles, or else by guessed ones."""
        if self.table is not None and (self.names is None or (roles and roles != self.names.roles)):
            self.names = SiteNames(self.table, roles or self._guess_roles(self.table))

    def _guess_roles(self, table: pd.DataFrame) -> dict[str, Any]:
        roles = guess_roles(table.iloc[:2000])
        known = (fit.sites for fit in self.fits.values() if fit.sites and set(fit.sites) <= set(table.columns))
        return {**roles, "site": next(known, roles["site"])}

    def has(self, position: int) -> bool:
        return self.table is None or -len(self.table) <= position < len(self.table)

    def read(self, position: int) -> Site:
        if self.table is None:
            return typical_site(self.inputs)
        if not self.has(position):
            raise DataError(
                f"There is no row {position}: the table has {len(self.table):,} rows, and the first is row 0."
            )
        return read_site(self.fits, self.table, position)

    def describe(self, position: int) -> LiveSite:
        inputs = site_inputs(self.read(position), self.inputs)
        if self.names is None:
            return {"name": "A typical site", "observed": "", "inputs": inputs}
        observed = self.names.observed(self.fits.values(), position)
        return {"name": _wire.shorten(self.names.name(position), _LONGEST_NAME), "observed": observed, "inputs": inputs}

    def find(self, text: str) -> list[FoundSite]:
        if not (names := self.names):
            return []
        rows = names.find(text, _MOST_FOUND)
        return [{"row": row, "name": _wire.shorten(names.name(row), _LONGEST_NAME)} for row in rows]
