"""Network screening: each site's expected crashes, from the model and its own history together."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from .._errors import DataError, check_level
from .._words import count
from ..formula._design import Rows, check_positive
from ..models._fit import Fit
from ..results._observations import (
    Sites,
    caution,
    check_counts,
    find_periods,
    fingerprint,
    known_site,
    merged_sites,
    observe_sites,
    open_table,
    positive_mean,
    site_index,
)
from ..results._site_dispersion import estimated_alpha, stated_alpha
from ..tables._columns import as_names, read_values

_MOST_EXACT_SITES = 10_000


def empirical_bayes(
    fit: Fit,
    data: pd.DataFrame,
    site: str | Sequence[str] | None = None,
    *,
    rank_by: Literal["excess", "expected"] = "excess",
    per: str | None = None,
    period: str | None = None,
    alpha: float | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Rank sites by their empirical Bayes estimates, which correct for regression to the mean.

    Over each site's whole period, w = 1 / (1 + αΣμ), expected = wΣμ + (1 − w)Σy, sd = √((1 − w) expected) and
    excess = expected − Σμ (Hauer, Harwood, Council and Griffith, 2002). For a model whose α is absent or zero, α is
    estimated from five-fold cross-validated predictions, with sites kept whole.

    Parameters
    ----------
    site : str or list of str, optional
        The columns that name a site. Without them each row is a site.
    per : str, optional
        A column of lengths, counted once per site. The ranking is then per unit of length.
    period : str, optional
        The column that tells a site's latest row. The default is the model's own, or one called "year" or "period".
    alpha : float, optional
        Use this α in place of the model's.

    Returns
    -------
    DataFrame
        By site, in order of `rank`: `observed`, `predicted`, `weight`, `expected`, `expected_sd`, the `lower` and
        `upper` limits of expected (from its gamma posterior), `excess`, the site's `rows`, and the `position` of the
        latest of them in `data`. `per` adds `length` and a ``…_per_length`` column for each estimate and limit.
        Cautions are in ``.attrs["notes"]``.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, alpha=1)
    >>> cw.empirical_bayes(spf, {"crashes": [0, 5]})[["observed", "expected", "excess", "rank"]]
       observed  expected  excess  rank
    1       5.0       3.0     2.0     1
    0       0.0       0.5    -0.5     2
    """
    if rank_by not in ("excess", "expected"):
        raise DataError(f"rank_by={rank_by!r} cannot be used: it must be 'excess' or 'expected'.")
    check_level(level)
    names = as_names(site)
    table, exclusions = open_table(data, "ranking")
    if per is not None:
        lengths = np.asarray(read_values(table, per, exclusions, "number"))
        check_positive({per: lengths}, [per], exclusions)
    rows, sites = observe_sites(fit, table, exclusions, names, "ranking")
    notes = check_counts(fit, rows, "ranking")
    mean, floored = positive_mean(fit, rows)
    if (alphas := stated_alpha(fit, rows, alpha)) is None:
        estimate, how = estimated_alpha(fit, rows, sites, mean)
        alphas, notes = np.full(len(rows), estimate), notes + how

    columns = weigh(sites, rows.y, mean, alphas)
    columns["lower"], columns["upper"] = _posterior_limits(columns["expected"], columns["weight"], level)
    columns["excess"] = columns["expected"] - columns["predicted"]
    if per is not None:
        notes += _add_per_length(columns, sites, lengths[rows.positions], per)
    when = find_periods(fit, rows, period, guesses=("year", "period"))
    columns["rows"], columns["position"] = sites.total(), rows.positions[sites.last(when)]
    notes += floored + _site_cautions(fit, rows, sites, names, when)

    measure = rank_by if per is None else f"{rank_by}_per_length"
    order = _order(columns[measure], columns["observed"] - columns["predicted"])
    ranked = {name: values[order] for name, values in columns.items()}
    ranking = pd.DataFrame(ranked, index=site_index(table, names, ranked["position"]))
    ranking.insert(ranking.columns.get_loc("excess") + 1, "rank", np.arange(1, len(ranking) + 1))
    ranking.attrs.update(notes=list(caution(notes)), measure=measure, per=per, level=level)
    # A report uses these to name the model and to write the code that repeats the ranking.
    given = {"site": site, "rank_by": rank_by, "per": per, "period": period, "alpha": alpha, "level": level}
    ranking.attrs["arguments"] = {name: value for name, value in given.items() if value is not None}
    ranking.attrs["model"] = fingerprint(fit)
    return ranking


def weigh(sites: Sites, observed: np.ndarray, mean: np.ndarray, alpha: np.ndarray) -> dict[str, np.ndarray]:
    """Blend each site's record with its prediction. Where α differs between a site's rows, αΣμ is Σαμ."""
    observed, predicted = sites.total(observed), sites.total(mean)
    weight = 1 / (1 + sites.total(alpha * mean))
    expected = weight * predicted + (1 - weight) * observed
    return {
        "observed": observed,
        "predicted": predicted,
        "weight": weight,
        "expected": expected,
        "expected_sd": np.sqrt((1 - weight) * expected),
    }


def _posterior_limits(expected: np.ndarray, weight: np.ndarray, level: float) -> list[np.ndarray]:
    """Give quantiles of the gamma distribution with this mean and the variance (1 − w) × mean."""
    shape = expected / np.maximum(1 - weight, 1e-300)
    shape = np.minimum(shape, 1e30)
    tails = (0.5 - level / 2, 0.5 + level / 2)
    if len(shape) <= _MOST_EXACT_SITES:
        return [expected * special.gammaincinv(shape, tail) / shape for tail in tails]
    # The quantile over the mean is a smooth function of the shape alone, and far quicker to look up than to invert.
    grid = np.geomspace(shape.min(), shape.max() * 1.001, _MOST_EXACT_SITES)
    place = np.log(shape / grid[0]) * ((len(grid) - 1) / np.log(grid[-1] / grid[0]))
    cell = place.astype(np.intp)
    ratios = [special.gammaincinv(grid, tail) / grid for tail in tails]
    return [expected * (ratio[cell] + (place - cell) * np.diff(ratio)[cell]) for ratio in ratios]


def _add_per_length(columns: dict[str, np.ndarray], sites: Sites, lengths: np.ndarray, name: str) -> list[str]:
    columns["length"] = length = sites.total(lengths) / sites.total()
    for measure in ("observed", "predicted", "expected", "lower", "upper", "excess"):
        columns[f"{measure}_per_length"] = columns[measure] / length
    if varying := np.count_nonzero(sites.total(np.abs(lengths / length[sites.codes] - 1) > 1e-9)):
        return [f"{name!r} differs between the rows of {count(int(varying), 'site')}, whose mean length is used."]
    return []


def _site_cautions(fit: Fit, rows: Rows, sites: Sites, names: Sequence[str], when: np.ndarray | None) -> list[str]:
    if not names:
        likely = known_site(fit, rows.table) or ("site" if "site" in rows.table.columns else None)
        if likely and rows.table.head(_MOST_EXACT_SITES).duplicated(list(as_names(likely))).any():
            return [f"Each row is ranked as a site of its own. To join the rows of a site, pass site={likely!r}."]
        return []
    notes, sizes = [], sites.total()
    if sizes.min() < sizes.max():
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
