"""Guesses at what a table's columns are, for the user to correct."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..tables._columns import as_names

ROLES = ("target", "length", "traffic", "site", "year")
# A column name or None for each. The site is [outer, inner] where its numbers restart on each route.
Roles = Mapping[str, Any]

_SAMPLE_ROWS = 20_000
_MOST_INPUTS = 20
_MOST_LEVELS = 15
_CRASHES = r"\b(crash|accident|collision|unf[aä]ll)|^(total )?acc$|दुर्घटना"
_OUTCOMES = _CRASHES + r"|\b(fatal|injur|casualt|killed|death|pdo\b|ksi\b|kabc)"
_LOGARITHM = r"\b(ln(?!t\b)|log)"
_DERIVED = _LOGARITHM + r"|\b(rate|per|avg|average|mean|density|pct|percent)\b"
_NAMES = {
    "length": r"\b(length|len|lnt|miles|km|kilomet(er|re)s)\b|^l$",
    "traffic": r"\b(a?adt|traffic|volume|vmt|flow|pcu)\b",
    "site": r"\b(site|segment|section|intersection|junction|location|tract|id|key|fid|objectid)\b|\bint number\b",
    "year": r"\b(year|yr|period)\b",
}
_PLACES = r"\b(lat|lon|lng|latitude|longitude|milepost|mp|pm|chainage|unnamed|index)\b"
_ROUTES = r"\b(route|highway|hwy|road|corridor|street|hid)\b"
_DURATION = r"^((n|num|number of|study) )?years$"


def number_columns(data: pd.DataFrame) -> list[str]:
    """Name the columns of numbers, including those with a stray word among them."""
    return [name for name, values in _sample(data).items() if values.dtype.kind == "f"]


def guess_roles(data: pd.DataFrame) -> dict[str, Any]:
    """Guess the count, length, traffic, site and year columns from their names and values."""
    columns = _sample(data)
    numbers = {name: values.dropna() for name, values in columns.items() if values.dtype.kind == "f"}
    plain = [name for name in numbers if not _says(name, _DERIVED)]
    counts = [name for name in plain if _is_count(numbers[name])]
    outcomes = [n for n in counts if _says(n, _CRASHES)] or [n for n in counts if _says(n, _OUTCOMES)]
    outcomes = outcomes or [name for name in numbers if _says(name, _OUTCOMES) or _says(name, r"^(y|count|target)$")]
    traffic = [
        name for name in numbers if _says(name, _NAMES["traffic"]) and not _says(name, _LOGARITHM + r"|\bper\b.*vmt")
    ]
    sites = [
        name
        for name, values in columns.items()
        if _says(name, _NAMES["site"])
        and not _says(name, _NAMES["length"] + "|" + _OUTCOMES)
        and (name not in numbers or (numbers[name] % 1 == 0).all())
        and values.nunique() >= min(len(values) / 50, 10)
    ]
    guesses = {
        # The total of several severities is the largest of them.
        "target": max(outcomes, key=lambda name: numbers[name].sum(), default=None),
        "length": next((name for name in plain if _says(name, _NAMES["length"])), None),
        "traffic": next(iter(traffic), None),
        "site": max(sites, key=lambda name: columns[name].nunique(), default=None),
        "year": next(
            (n for n, v in columns.items() if re.fullmatch(_NAMES["year"], _words(n)) and v.nunique() > 1), None
        ),
    }
    roles: dict[str, Any] = {
        role: data.attrs[role] if _are_columns(data.attrs.get(role), columns) else guesses[role] for role in ROLES
    }
    return {**roles, "site": _nest(roles["site"], roles["year"], columns)}


def _are_columns(names: object, columns: Mapping[str, pd.Series]) -> bool:
    return bool(names) and isinstance(names, str | list) and all(name in list(columns) for name in as_names(names))


def _nest(site: Any, year: str | None, columns: Mapping[str, pd.Series]) -> Any:
    """Put a route before the site column if site numbers restart on each, or different sites would be merged."""
    if not isinstance(site, str):
        return site
    keys = pd.DataFrame({"site": columns[site], "year": columns[year] if year else 0})
    if keys.duplicated().any():
        for name, values in columns.items():
            if _says(name, _ROUTES) and name != site and not keys.assign(route=values).duplicated().any():
                return [name, site]
    return site


def suggest_exposure(data: pd.DataFrame, roles: Roles) -> list[str]:
    """Name the length, and the number of years if rows differ in that. A target that is already a rate has none."""
    if _says(roles.get("target") or "", r"\b(rate|per|density)\b"):
        return []
    years = [n for n, v in _sample(data).items() if _says(n, _DURATION) and v.dtype.kind == "f" and v.nunique() > 1]
    return [name for name in [roles.get("length"), *years[:1]] if name]


def suggest_inputs(data: pd.DataFrame, roles: Roles) -> list[str]:
    """Choose likely inputs: no IDs, places or copies of another column, and above all no other count of crashes."""
    columns = _sample(data)
    target = columns.get(roles.get("target") or "")
    first = [name for name in (roles.get("traffic"), roles.get("length")) if name and name in columns]
    chosen: dict[str, pd.Series] = {}
    for name in dict.fromkeys([*first, *columns]):
        values = columns[name]
        if len(chosen) >= min(_MOST_INPUTS, max(2, len(data) // 5)):
            break
        if name in (roles.get("target"), *as_names(roles.get("site")), roles.get("year")) or values.nunique() < 2:
            continue
        if name not in first and (values.isna().mean() > 0.2 or _says(name, f"{_OUTCOMES}|{_PLACES}|\\b(id|key)$")):
            continue
        if values.dtype.kind != "f":
            if values.nunique() <= min(_MOST_LEVELS, len(values) / 30):
                chosen[name] = values
        elif name in first or not _is_part_of(values, target):
            ranks = values.rank()
            if not any(ranks.equals(other) for other in chosen.values()):
                chosen[name] = ranks
    return [name for name in columns if name in chosen]


def suggest_logs(data: pd.DataFrame, roles: Roles) -> list[str]:
    """Name the columns that usually enter a regression as logarithms: length, and positive volumes."""
    return [
        name
        for name, values in _sample(data).items()
        if values.dtype.kind == "f"
        and (name in (roles.get("length"), roles.get("traffic")) or _says(name, r"\b(aad[tpb]|adt|volume)\b"))
        and (values <= 0).mean() < 0.01
    ]


def _sample(data: pd.DataFrame) -> dict[str, pd.Series]:
    """Take the first rows of each column, as floats where nearly all of them are numbers."""
    head = data.iloc[:_SAMPLE_ROWS].reset_index(drop=True)
    head.attrs = {}
    columns = {}
    for name, values in head.loc[:, ~head.columns.duplicated()].items():
        if values.dtype.kind in "biuf":
            values = pd.Series(values.to_numpy(dtype=float, na_value=np.nan))
        elif values.dtype.kind == "O" and not isinstance(values.dtype, pd.CategoricalDtype):
            text = values.astype(str).where(values.notna())
            parsed = pd.to_numeric(text.str.replace(",", ""), errors="coerce").astype(float)
            is_numeric = parsed.count() >= 0.8 * text.count() and not text.str.match(r"0\d", na=False).any()
            values = parsed if is_numeric else text
        columns[str(name)] = values
    return columns


def _words(name: str) -> str:
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[\s\d_.()\[\]/-]", " ", name).lower().split())


def _says(name: str, pattern: str) -> bool:
    return bool(re.search(pattern, _words(name)))


def _is_count(values: pd.Series) -> bool:
    return bool(values.any() and ((values >= 0) & (values % 1 == 0)).mean() > 0.95)


def _is_part_of(values: pd.Series, target: pd.Series | None) -> bool:
    """Tell a count of one kind of crash, whatever it is called, by its being zero wherever the total is."""
    if target is None or target.dtype.kind != "f":
        return False
    return bool((target == 0).sum() >= 20 and not values[target == 0].any())
