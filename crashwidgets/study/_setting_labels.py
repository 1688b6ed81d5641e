"""The models' settings and their choices, in an engineer's words."""

from typing import Any

_SETTINGS = {
    "alpha": "Fixed overdispersion α",
    "alpha_per": "Divide α by",
    "cluster": "Site, for standard errors",
    "correlation": "A site's years are",
    "cp": "Least gain of a rule",
    "criterion": "Choose splits",
    "dispersion": "α depends on",
    "estimator": "Method",
    "exposure": "Exposure",
    "family": "Counts are",
    "folds": "Cross-validation folds",
    "free_exposure": "Free the exponent of length",
    "generations": "Generations to sample",
    "groups": "Site",
    "hidden": "Hidden units",
    "interactions": "Allow interactions",
    "iterations": "Most training steps",
    "likelihood": "Counts are",
    "link": "Inputs' effects",
    "max_leaves": "Most rules",
    "max_rows": "Most rows to use",
    "method": "Method",
    "min_leaf": "Fewest rows in a rule",
    "min_split": "Fewest rows to split",
    "points": "Quadrature points",
    "prune": "Prune",
    "rate": "Expected connections",
    "ratio": "Weight on the fit",
    "repeated": "Year",
    "seed": "Random seed",
    "slopes": "Term that varies by site",
    "variance": "Variance",
    "zeros": "Zeros depend on",
}
_CHOICES = {
    None: "none",
    "1se": "to within one standard error",
    "ar1": "less alike with time",
    "exchangeable": "equally alike",
    "gaussian": "normal",
    "identity": "add",
    "log": "multiply",
    "min": "to the least error",
    "ml": "maximum likelihood",
    "nb1": "NB1, μ(1 + α)",
    "nb2": "NB2, μ + αμ²",
    "negbin": "negative binomial",
    "poisson": "Poisson",
    "pseudo": "pseudo-likelihood",
    "sdr": "as in the textbook",
    "weka": "as Weka does",
}
# Settings that most users never change, which the panel folds away.
RARE = frozenset(
    {"alpha", "alpha_per", "criterion", "dispersion", "folds", "iterations", "link", "max_rows", "points", "seed"}
    | {"generations", "slopes", "variance"}
)


def is_setting(name: str) -> bool:
    """Tell whether an argument has a control on the Fit tab."""
    return name in _SETTINGS


def setting_label(name: str) -> str:
    """Name a setting. One of a user's own model is called as its argument is, in words."""
    return _SETTINGS.get(name) or name.replace("_", " ").capitalize()


def choice_label(choice: Any) -> str:
    """Name one of a setting's choices."""
    return _CHOICES.get(choice) or str(choice)
