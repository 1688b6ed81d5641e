"""The prediction of a regression with random effects, as data."""

from ...equation._builder import Builder
from ...equation._form import linked_mean
from ...equation._nodes import Node, apply, dot, item, look_up, product, quadratic, total, vector
from ...equation._statement import Prediction, states
from ._fit import RandomEffectsFit


@states(RandomEffectsFit)
def state_random_effects(fit: RandomEffectsFit, build: Builder) -> Prediction:
    """State exposure × exp(xβ + effect). A new site gets its outer group's effect, and half the variance."""
    effect: Node = 0.0
    effect_variance: Node = 0.0
    terms = build.terms(fit._design.basis)
    # The slopes of the log mean in β, and then in each grouping's variance.
    slopes: list[Node] = [item(terms, place) for place in range(len(fit._beta))]
    names = fit._design.basis.names
    for grouping in fit._groupings:
        name = " ¦ ".join(grouping.columns)
        place = build.step(f"{name}: place in the list", build.member(grouping.columns, grouping.members))
        new = total(effect, grouping.variance / 2)
        effect = build.step(f"effect of {name}", look_up(place, grouping.effect, new, f"effect of {name}"))
        effect_variance = look_up(place, grouping.error**2, effect_variance, f"variance of the effect of {name}")
        slopes.append(product(0.5, apply("<", place, 0)))
        names = [*names, f"variance of {name}"]
    mean = linked_mean(build, total(dot(fit._beta, terms), effect), "log", build.exposure)
    covariance = fit._joint_covariance[: len(slopes), : len(slopes)]
    variance = total(quadratic(covariance, vector(slopes, [{"name": name} for name in names])), effect_variance)
    return Prediction(mean, build.log_limits(mean, variance))
