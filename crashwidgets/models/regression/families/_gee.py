"""Generalised estimating equations for sites seen over several periods."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...._errors import DataError
from ...._words import quoted
from ....formula._design import Design, Rows
from ....formula._prepare import Prepared, prepare
from ....tables._columns import as_names, as_table
from ..._json import array
from ..._model import Model
from ..._progress import checkpoint
from ..._settings import exposure_setting, setting
from .. import _inference as inference
from .._clusters import cluster_codes, clustered_note, sandwich
from .._count_solution import Solution, solve_poisson
from .._fit import RegressionFit
from .._regression import MORE_COUNT_MODELS, family_setting
from ..solvers._counts import estimate_alpha
from ..solvers._levels import dense, gram, times
from ..solvers._likelihood import pearson_chi2
from ..solvers._newton import invert


@dataclass(frozen=True, repr=False)
class GEE(Model):
    """Generalised estimating equations (Liang and Zeger 1986), for the mean μ = exposure × exp(xβ) over all sites.

    β solves Σ D′V⁻¹(y − μ) = 0 over the sites, where V has the family's variances and a working correlation between
    a site's rows. The standard errors are the robust sandwich, which holds even if that correlation is wrong.

    Parameters
    ----------
    formula : str
    exposure : str or list of str, optional
        Columns that are multiplied into the mean.
    groups : str or list of str, optional
        The site's columns. By default they are those that the table declares.
    family : "poisson" or "negbin"
        The working variance: μ, or μ + αμ² with the plain negative binomial's α.
    correlation : "exchangeable", "independent" or "ar1"
        The same between any two rows of a site, none, or ρ to the power of how many rows apart they are.
    repeated : str, optional
        The period column, which orders a site's rows for "ar1". By default it is the one that the table declares.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> fit = cw.GEE("crashes ~ log(aadt)", exposure="length", groups="site").fit(cw.datasets.load_highways())
    >>> fit.stats["sites"], 0 < fit.stats["correlation"] < 1
    (68, True)
    """

    exposure: str | tuple[str, ...] | None = exposure_setting()
    groups: str | tuple[str, ...] | None = setting("columns", "The site column.", default=None)
    family: str = family_setting("poisson", "The variance by which rows are weighted: negative binomial or Poisson.")
    correlation: str = setting(
        "choice",
        "How a site's rows are alike: all equally, not at all, or less the further apart they are (ar1).",
        default="exchangeable",
        choices=("exchangeable", "independent", "ar1"),
    )
    repeated: str | None = setting("column", "The year column, which orders a site's rows for ar1.", default=None)

    title: ClassVar[str] = "GEE"
    summary: ClassVar[str] = "A count regression for several years of each site, with robust standard errors."
    logs_inputs: ClassVar[bool] = True
    _group: ClassVar[str] = MORE_COUNT_MODELS

    def estimate(self, data: pd.DataFrame) -> "GEEFit":
        table = as_table(data)
        groups = as_names(self.groups) or _declared(table, "site")
        period = period_columns(self, table)
        prepared = prepare(self.formula, table, exposure=self.exposure, labels=(*groups, *period))
        rows = prepared.rows
        site = cluster_codes(prepared, groups) if groups else np.arange(len(rows))
        sites, plain = int(site.max()) + 1, solve_poisson(prepared)
        plain, back = plain.dispersed() if self.family == "negbin" else plain, plain.back
        if sites <= len(back):
            raise DataError(
                f"Robust standard errors need more sites than terms, and there are {sites:,} sites for {len(back)} "
                "terms. Use fewer terms, or RandomEffects."
            )

        cautions, found = inference.separation(prepared, plain.problem.x, back, plain.mean), None
        if self.correlation != "independent" and sites < len(rows):
            order = np.lexsort((cluster_codes(prepared, period) if period else np.arange(len(rows)), site))
            if cautions or (found := _correlated(plain, site, order, self.correlation)) is None:
                cautions.append(
                    f"The {self.correlation} correlation could not be estimated, so the rows are weighted as if they "
                    "were independent. The standard errors still allow for the sites."
                )
        if found is None and not plain.best.converged:
            cautions.append(inference.not_converged("Try fewer terms, or logs of wide inputs."))
        at, covariance, correlation = found or _independent(plain, site)
        mu, held = rows.exposure * np.exp(times(plain.problem.x, at)), float(plain.alpha)
        # The equations say nothing of a count's distribution, so its spread is measured about their means.
        alpha = held if self.family == "negbin" else estimate_alpha(rows.y, mu)
        stats = {
            "sites": sites,
            "correlation": correlation,
            "scale": pearson_chi2(rows.y, mu, held) / len(rows),
            "alpha": alpha,
            **inference.pearson_stats(rows.y, mu, mu + alpha * mu**2, len(back)),
            "converged": found is not None or plain.best.converged,
        }
        notes = [*self._notes(prepared, groups, period, sites), *inference.caution(cautions)]
        own = {"_beta": back @ at, "_covariance": back @ covariance @ back.T, "_alpha": alpha}
        return GEEFit.from_prepared(self, prepared, stats, notes, _spread=split_spread(rows.y, mu, site), **own)

    def _notes(self, prepared: Prepared, groups: tuple[str, ...], period: tuple[str, ...], sites: int) -> list[str]:
        notes = ["GEE has no likelihood, and so no AIC or BIC. Compare it with others on held-out sites."]
        if not groups:
            return [*notes, "groups= is empty, so each row is a site and there is no correlation to estimate."]
        notes.append(clustered_note(groups, sites))
        if sites == len(prepared.rows):
            notes.append(f"Every {quoted(groups)} has only one row, so there is no correlation to estimate.")
        elif self.correlation == "ar1" and not period:
            notes.append("A site's rows were taken in the table's order. Name the year column with repeated=.")
        return notes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GEEFit(RegressionFit):
    """A regression that knows how much of its overdispersion lasts from one of a site's rows to the next."""

    # What `split_spread` gave for the training rows.
    _spread: np.ndarray | None = None

    file_kind: ClassVar[str] = "gee"
    _links: ClassVar[tuple[str, ...]] = ("log",)

    def _lasting_and_yearly(self, rows: Rows) -> tuple[np.ndarray, np.ndarray] | None:
        if self._spread is None:
            return None
        return np.full(len(rows), self._spread[0]), np.full(len(rows), self._spread[1])

    def to_parameters(self) -> dict[str, Any]:
        return {**super().to_parameters(), "lasting_and_yearly": self._spread}

    @classmethod
    def from_parameters(cls, saved: Mapping[str, Any], design: Design) -> dict[str, Any]:
        spread = None if saved["lasting_and_yearly"] is None else array(saved["lasting_and_yearly"], 2)
        if spread is not None and spread.min() < 0:
            raise ValueError("a variance is negative")
        return {**super().from_parameters(saved, design), "_spread": spread}


def split_spread(y: np.ndarray, mu: np.ndarray, site: np.ndarray) -> np.ndarray | None:
    """Give the lasting and the yearly relative variance by moments, or None if no site has two rows."""
    residual = y - mu
    if site.max() + 1 == len(site):
        return None
    shared, size = (np.square(np.bincount(site, values)).sum() - values @ values for values in (residual, mu))
    lasting = max(shared / size, 0.0) if size > 0 else 0.0
    return np.array([lasting, max((residual @ residual - mu.sum()) / (mu @ mu) - lasting, 0.0)])


def period_columns(model: GEE, table: pd.DataFrame) -> tuple[str, ...]:
    """Name the column that orders a site's rows, if the correlation needs one and there is one."""
    return (as_names(model.repeated) or _declared(table, "period")) if model.correlation == "ar1" else ()


def _declared(table: pd.DataFrame, role: str) -> tuple[str, ...]:
    names = as_names(table.attrs.get(role))
    return names if set(names) <= set(map(str, table.columns)) else ()


# Whitened coefficients, their robust covariance, and the working correlation.
_Estimates = tuple[np.ndarray, np.ndarray, float]


def _independent(plain: Solution, site: np.ndarray) -> _Estimates:
    """The plain regression already solves the equations, which statsmodels would do again one site at a time."""
    x, y, mu = plain.problem.x, plain.problem.counts.y, plain.mean
    damping = 1 / (1 + plain.alpha * mu)
    bread, scores = invert(gram(x, mu * damping), 1e-11), dense(x) * ((y - mu) * damping)[:, None]
    return plain.best.at[: len(plain.back)], sandwich(bread, scores, site, correct=False), 0.0


def _correlated(plain: Solution, site: np.ndarray, order: np.ndarray, correlation: str) -> _Estimates | None:
    """Solve with statsmodels. Give None unless it settles at a correlation that a site's rows could have."""
    from statsmodels.genmod import cov_struct, families
    from statsmodels.genmod.generalized_estimating_equations import GEE as Equations
    from statsmodels.tools.sm_exceptions import ModelWarning

    problem, alpha = plain.problem, float(plain.alpha)
    if np.allclose(problem.counts.y, plain.mean):
        return None
    structure = cov_struct.Autoregressive(grid=True) if correlation == "ar1" else cov_struct.Exchangeable()
    update = structure.update

    def cancellable_update(parameters: Any) -> None:
        checkpoint(None, "Estimating the correlation")
        update(parameters)

    structure.update = cancellable_update
    equations = Equations(
        problem.counts.y[order],
        dense(problem.x)[order],
        site[order],
        family=families.NegativeBinomial(alpha=alpha) if alpha else families.Poisson(),
        cov_struct=structure,
        offset=np.log(problem.exposure)[order],
    )
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        try:
            result = equations.fit(start_params=plain.best.at[: len(plain.back)].copy(), ddof_scale=0)
        except (ValueError, ZeroDivisionError):
            return None
    if result is None or not result.converged:
        return None
    rho, covariance = float(structure.dep_params), np.asarray(result.cov_robust)
    least = -1 if correlation == "ar1" else -1 / (np.bincount(site).max() - 1)
    return (np.asarray(result.params), covariance, rho) if least < rho < 1 and np.isfinite(covariance).all() else None
