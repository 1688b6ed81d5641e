"""Crashes along the route of one site or stretch, ready to draw as a strip."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError, collect_warnings
from ..inventory._mileposts import read_mileposts
from ..tables._exclusions import Exclusions

_FIGURES = ["observed", "predicted", "expected"]
_SITES_EACH_WAY = 10
_WINDOWS_EACH_WAY = 40
_MOST_WINDOWS = 600


@dataclass(frozen=True, eq=False)
class Profile:
    """`pieces` have a `start`, an `end` and their figures. `chosen` is the span to mark, and `more` were left out."""

    route: str
    pieces: pd.DataFrame
    chosen: tuple[float, float]
    along: str
    unit: str
    more: int


def site_profile(ranking: pd.DataFrame, entry: int, length: str | None) -> Profile | None:
    """Give the sites about a ranking's `entry`, in crashes a year per unit of `length`, if they have mileposts."""
    if "start" not in ranking:
        return None
    routes = pd.factorize(ranking["route"])[0] if "route" in ranking else np.zeros(len(ranking), dtype=int)
    same = np.flatnonzero(routes == routes[entry])
    sites = ranking.iloc[same].reset_index(drop=True)
    try:
        with collect_warnings():
            read = read_mileposts([(sites, name, Exclusions(sites.index)) for name in sites.filter(["start", "end"])])
    except DataError:
        return None
    low, high = np.minimum(read[0].value, read[-1].value), np.maximum(read[0].value, read[-1].value)
    own = int(np.searchsorted(same, entry))
    if routes[entry] < 0 or np.isnan(low[own]):
        return None
    unit, size = "Crashes a year" if ranking.attrs.get("years_known", True) else "Crashes a period", sites["years"]
    if "length" in sites and length:
        unit, size = f"{unit} per unit of {length}", size * pd.to_numeric(sites["length"], errors="coerce")
    elif len(read) == 2:
        unit, size = f"{unit} per unit of milepost", size * (high - low)
    pieces = sites.filter(_FIGURES).div(size.astype(float).where(lambda s: s > 0), axis="index")
    pieces = pieces.assign(start=low, end=high).dropna(subset="start").sort_values("start", kind="stable")
    place = int(np.flatnonzero(pieces.index == own)[0])
    near = pieces.iloc[max(place - _SITES_EACH_WAY, 0) : place + _SITES_EACH_WAY + 1]
    if len(read) == 1:
        # Points are given a width, so that they can be seen.
        half = (near["start"].max() - near["start"].min()) / 150 or 0.05
        near = near.assign(start=near["start"] - half, end=near["end"] + half)
    route = str(sites["route"].iloc[own]) if "route" in sites else ""
    chosen = float(near["start"][own]), float(near["end"][own])
    return Profile(route, near, chosen, "Milepost", unit, len(pieces) - len(near))


def window_profile(
    windows: pd.DataFrame, corridor: int, chosen: tuple[float, float], step: float, along: str
) -> Profile:
    """Give the windows about a span of a corridor. They overlap, so each stands for one step about its middle."""
    own = windows[windows["corridor"] == corridor]
    middle = ((own["start"] + own["end"]) / 2).to_numpy()
    edges = np.concatenate([[middle[0] - step / 2], (middle[1:] + middle[:-1]) / 2, [middle[-1] + step / 2]])
    first, last = np.searchsorted(middle, chosen)
    pieces = own.filter(_FIGURES).assign(start=edges[:-1], end=edges[1:])
    near = pieces.iloc[max(first - _WINDOWS_EACH_WAY, 0) : last + _WINDOWS_EACH_WAY].head(_MOST_WINDOWS)
    route = own["route"].iloc[0]
    unit = "Crashes in the window, all years"
    return Profile("" if pd.isna(route) else str(route), near, chosen, along, unit, len(own) - len(near))
