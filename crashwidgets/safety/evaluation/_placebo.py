"""A before-after study of sites that were not treated, which should find nothing."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..._errors import DataError, FitError, FitWarning, collect_warnings, warn
from ..._words import count, listing, number
from ...models._fit import Fit
from ...results._lasting_variance import Alpha
from ...results._observations import caution, check_fit, known_site, open_table, period_column
from ...results._years import Years
from ...tables._columns import as_names, level_name, read_labels
from .._calibrate import calibrate
from .._empirical_bayes import empirical_bayes
from ._before_after import NO_TREND, BeforeAfter, before_after
from ._period import Reader
from ._yearly_calibration import need_period


@dataclass(frozen=True, eq=False, repr=False)
class Placebo(BeforeAfter):
    """The result of `placebo`: a `BeforeAfter` whose true factor is 1.

    Attributes
    ----------
    before, after : tuple of str
        The years in which the sites were chosen, and those in which they were followed.
    """

    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether the confidence interval holds 1."""
        return bool(self.lower <= 1 <= self.upper)

    @property
    def reading(self) -> str:
        """What the result means for a real study by the same method."""
        found = (
            f"Nothing was done to the {count(len(self.sites), 'site')} that ranked worst in {_span(self.before)}. In "
            f"{_span(self.after)} their factor is {number(self.cmf, 3)}"
        )
        if math.isnan(self.std_error):
            return f"{found}, but without a crash afterwards the test tells nothing. Use more sites."
        found += f" ({number(self.lower, 3)} to {number(self.upper, 3)})"
        if self.passed:
            return f"{found}, which holds 1: the method passes, though a bias within that interval would not show."
        change = f"{abs(self.cmf - 1):.0%} {'fewer' if self.cmf < 1 else 'more'} crashes"
        return (
            f"{found}. The method finds {change} without any treatment, so do not believe a real result of that size."
        )

    def _shown(self) -> tuple[list[str], pd.DataFrame]:
        return [self.reading, *self.notes], self.methods


def placebo(
    fit: Fit,
    data: pd.DataFrame,
    site: str | Sequence[str] | None = None,
    *,
    period: str | None = None,
    split: object = None,
    share: float = 0.1,
    rank_by: Literal["excess", "expected", "observed"] = "excess",
    per: str | None = None,
    alpha: Alpha = None,
    yearly: bool = False,
    level: float = 0.95,
    comparison: bool = False,
    years: Years = None,
) -> Placebo:
    """Test a before-after method on years in which nothing was treated, where the true factor is 1.

    The years are split in two. The model is fitted again to the first part, if it was fitted to data at all, the worst
    sites of that part are called treated, and `before_after` estimates their factor in the second.

    Parameters
    ----------
    data : DataFrame
        The whole network, in at least two years before the real treatment.
    site, period, per, alpha
        As in `empirical_bayes`. `site` is by default the fit's own.
    split : optional
        The first year of the second part. By default the first part has half the years, rounded up.
    share, rank_by
        The share of sites to choose, and by what. Choose them as the real ones were chosen.
    yearly : bool
        Apply yearly calibration factors, as ``before_after(..., untreated=data)`` does.
    comparison : bool
        Test the comparison-group method instead, with all the other sites as the group.
    years : float or str, optional
        As in `before_after`.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> spf = cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length").fit(roads)
    >>> test = cw.placebo(spf, roads, "site", share=0.2, alpha="lasting", yearly=True)
    >>> test.passed
    True
    """
    if rank_by not in ("excess", "expected", "observed"):
        raise DataError(f"rank_by={rank_by!r} cannot be used: it must be 'excess', 'expected' or 'observed'.")
    if not isinstance(share, float | np.floating) or not 0 < share < 1:
        raise DataError(f"share={share!r} cannot be used: it must lie between 0 and 1, as in 0.1 for the worst tenth.")
    table = open_table(data, "placebo test")[0]
    if not (names := as_names(known_site(fit, table) if site is None else site)):
        raise DataError("placebo needs site=, the column that names each site.")
    column = need_period(period_column(check_fit(fit), table, period))
    reader = Reader(fit, names, column)
    table = table.iloc[reader.read(table, "placebo test").rows.positions]
    when = read_labels(table, column)
    cut = _cut(when.names, split, column)
    first, second = table[(when.codes >= 0) & (when.codes < cut)], table[when.codes >= cut]

    with collect_warnings():
        refit, notes = _refit(fit, first, second, names)
        by = "excess" if rank_by == "observed" else rank_by
        ranking = empirical_bayes(refit, first, names, rank_by=by, per=per, period=column, alpha=alpha)
    if rank_by == "observed":
        ranking = ranking.sort_values(
            "observed" if per is None else "observed_per_length", ascending=False, kind="stable"
        )
    early, late = reader.shared_codes(first, second)
    followed = (ranked := early[ranking["position"]])[np.isin(ranked, late)]
    if not len(followed):
        raise DataError(f"No site has rows in both {_span(when.names[:cut])} and {_span(when.names[cut:])}.")
    chosen = followed[: math.ceil(share * len(followed))]
    before, after = first[np.isin(early, chosen)], second[np.isin(late, chosen)]
    # A model that could not be refitted may have no training rows to estimate a dispersion from.
    refit = dataclasses.replace(refit, _training=first)
    with collect_warnings() as raised:
        untreated = pd.concat([first, second]) if yearly else None
        group = (first[~np.isin(early, chosen)], second[~np.isin(late, chosen)]) if comparison else None
        options: dict[str, Any] = {"alpha": alpha, "level": level, "period": column, "years": years}
        study = before_after(refit, before, after, names, untreated=untreated, comparison=group, **options)
    caution([*notes, *raised])
    fields = {**vars(study), "notes": (*notes, *(note for note in study.notes if note != NO_TREND))}
    result = Placebo(**fields, before=when.names[:cut], after=when.names[cut:])
    if not result.passed:
        warn(result.reading, FitWarning)
    return result


def _cut(years: Sequence[str], split: object, column: str) -> int:
    """Count the years of the first part."""
    if len(years) < 2:
        raise DataError(f"A placebo test needs at least two years, and {column!r} has {len(years)}.")
    if split is None:
        return math.ceil(len(years) / 2)
    if level_name(split) not in years[1:]:
        raise DataError(f"split={split!r} cannot be used: it must be one of {listing(years[1:], 12)}.")
    return years.index(level_name(split))


def is_borrowed(fit: Fit) -> bool:
    """Tell a model from elsewhere, which may be calibrated but is never fitted again."""
    return bool(fit.citation or not fit.stats.get("n"))


def _refit(fit: Fit, first: pd.DataFrame, second: pd.DataFrame, names: Sequence[str]) -> tuple[Fit, list[str]]:
    """Give the model as it would have been before the second part, of which it must know nothing."""
    if is_borrowed(fit):
        return (fit if fit.calibration == 1 else calibrate(fit, first, site=names)), []
    try:
        refit = fit.model.fit(first)
        refit._design.observe(second)
    except (DataError, FitError):
        return fit, ["The model cannot be fitted to the first part alone, so the test uses one that has seen both."]
    return (refit if fit.calibration == 1 else calibrate(refit, first, site=names)), []


def _span(years: Sequence[str]) -> str:
    return years[0] if len(years) == 1 else f"{years[0]} to {years[-1]}"
