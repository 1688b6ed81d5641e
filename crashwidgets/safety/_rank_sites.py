"""A ranking that can be handed over: where each site is, its figures a year, and how sure its rank is."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._errors import collect_warnings
from ..models._fit import Fit
from ..results._observations import fingerprint, site_codes
from ..tables._columns import as_names, as_table, get_column
from ._empirical_bayes import empirical_bayes
from ._rank_intervals import rank_intervals

Details = Mapping[str, str | Sequence[str]]


def rank_sites(
    fit: Fit,
    data: pd.DataFrame,
    site: str | Sequence[str] | None = None,
    *,
    details: Details | None = None,
    others: Iterable[Fit] = (),
    top: int = 20,
    **options: Any,
) -> pd.DataFrame:
    """Rank sites as `empirical_bayes` does, and add what a reader needs to find each site and to trust its rank.

    Parameters
    ----------
    details : dict, optional
        Columns of `data` to put first, by the names that they are to have, such as ``{"route": "CORRIDOR"}``. Each is
        taken from a site's latest row, but one named "traffic" is the mean of its rows.
    others : list of Fit
        Other models that fit the data well. The sites are ranked with each of them too.
    top : int
        The length of the short list that `top_chance` refers to.
    **options
        The keywords of `empirical_bayes`.

    Returns
    -------
    DataFrame
        The columns of `empirical_bayes`, with `observed_per_year` and `predicted_per_year`; `rank_lower` and
        `rank_upper`, a 90% interval for the rank if the model is right; `top_chance`, the chance of being among the
        first `top`; and, with `others`, the site's best and worst rank under any of the models, as
        `rank_models_lower` and `rank_models_upper`.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> spf = cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length", cluster="site").fit(roads)
    >>> list(cw.rank_sites(spf, roads, "site", details={"route": "highway"}, alpha="lasting"))[:2]
    ['route', 'observed']
    """
    ranking = empirical_bayes(fit, data, site, **options)
    for name in ("observed", "predicted"):
        ranking[f"{name}_per_year"] = ranking[name] / ranking["years"]
    for name, values in rank_intervals(ranking, top).items():
        ranking[name] = values.to_numpy()
    if others := list(others):
        ranks = np.array([ranking["rank"], *(_ranks_with(other, data, site, options, ranking) for other in others)])
        ranking["rank_models_lower"] = np.nanmin(ranks, axis=0).astype(int)
        ranking["rank_models_upper"] = np.nanmax(ranks, axis=0).astype(int)
    ranking.attrs.update(top=top, details=dict(details or {}), others=[fingerprint(other) for other in others])
    return with_details(ranking, as_table(data), site, details or {})


def shown_measure(ranking: pd.DataFrame) -> str:
    """Name the column that a ranking is in the order of: the one per year, where that order is the same."""
    measure = ranking.attrs["measure"]
    is_same = ranking.attrs.get("years_known", True) and ranking["years"].nunique() == 1
    return f"{measure}_per_year" if is_same and f"{measure}_per_year" in ranking else measure


def with_details(
    ranking: pd.DataFrame, table: pd.DataFrame, site: str | Sequence[str] | None, details: Details
) -> pd.DataFrame:
    """Put columns of the table before a ranking's own, which keep their values if they have the same name."""
    positions = ranking["position"].to_numpy()
    for label, names in reversed(list(details.items())):
        columns = [get_column(table, name).reset_index(drop=True) for name in as_names(names)]
        if label in ranking:
            values = ranking.pop(label).to_numpy()
        elif label == "traffic" and columns[0].dtype.kind in "iuf":
            values = columns[0].groupby(site_codes(table, as_names(site))[0]).transform("mean").to_numpy()[positions]
        elif len(columns) == 1:
            values = columns[0].to_numpy()[positions]
        else:
            values = np.array(
                [" ".join(map(str, parts)) for parts in zip(*(c[positions] for c in columns), strict=True)]
            )
        ranking.insert(0, label, values)
    return ranking


def _ranks_with(
    fit: Fit, data: pd.DataFrame, site: str | Sequence[str] | None, options: Mapping[str, Any], ranking: pd.DataFrame
) -> np.ndarray:
    """Give each site's rank under another fit, or NaN where that fit cannot rank it."""
    with collect_warnings():
        other = empirical_bayes(fit, data, site, **options)
    codes = site_codes(as_table(data), as_names(site))[0]
    ranks = pd.Series(other["rank"].to_numpy(), index=codes[other["position"]])
    return ranks.reindex(codes[ranking["position"]]).to_numpy(dtype=float)
