"""How soon a workbench opens, and how it answers on a very large table, in real JupyterLab."""

import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

from .browser import _lab, jupyter
from .tables import road_file

_OPEN = "(path) => { jupyterapp.commands.execute('docmanager:open', { path, factory: 'Crash workbench' }) }"
# Both of these wait in the page, since a wait from outside it is coarse.
_FIRST_CHART = f"""async (path) => {{
    const found = async (look) => {{
        while (!look()) await new Promise((resolve) => setTimeout(resolve, 10));
        return look();
    }};
    const folds = () => [...document.querySelectorAll(".cw summary")];
    const start = performance.now();
    ({_OPEN})(path);
    (await found(() => folds().find((fold) => fold.textContent.startsWith("Variables")))).click();
    await found(() => document.querySelector(".cw-chart svg .role-mark path"));
    return (performance.now() - start) / 1000;
}}"""
_LIBRARIES_ALONE = """async (path) => {
    const start = performance.now();
    const kernel = await jupyterapp.serviceManager.kernels.startNew({ name: "python3" });
    // The garbage collector is paused, as it is while a workbench loads.
    const code = `import gc; gc.disable(); import altair, anywidget, pandas; pandas.read_csv("${path}")`;
    const { content } = await kernel.requestExecute({ code }).done;
    const seconds = (performance.now() - start) / 1000;
    await kernel.shutdown();
    if (content.status !== "ok") throw new Error(content.evalue);
    return seconds;
}"""
_WATCH = """() => {
    const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
    window.largest = 0;
    kernel.anyMessage.connect((_, { msg }) => { largest = Math.max(largest, JSON.stringify(msg.content).length) });
}"""


def first_chart(runs: int = 5) -> str:
    """Time Open With up to the first histogram, and a new kernel that only loads the libraries and the file."""
    whole, libraries = [], []
    with _lab() as lab:
        road_file(3_000).to_csv(lab.folder / "roads.csv", index=False)
        for _ in range(runs + 1):
            lab.launcher()
            lab.page.wait_for_timeout(2000)
            libraries.append(lab.page.evaluate(_LIBRARIES_ALONE, "roads.csv"))
            whole.append(lab.page.evaluate(_FIRST_CHART, "roads.csv"))
            lab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    total, floor = statistics.median(whole[1:]), statistics.median(libraries[1:])
    share = 1 - floor / total
    return (
        f"Opening a file of 3,000 rows in a new kernel and unfolding its first histogram takes {total:.2f} s. "
        f"Starting a kernel, importing pandas, Altair and anywidget and reading the file take {floor:.2f} s of that. "
        f"The rest, with all the drawing, is ours: **{share:.0%}** "
        f"(at most a third, {'met' if share <= 1 / 3 else '**missed**'}; medians of {runs} runs)."
    )


def million_rows() -> Iterator[str]:
    """Work through a workbench on 1,000,000 rows, asking the kernel for a reply all the while."""
    with _lab() as lab:
        road_file(1_000_000).to_csv(lab.folder / "roads.csv", index=False)
        lab.launcher()
        lab.page.evaluate(_OPEN, "roads.csv")
        bench = lab.widgets.first
        bench.wait_for(timeout=90_000)
        lab.page.evaluate(_WATCH)
        for name, step in _steps(bench).items():
            seconds, slowest, has_progress = _follow(lab, bench, step)
            size = lab.page.evaluate("[largest, largest = 0][0]")
            assert bench.get_by_role("alert").count() == 0, bench.get_by_role("alert").all_inner_texts()
            cells = f"{seconds:.1f} s | {slowest:.2f} s | {size / 1e3:,.0f} kB | {'shown' if has_progress else ''}"
            yield f"| {name} | {cells} |"


def _steps(bench: Any) -> dict[str, Callable[[], Any]]:
    def show(tab: str) -> Any:
        return jupyter.open_tab(bench, tab)

    def press(tab: str, button: str) -> None:
        show(tab).get_by_role("button", name=button, exact=True).click()

    def choose(tab: str, label: str, option: str) -> None:
        show(tab).get_by_label(label, exact=True).select_option(label=option)

    def fit(model: str) -> None:
        choose("Fit", "Model", model)
        press("Fit", "Fit")

    def treat() -> None:
        press("Treat", "Add a treatment")
        typed = {"Name": "Lighting", "CMF": "0.8", "First cost": "50000", "Life": "10"}
        boxes = {f"{heading} of treatment 1": text for heading, text in typed.items()} | {"Cost of a crash": "20000"}
        for label, text in boxes.items():
            bench.get_by_label(label, exact=True).fill(text)
            bench.get_by_label(label, exact=True).press("Enter")

    return {
        "Read the file": lambda: None,
        "Variables and their distributions": lambda: bench.get_by_text("Variables and their distributions").click(),
        "Fit: M5 tree": lambda: fit("M5 tree"),
        "Explore: a node's sites": lambda: show("Explore").get_by_role("treeitem").first.click(),
        "Fit: negative binomial": lambda: fit("Negative binomial"),
        **{tab: lambda tab=tab: show(tab) for tab in ("What if", "Check", "Screen")},
        "Treat": treat,
        "Evaluate": lambda: choose("Evaluate", "Treated sites", "the worst of the years before"),
        "Export: the report": lambda: press("Export", "Download report"),
        "Compare both, five folds": lambda: press("Compare", "Compare"),
    }


def _follow(lab: Any, bench: Any, step: Callable[[], Any]) -> tuple[float, float, bool]:
    """Give the seconds until all is quiet, the longest wait for the kernel, and whether Cancel was offered."""
    start, slowest, quiet, has_progress = time.perf_counter(), 0.0, 0, False
    step()
    while quiet < 2:
        asked = time.perf_counter()
        quiet = quiet + 1 if lab.value("bench.wait(0)") else 0
        slowest = max(slowest, time.perf_counter() - asked)
        has_progress |= bench.get_by_role("button", name="Cancel").count() > 0
        lab.page.wait_for_timeout(100)
    return time.perf_counter() - start, slowest, has_progress
