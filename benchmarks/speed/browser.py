"""A workbench on a very large table, timed in real JupyterLab."""

import contextlib
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))
import lab as jupyter  # noqa: E402

_WATCH = """() => {
    const socket = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
    window.largest = 0;
    socket.anyMessage.connect((_, { msg }) => { largest = Math.max(largest, JSON.stringify(msg.content).length) });
}"""


@contextlib.contextmanager
def _lab() -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as folder, jupyter.serve(Path(folder)) as address, jupyter.chromium() as browser:
        yield jupyter.Lab(browser, address, Path(folder), height=2400)


def million_rows() -> Iterator[str]:
    """Work through a workbench on 1,000,000 rows, asking the kernel for a reply all the while."""
    with _lab() as lab:
        setup = f"import sys\nsys.path.insert(0, {str(ROOT)!r})\nfrom benchmarks.speed.tables import road_table"
        bench = lab.open(setup, "bench = cw.Workbench(road_table(1_000_000, years=5, site_sd=0.5))\nbench")
        lab.page.evaluate(_WATCH)

        def press(tab: str, button: str, model: str = "") -> None:
            panel = jupyter.open_tab(bench, tab)
            if model:
                panel.get_by_label("Model", exact=True).select_option(label=model)
            panel.get_by_role("button", name=button, exact=True).click()

        steps = {
            "Data": lambda: None,
            "Fit: M5 tree": lambda: press("Fit", "Fit"),
            "Fit: negative binomial": lambda: press("Fit", "Fit", "Negative binomial"),
            **{tab: lambda tab=tab: jupyter.open_tab(bench, tab) for tab in ("What if", "Check", "Screen")},
            "Compare both, five folds": lambda: press("Compare", "Compare"),
        }
        for name, step in steps.items():
            start, slowest, quiet = time.perf_counter(), 0.0, 0
            step()
            while quiet < 2:
                asked = time.perf_counter()
                quiet = quiet + 1 if lab.value("bench.wait(0)") else 0
                slowest = max(slowest, time.perf_counter() - asked)
                lab.page.wait_for_timeout(100)
            seconds, size = time.perf_counter() - start, lab.page.evaluate("[largest, largest = 0][0]")
            assert bench.get_by_role("alert").count() == 0, bench.get_by_role("alert").all_inner_texts()
            yield f"| {name} | {seconds:.1f} s | {slowest:.2f} s | {size / 1e3:,.0f} kB |"
