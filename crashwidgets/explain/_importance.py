"""How much a fit leans on each input: permutation importance, with whole sites changing places."""

import numpy as np
import pandas as pd
import scipy

from .._errors import DataError, collect_warnings
from .._words import count, quoted
from ..formula._design import Rows
from ..models._fit import Fit
from ..models._progress import checkpoint
from ..models._settings import Setting
from ..results._observations import (
    Sites,
    caution,
    finite,
    known_sites,
    observe,
    open_table,
    period_column,
    prediction_floor,
)
from ..tables._columns import Levels, Values, read_labels, without_attrs

# By default each input is shuffled until about this many rows have been predicted, from 3 to 30 times.
_PREDICTIONS = 30_000
# A sample of very long sites is thinned, so that it holds at least this many of them.
_FEWEST_SITES = 10


def importance(
    fit: Fit, data: pd.DataFrame, *, repeats: int | None = None, seed: int = 0, max_rows: int = 10_000
) -> pd.DataFrame:
    """Rank a fit's inputs by the rise in deviance when each is shuffled between whole sites (Breiman 2001).

    Every site takes one input's values from another site, period for period, and keeps the rest of its own. The sites
    are those of ``fit.sites``; without any, each row is one. The deviance is that of `score`, the mean over rows of
    2[y ln(y/μ) − (y − μ)], or the mean squared error if the target has negative values. The result says what this
    model relies on, and not what causes crashes.

    Parameters
    ----------
    data : DataFrame
        Sites with their crashes. On sites that the model was not fitted to, an input that it overfitted gets no credit.
    repeats : int, optional
        The number of shuffles. By default it is 30 for a small table, falling to 3 for a large one.
    seed : int
        Decides the shuffles, and any sample.
    max_rows : int
        A larger table is sampled down to about this many rows, by whole sites.

    Returns
    -------
    DataFrame
        A row per input, the most important first: `importance`, the mean rise; its `std_error` over the shuffles; and
        its `share` of all the rises above zero. ``attrs`` has the unshuffled ``deviance`` and any ``notes``.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> fit = cw.Poisson("crashes ~ log(aadt) + curves", exposure="length").fit(roads)
    >>> cw.importance(fit, roads).index[-1]
    'curves'
    """
    random = np.random.default_rng(Setting("integer", "", low=0).check("seed", seed, 0))
    max_rows = Setting("integer", "", low=2 * _FEWEST_SITES).check("max_rows", max_rows, 10_000)
    repeats = Setting("integer", "", low=1).check("repeats", repeats, None)
    rows = observe(fit, *open_table(data, "importance"), "importance")
    chosen, sites = _sample(fit, rows, max_rows, random)
    repeats = repeats or int(np.clip(_PREDICTIONS // len(chosen), 3, 30))
    donors = [_donors(sites, random) for _ in range(repeats)]

    sample = _Sample(fit, rows, chosen)
    rises = np.empty((len(fit.inputs), repeats))
    for i, name in enumerate(fit.inputs):
        checkpoint(i / len(fit.inputs), f"Shuffling {name}")
        rises[i] = [sample.rise(name, donor) for donor in donors]

    notes = []
    if len(chosen) < len(rows):
        notes.append(f"Measured on a sample of {count(len(sites), 'site')}: {len(chosen):,} of {len(rows):,} rows.")
    if shared := [name for name in fit.inputs if _is_shared(sample.values[name], donors, random)]:
        notes += caution([f"The sites have much the same history of {quoted(shared)}, so the shuffle understates it."])
    table = _tabulate(rises, list(fit.inputs))
    table.attrs = {"deviance": float(sample.losses.mean()), "notes": tuple(notes)}
    return table


class _Sample:
    """The chosen rows, with each input as the fit read it, so that shuffled text is never read in another way."""

    def __init__(self, fit: Fit, rows: Rows, chosen: np.ndarray) -> None:
        self._fit, self._y = fit, rows.y[chosen]
        self._floor = prediction_floor(fit, rows) if rows.y.min() >= 0 else None
        self._table = without_attrs(rows.table).iloc[rows.positions[chosen]].rename(columns=str)
        self.values = {name: rows.columns[name][chosen] for name in fit.inputs}
        for name, values in self.values.items():
            self._table[name] = _as_column(values)
        self.losses = self._losses(finite(fit._predict(rows := fit._design.encode(self._table)), rows))

    def rise(self, name: str, donor: np.ndarray) -> float:
        """Give the mean rise in loss when each row takes an input from its donor, over the rows that stay usable."""
        table = self._table.copy(deep=False)
        table[name] = _as_column(self.values[name][donor])
        with collect_warnings():
            mean = self._fit.predict(table).to_numpy()
        usable = ~np.isnan(mean)
        return float((self._losses(mean) - self.losses)[usable].mean()) if usable.any() else np.nan

    def _losses(self, mean: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            if self._floor is None:
                return (self._y - mean) ** 2
            losses = 2 * scipy.special.kl_div(self._y, np.where(mean <= 0, self._floor, mean))
        return np.where(np.isinf(mean), np.inf, losses)


def _as_column(values: Values) -> np.ndarray | pd.Categorical:
    return pd.Categorical.from_codes(values.codes, pd.Index(values.names)) if isinstance(values, Levels) else values


def _sample(fit: Fit, rows: Rows, most: int, random: np.random.Generator) -> tuple[np.ndarray, Sites]:
    """Choose about `most` usable rows, and put them in order of site and then of period."""
    sites = known_sites(fit, rows)
    if len(sites) < 2:
        raise DataError("Importance shuffles inputs between sites, and the table has only one. Give it several sites.")
    codes, sizes, chosen = sites.codes, sites.total(), np.arange(len(rows))
    if len(rows) > most:
        kept_sizes = np.minimum(sizes, most // min(_FEWEST_SITES, len(sites)))
        order = random.permutation(len(sites))
        taken = np.isin(codes, order[np.cumsum(kept_sizes[order]) <= most])
        chosen = np.flatnonzero(taken & (random.random(len(rows)) < (kept_sizes / sizes)[codes]))
    if len(sites) < len(rows) and (period := period_column(fit, rows.table, None)):
        when = read_labels(rows.table.iloc[rows.positions[chosen]], period).codes
        chosen = chosen[np.argsort(when, kind="stable")]
    chosen = chosen[np.argsort(codes[chosen], kind="stable")]
    return chosen, Sites.of(codes[chosen])


def _donors(sites: Sites, random: np.random.Generator) -> np.ndarray:
    """Give each row the row that lies as far through another site's history. No site is its own donor."""
    circle, sizes, own = random.permutation(len(sites)), sites.total(), sites.codes
    following = np.empty_like(circle)
    following[circle] = np.roll(circle, -1)
    starts, other = np.cumsum(sizes) - sizes, following[own]
    through = (np.arange(len(own)) - starts[own] + 0.5) / sizes[own]
    return starts[other] + (through * sizes[other]).astype(int)


def _is_shared(values: Values, donors: list[np.ndarray], random: np.random.Generator) -> bool:
    """Tell an input such as the year, which a shuffle of sites moves far less often than a shuffle of rows would."""
    codes = values.codes if isinstance(values, Levels) else pd.factorize(values)[0]
    by_site = np.mean([codes != codes[donor] for donor in donors])
    return bool(by_site < 0.5 * np.mean(codes != random.permutation(codes)))


def _tabulate(rises: np.ndarray, names: list[str]) -> pd.DataFrame:
    shuffles = pd.DataFrame(rises, index=pd.Index(names, name="input"))
    with np.errstate(invalid="ignore"):
        table = pd.DataFrame({"importance": shuffles.mean(axis=1), "std_error": shuffles.sem(axis=1)})
    gains = table["importance"].clip(lower=0)
    table["share"] = gains / gains.sum() if gains.any() else 0.0
    return table.sort_values("importance", ascending=False, kind="stable")
