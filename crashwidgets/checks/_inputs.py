"""The few inputs that have earned a place in a safety performance function, by forward selection on score tests."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from .._errors import DataError, FitError, collect_warnings
from .._words import count, listing, quoted
from ..formula._expressions import Constant, quote, source
from ..models._progress import checkpoint
from ..models.regression._counts import NegativeBinomial
from ..models.regression._fit import RegressionFit
from ..results._observations import Sites
from ..tables._columns import Levels, get_column, inspect_column, is_missing_value
from ._findings import absurd_terms
from ._power_form import CRASHES_PER_COEFFICIENT, has_enough

_MOST_INPUTS = 4
_MOST_LEVELS = 12
_SITES_PER_COEFFICIENT = 10
# The chance that any of the useless candidates gets in.
_LEVEL = 0.05
# A large table makes anything significant, so an input must also move a typical site's prediction by this much.
_LEAST_EFFECT = 0.07
# A candidate that the model's terms explain this well would only take over their coefficients.
_MOST_EXPLAINED = 0.8
# Beyond this many standard deviations, a few sites would decide a slope and get absurd predictions from it.
_FARTHEST = 8


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A column as it would enter the formula, with the values of those terms in the sampled rows."""

    name: str
    terms: tuple[str, ...]
    x: np.ndarray


def choose_inputs(
    base: NegativeBinomial, table: pd.DataFrame, sample: np.ndarray, y: np.ndarray, sites: Sites, names: Sequence[str]
) -> tuple[list[str], list[str]]:
    """Give the terms to add to a model, and notes on the choice.

    The model can use every row of `table`, and so must the result. `y` and `sites` are of the rows in `sample`, on
    which the choice is made.
    """
    passed_over: dict[str, list[str]] = defaultdict(list)
    candidates = []
    for name in names:
        found = _candidate(name, get_column(table, name), sample, y, sites)
        if isinstance(found, str):
            passed_over[found].append(name)
        else:
            candidates.append(found)
    chosen = _forward(base, table.iloc[sample], sites, candidates) if candidates else []
    notes = []
    if chosen:
        notes.append(
            f"The SPF also takes {quoted(one.name for one in chosen)}, out of {count(len(candidates), 'other input')} "
            f"tried. Up to {_MOST_INPUTS} are taken, and each must have a clear effect that is beyond chance when "
            "every site counts once."
        )
    elif candidates:
        notes.append(f"No other input ({quoted(one.name for one in candidates)}) has a clear enough effect to be used.")
    notes += [
        f"The rarer levels of {one.name!r} are pooled with the commonest, so that each coefficient has enough crashes."
        for one in chosen
        if one.terms[0].startswith("I(")
    ]
    if passed_over:
        reasons = [f"{quoted(found)} ({reason})" for reason, found in passed_over.items()]
        notes.append(f"These inputs were not tried: {listing(reasons)}.")
    return [term for one in chosen for term in one.terms], notes


def _candidate(name: str, column: pd.Series, sample: np.ndarray, y: np.ndarray, sites: Sites) -> _Candidate | str:
    """Choose a column's form from its own values, or say why it has none."""
    values, unreadable = inspect_column(column)
    if values is None:
        return "neither numbers nor categories"
    if unreadable.causes or is_missing_value(values).any():
        return "gaps would cost sites their rank"
    if isinstance(values, Levels):
        return _category(name, values.observed(), sample, y, sites)
    term, x = _least_skewed(quote(name), values)
    distinct, times = np.unique(x[sample], return_counts=True)
    commonest = x[sample] == distinct[times.argmax()]
    if not has_enough(~commonest, y, sites) or (len(distinct) == 2 and not has_enough(commonest, y, sites)):
        return "too few sites or crashes to compare"
    distance = np.abs(x - x.mean())
    if len(distinct) > 2 and distance.max() > max(_FARTHEST * x.std(), 3 * np.quantile(distance, 0.99)):
        return "a few extreme values"
    return _Candidate(name, (term,), x[sample, None])


def _least_skewed(column: str, values: np.ndarray) -> tuple[str, np.ndarray]:
    """Take the logarithm of an amount with a long tail, such as a population, and leave other numbers as they are."""

    def skew(x: np.ndarray) -> float:
        return float(((x - x.mean()) ** 3).mean() / (x.std() ** 3 or 1))

    if values.min() < 0 or values.max() > 1e30 or len(np.unique(values)) <= _MOST_LEVELS or skew(values) < 1:
        return column, np.clip(values, -1e30, 1e30)
    term, logged = (f"log({column})", np.log(values)) if values.min() > 0 else (f"log1p({column})", np.log1p(values))
    return (term, logged) if abs(skew(logged)) < 0.8 * skew(values) else (column, values)


def _category(name: str, levels: Levels, sample: np.ndarray, y: np.ndarray, sites: Sites) -> _Candidate | str:
    """Give each well-supported level a coefficient, and pool the rest with the commonest."""
    counts, codes = levels.counts, levels.codes[sample]
    if counts[np.argsort(-counts)[:_MOST_LEVELS]].sum() < 0.9 * counts.sum():
        return "too many levels"
    others = np.argsort(-counts, kind="stable")[1:_MOST_LEVELS]
    kept = sorted(code for code in others if all(has_enough(side, y, sites) for side in (codes == code, codes != code)))
    if len(kept) == len(counts) - 1 and kept:
        terms = [quote(name)]
    else:
        # A formula has no way to write text that holds both kinds of quotation mark, or a line break.
        kept = [code for code in kept if not {"'", '"'} <= set(levels.names[code]) and levels.names[code].isprintable()]
        terms = [f"I({quote(name)} == {source(Constant(levels.names[code]))})" for code in kept]
    return _Candidate(name, tuple(terms), codes[:, None] == kept) if kept else "too few sites or crashes to compare"


def _forward(base: NegativeBinomial, rows: pd.DataFrame, sites: Sites, offered: list[_Candidate]) -> list[_Candidate]:
    chosen: list[_Candidate] = []
    left, fit = list(offered), _refit(base, [], rows)
    while fit and left and len(chosen) < _MOST_INPUTS:
        checkpoint(len(chosen) / _MOST_INPUTS, "Choosing inputs")
        merits = _merits(fit, rows, sites, left, _LEVEL / len(offered))
        if max(merits) <= 0:
            break
        best = left.pop(int(np.argmax(merits)))
        larger = _refit(base, [*chosen, best], rows)
        if larger and _keeps_exponents(fit, larger, base):
            chosen, fit = [*chosen, best], larger
    return chosen


def _refit(base: NegativeBinomial, chosen: Sequence[_Candidate], rows: pd.DataFrame) -> RegressionFit | None:
    """Fit with some more terms, or give None if that goes wrong in any way."""
    formula = " + ".join([base.formula, *(term for one in chosen for term in one.terms)])
    with collect_warnings():
        try:
            fit = base.replace(formula=formula, cluster=None).fit(rows)
        except (DataError, FitError):
            return None
        is_sound = fit.stats["converged"] and fit.stats["n"] == len(rows)
        return fit if is_sound and not absurd_terms(fit, fit._design.observe(rows), ()) else None


def _keeps_exponents(before: RegressionFit, after: RegressionFit, base: NegativeBinomial) -> bool:
    """Refuse an input that would make crashes fall with a volume or a length, where they rose without it."""
    old, new = before.coefficients["estimate"], after.coefficients["estimate"]
    powers = [name for name in old.index if name.startswith("log(") and name in base.formula]
    return all(new.get(name, 0) > 0 for name in powers if old[name] > 0)


def _merits(
    fit: RegressionFit, table: pd.DataFrame, sites: Sites, candidates: Sequence[_Candidate], level: float
) -> list[float]:
    """Give each candidate's score statistic less the BIC's penalty on sites, or 0 if it is ruled out.

    The statistic is the smaller of the model's own and the one clustered by site.
    """
    with collect_warnings():
        rows = fit._design.observe(table)
    mean, alpha = fit.mean_of(rows), fit.stats["alpha"]
    root, scores = np.sqrt(mean / (1 + alpha * mean))[:, None], (rows.y - mean) / (1 + alpha * mean)
    known, constant = np.linalg.qr(rows.x * root)[0], root / np.linalg.norm(root)
    room = min(rows.y.sum() / CRASHES_PER_COEFFICIENT, len(sites) / _SITES_PER_COEFFICIENT) - rows.x.shape[1]

    def merit(candidate: _Candidate) -> float:
        whole, df = candidate.x * root, candidate.x.shape[1]
        centred, fresh = whole - constant @ (constant.T @ whole), whole - known @ (known.T @ whole)
        if df > room or (fresh**2).sum() <= (1 - _MOST_EXPLAINED) * (centred**2).sum():
            return 0.0
        by_site = np.column_stack([sites.total(column * scores) for column in (fresh / root).T])
        total = by_site.sum(axis=0)
        own, clustered = (float(total @ np.linalg.pinv(part.T @ part, 1e-10) @ total) for part in (fresh, by_site))
        statistic = min(own, clustered)
        if scipy.special.chdtrc(df, statistic) > level or own < _LEAST_EFFECT**2 * (root**2).sum():
            return 0.0
        return statistic - df * math.log(len(sites))

    return [merit(candidate) for candidate in candidates]
