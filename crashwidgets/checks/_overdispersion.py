"""The choice between Poisson and negative binomial counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd
import scipy

from .._errors import DataError, FitError, check_level, collect_warnings
from .._words import number
from ..models._model import Model
from ..models.regression._counts import NegativeBinomial, Poisson
from ..models.regression._fit import RegressionFit
from ..models.regression.mixed._model import RandomEffects
from ._sites import number_sites


@dataclass(frozen=True, repr=False)
class Overdispersion:
    """The test of α = 0 in Var = μ + αμ².

    Attributes
    ----------
    alpha : float
        The negative binomial's estimate.
    statistic, p_value : float
        Twice its gain in log-likelihood over Poisson, and half that statistic's χ²(1) tail.
    pearson_per_df, deviance_per_df : float
        The Poisson fit's χ² and deviance per degree of freedom. Both are near 1 for large Poisson counts.
    verdict : str
    recommended : Model
        The model to fit.
    """

    n: int
    alpha: float
    statistic: float
    p_value: float
    pearson_per_df: float
    deviance_per_df: float
    overdispersed: bool
    verdict: str
    recommended: Model

    @property
    def table(self) -> pd.DataFrame:
        """The statistics, in one column."""
        names = ["n", "pearson_per_df", "deviance_per_df", "alpha", "statistic", "p_value"]
        return pd.DataFrame({"value": [float(getattr(self, name)) for name in names]}, index=names)

    def __repr__(self) -> str:
        return f"{self.verdict}\n\n{self.table.to_string(float_format=number, header=False)}\n\n{self.recommended!r}"

    def _repr_html_(self) -> str:
        table = self.table.to_html(float_format=number, header=False, border=0)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(self.verdict)}</p>{table}'
            f"<p><code>{escape(repr(self.recommended))}</code></p></div>"
        )


def overdispersion(
    model: Model | str, data: pd.DataFrame, *, exposure: str | Sequence[str] | None = None, level: float = 0.05
) -> Overdispersion:
    """Test whether counts vary more than Poisson's, and recommend Poisson or the negative binomial.

    Both are fitted to the same rows and compared by their likelihood ratio. Its p-value is halved, because α = 0 lies
    on the edge of what α can be (Self and Liang 1987). Where sites are known and differ in lasting ways, the
    verdict says so, and the recommended model keeps any sites that the given one names.

    Parameters
    ----------
    model : Model or str
        A formula, or a model whose formula and exposure are used. `RandomEffects` is tested with its site effects.
    exposure : str or list of str, optional
        The exposure that goes with a formula.
    level : float
        The p-value below which the negative binomial is recommended.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> cw.overdispersion("crashes ~ log(aadt)", cw.datasets.load_highways(), exposure="length").recommended
    NegativeBinomial('crashes ~ log(aadt)', exposure='length')
    """
    check_level(level, example=0.05)
    poisson, negative_binomial = _rivals(model, exposure)
    prepared = negative_binomial._prepare(data)
    rows = prepared.rows.table.iloc[prepared.rows.positions]
    plain, dispersed = _fit(poisson, rows), _fit(negative_binomial, rows)
    alpha = dispersed.stats["alpha"]
    statistic = max(2 * (dispersed.stats["loglik"] - plain.stats["loglik"]), 0.0) if alpha else 0.0
    p_value = float(scipy.special.chdtrc(1, statistic)) / 2
    overdispersed = p_value < level
    evidence = f"α = {number(alpha, 3)}, {'p < 0.0001' if p_value < 1e-4 else f'p = {number(p_value, 2)}'}"
    if overdispersed:
        verdict = f"The counts vary more than Poisson counts would ({evidence}), so use the negative binomial."
    else:
        verdict = f"The counts show no clear overdispersion ({evidence}), so Poisson will do."
    return Overdispersion(
        n=len(rows),
        alpha=alpha,
        statistic=statistic,
        p_value=p_value,
        pearson_per_df=plain.stats["pearson_per_df"],
        deviance_per_df=plain.stats["deviance_per_df"],
        overdispersed=overdispersed,
        verdict=verdict + _lasting_differences(plain, rows, level),
        recommended=negative_binomial if overdispersed else poisson,
    )


def _lasting_differences(poisson: RegressionFit, table: pd.DataFrame, level: float) -> str:
    """Say so if a site's rows err in the same direction, which neither family allows for.

    With independent rows, the products of residuals within each site sum to about zero, whatever their variance.
    """
    if isinstance(poisson.model, RandomEffects) or not poisson.sites:
        return ""
    with collect_warnings():
        residuals = poisson.pearson_residuals(table).fillna(0).to_numpy()
    sites = number_sites(table, poisson.sites, np.arange(len(table)))
    products = sites.total(residuals) ** 2 - sites.total(residuals**2)
    squares = sites.total(residuals**2) ** 2 - sites.total(residuals**4)
    by_chance = scipy.special.ndtri(1 - level) * np.sqrt(2 * max(squares.sum(), 0))
    if len(sites) == len(table) or products.sum() <= by_chance:
        return ""
    site = poisson.sites[0] if len(poisson.sites) == 1 else list(poisson.sites)
    remedy = "use" if poisson.model.sites else f"give the model cluster={site!r}, or use"
    return f" Sites also differ in ways that last from row to row: {remedy} RandomEffects with groups={site!r}."


def _rivals(model: Model | str, exposure: str | Sequence[str] | None) -> tuple[Model, NegativeBinomial | RandomEffects]:
    """Give the Poisson and the negative binomial forms of a model."""
    if isinstance(model, str):
        model = Poisson(model, exposure=exposure if exposure is None or isinstance(exposure, str) else tuple(exposure))
    elif not isinstance(model, Model):
        raise DataError(
            f"overdispersion needs a formula or a model, not {type(model).__name__}. For a fit, pass fit.model."
        )
    elif exposure is not None:
        raise DataError("exposure= goes with a formula. A model carries its own.")
    if isinstance(model, RandomEffects):
        return model.replace(family="poisson"), model.replace(family="negbin")
    shared = ("exposure", "link") if isinstance(model, Poisson | NegativeBinomial) else ("exposure",)
    arguments = {name: getattr(model, name) for name in shared if hasattr(model, name)}
    if model.sites:
        arguments["cluster"] = model.sites[0] if len(model.sites) == 1 else model.sites
    per = getattr(model, "alpha_per", None)
    return Poisson(model.formula, **arguments), NegativeBinomial(model.formula, alpha_per=per, **arguments)


def _fit(model: Model, rows: pd.DataFrame) -> RegressionFit:
    """Fit by maximum likelihood, which the test needs."""
    with collect_warnings():
        fit = (model.replace(method="ml") if isinstance(model, RandomEffects) else model).fit(rows)
    assert isinstance(fit, RegressionFit)
    if not fit.stats["converged"]:
        raise FitError(f"{model!r} did not converge, so the test cannot be made. Try fewer terms.")
    return fit
