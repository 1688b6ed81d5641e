"""The widgets, timed in real JupyterLab."""

import contextlib
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .timing import Race, within

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))
import lab as jupyter  # noqa: E402

_FITS = """
roads = cw.datasets.load_highways()
formula = "crashes ~ log(aadt) + length + minor_accesses + shoulder_width + service_road + speed_sd"
fits = {"M5": cw.M5Tree(formula).fit(roads), "NB": cw.NegativeBinomial(formula).fit(roads)}
view = cw.WhatIf(fits, roads, variable="speed_sd")
view"""
# The peer is given the same arithmetic and the same chart, and Altair's offline bundle in place of its CDN.
_PEER = """
import altair as alt, ipywidgets
from crashwidgets.explain._what_if import explore
from crashwidgets.charts._sensitivity import live_chart

alt.JupyterChart.enable_offline()
start, variable = view.site.to_dict(), fits["NB"].inputs["speed_sd"]

def draw(value):
    global outcome
    outcome = explore(fits, start, {**start, "speed_sd": float(value)}, variable, {})
    clean = lambda rows: [{k: v for k, v in row.items() if v == v} for row in rows]
    chart = live_chart(variable.title, "crashes", list(fits), "linear", False)
    return chart.properties(datasets={"curves": clean(outcome.curves), "marks": clean(outcome.marks)})

number = ipywidgets.FloatText(13, description="peer")
peer = alt.JupyterChart(draw(13), embed_options={"renderer": "svg"})
number.observe(lambda change: setattr(peer, "chart", draw(change["new"])), "value")
ipywidgets.VBox([number, peer])"""
# The wait ends once the frame with the moved marks has been painted.
_MOVE = """async ([input, event, box, value]) => {
    const picture = () => box.querySelector("svg .mark-symbol.role-mark")?.innerHTML;
    const frame = () => new Promise(requestAnimationFrame);
    const before = picture(), start = performance.now();
    input.value = value;
    input.dispatchEvent(new Event(event, { bubbles: true }));
    while ([before, undefined].includes(picture()) && performance.now() - start < 10000) await frame();
    await new Promise((resolve) => setTimeout(resolve));
    return (performance.now() - start) / 1000;
}"""
_WATCH = """() => {
    const socket = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
    window.largest = 0;
    socket.anyMessage.connect((_, { msg }) => { largest = Math.max(largest, JSON.stringify(msg.content).length) });
}"""


@contextlib.contextmanager
def _lab() -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as folder, jupyter.serve(Path(folder)) as address, jupyter.chromium() as browser:
        yield jupyter.Lab(browser, address, Path(folder), height=2400)


def slider() -> Iterator[Race]:
    with _lab() as lab:
        view = lab.open(_FITS, _PEER)
        peer = lab.page.locator(".widget-vbox")
        jupyter.expect(peer.locator("svg .mark-symbol.role-mark")).to_be_visible()
        medians = []
        for control, event, box in [
            (view.get_by_role("slider", name="speed_sd"), "input", view),
            (peer.get_by_label("peer"), "change", peer),
        ]:
            handles, times = [control.element_handle(), event, box.element_handle()], []
            for step in range(45):
                times.append(lab.page.evaluate(_MOVE, [*handles, round(15 + 0.2 * step, 1)]))
                lab.page.wait_for_timeout(150)
            medians.append(statistics.median(times[5:]))
        ours, theirs = lab.value("[list(view.predictions.values()), [a.predicted for a in outcome.answers.values()]]")
    agreement = within(ours, theirs, 1e-9, "predictions")
    yield Race("Slider move to painted chart", "`altair.JupyterChart`", medians[0], medians[1], 3, agreement)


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
