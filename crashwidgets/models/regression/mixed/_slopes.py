"""Estimating a random slope: from the `slopes` setting to the fields of its fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._errors import DataError
from ...._words import nearest
from ....formula._basis import Basis
from ....formula._parser import Term, parse
from ....formula._prepare import Prepared
from ..solvers._likelihood import Counts
from ..solvers._quasi_newton import settle
from ._effects import Effects
from ._panel import Panel
from ._slope_fit import Slopes
from ._slope_likelihood import SlopeLikelihood


@dataclass(frozen=True, eq=False)
class SlopeSolution:
    """The fields of a `RandomSlopeFit`, and the training rows' means with their sites' effects and slopes."""

    fields: dict[str, Any]
    fitted: np.ndarray
    loglik: float
    converged: bool


def slope_term(slopes: str) -> Term:
    """Read the one term that `slopes` names."""
    terms = [term for term in parse(slopes, target=False).terms if term]
    if len(terms) != 1:
        raise DataError(f"slopes={slopes!r} must be one term of the formula, such as 'log(aadt)'.")
    return terms[0]


def slope_column(slopes: str, basis: Basis) -> int:
    """Find the term among a design's columns."""
    wanted = set(slope_term(slopes))
    columns = [column for column, feature in enumerate(basis.features) if set(feature.term) == wanted]
    if not columns:
        raise DataError(f"slopes={slopes!r} is not a term of the fitted model. {nearest(slopes, basis.names[1:])}")
    if len(columns) > 1:
        raise DataError(f"slopes={slopes!r} has {len(columns)} coefficients, and only one can vary by site.")
    return columns[0]


def solve_slopes(
    prepared: Prepared,
    panel: Panel,
    groups: tuple[str, ...],
    column: int,
    x: np.ndarray,
    back: np.ndarray,
    start: np.ndarray,
    negative_binomial: bool,
) -> SlopeSolution | None:
    """Go on from the whitened parameters of the fit with intercepts alone. Give None if the search breaks down."""
    rows, site, terms = prepared.rows, panel.nesting.site, len(back)
    values = rows.x[:, column]
    centre, unit = float(values.mean()), float(values.std())
    t = values - centre
    likelihood = SlopeLikelihood(Counts(rows.y), x, np.log(rows.exposure), site, t / unit, negative_binomial)
    # A root at 0 has no gradient, and could never leave.
    start = np.concatenate([start[:terms], np.insert(np.maximum(np.abs(start[terms:]), 0.1), 1, 0.2)])
    if (found := settle(likelihood, start, terms)) is None:
        return None
    at, covariance, loglik, converged = found
    mode = likelihood.mode(at)
    assert mode

    units = np.ones(len(at) - terms)
    units[1] = unit
    roots = at[terms:] / units
    jacobian = np.diag(np.concatenate([np.zeros(terms), 2 * roots / units]))
    jacobian[:terms, :terms] = back
    covariance = jacobian @ covariance @ jacobian.T
    effect, slope = roots[:2, None] * mode.v
    (first, between), (_, second) = np.outer(roots[:2], roots[:2])[..., None] * mode.covariance
    within = float(np.var(t - (np.bincount(site, t) / np.bincount(site))[site]))
    alpha = float(roots[2] ** 2) if negative_binomial else 0.0
    fields = {
        "_beta": back @ at[:terms],
        "_covariance": covariance[:terms, :terms].copy(),
        "_joint_covariance": covariance[: terms + 1, : terms + 1].copy(),
        "_slope_covariance": covariance[: terms + 2, : terms + 2].copy(),
        "_alpha": alpha,
        "_dispersion_errors": np.sqrt(covariance[-1, -1:]) if alpha else None,
        "_groupings": (Effects(groups, float(roots[0] ** 2), panel.members[0], effect, np.sqrt(first)),),
        "_slopes": Slopes(column, centre, float(roots[1] ** 2), within, slope, np.sqrt(second), between),
    }
    return SlopeSolution(fields, np.exp(mode.eta), loglik, converged)
