"""What is worked out after any regression's solver has finished: criteria and cautions."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..._errors import FitWarning, warn
from ..._words import count, number, quoted
from ...formula._prepare import Prepared
from ...tables._exclusions import name_rows
from .solvers._levels import Matrix, gram, times

# A whitened coefficient with this variance could as well multiply the mean by e^30 as not.
_FLAT = 1e3


def criteria(loglik: float, parameters: int, n: int) -> dict[str, float]:
    """Give the log-likelihood with AIC, BIC and AICC."""
    from statsmodels.tools.eval_measures import aic, aicc, bic

    return {
        "loglik": loglik,
        "aic": float(aic(loglik, n, parameters)),
        "bic": float(bic(loglik, n, parameters)),
        "aicc": float(aicc(loglik, n, parameters)) if n > parameters + 1 else math.inf,
    }


def residual_stats(y: np.ndarray, mu: np.ndarray, deviance: float, pearson: float, terms: int) -> dict[str, float]:
    """Give the deviance and Pearson's χ², alone and per degree of freedom, and CV-RMSE as `score` defines it."""
    df = len(y) - terms
    return {
        "deviance": deviance,
        "pearson_chi2": pearson,
        "df_resid": df,
        "deviance_per_df": deviance / df if df else math.nan,
        "pearson_per_df": pearson / df if df else math.nan,
        "cv_rmse": 100 * math.sqrt((y - mu) @ (y - mu) / (len(y) - 1)) / float(y.mean()) if y.mean() > 0 else math.nan,
    }


def pearson_stats(y: np.ndarray, mu: np.ndarray, variance: np.ndarray, terms: int) -> dict[str, float]:
    """Give `residual_stats` for a model that has no deviance."""
    stats = residual_stats(y, mu, math.nan, float(((y - mu) ** 2 / np.maximum(variance, 1e-300)).sum()), terms)
    return {name: value for name, value in stats.items() if "deviance" not in name}


def overdispersed(stats: Mapping[str, float], than: str, robust: bool, remedy: str) -> list[str]:
    """Caution a fit whose counts vary more than its variance says. `robust` errors mend only the mean's intervals."""
    # Three standard deviations of χ² per degree of freedom, and large enough to matter.
    if not stats["pearson_per_df"] > 1 + max(0.25, 3 * math.sqrt(2 / max(stats["df_resid"], 1))):
        return []
    fact = f"The counts vary {number(stats['pearson_per_df'], 3)} times as much as {than}"
    if robust:
        return [
            f"{fact}. The standard errors allow for that, but the prediction intervals for a new count are too "
            f"narrow. {remedy}"
        ]
    return [f"{fact}, so these standard errors and intervals are too narrow. {remedy}"]


def separation(prepared: Prepared, white: Matrix, back: np.ndarray, mu: np.ndarray) -> list[str]:
    """Name the terms that have no finite estimate, because they single out rows without a crash.

    Those rows' means have run towards 0, and the other rows cannot tell the terms apart.
    """
    rows = prepared.rows
    vanished = (rows.y == 0) & (mu < 1e-3 * rows.y.mean())
    if not vanished.any():
        return []
    values, vectors = np.linalg.eigh(gram(white, 1.0 - vanished) / len(rows))
    free = vectors[:, values < 1e-12]
    if not free.size:
        return []
    reach = np.abs(back @ free).max(axis=1) * np.abs(rows.x).max(axis=0)
    names = [name for name, moved in zip(prepared.design.basis.names, reach > 1e-5, strict=True) if moved]
    where = rows.positions[vanished & np.logical_or.reduce([np.abs(times(white, one)) > 1e-5 for one in free.T])]
    return [
        f"{quoted(names)} cannot be estimated: there is no crash in the {count(len(where), 'row')} singled out "
        f"({name_rows(rows.table.index, where)}). The estimates and tests of those terms mean nothing, and "
        "such sites are predicted to have no crashes. Merge the level with another, or leave the term out."
    ]


def unbounded(
    names: Sequence[str], x: np.ndarray, back: np.ndarray, covariance: np.ndarray, part: str = ""
) -> list[str]:
    """Name the terms along which the likelihood is flat, from the `covariance` of whitened coefficients."""
    values, vectors = np.linalg.eigh(covariance)
    flat = vectors[:, values > _FLAT]
    if not flat.size:
        return []
    reach = np.abs(back @ flat).max(axis=1) * np.abs(x).max(axis=0)
    moved = [name for name, far in zip(names, reach > 1e-3 * reach.max(), strict=True) if far]
    return [
        f"{quoted(moved)} cannot be estimated{part}: very different values fit these rows equally well, so those "
        "estimates and tests mean nothing. Merge a rare level with another, or use fewer terms."
    ]


def wrong_total(y: np.ndarray, mu: np.ndarray, factor: float, remedy: str) -> list[str]:
    """Caution a fit whose predictions for its own rows miss their total by more than this factor."""
    ratio = float(mu.sum() / y.sum())
    if 1 / factor <= ratio <= factor:
        return []
    return [f"The predictions add up to {number(ratio, 2)} times the observed total. {remedy}"]


def not_converged(remedy: str) -> str:
    """Write the caution of a search that stopped short."""
    return f"The fit did not converge, so its estimates and standard errors cannot be relied on. {remedy}"


def caution(messages: Iterable[str]) -> list[str]:
    """Warn of each message, and return them to be kept as notes."""
    notes = list(messages)
    for note in notes:
        warn(note, FitWarning)
    return notes
