"""A regression's prediction, as data."""

from ..equation._builder import Builder
from ..equation._nodes import apply, choose, product, quadratic
from ..equation._statement import Prediction, states
from ._equation import regression_mean
from ._fit import RegressionFit


@states(RegressionFit)
def state_regression(fit: RegressionFit, build: Builder) -> Prediction:
    """State exposure × inverse-link(xβ)."""
    mean = regression_mean(build, fit._design.basis, fit._beta, fit._link)
    if fit._covariance is None:
        return Prediction(mean)
    variance = quadratic(fit._covariance, build.terms(fit._design.basis))
    if fit._link == "log":
        return Prediction(mean, build.log_limits(mean, variance, fit._df))
    lower, upper = build.even_limits(mean, product(*build.exposure, *build.exposure, variance), fit._df)
    if fit._alpha is not None or fit._gamma is not None:
        lower = choose(apply(">", mean, 0), apply("max", lower, 0), lower)
    return Prediction(mean, (lower, upper))
