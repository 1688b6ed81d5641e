"""Two checks of a fit against a table: its residuals, and how often each count of crashes occurs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from .._errors import collect_warnings
from .._words import number
from ..formula._design import Rows
from ..models._fit import Fit
from ..models.regression.families._two_part import TwoPartFit
from ..models.regression.mixed._fit import RandomEffectsFit
from ..models.regression.mixed._slope_fit import RandomSlopeFit
from ..results._display import Shown
from ..results._observations import Sites, check_counts, check_fit, finite, observe, open_table, positive_mean
from ..results._site_dispersion import alpha_of
from ..tables._columns import Levels, Values, is_missing_value, read_values
from ._sites import Columns, sites_of

_PURPOSE = "checks"
_MOST_GROUPS = 12
_MOST_BARS = 21
_MOST_EXACT_ROWS = 10_000
_EFFECT_POINTS = 41


@dataclass(frozen=True, eq=False, repr=False)
class Residuals(Shown):
    """The result of `residuals`.

    Attributes
    ----------
    table : DataFrame
        For each usable row: the `value` of the variable, `observed`, `predicted`, `residual` and `pearson`.
    groups : DataFrame
        For each level, or each stretch of the variable: its mean `value`, its `rows`, and the `mean` of the measure
        with a 95% confidence interval from `lower` to `upper`.
    measure : "pearson" or "residual"
        The column that `groups` and the chart show. It is "pearson" where the model states a variance.
    by : str
        The variable, with its unit.
    reading : str
        How to read this result.
    """

    table: pd.DataFrame
    groups: pd.DataFrame
    measure: str
    by: str
    reading: str

    def _shown(self) -> tuple[list[str], pd.DataFrame]:
        return [self.reading], self.groups


@dataclass(frozen=True, eq=False, repr=False)
class CountFrequencies(Shown):
    """The result of `count_frequencies`.

    Attributes
    ----------
    table : DataFrame
        For each count of `crashes`, or range of counts from `least`: the rows `observed` and `expected` to have it.
    reading : str
        How to read this result.
    """

    table: pd.DataFrame
    reading: str

    def _shown(self) -> tuple[list[str], pd.DataFrame]:
        return [self.reading], self.table


def observe_along(fit: Fit, data: object, by: str | None) -> tuple[Rows, np.ndarray, Values, str]:
    """Give the usable rows, their predictions, and the values and title of the variable to lay them along.

    The predictions leave out site effects. Those follow the sites' own counts, so a right model drifts along them.
    """
    table, exclusions = open_table(data, _PURPOSE)
    known = check_fit(fit).inputs.get(by or "")
    if by is not None:
        values = read_values(table, by, exclusions, known.kind if known else None)
        exclusions.add(is_missing_value(values), by, "is missing")
    rows = observe(fit, table, exclusions, _PURPOSE)
    predicted = finite(fit._population_mean(rows), rows)
    if by is None:
        return rows, predicted, predicted, f"predicted {fit.target.name}"
    return rows, predicted, values[rows.positions], known.title if known else str(by)


def residuals(fit: Fit, data: pd.DataFrame, by: str | None = None, *, site: Columns = None) -> Residuals:
    """Give each row's residual y − μ, and the mean residual along a variable.

    The Pearson residual is (y − μ) / √(μ + αμ²). It is NaN where the model has no α. The limits of a mean count
    each site once. With site effects, each row's residual is about its site's own prediction, while the default
    variable and the means leave the effects out.

    Parameters
    ----------
    by : str, optional
        Any column, in the model or not. The default is the prediction itself.
    site : str or list of str, optional
        The columns that name a site. The default is the fit's or the table's own.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, alpha=3)
    >>> cw.residuals(spf, {"crashes": [3, 0]}).table["pearson"].tolist()
    [1.0, -0.5]
    """
    rows, typical, values, title = observe_along(fit, data, by)
    with collect_warnings():
        predicted = finite(fit._predict(rows), rows)
    residual, pearson = rows.y - predicted, _pearson(fit, rows, typical)
    groups = _group_means(values, rows.y - typical if pearson is None else pearson, sites_of(fit, rows, site))
    has_effects = not np.allclose(predicted, typical)
    if has_effects and pearson is not None and (variance := fit._variance(rows, predicted)) is not None:
        pearson = residual / np.sqrt(variance)
    table = pd.DataFrame(
        {
            "value": pd.Categorical.from_codes(values.codes, values.names) if isinstance(values, Levels) else values,
            "observed": rows.y,
            "predicted": predicted,
            "residual": residual,
            "pearson": np.nan if pearson is None else pearson,
        },
        index=rows.table.index[rows.positions],
    )
    away = int(((groups["lower"] > 0) | (groups["upper"] < 0)).sum())
    reading = (
        "Points above zero had more crashes than predicted. Counts scatter more upward than downward, so judge by the "
        f"group means, which should stay near zero along {title}: {away} of {len(groups)} "
        f"{'is' if away == 1 else 'are'} further away than chance explains, where about 1 in 20 would be."
    )
    if has_effects:
        reading += " The points allow for each site's own effect; the group means do not, since it would hide a fault."
    return Residuals(table, groups, "residual" if pearson is None else "pearson", title, reading)


def _pearson(fit: Fit, rows: Rows, predicted: np.ndarray) -> np.ndarray | None:
    alpha = fit.dispersion_of(rows)
    if alpha is None or (predicted <= 0).any():
        return None
    return (rows.y - predicted) / np.sqrt(predicted * (1 + alpha * predicted))


def _group_means(values: Values, measure: np.ndarray, sites: Sites) -> pd.DataFrame:
    """Average within levels, or within stretches of about equal numbers of rows that keep ties together."""
    if isinstance(values, Levels):
        codes = values.codes
    elif len(distinct := pd.unique(values[:1000])) <= _MOST_GROUPS and np.isin(values, distinct).all():
        codes = np.searchsorted(np.sort(distinct), values)
    else:
        groups = int(np.clip(len(sites) // 20, 2, _MOST_GROUPS))
        codes = np.searchsorted(np.quantile(values, np.arange(1, groups) / groups), values)
    grouped = pd.Series(measure).groupby(codes)
    summary, deviations = grouped.agg(["size", "mean"]), measure - grouped.transform("mean")
    if len(sites) == len(measure):
        by_site = deviations.set_axis(codes)
    else:
        by_site = deviations.groupby([codes, sites.codes]).sum()
    squares = (by_site**2).groupby(level=0)
    df = (squares.size() - 1).where(lambda df: df > 0)
    margin = scipy.special.stdtrit(df, 0.975) * np.sqrt(squares.sum() * (df + 1) / df) / summary["size"]
    centres = (
        [values.names[code] for code in summary.index]
        if isinstance(values, Levels)
        else pd.Series(values).groupby(codes).mean()
    )
    mean = summary["mean"]
    columns = {"value": centres, "rows": summary["size"], "mean": mean, "lower": mean - margin, "upper": mean + margin}
    return pd.DataFrame(columns).reset_index(drop=True)


def count_frequencies(fit: Fit, data: pd.DataFrame) -> CountFrequencies:
    """Count the rows with 0, 1, 2, … crashes, beside the number that the fit expects.

    The expected number is the sum over rows of the negative binomial probability, at the row's μ and α, and
    averaged over any normal site effects. A zero-inflated or hurdle model has its own probabilities.
    A model without α is given the one that best fits its residuals. Large counts are gathered into at most 21 ranges.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, alpha=1)
    >>> cw.count_frequencies(spf, {"crashes": [0, 0, 1, 2]}).table["expected"].tolist()
    [2.0, 1.0, 1.0]
    """
    rows = observe(fit, *open_table(data, _PURPOSE), _PURPOSE)
    notes = check_counts(fit, rows, "comparison of frequencies")
    mean, floored = positive_mean(fit, rows)
    counts = np.floor(rows.y + 0.5)
    if (alpha := fit.dispersion_of(rows)) is None:
        alpha = np.full(len(rows), alpha_of(counts, mean))
        notes.append(f"This model has no α, so the one that best fits its residuals, {number(alpha[0], 3)}, is used.")

    # A long tail goes into the last bar, so that it does not blur the small counts.
    most, nearly_all = np.quantile(counts, [0.85, 0.995], method="higher")
    top = int(max(most, min(nearly_all, _MOST_BARS - 1), 1))
    width = -(-top // (_MOST_BARS - 1))
    # Zero always has a bar of its own, because too many zeros is the commonest fault.
    least = np.unique([0, *range(1, top + 1, width)])
    own = fit._rows_below(rows, least[1:]) if isinstance(fit, TwoPartFit) else None
    below = own or _rows_below(least[1:], mean, alpha, _effect_variance(fit, rows))
    table = pd.DataFrame(
        {
            "crashes": [*map(_range_name, least, least[1:] - 1), f"{least[-1]}+"],
            "least": least,
            "observed": np.bincount(np.searchsorted(least, counts, side="right") - 1, minlength=len(least)),
            "expected": np.diff([0, *below, len(rows)]),
        }
    )
    misplaced = (table["observed"] - table["expected"]).abs().sum() / (2 * len(rows))
    reading = (
        "The bars should reach the points; too many rows at both ends mean more dispersion than the model allows. "
        f"Rows without a crash number {table['observed'][0]:,} against {table['expected'][0]:,.1f} expected, and "
        f"{misplaced:.1%} of the rows would have to change bar for an exact match."
    )
    return CountFrequencies(table, " ".join([reading, *notes, *floored]))


def _range_name(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}–{last}"


def _effect_variance(fit: Fit, rows: Rows) -> np.ndarray:
    """Give the variance of each row's normal site effects, which is 0 for a model without any."""
    if isinstance(fit, RandomSlopeFit):
        return fit._spread(rows)
    return np.full(len(rows), fit._total_variance if isinstance(fit, RandomEffectsFit) else 0.0)


def _rows_below(limits: np.ndarray, mean: np.ndarray, alpha: np.ndarray, variance: np.ndarray) -> list[float]:
    """Give the expected number of rows with fewer crashes than each limit. `alpha` includes the effects' `variance`."""
    rows = np.ones(len(mean))
    if len(mean) * (_EFFECT_POINTS if variance.any() else 1) > _MOST_EXACT_ROWS:
        # Rows that agree to about 1% are pooled at their mean, which leaves only an error of the second order.
        cells = pd.factorize(np.rint(100 * np.log(mean)) * 1e4 + np.rint(50 * np.log1p(alpha * mean)))[0]
        rows = np.bincount(cells).astype(float)
        mean, alpha, variance = (np.bincount(cells, values) / rows for values in (mean, alpha, variance))
    if variance.any():
        effects, weights = scipy.special.roots_hermitenorm(_EFFECT_POINTS)
        mean = np.exp(np.outer(np.sqrt(variance), effects) + (np.log(mean) - variance / 2)[:, None]).ravel()
        rows = np.outer(rows, weights / weights.sum()).ravel()
        alpha = np.repeat((1 + alpha) * np.exp(-variance) - 1, _EFFECT_POINTS)
    alpha = np.maximum(alpha, 1e-10)
    return [float(rows @ (1 - scipy.special.betainc(k, 1 / alpha, alpha * mean / (1 + alpha * mean)))) for k in limits]
