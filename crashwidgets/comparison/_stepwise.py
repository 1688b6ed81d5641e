"""Stepwise choice of a regression's terms."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .._errors import DataError, FitError, check_level, collect_warnings
from .._words import count, nearest, quoted
from ..formula._expressions import label, source
from ..formula._parser import Formula, Term, parse
from ..models._model import Model
from ..models._progress import Listener, listen, part
from ..models.regression._fit import RegressionFit
from ..models.regression._regression import Regression
from ..models.regression.mixed._model import RandomEffects
from ..results._observations import site_codes
from ..tables._columns import as_names

CRITERIA = ("aic", "aicc", "bic", "significance")
DIRECTIONS = ("backward", "forward")


def select(
    model: Model,
    data: pd.DataFrame,
    by: str = "aic",
    direction: str = "backward",
    keep: str | Sequence[str] = (),
    level: float = 0.05,
    *,
    progress: bool | Listener = False,
) -> RegressionFit:
    """Drop or add a regression's terms, one at a time, for as long as that improves it.

    Every model is fitted to the rows that the whole formula can use. A category moves with all its levels, and an
    interaction is never in the model without the terms that it is made of. A pseudo-likelihood model is searched by
    maximum likelihood, and the chosen terms are then fitted by its own method.

    Parameters
    ----------
    model : Poisson, NegativeBinomial, Gaussian or RandomEffects
        Its formula holds every candidate term.
    by : "aic", "aicc", "bic" or "significance"
        Significance is by the likelihood-ratio test, or the Wald F test for a Gaussian or a clustered model.
        The criteria assume independent rows, so with ``cluster=`` a term is credited with no more gain in likelihood
        than its clustered test supports.
    direction : "backward" or "forward"
        Start from all the terms, or from those in `keep`.
    keep : str or list of str
        Terms that must stay, as the formula writes them.
    level : float
        The p-value that a term must be below, when selecting by significance.

    Returns
    -------
    Fit
        The chosen model's fit. Its ``steps`` has a row per step, with the term, its p-value and every criterion.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> full = cw.NegativeBinomial("crashes ~ log(aadt) + speed_sd + bridges", exposure="length")
    >>> cw.select(full, cw.datasets.load_highways(), by="bic").steps.term.tolist()
    ['', 'bridges']
    """
    if not isinstance(model, Regression):
        raise DataError(f"select needs a regression model such as NegativeBinomial(...), not {type(model).__name__}.")
    _check(by, direction, level)
    prepared = model._prepare(data)
    table, scope = prepared.rows.table, prepared.design.basis.formula
    search = _Search(_by_likelihood(model), table.iloc[prepared.rows.positions], scope, by, level)
    required = _required(as_names(keep), scope)
    with listen(progress):
        terms, steps = search.run(scope.terms if direction == "backward" else required, required, direction)
        fit = model.replace(formula=_write(scope, terms)).fit(search.rows)
    assert isinstance(fit, RegressionFit)
    notes = [
        f"The terms were chosen by {direction} selection on {by if by == 'significance' else by.upper()}, in "
        f"{count(len(steps) - 1, 'step')}. P-values and intervals take no account of that search, so they flatter the "
        "terms that were kept."
    ]
    notes += _site_notes(fit, search.rows, by)
    if search.failed:
        notes.append(f"Steps that could not be fitted were passed over: {quoted(search.failed)}.")
    return dataclasses.replace(
        fit,
        notes=tuple(dict.fromkeys([*prepared.notes, *fit.notes, *notes])),
        _steps=pd.DataFrame(steps, index=pd.Index(list(range(len(steps))), name="step")),
        _excluded=prepared.rows.exclusions,
        _training=table.copy(deep=False),
    )


@dataclass(frozen=True, eq=False)
class _Move:
    """One term dropped or added, with the terms and the criteria that result."""

    term: Term
    terms: tuple[Term, ...]
    stats: dict[str, float]
    p_value: float
    # What to add to a criterion so that it does not count a site's repeated rows as fresh evidence.
    correction: float = 0.0


@dataclass(frozen=True, eq=False)
class _Search:
    model: Model
    rows: pd.DataFrame
    scope: Formula
    by: str
    level: float
    failed: dict[str, None] = dataclasses.field(default_factory=dict)

    def run(
        self, terms: tuple[Term, ...], required: tuple[Term, ...], direction: str
    ) -> tuple[tuple[Term, ...], list[dict[str, Any]]]:
        """Take the best step until none is worth taking."""
        backward, current = direction == "backward", self._fit(terms, "Fitting the first model")
        if not current.stats["converged"]:
            raise FitError(
                "The first model did not converge, so no step can be judged. Use fewer terms or direction='forward'."
            )
        steps = [self._record("start", _Move((), terms, _criteria(current), math.nan))]
        while True:
            candidates = _droppable(terms, required) if backward else _addable(terms, self.scope.terms)
            moves = [move for term in candidates if (move := self._try(term, terms, current))]
            best = min(moves, key=lambda move: self._rank(move, backward), default=None)
            if best is None or not self._improves(best, current, backward):
                return terms, steps
            terms, current = best.terms, self._fit(best.terms, f"Step {len(steps)}")
            steps.append(self._record("drop" if backward else "add", best))

    def _fit(self, terms: Iterable[Term], step: str) -> RegressionFit:
        with part(0, 0, step), collect_warnings():
            fit = self.model.replace(formula=_write(self.scope, terms)).fit(self.rows)
        assert isinstance(fit, RegressionFit)
        return fit

    def _try(self, term: Term, terms: tuple[Term, ...], current: RegressionFit) -> _Move | None:
        changed = tuple(other for other in self.scope.terms if (other in terms) != (other == term))
        try:
            fit = self._fit(changed, f"Trying {'without' if term in terms else 'with'} {_name(term)}")
        except (DataError, FitError):
            fit = None
        if fit is None or not fit.stats["converged"]:
            self.failed[_name(term)] = None
            return None
        smaller, larger = (fit, current) if term in terms else (current, fit)
        p_value = _p_value(smaller, larger, term)
        unearned = _unearned_gain(smaller, larger, p_value) if getattr(self.model, "cluster", None) else 0.0
        return _Move(term, changed, _criteria(fit), p_value, -unearned if term in terms else unearned)

    def _rank(self, move: _Move, backward: bool) -> tuple[float, float]:
        # Rounding makes ties exact, so that the formula's order settles them. AIC settles those of p = 0 or AICC = inf.
        if self.by == "significance":
            first = -move.p_value if backward else move.p_value
        else:
            first = round(move.stats[self.by] + move.correction, 6)
        return first, round(move.stats["aic"], 6)

    def _improves(self, move: _Move, current: RegressionFit, backward: bool) -> bool:
        if self.by == "significance":
            return (move.p_value >= self.level) == backward
        # A tie goes to the smaller model.
        after, before = move.stats[self.by] + move.correction, current.stats[self.by]
        return after <= before + 1e-6 if backward else after < before - 1e-6

    def _record(self, action: str, move: _Move) -> dict[str, Any]:
        step = {"action": action, "term": _name(move.term), "p_value": move.p_value}
        return {**step, **move.stats, "formula": _write(self.scope, move.terms)}


def _check(by: str, direction: str, level: float) -> None:
    for name, value, choices in [("by", by, CRITERIA), ("direction", direction, DIRECTIONS)]:
        if value not in choices:
            raise DataError(f"{name}={value!r} cannot be used: it must be one of {quoted(choices)}.")
    check_level(level, example=0.05)


def _by_likelihood(model: Model) -> Model:
    """Give the same model with a true likelihood, since pseudo-likelihoods cannot be compared."""
    return model.replace(method="ml", repeated=None) if isinstance(model, RandomEffects) else model


def _required(keep: Sequence[str], scope: Formula) -> tuple[Term, ...]:
    """Give the intercept, the terms named in `keep` and the terms that those are made of."""
    named = {_name(term): term for term in scope.terms if term}
    kept: list[Term] = [()]
    for text in keep:
        wanted = [named[text]] if text in named else parse(text, target=False).terms
        if any(term and all(set(term) != set(other) for other in scope.terms) for term in wanted):
            raise DataError(f"keep= names {text!r}, which is not a term of the formula. {nearest(text, named)}")
        kept += wanted
    return tuple(term for term in scope.terms if any(set(term) <= set(other) for other in kept))


def _droppable(terms: tuple[Term, ...], required: tuple[Term, ...]) -> list[Term]:
    """List the last term first, so that of two collinear terms the later one goes."""
    if len(terms) == 1:
        return []
    return [t for t in reversed(terms) if t not in required and not any(set(t) < set(other) for other in terms)]


def _addable(terms: tuple[Term, ...], scope: tuple[Term, ...]) -> list[Term]:
    absent = [term for term in scope if term not in terms]
    return [term for term in absent if not any(set(other) < set(term) for other in absent)]


def _p_value(smaller: RegressionFit, larger: RegressionFit, term: Term) -> float:
    """Test the term that only the larger model has."""
    df = len(larger._beta) - len(smaller._beta)
    if df <= 0:
        return 1.0
    if math.isinf(larger._df):
        return float(scipy.special.chdtrc(df, max(2 * (larger.stats["loglik"] - smaller.stats["loglik"]), 0)))
    assert larger._covariance is not None
    own = [j for j, feature in enumerate(larger._design.basis.features) if feature.term == term]
    error = np.sqrt(np.maximum(np.diag(larger._covariance)[own], 1e-300))
    t, correlation = larger._beta[own] / error, larger._covariance[np.ix_(own, own)] / error / error[:, None]
    return float(scipy.special.fdtrc(len(own), larger._df, t @ np.linalg.pinv(correlation) @ t / len(own)))


def _unearned_gain(smaller: RegressionFit, larger: RegressionFit, p_value: float) -> float:
    """Give the part of the likelihood ratio that is beyond the χ² with the clustered test's p-value."""
    df = len(larger._beta) - len(smaller._beta)
    ratio = 2 * (larger.stats["loglik"] - smaller.stats["loglik"])
    return max(ratio - float(scipy.special.chdtri(df, p_value)), 0.0) if df > 0 else 0.0


def _site_notes(fit: RegressionFit, rows: pd.DataFrame, by: str) -> list[str]:
    """Say how the search treated sites that have several rows."""
    if getattr(fit.model, "cluster", None):
        counted = f"Each step's gain in {by.upper()} was cut to what its test, clustered by site, supports."
        return [] if by == "significance" else [counted]
    if fit.model.sites or not fit.sites or len(np.unique(site_codes(rows, fit.sites)[0])) == len(rows):
        return []
    site = fit.sites[0] if len(fit.sites) == 1 else list(fit.sites)
    return [
        "The selection's criterion took the rows as independent, though sites have several, so it keeps too many "
        f"terms. Give the model {'cluster' if hasattr(fit.model, 'cluster') else 'groups'}={site!r}."
    ]


def _criteria(fit: RegressionFit) -> dict[str, float]:
    return {name: fit.stats[name] for name in ("loglik", "aic", "aicc", "bic")}


def _name(term: Term) -> str:
    return ":".join(map(label, term))


def _write(scope: Formula, terms: Iterable[Term]) -> str:
    assert scope.target
    written = [":".join(map(source, term)) for term in terms if term]
    if () not in scope.terms:
        if not written:
            raise DataError(
                "Forward selection needs a model to start from. Give the formula an intercept, or use keep=."
            )
        written.insert(0, "0")
    return f"{source(scope.target)} ~ {' + '.join(written) or '1'}"
