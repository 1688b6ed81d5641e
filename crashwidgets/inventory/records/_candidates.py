"""The columns that might hold a route, a milepost, a coordinate, a date or a severity, the likeliest first."""

import itertools
import re
import unicodedata
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._errors import DataError, collect_warnings
from ...tables._columns import level_key, level_name, to_levels
from ...tables._exclusions import Exclusions
from .._mileposts import has_posts, read_mileposts
from ._repeats import severity_ranks
from ._years import read_years

_POST = (
    r"mile ?p|mile ?mark|log ?mi|post ?mi|ref\w* ?(point|pt|post)|chainage|measure|kilomet|station|abscis|progres"
    r"|\b(\w{0,3}(mp|pm|km)|pk|pr|ch|rp|arm|dfo|meas|mile|mi|sta|log|slk|mpt|mpnt)\b"
)
_START = r"\b(beg|start|from|frm|ini|debut|desde|von|anfang)|\b(b|f|s|st|fr) ?(mp|pm|km|arm|log|meas)"
_END = r"\b(end|to\b|fin|hasta|bis\b)|\b(e|t|to) ?(mp|pm|km|arm|log|meas)"
_NOT_A_POST = r"\b(lat|lon|lng|[xy]\b|node|date|year|yr|time|speed|limit|per\b|id\b|temp|damp|ramp|comp)|coord|cord"
_ROUTE = (
    r"route|\brte?|road|\brd\b|highway|hwy|corridor|street|rodovia|carretera|ruta|strasse"
    r"|\b(br|sri|nlf\w*|lrs|via|axe)\b"
)
_SITE = r"\b(seg|site|section|link|inters|int\b|junction|node|location|road ?id)"
_QUALIFIER = r"county|cnty|\b(co|uf|state|district|region|dir|direction|prefix|suffix|system)\b"
_NOT_OF_THE_CRASH = r"birth|\bdob\b|veh|model|driver|licen|updat|modif|edit|creat|enter|load|extract|built|aadt|\bage\b"
_YEAR = r"year|\b(yr|ano|anio|an|annee|jahr|ujahr|anno|jaar)\b|yr\b"
_DATE = r"date|\b(dt|day|data|fecha|datum|time|timestamp|when)\b"
_AXES = [(r"longitude|longitud|long|lng|lon", "latitude|latitud|lat"), ("easting|east", "northing|north"), ("x", "y")]


def _words(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[^A-Za-z]", " ", plain).lower().split())


def _says(name: str, pattern: str) -> bool:
    return bool(re.search(pattern, _words(name)))


def _columns(table: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    """Give the columns that hold plain values, and have a name of their own."""
    for j in np.flatnonzero(~table.columns.duplicated(keep=False)):
        column = table.iloc[:, j].dropna()
        if column.dtype.name != "geometry" and len(column) and pd.api.types.is_scalar(column.iloc[0]):
            yield str(table.columns[j]), column


def _positions(table: pd.DataFrame) -> dict[str, np.ndarray]:
    head, found = table.iloc[:5_000], {}
    for name, column in _columns(head):
        if column.dtype.kind in "iufO" and not _says(name, _NOT_A_POST):
            try:
                with collect_warnings():
                    values = read_mileposts([(head, name, Exclusions(head.index))])[0].value
            except DataError:
                continue
            if np.isfinite(values).sum() > 0.5 * len(column):
                found[name] = values
    return found


def positions(table: pd.DataFrame) -> list[str]:
    """Name the columns that can be read as positions along a route."""
    return list(_positions(table))


def milepost_columns(records: pd.DataFrame) -> list[str]:
    """Name the columns that are called a milepost or written as one. The finer come first."""
    found = {
        name: len(np.unique(values))
        for name, values in _positions(records).items()
        if _says(name, _POST) or has_posts(records.rename(columns=str)[name])
    }
    return sorted(found, key=lambda name: -found[name])[:3]


def limit_columns(segments: pd.DataFrame, start: str | None, end: str | None) -> list[tuple[str, str]]:
    """Pair the columns that are called a start and an end, or in which one segment ends where another starts."""
    if start and end:
        return [(start, end)]
    values, scores = _positions(segments), {}
    for first, last in itertools.permutations(values, 2):
        a, b = values[first], values[last]
        if start not in (None, first) or end not in (None, last) or (a != b).mean() < 0.5:
            continue
        if _says(first, _END) or _says(last, _START):
            continue
        named = _says(first, _START) + _says(last, _END)
        posts = _says(first, _POST) + _says(last, _POST)
        chained = np.isin(b, a).mean() if (a < b).mean() > 0.6 and len(np.unique(a)) > 2 else 0
        if named == 2 or (named and posts == 2) or (chained > 0.4 and (named or posts == 2 or (a % 1 > 0).any())):
            scores[first, last] = named + posts / 2 + 2 * chained
    best = sorted(scores, key=lambda names: -scores[names])
    return [names for names in best[:3] if scores[names] >= scores[best[0]] - 1]


def _labels(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Count the rows at each label, in the columns that hold text or whole numbers."""
    found = {}
    for name, column in _columns(table):
        if column.dtype.kind in "iuO" or (column.dtype.kind == "f" and (column % 1 == 0).all()):
            sizes = column.value_counts()
            sizes = sizes[sizes > 0]
            found[name] = pd.Series(
                sizes.to_numpy(), [level_key(level_name(v)).lstrip("0") for v in sizes.index.tolist()]
            )
    return found


def shared_labels(
    sites: pd.DataFrame, records: pd.DataFrame, least: float = 0.2, routes_only: bool = False
) -> list[tuple[str, str]]:
    """Pair the columns of the two tables that hold the same labels. Numbers must have like names too."""
    ours, theirs, scores = _labels(sites), _labels(records), {}
    for (a, known), (b, sizes) in itertools.product(ours.items(), theirs.items()):
        if any(_says(name, f"{_POST}|{_YEAR}|{_DATE}") and not _says(name, _ROUTE) for name in (a, b)):
            continue
        kinds = [_says(a, kind) and _says(b, kind) for kind in (_ROUTE, _SITE, _QUALIFIER)]
        alike = _words(a).replace(" ", "") == _words(b).replace(" ", "")
        worded = not "".join(sizes.index[:50]).replace("-", "").isdigit() and len(known) > 2
        if not (kinds[0] or (not routes_only and (any(kinds) or alike or worded))):
            continue
        share = sizes[[label in known.index for label in sizes.index]].sum() / sizes.sum()
        # What both tables say of a road, such as its speed limit, is shared too, but has few values.
        if share >= least and (any(kinds) or worded or len(known) > 1):
            scores[a, b] = share * (1 + 2 * kinds[0] + any(kinds) + alike / 2 + np.log10(len(sizes)) / 2)
    chosen: list[tuple[str, str]] = []
    for a, b in sorted(scores, key=lambda names: -scores[names]):
        if sum(a == ours or b == theirs for ours, theirs in chosen) < 2:
            chosen.append((a, b))
    return chosen[:5]


def names_a_route(*tables: pd.DataFrame) -> bool:
    """Tell whether any table has a column that names several routes."""
    return any(_says(name, _ROUTE) and column.nunique() > 1 for table in tables for name, column in _columns(table))


def names_a_site(name: str) -> bool:
    """Tell whether a name is like ``segment_id`` or ``Intersection``."""
    return _says(name, _SITE) and not _says(name, "type|class|control|length")


def coordinate_columns(table: pd.DataFrame) -> list[tuple[str, str]]:
    """Pair the columns whose names differ only as x and y do, or longitude and latitude."""
    names, pairs = [name for name, _ in _columns(table.iloc[:5_000])], []
    for east, north in _AXES:
        for x, y in itertools.permutations(names, 2):
            rest = [
                re.subn(rf"\b(?:{axis})|(?:{axis})\b", "", _words(n), count=1) for axis, n in ((east, x), (north, y))
            ]
            if rest[0] == rest[1] and rest[0][1] and (x, y) not in pairs:
                pairs.append((x, y))
    return pairs


def date_column(records: pd.DataFrame) -> str | None:
    """Name the column that says when each crash happened: a date, which shows part years, or else a year."""
    scores = {}
    for name, column in _columns(records):
        named = _says(name, f"{_DATE}|{_YEAR}")
        if _says(name, _NOT_OF_THE_CRASH) or not (named or column.dtype.kind in "MO"):
            continue
        dates = read_years(records, name)
        dated = (~np.isnat(dates.days)).mean() > 0.8
        if ((dates.years > 1950) & (dates.years < 2100)).mean() > 0.8 and (
            (dated and (named or column.dtype.kind == "M" or not column.astype(str).str.isdigit().all()))
            or _says(name, _YEAR)
        ):
            scores[name] = (not _says(name, "report|receiv"), _says(name, "crash|acc|collision") + 1.5 * dated + named)
    return max(scores, key=scores.__getitem__, default=None)


def month_column(records: pd.DataFrame) -> str | None:
    """Name the column of the crashes' months."""
    names = (name for name, column in _columns(records) if column.nunique() <= 12)
    return next(
        (n for n in names if _says(n, r"month|monat|\b(mes|mois|mo)\b") and not _says(n, _NOT_OF_THE_CRASH)), None
    )


def panel_year(sites: pd.DataFrame) -> str | None:
    """Name a column of years in which each year has about as many rows as the others."""
    for name, column in _columns(sites):
        if _says(name, _YEAR) and not _says(name, "built|constr|open|surf|pave"):
            sizes = pd.Series(read_years(sites, name).years).value_counts()
            if len(sizes) > 1 and sizes.median() >= sizes.max() / 2 and sizes.sum() > len(column) / 2:
                return name
    return None


def severity_column(records: pd.DataFrame) -> str | None:
    """Name the column that is called a severity, or that holds the usual words for one."""
    scores = {}
    for name, column in _columns(records):
        if 1 < column.nunique() <= 9:
            levels = to_levels(column).names
            worded = severity_ranks(levels) is not None and (max(map(len, levels)) > 1 or {"K", "O"} <= set(levels))
            named = _says(name, r"sever|kabco|gravid|graved|gravit|\b(sev|grav)\b")
            if named or (worded and not _says(name, "veh|damage|road|class|type|light")):
                scores[name] = named + worded + _says(name, "crash|acc|max|highest") / 2
    return max(scores, key=scores.__getitem__, default=None)


def published_count(sites: pd.DataFrame) -> str | None:
    """Name the largest count of crashes that the sites already have."""
    totals = {
        name: column.sum()
        for name, column in _columns(sites)
        if _says(name, r"crash|accident|collision")
        and not _says(name, r"\b(id|key|cost|year|rank|score|rate)\b")
        and column.dtype.kind in "iuf"
        and ((column % 1 == 0) & (column >= 0)).all()
    }
    return max(totals, key=totals.__getitem__, default=None)
