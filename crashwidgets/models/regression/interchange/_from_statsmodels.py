"""A count model that statsmodels fitted from a formula, as a fit of ours."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...._errors import DataError
from ...._words import quoted
from ....formula._parser import parse
from ....formula._prepare import Prepared, prepare
from ....tables._columns import as_names
from .. import _inference as inference
from .._clusters import panel_notes
from .._counts import NegativeBinomial, Poisson
from .._fit import RegressionFit
from ..families._gee import GEE, GEEFit, split_spread
from ..families._nb1 import NB1Fit
from ..families._two_part import estimates
from ..families._zero_inflated import ZeroInflated, ZeroInflatedFit
from ..solvers._counts import estimate_alpha
from ..solvers._likelihood import deviance
from ._dialect import mapping, read_formula

_Counts = Poisson | NegativeBinomial | ZeroInflated | GEE
_SUPPORTED = "a Poisson, negative binomial or zero-inflated model, or a GLM or GEE of the first two families"
_CORRELATIONS = {"Exchangeable": "exchangeable", "Independence": "independent", "Autoregressive": "ar1"}


def from_statsmodels(result: Any, *, exposure: str | Sequence[str] | None = None) -> RegressionFit:
    """Take over a count model that statsmodels fitted from a formula, with its estimates and their covariance.

    The fit's mean is exposure × exp(xβ), as the result's is. Nothing is refitted, and the formula is never run: it
    must be within the grammar of docs/reference/formulas.md, and give the same columns there.

    Parameters
    ----------
    result
        What ``fit()`` returned for Poisson, NegativeBinomial (NB1 or NB2), a zero-inflated model with a constant
        share, or a GLM or GEE with a Poisson or negative binomial family and the log link.
    exposure : str or list of str, optional
        The columns whose product was the model's exposure, or whose log was its offset. statsmodels keeps only the
        numbers, so by default the table is searched for one or two columns that give them.

    Examples
    --------
    >>> import crashwidgets as cw, numpy as np, statsmodels.formula.api as smf
    >>> roads = cw.datasets.load_highways()
    >>> result = smf.poisson("crashes ~ np.log(aadt)", roads, exposure=roads.length).fit(disp=0)
    >>> cw.from_statsmodels(result).model
    Poisson('crashes ~ np.log(aadt)', exposure='length')
    """
    theirs = _check(result)
    table, formula = _training_rows(theirs), read_formula(theirs.formula)
    try:
        parse(formula)
    except DataError as error:
        raise DataError(f"This model cannot be taken over. {error}") from None
    exposures = _exposure(theirs, table, as_names(exposure))
    model = _describe(result, table, formula, exposures[0] if len(exposures) == 1 else exposures or None)
    zeros = "1" if isinstance(model, ZeroInflated) else None
    prepared = prepare(formula, table, exposure=exposures, dispersion=zeros)
    rows = prepared.rows
    back = mapping(theirs.exog, rows.x)
    if back is None or np.linalg.matrix_rank(back) < len(back) or not np.allclose(rows.y, theirs.endog):
        raise DataError(
            f"The formula {formula!r} does not give the same numbers here as in the model. The table may have changed "
            "since, or a name in the formula may mean something else. Compute such terms as columns, and fit again."
        )
    kind, own = _estimates(result, model, back)
    fit = kind.from_prepared(model, prepared, **own)
    if isinstance(fit, GEEFit):
        mean, site = fit.mean_of(rows), pd.factorize(np.asarray(theirs.groups))[0]
        alpha = fit._alpha or estimate_alpha(rows.y, mean)
        fit = dataclasses.replace(fit, _alpha=alpha, _spread=split_spread(rows.y, mean, site))
    stats = _stats(result, fit, prepared)
    return dataclasses.replace(fit, stats=stats, notes=(*fit.notes, *_notes(result, model, prepared, stats)))


def _check(result: Any) -> Any:
    """Give the result's model, if it is one that can be taken over."""
    theirs: Any = getattr(result, "model", None)
    if not (type(theirs).__module__.startswith("statsmodels.") and hasattr(result, "cov_params")):
        raise DataError(
            f"from_statsmodels needs what a statsmodels model's fit() returns, not {type(result).__name__}."
        )
    if not isinstance(getattr(theirs, "formula", None), str) or theirs.exog is None:
        raise DataError(
            "This model was not made from a formula, or its data have been removed, so it does not say how to read a "
            "table. Fit it with statsmodels.formula.api."
        )
    for name in ("freq_weights", "var_weights", "weights"):
        given = theirs._get_init_kwds().get(name)
        if given is not None and np.any(np.asarray(given) != 1):
            raise DataError(f"This model has {name}, and a fit here gives every row the same weight.")
    return theirs


def _training_rows(theirs: Any) -> pd.DataFrame:
    table = pd.DataFrame(theirs.data.frame)
    table.attrs = dict(getattr(theirs.data.frame, "attrs", {}))
    kept = np.ones(len(table), dtype=bool)
    missing = np.array(getattr(theirs.data, "missing_row_idx", None) or [], dtype=int)
    kept[missing[missing < len(table)]] = False
    if kept.sum() != len(theirs.endog):
        kept = table.index.isin(theirs.data.row_labels)
    if kept.sum() != len(theirs.endog):
        raise DataError("The model's rows cannot be found in its table, which may have changed since. Fit it again.")
    return table[kept]


def _exposure(theirs: Any, table: pd.DataFrame, given: tuple[str, ...]) -> tuple[str, ...]:
    """Name the columns whose logs add up to the model's offset. statsmodels holds an exposure as its log."""
    parts = [getattr(theirs, name, None) for name in ("offset", "exposure")]
    offset = sum((np.asarray(part, dtype=float) for part in parts if part is not None), np.zeros(len(table)))
    logs = {}
    for name, column in table.items():
        if column.dtype.kind in "iuf" and ((values := column.to_numpy(float, na_value=np.nan)) > 0).all():
            logs[str(name)] = np.log(values)

    def matches(names: Sequence[str]) -> bool:
        # The first rows alone rule out nearly every pair of columns.
        return all(name in logs for name in names) and all(
            np.allclose(sum(logs[name][rows] for name in names), offset[rows], rtol=0, atol=1e-6)
            for rows in (slice(5), slice(None))
        )

    if given and not matches(given):
        raise DataError(
            f"exposure= names {quoted(given)}, which is not this model's exposure. Name the columns that it was fitted "
            "with, and not their logs, or leave exposure= out."
        )
    candidates = itertools.chain([given], *(itertools.combinations(logs, size) for size in (1, 2)))
    if (found := next(filter(matches, candidates), None)) is None:
        raise DataError(
            "The model has an exposure or offset that no column of its table gives, so new rows could not be "
            "predicted. Put the exposure itself in a column, fit again, and name it with exposure=."
        )
    return found


def _describe(result: Any, table: pd.DataFrame, formula: str, exposure: str | tuple[str, ...] | None) -> _Counts:
    """Give our model that would fit the same thing."""
    theirs, kind = result.model, type(result.model).__name__
    family = type(getattr(theirs, "family", None)).__name__
    if kind in ("GLM", "GEE") and type(theirs.family.link).__name__.lower() != "log":
        raise DataError(f"This model has the {type(theirs.family.link).__name__} link, and only the log link is taken.")
    if kind == "GEE" and family in ("Poisson", "NegativeBinomial"):
        if (correlation := _CORRELATIONS.get(type(theirs.cov_struct).__name__)) is None:
            raise DataError(f"The GEE's correlation must be one of {quoted(_CORRELATIONS)}.")
        family, groups = "poisson" if family == "Poisson" else "negbin", _column_of(theirs.groups, table)
        return GEE(formula, exposure=exposure, groups=groups, family=family, correlation=correlation)

    clusters = getattr(result, "cov_kwds", {}).get("groups")
    shared: dict[str, Any] = {
        "exposure": exposure,
        "cluster": None if clusters is None else _column_of(clusters, table),
    }
    power = getattr(getattr(theirs, "model_main", theirs), "parameterization", None)
    match kind, family if kind == "GLM" else getattr(theirs, "loglike_method", power):
        case ("Poisson", _) | ("GLM", "Poisson"):
            return Poisson(formula, **shared)
        case "GLM", "NegativeBinomial":
            return NegativeBinomial(formula, alpha=float(theirs.family.alpha), **shared)
        case "NegativeBinomial", "geometric":
            return NegativeBinomial(formula, alpha=1, **shared)
        case ("NegativeBinomial", _) | ("NegativeBinomialP", 1 | 2):
            return NegativeBinomial(formula, variance=getattr(theirs, "loglike_method", f"nb{power}"), **shared)
        case ("ZeroInflatedPoisson", _) | ("ZeroInflatedNegativeBinomialP", 2):
            if theirs.infl != "logit" or theirs.k_inflate != 1 or np.any(theirs.exog_infl != 1):
                raise DataError(
                    "Only a constant logit for the extra zeros can be taken over, since statsmodels keeps no formula "
                    "for that part. Fit ZeroInflated with zeros= instead."
                )
            return ZeroInflated(formula, family="negbin" if power else "poisson", **shared)
    detail = f" with the {family} family" if kind in ("GLM", "GEE") else ""
    raise DataError(f"from_statsmodels takes {_SUPPORTED}, and not this {kind}{detail}.")


def _column_of(values: Any, table: pd.DataFrame) -> str | None:
    return next((str(name) for name, column in table.items() if np.array_equal(column.dropna(), values)), None)


def _estimates(result: Any, model: _Counts, back: np.ndarray) -> tuple[type[RegressionFit], dict[str, Any]]:
    """Give the class of the fit and its fields. statsmodels has any logit first, then β, then any α."""
    at, terms, first = np.asarray(result.params, dtype=float), back.shape[1], int(isinstance(model, ZeroInflated))
    try:
        covariance = np.asarray(result.cov_params(), dtype=float)
    except ValueError:
        covariance = np.array([[np.nan]])
    has_alpha = len(at) > first + terms
    if not np.isfinite(at.sum() + covariance.sum()) or np.diag(covariance).min() < 0 or (has_alpha and at[-1] <= 0):
        raise DataError(
            "The result has no usable standard errors, or its α is not above 0: its search has failed or ended on a "
            f"boundary. Fit it here instead, as cw.{model!r}.fit(table)."
        )
    df = float(getattr(result, "df_resid_inference", result.df_resid)) if result.use_t else math.inf
    held = getattr(model, "alpha", None) or getattr(getattr(result.model, "family", None), "alpha", 0)
    alpha = float(at[-1] if has_alpha else held)
    if first:
        order = np.r_[1 : terms + 1, 0, terms + 1 : len(at)]
        own = estimates(at[order[: terms + 1]], covariance[np.ix_(order, order)], [back, np.eye(1)], alpha)
        return ZeroInflatedFit, {**own, "_df": df}
    if isinstance(model, GEE):
        kind: type[RegressionFit] = GEEFit
    else:
        kind = NB1Fit if getattr(model, "variance", "") == "nb1" else RegressionFit
    return kind, {
        "_beta": back @ at[:terms],
        "_covariance": back @ covariance[:terms, :terms] @ back.T,
        "_df": df,
        "_alpha": alpha,
        "_dispersion_errors": np.sqrt(covariance[-1, -1:]) if has_alpha else None,
    }


def _stats(result: Any, fit: RegressionFit, prepared: Prepared) -> dict[str, Any]:
    rows, mean = prepared.rows, fit.mean_of(prepared.rows)
    terms, stats = len(fit._beta) + isinstance(fit, ZeroInflatedFit), dict(fit.stats)
    residuals = inference.pearson_stats(rows.y, mean, fit._variance(rows, mean), terms)
    if not isinstance(fit.model, GEE):
        # A GLM's own llf is divided by any scale that was estimated.
        loglik = result.model.loglike(np.asarray(result.params), **({"scale": 1} if hasattr(result, "family") else {}))
        stats |= inference.criteria(float(loglik), terms + (fit._dispersion_errors is not None), len(rows))
        if type(fit) is RegressionFit:
            fitted = deviance(rows.y, mean, fit._alpha or 0.0)
            residuals = inference.residual_stats(rows.y, mean, fitted, residuals["pearson_chi2"], terms)
    converged = (getattr(result, "mle_retvals", None) or {}).get("converged", getattr(result, "converged", True))
    return {**stats, **residuals, **({"alpha": float(fit._alpha)} if fit._alpha else {}), "converged": bool(converged)}


def _notes(result: Any, model: _Counts, prepared: Prepared, stats: dict[str, Any]) -> list[str]:
    notes = [
        f"The estimates and {result.cov_type} standard errors are those of statsmodels' {type(result.model).__name__}."
    ]
    if type(result.model).__name__ == "ZeroInflatedPoisson":
        notes.append(f"Those errors take the two parts to be independent. cw.{model!r} does not, and has wider ones.")
    robust = result.cov_type != "nonrobust" or getattr(result, "scale", 1) != 1
    if not isinstance(model, GEE):
        if result.cov_type != "cluster":
            notes += panel_notes(prepared)
        if (
            not (isinstance(model, NegativeBinomial) and model.alpha is None)
            and getattr(model, "family", "") != "negbin"
        ):
            notes += inference.overdispersed(stats, "this model allows", robust, "Use NegativeBinomial.")
    if not stats["converged"]:
        notes += inference.caution([inference.not_converged(f"Fit it here instead, as cw.{model!r}.fit(table).")])
    return notes
