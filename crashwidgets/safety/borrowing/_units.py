"""The units in which crash models take their inputs, and the period and length for which they predict."""

import re

from ..._errors import DataError
from ..._words import quoted

LENGTH, TRAFFIC, TIME = "length", "traffic", "time"
# Each kind of quantity, with the size of each of its units.
KINDS: dict[str, dict[str, float]] = {
    LENGTH: {"miles": 1609.344, "km": 1000.0, "m": 1.0, "ft": 0.3048},
    TRAFFIC: {"vehicles a day": 1.0, "1000 vehicles a day": 1000.0, "PCU a day": 1.0, "1000 PCU a day": 1000.0},
    "hourly traffic": {"vehicles an hour": 1.0, "PCU an hour": 1.0},
    "speed": {"mph": 1.609344, "km/h": 1.0},
    "share": {"%": 0.01, "fraction": 1.0},
    TIME: {"years": 1.0, "months": 1 / 12, "days": 1 / 365.25},
}
_SPELLINGS = {
    "miles": "mi mile",
    "km": "kms kilometre kilometres kilometer kilometers",
    "m": "metre metres meter meters",
    "ft": "feet foot",
    "vehicles a day": "vpd veh/day vehicles/day",
    "1000 vehicles a day": "thousands",
    "vehicles an hour": "vph veh/h",
    "km/h": "kmh kph kmph",
    "%": "percent pct",
    "years": "year yrs",
}
_KNOWN = {unit.casefold(): unit for units in KINDS.values() for unit in units}
_KNOWN |= {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def known_unit(text: str) -> str | None:
    """Give a unit's usual name, without a qualifier as in "m, both sides" or "% of traffic"."""
    return _KNOWN.get(re.split(r",| of ", text)[0].strip().casefold())


def kind_of(text: str) -> str | None:
    """Say what a unit measures."""
    return next((kind for kind, units in KINDS.items() if known_unit(text) in units), None)


def unit_in_name(column: str, kind: str | None) -> str | None:
    """Find the unit of some kind that ends a column's name, as in ``length_mi``, ``SegMiles`` or ``Speed (km/h)``."""
    words = re.findall(r"[a-z/%]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).casefold())
    if not words or words[-2:-1] == ["per"]:
        return None
    return known_unit(words[-1]) if kind and kind_of(words[-1]) == kind else None


def conversion(name: str, given: str, wanted: str) -> float:
    """Give the number by which a value in the `given` unit is multiplied to have it in the `wanted` one."""
    kind, one, other = kind_of(wanted), known_unit(given), known_unit(wanted)
    if given.casefold() == wanted.casefold():
        return 1.0
    if not (kind and one and other and one in KINDS[kind]):
        choices = quoted(KINDS[kind] if kind else [wanted])
        raise DataError(
            f"The model takes {name!r} in {wanted}, and {given!r} cannot be turned into that. Use {choices}."
        )
    # Twelve digits are exact for any purpose here, and keep an equation free of a float's last bits.
    return float(f"{KINDS[kind][one] / KINDS[kind][other]:.12g}")


def years_predicted(unit: str) -> float | None:
    """Read the period in a target's unit, such as "crashes a year" or "crashes a km in 2 years"."""
    if found := re.search(r"\bin (\d+(?:\.\d+)?) years\b", unit):
        return float(found[1])
    return 1.0 if re.search(r"\b(a|per) year\b", unit) else None


def length_predicted(unit: str) -> str | None:
    """Read the length in a target's unit, such as "crashes a mile a year"."""
    found = re.search(r"\b(?:a|per) (mile|km)\b", unit)
    return known_unit(found[1]) if found else None
