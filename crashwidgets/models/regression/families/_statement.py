"""The predictions of the further count families, as data."""

from ...equation._builder import Builder
from ...equation._nodes import Node, apply, choose, dot, item, product, quadratic, total, vector
from ...equation._statement import Prediction, states
from .._statement import state_regression
from ._gee import GEEFit
from ._hurdle import HurdleFit
from ._nb1 import NB1Fit
from ._power_product import PowerProductFit
from ._two_part import TwoPartFit
from ._zero_inflated import ZeroInflatedFit

states(GEEFit)(state_regression)
states(NB1Fit)(state_regression)


@states(PowerProductFit)
def state_power_product(fit: PowerProductFit, build: Builder) -> Prediction:
    """State exp(±exp(xβ))."""
    terms = build.terms(fit._design.basis)
    power = build.step("product of powers", product(fit._sign, apply("exp", dot(fit._beta, terms))))
    mean = build.step("mean before calibration", apply("exp", power))
    if fit._covariance is None:
        return Prediction(mean)
    return Prediction(mean, build.log_limits(mean, product(power, power, quadratic(fit._covariance, terms)), fit._df))


@states(ZeroInflatedFit)
def state_zero_inflated(fit: ZeroInflatedFit, build: Builder) -> Prediction:
    """State (1 − π)μ."""
    if not len(fit._logit):
        return state_regression(fit, build)
    log_odds = build.step("log odds of an extra zero", dot(fit._logit, build.terms(fit._logit_basis)))
    share = build.step("share of extra zeros", _chance(log_odds))
    mean = build.step("mean before calibration", product(_chance(apply("negate", log_odds)), _count_mean(fit, build)))
    return _with_limits(fit, build, mean, 1.0, apply("negate", share), 0.0)


@states(HurdleFit)
def state_hurdle(fit: HurdleFit, build: Builder) -> Prediction:
    """State pμ / (1 − f₀)."""
    offset = [] if fit._design.dispersion_basis else [apply("log", exposure) for exposure in build.exposure]
    log_odds = build.step("log odds of any crash", total(dot(fit._logit, build.terms(fit._logit_basis)), *offset))
    mu, alpha = _count_mean(fit, build), fit._alpha or 0.0
    damped, slope = mu, mu
    if alpha:
        damped = build.step(
            "-log of the count part's chance of 0", apply("/", apply("log1p", product(alpha, mu)), alpha)
        )
        slope = apply("/", mu, total(1, product(alpha, mu)))
    # 1 − exp(−d) loses its digits for a small d, where two terms of its series are exact enough.
    series = product(damped, apply("-", 1, product(0.5, damped)))
    zero = apply("exp", apply("negate", damped))
    above = build.step("count part's chance of a crash", choose(apply("<", damped, 1e-5), series, apply("-", 1, zero)))
    mean = build.step("mean before calibration", product(_chance(log_odds), apply("/", mu, above)))
    odds_of_zero = build.step("count part's odds of 0", apply("/", zero, above))
    in_alpha = product(1 / alpha, apply("-", damped, slope), odds_of_zero) if alpha else 0.0
    in_count = apply("-", 1, product(slope, odds_of_zero))
    return _with_limits(fit, build, mean, in_count, _chance(apply("negate", log_odds)), in_alpha)


def _chance(log_odds: Node) -> Node:
    return apply("/", 1, total(1, apply("exp", apply("negate", log_odds))))


def _count_mean(fit: TwoPartFit, build: Builder) -> Node:
    mean = product(*build.exposure, apply("exp", dot(fit._beta, build.terms(fit._design.basis))))
    return build.step("mean of the count part", apply("max", mean, 1e-300))


def _with_limits(
    fit: TwoPartFit, build: Builder, mean: Node, in_count: Node, in_logit: Node, in_alpha: Node
) -> Prediction:
    """Add the confidence interval, from the slopes of the log mean in each part's linear predictor and in α."""
    slopes: list[Node] = []
    labels = []
    for part, basis, slope in [("count part", fit._design.basis, in_count), ("logit", fit._logit_basis, in_logit)]:
        factor, terms = build.step(f"slope in the {part}", slope), build.terms(basis)
        slopes += [product(factor, item(terms, place)) for place in range(len(basis.names))]
        labels += [{"name": f"{name} ({part})"} for name in basis.names]
    variance = quadratic(fit._joint_covariance, vector([*slopes, in_alpha], [*labels, {"name": "α"}]))
    return Prediction(mean, build.log_limits(mean, variance, fit._df))
