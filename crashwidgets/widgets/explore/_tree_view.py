"""A tree's rules, to fold and unfold."""

import functools
import math
from typing import Any, NotRequired, TypedDict

import pandas as pd
import traitlets

from ..._errors import DataError
from ..._words import count, number
from ...charts._complexity import complexity_chart
from ...charts._node import node_chart
from ...explain._tree_outline import Outline
from ...models._fit import Fit
from ...models.trees._tree_fit import TreeFit
from ..base import _wire
from ..base._fallback import details, paragraph
from ..base._widget import NO_FIT, TableTrait, Widget, fit_trait, output, reacts

_MOST_NODES = 5000
_MOST_COMPACT_NODES = 255
_MOST_FOUND = 30
_MOST_POINTS = 600
_RULES_A_PAGE = 25
_DIGITS = 7


class TreeNode(TypedDict):
    """Nodes come in reading order. `parent` is a position in that list, and `id` the node's number in the tree."""

    id: int
    parent: int
    level: int
    test: str
    rule: str
    leaves: int
    rows: float | None
    mean: str
    bar: float
    span: str
    cut: bool


class TreeContent(TypedDict):
    title: str
    citation: str
    target: str
    nodes: list[TreeNode]
    partial: bool
    compact: bool
    stats: _wire.Stats
    notes: tuple[str, ...]
    scatter: _wire.Spec | None
    complexity: _wire.Spec | None
    code: str


class NodeDetail(TypedDict):
    title: str
    conditions: list[str]
    equation: str
    summary: str
    sample: str
    data: NotRequired[_wire.Datasets]


class RulePage(_wire.Paging):
    table: _wire.TableData


class TreeView(Widget):
    """Show a tree as rules that fold, with each node's equation and its observed against predicted crashes.

    Parameters
    ----------
    fit : Fit
        Of an `M5Tree`, a `PoissonTree` or a `CountTree`.
    data : DataFrame, optional
        The rows to plot. By default they are the training rows, which a loaded fit does not have.

    Attributes
    ----------
    depth : int
        How many levels are unfolded.
    search : str
        The text being looked for in the conditions.
    rule : str or None
        The name of the selected leaf.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> view = cw.TreeView(cw.published.load("haryana_m5"), depth=3)
    """

    fit = fit_trait()
    data = TableTrait()
    depth = traitlets.Int(2, min=0).tag(sync=True)
    search = traitlets.Unicode().tag(sync=True)
    rule = traitlets.Unicode(None, allow_none=True, read_only=True)

    _selected = traitlets.Int().tag(sync=True)
    _root = traitlets.Int().tag(sync=True)
    # The page of the if-then list, or None while the tree is shown.
    _page = traitlets.Int(None, allow_none=True).tag(sync=True)
    _content: TreeContent | None = output()
    _path: tuple[int, ...] = output(())
    _detail: NodeDetail | None = output()
    _rules: RulePage | None = output()

    _component = "TreeView"
    _compact = False

    def __init__(self, fit: Fit | None = None, data: pd.DataFrame | None = None, **traits: Any) -> None:
        super().__init__(fit=fit, data=data, **traits)
        self._start()

    @reacts("fit", "data")
    def _on_fit(self) -> None:
        with self._quietly():
            self._rebuild()

    @reacts("_root")
    def _on_root(self) -> None:
        self._show_nodes()

    @reacts("_selected")
    def _on_selection(self) -> None:
        self._show_detail()

    @reacts("_page")
    def _on_page(self) -> None:
        self._show_rules()

    @reacts("search")
    def _on_search(self) -> None:
        self._show_rules()
        if self._content and self._content["partial"]:
            self._show_nodes()

    def _rebuild(self) -> None:
        self._clear(NO_FIT)
        self._path, self._selected, self._root = (), 0, 0
        if self.fit is None:
            return
        if not isinstance(self.fit, TreeFit):
            raise DataError(f"TreeView shows trees, and this is a {self.fit.title} fit. Use RegressionView for it.")
        self._outline = Outline(self.fit, self.fit._training if self.data is None else self.data)
        self._show_detail()
        self._show_rules()
        self._show_nodes()

    def _show_nodes(self) -> None:
        fit = self._outline.fit
        wanted = [*self._path[-1:], *self._outline.find(self.search, _DIGITS)[:_MOST_FOUND]]
        shown = self._outline.top(self._root, _MOST_NODES, wanted)
        plotted = self._outline.data is not None and not self._compact
        sized = getattr(fit, "complexity", None) is not None and not self._compact
        self._content = {
            "title": fit.title,
            "citation": fit.citation,
            "target": fit.target.title,
            "nodes": self._nodes(shown),
            "partial": len(shown) < 2 * self._outline.below.leaves[self._root] - 1,
            "compact": self._compact,
            "stats": _wire.stats(fit.stats),
            "notes": fit.notes,
            "scatter": _scatter(fit.target.name) if plotted else None,
            "complexity": _wire.spec(complexity_chart(fit)) if sized else None,
            "code": "fit.rules\nprint(fit.equation)\nfit.trace(data.iloc[0])",
        }

    def _nodes(self, shown: list[int]) -> list[TreeNode]:
        tree, wording, below = self._outline.fit._tree, self._outline.fit._wording, self._outline.below
        place = {node: i for i, node in enumerate(shown)}
        left, parent, rows, mean = (values.tolist() for values in (tree.left, tree.parent, tree.rows, tree.mean))
        tallest = below.greatest[0] if below.greatest[0] > 0 else math.inf
        return [
            {
                "id": node,
                "parent": place.get(parent[node], -1),
                "level": below.level[node] - below.level[shown[0]],
                "test": _wire.shorten(wording.condition(node, _DIGITS), 120),
                "rule": wording.rule(node) if left[node] < 0 else "",
                "leaves": below.leaves[node],
                "rows": rows[node],
                "mean": number(mean[node], 3),
                "bar": round(mean[node] / tallest, 2),
                "span": ""
                if left[node] < 0 or math.isnan(rows[node])
                else f", {number(below.least[node], 3)} to {number(below.greatest[node], 3)}",
                "cut": left[node] >= 0 and left[node] not in place,
            }
            for node in shown
        ]

    def _show_detail(self) -> None:
        tree, wording = self._outline.fit._tree, self._outline.fit._wording
        node = self._selected if 0 <= self._selected < len(tree.left) else 0
        is_leaf = tree.left[node] < 0
        self.set_trait("rule", wording.rule(node) if is_leaf else None)
        if self._compact:
            return
        summary = [] if is_leaf else ["Choose a rule to see its equation."]
        if not math.isnan(tree.rows[node]):
            summary.insert(0, f"{count(int(tree.rows[node]), 'training row')}, mean {number(tree.mean[node], 3)}.")
        detail: NodeDetail = {
            "title": f"Rule {self.rule}"
            if is_leaf
            else f"{'A branch' if node else 'The whole tree'}: {count(self._outline.below.leaves[node], 'rule')}",
            "conditions": wording.conditions(node, _DIGITS),
            "equation": wording.equation(node, _DIGITS) if is_leaf else "",
            "summary": " ".join([*summary, self._outline.fit._cautions.get(node, "")]),
            "sample": "",
        }
        if self._outline.data is not None:
            points, sample = self._outline.points(node, _MOST_POINTS)
            detail["data"], detail["sample"] = {"points": points.to_dict("records")}, sample
        self._detail = detail

    def _show_rules(self) -> None:
        if self._page is None or self.fit is None:
            self._rules = None
            return
        tree, wording = self._outline.fit._tree, self._outline.fit._wording
        leaves = self._matching_leaves()
        page = max(0, min(self._page, (len(leaves) - 1) // _RULES_A_PAGE))
        shown = leaves[page * _RULES_A_PAGE :][:_RULES_A_PAGE]
        rules = pd.DataFrame(
            {
                "rule": [wording.rule(leaf) for leaf in shown],
                "if": [" and ".join(wording.conditions(leaf, _DIGITS)) or "all sites" for leaf in shown],
                "then": [wording.equation(leaf, _DIGITS) for leaf in shown],
                "rows": tree.rows[shown],
                "mean": tree.mean[shown],
            }
        )
        table = _wire.table(rules.dropna(axis=1), digits=3, characters=20_000)
        self._rules = {"table": table, "page": page, "size": _RULES_A_PAGE, "total": len(leaves)}

    def _matching_leaves(self) -> list[int]:
        tree, found = self._outline.fit._tree, set(self._outline.find(self.search, _DIGITS))
        for node in tree.order:
            if tree.parent[node] in found:
                found.add(node)
        return [leaf for leaf in tree.rule_numbers if leaf in found or not self.search.strip()]

    def _fallback(self) -> str:
        if self.fit is None:
            return ""
        tree, wording, below = self._outline.fit._tree, self._outline.fit._wording, self._outline.below
        html: dict[int, str] = {}
        for node in reversed(self._outline.top(0, _MOST_COMPACT_NODES)):
            test = wording.condition(node, _DIGITS)
            if tree.left[node] < 0:
                html[node] = details(f"{test}: {wording.rule(node)}", paragraph(wording.equation(node, _DIGITS)))
            else:
                inside = html.get(int(tree.left[node]), "…") + html.get(int(tree.right[node]), "")
                html[node] = details(
                    f"{test} · {count(below.leaves[node], 'rule')}", inside, is_open=below.level[node] < self.depth
                )
        return paragraph(repr(self.fit.model)) + html[0] + "".join(map(paragraph, self.fit.notes))


class SiteTree(TreeView):
    """The rules alone, inside another view, with the way to one site's rule marked."""

    _compact = True

    def show(self, fit: Fit | None) -> None:
        """Show another tree, or none."""
        self._update(fit=fit)

    def light(self, leaf: int | None) -> None:
        """Mark the way to a site's rule."""
        path = () if leaf is None else tuple(self._outline.fit._tree.path(leaf))
        if path != self._path:
            with self.hold_sync():
                self._path = path
                if self._content and self._content["partial"]:
                    self._show_nodes()


@functools.lru_cache(maxsize=16)
def _scatter(target: str) -> dict[str, Any]:
    return _wire.spec(node_chart(target))
