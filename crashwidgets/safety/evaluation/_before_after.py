"""The effect of a treatment, from the crashes before and after it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..._errors import DataError, check_level, collect_warnings
from ..._words import count, listing, number
from ...models._fit import Fit
from ...results._display import Shown
from ...results._lasting_variance import Alpha, Dispersion, choose_dispersion, textbook_caution
from ...results._observations import caution, observe_sites, open_table, positive_mean
from ...results._site_dispersion import Reference
from ...results._years import Years
from ...tables._columns import as_names, get_column
from ._comparison_group import Tables, compare_with_group
from ._estimates import Estimate, Pair
from ._period import Period, Reader
from ._yearly_calibration import find_trend

NAIVE, BAYES, YEARLY = "naive", "empirical Bayes", "empirical Bayes with yearly calibration"
_APPROXIMATE = (
    "The lasting variance is itself an estimate, so the confidence interval is a little too narrow: in simulation a "
    "95% interval holds the truth about 9 times in 10."
)
NO_TREND = (
    "This takes it that crashes would not have changed for any reason but the model's inputs. A change at all sites, "
    "as from weather or reporting, counts here as the treatment's. Pass untreated= to allow for it, and try "
    "cw.placebo on the years before, which should find no effect."
)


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
        The crash modification factor, its standard error, and its confidence interval at `level`.
    sites : DataFrame
        The empirical Bayes working for each site.
    notes : tuple of str
        Cautions in plain words.
    method : str
        The row of `methods` that the figures above come from.
    methods : DataFrame
        `expected`, `observed`, `cmf`, `std_error`, `lower` and `upper` by each method, the naive one first.
    factors : Series
        The yearly calibration factors that were applied, if any.
    suggest_lasting : bool
        Whether ``alpha="lasting"`` would matter.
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
    method: str = BAYES
    methods: pd.DataFrame = field(default_factory=pd.DataFrame)
    factors: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    suggest_lasting: bool = False

    @property
    def naive(self) -> pd.Series:
        """The result of simply comparing the counts, which regression to the mean flatters."""
        return self.methods.loc[NAIVE]

    def _shown(self) -> tuple[list[str], pd.DataFrame]:
        found = (
            f"CMF = {number(self.cmf)}, standard error {number(self.std_error)}, {100 * self.level:g}% confidence "
            f"interval {number(self.lower, 3)} to {number(self.upper, 3)} ({self.method}): {number(self.observed)} "
            f"crashes at {count(len(self.sites), 'site')}, against {number(self.expected)} expected without treatment."
        )
        return [found, *self.notes], self.methods


def before_after(
    fit: Fit,
    before: pd.DataFrame,
    after: pd.DataFrame,
    site: str | Sequence[str],
    *,
    alpha: Alpha = None,
    level: float = 0.95,
    untreated: pd.DataFrame | None = None,
    comparison: Tables | None = None,
    comparison_variance: float = 0.0,
    period: str | None = None,
    years: Years = None,
) -> BeforeAfter:
    """Estimate a treatment's crash modification factor, allowing for regression to the mean and changes in traffic.

    For each site r = Σμ_after / Σμ_before. With the empirical Bayes estimates of the before period,
    E = Σ r·expected, V = Σ r²·expected_sd², q = V / E², and O the crashes afterwards:
    CMF = (O / E) / (1 + q), with variance CMF² (1 / O + q) / (1 + q)² (Hauer's form). With a lasting variance, the
    yearly noise in O and the error of the model are added, and the interval is on the log scale.

    Parameters
    ----------
    fit : Fit
        A model of untreated sites.
    before, after : DataFrame
        The treated sites in each period. `after` should describe them as they would have been without the treatment.
    site : str or list of str
        The columns that name a site in every table.
    alpha : float or "lasting", optional
        As in `empirical_bayes`. What must be estimated comes from `untreated`, or else the fit's training rows.
    untreated : DataFrame, optional
        The rest of the network, over the same years, from which predictions get yearly calibration factors. Rows of
        the treated sites are ignored, so the whole network may be passed.
    comparison : pair of DataFrames, optional
        Untreated sites before and after, for the comparison-group method (Hauer, 1997). With K crashes at the treated
        sites before, and M and N at these, E = K (N / M) / (1 + 1 / M) and q = 1 / K + 1 / M + 1 / N + Var ω.
    comparison_variance : float
        Var ω: the variance of the odds ratio between the two groups in earlier years, beyond chance.
    period : str, optional
        The column of years. The default is the model's own, or one called "year".
    years : float or str, optional
        The years that each row covers, for the naive and comparison-group methods. The default is the fit's exposure.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, alpha=1)
    >>> study = cw.before_after(spf, {"id": [1, 2], "crashes": [9, 7]}, {"id": [1, 2], "crashes": [2, 3]}, site="id")
    >>> study.expected, round(study.cmf, 3), study.methods["cmf"].round(3).to_dict()
    (9.0, 0.526, {'naive': 0.294, 'empirical Bayes': 0.526})
    """
    check_level(level)
    if not (names := as_names(site)):
        raise DataError("before_after needs site=, the column that names each site in both tables.")
    if untreated is not None and comparison is not None:
        raise DataError("untreated= and comparison= each allow for the change at other sites. Pass only one of them.")
    reader = Reader(fit, names, period, years)
    early, late = reader.read(before, "before period"), reader.read(after, "after period")
    pair = Pair(early, late, *reader.match(early, late))
    notes = [*early.notes, *late.notes, *_overlap(reader, early, late)]

    trend = None if untreated is None else find_trend(reader, early, late, untreated, alpha)
    reference = trend.reference if trend else _training_reference(fit, names)
    dispersion = trend.dispersion if trend else _dispersion(fit, early, alpha, reference, notes)
    overstated = "" if reference is None else textbook_caution(dispersion, reference)
    estimates = {NAIVE: pair.naive(dispersion), BAYES: _bayes(pair, dispersion, reference)}
    method = BAYES
    if trend:
        method, pair = YEARLY, Pair(trend.apply(early), trend.apply(late), pair.first, pair.second)
        estimates[method] = _bayes(pair, dispersion, reference).times(1, trend.relative_variance)
        notes += trend.notes
    elif comparison is not None:
        compared, cautions = compare_with_group(reader, pair, dispersion, comparison, comparison_variance)
        method, estimates, notes = next(iter(compared)), estimates | compared, notes + cautions

    chosen = estimates[method]
    if not chosen.observed:
        notes.append("No crash happened afterwards, so the CMF of 0 has no standard error. Wait for more years.")
    rows = {
        name: {"expected": found.expected, "observed": found.observed, **found.cmf(level, dispersion.kind == "lasting")}
        for name, found in estimates.items()
    }
    said = caution([*notes, *dispersion.notes, *([overstated] if overstated else [])]) + dispersion.remarks
    if reference is not None and dispersion.kind == "textbook" and method in (BAYES, YEARLY):
        said += _model_error(chosen, pair.model_variance(dispersion, reference), level)
    elif dispersion.kind == "lasting":
        said += (_APPROXIMATE,)
    return BeforeAfter(
        variance=chosen.variance,
        **rows[method],
        level=level,
        sites=pair.working(dispersion),
        notes=(*said, NO_TREND) if method == BAYES else said,
        method=method,
        methods=pd.DataFrame.from_dict(rows, orient="index").rename_axis("method"),
        factors=trend.factors if trend else pd.Series(dtype=float, name="factor"),
        suggest_lasting=bool(overstated),
    )


def _bayes(pair: Pair, dispersion: Dispersion, reference: Reference | None) -> Estimate:
    """The textbook takes the model as exact, and agencies must be able to reproduce it."""
    estimate = pair.empirical_bayes(dispersion)
    if dispersion.kind != "lasting" or reference is None:
        return estimate
    return estimate.times(1, pair.model_variance(dispersion, reference) / estimate.expected**2)


def _model_error(estimate: Estimate, variance: float, level: float) -> tuple[str, ...]:
    """Say what the textbook's interval leaves out, where that would widen it by a twentieth."""
    usual, full = estimate.cmf(level), estimate.times(1, variance / estimate.expected**2).cmf(level)
    if not full["std_error"] > 1.05 * usual["std_error"]:
        return ()
    return (
        "The textbook's confidence interval takes the model as exact, and so is too narrow. With the model's own error "
        f"it is {number(full['lower'], 3)} to {number(full['upper'], 3)}.",
    )


def _training_reference(fit: Fit, names: Sequence[str]) -> Reference | None:
    """Read the training rows, if they are at hand, since treated sites are picked for their counts."""
    if fit._training is None:
        return None
    table, exclusions = open_table(fit._training, "estimate of α")
    named = all(name in map(str, table.columns) and get_column(table, name).notna().all() for name in names)
    with collect_warnings():
        rows, sites = observe_sites(fit, table, exclusions, names if named else (), "estimate of α")
    return Reference(fit, rows, sites, positive_mean(fit, rows)[0])


def _dispersion(fit: Fit, early: Period, alpha: Alpha, reference: Reference | None, notes: list[str]) -> Dispersion:
    """Choose the dispersion, and add to `notes` if only the treated sites are there to estimate it from."""

    def sample() -> Reference:
        if reference is not None:
            return reference
        if alpha == "lasting":
            raise DataError(
                "alpha='lasting' needs sites that were not chosen for their crashes, and a saved or published model "
                "has no training rows. Pass untreated=, the rest of the network over the same years."
            )
        notes.append("Sites chosen for their crashes give a biased α. Pass alpha= from untreated sites.")
        return early.reference(fit)

    return choose_dispersion(fit, early.rows, alpha, sample)


def _overlap(reader: Reader, early: Period, late: Period) -> list[str]:
    """Give a caution where a site's year is in both tables."""
    if early.when is None or late.when is None or not set(early.when.names) & set(late.when.names):
        return []
    before, after = reader.shared_codes(early.table, late.table)
    years = late.when.recode(early.when.names)
    width = len(early.when.names) + 2
    twice = (years >= 0) & np.isin(after * width + years, before * width + early.when.codes)
    if not twice.any():
        return []
    sites = late.labels[np.unique(late.sites.codes[twice])]
    return [
        f"The same year is both before and after the treatment at {count(len(sites), 'site')} ({listing(sites)}), "
        "which pulls the CMF towards 1. Leave out the year of the works."
    ]
