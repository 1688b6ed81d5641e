"""Network screening: each site's expected crashes, from the model and its own history together."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
import pandas as pd
import scipy

from .._errors import DataError, check_level
from .._words import count
from ..formula._design import Rows, check_positive
from ..models._fit import Fit
from ..results._lasting_variance import Alpha, choose_dispersion, textbook_caution, weigh
from ..results._observations import (
    Sites,
    caution,
    check_counts,
    check_fit,
    find_periods,
    fingerprint,
    known_site,
    merged_sites,
    observe_sites,
    open_table,
    period_column,
    positive_mean,
    site_index,
)
from ..results._site_dispersion import Reference
from ..results._years import SiteYears, Years, read_years
from ..tables._columns import as_names, read_values

RankBy = Literal["excess", "expected", "excess_per_year", "expected_per_year"]

_MOST_EXACT_SITES = 10_000


def empirical_bayes(
    fit: Fit,
    data: pd.DataFrame,
    site: str | Sequence[str] | None = None,
    *,
    rank_by: RankBy = "excess",
    per: str | None = None,
    period: str | None = None,
    alpha: Alpha = None,
    level: float = 0.95,
    years: Years = None,
) -> pd.DataFrame:
    """Rank sites by their empirical Bayes estimates, which correct for regression to the mean.

    Over each site's whole period, w = 1 / (1 + αΣμ), expected = wΣμ + (1 − w)Σy, sd = √((1 − w) expected) and
    excess = expected − Σμ (Hauer, Harwood, Council and Griffith, 2002). For a model whose α is absent or zero, α is
    estimated from five-fold cross-validated predictions, with sites kept whole.

    That takes all of α to last. A random-effects fit, and any other with ``alpha="lasting"``, parts it into a lasting
    v and a yearly n. Then, with M = Σμ, w = 1 / (1 + vM² / (M + nΣμ²)) and sd = √(wvM × expected).

    Parameters
    ----------
    site : str or list of str, optional
        The columns that name a site. Without them each row is a site.
    per : str, optional
        A column of lengths, counted once per site. The ranking is then per unit of length.
    period : str, optional
        The column that tells a site's latest row. The default is the model's own, or one called "year" or "period".
    alpha : float or "lasting", optional
        A number replaces the model's α, and is divided by the model's `alpha_per` column if it has one. "lasting"
        estimates v and n from the residuals of sites with several rows.
    years : float or str, optional
        The years that each row covers, or a column of them. A row of a panel is one year by default.

    Returns
    -------
    DataFrame
        By site, in order of `rank`: `observed`, `predicted`, `weight`, `expected`, `expected_sd`, the `lower` and
        `upper` limits of expected (from its gamma posterior), `excess`, the site's `rows`, and the `position` of the
        latest of them in `data`; then its `years`, `expected_per_year` and `excess_per_year`. `per` adds `length` and
        a ``…_per_length`` column for each estimate and limit. In ``.attrs``, "notes" has the cautions,
        "suggest_lasting" says that ``alpha="lasting"`` would matter, and "years_known" is False if the yearly figures
        are really per period.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, alpha=1)
    >>> cw.empirical_bayes(spf, {"crashes": [0, 5]})[["observed", "expected", "excess", "rank"]]
       observed  expected  excess  rank
    1       5.0       3.0     2.0     1
    0       0.0       0.5    -0.5     2
    """
    if rank_by not in get_args(RankBy):
        raise DataError(
            f"rank_by={rank_by!r} cannot be used: it must be 'excess' or 'expected', with or without '_per_year'."
        )
    check_level(level)
    names = as_names(site)
    table, exclusions = open_table(data, "ranking")
    if per is not None:
        lengths = np.asarray(read_values(table, per, exclusions, "number"))
        check_positive({per: lengths}, [per], exclusions)
    stated_years = read_years(check_fit(fit), table, years, exclusions)
    rows, sites = observe_sites(fit, table, exclusions, names, "ranking")
    notes = check_counts(fit, rows, "ranking")
    mean, floored = positive_mean(fit, rows)
    reference = Reference(fit, rows, sites, mean)
    dispersion = choose_dispersion(fit, rows, alpha, lambda: reference)
    notes += dispersion.notes
    if overstated := textbook_caution(dispersion, reference):
        notes.append(overstated)

    columns = weigh(sites, rows.y, mean, *dispersion.of(rows))
    columns["lower"], columns["upper"] = _posterior_limits(columns["expected"], columns["expected_sd"], level)
    columns["excess"] = columns["expected"] - columns["predicted"]
    if per is not None:
        notes += _add_per_length(columns, sites, lengths[rows.positions], per)
    period_name = period_column(fit, table, period, guesses=("year", "period"))
    when = find_periods(fit, rows, period_name)
    columns["rows"], columns["position"] = sites.total(), rows.positions[sites.last(when)]
    notes += floored + _site_cautions(fit, rows, sites, names, when, rank_by.endswith("_per_year"))
    span = SiteYears.of(fit, rows, sites, stated_years, period_name)
    columns["years"] = span.years
    for estimate in ("expected", "excess"):
        columns[f"{estimate}_per_year"] = columns[estimate] / span.years

    measure: str = rank_by
    if per is not None:
        measure = f"{rank_by}_per_length"
        columns[measure] = columns[rank_by] / columns["length"]
    order = _order(columns[measure], columns["observed"] - columns["predicted"])
    ranked = {name: values[order] for name, values in columns.items()}
    ranking = pd.DataFrame(ranked, index=site_index(table, names, ranked["position"]))
    ranking.insert(ranking.columns.get_loc("excess") + 1, "rank", np.arange(1, len(ranking) + 1))
    notes = [*caution(notes), *dispersion.remarks, *([span.note] if span.note else [])]
    ranking.attrs.update(notes=notes, measure=measure, per=per, level=level, years_known=span.known)
    ranking.attrs.update(dispersion=dispersion.kind, suggest_lasting=bool(overstated))
    # A report uses these to name the model and to write the code that repeats the ranking.
    given = {
        "site": site,
        "rank_by": rank_by,
        "per": per,
        "period": period,
        "alpha": alpha,
        "level": level,
        "years": years,
    }
    ranking.attrs["arguments"] = {name: value for name, value in given.items() if value is not None}
    ranking.attrs["model"] = fingerprint(fit)
    return ranking


def _posterior_limits(expected: np.ndarray, sd: np.ndarray, level: float) -> list[np.ndarray]:
    """Give quantiles of the gamma distribution with this mean and standard deviation."""
    shape = (expected / np.maximum(sd, 1e-15 * expected)) ** 2
    tails = (0.5 - level / 2, 0.5 + level / 2)
    if len(shape) <= _MOST_EXACT_SITES:
        return [expected * scipy.special.gammaincinv(shape, tail) / shape for tail in tails]
    # The quantile over the mean is a smooth function of the shape alone, and far quicker to look up than to invert.
    grid = np.geomspace(shape.min(), shape.max() * 1.001, _MOST_EXACT_SITES)
    place = np.log(shape / grid[0]) * ((len(grid) - 1) / np.log(grid[-1] / grid[0]))
    cell = place.astype(np.intp)
    ratios = [scipy.special.gammaincinv(grid, tail) / grid for tail in tails]
    return [expected * (ratio[cell] + (place - cell) * np.diff(ratio)[cell]) for ratio in ratios]


def _add_per_length(columns: dict[str, np.ndarray], sites: Sites, lengths: np.ndarray, name: str) -> list[str]:
    columns["length"] = length = sites.total(lengths) / sites.total()
    for measure in ("observed", "predicted", "expected", "lower", "upper", "excess"):
        columns[f"{measure}_per_length"] = columns[measure] / length
    if varying := np.count_nonzero(sites.total(np.abs(lengths / length[sites.codes] - 1) > 1e-9)):
        return [f"{name!r} differs between the rows of {count(int(varying), 'site')}, whose mean length is used."]
    return []


def _site_cautions(
    fit: Fit, rows: Rows, sites: Sites, names: Sequence[str], when: np.ndarray | None, is_yearly: bool
) -> list[str]:
    if not names:
        likely = known_site(fit, rows.table) or ("site" if "site" in rows.table.columns else None)
        if likely and rows.table.head(_MOST_EXACT_SITES).duplicated(list(as_names(likely))).any():
            return [f"Each row is ranked as a site of its own. To join the rows of a site, pass site={likely!r}."]
        return []
    notes, sizes = [], sites.total()
    if sizes.min() < sizes.max() and not is_yearly:
        notes.append(
            f"Sites have from {sizes.min()} to {sizes.max()} rows, and each is totalled over its own. "
            "A site with a longer record tends to rank higher."
        )
    return notes + merged_sites(fit, rows, sites, names, when)


def _order(measure: np.ndarray, tie_break: np.ndarray) -> np.ndarray:
    """Sort from the highest down. Values that differ only by the order of a sum are tied."""
    key = -np.round(measure / (np.abs(measure).max() or 1), 12)
    order = np.argsort(key)
    same = key[order][1:] == key[order][:-1]
    tied = np.append(same, False) | np.append(False, same)
    among = np.sort(order[tied])
    order[tied] = among[np.lexsort((-np.round(tie_break[among], 9), key[among]))]
    return order
