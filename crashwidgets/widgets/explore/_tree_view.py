"""A tree's rules, to fold, draw, prune and explain."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import traitlets

from ..._errors import DataError
from ..._words import count
from ...comparison._pruning_curve import Pruning
from ...explain._tree_outline import DIGITS, Outline
from ...explain._tree_sites import Keys, Reach
from ...export._csv import csv_bytes
from ...export._live_page import live_page
from ...models._fit import Fit
from ...models.trees._tree_fit import TreeFit
from ..base._fallback import details, paragraph
from ..base._jobs import Job
from ..base._snapshot import save_page, snapshot
from ..base._widget import NO_FIT, Deferred, TableTrait, Widget, by_size, fit_trait, output, reacts
from . import _tree_content, _tree_pruning, _tree_rows
from ._tree_content import Describer, NodeEquation, TreeContent
from ._tree_layout import LAYOUTS, LayoutTrait, known_layout
from ._tree_pruning import HeldOutErrors, TreeSizes
from ._tree_rows import NodeCharts, NodeSites, TreeSite

_MOST_STATIC_NODES = 255
_MOST_FOUND = 30
_RANKING, _VALIDATING = "Ranking the branches", "Cross-validating"


class TreeView(Widget):
    """Show a tree as rules that fold or as a diagram, with each rule's equation worked for a site.

    Parameters
    ----------
    fit : Fit
        Of an `M5Tree`, a `PoissonTree` or a `CountTree`.
    data : DataFrame, optional
        The sites to list and plot. By default they are the training rows, which a loaded fit does not have.
    layout : {"rules", "diagram", "list"}
        How the tree is first shown. The `layout` that sizes any Jupyter widget is accepted too.

    Attributes
    ----------
    shown_as : str
        The layout now shown.
    depth : int
        How many levels are unfolded.
    search : str
        The text being looked for in the conditions.
    row : int or None
        The position in the table of the site whose path is lit.
    max_leaves : int or None
        The most rules to show. This prunes the view, and never `fit`.
    rule : str or None
        The name of the selected leaf.
    pruned_fit : Fit or None
        The smaller tree that was last fitted from the pruning slider.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> view = cw.TreeView(cw.published.load("haryana_m5"), layout="diagram", depth=3)
    """

    fit = fit_trait()
    data = TableTrait()
    layout = LayoutTrait(ipywidgets.Layout).tag(sync=True, **ipywidgets.widget_serialization)
    shown_as = traitlets.Enum(LAYOUTS, "rules").tag(sync=True)
    depth = traitlets.Int(2, min=0).tag(sync=True)
    search = traitlets.Unicode().tag(sync=True)
    row = traitlets.Int(None, allow_none=True).tag(sync=True)
    max_leaves = traitlets.Int(None, allow_none=True, min=1).tag(sync=True)
    rule = traitlets.Unicode(None, allow_none=True, read_only=True)
    pruned_fit = fit_trait(read_only=True)

    _selected = traitlets.Int().tag(sync=True)
    # The branch of a very large tree whose lower levels are wanted.
    _opened = traitlets.Int().tag(sync=True)
    _content: TreeContent | None = output()
    _path: tuple[int, ...] = output(())
    _site: TreeSite | None = output()
    _sizes: TreeSizes | None = output()
    _held_out: HeldOutErrors | None = output()
    _kept: str = output("")

    _component = "TreeView"
    _compact = False
    _serial = 0
    _is_saving = False

    def __init__(
        self, fit: Fit | None = None, data: pd.DataFrame | None = None, *, layout: Any = "rules", **traits: Any
    ) -> None:
        chosen = {"shown_as": known_layout(layout)} if isinstance(layout, str) else {"layout": layout}
        self._built: tuple[Any, ...] = (None, None)
        super().__init__(fit=fit, data=data, **{**chosen, **traits})
        self._start()

    def save_html(self, path: str | os.PathLike[str]) -> None:
        """Write the view as one page that works without Python or a network. It holds no row of the table."""
        with self._saving() as title:
            save_page(self, path, title)

    def _do_save_page(self) -> Deferred[str]:
        with self._saving() as title:
            saved = snapshot(self)
        return Deferred.download("tree.html", lambda: live_page(saved, title))

    def _do_save_rules(self) -> Deferred[str]:
        fit = self._outline.fit
        return Deferred.download("rules.csv", lambda: csv_bytes(fit.rules))

    @contextmanager
    def _saving(self) -> Iterator[str]:
        """Have snapshots take the whole tree, and give the title of its page."""
        self._is_saving = True
        try:
            yield f"{self.fit.title} for {self.fit.target.name}" if self.fit else ""
        finally:
            self._is_saving = False

    @reacts("fit", "data")
    def _on_fit(self) -> None:
        with self._quietly():
            self._rebuild()

    @reacts("_opened", "search")
    def _on_part(self) -> None:
        if self._content and self._content["partial"]:
            self._content = self._describe()

    @reacts("_selected", "max_leaves")
    def _on_selection(self) -> None:
        if self._content:
            self._show_selection()

    @reacts("row")
    def _on_row(self) -> None:
        if self._content:
            self._show_site()
            self._send_path()

    def _send_path(self) -> None:
        if self._content and self._path and all(node["id"] != self._path[-1] for node in self._content["nodes"]):
            self._content = self._describe()

    def _rebuild(self) -> None:
        self.cancel()
        self._clear(NO_FIT)
        if self._built[0] is not None and (self._built[0] is not self.fit or self._built[1] is not self.data):
            self.row = self.max_leaves = None
        self._built, self._serial = (self.fit, self.data), self._serial + 1
        self._path, self._selected, self._opened = (), 0, 0
        self._site, self._sizes, self._held_out, self._kept = None, None, None, ""
        self.set_trait("rule", None)
        if self.fit is None:
            return
        if not isinstance(self.fit, TreeFit):
            raise DataError(f"TreeView shows trees, and this is a {self.fit.title} fit. Use RegressionView for it.")
        training, self._outline = self.fit._training, Outline(self.fit)
        table = training if self.data is None else self.data
        self._reach: Reach | None = None
        self._pruning: Pruning | None = None
        if table is not None and not self._compact:
            keys = self._keys(table)
            self._reach = Reach(self._outline, table, keys.labels)
            if training is not None:
                self._pruning = Pruning(self.fit, (keys if training is table else self._keys(training)).site)
        self._describer = Describer(self._serial, self._outline, self._reach, self._compact)
        self._show_site()
        self._show_selection()
        self._content = self._describe()

    def _keys(self, table: pd.DataFrame) -> Keys:
        return Keys.of(self._outline.fit, table)

    def _describe(self) -> TreeContent:
        found = self._outline.find(self.search)[:_MOST_FOUND]
        return self._describer.part(self._node(self._opened), [*self._path[-1:], *found])

    def _node(self, node: int) -> int:
        """Take the root for a node that the browser remembers from an earlier tree."""
        return node if 0 <= node < len(self._outline.fit._tree.left) else 0

    def _show_site(self) -> None:
        self._site, self._path = None, ()
        if self.row is not None:
            self._site = _tree_rows.site(self._rows(), self.row)
            self._path = tuple(self._outline.fit._tree.path(self._site["leaf"]))

    def _show_selection(self) -> None:
        fit, node = self._outline.fit, self._node(self._selected)
        is_rule = fit._tree.left[node] < 0
        if self.max_leaves is not None:
            self._sizes = self._sizes or _tree_pruning.sizes(self._prunable())
            is_rule = is_rule and (not node or self._sizes["needs"][fit._tree.parent[node]] <= self.max_leaves)
        self.set_trait("rule", fit._wording.rule(node) if is_rule else None)

    def _rows(self) -> Reach:
        if self._reach is None:
            raise DataError("There is no table to choose a site from. Pass one after the fit.")
        return self._reach

    def _prunable(self) -> Pruning:
        if self._pruning is None:
            raise DataError("Pruning needs the rows that the tree was fitted to, and this fit has none. Fit it again.")
        return self._pruning

    def _ends(self, most: int | None) -> np.ndarray:
        return np.arange(len(self._outline.fit._tree.left)) if most is None else self._prunable().subtrees.ends(most)

    def _do_equation(self, node: int) -> NodeEquation:
        return next(_tree_content.examples(self._outline, self._reach, [self._node(node)])[0])

    def _do_sites(self, node: int, most: int | None, page: int, text: str) -> NodeSites | Deferred[NodeSites]:
        reach, ends, node = self._rows(), self._ends(most), self._node(node)
        return by_size(len(reach.data), "Listing the sites", lambda: _tree_rows.sites(reach, ends, node, page, text))

    def _do_charts(self, node: int, most: int | None) -> NodeCharts | Deferred[NodeCharts]:
        reach, ends, node = self._rows(), self._ends(most), self._node(node)
        return by_size(len(reach.data), "Charting the sites", lambda: _tree_rows.charts(reach, ends, node))

    def _do_prune(self) -> None:
        pruning = self._prunable()

        def validate(sizes: TreeSizes, _: list[str]) -> None:
            self._sizes = sizes
            self._worker.start(Job(_VALIDATING, lambda: _tree_pruning.held_out(pruning), show))

        def show(held_out: HeldOutErrors, _: list[str]) -> None:
            self._held_out = held_out

        if self._held_out is None and not self._job.get("step", "").startswith((_RANKING, _VALIDATING)):
            self._worker.start(Job(_RANKING, lambda: _tree_pruning.sizes(pruning), validate))

    def _do_keep(self, most: int) -> None:
        pruning = self._prunable()
        model = pruning.model(most)
        if model is None:
            raise DataError(f"This {pruning.fit.title} has no setting for its size, so a pruned one cannot be fitted.")

        def work() -> tuple[Fit, str]:
            fit = model.fit(pruning.fit._training)
            return fit, _tree_pruning.kept_note(pruning, most, fit)

        self._worker.start(Job("Fitting the smaller tree", work, lambda made, _: self._keep(*made)))

    def _keep(self, fit: Fit, note: str) -> None:
        self._kept = note
        self.set_trait("pruned_fit", fit)

    def _offline_traits(self) -> dict[str, Any]:
        """Leave out the chosen site, which is a row of the table. A page has every node and equation."""
        traits: dict[str, Any] = (
            {"_kept": ""} if self._compact else {"_kept": "", "_site": None, "_path": (), "row": None}
        )
        if self._is_saving and self._content:
            traits["_content"] = self._describer.whole()
            traits["_sizes"] = self._pruning and _tree_pruning.sizes(self._pruning)
        return traits

    def _fallback(self) -> str:
        if self._content is None:
            return ""
        fit, below, shown = self._outline.fit, self._outline.below, self._outline.top(0, _MOST_STATIC_NODES)
        tree, wording, html = fit._tree, fit._wording, dict[int, str]()
        for node in (node for node in reversed(tree.order) if node in shown):
            test = wording.condition(node, DIGITS)
            if tree.left[node] < 0:
                html[node] = details(f"{test}: {wording.rule(node)}", paragraph(wording.equation(node, DIGITS)))
            else:
                inside = html.get(int(tree.left[node]), "…") + html.get(int(tree.right[node]), "")
                html[node] = details(
                    f"{test} · {count(below.leaves[node], 'rule')}", inside, is_open=below.level[node] < self.depth
                )
        return paragraph(repr(fit.model)) + html[0] + "".join(map(paragraph, fit.notes))


class SiteTree(TreeView):
    """The rules alone, inside another view, with the way to one site's rule marked."""

    _compact = True

    def show(self, fit: Fit | None) -> None:
        """Show another tree, or none."""
        self._update(fit=fit)

    def light(self, leaf: int | None) -> None:
        """Mark the way to a site's rule."""
        with self.hold_sync():
            self._path = () if leaf is None else tuple(self._outline.fit._tree.path(leaf))
            self._send_path()
