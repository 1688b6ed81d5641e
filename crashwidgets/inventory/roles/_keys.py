"""Which columns name a row's site and year, and for how long it was observed."""

from collections.abc import Iterable, Sequence

import numpy as np

from . import _names as names
from ._sample import Column, Sample

_MOST_TRIED = 12
# A site has a few legs, directions or pieces, or twelve months. A key with more rows names a road or an area.
_MOST_ROWS_A_SITE = 13
_LONGEST_PERIOD = 50
# The share of rows that may repeat a key by mistake.
_SLIPS = 0.02


def agreement(key: np.ndarray, values: np.ndarray) -> tuple[int, int]:
    """Count the sites with several rows and a value other than zero, and those of them whose rows all agree."""
    known = (key >= 0) & ~np.isnan(values)
    key, values = key[known], values[known]
    size = int(key.max(initial=-1)) + 1
    one = np.zeros(size)
    one[key] = values
    differs = np.bincount(key, values != one[key], size) > 0
    telling = (np.bincount(key, minlength=size) > 1) & (differs | (one != 0))
    return int(telling.sum()), int((telling & ~differs).sum())


def is_repeated(key: np.ndarray, values: np.ndarray, least: int = 1) -> bool:
    """Tell a count that each of a site's rows repeats. Separate counts agree by chance at a fifth of sites at most."""
    telling, agreeing = agreement(key, values)
    return telling >= least and agreeing >= 0.8 * telling


def guess_period(columns: Sequence[Column]) -> tuple[str | None, str | None]:
    """Name the columns of each site's first and last year of observation."""
    years = [c for c in columns if c.is_calendar_year and not c.says(names.OTHER_TIME, names.POSITION)]
    for first in (column for column in years if column.says(names.FIRST)):
        for last in (column for column in years if column.says(names.LAST) and column is not first):
            if (last.values < first.values).mean() < _SLIPS:
                return first.name, last.name
    return None, None


def guess_year(columns: Sequence[Column]) -> str | None:
    """Name the column that may tell a site's rows apart in time."""
    varied = [c for c in columns if 1 < c.distinct <= 100 and c.missing < 0.5]
    varied = [c for c in varied if not c.says(names.OTHER_TIME, names.FIRST, names.LAST, names.DURATION, names.RATE)]
    named = [c for c in varied if c.says(names.YEAR) and (c.is_calendar_year or _is_only_year(c))]
    opaque = [c for c in varied if c.is_calendar_year and names.is_opaque(c.name) and np.ptp(c.known) < 2 * c.distinct]
    named.sort(key=lambda column: (not column.is_calendar_year, len(names.words(column.name))))
    return next((column.name for column in [*named, *opaque]), None)


def _is_only_year(column: Column) -> bool:
    return all(names.says(word, names.YEAR, "^(?:fiscal|study|time)$") for word in names.words(column.name).split())


def guess_duration(sample: Sample, columns: Sequence[Column], year: str | None) -> str | None:
    """Name the column of years observed. In a panel it cannot exceed the time between rows."""
    longest = float(_LONGEST_PERIOD)
    if year and sample[year].is_number and sample[year].distinct > 1:
        longest = np.diff(np.unique(sample[year].known)).min()
    for column in sorted(columns, key=lambda c: not c.says(names.DURATION)):
        named = column.says(names.DURATION) or (column.says(names.YEAR) and _is_only_year(column))
        named = named or column.says(r"\b(?:study|observation|analysis) period\b|\bperiod length\b")
        other = column.says(names.OTHER_TIME, names.OUTCOME, names.RATE, names.PEOPLE, r"\b(?:days|months|old|green)\b")
        if named and not other and column.is_positive and np.percentile(column.known, 90) <= longest:
            return column.name
    return None


def guess_route(sample: Sample, columns: Sequence[Column], start: str | None, year: str | None) -> str | None:
    """Name the road along which the mileposts run: the one on which they do not repeat."""
    other = (names.KIND, names.FEATURE, names.LENGTH, names.OUTCOME, names.RATE, r"\b(?:cls|surface|system|func\w*)\b")
    named = [c for c in columns if c.says(names.ROUTE) and not c.says(*other) and _is_label(c)]
    if start is None:
        plain = (names.ROUTE, names.KEY, "^(?:name|st|state|nbr)$")
        named = [c for c in named if all(names.says(word, *plain) for word in names.words(c.name).split())]
        return next((column.name for column in named if column.distinct < len(column.rows)), None)
    if not named and sample.repeats(start, year) > _SLIPS:
        labels = [c for c in columns if _is_label(c) and names.is_opaque(c.name) and c.distinct < len(c.rows) / 5]
        named = [c for c in labels[:_MOST_TRIED] if sample.repeats(c.name, start, year) == 0]
        named.sort(key=lambda column: column.distinct)
    named = named[:_MOST_TRIED]
    best = min(named, key=lambda c: (c.missing > 0.2, round(sample.repeats(c.name, start, year), 2)), default=None)
    return best.name if best else None


def _is_label(column: Column) -> bool:
    return column.missing < 0.5 and (column.is_whole or not column.is_number) and column.raw.dtype.kind not in "mMb"


def guess_site(
    sample: Sample, columns: Sequence[Column], *, target: str | None, year: str | None, place: Sequence[str | None]
) -> str | list[str] | None:
    """Name the column, or columns, that identify a site. `place` holds the route and the start."""
    route, start = place
    labels = [c for c in columns if c.missing < 0.2 and not c.says(names.OUTCOME, names.FEATURE) and _may_name_sites(c)]
    labels.sort(key=lambda c: (not _is_site_name(c), not c.says(names.KEY), c.is_number and c.numbers_the_rows))
    labels = labels[:_MOST_TRIED]
    if target and (repeating := _repeating_key(sample, labels, target, year)):
        return repeating
    named = [column for column in labels if _is_site_name(column) or column.says(names.KEY)]
    areas = [c.name for c in columns if c.says(names.AREA) and _is_label(c) and c.distinct > 1][:3]
    keys = [[column.name] for column in named]
    keys += [[outer, c.name] for c in named for outer in [route, *areas] if outer and outer != c.name]
    keys += [[area, route, c.name] for c in named for area in areas if route and c.name not in (area, route)]
    if start:
        keys += [[name for name in (area, route, start) if name] for area in [None, *areas]]
    if year:
        unnamed = [[c.name] for c in labels if c not in named and _could_be_a_key(c)]
        wider = [[name] for name in [*areas, None if start else route] if name]
        recurring = (key for key in [*keys, *unnamed, *wider] if sample.repeats(*key) > 0.2)
        if found := _unique_key(sample, recurring, year):
            return found
    if year:
        # Several rows a year, such as months or directions.
        for column in filter(_is_site_name, named):
            in_a_year = sample.repeats(column.name, year)
            if not start and in_a_year < sample.repeats(column.name) and _are_one_site(sample, column.name, year):
                return column.name
    sites = [column.name for column in named if _is_site_name(column) and not column.says(names.ROUTE)]
    placed = [key for key in keys if len(key) > 1 and key[-1] in sites]
    if found := _unique_key(sample, [*([name] for name in sites), *placed], None):
        return found
    if sites and not start and _are_one_site(sample, sites[0], None):
        return sites[0]
    texts = [c for c in labels if not c.is_number and c not in named and not c.says(names.MOMENT, names.COORDINATE)]
    return next((column.name for column in [*named, *texts] if sample.repeats(column.name) == 0), None)


def _unique_key(sample: Sample, keys: Iterable[list[str]], year: str | None) -> str | list[str] | None:
    """Take the first key that never repeats in a year or, failing that, the first that does so only by a few slips."""
    nearly: list[str] = []
    for key in keys:
        repeats = sample.repeats(*key, year)
        if repeats == 0 and (not nearly or len(key) > 1 or _is_site_name(sample[key[0]])):
            nearly = key
            break
        if repeats <= _SLIPS:
            nearly = nearly or key
    return nearly[0] if len(nearly) == 1 else nearly or None


def _are_one_site(sample: Sample, name: str, year: str | None) -> bool:
    """Tell whether rows that share a name are parts of one site, and not sites whose numbers restart on each road."""
    if sample.repeats(name, year) > 1 - 1 / _MOST_ROWS_A_SITE:
        return False
    others = [column for column in sample.columns if column.name not in (name, year) and column.distinct > 1]
    if any(c.says(names.PART_OF_A_SITE) and sample.repeats(name, year, c.name) <= _SLIPS for c in others):
        return True
    # Parts of one site share something that differs between sites.
    varied = [c for c in others if np.bincount(c.codes + 1).max() < 0.6 * len(c.rows)][: 3 * _MOST_TRIED]
    return any(sample.repeats(name, year, c.name) > 0.95 * sample.repeats(name, year) for c in varied)


def _is_site_name(column: Column) -> bool:
    """Tell "segment" and "int_number" from "segment_type" and "school_zone"."""
    plain = (names.SITE, names.KEY, "^(?:name|census|unique|road|point|count|de|do|cd|nbr)$")
    return column.says(names.SITE) and all(names.says(word, *plain) for word in names.words(column.name).split())


def _may_name_sites(column: Column) -> bool:
    if not _is_label(column) or column.distinct < 2:
        return False
    if column.says(names.AREA, names.KIND) and column.distinct < len(column.rows) / 2:
        return False
    if column.says(r"^(?:no|num|number|nr)\b.") and not column.is_identifier and not column.says(r"\b(?:de|do)\b"):
        return False
    named = _is_site_name(column) or column.says(names.KEY)
    return named or (column.distinct >= len(column.rows) / 50 and _could_be_a_key(column))


def _could_be_a_key(column: Column) -> bool:
    """Tell text, or serial numbers, from a measurement that happens to differ at every site."""
    if not column.is_number:
        return True
    return column.distinct > 5 and bool(np.ptp(column.known) < 1.5 * column.distinct or column.known.min() > 1e6)


def _repeating_key(sample: Sample, labels: Sequence[Column], target: str, year: str | None) -> str | None:
    """Find the coarsest key within which the count is repeated, as an intersection's is on each of its legs."""
    counts = sample.numbers(target)
    # In a list of the sites that had a crash, most had one, and so any two rows agree.
    values, times = np.unique(sample[target].known, return_counts=True)
    if times[values != 0].max(initial=0) > 0.7 * times.sum():
        return None
    found = [
        column.name
        for column in labels
        if sample.repeats(column.name, year) > 0.2
        and is_repeated(sample.key(column.name, year), counts, least=2 if _is_site_name(column) else 8)
    ]
    return max(found, key=lambda name: round(sample.repeats(name), 2), default=None)
