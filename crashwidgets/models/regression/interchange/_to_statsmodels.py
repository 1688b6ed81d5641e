"""A fit of ours as a statsmodels result."""

from typing import Any

import numpy as np
import pandas as pd

from ...._errors import FitError, FitWarning, warn
from ....formula._design import Rows
from ....tables._columns import Levels, as_table, read_labels, read_values
from ....tables._exclusions import Exclusions
from .._counts import NegativeBinomial, Poisson
from .._fit import RegressionFit
from .._gaussian import Gaussian
from ..families._gee import GEE, period_columns
from ..families._zero_inflated import ZeroInflated, ZeroInflatedFit
from ..mixed._effects import combine
from ._dialect import mapping, write_formula

_PURPOSE = "statsmodels result"


def to_statsmodels(fit: RegressionFit, data: pd.DataFrame) -> Any:
    """Build statsmodels' form of the model on these rows, and let it solve from the fit's estimates."""
    import statsmodels.api as sm

    model = _check(fit)
    sites = fit.sites if isinstance(model, GEE) else model.sites
    table = as_table(data)
    periods = period_columns(model, table) if isinstance(model, GEE) else ()
    labels = {name: read_labels(table, name) for name in (*sites, *periods)}
    rows = fit._design.observe(table, labels, _PURPOSE)
    groups = combine([labels[name][rows.positions] for name in sites])[0] if sites else np.arange(len(rows))
    order = np.arange(len(rows))
    if periods:
        order = np.lexsort((combine([labels[name][rows.positions] for name in periods])[0], groups))

    kind, settings, extra = _counterpart(fit, rows, groups[order])
    if fit._design.exposure:
        settings["exposure"] = rows.exposure[order]
    theirs, forward = _build(kind, settings, fit, rows, order)
    logit = fit._logit if isinstance(fit, ZeroInflatedFit) else np.empty(0)
    start = np.concatenate([logit, forward @ fit._beta, extra])
    options: dict[str, Any] = {"use_t": True} if isinstance(model, Gaussian) else {}
    if kind is sm.GEE:
        options = {"ddof_scale": 0}
    elif sites:
        options = {"cov_type": "cluster", "cov_kwds": {"groups": groups}, "use_t": True}
    if kind not in (sm.GLM, sm.GEE):
        options |= {"method": "bfgs" if len(logit) else "newton", "disp": 0, "maxiter": 200}
    result = theirs.fit(start_params=start.copy(), **options)
    if difference := _difference(fit, result, start, forward, len(logit)):
        warn(difference, FitWarning)
    return result


def _difference(fit: RegressionFit, result: Any, start: np.ndarray, forward: np.ndarray, first: int) -> str:
    """Say how statsmodels' answer differs from the fit's, if it does. Its β comes after `first` other parameters."""
    errors = np.asarray(result.bse)
    if fit.calibration != 1:
        return "statsmodels has no calibration factor, so the result is the model fitted to these rows."
    if not np.all(np.abs(np.asarray(result.params) - start) <= 0.02 * errors + 1e-9):
        return (
            "statsmodels fitted the model to these rows, and its estimates differ from this fit's. Pass the table "
            "that the fit was made from to get the same ones."
        )
    if fit._covariance is None:
        return ""
    with np.errstate(all="ignore"):
        ours = np.sqrt(np.diag(forward @ fit._covariance @ forward.T))
        gap = np.abs(errors[first : first + len(ours)] / ours - 1).max()
    if gap > 0.02:
        return f"statsmodels works out its standard errors differently, and they are up to {gap:.0%} from this fit's."
    return ""


def _check(fit: RegressionFit) -> Poisson | NegativeBinomial | Gaussian | ZeroInflated | GEE:
    model = fit.model
    if not isinstance(model, Poisson | NegativeBinomial | Gaussian | ZeroInflated | GEE):
        raise FitError(
            f"statsmodels has no counterpart of this {fit.title.lower()} model. It has Poisson, NegativeBinomial, "
            "Gaussian, ZeroInflated and GEE."
        )
    if fit._gamma is not None or fit._alpha_per:
        raise FitError("statsmodels gives every row the same α. Fit the model without dispersion= or alpha_per=.")
    if fit._link != "log" and (fit._design.exposure or fit._dispersion_errors is not None):
        raise FitError("statsmodels takes an exposure, or estimates α, only under the log link.")
    return model


def _counterpart(fit: RegressionFit, rows: Rows, groups: np.ndarray) -> tuple[Any, dict[str, Any], list[float]]:
    """Give statsmodels' class with its settings, and α if it is one of that class's parameters."""
    import statsmodels.api as sm

    model, alpha = fit.model, fit._alpha or 0.0
    if isinstance(fit, ZeroInflatedFit) and len(fit._logit):
        zeros = {"exog_infl": pd.DataFrame(rows.z, rows.table.index[rows.positions], fit._logit_basis.names)}
        return (sm.ZeroInflatedNegativeBinomialP, zeros, [alpha]) if alpha else (sm.ZeroInflatedPoisson, zeros, [])
    if alpha and fit._dispersion_errors is not None:
        return sm.NegativeBinomial, {"loglike_method": getattr(model, "variance", "nb2")}, [alpha]
    link = sm.families.links.Log() if fit._link == "log" else sm.families.links.Identity()
    if isinstance(model, Gaussian):
        return sm.GLM, {"family": sm.families.Gaussian(link)}, []
    dispersed = alpha and getattr(model, "family", "negbin") == "negbin"
    family = sm.families.NegativeBinomial(link, alpha) if dispersed else sm.families.Poisson(link)
    if not isinstance(model, GEE):
        return sm.GLM, {"family": family}, []
    structure = sm.cov_struct.Autoregressive(grid=True) if model.correlation == "ar1" else sm.cov_struct.Exchangeable()
    if model.correlation == "independent" or fit.stats.get("correlation") == 0:
        structure = sm.cov_struct.Independence()
    return sm.GEE, {"family": family, "groups": groups, "cov_struct": structure}, []


def _build(
    kind: Any, settings: dict[str, Any], fit: RegressionFit, rows: Rows, order: np.ndarray
) -> tuple[Any, np.ndarray]:
    """Give the model, from a formula where that gives the same columns, and the map from our coefficients to its."""
    basis, index = fit._design.basis, rows.table.index[rows.positions][order]
    x, table = rows.x[order], _clean_table(fit, rows).iloc[order].set_axis(index)
    try:
        theirs = kind.from_formula(write_formula(basis.formula), data=table, **settings)
    except Exception:
        # Each of statsmodels' two formula engines has errors of its own, as for poly() or a column named C.
        theirs = None
    if theirs is not None and theirs.exog.shape == x.shape and (forward := mapping(x, theirs.exog)) is not None:
        return theirs, forward
    target = pd.Series(rows.y[order], index, name=fit.target.name)
    return kind(target, pd.DataFrame(x, index, basis.names), **settings), np.eye(x.shape[1])


def _clean_table(fit: RegressionFit, rows: Rows) -> pd.DataFrame:
    """Give the usable rows as the fit read them, with its own order of levels, and their sites."""
    table = rows.table.rename(columns=str).iloc[rows.positions]
    columns: dict[str, Any] = {name: table[name].array for name in fit.sites if name in table}
    for name in fit._design.basis.formula.target_columns:
        columns[name] = read_values(rows.table, name, Exclusions(rows.table.index), "number")[rows.positions]
    for name, values in rows.columns.items():
        if isinstance(values, Levels):
            levels = fit.inputs[name].levels
            columns[name] = pd.Categorical.from_codes(values.recode(levels).clip(-1), levels)
        else:
            columns[name] = values.astype(int) if fit.inputs[name].levels and (values % 1 == 0).all() else values
    return pd.DataFrame(columns)
