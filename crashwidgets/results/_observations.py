"""What the safety analyses start from: a table's usable rows, their sites, and means that counts could have."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError, FitError, FitWarning, collect_warnings, warn
from .._words import count, number, quoted
from ..formula._design import Rows
from ..formula._expressions import Call, Column, Expression, Operation
from ..models._fit import Fit
from ..tables._columns import as_names, as_table, get_column, to_levels
from ..tables._exclusions import Exclusions, name_rows

Fits = Fit | Iterable[Fit] | Mapping[str, Fit]


def check_fit(fit: object) -> Fit:
    """Refuse anything but a fit. The usual slip is a model that has not been fitted."""
    if not isinstance(fit, Fit):
        raise DataError(f"A fitted model is needed, not {type(fit).__name__}. Pass the result of model.fit(data).")
    return fit


def name_fits(fits: Fits) -> dict[str, Fit]:
    """Give one fit, a list or a mapping as a mapping. Fits without names are called after their kind of model."""
    if isinstance(fits, Mapping):
        named = {str(name): check_fit(fit) for name, fit in fits.items()}
    else:
        listed = [check_fit(fit) for fit in (fits if isinstance(fits, Iterable) else [fits])]
        names = [fit.title for fit in listed]
        named = {
            name if names.count(name) == 1 else f"{name} {names[: i + 1].count(name)}": fit
            for i, (name, fit) in enumerate(zip(names, listed, strict=True))
        }
    if not named:
        raise DataError("No fit was given. Pass one, a list of them, or a dict of them by name.")
    return named


def fingerprint(fit: Fit) -> str:
    """Write enough of a fit to tell it from others. Two that were typed in may differ only in their equations."""
    return f"{fit.model!r} {dict(fit.stats)} {fit.target.typical if fit.stats.get('n') else fit.equation}"


def open_table(data: object, purpose: str) -> tuple[pd.DataFrame, Exclusions]:
    """Start on a table, so that columns which the fit does not read can exclude rows too."""
    table = as_table(data)
    if not len(table):
        raise DataError(f"The table has no rows, so there is nothing for the {purpose}.")
    return table, Exclusions(table.index)


def observe(fit: Fit, table: pd.DataFrame, exclusions: Exclusions, purpose: str) -> Rows:
    """Read the fit's own columns and target, and apply the rule for unusable rows once to all causes."""
    rows = check_fit(fit)._design._read(table, exclusions, observed=True)
    exclusions.settle(purpose)
    return rows


def finite(mean: np.ndarray, rows: Rows) -> np.ndarray:
    """Stop at a prediction that would swamp every sum."""
    if len(bad := rows.positions[~np.isfinite(mean)]):
        raise FitError(
            f"The prediction is too large to calculate ({name_rows(rows.table.index, bad)}). "
            "Check that the inputs are in the model's units."
        )
    return mean


def check_counts(fit: Fit, rows: Rows, purpose: str) -> list[str]:
    """Refuse a target that is not crashes, and give a caution for one that is not whole."""
    whole = (rows.y == np.rint(rows.y)).all()
    if (rows.y < 0).any() or not (whole or isinstance(fit._design.basis.formula.target, Column)):
        raise DataError(f"The {purpose} needs counts of crashes, and {fit.target.name} is not one. Fit the counts.")
    if whole:
        return []
    return [f"{fit.target.name} is not a whole number in every row. The {purpose} holds for counts, not for rates."]


def check_scale(fit: Fit, purpose: str) -> None:
    """Refuse a target such as log(crashes), whose sums and ratios are not those of crashes."""
    if not _is_count_or_rate(check_fit(fit)._design.basis.formula.target):
        raise DataError(
            f"The model predicts {fit.target.name}, and {purpose} on that scale are not those of crashes. "
            "Fit the counts or a rate, with a log link if effects should multiply."
        )


def _is_count_or_rate(target: Expression | None) -> bool:
    match target:
        case Call(argument=inner) if target.function == "I":
            return _is_count_or_rate(inner)
        case Operation("+" | "-", operands):
            return all(map(_is_count_or_rate, operands))
        case Operation("*", operands):
            return any(map(_is_count_or_rate, operands))
        case Operation("/", (numerator, _)):
            return _is_count_or_rate(numerator)
    return isinstance(target, Column)


def prediction_floor(fit: Fit, rows: Rows) -> float:
    """Give 1% of the training mean, which stands in for a prediction that no count could have."""
    return 0.01 * (float(fit.target.typical or 0) or float(rows.y.mean()) or 1.0)


def positive_mean(fit: Fit, rows: Rows) -> tuple[np.ndarray, list[str]]:
    """Give the mean of sites like each row, floored where it is zero or negative, with the cautions that apply."""
    with collect_warnings() as raised:
        mean = finite(fit._population_mean(rows), rows)
    notes = [message for message in raised if not message.startswith("The prediction is negative")]
    if (low := mean <= 0).any():
        floor = prediction_floor(fit, rows)
        mean = np.where(low, floor, mean)
        notes.append(
            f"The prediction is zero or negative for {count(int(low.sum()), 'row')} "
            f"({name_rows(rows.table.index, rows.positions[low])}), and was raised to {number(floor)}, 1% of the mean. "
            "Such sites are understated however many crashes they had; a count model avoids this."
        )
    return mean, notes


def caution(notes: Iterable[str]) -> tuple[str, ...]:
    """Warn of each note once, and return them."""
    distinct = tuple(dict.fromkeys(notes))
    for note in distinct:
        warn(note, FitWarning)
    return distinct


def known_site(fit: Fit, table: pd.DataFrame) -> str | list[str] | None:
    """Name the fit's site columns or, failing those, the ones that the table declares, if the table has them."""
    for declared in (check_fit(fit).sites, table.attrs.get("site")):
        if (names := as_names(declared)) and set(names) <= set(map(str, table.columns)):
            return names[0] if len(names) == 1 else list(names)
    return None


def site_codes(table: pd.DataFrame, names: Sequence[str]) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Number each row's site in the order of the sites' names, and mark the rows that lack each column."""
    codes, missing = np.arange(len(table)), {}
    for i, name in enumerate(names):
        column = get_column(table, name)
        own = pd.factorize(column, sort=True)[0] if column.dtype.kind in "iuf" else to_levels(column).codes
        missing[name] = own < 0
        codes = pd.factorize(codes * (own.max() + 2) + own + 1, sort=True)[0] if i else own
    return codes, missing


def has_repeated_sites(table: pd.DataFrame, names: Sequence[str]) -> bool:
    """Tell whether some site has several rows. Without site columns each row is a site."""
    # A panel nearly always shows itself in its first rows, which saves sorting all the names.
    parts = (table.iloc[:1000], table)
    return bool(names) and any(pd.Series(site_codes(part, names)[0]).duplicated().any() for part in parts)


@dataclass(frozen=True, eq=False)
class Sites:
    """Which site each usable row belongs to, numbered from 0 without gaps."""

    codes: np.ndarray

    @classmethod
    def of(cls, codes: np.ndarray) -> "Sites":
        """Close the gaps that excluded rows leave."""
        return cls((np.cumsum(np.bincount(codes) > 0) - 1)[codes])

    def __len__(self) -> int:
        return int(self.codes.max()) + 1

    def total(self, values: np.ndarray | None = None) -> np.ndarray:
        """Add up each site's values, or count its rows."""
        return np.bincount(self.codes, values)

    def last(self, when: np.ndarray | None = None) -> np.ndarray:
        """Find each site's last row: by `when` if it is given, and then in the table's order."""
        rows = np.arange(len(self.codes))
        if when is not None:
            latest = np.full(len(self), when.min())
            np.maximum.at(latest, self.codes, when)
            rows = rows[when == latest[self.codes]]
        last = np.zeros(len(self), dtype=np.intp)
        np.maximum.at(last, self.codes[rows], rows)
        return last


def observe_sites(
    fit: Fit, table: pd.DataFrame, exclusions: Exclusions, names: Sequence[str], purpose: str
) -> tuple[Rows, Sites]:
    """Read the usable rows and their sites. Without site columns each row is a site."""
    codes, missing = site_codes(table, names)
    for name, lacking in missing.items():
        exclusions.add(lacking, name, "is missing")
    rows = observe(fit, table, exclusions, purpose)
    return rows, Sites.of(codes[rows.positions])


def known_sites(fit: Fit, rows: Rows) -> Sites:
    """Group usable rows by `known_site`. A row with no site, or no label, is a site of its own."""
    codes, missing = site_codes(rows.table, as_names(known_site(fit, rows.table)))
    for lacking in missing.values():
        codes = np.where(lacking, codes.max() + 1 + np.arange(len(codes)), codes)
    return Sites.of(codes[rows.positions])


def site_index(table: pd.DataFrame, names: Sequence[str], positions: np.ndarray) -> pd.Index:
    """Label sites as the caller's table does, from one row of each."""
    labels = [pd.Index(get_column(table, name).iloc[positions], name=name) for name in names]
    if not labels:
        return table.index[positions]
    return labels[0] if len(labels) == 1 else pd.MultiIndex.from_arrays(labels)


def period_column(fit: Fit, table: pd.DataFrame, period: str | None, guesses: Sequence[str] = ("year",)) -> str | None:
    """Name the column of periods: the one given, the one that the model or the table declares, or a usual name."""
    if period is not None:
        return period
    declared = getattr(fit.model, "repeated", None) or table.attrs.get("year")
    usual = [str(declared or "year").casefold(), *guesses]
    found = {str(name).casefold(): str(name) for name in table.columns.drop_duplicates(keep=False)}
    return next((found[name] for name in usual if name in found), None)


def find_periods(fit: Fit, rows: Rows, period: str | None, guesses: Sequence[str] = ("year",)) -> np.ndarray | None:
    """Number each row's period in order of time, if the table has a column for it."""
    period = period_column(fit, rows.table, period, guesses)
    return None if period is None else site_codes(rows.table, [period])[0][rows.positions]


def merged_sites(fit: Fit, rows: Rows, sites: Sites, names: Sequence[str], when: np.ndarray | None) -> list[str]:
    """Give a caution where one label seems to cover several sites, as when numbers restart on each highway."""
    nested = as_names(known_site(fit, rows.table))
    if len(nested) > 1 and tuple(names) == nested[-1:]:
        distinct = len(np.unique(site_codes(rows.table, nested)[0][rows.positions]))
        if distinct > len(sites):
            return [
                f"{quoted(names)} restarts within {quoted(nested[:-1])}, so {distinct:,} sites were added together "
                f"as {len(sites):,}. Pass site={list(nested)!r}."
            ]
    if when is None or when.min() < 0:
        return []
    pairs = np.sort(sites.codes * (when.max() + 1) + when)
    if not (repeats := int((pairs[1:] == pairs[:-1]).sum())):
        return []
    return [
        f"The same site and period occur again in {count(repeats, 'row')}, which were added together. "
        f"If {quoted(names)} does not tell sites apart, name the site by several columns, such as route and number."
    ]
