"""How time and memory grow with rows, and how the sampler and `compare` use their time."""

import multiprocessing
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import crashwidgets as cw

from .tables import RATE_TREE, REGRESSION, road_table
from .timing import timed, within

MODELS: dict[str, cw.Model] = {
    "Poisson": cw.Poisson(REGRESSION, exposure="length"),
    "Negative binomial": cw.NegativeBinomial(REGRESSION, exposure="length"),
    "Gaussian": cw.Gaussian(REGRESSION),
    "Random effects, Laplace": cw.RandomEffects(REGRESSION, exposure="length", groups="site", points=1),
    "Random effects, quadrature": cw.RandomEffects(REGRESSION, exposure="length", groups="site"),
    "Random effects, pseudo-likelihood": cw.RandomEffects(
        REGRESSION, exposure="length", groups="site", method="pseudo"
    ),
    "M5 tree": cw.M5Tree(f"{RATE_TREE} + length"),
    "Poisson tree": cw.PoissonTree(RATE_TREE, exposure="length"),
    "Count tree": cw.CountTree(REGRESSION, exposure="length"),
}


@dataclass(frozen=True)
class Growth:
    """Seconds at 100,000 and 1,000,000 rows, and the whole process's peak megabytes with their limit."""

    model: str
    small: float
    large: float
    peak: float
    limit: float


def growth() -> Iterator[Growth]:
    for name in MODELS:
        # A process of its own, so that the peak is this model's alone.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            yield process.submit(_grow, name).result()


def _grow(name: str) -> Growth:
    warnings.simplefilter("ignore")
    model = MODELS[name]
    panel: dict[str, Any] = {"years": 5, "site_sd": 0.5} if isinstance(model, cw.RandomEffects) else {}
    table = road_table(100_000, **panel)
    small = statistics.median(timed(lambda: model.fit(table).stats, 3)[0])
    table, times = road_table(1_000_000, **panel), []
    for _ in range(3 if small < 0.5 else 1):
        before = time.perf_counter()
        model.fit(table)
        times.append(time.perf_counter() - before)
    return Growth(name, small, statistics.median(times), _peak_megabytes(), 10 * table.size * 8 / 1e6 + 300)


def _peak_megabytes() -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux ru_maxrss starts at the parent's peak.
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6


def sampler() -> Iterator[str]:
    table = cw.datasets.load_frontage_roads()[:80]
    formula = "crashes ~ aadt + length + lane_width + shoulder_width"
    for likelihood in ("gaussian", "negbin"):
        model = cw.BayesianNet(formula, likelihood=likelihood)
        (seconds,), fit = timed(partial(model.fit, table), 1)
        size = fit.stats["ess"]
        yield f"| {likelihood} | {seconds:.1f} s | {size:,.0f} | {size / seconds:,.0f} | {fit.stats['rhat']:.3f} |"


def two_workers() -> str:
    table = road_table(200_000)
    models = {name: MODELS[name] for name in ("Negative binomial", "M5 tree", "Count tree")}
    (one,), alone = timed(lambda: cw.compare(models, table, cw.KFold(6), n_jobs=1), 1)
    (two,), shared = timed(lambda: cw.compare(models, table, cw.KFold(6), n_jobs=2), 1)
    agreement = within(alone.table["rmse"], shared.table["rmse"], 1e-9, "scores")
    return (
        f"Three models on six folds of 200,000 rows take {one:.1f} s with `n_jobs=1` and {two:.1f} s with `n_jobs=2` "
        f"once the workers have started: **{one / two:.2f}×** ({agreement})."
    )
