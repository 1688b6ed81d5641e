"""A slider's move, timed in real JupyterLab.

Run ``python -m benchmarks.slider`` for the work that one move takes.
"""

import statistics
from collections.abc import Iterator

from .speed.browser import ROOT, _lab, jupyter, main_thread_clock
from .speed.timing import Race, within

_FITS = """
roads = cw.datasets.load_highways()
formula = "crashes ~ log(aadt) + length + minor_accesses + shoulder_width + service_road + speed_sd"
fits = {"M5": cw.M5Tree(formula).fit(roads), "NB": cw.NegativeBinomial(formula).fit(roads)}
view = cw.WhatIf(fits, roads, variable="speed_sd")
view"""
# The peer is given the same arithmetic and the same chart, and Altair's offline bundle in place of its CDN.
_PEER = """
import altair as alt, ipywidgets
from crashwidgets.charts._sensitivity import live_chart
from crashwidgets.charts._style import PALETTE

alt.JupyterChart.enable_offline()
start, chart = view.site, live_chart("crashes", "linear", False)
grid = cw.sensitivity(fits, start, "speed_sd")["value"].unique().tolist()

ends = {"along": "speed_sd", "low": grid[0], "high": grid[-1], "bottom": 0, "top": 2 * max(view.predictions.values())}
chart.params = [alt.VariableParameter(name=name, value=value) for name, value in ends.items()]

def draw(value):
    global marks
    rows = cw.sensitivity(fits, start, "speed_sd", [*grid, float(value)])
    rows["colour"] = rows["model"].map(dict(zip(fits, PALETTE)))
    marks = rows.groupby("model").tail(1)
    clean = lambda table: [{k: v for k, v in row.items() if v == v} for row in table.to_dict("records")]
    curves = rows.drop(marks.index)
    named = {"curves": curves, "bands": curves.dropna(subset="lower"), "marks": marks, "jumps": marks.head(0)}
    return chart.properties(datasets={name: clean(table) for name, table in named.items()})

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
_FIFTEEN_INPUTS = """
from benchmarks.equation import FORMULA, simulate
table = simulate()
fits = [model(FORMULA).fit(table) for model in (cw.NegativeBinomial, cw.M5Tree, cw.NeuralNet)]
view = cw.WhatIf(fits, table)
view"""
# One move a frame, of each of the first few sliders in turn. With `watch` it counts the moves whose answers and chart
# had both changed by the next frame.
_MOVES = """async ([box, moves, sliders, watch]) => {
    const inputs = [...box.querySelectorAll("input[type=range]")];
    const isBehind = () => box.querySelector("[aria-busy=true], .cw-waiting");
    const parts = () => [".cw-answers", ".cw-chart svg"].map((part) => box.querySelector(part).cloneNode(true));
    let prompt = 0;
    for (let move = 0; move < moves; move++) {
        const before = watch && parts(), input = inputs[move % sliders];
        input.value = 1.1 + ((Number(input.value) - 1.1 + 0.07) % 1.8);
        input.dispatchEvent(new Event("input", { bubbles: true }));
        await new Promise(requestAnimationFrame);
        if (watch && !isBehind() && parts().every((part, i) => !part.isEqualNode(before[i]))) prompt++;
        await new Promise((resolve) => setTimeout(resolve));
    }
    return prompt;
}"""


def race() -> Iterator[Race]:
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
        ours, theirs = lab.value("[list(view.predictions.values()), marks['predicted'].tolist()]")
    agreement = within(ours, theirs, 1e-9, "predictions")
    yield Race("Slider move to painted chart", "`altair.JupyterChart`", medians[0], medians[1], 3, agreement)


def work_per_move(moves: int = 60, rounds: int = 3) -> Iterator[str]:
    """Give the processor time of the page's main thread for one move, with three models and 15 simulated inputs."""
    with _lab() as lab:
        view = lab.open(f"import sys\nsys.path.insert(0, {str(ROOT)!r})", _FIFTEEN_INPUTS)
        spent = main_thread_clock(lab)
        for show in ("one input's curve", "tornado of effects", "heat map of two inputs", "every input's curve"):
            view.get_by_label("Show", exact=True).select_option(label=show)
            jupyter.settle(lab, view)
            lab.page.wait_for_timeout(2000)
            box, times = view.element_handle(), []
            prompt = lab.page.evaluate(_MOVES, [box, moves, 4, True])
            for sliders in (1, 4):
                means = []
                for _ in range(rounds):
                    before = spent()
                    lab.page.evaluate(_MOVES, [box, moves, sliders, False])
                    # Telling Python of the last move is part of the work.
                    lab.page.wait_for_timeout(250)
                    means.append((spent() - before) / moves)
                times.append(f"{1000 * statistics.median(means):.1f} ms")
                shown = float(view.get_by_label("x1, as a number").input_value())
                within(lab.value("view.values['x1']"), shown, 1e-6, "the slider and Python's value")
            yield f"| {show.capitalize()} | {' | '.join(times)} | {prompt} of {moves} |"


if __name__ == "__main__":
    print("| Chart shown | Dragging one slider | Another slider each move | Changed by the next frame |")
    print("|---|--:|--:|--:|")
    for line in work_per_move():
        print(line, flush=True)
