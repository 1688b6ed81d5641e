"""The effect of a treatment, by the empirical Bayes before-after method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._errors import DataError, check_level, collect_warnings, warn
from .._words import count, listing, number
from ..formula._design import Rows
from ..models._fit import Fit
from ..results._display import Shown
from ..results._lasting_variance import weigh
from ..results._observations import (
    Sites,
    caution,
    check_counts,
    find_periods,
    merged_sites,
    observe_sites,
    open_table,
    positive_mean,
    site_codes,
    site_index,
)
from ..results._site_dispersion import Reference, estimated_alpha, stated_alpha
from ..tables._columns import as_names, get_column


@dataclass(frozen=True, eq=False, repr=False)
class BeforeAfter(Shown):
    """The result of `before_after`.

    Attributes
    ----------
    expected, variance : float
        The crashes expected afterwards had nothing been done, and the variance of that estimate.
    observed : float
        The crashes that did happen afterwards.
    cmf, std_error, lower, upper : float
        The crash modification factor, its standard error, and normal limits at `level`.
    sites : DataFrame
        The working for each site.
    notes : tuple of str
        Cautions in plain words.
    """

    expected: float
    variance: float
    observed: float
    cmf: float
    std_error: float
    lower: float
    upper: float
    level: float
    sites: pd.DataFrame
    notes: tuple[str, ...]

    def _shown(self) -> tuple[list[str], pd.DataFrame]:
        found = (
            f"CMF = {number(self.cmf)}, standard error {number(self.std_error)}, {100 * self.level:g}% limits "
            f"{number(self.lower, 3)} to {number(self.upper, 3)}: {number(self.observed)} crashes at "
            f"{count(len(self.sites), 'site')}, against {number(self.expected)} expected without the treatment."
        )
        return [found, *self.notes], self.sites


def before_after(
    fit: Fit,
    before: pd.DataFrame,
    after: pd.DataFrame,
    site: str | Sequence[str],
    *,
    alpha: float | None = None,
    level: float = 0.95,
) -> BeforeAfter:
    """Estimate a treatment's crash modification factor, allowing for regression to the mean and changes in traffic.

    For each site r = Σμ_after / Σμ_before. With the empirical Bayes estimates of the before period,
    E = Σ r·expected, V = Σ r²·expected·(1 − w), q = V / E², and O the crashes afterwards:
    CMF = (O / E) / (1 + q), with variance CMF² (1 / O + q) / (1 + q)² (Hauer's form).

    Parameters
    ----------
    fit : Fit
        A model of untreated sites.
    before, after : DataFrame
        The treated sites in each period. `after` should describe them as they would have been without the treatment.
    site : str or list of str
        The columns that name a site in both tables.
    alpha : float, optional
        Use this α in place of the model's. A model without one has it estimated from its training rows.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, alpha=1)
    >>> study = cw.before_after(spf, {"id": [1, 2], "crashes": [9, 7]}, {"id": [1, 2], "crashes": [2, 3]}, site="id")
    >>> study.expected, round(study.cmf, 3)
    (9.0, 0.526)
    """
    check_level(level)
    if not (names := as_names(site)):
        raise DataError("before_after needs site=, the column that names each site in both tables.")
    early, late = (_Period.read(fit, data, names, when) for data, when in [(before, "before"), (after, "after")])
    notes = [*early.notes, *late.notes]
    if (alphas := stated_alpha(fit, early.rows, alpha)) is None:
        estimate, how = _reference_alpha(fit, early, names)
        alphas, notes = np.full(len(early.rows), estimate), notes + how

    first, second = _match(early, late, names)
    prior = {name: values[first] for name, values in weigh(early.sites, early.rows.y, early.mean, alphas).items()}
    predicted_after = late.sites.total(late.mean)[second]
    ratio = predicted_after / prior["predicted"]
    sites = pd.DataFrame(
        {
            "observed_before": prior["observed"],
            "predicted_before": prior["predicted"],
            "weight": prior["weight"],
            "expected_before": prior["expected"],
            "predicted_after": predicted_after,
            "expected_after": ratio * prior["expected"],
            "variance": (ratio * prior["expected_sd"]) ** 2,
            "observed_after": late.sites.total(late.rows.y)[second],
        },
        index=early.labels[first],
    )
    return _conclude(sites, level, notes)


@dataclass(frozen=True, eq=False)
class _Period:
    rows: Rows
    sites: Sites
    labels: pd.Index
    mean: np.ndarray
    notes: list[str]

    @classmethod
    def read(cls, fit: Fit, data: object, names: Sequence[str], when: str) -> "_Period":
        table, exclusions = open_table(data, f"{when} period")
        rows, sites = observe_sites(fit, table, exclusions, names, f"{when} period")
        notes = check_counts(fit, rows, "before-after study")
        notes += merged_sites(fit, rows, sites, names, find_periods(fit, rows, None))
        mean, floored = positive_mean(fit, rows)
        return cls(rows, sites, site_index(table, names, rows.positions[sites.last()]), mean, notes + floored)


def _match(early: _Period, late: _Period, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Pair the sites of the two periods, and warn of those that are in only one."""
    both = pd.concat([period.labels.to_frame(index=False) for period in (early, late)], ignore_index=True)
    codes = np.split(site_codes(both, names)[0], [len(early.labels)])
    _, first, second = np.intersect1d(codes[0], codes[1], return_indices=True)
    if not len(first):
        raise DataError(f"No site is in both tables. Check that {listing(names)} is written the same way in each.")
    for period, matched, other in [(early, first, "after"), (late, second, "before")]:
        if len(lone := period.labels.delete(matched)):
            warn(f"Left out {count(len(lone), 'site')} with no usable row {other} the treatment: {listing(lone)}.")
    return first, second


def _reference_alpha(fit: Fit, early: _Period, names: Sequence[str]) -> tuple[float, list[str]]:
    """Estimate α from the training rows where they are at hand, since treated sites are picked for their counts."""
    if fit._training is None:
        alpha, notes = estimated_alpha(Reference(fit, early.rows, early.sites, early.mean))
        return alpha, [*notes, "Sites chosen for their crashes give a biased α. Pass alpha= from untreated sites."]
    table, exclusions = open_table(fit._training, "estimate of α")
    known = [name for name in names if name in table.columns and get_column(table, name).notna().all()]
    with collect_warnings():
        rows, sites = observe_sites(fit, table, exclusions, names if len(known) == len(names) else (), "estimate of α")
    return estimated_alpha(Reference(fit, rows, sites, positive_mean(fit, rows)[0]))


def _conclude(sites: pd.DataFrame, level: float, notes: list[str]) -> BeforeAfter:
    expected, variance, observed = (float(sites[c].sum()) for c in ("expected_after", "variance", "observed_after"))
    q = variance / expected**2
    cmf = observed / expected / (1 + q)
    std_error = cmf * math.sqrt(1 / observed + q) / (1 + q) if observed else math.nan
    if not observed:
        notes = [*notes, "No crash happened afterwards, so the CMF of 0 has no standard error. Wait for more years."]
    margin = float(special.ndtri(0.5 + level / 2)) * std_error
    lower = float(np.maximum(cmf - margin, 0))
    return BeforeAfter(expected, variance, observed, cmf, std_error, lower, cmf + margin, level, sites, caution(notes))
