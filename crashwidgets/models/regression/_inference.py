"""What is worked out after any regression's solver has finished: criteria, clustered errors and cautions."""

import math
from collections.abc import Iterable

import numpy as np

from ..._errors import DataError, FitWarning, warn
from ..._words import count, quoted
from ...formula._prepare import Prepared
from ...tables._columns import Levels
from ...tables._exclusions import name_rows
from .solvers._newton import cross

_FEW_CLUSTERS = 30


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


def clustered(covariance: np.ndarray, scores: np.ndarray, clusters: Levels, name: str) -> tuple[np.ndarray, float, str]:
    """Give the sandwich covariance, its degrees of freedom and a note.

    With G clusters, n rows and k parameters, it carries the usual factor G/(G − 1) × (n − 1)/(n − k).
    """
    groups, (n, k) = len(clusters.names), scores.shape
    if groups < 2 or n <= k:
        raise DataError(
            f"Standard errors cannot be clustered by {name!r}: that needs several clusters, and more rows than terms."
        )
    influence = np.column_stack([np.bincount(clusters.codes, column) for column in scores.T]) @ covariance
    note = f"Standard errors are clustered by {name!r} ({count(groups, 'cluster')})."
    if groups < _FEW_CLUSTERS:
        note += f" With fewer than {_FEW_CLUSTERS} clusters they tend to be too small."
    return influence.T @ influence * groups / (groups - 1) * (n - 1) / (n - k), groups - 1.0, note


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
