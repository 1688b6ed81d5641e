"""What `compare`, `tune` and `learning_curve` check before any fit: the models, the usable rows and the sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError
from .._words import listing, quoted, unused_name
from ..formula._design import read_target
from ..formula._expressions import Expression, label, source
from ..formula._parser import parse
from ..models._fit import Fit
from ..models._model import Model
from ..models._settings import Setting
from ..tables._columns import as_names, as_table, get_column, read_labels
from ..tables._exclusions import Exclusions
from ._splits import Fold, KFold, LaterYears, Split, units_of

Models = Mapping[str, Model | Fit] | Sequence[Model | Fit] | Model | Fit
Site = str | Sequence[str] | None


@dataclass(frozen=True, eq=False)
class Contest:
    """Models of one target, and the rows that have it. `positions` says where those stand in the caller's table.

    `keys` has those rows' site and split columns as ordered codes, since reading a million labels takes a second.
    """

    models: dict[str, Model]
    target: str
    table: pd.DataFrame
    y: np.ndarray
    positions: np.ndarray
    site: tuple[str, ...]
    notes: tuple[str, ...]
    keys: pd.DataFrame

    def choose_split(self, split: Split | None) -> Split:
        """Honour the caller's split. The default is five folds that keep any known sites whole."""
        if split is not None:
            return split
        by = self.site[0] if len(self.site) == 1 else self.site or None
        return KFold(min(5, int(self.units(self.site).max()) + 1 if by else len(self.table)), by=by)

    def units(self, by: Sequence[str]) -> np.ndarray:
        """Number the groups of rows that agree in some columns, or without any the rows themselves."""
        return units_of(self._holding(by), by)

    def divide(self, split: Split) -> list[Fold]:
        """Give a split's folds."""
        return split._folds(self.table if isinstance(split, LaterYears) else self._holding(split._columns))

    def _holding(self, columns: Sequence[str]) -> pd.DataFrame:
        return self.keys if columns and set(columns) <= set(self.keys) else self.table

    def cautions(self, split: Split, folds: list[Fold]) -> list[str]:
        """Say where a split flatters the models or makes a score meaningless."""
        notes = [] if isinstance(split, LaterYears) else self.leaks(folds, "give the split by")
        if min(len(fold.test) for fold in folds) < 5:
            notes.append(
                "A test set has fewer than five rows. Only MAE, MSPE and deviance average well over such sets."
            )
        return notes

    def leaks(self, folds: list[Fold], remedy: str) -> list[str]:
        """Say so if a site has rows on both sides of a split. `remedy` ends with the keyword that prevents it."""
        if not (site := self.site or self._likely_site()):
            return []
        sites = self.units(site)
        if not any(np.isin(sites[fold.test], sites[fold.train]).any() for fold in folds):
            return []
        return [
            "Some sites have rows in both the training and the test set, which flatters any model that can "
            f"remember a site. To keep sites whole, {remedy}={site[0] if len(site) == 1 else list(site)!r}."
        ]

    def _likely_site(self) -> tuple[str, ...]:
        """Name a column called "site". That is reason for a caution, but not for changing the split."""
        named = [name for name in map(str, self.table.columns) if name.casefold() == "site"]
        return tuple(named) if len(named) == 1 and len(read_labels(self.table, named[0]).names) > 1 else ()

    def clusters(self, split: Split) -> np.ndarray:
        """Number the groups of rows that count as one observation in a test: sites, or larger groups of a split."""
        by = () if isinstance(split, LaterYears) else split._columns
        if not (by or self.site):
            return np.arange(len(self.table))
        sites = self.units(self.site or by)
        sites_lie_within = bool(by) and self.units((*self.site, *by)).max() == sites.max()
        return self.units(by) if sites_lie_within else sites


def enter(models: Models, data: object, site: Site, split: Split | None = None) -> Contest:
    """Check the models against the table, and leave out the rows without a target or a site."""
    if split is not None and not isinstance(split, Split):
        raise DataError(f"split={split!r} cannot be used: it must be a Holdout(), KFold() or LaterYears('year').")
    table, given = as_table(data), _name(models)
    named = {name: entry.model if isinstance(entry, Fit) else entry for name, entry in given.items()}
    target, site_columns = _shared_target(named), _find_site(site, given, table)

    exclusions = Exclusions(table.index)
    y = read_target(target, table, exclusions)
    keys = {
        name: read_labels(table, name).codes
        for name in dict.fromkeys([*site_columns, *(split._columns if split else ())])
    }
    for name, codes in keys.items():
        exclusions.add(codes < 0, name, "is missing")
    notes = [message] if (message := exclusions.settle("comparison")) else []
    positions = np.flatnonzero(exclusions.usable)
    if len(positions) < 3:
        raise DataError("The table has fewer than three usable rows, too few to fit to some and test on the others.")

    if fits := [name for name, entry in given.items() if isinstance(entry, Fit)]:
        notes.append(f"Fitted afresh to each training set, without the earlier coefficients: {quoted(fits)}.")
    if chosen := [name for name, entry in given.items() if getattr(entry, "_steps", None) is not None]:
        notes.append(
            f"The terms of {quoted(chosen)} were selected beforehand. If that used these rows, the scores flatter it."
        )
    if table.attrs.get("simulated"):
        notes.append("Scored on simulated data: these numbers describe no real road.")
    usable = table.iloc[positions] if exclusions.causes else table
    return Contest(
        named,
        label(target),
        usable,
        y[positions],
        positions,
        site_columns,
        tuple(notes),
        pd.DataFrame({name: codes[positions] for name, codes in keys.items()}),
    )


def _name(models: Any) -> dict[str, Model | Fit]:
    if isinstance(models, Mapping):
        entries = list(models.items())
    else:
        entries = [(None, entry) for entry in (models if isinstance(models, list | tuple) else [models])]
    if not entries:
        raise DataError("There are no models to compare. Pass them by name, as in {'tree': cw.M5Tree(formula)}.")
    named: dict[str, Model | Fit] = {}
    for name, entry in entries:
        if not isinstance(entry, Model | Fit):
            raise DataError(
                f"{'One entry' if name is None else repr(name)} is a {type(entry).__name__}, not a model such as "
                "cw.M5Tree(formula). Wrap a scikit-learn regressor as cw.Estimator(formula, estimator=...)."
            )
        model = entry.model if isinstance(entry, Fit) else entry
        named[unused_name(type(model).__name__ if name is None else str(name), named)] = entry
    return named


def _shared_target(models: Mapping[str, Model]) -> Expression:
    targets = {name: target for name, model in models.items() if (target := parse(model.formula).target)}
    if len({source(target) for target in targets.values()}) > 1:
        each = listing([f"{name!r} predicts {label(target)}" for name, target in targets.items()], 8)
        raise DataError(f"Models of different targets cannot be compared: {each}. Give them all the same target.")
    return next(iter(targets.values()))


def _find_site(site: Site, models: Mapping[str, Model | Fit], table: pd.DataFrame) -> tuple[str, ...]:
    """Take the site columns from the caller, from a model's or a fit's sites, or from the table's own description."""
    if site is not None:
        return as_names(Setting("columns", "").check("site", site, None))
    present = {str(name) for name in table.columns}
    for hint in [*(entry.sites for entry in models.values()), table.attrs.get("site")]:
        names = as_names(hint)
        if names and present.issuperset(names) and any(get_column(table, name).nunique() > 1 for name in names):
            return names
    return ()
