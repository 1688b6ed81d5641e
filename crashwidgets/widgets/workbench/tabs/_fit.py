"""The Fit tab."""

import functools
from collections.abc import Callable, Sequence
from typing import ClassVar

from ....inventory.roles._sample import Sample
from ....models._fit import Fit
from ....study._record import Record
from ....study.fits._recipe import Recipe
from ....study.fits._results import Kept
from ...base._widget import Widget, reference
from ...fitting._borrow_panel import BorrowPanel
from ...fitting._fit_panel import FitPanel
from ._tab import Bench, Tab


class FitTab(Tab, FitPanel):
    """A fit panel whose fits go into the study, as do the models that are borrowed in it."""

    name = "Fit"
    saved: ClassVar = {"form": "_form"}

    def __init__(self, bench: Bench) -> None:
        self.borrow = BorrowPanel(bench.study)
        super().__init__(bench)
        self._borrowing = reference(self.borrow)

    def wait(self, timeout: float | None = None) -> bool:
        return super().wait(timeout) and self.borrow.wait(timeout)

    def cancel(self) -> None:
        super().cancel()
        self.borrow.cancel()

    def _worded(self, messages: Sequence[str]) -> list[str]:
        return self._in_plain_words(messages)

    def _children(self) -> list[Widget]:
        return [self.borrow]

    def follow(self) -> None:
        self.borrow.follow()
        self._update(data=self.record.data, _roles=self.record.roles)

    def _sample(self) -> Sample:
        return self.study._dataset().sample

    def _keeper(self) -> Callable[[list[tuple[Fit, Recipe]], bool], None]:
        dataset = self.record.dataset

        def add(record: Record, made: list[tuple[Fit, Recipe]], draft: bool) -> Record:
            names = []
            for fit, recipe in made:
                record = record.with_new_fit(Kept(fit, recipe, dataset, draft))
                names.append(record.current)
            return record.using(names[0])

        return lambda made, draft: self.study._change(functools.partial(add, made=made, draft=draft))
