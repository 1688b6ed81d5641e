"""The Explore tab, which shows a tree's rules or any other fit's tables."""

from typing import ClassVar

import pandas as pd

from ...._words import count
from ....explain._tree_sites import Keys
from ....models._fit import Fit
from ....models.trees._tree_fit import TreeFit
from ....study.fits._recipe import Recipe
from ....study.fits._results import Kept
from ....tables._columns import as_names
from ...explore._regression_view import RegressionView
from ...explore._tree_view import TreeView
from ._tab import Tab


class TreeTab(Tab, TreeView):
    name = "Explore"
    uses_fit = True
    saved: ClassVar = {"depth": "depth", "layout": "shown_as"}

    @property
    def is_wanted(self) -> bool:
        return isinstance(self.study.fit, TreeFit)

    def follow(self) -> None:
        self._update(fit=self.study.fit)
        # The errors were cross-validated on the sites as they were then named.
        if self._content and self._reach and self._reach.labels != self._keys(self._reach.data).labels:
            super().follow()

    def _keys(self, table: pd.DataFrame) -> Keys:
        site, year = (as_names(self.record.roles.get(role)) for role in ("site", "year"))
        if {*site, *year} <= set(table.columns):
            return Keys(site or self._outline.fit.sites, year)
        return super()._keys(table)

    def _keep(self, fit: Fit, note: str) -> None:
        dataset = self.record.kept.dataset if self.record.kept else None
        kept = Kept(fit, Recipe(fit.model) if dataset else None, dataset)
        name = f"{fit.title}, {count(fit.stats['leaves'], 'rule')}"
        self.study._change(lambda record: record.with_fit(kept, name))


class RegressionTab(Tab, RegressionView):
    name = "Explore"
    uses_fit = True

    @property
    def is_wanted(self) -> bool:
        return not isinstance(self.study.fit, TreeFit)

    def follow(self) -> None:
        self._update(fit=self.study.fit)
