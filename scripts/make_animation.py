"""Record the README's animation: a tree unfolds, and then sliders move a site from rule to rule.

scripts/make_screenshots.py calls this, so that one browser serves both.
"""

import io
from pathlib import Path
from typing import Any

from PIL import Image

from lab import Lab, open_tab, settle

WORKBENCH = """
study = cw.Study(cw.datasets.load_highways(), target="crashes")
study.add(cw.NegativeBinomial("crashes ~ log(aadt) + log(length) + minor_accesses + speed_98"), "SPF")
study.add(cw.M5Tree("crashes ~ aadt + length + minor_accesses + speed_98", min_split=30), "M5 tree")
cw.Workbench(study, tab="Explore")
"""
HEIGHT = 720
MOST_BYTES = 1_000_000


class Film:
    """Pictures of the top of a widget, each with the milliseconds for which it is shown."""

    def __init__(self, lab: Lab, widget: Any) -> None:
        self.lab, self.widget = lab, widget
        self.frames: list[Image.Image] = []
        self.times: list[int] = []

    def shoot(self, milliseconds: int) -> None:
        picture = self.lab.page.screenshot(clip={**self.widget.bounding_box(), "height": HEIGHT})
        self.frames.append(Image.open(io.BytesIO(picture)).convert("RGB"))
        self.times.append(milliseconds)

    def hold(self, milliseconds: int) -> None:
        settle(self.lab, self.widget)
        self.shoot(milliseconds)

    def drag(self, slider: Any, start: float, end: float, steps: int = 10) -> None:
        """Drag a slider between two shares of its length."""
        box, mouse = slider.bounding_box(), self.lab.page.mouse
        for step in range(steps + 1):
            share = start + (end - start) * step / steps
            mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
            if step == 0:
                mouse.down()
            self.lab.page.wait_for_timeout(200)
            self.shoot(160)
        mouse.up()
        self.hold(900)

    def save(self, path: Path) -> None:
        # With one palette and no dithering, a frame stores only the pixels that changed.
        width = self.frames[0].width
        strip = Image.new("RGB", (width, HEIGHT * len(self.frames)))
        for place, frame in enumerate(self.frames):
            strip.paste(frame, (0, HEIGHT * place))
        palette = strip.quantize(200, Image.Quantize.MAXCOVERAGE)
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in self.frames)
        first.save(path, save_all=True, append_images=rest, duration=self.times, loop=0, optimize=True)
        if path.stat().st_size > MOST_BYTES:
            raise SystemExit(f"{path} is over 1 MB. Take fewer frames.")


def record(lab: Lab, path: Path) -> None:
    bench = lab.open(WORKBENCH)
    film = Film(lab, bench)
    bench.get_by_label("Show", exact=True).select_option(label="diagram")
    for depth in "123":
        bench.get_by_label("Depth").select_option(label=depth)
        film.hold(800)
    bench.get_by_role("treeitem").last.click()
    film.hold(1800)
    panel = open_tab(bench, "What if")
    panel.get_by_label("Curve along").select_option(label="speed_98")
    film.hold(900)
    film.drag(panel.get_by_role("slider", name="speed_98"), 0.2, 0.85)
    film.drag(panel.get_by_role("slider", name="aadt"), 0.3, 0.8)
    film.save(path)
