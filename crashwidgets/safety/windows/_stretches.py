"""Windows ranked, merged into the worst stretches, and handed back to their segments."""

import bisect

import numpy as np
import pandas as pd

from ...inventory._geometry import geometry_of
from ...tables._columns import get_column, level_name
from ._corridors import cut
from ._layout import TICKS, Layout
from ._network import Network

Columns = dict[str, np.ndarray]


def rank_ranges(network: Network, starts: np.ndarray, ends: np.ndarray, columns: Columns, measure: str) -> pd.DataFrame:
    """Name each range by its route and mileposts, and rank it."""
    layout, low = network.layout, network.layout.limits[0]
    corridor = np.searchsorted(low, starts, "right") - 1
    labels = [get_column(network.counts.table, name).iloc[layout.rows[layout.firsts]] for name in network.route_names]
    if len(labels) == 1:
        routes = labels[0]
    elif labels:
        routes = pd.Series([" / ".join(map(level_name, parts)) for parts in zip(*labels, strict=True)])
    else:
        routes = pd.Series(np.arange(len(low)) + 1)
    start, end = (np.round(layout.origins[corridor] + (at - low[corridor]) / TICKS, 6) for at in (starts, ends))
    rank = np.empty(len(starts), dtype=int)
    rank[np.lexsort([-columns["observed"], -np.round(columns[measure], 7)])] = np.arange(1, len(starts) + 1)
    place = {"route": routes.array.take(corridor), "corridor": corridor + 1, "start": start, "end": end}
    return pd.DataFrame({**place, **columns, "rank": rank})


def worst_ranges(
    layout: Layout,
    windows: pd.DataFrame,
    measure: str,
    limits: tuple[np.ndarray, np.ndarray],
    top: float | None,
    size: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Take windows in order of rank until they cover the `top` share of the network, and merge those that meet."""
    values, rank = windows[measure].round(7), windows["rank"].to_numpy()
    bad = ((values > 0) & (values >= (0 if measure == "excess" else values.mean() - 1e-7))).to_numpy()
    starts, ends, rank = limits[0][bad], limits[1][bad], rank[bad]
    whole = np.sum(layout.limits[1] - layout.limits[0])
    budget = max(0.1 * whole, 10 * size) if top is None else top * whole

    def merge(most: int) -> tuple[np.ndarray, np.ndarray]:
        low, high = starts[rank <= most], ends[rank <= most]
        apart = np.flatnonzero(low[1:] > high[:-1])
        return np.append(low[:1], low[apart + 1]), np.append(high[apart], high[-1:])

    def covered(most: int) -> int:
        low, high = merge(most)
        return int((high - low).sum())

    return merge(max(bisect.bisect_right(range(len(windows) + 1), budget, key=covered) - 1, 1))


def best_windows(network: Network, windows: pd.DataFrame, starts: np.ndarray, ends: np.ndarray) -> pd.DataFrame:
    """Give each segment the figures of the best window that touches it."""
    layout, table, rank = network.layout, network.counts.table, windows["rank"].to_numpy()
    touching = np.column_stack([np.searchsorted(ends, layout.low, "right"), np.searchsorted(starts, layout.high)])
    best = np.full(len(table), len(rank) + 1)
    np.minimum.at(best, layout.rows, np.minimum.reduceat(np.append(rank, 0), touching.ravel())[::2])
    found = windows.drop(columns="route").set_index("rank", drop=False).reindex(best)
    taken = {"start", "end", *table.columns}
    return table.assign(**{f"window_{name}" if name in taken else str(name): found[name].to_numpy() for name in found})


def as_layer(table: pd.DataFrame, network: Network, starts: np.ndarray, ends: np.ndarray) -> pd.DataFrame:
    """Give ranges their lines, in the segments' own coordinate system."""
    layout = network.layout
    if layout.lines is None:
        return table
    import geopandas

    once = ~pd.DataFrame({"low": layout.low, "high": layout.high}).duplicated().to_numpy()
    lines = cut(layout.lines[once], (layout.low[once], layout.high[once]), starts, ends)
    layer = geopandas.GeoDataFrame(table, geometry=geopandas.GeoSeries(lines, crs=network.plane))
    own = geometry_of(network.counts.table).crs
    return layer if own is None else layer.to_crs(own)
