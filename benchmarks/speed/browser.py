"""A real JupyterLab, for the benchmarks that need one."""

import contextlib
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))
import lab as jupyter  # noqa: E402


@contextlib.contextmanager
def _lab() -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as folder, jupyter.serve(Path(folder)) as address, jupyter.chromium() as browser:
        yield jupyter.Lab(browser, address, Path(folder), height=2400)


def main_thread_clock(lab: Any) -> Callable[[], float]:
    """Give a clock of the seconds that the page's main thread has worked, with styles, layout and painting."""
    session = lab.context.new_cdp_session(lab.page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def spent() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    return spent
