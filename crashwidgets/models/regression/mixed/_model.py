"""Poisson and negative binomial regression with random intercepts for sites."""

import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...._errors import DataError, FitError
from ...._words import quoted
from ....formula._prepare import Prepared, prepare
from ....tables._columns import as_names
from ..._settings import exposure_setting, setting
from .. import _inference as inference
from .._clusters import panel_notes
from .._regression import Regression, family_setting
from ..solvers._counts import CountProblem, solve, solve_dispersion
from ..solvers._likelihood import Counts, deviance, pearson_chi2
from ..solvers._newton import whiten
from ._effects import Effects
from ._fit import RandomEffectsFit
from ._marginal_likelihood import MarginalLikelihood, solve_marginal
from ._nesting import MixedSolution
from ._panel import Panel, read_panel
from ._pseudo_likelihood import SparseCounts, solve_pseudo, sparseness
from ._slope_fit import RandomSlopeFit
from ._slopes import slope_column, slope_term, solve_slopes

_POINTS = 11
_RAN_AWAY = "The fit failed: its estimates ran away instead of settling."
_USE_ML = "Use maximum likelihood: method='ml'."
_REMEDIES = {
    "ml": "Try fewer terms, one grouping, or family='poisson'.",
    "pseudo": "That happens when a period has few rows or few crashes. Try method='ml', or leave out repeated=.",
}


@dataclass(frozen=True, repr=False)
class RandomEffects(Regression):
    """Regression for panels, with mean μ = exposure × exp(xβ + u) and a normal effect u ~ N(0, σ²) for each site.

    Given its site's effect, a count has the variance μ + αμ², or μ for ``family="poisson"``.

    Parameters
    ----------
    formula : str
    exposure : str or list of str, optional
        Columns that are multiplied into the mean.
    family : "negbin" or "poisson"
    groups : str or [outer, inner], optional
        The site column, or two columns of which the second is nested in the first. Its labels may restart in each.
    repeated : str, optional
        The period column. Under ``method="pseudo"`` each period's variance has its own scale φ.
    method : "ml" or "pseudo"
        "ml" maximises the marginal likelihood (Pinheiro and Bates 1995). "pseudo" is restricted pseudo-likelihood
        (Wolfinger and O'Connell 1993) with α held at the plain regression's value, as in Singh et al. (2016).
    points : int
        Nodes of adaptive Gauss-Hermite quadrature. 1 is Laplace's approximation, which nested groups always use.
    slopes : str, optional
        One term t of the formula. Each site then adds b(t − t̄) to its log mean, where b ~ N(0, σ₁²) is independent of
        u and t̄ is the term's mean over the training rows. It is fitted by Laplace's approximation.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> fit = cw.RandomEffects("crashes ~ log(aadt)", exposure="length", groups="site").fit(roads)
    >>> fit.variances.index.tolist(), len(fit.site_effects)
    (['site'], 68)
    """

    exposure: str | tuple[str, ...] | None = exposure_setting()
    family: str = family_setting("negbin", "How counts vary within a site: negative binomial or Poisson.")
    groups: str | tuple[str, ...] | None = setting(
        "columns", "The site column, or an outer grouping such as the highway and then the site.", default=None
    )
    repeated: str | None = setting(
        "column", "The year column. With the pseudo method each year gets its own variance.", default=None
    )
    method: str = setting(
        "choice",
        "Maximum likelihood, or the pseudo-likelihood of the Haryana studies.",
        default="ml",
        choices=("ml", "pseudo"),
    )
    points: int = setting(
        "integer",
        "Quadrature points: more are more exact, and 1 is quickest.",
        default=_POINTS,
        low=1,
        high=100,
        usual=(1, 25),
    )
    slopes: str | None = setting("terms", "One term of the formula whose coefficient varies by site.", default=None)

    title: ClassVar[str] = "Random effects"
    summary: ClassVar[str] = "A count regression for sites seen over several years, with an effect for each site."
    logs_inputs: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        columns = [*as_names(self.groups), *as_names(self.repeated)]
        if len(as_names(self.groups)) > 2:
            raise DataError(f"groups= takes one column or two, [outer, inner], not {quoted(as_names(self.groups))}.")
        if len(set(columns)) < len(columns):
            raise DataError(f"groups= and repeated= must name different columns, not {quoted(columns)}.")
        if self.slopes is not None and not self.slopes.strip():
            object.__setattr__(self, "slopes", None)
        if self.slopes:
            slope_term(self.slopes)
            if self.method != "ml" or len(as_names(self.groups)) != 1:
                raise DataError("slopes= needs method='ml', and one site column in groups=.")

    def _prepare(self, data: pd.DataFrame) -> Prepared:
        return prepare(
            self.formula, data, exposure=self.exposure, labels=(*as_names(self.groups), *as_names(self.repeated))
        )

    def estimate(self, data: pd.DataFrame) -> RandomEffectsFit:
        prepared = self._prepare(data)
        rows, panel = prepared.rows, read_panel(prepared, as_names(self.groups), self.repeated)
        x, back = whiten(rows.x)
        counts, offset, terms = Counts(rows.y), np.log(rows.exposure), len(back)
        extra = panel.nesting.depth + (len(panel.period.names) if self.method == "pseudo" else self.family == "negbin")
        column = slope_column(self.slopes, prepared.design.basis) if self.slopes else None
        extra += column is not None
        if len(rows) <= terms + extra:
            raise DataError(
                f"The model has {terms + extra} coefficients and variances for {len(rows)} usable rows. "
                "Use fewer inputs or more rows."
            )

        poisson = CountProblem(counts, x, rows.exposure)
        plain, best = solve_dispersion(poisson, solve(poisson))
        beta, alpha = best.at[:terms], float(plain.dispersion(best.at))
        cautions = inference.separation(prepared, x, back, plain.mean(best.at))
        if self.method == "ml":
            points = 1 if self.slopes else self.points
            likelihood = MarginalLikelihood(counts, x, offset, panel.nesting, self.family == "negbin", points)
            solution = solve_marginal(likelihood, beta, alpha)
        elif cautions:
            raise FitError(cautions[0])
        else:
            alpha = alpha if self.family == "negbin" else 0.0
            solution = solve_pseudo(rows.y, x, offset, panel.nesting, panel.period.codes, beta, alpha)
        sparse = sparseness(rows.y) if self.method == "pseudo" and (self.groups or solution is None) else ""
        if solution is None:
            raise SparseCounts(f"{_RAN_AWAY} {sparse} {_USE_ML}") if sparse else self._failure()

        own = self._estimates(panel, solution, back, alpha)
        fitted = rows.exposure * np.exp(x @ solution.at[:terms] + solution.effects[panel.nesting.site])
        kind: type[RandomEffectsFit] = RandomEffectsFit
        loglik, converged = solution.loglik, solution.converged
        if column is not None:
            groups, dispersed = as_names(self.groups), self.family == "negbin"
            if (sloped := solve_slopes(prepared, panel, groups, column, x, back, solution.at, dispersed)) is None:
                raise self._failure()
            own |= sloped.fields
            kind, fitted, loglik, converged = RandomSlopeFit, sloped.fitted, sloped.loglik, sloped.converged
        stats = {**self._stats(panel, loglik, extra, back, rows.y, fitted, own["_alpha"]), "converged": converged}
        if not converged:
            cautions.append(inference.not_converged(_REMEDIES[self.method]))
        if sparse:
            stats["sparse"] = True
            cautions.append(f"{sparse} Its site variance and predictions for new sites are then biased. {_USE_ML}")
        notes = panel.notes if self.groups else panel_notes(prepared, setting="groups")
        fit = kind.from_prepared(self, prepared, stats, notes, **own)
        cautions += self._unused_settings()
        return dataclasses.replace(fit, notes=(*fit.notes, *self._notes(fit), *inference.caution(cautions)))

    def _failure(self) -> FitError:
        return FitError(f"{_RAN_AWAY} {_REMEDIES[self.method]}")

    def _estimates(self, panel: Panel, solution: MixedSolution, back: np.ndarray, held_alpha: float) -> dict[str, Any]:
        """Take the solution back to the user's columns, and from roots to variances."""
        terms, depth, pseudo = len(back), panel.nesting.depth, self.method == "pseudo"
        roots = solution.at[terms:]
        jacobian = np.diag(np.concatenate([np.zeros(terms), 2 * roots]))
        jacobian[:terms, :terms] = back
        covariance = jacobian @ solution.covariance @ jacobian.T
        scales = roots[depth:] ** 2 if pseudo else np.empty(0)
        alpha, alpha_error = held_alpha if pseudo else 0.0, None
        if self.family == "negbin" and not pseudo and roots[-1]:
            alpha, alpha_error = float(roots[-1] ** 2), np.sqrt(covariance[-1, -1:])
        kept = terms + depth + len(scales)
        return {
            "_beta": back @ solution.at[:terms],
            "_covariance": covariance[:terms, :terms].copy(),
            "_joint_covariance": covariance[:kept, :kept].copy(),
            "_alpha": alpha,
            "_dispersion_errors": alpha_error,
            "_groupings": _groupings(as_names(self.groups), panel, solution),
            "_repeated": self.repeated if pseudo else None,
            "_periods": panel.period.names if pseudo else (),
            "_scales": scales,
            "_mean_scale": float(scales[panel.period.codes].mean()) if pseudo else 1.0,
        }

    def _stats(
        self, panel: Panel, loglik: float, variances: int, back: np.ndarray, y: np.ndarray, mu: np.ndarray, alpha: float
    ) -> dict[str, Any]:
        """Give the criteria, and the measures of residuals about the means `mu` that include the site effects."""
        n, terms = len(y), len(back)
        if self.method == "pseudo":
            # The restricted likelihood depends on the units of X, and is reported for the user's own.
            criteria = inference.criteria(loglik + np.linalg.slogdet(back)[1], variances, n - terms)
        else:
            criteria = inference.criteria(loglik, terms + variances, n)
        return {
            **({"sites": len(panel.members[-1])} if panel.members else {}),
            **criteria,
            **({"alpha": alpha} if self.family == "negbin" else {}),
            **inference.residual_stats(y, mu, deviance(y, mu, alpha), pearson_chi2(y, mu, alpha), terms),
        }

    def _notes(self, fit: RandomEffectsFit) -> list[str]:
        notes = [
            f"The variance of {name!r} is estimated at 0: the data show no variation of that kind beyond the rest of "
            "the model. It has no standard error or confidence interval."
            for name in fit.variances.query("estimate == 0").index
        ]
        if self.family == "negbin" and not fit._alpha:
            notes.append("No overdispersion is left for α, so it is 0 and this is the Poisson fit.")
        if self.method == "pseudo":
            notes.append(
                "The log-likelihood, AIC, AICC and BIC are pseudo-likelihood values. Each model linearises the counts "
                "differently, so they cannot rank models: use method='ml' for that."
            )
        elif not self.groups:
            notes.append("groups= is empty, so there are no random effects and this is the plain regression.")
        return notes

    def _unused_settings(self) -> list[str]:
        unused = []
        if self.repeated and self.method == "ml":
            unused.append(
                f"repeated={self.repeated!r} was used only to look for duplicate rows. A variance for each period "
                "needs method='pseudo'."
            )
        if self.points != _POINTS and self.method == "pseudo":
            unused.append(f"points={self.points} has no effect under method='pseudo'.")
        elif self.points not in (1, _POINTS) and (self.slopes or len(as_names(self.groups)) == 2):
            which = "slopes" if self.slopes else "nested groups"
            unused.append(f"points={self.points} has no effect: {which} use Laplace's approximation.")
        return unused


def _groupings(groups: tuple[str, ...], panel: Panel, solution: MixedSolution) -> tuple[Effects, ...]:
    posterior, totals = solution.posterior, solution.totals
    levels = [
        (posterior.outer, posterior.group_effects(totals), posterior.group_variance),
        (posterior.inner, solution.effects, posterior.variance),
    ][2 - len(groups) :]
    return tuple(
        Effects(groups[: depth + 1], float(variance), panel.members[depth], effect, np.sqrt(uncertainty))
        for depth, (variance, effect, uncertainty) in enumerate(levels)
    )
