"""Series that have a column per year, found from the columns' names."""

import re
from collections.abc import Iterable

from .._errors import DataError
from ..tables._columns import level_key

# Each series' columns, as positions by year.
Series = dict[str, dict[int, int]]

_FOUR_DIGITS = re.compile(r"(?<![0-9])((?:19|20)[0-9][0-9])(?![0-9])")
_TWO_DIGITS = re.compile(r"(?<![0-9])([0-9][0-9])(?![0-9])")
_NUMBERED = re.compile(r"(?<![a-z])(?:year|yr|jahr|ano|año|an|jaar)[ _.]?([1-9][0-9]?)(?![0-9])", re.IGNORECASE)
# Two digits stand for a year from 1969 to 2039. Between them lie speeds and percentiles.
_LAST_SHORT_YEAR, _FIRST_SHORT_YEAR = 39, 69


def find_series(labels: Iterable[object], bare: str = "crashes") -> Series:
    """Find the series named with a year (``aadt_2019``, ``aadt_19``) or with a year's number (``aadt_year1``).

    A series whose columns are named by the year alone is called `bare`.
    """
    names = [str(label) for label in labels]
    series = _split(names, _FOUR_DIGITS, bare)
    full_years = {year for found in series.values() if len(found) > 1 for year in found}
    rest = ["" if _FOUR_DIGITS.search(name) else name for name in names]
    numbered = {stem: found for stem, found in _split(rest, _NUMBERED, bare, strict=False).items() if 1 in found}
    if not full_years and any(len(found) > 1 for found in numbered.values()):
        return series | numbered
    for stem, found in _split(rest, _TWO_DIGITS, bare, strict=False).items():
        if any(_LAST_SHORT_YEAR < short < _FIRST_SHORT_YEAR for short in found):
            continue
        by_year = {short + (2000 if short <= _LAST_SHORT_YEAR else 1900): at for short, at in found.items()}
        in_a_run = sum(year + 1 in by_year for year in by_year) >= len(by_year) / 2
        if len(by_year) > 1 and (by_year.keys() <= full_years if full_years else in_a_run):
            series[stem] = by_year | series.get(stem, {})
    return series


def may_be_months_or_hours(labels: list[str]) -> bool:
    """Tell whether a series' columns are numbered 01 to 12, 00 to 23 or 01 to 24."""
    numbers = sorted(int(found[1]) for label in labels if (found := _TWO_DIGITS.search(label)))
    return numbers in (list(range(1, 13)), list(range(24)), list(range(1, 25)))


def _split(names: list[str], year: re.Pattern[str], bare: str, strict: bool = True) -> Series:
    series: Series = {}
    spellings: dict[str, str] = {}
    for position, label in enumerate(names):
        if len(parts := year.split(label)) == 3:
            before, when, after = parts[0].rstrip(" _.-(["), int(parts[1]), parts[2]
            after = after[1:] if parts[0].endswith(("(", "[")) else after
            stem = (before + after).strip(" _.-") or bare
            stem = spellings.setdefault(level_key(stem), stem)
            if series.setdefault(stem, {}).setdefault(when, position) != position and strict:
                raise DataError(f"Two columns hold {stem!r} for {when}. Rename or remove {label!r}.")
    return series
