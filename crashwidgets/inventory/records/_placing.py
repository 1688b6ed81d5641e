"""The ways in which crash records might be placed on sites, each tried on a sample of them."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, Question, collect_warnings
from ..._words import number, quoted
from ...tables._columns import as_names
from .._geometry import geometry_of
from . import _candidates as candidates
from ._count import count_crashes
from ._routes import pair
from ._years import read_years

_PLACING = ("route", "start", "end", "milepost", "within", "x", "y", "crs")
# Metres: enough for a divided road drawn as one line, and the usual 250 feet around an intersection.
TO_A_LINE, _TO_A_POINT = 30, 76

Keywords = dict[str, Any]


def choose_placing(
    sites: pd.DataFrame, sample: pd.DataFrame, year: str | None, given: Keywords
) -> tuple[Keywords, float]:
    """Try mileposts, then distance, then sites' names, and stop at a way that places most of the records."""
    stated = {key: given[key] for key in _PLACING if key in given}
    if stated.keys() & {"within", "x", "y", "crs"}:
        ways = [_by_distance]
    else:
        ways = (
            [_by_milepost] if stated.keys() & {"start", "end", "milepost"} else [_by_milepost, _by_distance, _by_name]
        )
    if "year" in given:
        timings = [{"year": given["year"]}]
    else:
        own = candidates.panel_year(sites) if year else None
        timings = [{}] if own is None else [{}, {"year": own if own == year else (own, year)}]
    best: Keywords = {}
    share, merit, refusal = 0.0, 0.0, None
    for way in ways:
        for placing in way(sites, sample, stated):
            for timing in timings:
                try:
                    placed, score = _try(sites, sample, {**placing, **timing})
                except DataError as error:
                    refusal = refusal or error
                    continue
                # The likelier choices come first, and a later one must be clearly better.
                if score > merit + (0.02 if best else 0):
                    best, share, merit = {**placing, **timing}, placed, score
            if merit > 0.98:
                break
        if merit >= 0.8:
            break
    # Records of a whole region may lie mostly on other roads, but so few on these is more likely a wrong guess.
    if share >= 0.2 or (share > 0 and (stated or "within" in best)):
        return best, share
    if refusal and stated:
        raise refusal
    raise _question(sites, sample, stated)


def _try(sites: pd.DataFrame, sample: pd.DataFrame, keywords: Keywords) -> tuple[float, float]:
    """Give the share of records placed, and a score that also falls with the sites that are confused with others."""
    with collect_warnings():
        counts = count_crashes(sites, sample, name="trial count", **keywords)
    placed, known = counts.positions >= 0, counts.table["trial count"].notna().to_numpy()
    if "year" not in keywords:
        return placed.mean(), placed.mean() * known.mean()
    ours, theirs = (
        read_years(table, name).years
        for table, name in zip((counts.table, sample), pair(keywords["year"]), strict=True)
    )
    if not placed.any():
        return 0.0, 0.0
    return placed.mean(), placed[np.isin(theirs, ours)].mean() * known[np.isin(ours, theirs)].mean()


def _by_milepost(sites: pd.DataFrame, sample: pd.DataFrame, stated: Keywords) -> Iterator[Keywords]:
    limits = candidates.limit_columns(sites, stated.get("start"), stated.get("end"))
    mileposts = [stated["milepost"]] if "milepost" in stated else candidates.milepost_columns(sample)
    if not limits or not mileposts:
        return
    routes: list[Any] = [stated["route"]] if "route" in stated else list(_routes(sites, sample))
    if "route" not in stated and not candidates.names_a_route(sites, sample):
        routes.append(None)
    for route, (start, end), milepost in itertools.product(routes, limits, mileposts):
        yield {"route": route, "start": start, "end": end, "milepost": milepost}


def _routes(sites: pd.DataFrame, sample: pd.DataFrame) -> Iterator[Any]:
    shared = [ours if ours == theirs else (ours, theirs) for ours, theirs in candidates.shared_labels(sites, sample)]
    yield from shared
    for size in (2, 3, 4):
        yield from map(list, itertools.combinations(shared, size))


def _by_name(sites: pd.DataFrame, sample: pd.DataFrame, stated: Keywords) -> Iterator[Keywords]:
    named = [names for names in candidates.shared_labels(sites, sample) if candidates.names_a_site(names[0])]
    for route in [stated["route"]] if "route" in stated else named:
        yield {"route": route[0] if isinstance(route, tuple) and route[0] == route[1] else route, "milepost": None}


def _by_distance(sites: pd.DataFrame, sample: pd.DataFrame, stated: Keywords) -> Iterator[Keywords]:
    shapes = geometry_of(sites)
    lines = shapes is not None and (shapes.geom_type.str.contains("Line|Polygon", na=False)).any()
    within = {"within": stated.get("within", TO_A_LINE if lines else _TO_A_POINT)}
    crs = {"crs": stated["crs"]} if "crs" in stated else {}
    if "x" in stated or "y" in stated:
        columns = [(stated.get("x"), stated.get("y"))]
    else:
        columns = list(candidates.coordinate_columns(sample))
        if geometry_of(sample) is not None and shapes is not None:
            yield within | crs
    for x, y in columns:
        if shapes is not None or not isinstance(x, str) or not isinstance(y, str):
            yield {**within, "x": x, "y": y, **crs}
            if not crs and shapes is not None and shapes.crs is not None and shapes.crs.is_projected:
                yield {**within, "x": x, "y": y, "crs": shapes.crs.to_string()}
        else:
            for site_x, site_y in candidates.coordinate_columns(sites):
                yield {**within, "x": (site_x, x), "y": (site_y, y), **crs}


def _question(sites: pd.DataFrame, sample: pd.DataFrame, stated: Keywords) -> Question:
    """Ask for the first thing that is lacking."""
    mileposts = [stated["milepost"]] if "milepost" in stated else candidates.milepost_columns(sample)
    limits = candidates.limit_columns(sites, stated.get("start"), stated.get("end"))
    mapped = geometry_of(sites) is not None or candidates.coordinate_columns(sites)
    if stated.keys() & {"within", "x", "y", "crs"} or (mapped and not (mileposts and limits)):
        if "x" in stated or candidates.coordinate_columns(sample) or geometry_of(sample) is not None:
            return Question("No crash lies near a site. Which coordinate system are the crashes in?", "crs")
        if not limits:
            return Question("Which columns of the crash records hold x and y?", "x", candidates.positions(sample))
    if not mileposts:
        return Question(
            "Which column of the crash records holds the milepost?", "milepost", candidates.positions(sample)
        )
    if not limits:
        role = "end" if "start" in stated else "start"
        return Question(f"Which column holds the milepost at each segment's {role}?", role, candidates.positions(sites))
    return Question(
        "Few crashes lie on any segment. Which column names the route in both tables?",
        "route",
        [str(name) for name in sites.columns if name in sample.columns],
    )


def describe_placing(keywords: Keywords, share: float) -> str:
    """Say how the records are placed."""
    routes = keywords.get("route") or []
    names = quoted(
        dict.fromkeys(
            name for part in (routes if isinstance(routes, list | tuple) else [routes]) for name in as_names(part)
        )
    )
    if "within" in keywords:
        source = "its geometry"
        if "x" in keywords:
            system = keywords.get("crs", "longitude and latitude")
            source = f"{pair(keywords['x'])[1]!r} and {pair(keywords['y'])[1]!r} ({system})"
        how = f"given to the nearest site within {number(keywords['within'])} m, by {source}"
    elif keywords["milepost"] is None:
        how = f"given to the site that it names in {names}"
    else:
        route = f"its route ({names}) and " if names else ""
        how = (
            f"placed by {route}its milepost ({keywords['milepost']!r}), on the segment that runs from "
            f"{keywords['start']!r} to {keywords['end']!r}"
        )
    return f"Each crash is {how}. That places about {share:.0%} of the records."
