"""Follow the tutorial in real JupyterLab, and take the manual's pictures and the README's animation.

Usage: PYTHONPATH=.:tests python scripts/make_screenshots.py FOLDER
"""

import argparse
import io
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import expect

import crashwidgets as cw
from lab import Lab, chromium, fit, open_tab, serve, settle
from scripts.make_animation import record


def shoot(lab: Lab, bench: Any, path: Path, height: int) -> None:
    """Save the top of the workbench, in few enough colours to keep the file small."""
    lab.page.mouse.move(0, 0)
    settle(lab, bench)
    picture = lab.page.screenshot(clip={**bench.bounding_box(), "height": height})
    colours = Image.open(io.BytesIO(picture)).convert("RGB")
    colours.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)


def follow_tutorial(lab: Lab, images: Path) -> None:
    cw.to_layer(cw.datasets.load_network(), lab.folder / "roads.gpkg")
    cw.to_csv(cw.datasets.load_crash_records(), lab.folder / "crashes.csv")
    lab.launcher()
    lab.page.locator(".jp-LauncherCard").filter(has_text="Crash workbench").click()
    lab.page.evaluate("jupyterapp.shell.collapseLeft()")
    bench = lab.widgets.first

    bench.get_by_label("Open a file on the server").select_option(label="roads.gpkg")
    bench.get_by_label("Add a step").select_option(label="Count a file of crash records")
    bench.get_by_label("Crash records on the server").select_option(label="crashes.csv")
    expect(bench).to_contain_text("1,124 of 1,136 records counted")
    shoot(lab, bench, images / "data.png", 486)

    bench.get_by_role("button", name="Analyse", exact=True).click()
    expect(bench).to_contain_text("214 sites, ranked with SPF")
    shoot(lab, bench, images / "screen.png", 1060)
    open_tab(bench, "Check")
    shoot(lab, bench, images / "check.png", 560)

    treat = open_tab(bench, "Treat")
    treat.get_by_role("button", name="Try invented examples").click()
    treat.get_by_label("Budget, as a number").fill("2000000")
    lab.page.keyboard.press("Enter")
    expect(treat).to_contain_text("Within a budget of 2,000,000")
    shoot(lab, bench, images / "treat.png", 1250)
    lab.download(treat.get_by_role("button", name="Download the appraisal"))
    lab.download(open_tab(bench, "Export").get_by_role("button", name="Download report"))


def fit_a_tree(lab: Lab, images: Path) -> None:
    bench = lab.open("cw.Workbench(cw.datasets.load_highways())")
    fit(bench, "M5 tree")
    shoot(lab, bench, images / "fit.png", 760)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    images = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as address, chromium() as browser:
        lab = Lab(browser, address, Path(folder), width=1200, height=1500)
        follow_tutorial(lab, images)
        fit_a_tree(lab, images)
        record(lab, images / "tree-and-sliders.gif")


if __name__ == "__main__":
    main()
