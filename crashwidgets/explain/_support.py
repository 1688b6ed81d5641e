"""Where a model's data lie: along each input, in each pair of inputs, and in larger groups.

A site can be within the range of every input and still be unlike any row, as a long rural road with a city's traffic
is. Each number is cut into bins, and a pair of bins is a gap if no row is near it. "Near" is widened, pair by pair,
until hardly any site would fall in a gap if it were left out. `_group_gaps` judges three inputs and more. The result is
a summary, and holds no row.
"""

import itertools
from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np
import pandas as pd
import scipy

from .._errors import DataError, collect_warnings
from ..models._fit import Fit
from ..results._observations import known_sites
from ..tables._columns import Levels, level_name, read_values, to_levels
from ..tables._exclusions import Exclusions
from ..tables._variables import Variable
from ._group_gaps import Binned, GroupGaps, group_gaps, groups_of
from ._sensitivity import merged_inputs
from ._what_if import is_skewed

_BINS = 16
_BARS = 40
# The share of sites that may have no neighbour in one pair of inputs.
_LONELY = 0.002
# A table or a level with fewer sites than this says too little about where others could lie.
_FEWEST_SITES = 10
# Two levels that never meet are a gap only if chance would have given them this many sites.
_EXPECTED_TOGETHER = 5
_MOST_LEVELS = 60
_MOST_CELLS = 300_000
# This many rows times pairs and groups of inputs take a few tenths of a second.
_QUICK = 5_000_000


class InputSpread(TypedDict):
    """One input. `rows` counts each level or, for a number, the rows between neighbouring `edges`.

    A number also has the `cuts` between its bins, and the ends of its middle 90% as `usual`.
    """

    rows: list[int]
    edges: list[float]
    cuts: list[float]
    usual: list[float]


class PairGaps(TypedDict):
    """A digit for each bin or level of `first` with each of `second`: how far it is from any row, or 0 if near one."""

    first: str
    second: str
    depths: str


class DataSupport(TypedDict):
    source: str
    spreads: dict[str, InputSpread]
    gaps: list[PairGaps]
    groups: list[GroupGaps]


def support(fits: Mapping[str, Fit], data: pd.DataFrame | None) -> DataSupport | None:
    """Summarise the training rows of the first fit that has them or, failing that, `data`."""
    trained = next((fit for fit in fits.values() if fit._training is not None), None)
    fit, table = (trained, trained._training) if trained else (next(iter(fits.values())), data)
    if table is None:
        return None
    with collect_warnings():
        try:
            rows = fit._design._read(table, Exclusions(table.index), observed=trained is not None)
        except DataError:
            # One site can still be explored in a table that cannot be read as a whole.
            return None
        if len(rows) < _FEWEST_SITES:
            return None
        inputs = merged_inputs(fits.values())
        read = {name: _bin(table, variable, rows.positions) for name, variable in inputs.items()}
    binned = {name: found for name, found in read.items() if found}
    one_a_site = known_sites(fit, rows).last()
    gaps: list[PairGaps] = []
    room = _MOST_CELLS
    judged = [name for name in binned if len(inputs[name].levels) <= _MOST_LEVELS]
    for first, second in itertools.combinations(judged, 2):
        depths = _depths(binned[first][1], binned[second][1], inputs[first], inputs[second], one_a_site)
        if depths.any():
            gaps.append({"first": first, "second": second, "depths": "".join(map(str, depths.ravel().tolist()))})
            if (room := room - depths.size) < 0:
                break
    return {
        "source": "training row" if trained else "row of the table",
        "spreads": {name: spread for name, (spread, _) in binned.items()},
        "gaps": gaps,
        "groups": group_gaps(
            {name: Binned(binned[name][1], _size(inputs[name]), not inputs[name].levels) for name in judged}, one_a_site
        ),
    }


def is_quick(fits: Mapping[str, Fit], data: pd.DataFrame | None) -> bool:
    """Tell whether `support` is quick enough to be waited for."""
    tables = [table for table in (data, *(fit._training for fit in fits.values())) if table is not None]
    rows, inputs = max(map(len, tables), default=0), len(merged_inputs(fits.values()))
    return rows * (inputs**2 / 2 + 2 * len(list(groups_of(inputs, rows)))) <= _QUICK


def unlike(found: DataSupport, inputs: Mapping[str, Variable], site: Mapping[str, Any]) -> tuple[str, ...] | None:
    """Name the pair of inputs in which a site is furthest from every row, or else a group in which it is far."""
    places = {name: _place(inputs[name], spread, site[name]) for name, spread in found["spreads"].items()}
    deepest, pair = 0, None
    for gap in found["gaps"]:
        first, second = gap["first"], gap["second"]
        if min(places[first], places[second]) >= 0:
            depth = int(gap["depths"][places[first] * _size(inputs[second]) + places[second]])
            if depth > deepest:
                deepest, pair = depth, (first, second)
    if pair:
        return pair
    for group in found["groups"]:
        steps = list(zip(group["inputs"], group["merged"], strict=True))
        at, shape = [places[n] // step for n, step in steps], [_size(inputs[n]) // step for n, step in steps]
        if min(at) >= 0 and np.ravel_multi_index(at, shape) in group["cells"]:
            return tuple(group["inputs"])
    return None


def _size(variable: Variable) -> int:
    return len(variable.levels) or _BINS


def _place(variable: Variable, spread: InputSpread, value: Any) -> int:
    if pd.isna(value):
        return -1
    if variable.levels:
        return variable.levels.index(level_name(value)) if level_name(value) in variable.levels else -1
    return int(np.searchsorted(spread["cuts"], value, side="right"))


def _bin(table: pd.DataFrame, variable: Variable, positions: np.ndarray) -> tuple[InputSpread, np.ndarray] | None:
    """Describe one input, and give each row's bin or level, which is negative where it has none."""
    try:
        values = read_values(table, variable.name, Exclusions(table.index), variable.kind)[positions]
    except DataError:
        return None
    if isinstance(values, Levels) or variable.levels:
        codes = (values if isinstance(values, Levels) else to_levels(values)).recode(variable.levels)
        counts = np.bincount(codes[codes >= 0], minlength=len(variable.levels))
        return {"rows": counts.tolist(), "edges": [], "cuts": [], "usual": []}, codes
    known = np.isfinite(values)
    distinct, counts = np.unique(values[known], return_counts=True)
    if len(distinct) < 2:
        return None
    # Halfway between rank and value, so that neither a crowded end nor a long tail falls into a single bin.
    rank = np.cumsum(counts) - counts / 2
    position = (rank - rank[0]) / np.ptp(rank) + (distinct - distinct[0]) / np.ptp(distinct)
    cuts = np.interp(np.linspace(0, 2, _BINS + 1)[1:-1], position, distinct)
    spacing = np.geomspace if is_skewed(variable) and distinct[0] > 0 else np.linspace
    edges = spacing(distinct[0], distinct[-1], _BARS + 1)
    low, high = np.quantile(values[known], [0.05, 0.95], method="nearest").tolist()
    spread: InputSpread = {
        "rows": np.histogram(distinct, edges, weights=counts)[0].tolist(),
        "edges": edges.tolist(),
        "cuts": cuts.tolist(),
        "usual": [low, high] if low < high else distinct[[0, -1]].tolist(),
    }
    return spread, np.where(known, np.searchsorted(cuts, values, side="right"), -1)


def _depths(a: np.ndarray, b: np.ndarray, first: Variable, second: Variable, one_a_site: np.ndarray) -> np.ndarray:
    """Count, for each pair of bins, the steps by which it is further from every row than "near", up to 9."""
    shape = _size(first), _size(second)
    cells = np.where((a >= 0) & (b >= 0), a * shape[1] + b + 1, 0)
    rows, sites = (np.bincount(c, minlength=np.prod(shape) + 1)[1:].reshape(shape) for c in (cells, cells[one_a_site]))
    if sites.sum() < _FEWEST_SITES:
        return np.zeros(shape, dtype=int)
    if first.levels and second.levels:
        expected = np.outer(sites.sum(axis=1), sites.sum(axis=0)) / sites.sum()
        return ((rows == 0) & (expected >= _EXPECTED_TOGETHER)).astype(int)
    judged = np.ones(shape, dtype=bool)
    if first.levels or second.levels:
        judged &= sites.sum(axis=1 if first.levels else 0, keepdims=True) >= _FEWEST_SITES

    def within(counts: np.ndarray, reach: int) -> np.ndarray:
        window = [1 if variable.levels else 2 * reach + 1 for variable in (first, second)]
        return np.rint(scipy.ndimage.uniform_filter(counts * 1.0, window, mode="constant") * (window[0] * window[1]))

    allowed = _LONELY * sites.sum()
    near = next((r for r in range(1, _BINS) if sites[judged & (within(sites, r) == 1)].sum() <= allowed), _BINS)
    depths = np.zeros(shape, dtype=int)
    for reach in range(near, near + 9):
        if not (empty := judged & (within(rows, reach) == 0)).any():
            break
        depths += empty
    return depths
