"""The work of a key press in the diagram of a tree with a thousand leaves, in real JupyterLab."""

import statistics
from collections.abc import Iterator
from typing import Any

from .speed.browser import _lab, jupyter, main_thread_clock

_TREE = """
import numpy as np, pandas as pd
random = np.random.default_rng(0)
table = pd.DataFrame({"a": random.random(3200), "b": random.random(3200), "y": random.poisson(30, 3200)})
fit = cw.M5Tree("y ~ a + b", prune=False).fit(table)
cw.TreeView(fit, layout="diagram", depth=99)"""
# Each action's keys, after those that set the scene.
_ACTIONS = {
    "Move, with the whole tree in sight": (["Home"], ["ArrowDown"] * 30),
    "Zoom in and out": ([], [*"+" * 10, *"-" * 10]),
    "Move, zoomed in to read": ([*"+" * 10], ["ArrowDown"] * 30),
    "Fold and unfold a branch of the root": (["Home", "ArrowDown"], ["Enter"] * 20),
}
_PAINTED = "() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, 100)))"
_DRAWING = "(diagram) => diagram.innerHTML"


def work_per_key(lab: Any, view: Any) -> Iterator[str]:
    """Give the processor time of the page's main thread for each press that changes the drawing."""
    spent, diagram = main_thread_clock(lab), view.get_by_role("tree").element_handle()
    view.get_by_role("treeitem").first.focus()
    for action, (scene, keys) in _ACTIONS.items():
        times = []
        for turn, key in enumerate([*scene, *keys]):
            drawn, before = diagram.evaluate(_DRAWING), spent()
            lab.page.keyboard.press(key)
            lab.page.evaluate(_PAINTED)
            work = 1000 * (spent() - before)
            if turn >= len(scene) and diagram.evaluate(_DRAWING) != drawn:
                times.append(work)
        yield f"| {action} | {statistics.median(times):.0f} ms | {max(times):.0f} ms |"


def main() -> None:
    with _lab() as lab:
        view = lab.open(_TREE)
        jupyter.settle(lab, view)
        leaves = lab.value("fit.stats['leaves']")
        print(f"| {leaves:,} leaves | Median | Slowest |\n|---|--:|--:|")
        for line in work_per_key(lab, view):
            print(line, flush=True)


if __name__ == "__main__":
    main()
