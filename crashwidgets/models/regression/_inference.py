"""What is worked out after any regression's solver has finished: criteria and cautions."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ..._errors import FitWarning, warn
from ..._words import count, number, quoted
from ...formula._prepare import Prepared
from ...tables._exclusions import name_rows
from .solvers._newton import cross


def criteria(loglik: float, parameters: int, n: int) -> dict[str, float]:
    """Give the log-likelihood with AIC, BIC and AICC."""
    spare = n - parameters - 1
    return {
        "loglik": loglik,
        "aic": 2 * parameters - 2 * loglik,
        "bic": parameters * math.log(n) - 2 * loglik,
        "aicc": 2 * parameters * n / spare - 2 * loglik if spare > 0 else math.inf,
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
        "cv_rmse": 100 * math.sqrt((y - mu) @ (y - mu) / (len(y) - 1)) / y.mean() if y.mean() > 0 else math.nan,
    }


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


def separation(prepared: Prepared, white: np.ndarray, back: np.ndarray, mu: np.ndarray) -> list[str]:
    """Name the terms that have no finite estimate, because they single out rows without a crash.

    Those rows' means have run towards 0, and the other rows cannot tell the terms apart.
    """
    rows = prepared.rows
    vanished = (rows.y == 0) & (mu < 1e-3 * rows.y.mean())
    if not vanished.any():
        return []
    values, vectors = np.linalg.eigh(cross(white, 1.0 - vanished, white) / len(rows))
    free = vectors[:, values < 1e-12]
    if not free.size:
        return []
    reach = np.abs(back @ free).max(axis=1) * np.abs(rows.x).max(axis=0)
    names = [name for name, moved in zip(prepared.design.basis.names, reach > 1e-5, strict=True) if moved]
    where = rows.positions[vanished & (np.abs(white @ free).max(axis=1) > 1e-5)]
    return [
        f"{quoted(names)} cannot be estimated: there is no crash in the {count(len(where), 'row')} singled out "
        f"({name_rows(rows.table.index, where)}). The estimates and tests of those terms mean nothing, and "
        "such sites are predicted to have no crashes. Merge the level with another, or leave the term out."
    ]


def not_converged(remedy: str) -> str:
    """Write the caution of a search that stopped short."""
    return f"The fit did not converge, so its estimates and standard errors cannot be relied on. {remedy}"


def caution(messages: Iterable[str]) -> list[str]:
    """Warn of each message, and return them to be kept as notes."""
    notes = list(messages)
    for note in notes:
        warn(note, FitWarning)
    return notes
