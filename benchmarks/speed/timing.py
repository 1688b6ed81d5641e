"""How a race is timed and judged."""

import cProfile
import pstats
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Race:
    """Median seconds, ours and a peer's. `target` is the least that the peer's time over ours may be."""

    work: str
    peer: str
    ours: float
    theirs: float
    target: float
    agreement: str
    profile: str = ""

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def timed(work: Callable[[], Any], runs: int) -> tuple[list[float], Any]:
    """Run once to warm up, then time each of `runs` more."""
    result, times = work(), []
    for _ in range(runs):
        before = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - before)
    return times, result


def race(
    work: str,
    peer: str,
    ours: Callable[[], Any],
    their_times: Sequence[float],
    target: float,
    agree: Callable[[Any], str],
) -> Race:
    """Time our side as often as the peer's, check its answer, and profile it if it misses the target."""
    times, result = timed(ours, max(5, len(their_times)))
    mine, theirs = statistics.median(times), statistics.median(their_times)
    return Race(work, peer, mine, theirs, target, agree(result), profile(ours) if theirs / mine < target else "")


def within(ours: Any, theirs: Any, tolerance: float, what: str) -> str:
    """Stop the run if two answers differ, since a faster wrong answer is no result."""
    gap = float(np.max(np.abs(np.asarray(ours, dtype=float) - np.asarray(theirs, dtype=float))))
    if not gap <= tolerance:
        raise AssertionError(f"{what} differ by {gap:.3g}, and may by {tolerance:g}")
    return f"{what} within {gap:.0e}" if gap else f"same {what}"


def profile(work: Callable[[], Any]) -> str:
    """Name our functions that take the most time, each with all that it calls."""
    with cProfile.Profile() as profiler:
        work()
    calls = pstats.Stats(profiler).stats  # type: ignore[attr-defined]
    total = max(entry[3] for entry in calls.values())
    own = [
        (entry[3], Path(file).name, name)
        for (file, _, name), entry in calls.items()
        if "crashwidgets" in Path(file).parts
    ]
    top = [
        f"`{file}:{name}` {spent / total:.0%}" for spent, file, name in sorted(own, reverse=True) if spent < 0.9 * total
    ]
    return ", ".join(top[:8])
