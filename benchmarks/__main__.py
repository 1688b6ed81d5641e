"""Time crashwidgets and its peers in one run, check that their answers agree, and write docs/performance.md."""

import argparse
import os
import platform
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path

from . import slider
from .speed import peers, races, scale, workbench
from .speed.timing import Race

PAGE = Path(__file__).resolve().parents[1] / "docs/performance.md"
RACES: dict[str, Callable[[], Iterable[Race]]] = {
    "m5": races.m5,
    "negbin": races.negative_binomial,
    "random-effects": races.random_effects,
    "poisson-tree": races.poisson_tree,
    "count-tree": races.count_tree,
    "neural-net": races.neural_net,
    "slider": slider.race,
    "import": races.importing,
}
# Each of these prints the table that stands in its own page of the manual.
OTHERS = (
    "reading",
    "levels",
    "analyse",
    "network",
    "map",
    "prioritise",
    "equation",
    "slider",
    "diagram",
    "assess",
    "coverage",
)
# These do the same, but need real tables, which the repository does not hold.
ON_REAL_TABLES = ("gam", "forecast", "bayesian")
TEMPLATE = """# Performance

`make benchmarks` measures everything here in one run, writes this page, and then prints the tables of the other pages.
It installs Weka and R where they are missing. The tables here are simulated (`benchmarks/speed/tables.py`).
The other pages' benchmarks of real tables run only if you name them, with `ARGS="--real DATA_FOLDER CASES.json"`.

Measured on {machine}.

## Against other tools

Our time is from a DataFrame to a fit. A peer's is warm, with its table loaded and without its start-up. Both are
medians. The run stops if the answers disagree. The speed is the peer's time over ours. The Poisson tree grows its
folds on every core, and rpart on one. On a shared machine, a ratio can differ by a fifth from one run to the next.

| Work | Peer | Ours | Theirs | Speed | Target | Answers |
|---|---|--:|--:|--:|---|---|
{races}

## From 100,000 to 1,000,000 rows

The targets are at most 15 times the time, and a peak for the whole process within 10 times the table plus 300 MB.

| Model | 100,000 rows | 1,000,000 rows | Growth | Peak memory | Limit | Targets |
|---|--:|--:|--:|--:|--:|---|
{growth}

## From opening a workbench to its first chart

{opening}

## A workbench on 1,000,000 rows

In JupyterLab, on a CSV file of 200,000 sites over five years. The kernel is asked for a reply throughout each step;
the longest wait for one shows whether it could hear a click. No message may pass 2,000 kB.

| Step | Takes | Longest wait | Largest message | Progress and Cancel |
|---|--:|--:|--:|---|
{workbench}

## The Bayesian net

Default settings, 80 rows and 4 inputs. The effective sample size is the least, and R-hat the greatest, over the rows'
predictions.

| Likelihood | Time | Effective samples | A second | R-hat |
|---|--:|--:|--:|--:|
{sampler}

## Comparing on two workers

{workers} For more than one machine, see [Scaling](how-to/scaling.md).
"""


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def race_line(race: Race) -> str:
    verdict = "met" if race.ratio >= race.target else "**missed**"
    cells = [
        race.work,
        race.peer,
        duration(race.ours),
        duration(race.theirs),
        f"{race.ratio:.3g}×",
        f"{race.target:.2g}×, {verdict}",
    ]
    return f"| {' | '.join([*cells, race.agreement])} |"


def race_lines(names: Iterable[str]) -> Iterable[str]:
    missed = []
    for race in (race for name in names for race in RACES[name]()):
        if race.profile:
            missed.append(race)
        yield race_line(race)
    for race in missed:
        yield f"\nWhere the time goes in *{race.work}*, each function with all that it calls: {race.profile}."


def growth_lines() -> Iterable[str]:
    for row in scale.growth():
        verdict = "met" if row.large <= 15 * row.small and row.peak <= row.limit else "**missed**"
        times = f"{duration(row.small)} | {duration(row.large)} | {row.large / row.small:.1f}×"
        yield f"| {row.model} | {times} | {row.peak:.0f} MB | {row.limit:.0f} MB | {verdict} |"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    models = (
        [line.split(":")[1].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "pandas", "statsmodels", "scikit-learn", "altair")
    )
    hardware = f"{os.cpu_count()} cores of {next(iter(models), platform.machine())}, {platform.system()}"
    return f"{hardware}; Python {platform.python_version()}, {packages}; {peers.weka_version()}; {peers.find_r()}"


def shown(lines: Iterable[str]) -> str:
    kept = []
    for line in lines:
        print(line, flush=True)
        kept.append(line)
    return "\n".join(kept)


def main() -> None:
    sections: dict[str, Callable[[], Iterable[str]]] = {
        "growth": growth_lines,
        "opening": lambda: [workbench.first_chart()],
        "workbench": workbench.million_rows,
        "sampler": scale.sampler,
        "workers": lambda: [scale.two_workers()],
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    names = dict.fromkeys([*RACES, *sections, *OTHERS, *ON_REAL_TABLES])
    parser.add_argument("--only", nargs="+", choices=names, help="print these parts, and leave the page alone")
    parser.add_argument(
        "--real", nargs=2, default=[], metavar=("DATA_FOLDER", "CASES.json"), help="real tables, and how to model them"
    )
    arguments = parser.parse_args()
    only = arguments.only
    warnings.simplefilter("ignore")
    parts = {"races": shown(race_lines(name for name in RACES if not only or name in only))}
    parts |= {name: shown(lines()) for name, lines in sections.items() if not only or name in only}
    if not only:
        PAGE.write_text(TEMPLATE.format(machine=machine(), **parts), encoding="utf-8")
    for name in (name for name in (*OTHERS, *ON_REAL_TABLES) if not only or name in only):
        print(f"\n## {name}\n", flush=True)
        if name in ON_REAL_TABLES and not arguments.real:
            print("Left out, since it needs real tables. Name them with --real.")
        else:
            tables = arguments.real if name in ON_REAL_TABLES else []
            subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *tables], check=True)


if __name__ == "__main__":
    main()
