"""The checks that make up an assessment. Each gives a figure and says what it means."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._words import count, number, quoted
from ..formula._design import Rows
from ..formula._expressions import Call, Column, columns_in
from ..formula._parser import Term
from ..models._fit import Fit
from ..models.regression._fit import RegressionFit
from ..tables._exclusions import name_rows
from ._drift import Misfit

TOTAL, PREDICTIONS, CONVERGENCE, COEFFICIENTS, CRASHES = (
    "total",
    "predictions",
    "convergence",
    "coefficients",
    "crashes",
)
# Each of the four or five tests is made at this level, so that together they fail well under one right model in ten.
LEVEL = 0.015
_TOTAL_TOLERANCE = 0.05
FEWEST_CRASHES = 30
_CRASHES_PER_COEFFICIENT = 5
_LARGEST_EXPONENT = 4
_LARGEST_FACTOR = 100


class Finding(NamedTuple):
    """One check. `fault` is a clause for the verdict, and `badness` orders models that fail the same check."""

    check: str
    ok: bool
    figure: float
    meaning: str
    fault: str = ""
    badness: float = 0.0


def amount(crashes: float) -> str:
    """Write a number of crashes, whole unless it is small."""
    return f"{crashes:,.0f}" if 100 <= abs(crashes) < 1e15 else number(crashes, 3)


def _failure(check: str, figure: float, fault: str, advice: str, badness: float) -> Finding:
    return Finding(check, False, figure, f"{fault[0].upper()}{fault[1:]}. {advice}", fault, badness)


def check_predictions(fit: Fit, rows: Rows, mean: np.ndarray) -> Finding:
    """Count the predictions under which a crash could not happen."""
    impossible = ~np.isfinite(mean)
    kind = "too large to calculate" if impossible.any() else "zero or negative"
    if not impossible.any() and (fit.target.minimum or 0) >= 0:
        impossible = mean <= 0
    if not (found := int(impossible.sum())):
        return Finding(PREDICTIONS, True, 0, "No prediction is impossible.")
    where = name_rows(rows.table.index, rows.positions[impossible])
    advice = f"See {where}. Such sites cannot be ranked fairly; a count model with logged inputs avoids this."
    return _failure(PREDICTIONS, found, f"the prediction is {kind} for {count(found, 'row')}", advice, found)


def check_convergence(fit: Fit) -> Finding:
    """Report a solver that stopped short."""
    if fit.stats.get("converged", True):
        return Finding(CONVERGENCE, True, 1, "The fit reports no failure to converge.")
    return _failure(CONVERGENCE, 0, "the fit did not converge", "Its numbers may be far off. Use fewer inputs.", 1)


def check_total(misfit: Misfit) -> Finding:
    """Set the predicted total against the observed one. The figure is their ratio."""
    observed, predicted = float(misfit.observed.sum()), float(misfit.predicted.sum())
    ratio, gap = predicted / observed if observed else math.nan, abs(predicted - observed)
    totals = f"{amount(predicted)} predicted, {amount(observed)} observed"
    if gap <= _TOTAL_TOLERANCE * np.abs(misfit.observed).sum():
        return Finding(TOTAL, True, ratio, f"The totals agree: {totals}.", badness=gap)
    if misfit.total_p_value() >= LEVEL:
        return Finding(TOTAL, True, ratio, f"The totals differ by no more than chance allows: {totals}.", badness=gap)
    by = f"{abs(ratio - 1):,.0%} " if observed > 0 else ""
    fault = f"it predicts {by}too {'many' if predicted > observed else 'few'} crashes"
    advice = f"With {totals}, each site's excess is wrong too. Change the model's form, or calibrate it."
    return _failure(TOTAL, ratio, fault, advice, gap)


def check_cure(misfit: Misfit, name: str, values: np.ndarray) -> Finding:
    """Judge the CURE plot along a variable. The figure is its drift, as a share of all crashes."""
    check, known = f"CURE along {name}", np.isfinite(values)
    drift = misfit.take(known).drift(values[known]) if known.any() else None
    if drift is None:
        return Finding(check, True, math.nan, f"There are too few crashes, or values of {name}, to look for a drift.")
    if not drift.matters:
        return Finding(check, True, drift.share, f"Any drift along {name} is too small to matter.")
    if drift.p_value >= LEVEL:
        return Finding(check, True, drift.share, f"The drift along {name} is within what chance allows.")
    where = f"where {name} is {'above' if drift.above else 'up to'} {amount(drift.value)}"
    fault = f"it predicts too {'many' if drift.predicted > drift.observed else 'few'} crashes {where}"
    advice = (
        f"With the totals made equal, it has {amount(drift.predicted)} there and {amount(drift.observed)} happened. "
        f"A ranking will {'overlook' if drift.predicted > drift.observed else 'favour'} those sites."
    )
    return _failure(check, drift.share, fault, advice, drift.share)


def check_crashes(fit: Fit, misfit: Misfit) -> Finding:
    """Count the crashes, which must be enough to judge by and to estimate each coefficient from."""
    crashes = float(misfit.observed.sum())
    if misfit.observed.any() and not misfit.is_counts:
        return Finding(CRASHES, True, math.nan, f"{fit.target.name} is not a count, so its crashes cannot be counted.")
    if crashes < FEWEST_CRASHES:
        fault = f"the table has only {count(int(crashes), 'crash', 'crashes')}"
        advice = f"At least {FEWEST_CRASHES} are needed to judge a model. Add sites or years."
        return _failure(CRASHES, crashes, fault, advice, 1)
    # A model from elsewhere owes its coefficients to other crashes.
    fitted_to = fit.stats.get("n", 0) * float(fit.target.typical or 0)
    terms = len(fit._design.basis.features) if isinstance(fit, RegressionFit) and fitted_to else 0
    if fitted_to < _CRASHES_PER_COEFFICIENT * terms:
        fault = f"its {terms:,} coefficients rest on only {amount(fitted_to)} crashes"
        advice = f"Each needs at least {_CRASHES_PER_COEFFICIENT}. Use fewer inputs, or add sites or years."
        return _failure(CRASHES, crashes, fault, advice, terms)
    return Finding(CRASHES, True, crashes, f"{amount(crashes)} crashes are enough to judge the model by.")


def check_coefficients(absurd: Sequence[tuple[Term, str]]) -> Finding:
    """Report what `absurd_terms` found."""
    if not absurd:
        return Finding(COEFFICIENTS, True, 0, "No coefficient is beyond belief.")
    others = f"So {'is 1 other' if len(absurd) == 2 else f'are {len(absurd) - 1} others'}. " if absurd[1:] else ""
    advice = f"That is beyond belief. {others}Merge rare levels, and leave out inputs that repeat one another."
    return _failure(COEFFICIENTS, len(absurd), absurd[0][1], advice, len(absurd))


def absurd_terms(fit: Fit, rows: Rows, traffic: Sequence[str]) -> list[tuple[Term, str]]:
    """List the terms of a log-link regression whose effect no road could have, each with a clause that says why.

    Only a term that alone reads its column is judged: the parts of a curve or an interaction may be large and cancel.
    """
    if not isinstance(fit, RegressionFit) or fit._link != "log":
        return []
    basis, table = fit._design.basis, fit.coefficients
    found: list[tuple[Term, str]] = []
    readers = Counter(name for term in basis.formula.terms for factor in term for name in set(columns_in(factor)))
    for feature, x in zip(basis.features, rows.x.T, strict=True):
        if len(feature.term) != 1 or any(readers[name] > 1 for name in columns_in(feature.term[0])):
            continue
        factor, name = feature.term[0], quoted([feature.name])
        estimate, error = table.loc[feature.name, "estimate"], np.nan_to_num(table.loc[feature.name, "std_error"])
        function = factor.function if isinstance(factor, Call) else ""
        if function in ("poly", "bs") or x.min() == x.max():
            continue
        if ((x == x.min()) | (x == x.max())).all():
            # No allowance for the error here: a level without a crash has an endless one.
            if abs(estimate) * np.ptp(x) > math.log(_LARGEST_FACTOR):
                verb = "multiplies" if estimate > 0 else "divides"
                found.append((feature.term, f"the term {name} {verb} crashes by more than {_LARGEST_FACTOR}"))
        elif isinstance(factor, Call) and function == "log" and isinstance(factor.argument, Column):
            exponent = estimate + (factor.argument.name in fit._design.exposure)
            is_traffic = factor.argument.name in traffic[:1] and isinstance(basis.formula.target, Column)
            if is_traffic and exponent + 3 * error < 0 and (rows.y % 1 == 0).all():
                found.append((feature.term, f"crashes fall as traffic grows (an exponent of {number(exponent, 2)})"))
            elif abs(exponent) - 3 * error > _LARGEST_EXPONENT and abs(exponent) * x.std() > 2:
                found.append((feature.term, f"the term {name} is an exponent of {number(exponent, 2)}"))
        elif abs(estimate) * x.std() > math.log(_LARGEST_FACTOR):
            found.append(
                (feature.term, f"an ordinary change in {name} alters crashes more than {_LARGEST_FACTOR}-fold")
            )
    return found
