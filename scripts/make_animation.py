"""Record the README's animation: a tree unfolds, and then sliders move a site from rule to rule.

scripts/make_screenshots.py calls this, so that one browser serves both.
"""

import io
from pathlib import Path
from typing import Any

from PIL import Image

from lab import Lab, settle

TREE = """
roads = cw.datasets.load_highways()
spf = cw.NegativeBinomial("crashes ~ log(aadt) + log(length) + minor_accesses + speed_98").fit(roads)
tree = cw.M5Tree("crashes ~ aadt + length + minor_accesses + speed_98", min_split=30).fit(roads)
cw.TreeView(tree, layout="diagram")
"""
SLIDERS = 'cw.WhatIf({"M5 tree": tree, "SPF": spf}, roads)'
HEIGHT = 660
MOST_BYTES = 1_000_000


class Film:
    """Pictures of the top of a widget, each with the milliseconds for which it is shown."""

    def __init__(self, lab: Lab, widget: Any) -> None:
        self.lab, self.widget = lab, widget
        self.frames: list[Image.Image] = []
        self.times: list[int] = []

    def shoot(self, milliseconds: int) -> None:
        box = self.widget.bounding_box()
        picture = self.lab.page.screenshot(clip={**box, "height": min(box["height"], HEIGHT)})
        frame = Image.new("RGB", (int(box["width"]), HEIGHT), "white")
        frame.paste(Image.open(io.BytesIO(picture)))
        self.frames.append(frame)
        self.times.append(milliseconds)

    def hold(self, milliseconds: int) -> None:
        settle(self.lab, self.widget)
        self.shoot(milliseconds)

    def drag(self, slider: Any, start: float, end: float, steps: int = 14) -> None:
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
    tree = lab.open(TREE, SLIDERS)
    film = Film(lab, tree)
    for depth in "123":
        tree.get_by_label("Depth").select_option(label=depth)
        film.hold(700)
    tree.get_by_role("treeitem").last.click()
    film.hold(1800)

    sliders = film.widget = lab.widgets.filter(has_text="Curve along").first
    sliders.evaluate("widget => widget.scrollIntoView()")
    sliders.get_by_label("Curve along").select_option(label="speed_98")
    film.hold(700)
    film.drag(sliders.get_by_role("slider", name="speed_98"), 0.1, 0.8)
    film.drag(sliders.get_by_role("slider", name="length"), 0.62, 0.15)
    film.save(path)
