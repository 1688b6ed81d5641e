"""Network screening by a window that slides along each road, whatever its segments."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, warn
from ..._words import count, nearest, number
from ...inventory.records._by_distance import Coordinate
from ...inventory.records._routes import Route
from ...models._fit import Fit
from ...results._observations import caution, check_fit, check_scale, positive_mean
from ...results._site_dispersion import alpha_of
from ...tables import _limits
from ...tables._columns import as_table
from ._layout import TICKS, Layout
from ._network import Network, read_network
from ._stretches import Columns, as_layer, best_windows, rank_ranges, worst_ranges
from ._weights import Weights, severity_of, weigh_records


@dataclass(frozen=True, eq=False, repr=False)
class SlidingWindows:
    """The windows of a network, and the worst stretches that they find.

    Attributes
    ----------
    windows : DataFrame
        In order along the roads: `route`, `corridor` (its unbroken part), `start`, `end`, the measures and `rank`.
    segments : DataFrame
        The segments, each with the measures and the `rank` of the best window that touches it.
    stretches : DataFrame
        The best windows, merged so that none overlaps, in order of `rank`. It is a layer if the segments are.
    unmatched : DataFrame
        The records that were not counted, each with a `reason`.
    measure : str
        What was ranked.
    alpha : float or None
        The overdispersion at the scale of a window.
    notes : tuple of str
        What was decided, and what the ranking cannot show.
    """

    windows: pd.DataFrame
    segments: pd.DataFrame
    stretches: pd.DataFrame
    unmatched: pd.DataFrame
    measure: str
    alpha: float | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        worst = self.stretches.drop(columns="geometry", errors="ignore").head(10)
        return "\n".join(
            [f"{count(len(self.windows), 'window')}. The worst stretches by {self.measure}:", repr(worst), *self.notes]
        )


def sliding_window(
    segments: pd.DataFrame,
    crashes: pd.DataFrame,
    *,
    route: Route = None,
    start: str | None = None,
    end: str | None = None,
    milepost: str | None = None,
    window: float = 0.3,
    step: float = 0.1,
    fit: Fit | None = None,
    weights: Weights | None = None,
    rank_by: str | None = None,
    top: float | None = None,
    alpha: float | None = None,
    length: str | None = None,
    unit: str = "mi",
    within: float | None = None,
    x: Coordinate = None,
    y: Coordinate = None,
    crs: Any = None,
    year: str | tuple[str, str] | None = None,
    by: str | None = None,
    name: str = "crashes",
    id: str | Sequence[str] | None = None,
    unrecorded: Sequence[Any] | None = None,
) -> SlidingWindows:
    """Find the worst stretches of road, by sliding a window along each route.

    A window crosses from one segment to the next, but never a gap. The last of a corridor is moved back to keep its
    length. With a fit, each segment's prediction is shared out by length to give a window's μ. Then w = 1 / (1 + αμ),
    expected = wμ + (1 − w) observed and excess = expected − μ, with α estimated from the windows themselves.

    Parameters
    ----------
    route, start, end, milepost, within, x, y, crs, year, by, name, id, unrecorded
        As in `count_crashes`. A layer needs none of them: its lines are joined end to end, within each `route` if
        that is given, and each crash goes to the nearest line within 30 m.
    window, step : float
        In the unit of the mileposts or, where lines are measured, in `unit`: "mi", "km", "m" or "ft".
    fit : Fit, optional
        It must predict each segment's crashes over the time that the records cover.
    weights : dict or str, optional
        A weight for each severity, or a column of the crashes that holds weights. Their sum is `epdo`.
    rank_by : str, optional
        The default is `excess` with a fit, or else `epdo` with weights, or else `observed`.
    top : float, optional
        The share of the network's length in `stretches`. The default is a tenth, or ten windows if that is more.
        Only windows that are worse than the network's average are taken.
    alpha : float, optional
        Use this α for the windows.
    length : str, optional
        The segments' true lengths, where mileposts such as 004+0.975 do not give them. The default is their lines'.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> road = {"route": "N1", "start": [0, 1], "end": [1, 2]}
    >>> crashes = {"route": "N1", "milepost": [0.2, 0.9, 1.0, 1.1]}
    >>> cw.sliding_window(road, crashes).windows.nsmallest(1, "rank")[["start", "end", "observed"]]
       start  end  observed
    9    0.9  1.2         3
    """
    _check_settings(window, step, top, alpha)
    segments, records = as_table(segments), as_table(crashes)
    by, weights = severity_of(records, weights, by)
    linking: dict[str, Any] = {
        "route": route,
        "start": start,
        "end": end,
        "milepost": milepost,
        "within": within,
        "x": x,
        "y": y,
    }
    linking |= {"crs": crs, "year": year, "by": by, "name": name, "id": id, "unrecorded": unrecorded}
    network = read_network(segments, records, linking, length, unit)
    points = None if weights is None else weigh_records(records.iloc[network.crashes], weights, by)
    predicted, notes = (None, []) if fit is None else _predict(fit, network)

    size = round(window * TICKS)
    starts, ends = _slide(network.layout, size, round(step * TICKS))
    columns = _totals(network, points, predicted, starts, ends)
    if predicted is None:
        alpha = None
        notes.append(
            "Without a model, nothing allows for traffic or for regression to the mean: the worst stretches are partly "
            "the busiest, and partly the unluckiest."
        )
    else:
        if alpha is None:
            known = columns["predicted"] > 0
            alpha = alpha_of(columns["observed"][known].astype(float), columns["predicted"][known])
            notes.append(f"The overdispersion at the scale of a window was estimated as α = {number(alpha, 3)}.")
        if alpha == 0:
            notes += caution(
                ["With α = 0, no window differs from its prediction by more than chance, or has an excess."]
            )
        columns |= _estimates(columns, alpha)
    measure = rank_by or next(name for name in ("excess", "epdo", "observed") if name in columns)
    if measure not in columns:
        raise DataError(f"rank_by={measure!r} is not among the measures. {nearest(str(measure), columns)}")
    windows = rank_ranges(network, starts, ends, columns, measure)

    low, high = worst_ranges(network.layout, windows, measure, (starts, ends), top, size)
    merged = _totals(network, points, predicted, low, high)
    if alpha is not None:
        # Chance evens out along a stretch, so its α is less than a window's.
        merged |= _estimates(merged, alpha * np.minimum(size / (high - low), 1))
    stretches = as_layer(rank_ranges(network, low, high, merged, measure), network, low, high)
    return SlidingWindows(
        windows,
        best_windows(network, windows, starts, ends),
        stretches.sort_values("rank", ignore_index=True),
        network.counts.unmatched,
        measure,
        alpha,
        (*network.notes, *notes),
    )


def _check_settings(window: float, step: float, top: float | None, alpha: float | None) -> None:
    for name, value, least, most, rule in (
        ("window", window, 1 / TICKS, 1e9, "a length above 0"),
        ("step", step, 1 / TICKS, window, "above 0 and no longer than the window, or some road would be skipped"),
        ("top", 1 if top is None else top, 1e-12, 1, "a share above 0 and up to 1"),
        ("alpha", 0 if alpha is None else alpha, 0, 1e12, "a number from 0 upward"),
    ):
        if not isinstance(value, int | float | np.number) or not least <= value <= most:
            raise DataError(f"{name}={value!r} cannot be used: it must be {rule}.")


def _predict(fit: Fit, network: Network) -> tuple[np.ndarray, list[str]]:
    """Give each segment's prediction, or NaN, and say if they are not for the time that the records cover."""
    check_scale(fit, "the windows' totals")
    table, laid = network.counts.table, np.unique(network.layout.rows)
    rows = check_fit(fit)._design.encode(table.iloc[laid])
    if not len(rows):
        raise DataError("The model can predict none of the segments. Check the columns that it reads.")
    mean, notes = positive_mean(fit, rows)
    predicted = np.full(len(table), np.nan)
    predicted[laid[rows.positions]] = mean
    observed, total = int((~np.isnan(predicted[network.counts.positions[network.crashes]])).sum()), mean.sum()
    if abs(observed - total) > max(0.25 * total, 4 * math.sqrt(total)):
        notes.append(
            f"The model predicts {total:,.0f} crashes on these segments, and the records have {observed:,}. It fits "
            "them poorly, or is of other years or kinds of crash, so the excess is off. Refit it, or calibrate it."
        )
    return predicted, list(caution(notes))


def _slide(layout: Layout, window: int, step: int) -> tuple[np.ndarray, np.ndarray]:
    """Give where each window starts and ends."""
    low, high = layout.limits
    slack = np.maximum(high - low - window, 0)
    sizes = -(-slack // step) + 1
    if sizes.sum() > _limits.ROWS:
        raise DataError(
            f"That step makes {sizes.sum():,} windows; the limit is {_limits.ROWS:,}. Check that window= and step= are "
            "in the unit of the mileposts."
        )
    if not slack.any():
        warn("The window is as long as every corridor, so it cannot slide. Check that it is in the mileposts' unit.")
    corridor = np.repeat(np.arange(len(low)), sizes)
    steps = np.arange(len(corridor)) - (np.cumsum(sizes) - sizes)[corridor]
    starts = low[corridor] + np.minimum(steps * step, slack[corridor])
    return starts, np.minimum(starts + window, high[corridor])


def _totals(
    network: Network, points: np.ndarray | None, predicted: np.ndarray | None, starts: np.ndarray, ends: np.ndarray
) -> Columns:
    """Total the crashes, their weights and the predictions between each start and end."""
    first, last = np.searchsorted(network.places, starts), np.searchsorted(network.places, ends)
    columns = {"observed": last - first}
    if points is not None:
        running = np.append(0, np.cumsum(points))
        columns["epdo"] = running[last] - running[first]
    if predicted is not None:
        layout, unknown = network.layout, np.isnan(predicted)
        total = np.maximum(layout.share_out(np.nan_to_num(predicted), starts, ends), 0)
        low, high = (np.sort(limit[unknown[layout.rows]]) for limit in (layout.low, layout.high))
        columns["predicted"] = np.where(
            np.searchsorted(low, ends) > np.searchsorted(high, starts, "right"), np.nan, total
        )
    return columns


def _estimates(columns: Columns, alpha: float | np.ndarray) -> Columns:
    weight = 1 / (1 + alpha * columns["predicted"])
    excess = (1 - weight) * (columns["observed"] - columns["predicted"])
    return {"expected": columns["predicted"] + excess, "excess": excess}
