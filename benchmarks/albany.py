"""How well a ranking of Albany's roads by the crashes of 2014-18 finds those of 2019-23.

Run ``python -m benchmarks.albany FOLDER``. The folder holds the Albany, Oregon case study of Toole Design's Safer
Streets Priority Finder: ``albany.gpkg``, with the layers ``roads`` and ``crashes``, and ``crashes_2014-2018.zip``.
"""

import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from crashwidgets.safety.windows._layout import TICKS
from crashwidgets.safety.windows._network import Network, read_network

SHARES = (0.01, 0.05, 0.1)


def captured(rank: pd.Series, length: pd.Series, crashes: pd.Series) -> list[float]:
    """Give the share of crashes on the best-ranked shares of the length. Equal ranks are taken in proportion."""
    totals = pd.DataFrame({"length": length, "crashes": crashes}).groupby(rank.to_numpy()).sum()
    running = np.vstack([[0, 0], totals.cumsum() / totals.sum()])
    return np.interp(SHARES, *running.T).tolist()


def by_windows(windows: pd.DataFrame, measure: str, later: Network) -> list[float]:
    """Cut the roads at every window's limits, and give each piece the value of the best window that holds it."""
    origins = later.layout.limits[0][windows["corridor"] - 1]
    starts, ends = (origins + np.rint(windows[name].to_numpy() * TICKS) for name in ("start", "end"))
    cuts = np.unique([starts, ends])
    best = np.full(len(cuts) - 1, np.nan)
    for first, last, value in zip(*np.searchsorted(cuts, [starts, ends]), windows[measure].round(7), strict=True):
        best[first:last] = np.fmax(best[first:last], value)
    return captured(-pd.Series(best), pd.Series(np.diff(cuts)), pd.Series(np.histogram(later.places, cuts)[0]))


def main(folder: Path) -> None:
    roads, later = (geopandas.read_file(folder / "albany.gpkg", layer=name) for name in ("roads", "crashes"))
    earlier = geopandas.read_file(folder / "crashes_2014-2018.zip")
    roads["miles"] = roads.length / 1609.344
    table = cw.count_crashes(cw.count_crashes(roads, earlier, within=30).table, later, within=30, name="later").table
    table = table[table["miles"] > 0].dropna(subset="crashes")
    spf = cw.NegativeBinomial("crashes ~ functional_class", exposure="miles").fit(table)
    ranking = cw.screen(table, "crashes", length="miles", years=5, fit=spf).sort_index()
    results = {
        name: captured(-ranking[measure], table["miles"], table["later"])
        for name, measure in [
            ("Segments by plain count", "observed"),
            ("Segments by crashes a mile", "frequency"),
            ("Segments by expected crashes a mile", "expected_per_length"),
        ]
    }
    network = read_network(roads, later, {}, None, "mi")
    for size, step in ((0.3, 0.1), (0.1, 0.02)):
        windows = cw.sliding_window(roads, earlier, fit=spf, window=size, step=step).windows
        for measure, words in (("observed", "count"), ("expected", "expected crashes"), ("excess", "excess")):
            results[f"Windows of {size} mile by {words}"] = by_windows(windows, measure, network)
    print(f"| Ranked on 2014-18 | {' | '.join(f'Top {share:.0%}' for share in SHARES)} |\n|---|---|---|---|")
    for name, shares in results.items():
        print(f"| {name} | {' | '.join(f'{share:.0%}' for share in shares)} |")
    print(f"\n{table['later'].sum():,.0f} later crashes on {table['miles'].sum():,.0f} miles.")


if __name__ == "__main__":
    with collect_warnings():
        main(Path(sys.argv[1]))
