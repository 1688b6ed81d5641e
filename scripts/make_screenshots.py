"""Take the manual's screenshots in real JupyterLab.

Usage: PYTHONPATH=tests python scripts/make_screenshots.py FOLDER [--every-theme]
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lab import Lab, chromium, fit, open_tab, serve, settle

DARK_IN_THE_MANUAL = {"what-if"}


def walk(lab: Lab, bench: Any, shoot: Callable[[str], None]) -> None:
    """Go through the tabs as a user would."""
    shoot("data")
    panel = open_tab(bench, "Fit")
    panel.get_by_label("Model", exact=True).select_option(label="Negative binomial")
    panel.get_by_label("choose inputs by").select_option(label="BIC")
    fit(bench, "Negative binomial")
    open_tab(bench, "Explore")
    shoot("regression")
    fit(bench, "M5 tree")
    shoot("fit")
    panel = open_tab(bench, "Explore")
    panel.get_by_label("Depth").select_option(label="3")
    panel.get_by_role("treeitem").filter(has=lab.page.locator(".cw-tag")).first.click()
    shoot("explore")
    open_tab(bench, "What if").get_by_label("speed_98, as a number").fill("95")
    lab.page.keyboard.press("Enter")
    shoot("what-if")
    open_tab(bench, "Compare").get_by_role("button", name="Compare").click()
    shoot("compare")
    open_tab(bench, "Check").get_by_label("Fit in use").select_option(label="Negative binomial")
    shoot("check")
    for tab in ("Screen", "Export"):
        open_tab(bench, tab)
        shoot(tab.lower())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every-theme", action="store_true", help="take every tab in the dark theme too")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as address, chromium() as browser:
        lab = Lab(browser, address, Path(folder), width=1280, height=1900)
        bench = lab.open("cw.Workbench(cw.datasets.load_highways())")

        def shoot(name: str) -> None:
            lab.page.mouse.move(0, 0)
            settle(lab, bench)
            bench.screenshot(path=arguments.folder / f"{name}.png")
            if arguments.every_theme or name in DARK_IN_THE_MANUAL:
                lab.theme("dark")
                bench.screenshot(path=arguments.folder / f"{name}-dark.png")
                lab.theme("light")

        walk(lab, bench, shoot)


if __name__ == "__main__":
    main()
