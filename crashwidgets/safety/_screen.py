"""Network screening by every usual measure: frequency, rate, severity, kind of crash and empirical Bayes."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._errors import DataError, collect_warnings, warn
from .._words import count, nearest
from ..formula._design import check_positive
from ..inventory.records._repeats import number_rows
from ..models._fit import Fit
from ..results._lasting_variance import Alpha
from ..results._observations import Sites, caution, check_fit, observe, open_table, site_codes, site_index
from ..results._years import read_years
from ..tables._columns import as_names, read_values
from ..tables._exclusions import Exclusions
from ._empirical_bayes import RankBy, empirical_bayes
from ._rank_sites import Details, with_details
from ._screening_measures import SERVICE_LEVELS, critical_rate, proportions, service_level

_ESTIMATES = ("predicted", "weight", "expected", "expected_sd", "lower", "upper", "excess")
_TOTALS = ("observed", "predicted", "expected", "lower", "upper", "excess")
_NEEDS = {"rate": "traffic", "critical_ratio": "traffic", "epdo": "weights", "probability": "kind"}
_NEEDS |= {"excess_proportion": "kind", "expected": "fit", "excess": "fit", "service_level": "fit"}


def screen(
    data: pd.DataFrame,
    target: str,
    *,
    site: str | Sequence[str] | None = None,
    traffic: str | Sequence[str] | None = None,
    length: str | None = None,
    years: float | str = 1,
    group: str | Sequence[str] | None = None,
    weights: Mapping[str, float] | None = None,
    kind: str | None = None,
    fit: Fit | None = None,
    rank_by: str | None = None,
    alpha: Alpha = None,
    details: Details | None = None,
) -> pd.DataFrame:
    """Rank sites, with every screening measure that the arguments allow.

    A site's travel M is AADT × 365 × years × length / 10⁸, or without a length AADT × 365 × years / 10⁶. Its `rate` is
    crashes / M, and its `critical_rate` is R + 1.645 √(R/M) + 1/(2M), where R is the rate of its whole group.

    Parameters
    ----------
    target : str
        The column of crash counts.
    site : str or list of str, optional
        The columns that name a site, whose rows are added up. Without them each row is a site.
    traffic : str or list of str, optional
        Vehicles a day. Several columns, such as an intersection's major and minor road, are added.
    years : float or str
        The years that each row covers, or a column of them. A column of calendar years means one year for each row.
    group : str or list of str, optional
        The columns that tell which sites are alike, for the critical rate and the proportions.
    weights : dict, optional
        A weight for each column of counts by severity. Their sum is `epdo`, the equivalent damage-only crashes.
    kind : str, optional
        A column that counts one kind of crash. It adds the `probability` that the site's share of that kind exceeds
        its group's, and the `excess_proportion`.
    fit : Fit, optional
        A safety performance function. It adds the columns of `empirical_bayes`, which takes `alpha`, and the
        `service_level`.
    rank_by : str, optional
        Any measure. The default is `excess` with a fit, and `frequency` without.
    details : dict, optional
        Columns of `data` to put first, as in `rank_sites`.

    Returns
    -------
    DataFrame
        By site, in order of `rank`. `frequency` is crashes a year, per unit of length if there is one. A measure that
        a site lacks the data for is NaN. ``.attrs["notes"]`` says what the ranking cannot show.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = {"crashes": [15, 15], "aadt": [4000, 2500], "miles": [12, 12]}
    >>> cw.screen(roads, "crashes", traffic="aadt", length="miles", years=5, rank_by="rate")["rate"].round(1).tolist()
    [27.4, 17.1]
    """
    table, exclusions = open_table(data, "screening")
    names, crashes = as_names(site), _read_counts(table, target, exclusions)
    exclusions.add(np.isnan(crashes), target, "is missing")
    spans, period = _read_spans(table, years, exclusions)
    assumed = years == 1
    if assumed and fit is not None and (own := read_years(check_fit(fit), table, None, exclusions)) is not None:
        spans, assumed = own, False
    codes, missing = site_codes(table, names)
    for name, lacking in missing.items():
        exclusions.add(lacking, name, "is missing")
    if fit is None:
        exclusions.settle("screening")
    elif not np.array_equal(observe(fit, table, exclusions, "screening").y, crashes[exclusions.usable]):
        raise DataError(
            f"The model predicts {fit.target.name}, not {target!r}. Screen the count that it was fitted to."
        )
    rows = np.flatnonzero(exclusions.usable)
    sites, usable = Sites.of(codes[rows]), table.iloc[rows]
    crashes, spans = crashes[rows], spans[rows]

    estimates, notes = pd.DataFrame(), []
    measure = rank_by or ("frequency" if fit is None else "excess")
    if fit is not None:
        stated = None if years == 1 else 1 if period == years else years
        like: RankBy = "excess" if measure.removesuffix("_per_length") in (*_TOTALS, "epdo") else "excess_per_year"
        with collect_warnings() as raised:
            estimates = empirical_bayes(fit, usable, site, period=period, alpha=alpha, years=stated, rank_by=like)
        notes = list(dict.fromkeys([*caution(raised), *estimates.attrs["notes"]]))
        estimates = estimates.iloc[np.argsort(sites.codes[estimates["position"]])]
        latest, total_years = estimates["position"].to_numpy(), estimates["years"].to_numpy()
    else:
        when = site_codes(usable, as_names(period))[0]
        # Rows of one site and year, such as two directions, are one year.
        cells = number_rows([sites.codes, when])
        latest, total_years = sites.last(when), sites.total(spans / np.bincount(cells)[cells])
        estimates.attrs["years_known"] = not assumed or period is not None
        if assumed and period is None:
            notes.append("Each row is taken as one year. If it covers more, pass years=, or rates will be too high.")

    gaps = Exclusions(usable.index)
    observed, lengths = sites.total(crashes), _read_size(usable, as_names(length), gaps)
    columns = {"observed": observed, "years": total_years}
    if length is not None:
        columns["length"] = sites.total(lengths * spans) / total_years
    columns["frequency"] = observed / total_years / columns.get("length", 1)
    groups = _read_groups(usable, as_names(group), gaps)[latest]
    if as_names(traffic):
        volumes = _read_size(usable, as_names(traffic), gaps)
        travel = sites.total(volumes * 365 * spans * lengths) / (1e6 if length is None else 1e8)
        columns |= {"rate": observed / travel, "critical_rate": critical_rate(observed, travel, groups)}
        columns["critical_ratio"] = columns["rate"] / columns["critical_rate"]
    if weights is not None:
        parts = [weight * _read_part(usable, name, gaps) for name, weight in check_weights(weights).items()]
        columns["epdo"] = sites.total(np.sum(parts, axis=0))
    if kind is not None:
        of_kind = _read_part(usable, kind, gaps)
        gaps.add(of_kind > crashes, kind, f"exceeds {target!r}")
        of_kind = sites.total(np.where(of_kind > crashes, np.nan, of_kind))
        columns["probability"], columns["excess_proportion"], doubts = proportions(of_kind, observed, groups)
        notes += doubts
    if fit is not None:
        columns |= _from_estimates(estimates, columns.get("length"))
    if gaps.causes:
        warn(f"Some sites lack a measure, which is NaN: {gaps.explain()}.")

    order = _order(columns, measure)
    columns |= {"rows": sites.total(), "position": rows[latest]}
    ranking = pd.DataFrame(columns, index=site_index(table, names, columns["position"])).iloc[order]
    ranking.insert(ranking.shape[1] - 2, "rank", np.arange(1, len(ranking) + 1))
    notes += _limits(ranking, crashes, measure)
    ranking.attrs = {**estimates.attrs, "notes": notes, "measure": measure}
    ranking.attrs.pop("arguments", None)
    return with_details(ranking, table, site, details or {})


def check_weights(weights: Mapping[str, float]) -> Mapping[str, float]:
    """Refuse weights that are not a mapping of names to numbers."""
    values = list(weights.values()) if isinstance(weights, Mapping) else []
    if not values or not all(isinstance(w, int | float | np.number) and 0 <= w < math.inf for w in values):
        raise DataError("weights= must give each severity a number from 0 upward, as in {'fatal': 542, 'injury': 11}.")
    return weights


def _read_counts(table: pd.DataFrame, name: str, exclusions: Exclusions) -> np.ndarray:
    values = np.asarray(read_values(table, name, exclusions, "number"))
    exclusions.add(values < 0, name, "is negative")
    return np.where(np.isfinite(values) & (values >= 0), values, np.nan)


def _read_part(table: pd.DataFrame, name: str, gaps: Exclusions) -> np.ndarray:
    values = _read_counts(table, name, gaps)
    gaps.add(np.isnan(values), name, "is missing")
    return values


def _read_size(table: pd.DataFrame, names: Sequence[str], gaps: Exclusions) -> np.ndarray:
    """Add up columns of lengths or of traffic. The sum is NaN unless it is above 0, and 1 if there are no columns."""
    if not names:
        return np.ones(len(table))
    total = np.sum([_read_part(table, name, gaps) for name in names], axis=0)
    gaps.add(total == 0, names[0], "is zero")
    return np.where(total > 0, total, np.nan)


def _read_spans(table: pd.DataFrame, years: float | str, exclusions: Exclusions) -> tuple[np.ndarray, str | None]:
    """Give the years that each row covers, and the column of calendar years if there is one."""
    if not isinstance(years, str):
        if isinstance(years, bool) or not isinstance(years, int | float | np.number) or not 0 < years < 1000:
            raise DataError(f"years={years!r} cannot be used: it must be the number of years, or a column of them.")
        period = next((str(name) for name in table if str(name).casefold() == "year"), table.attrs.get("year"))
        return np.full(len(table), float(years)), period if period in table.columns else None
    values = np.asarray(read_values(table, years, exclusions, "number"))
    check_positive({years: values}, [years], exclusions)
    return (np.ones(len(table)), years) if (values > 1000).any() else (values, None)


def _read_groups(table: pd.DataFrame, names: Sequence[str], gaps: Exclusions) -> np.ndarray:
    """Number each row's group, with -1 for none."""
    if not names:
        return np.zeros(len(table), dtype=int)
    codes, missing = site_codes(table, names)
    for name, lacking in missing.items():
        gaps.add(lacking, name, "is missing")
        codes = np.where(lacking, -1, codes)
    return codes


def _from_estimates(estimates: pd.DataFrame, length: np.ndarray | None) -> dict[str, np.ndarray]:
    columns = {name: estimates[name].to_numpy() for name in (*_ESTIMATES, "expected_per_year", "excess_per_year")}
    if length is not None:
        columns |= {f"{name}_per_length": estimates[name].to_numpy() / length for name in _TOTALS}
    columns["service_level"] = service_level(columns["predicted"], columns["expected"], columns["weight"])
    return columns


def _order(columns: dict[str, np.ndarray], measure: str) -> np.ndarray:
    """Sort from the highest down, with the sites that lack the measure last. Ties go by excess, or else by crashes."""
    if measure not in columns:
        remedy = f"It needs {_NEEDS[measure]}=." if measure in _NEEDS else nearest(str(measure), columns)
        raise DataError(f"rank_by={measure!r} is not among the measures. {remedy}")
    values = columns[measure]
    values = np.searchsorted(SERVICE_LEVELS, values) if measure == "service_level" else np.round(values, 10)
    return np.lexsort([-np.round(columns.get("excess", columns["observed"]), 10), -values])


def _limits(ranking: pd.DataFrame, crashes: np.ndarray, measure: str) -> list[str]:
    """Say what the ranking cannot show."""
    notes: list[str] = []
    if (crashes % 1 > 0).any():
        notes += caution(["The crashes are not whole numbers in every row. Screening needs counts, not rates."])
    if "rate" not in ranking:
        cost = "Unless the model has traffic as an input, a" if "excess" in ranking else "A"
        notes.append(
            f"Without traffic counts there are no crash rates. {cost} busy site cannot be told from a dangerous one, "
            "so the ranking favours busy roads."
        )
    if "excess" not in ranking:
        notes.append(
            "Without a model, nothing corrects for regression to the mean: the top sites were partly unlucky, and will "
            "tend to have fewer crashes even if nothing is done."
        )
    top = ranking.head(max(len(ranking) // 20, 1))
    if measure in ("frequency", "rate") and "length" in ranking and (few := int((top["observed"] < 3).sum())):
        notes.append(
            f"Of the top {count(len(top), 'site')} by {measure}, {few:,} had under three crashes, and "
            "rank high for being short or quiet. A model or sliding windows avoid that."
        )
    return notes
