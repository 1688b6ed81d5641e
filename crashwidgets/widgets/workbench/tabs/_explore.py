"""The Explore tab, which shows a tree's rules or any other fit's tables."""

from typing import ClassVar

from ....models.trees._tree_fit import TreeFit
from ...explore._regression_view import RegressionView
from ...explore._tree_view import TreeView
from ._tab import Tab


class TreeTab(Tab, TreeView):
    name = "Explore"
    uses_fit = True
    saved: ClassVar = {"depth": "depth"}

    @property
    def is_wanted(self) -> bool:
        return isinstance(self.study.fit, TreeFit)

    def follow(self) -> None:
        self._update(fit=self.study.fit)


class RegressionTab(Tab, RegressionView):
    name = "Explore"
    uses_fit = True

    @property
    def is_wanted(self) -> bool:
        return not isinstance(self.study.fit, TreeFit)

    def follow(self) -> None:
        self._update(fit=self.study.fit)
