"""The prediction of a regression with a random slope, as data."""

from ...equation._builder import Builder
from ...equation._nodes import apply, choose, dot, item, look_up, product, quadratic, total, vector
from ...equation._statement import Prediction, states
from ._slope_fit import RandomSlopeFit


@states(RandomSlopeFit)
def state_random_slope(fit: RandomSlopeFit, build: Builder) -> Prediction:
    """State exposure × exp(xβ + effect + slope × t). A new site gets half the variance of both."""
    sites, slopes, terms = fit._groupings[0], fit._slopes, build.terms(fit._design.basis)
    name = sites.columns[0]
    place = build.step(f"{name}: place in the list (0 if new)", build.member(sites.columns, sites.members))
    t = build.step(f"{fit._term} less its mean", apply("-", item(terms, slopes.term), slopes.centre))
    effect = look_up(place, sites.effect, sites.variance / 2, f"effect of {name}")
    slope = look_up(place, slopes.slope, product(slopes.variance / 2, t), f"slope of {name}")
    own = build.step(f"effect and slope of {name}", total(effect, product(slope, t)))
    linear = build.step("linear predictor", total(dot(fit._beta, terms), own))
    mean = build.step("mean before calibration", product(*build.exposure, apply("exp", linear)))

    half = choose(apply("<", place, 0), 0.5, 0)
    gradient = [*(item(terms, column) for column in range(len(fit._beta))), half, product(half, t, t)]
    names = [*fit._design.basis.names, f"variance of {name}", "variance of the slope"]
    variance = total(
        quadratic(fit._slope_covariance, vector(gradient, [{"name": name} for name in names])),
        look_up(place, sites.error**2, 0, f"variance of the effect of {name}"),
        product(2, t, look_up(place, slopes.with_effect, 0, f"covariance of the effect and slope of {name}")),
        product(t, t, look_up(place, slopes.error**2, 0, f"variance of the slope of {name}")),
    )
    return Prediction(mean, build.log_limits(mean, variance))
