"""The Compare tab."""

from collections.abc import Callable
from typing import ClassVar

from ....comparison._compare import Comparison
from ....study.fits._results import Compared
from ...checks._comparison import ComparisonResult, ComparisonView
from ._tab import Tab


class CompareTab(Tab, ComparisonView):
    """Compares the study's fits. A comparison of other rows is not shown, so its verdict cannot mislead."""

    name = "Compare"
    saved: ClassVar = {"plan": "_plan", "score": "score"}

    def follow(self) -> None:
        record = self.record
        self._update(
            models={name: kept.contender for name, kept in record.rivals.items()},
            data=record.data,
            site=record.roles.get("site"),
            year=record.roles.get("year"),
            comparison=self.study.comparison,
        )

    def _describe(self, comparison: Comparison) -> ComparisonResult:
        return {**super()._describe(comparison), "notes": self._in_plain_words(comparison.notes)}

    def _keeper(self, names: list[str]) -> Callable[[Comparison], None]:
        dataset, fits = self.record.dataset, {name: self.record.fits[name] for name in names}
        assert dataset

        def keep(result: Comparison) -> None:
            self.study._change(lambda record: record.replace(compared=Compared(result, dataset, fits)))
            self.follow()

        return keep
