"""How smoothly a map of many lines pans and zooms in Chromium, and how large its messages are.

Run ``python -m benchmarks.map [lines]``. The network is that of `benchmarks.network`, with more vertices to a line.
"""

import json
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

import crashwidgets as cw

from .network import simulate

MOVES = 60
FRAME = "() => new Promise(requestAnimationFrame)"
SHARP = "canvas[aria-busy=false]"


def largest_message(view: Any) -> int:
    content = view._content
    parts = [view._do_part(name, content[name]["key"], 0) for name in ("shapes", "rows")]
    return max(len(json.dumps(message)) for message in (view.get_state(), *parts))


def in_browser(path: Path) -> dict[str, str]:
    """Move the map once a frame, and take the CPU time of the page's own thread, which is what makes a page stall."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        page.goto(path.as_uri())
        page.wait_for_selector(SHARP, timeout=120_000)
        found = {"Opening the saved page, until the map is sharp": f"{busy():,.0f} ms"}
        for name, keys in {"Panning": ("ArrowLeft", "ArrowRight"), "Zooming": ("+", "-")}.items():
            page.locator("canvas").press("Home")
            frames = page.evaluate_handle(
                "(count => (function tick() { count.n++; requestAnimationFrame(tick); return count })())({ n: 0 })"
            )
            taken = []
            for move in range(MOVES):
                before, first = busy(), frames.evaluate("count => count.n")
                page.keyboard.press(keys[move // 5 % 2])
                page.evaluate(FRAME)
                taken.append((busy() - before) / max(frames.evaluate("count => count.n") - first, 1))
            found[f"{name}: a frame, median and worst move"] = f"{np.median(taken):.0f} ms, {max(taken):.0f} ms"
        page.wait_for_selector(SHARP, timeout=120_000)
        before = busy()
        page.keyboard.press("Home")
        page.evaluate(FRAME)
        page.wait_for_selector(SHARP, timeout=120_000)
        return {**found, "Redrawing the whole network, spread over frames": f"{busy() - before:,.0f} ms"}


def main(n: int) -> None:
    roads: Any = simulate(n)[0]
    roads["geometry"] = roads.segmentize(roads.length.to_numpy() / 16)
    began = time.process_time()
    view = cw.MapView(roads, "aadt")
    rows = {
        "Vertices": f"{roads.count_coordinates().sum():,}",
        "Making the view in Python": f"{time.process_time() - began:.1f} s",
        "Largest message": f"{largest_message(view) / 1e6:.2f} MB",
    }
    with tempfile.TemporaryDirectory() as folder:
        view.save_html(path := Path(folder, "map.html"))
        rows |= {"Saved page": f"{path.stat().st_size / 1e6:.1f} MB", **in_browser(path)}
    print(f"| {n:,} lines | Size, or CPU time |\n|---|---|")
    for name, value in rows.items():
        print(f"| {name} | {value} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50_000)
