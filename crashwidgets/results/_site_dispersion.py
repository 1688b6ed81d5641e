"""The α that sets how far a site's own history is believed, for fits that have one and for those that do not."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .._errors import DataError, FitError, collect_warnings
from .._words import count, number
from ..formula._design import Rows
from ..models._fit import Fit
from ..models._progress import part
from ..models.regression.solvers._counts import estimate_alpha
from ._observations import Sites, known_sites, prediction_floor

_FOLDS = 5
_MOST_REFITTED_ROWS = 20_000
_MOST_ESTIMATED_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class Reference:
    """Sites that were not chosen for their crashes, from which a dispersion can be estimated.

    `mean` is each row's `_population_mean`, times its period's `factor` where there are yearly ones.
    """

    fit: Fit
    rows: Rows
    sites: Sites
    mean: np.ndarray
    factor: np.ndarray | float = 1.0

    @functools.cached_property
    def panel(self) -> Sites:
        """The sites or, where each row stands alone, those that the fit knows the rows to share."""
        return known_sites(self.fit, self.rows) if len(self.sites) == len(self.rows) else self.sites

    @functools.cached_property
    def held_out(self) -> np.ndarray | None:
        """The `mean` from refits that did not see each row's site: NaN outside the sample of a large table."""
        whole = self.panel if len(self.panel) >= _FOLDS else self.sites
        folds = _deal(self.rows, whole)[whole.codes]
        found = _cross_validate(self.fit, self.rows, folds, self.mean / self.factor)
        return None if found is None else np.where(folds >= 0, found * self.factor, np.nan)


def alpha_of(observed: np.ndarray, mean: np.ndarray) -> float:
    """Estimate α by maximum likelihood about fixed means. A large table is sampled evenly along its means."""
    if len(mean) > _MOST_ESTIMATED_ROWS:
        kept = np.argsort(mean + 1e-9 * observed)[:: math.ceil(len(mean) / _MOST_ESTIMATED_ROWS)]
        observed, mean = observed[kept], mean[kept]
    return estimate_alpha(observed, mean)


def alpha_scale(fit: Fit, rows: Rows) -> np.ndarray:
    """Give what multiplies an α for each row: 1, or 1 / length where the fit's α is per unit of length."""
    per = getattr(fit, "_alpha_per", None)
    return 1 / np.asarray(rows.columns[per]) if per else np.ones(len(rows))


def stated_alpha(fit: Fit, rows: Rows, given: float | None) -> np.ndarray | None:
    """Give each row's α as the caller or the fit states it. A fit's α of zero counts as none."""
    if given is not None:
        if isinstance(given, bool) or not isinstance(given, int | float | np.number) or not 0 <= given < math.inf:
            raise DataError(f"alpha={given!r} cannot be used: it must be a number from 0 upward.")
        return float(given) * alpha_scale(fit, rows)
    alpha = fit.dispersion_of(rows)
    return alpha if alpha is not None and alpha.any() else None


def estimated_alpha(reference: Reference) -> tuple[float, list[str]]:
    """Estimate α from sites' totals about predictions that did not see them, and say how it was done."""
    fit, rows, sites, held_out = reference.fit, reference.rows, reference.sites, reference.held_out
    lacks = (
        "This model has no α"
        if fit.dispersion_of(rows) is None
        else "This model's α is 0, which would give a site's own history no weight"
    )
    observed, predicted = sites.total(rows.y), sites.total(reference.mean)
    if held_out is None:
        alpha = alpha_of(observed, predicted)
        notes = [
            f"{lacks}, and it cannot be refitted here. α = {number(alpha, 3)} was estimated from its own predictions "
            f"for {count(len(sites), 'site')}, which is too low if it was fitted to them."
        ]
    else:
        used = np.isfinite(sites.total(held_out))
        alpha = alpha_of(observed[used], sites.total(held_out)[used])
        sample = "" if used.all() else "a sample of "
        notes = [
            f"{lacks}. α = {number(alpha, 3)} was estimated from cross-validated predictions for "
            f"{sample}{count(int(used.sum()), 'site')}, each kept whole."
        ]
        if alpha > 0.05 and alpha_of(observed[used], predicted[used]) < alpha / 2:
            notes.append(
                "The model follows these sites much more closely than it predicts new ones, so its predictions "
                "already hold part of their history and the excess is understated. A simpler model avoids that."
            )
    if alpha == 0:
        notes.append("The counts vary no more than chance allows, so each estimate is the prediction, with no excess.")
    return alpha, notes


def _deal(rows: Rows, sites: Sites) -> np.ndarray:
    """Give each site a fold, or -1 if a large table leaves it out, by its content and not its place or units."""
    content = np.zeros(len(rows))
    for i, column in enumerate([rows.y, rows.exposure, *rows.x.T]):
        column = np.nan_to_num(column)
        content += column * (math.sqrt(i + math.pi) / (np.abs(column).max() or 1))
    shuffled = np.argsort(sites.total(content))[np.random.default_rng(0).permutation(len(sites))]
    chosen = shuffled[: max(len(sites) * _MOST_REFITTED_ROWS // len(rows), 10 * _FOLDS)]
    folds = np.full(len(sites), -1)
    folds[chosen] = np.arange(len(chosen)) % _FOLDS
    return folds


def _cross_validate(fit: Fit, rows: Rows, folds: np.ndarray, mean: np.ndarray) -> np.ndarray | None:
    """Predict each fold from a refit to the others, or give None where a refit would not be the same model."""
    if fit.citation or not fit.stats.get("n") or fit.calibration != 1 or folds.max() < _FOLDS - 1:
        return None
    held_out = np.full(len(rows), np.nan)
    for fold in range(_FOLDS):
        test, train = folds == fold, (folds != fold) & (folds >= 0)
        with collect_warnings(), part(fold / _FOLDS, (fold + 1) / _FOLDS, "Estimating α by cross-validation"):
            try:
                refit = fit.model.fit(rows.table.iloc[rows.positions[train]])
            except (DataError, FitError):
                return None
            unseen = refit._design.encode(rows.table.iloc[rows.positions[test]])
            held_out[test] = unseen.spread(refit._population_mean(unseen))
    # A level that only one fold has cannot be predicted from the others.
    held_out = np.where(np.isfinite(held_out), held_out, mean)
    return np.where(held_out > 0, held_out, prediction_floor(fit, rows))
