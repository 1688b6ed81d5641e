"""The generalised additive model (GAM): a negative binomial regression whose terms may bend."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._words import quoted
from ...formula._design import Rows
from ...formula._parser import parse
from ...formula._prepare import Prepared, prepare
from ...tables._columns import as_names
from ...tables._exclusions import name_rows
from .._model import Model
from .._settings import exposure_setting, setting
from ..regression._clusters import cluster_codes, panel_notes
from ..regression._inference import caution, not_converged
from ..regression.solvers._counts import CountProblem
from ..regression.solvers._likelihood import Counts, deviance, pearson_chi2
from ._blocks import candidate_blocks, straight_span
from ._fit import GAMFit
from ._sample import Sample
from ._solver import Solution, bend, regress
from ._terms import input_values


@dataclass(frozen=True, repr=False)
class GAM(Model):
    """A generalised additive model: a negative binomial regression with a curve for each input.

    log μ = log(exposure) + the formula's terms + a broken line in each number + products of pairs of inputs + a broken
    line for each level of a category, and Var = μ + αμ². All that is added to the formula's terms is shrunk toward
    nothing, by penalties that marginal likelihood chooses. Where the data support no addition, the fit is the
    `NegativeBinomial` regression. Read it from ``fit.curves`` or ``cw.charts.curves_chart(fit)``.

    Parameters
    ----------
    formula : str
        As for a regression, such as ``"crashes ~ log(aadt) + lanes"``.
    exposure : str or list of str, optional
        Columns that are multiplied into the mean.
    groups : str or list of str, optional
        The column of sites. Give it whenever a site has several rows, or the curves will follow single sites.
    interactions : bool
        Let the effect of one input depend on another. Without them, each curve has one shape at all sites.
    free_exposure : bool
        Give an exposure with more than ten distinct values, such as length, a power and a curve of its own.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> roads = pd.DataFrame({"speed": [50, 60, 80, 100] * 25, "crashes": [20, 10, 10, 30] * 25})
    >>> cw.GAM("crashes ~ speed").fit(roads).predict(roads[:4]).round().tolist()
    [20.0, 10.0, 10.0, 30.0]
    """

    exposure: str | tuple[str, ...] | None = exposure_setting()
    groups: str | tuple[str, ...] | None = setting(
        "columns", "The column of sites, where a site has several rows.", default=None
    )
    interactions: bool = setting("flag", "Let the effect of one input depend on another.", default=True)
    free_exposure: bool = setting(
        "flag", "Let crashes rise more or less than in proportion to length, if the data show it.", default=True
    )

    title: ClassVar[str] = "GAM"
    summary: ClassVar[str] = "A negative binomial with a curve for each input, which bends only where the data show it."
    logs_inputs: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if () not in parse(self.formula).terms:
            raise DataError("A GAM's curves need an intercept. Take '- 1' or '0 +' out of the formula.")

    def estimate(self, data: pd.DataFrame) -> GAMFit:
        prepared = prepare(self.formula, data, exposure=self.exposure, labels=as_names(self.groups))
        design, rows = prepared.design, prepared.rows
        inputs = input_values(design, rows)
        sample = Sample(inputs, rows.y, np.log(rows.exposure), _sites(prepared))
        plain = regress(rows, sample)
        blocks, cut = candidate_blocks(design, inputs, plain.coefficients, self.free_exposure, self.interactions)
        solution = bend(plain, straight_span(design, inputs), blocks, sample)
        used = {piece.input - rows.x.shape[1] for term in solution.terms for piece in term}
        freed = [name for j, name in enumerate(design.exposure) if j in used]
        panel = [] if self.groups else panel_notes(prepared, setting="groups")
        return GAMFit.from_prepared(
            self,
            prepared,
            _statistics(rows, solution),
            [*_notes(solution, freed, cut), *panel, *_cautions(rows, plain, solution)],
            _terms=solution.terms,
            _coefficients=solution.coefficients,
            _covariance=solution.covariance,
            _alpha=solution.alpha,
            _straight=plain.coefficients,
            _effective=solution.effective,
        )


def _sites(prepared: Prepared) -> np.ndarray:
    """Number the sites from 0. Without a site column, each row is one."""
    if not prepared.labels:
        return np.arange(len(prepared.rows))
    site = cluster_codes(prepared, list(prepared.labels))
    if not site.any():
        raise DataError(f"groups={quoted(prepared.labels)} has only one value. Name the column of sites.")
    return site


def _statistics(rows: Rows, solution: Solution) -> dict[str, float]:
    """Measure the fit. There is no AIC, because the curves were chosen on these same rows."""
    y, mean, alpha = rows.y, solution.mean, solution.alpha
    return {
        "effective_parameters": rows.x.shape[1] + sum(solution.effective.values(), 0.0),
        "alpha": alpha,
        "loglik": CountProblem(Counts(y), np.empty((len(y), 0)), mean, alpha=alpha).point(np.empty(0)).value,
        "deviance": deviance(y, mean, alpha),
        "pearson_chi2": pearson_chi2(y, mean, alpha),
        "converged": solution.converged,
    }


def _notes(solution: Solution, freed: list[str], cut: bool) -> list[str]:
    notes = [
        "The confidence intervals take the smoothness of the curves as known, and so tend to be somewhat too narrow."
        if solution.effective
        else "The data support no curve or interaction, so this is the negative binomial regression. Its confidence "
        "intervals do not allow for a curve that is too faint to be found."
    ]
    if freed:
        notes.append(
            f"Crashes are not held in proportion to {quoted(freed)}, so cutting a site in two changes its total. "
            "free_exposure=False keeps the proportion."
        )
    if cut:
        notes.append(
            "There are too many inputs or levels to try every curve and pair, so those with the largest effects in "
            "the regression were tried."
        )
    if not solution.alpha:
        notes.append("The counts show no overdispersion, so α is 0.")
    return notes


def _cautions(rows: Rows, plain: Solution, solution: Solution) -> list[str]:
    cautions = [] if solution.converged else [not_converged("Try fewer terms, or logs of wide inputs.")]
    rate = rows.y.sum() / rows.exposure.sum()
    if len(vanished := rows.positions[plain.mean / rows.exposure < 1e-7 * rate]):
        cautions.append(
            f"Next to no crashes are predicted for some rows ({name_rows(rows.table.index, vanished)}), and the "
            "intervals there mean nothing. Usually a level has no crash at all: merge it with another, or leave the "
            "term out."
        )
    return caution(cautions)
