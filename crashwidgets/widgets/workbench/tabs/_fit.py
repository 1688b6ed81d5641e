"""The Fit tab."""

import functools
from collections.abc import Callable
from typing import ClassVar

from ....models._fit import Fit
from ....study._recipe import Recipe
from ....study._record import Record
from ....study._results import Kept
from ...fitting._fit_panel import FitPanel
from ._tab import Tab


class FitTab(Tab, FitPanel):
    """A fit panel whose fits go into the study."""

    name = "Fit"
    saved: ClassVar = {"form": "_form"}

    def follow(self) -> None:
        self._update(data=self.record.data, _roles=self.record.roles)

    def _keeper(self) -> Callable[[list[tuple[Fit, Recipe]], bool], None]:
        dataset = self.record.dataset

        def add(record: Record, made: list[tuple[Fit, Recipe]], draft: bool) -> Record:
            names = []
            for fit, recipe in made:
                record = record.with_new_fit(Kept(fit, recipe, dataset, draft))
                names.append(record.current)
            return record.using(names[0])

        return lambda made, draft: self.study._change(functools.partial(add, made=made, draft=draft))
