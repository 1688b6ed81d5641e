"""Which columns say where a site lies, how long it is, and how much it is used."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from . import _names as names
from ._sample import Column, agree

# A length may be in other units than the mileposts: metres with kilometres, or feet with miles.
_UNITS = (1, 1000, 0.001, 5280, 1 / 5280, 1.609344, 1 / 1.609344)
_MOST_TRIED = 12
_NO_VOLUME = r"income|elev|altit|dist|area|jobs|employ|house|rain|value|\b(?:id|key|code|m|ft)\b"


def guess_extent(columns: Sequence[Column]) -> tuple[str | None, str | None]:
    """Name the start and the end: by their names, or as two columns whose difference is a third."""
    places = [c for c in columns if _is_position(c) and not c.says(names.YEAR, names.MOMENT, names.COORDINATE)]
    places = [c for c in places if not c.says(names.KEY) or c.says(names.POSITION)]

    def side(pattern: str) -> list[Column]:
        return [c for c in places if c.says(pattern) and (c.says(names.POSITION) or _only_says(c, pattern))]

    starts, ends = side(names.START), side(names.END)
    if ends and not starts:
        starts = [c for c in places if c.says(names.POSITION) and c not in ends and not c.says(r"length|\blen\b|ext")]
    pairs = [(start, end) for start in starts for end in ends if start is not end and _runs_forward(start, end)]
    if pairs:
        start, end = next((pair for pair in pairs if matching_length(*pair, columns)), pairs[0])
        return start.name, end.name
    tried = [c for c in places if c.is_number and c.distinct > 5 and not c.is_identifier][:_MOST_TRIED]
    for start, end in itertools.permutations(tried, 2):
        # Major and minor volumes add up to a total too, but only a segment begins where another ends.
        if (
            (end.values > start.values).mean() > 0.9
            and _are_joined(start, end)
            and matching_length(start, end, columns)
        ):
            return start.name, end.name
    for start, end in itertools.permutations(tried, 2):
        if (
            (end.values > start.values).mean() > 0.9
            and not start.is_whole
            and agree(start.values[1:], end.values[:-1], share=0.6)
        ):
            return start.name, end.name
    return (starts[0].name if starts else None), None


def _is_position(column: Column) -> bool:
    if column.is_number:
        return not column.is_calendar_year
    texts = column.raw.dropna().iloc[:50]
    return not column.is_geometry and len(texts) > 0 and all(re.fullmatch(r"\d+ ?\+ ?[\d.]+", str(t)) for t in texts)


def _only_says(column: Column, pattern: str) -> bool:
    plain = (pattern, names.SITE, r"^(?:m|mi|ft|point|pt|distance|ref)$")
    return all(names.says(word, *plain) for word in names.words(column.name).split())


def _runs_forward(start: Column, end: Column) -> bool:
    return not (start.is_number and end.is_number) or bool((end.values < start.values).mean() < 0.6)


def _are_joined(start: Column, end: Column) -> bool:
    joined = np.isin(end.known.round(3), start.known.round(3)).mean()
    return bool(
        joined > 0.5 * len(start.rows) / (start.rows[-1] + 1) and np.median(start.known) > np.median(end.known) / 2
    )


def matching_length(start: Column, end: Column, columns: Sequence[Column]) -> Column | None:
    """Find the column that equals end minus start, but for rounding and its unit."""
    span = np.abs(end.values - start.values)[:2000]
    if np.isnan(span).all():
        return None
    usual = np.nanmedian(span)
    for column in columns:
        if column is not start and column is not end and column.is_positive:
            size = np.median(column.known[:2000])
            units = [unit for unit in _UNITS if 0.7 * size <= unit * usual <= 1.4 * size]
            if any(agree(column.values[:2000], u * span, 0.02 * u * span + 0.02 * size, share=0.85) for u in units):
                return column
    return None


def guess_length(columns: Sequence[Column], start: Column | None, end: Column | None) -> str | None:
    """Name the site's own length, and not that of a curve or a bay in it."""
    named = [
        column
        for column in columns
        if column.is_positive
        and column.says(names.LENGTH)
        and not column.says(names.DERIVED, names.FEATURE, names.TRAVEL, names.OUTCOME, names.START, names.END)
        and not column.says(names.DURATION, names.YEAR, r"\b(?:sq|area|h|within|distance to)\b|^lng$")
    ]
    named = [c for c in named if not c.says("^longitud$") or c.known.min() >= 0]
    # A GIS writes Shape_Length in the layer's own units, which may be degrees.
    named.sort(key=lambda c: (c.says(names.COORDINATE), c.says(r"^km$"), not c.says(names.SITE), c.missing > 0.2))
    if start and end and (match := matching_length(start, end, [*named, *columns])):
        return match.name
    # A bare "km" that rises down the table is the kilometre post.
    named = [c for c in named if not (c.says("^km$") and len(c.known) > 10 and (np.diff(c.known) > 0).mean() > 0.85)]
    return named[0].name if named else None


def is_motor_traffic(column: Column) -> bool:
    """Tell a volume of all motor vehicles by its name."""
    if not column.is_positive or not column.says(names.DAILY_TRAFFIC, names.TRAFFIC):
        return False
    other = (names.LOGARITHM, names.HEAVY, names.ACTIVE_TRAVEL, names.OUTCOME, names.KEY, names.KIND, names.FEATURE)
    if column.says(*other, r"\b(?:pct|percent|share|ratio|rate|growth|factor|control|calming|lights?)\b"):
        return False
    if column.is_calendar_year and column.says(names.YEAR):
        return False
    return column.says(names.DAILY_TRAFFIC) or column.known.max() > 20 or not column.is_whole


def guess_traffic(columns: Sequence[Column], target: Column | None) -> str | None:
    """Name the volume of traffic: the major road's, at an intersection."""
    volumes = [column for column in columns if is_motor_traffic(column)]
    if volumes:
        best = min(
            volumes,
            key=lambda c: (
                c.missing > 0.5,
                c.says(names.MINOR),
                not c.says(names.DAILY_TRAFFIC),
                c.says(r"\b(?:future|fut|forecast|design|peak)\b"),
                not c.says(names.MAJOR),
            ),
        )
        return best.name
    if travel := [c for c in columns if _is_travel(c)]:
        return travel[0].name
    if target is None:
        return None
    other = (names.PEOPLE, names.OUTCOME, names.DERIVED, names.HEAVY, names.ACTIVE_TRAVEL, names.FEATURE, names.LENGTH)
    shaped = [c for c in columns if _is_shaped_like_traffic(c) and not c.says(*other, names.COORDINATE, _NO_VOLUME)]
    # A name that is not understood may mean something else, so its values must say more.
    shaped = [c for c in shaped if c.ranks @ target.ranks > (0.1 if names.is_opaque(c.name) else 0.3)]
    return max(shaped, key=lambda column: np.median(column.known)).name if shaped else None


def _is_travel(column: Column) -> bool:
    return (
        column.is_positive and column.says(names.TRAVEL) and not column.says(names.LOGARITHM, names.RATE, names.OUTCOME)
    )


def _is_shaped_like_traffic(column: Column) -> bool:
    if not column.is_positive or column.numbers_the_rows or column.distinct < 10:
        return False
    low, middle, high = np.percentile(column.known, [5, 50, 95])
    return bool(300 <= middle <= 200_000 and high > 2 * low)


def guess_minor_traffic(columns: Sequence[Column], major: Column | None, is_segment: bool) -> str | None:
    """Name the minor road's volume: so named, or numbered after the major road's and mostly below it."""
    if major is None:
        return None
    volumes = [c for c in columns if is_motor_traffic(c) and (c.values <= major.values).mean() > 0.6]
    # On a segment, "min" is the least volume along it.
    named = [c for c in volumes if c.says(names.MINOR) and not (is_segment and c.says(r"\bmin\b"))]
    numbered = [c for c in volumes if not is_segment and c.name == re.sub(r"(?<!\d)1(?!\d)", "2", major.name)]
    return next((column.name for column in [*named, *numbered]), None)


def guess_exposures(columns: Sequence[Column]) -> list[str]:
    """Name the populations and the volumes of pedestrians and cyclists, one column for each."""
    chosen: dict[str, Column] = {}
    for column in columns:
        counted = column.says(names.ACTIVE_TRAVEL) and column.says(
            names.TRAFFIC, names.DAILY_TRAFFIC, r"\b(?:count|daily)\b"
        )
        if not (counted or column.says(names.PEOPLE)) or not column.is_positive or column.missing > 0.2:
            continue
        if column.distinct <= 5 or column.says(names.RATE, names.LOGARITHM, names.OUTCOME, names.KIND, r"den\b"):
            continue
        rival = chosen.setdefault(subject(column.name), column)
        if rival.says(r"\b(?:min|max)\b") and not column.says(r"\b(?:min|max)\b"):
            chosen[subject(column.name)] = column
    return [column.name for column in chosen.values()][:3]


def subject(name: str) -> str:
    """Give what a column measures, which its least, greatest and mean share."""
    parts = re.split(r"[\s_.]+", re.sub(r"(?:19|20)\d\d", "", name.casefold()).strip(" _."))
    return " ".join(part for part in parts if not re.fullmatch("min|max|sum|mean|avg", part)) or name
