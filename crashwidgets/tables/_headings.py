"""What a column's name says about its cells. It is consulted only where the cells alone leave a doubt."""

import re


def _any_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


_KEYS = _any_of("id ids code key ref fips geoid objectid fid uid zip zipcode postcode tract name")
_SERIALS = _any_of("no nr number")
_PLACES = _any_of("site segment seg section route road highway link node corridor station intersection junction num")
_KINDS = _any_of("type typ class cls category cat group grp kind status severity sev cd")
_TRAFFIC = _any_of("aadt adt aawdt aadp aadb traffic volume vol vmt pcu population pop income cost")
_MEASURES = _TRAFFIC | _any_of(
    "length len width km mi miles ft speed rate density radius grade distance lane lanes legs years count crashes "
    "accidents injuries fatalities share pct percent latitude longitude lat lon milepost mp"
)


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)] or [""]


def names_identifier(name: str) -> bool:
    """Tell whether a name is like ``site_id``, ``Route`` or ``Segment No``."""
    words = _words(name)
    if words[-1] in _KEYS or words[0] == "id":
        return True
    return (words[-1] in _SERIALS and not names_measure(name)) or _PLACES.issuperset(words)


def names_measure(name: str) -> bool:
    """Tell whether a name is like ``length_km`` or ``AADT2019``."""
    words = _words(name)
    return words[-1] not in _KEYS and not _MEASURES.isdisjoint(words)


def names_place(name: str) -> bool:
    """Tell whether a name ends in a place, as ``count_station`` does, so that its cells may be labels."""
    words = _words(name)
    return words[-1] in _PLACES and "per" not in words


def names_kind(name: str) -> bool:
    """Tell whether a name is like ``loc_type`` or ``Road class``."""
    return _words(name)[-1] in _KINDS


def names_thousands(name: str) -> bool:
    """Tell whether a name is of something counted in thousands, such as traffic."""
    return not _TRAFFIC.isdisjoint(_words(name))


def names_percentage(name: str) -> bool:
    """Tell whether a name says that its values are percentages."""
    return "%" in name or any(word in ("pct", "pc", "perc") or word.startswith("percent") for word in _words(name))
