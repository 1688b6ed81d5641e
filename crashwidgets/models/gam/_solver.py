"""Fitting a GAM to clean arrays: the regression, then the blocks and their penalties, then the coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._errors import FitError
from ...formula._design import Rows
from ..regression.solvers._counts import CountProblem, estimate_alpha, solve, solve_dispersion
from ..regression.solvers._likelihood import Counts
from ..regression.solvers._newton import invert, whiten
from ._blocks import Block, Span, join
from ._sample import Sample
from ._smoothing import choose_penalties
from ._terms import Piece, Term

# Marginal likelihood takes the model for true, and so smooths a little less than is best for new sites.
_STIFFENING = 1.5
# The log marginal likelihood that all blocks together must gain. Chance gives this to about one table in twenty.
_EVIDENCE = 3.0
# A standard deviation of 10 on the scaled straight terms. It only keeps a level without crashes finite.
_VAGUE = 0.01
_ROUNDS = 2
_MOST_STEPS = 50


@dataclass(frozen=True, eq=False)
class Solution:
    """Terms with their coefficients. `effective` gives the effective number of parameters of each block kept."""

    terms: tuple[Term, ...]
    coefficients: np.ndarray
    covariance: np.ndarray
    mean: np.ndarray
    alpha: float
    effective: dict[str, float]
    converged: bool


def regress(rows: Rows, sample: Sample) -> Solution:
    """Fit the negative binomial regression. Where sites have several rows, its covariance allows for that."""
    white, back = whiten(rows.x)
    problem = CountProblem(Counts(rows.y), white, rows.exposure)
    problem, best = solve_dispersion(problem, solve(problem))
    if not np.isfinite(best.value):
        raise FitError("The likelihood cannot be calculated. Look for extreme values, and take logs of wide inputs.")
    width, mean, alpha = len(back), np.maximum(problem.mean(best.at), 1e-130), float(problem.dispersion(best.at))
    span = Span(((), *((Piece(j),) for j in range(1, width))), back)
    covariance = invert(best.information, floor=1e-11)[:width, :width]
    if sample.repeats.max() > 1 and alpha:
        damping = 1 / (1 + alpha * mean)
        bread = invert(sample.normal_equations(span, damping * mean, mean)[0], floor=1e-11)
        covariance = bread @ sample.score_variance(span, mean, damping, alpha) @ bread
    return Solution(span.terms, back @ best.at[:width], back @ covariance @ back.T, mean, alpha, {}, best.converged)


def bend(plain: Solution, straight: Span, blocks: Sequence[Block], sample: Sample) -> Solution:
    """Add the blocks that the data support to the regression, or return it as it is."""
    chosen = _choose(straight, blocks, sample, np.log(plain.mean) - sample.offset) if blocks else None
    if chosen is None:
        return plain
    penalties, eta = chosen
    kept = np.flatnonzero(np.isfinite(penalties))
    return _estimate(straight, [blocks[b] for b in kept.tolist()], _STIFFENING * penalties[kept], sample, eta)


def _choose(
    straight: Span, blocks: Sequence[Block], sample: Sample, eta: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """Give each block's penalty and the log means, or None if the blocks are not worth having.

    Evidence is weighed with the negative binomial's own weights, under which the marginal likelihood is a true one.
    """
    span, first = join([straight, *(block.span for block in blocks)]), straight.width
    owner = np.repeat(np.arange(len(blocks)), [block.span.width for block in blocks])
    prices = np.array([block.price for block in blocks])
    for needed in [_EVIDENCE] + [0.0] * (_ROUNDS - 1):
        mean = sample.mean(eta)
        damping = sample.damping(mean, sample.site_alpha(mean), 1)
        damping /= sample.noise(mean, damping)
        information, target = sample.normal_equations(span, damping * mean, damping * (mean * eta + sample.y - mean))
        information[:first, :first] += np.diag(_straight_penalty(straight))
        through = information[first:, :first] @ invert(information[:first, :first])
        own = information[first:, first:] - through @ information[:first, first:]
        smoothing = choose_penalties(own, target[first:] - through @ target[:first], owner, prices)
        if not smoothing.gain > needed:
            return None
        penalty = np.concatenate([np.zeros(first), smoothing.penalties[owner]])
        kept, beta = np.flatnonzero(np.isfinite(penalty)), np.zeros(span.width)
        beta[kept] = invert(information[np.ix_(kept, kept)] + np.diag(penalty[kept])) @ target[kept]
        # Beyond a change of 1 in log μ the working model is no guide.
        eta = eta + np.clip(sample.eta(span, beta) - eta, -1, 1)
    return smoothing.penalties, eta


def _estimate(
    straight: Span, blocks: Sequence[Block], penalties: np.ndarray, sample: Sample, eta: np.ndarray
) -> Solution:
    """Solve the penalised score equations by Newton's method, with weights μ/√(1 + αrμ) for a site of r rows.

    These lie between the negative binomial's and Poisson's, so that the busy sites, which have most of the crashes,
    are not fitted badly for the sake of the many quiet ones.
    """
    span, widths = join([straight, *(block.span for block in blocks)]), [block.span.width for block in blocks]
    penalty = np.diag(np.concatenate([_straight_penalty(straight), np.repeat(penalties, widths)]))
    mean = sample.mean(eta)
    site_alpha = sample.site_alpha(mean)
    noise = sample.noise(mean, sample.damping(mean, site_alpha, 0.5))
    for _ in range(_MOST_STEPS):
        damping, spread = sample.damping(mean, site_alpha, 0.5) / noise, site_alpha * sample.repeats
        weight = damping * mean * (1 + spread * (mean + sample.y) / 2) / (1 + spread * mean)
        information, target = sample.normal_equations(span, weight, weight * eta + damping * (sample.y - mean))
        bread = invert(information + penalty)
        beta = bread @ target
        change = sample.eta(span, beta) - eta
        # A mean that is on its way to nothing may fall at any pace.
        eta = eta + np.minimum(change, np.maximum(2, np.log(1e-3 * sample.y.mean() / mean)))
        mean = sample.mean(eta)
        if converged := bool(np.abs(change).max() < 1e-3):
            break

    mean = sample.mean(sample.eta(span, beta))
    alpha = estimate_alpha(sample.y, mean)
    # The penalty's share allows for the bias of smoothing, as in a Bayesian interval.
    covariance = bread @ (sample.score_variance(span, mean, damping, alpha) + penalty) @ bread
    shares = np.split(1 - np.diag(bread) * np.diag(penalty), np.cumsum([straight.width, *widths[:-1]]))[1:]
    return Solution(
        terms=span.terms,
        coefficients=span.matrix @ beta,
        covariance=span.matrix @ covariance @ span.matrix.T,
        mean=mean,
        alpha=alpha,
        effective={block.name: float(share.sum()) for block, share in zip(blocks, shares, strict=True)},
        converged=converged,
    )


def _straight_penalty(straight: Span) -> np.ndarray:
    return np.append(0, np.full(straight.width - 1, _VAGUE))
