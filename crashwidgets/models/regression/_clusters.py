"""Standard errors that allow for a site's rows being alike, and the note on a fit whose errors do not."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._errors import DataError
from ..._words import count, number, quoted
from ...formula._prepare import Prepared
from ...tables._columns import as_names, read_labels
from .mixed._effects import combine

_FEW_CLUSTERS = 30
# Standard errors that grow by less than this when clustered are right to within their own noise.
_WIDER = 1.1


def cluster_codes(prepared: Prepared, cluster: Sequence[str]) -> np.ndarray:
    """Number each usable row's cluster from 0."""
    return combine([prepared.labels[name] for name in cluster])[0]


def sandwich(bread: np.ndarray, scores: np.ndarray, codes: np.ndarray, correct: bool = True) -> np.ndarray:
    """Give Liang and Zeger's covariance. The correction for G clusters and k parameters is G/(G−1) × (n−1)/(n−k)."""
    from statsmodels.stats.sandwich_covariance import cov_cluster

    # With the bread applied first, rounding cannot give a term without a finite estimate a negative variance.
    return cov_cluster((scores @ bread, np.eye(len(bread))), codes, use_correction=correct)


def clustered(
    bread: np.ndarray, scores: np.ndarray, prepared: Prepared, cluster: Sequence[str]
) -> tuple[np.ndarray, float, str]:
    """Give the sandwich covariance, its degrees of freedom and a note."""
    codes = cluster_codes(prepared, cluster)
    groups = int(codes.max()) + 1
    if groups < 2 or len(codes) <= scores.shape[1]:
        raise DataError(
            f"Standard errors cannot be clustered by {quoted(cluster)}: that needs several clusters, and more rows "
            "than terms."
        )
    return sandwich(bread, scores, codes), groups - 1.0, clustered_note(cluster, groups)


def clustered_note(cluster: Sequence[str], groups: int) -> str:
    """Say how the standard errors were clustered."""
    note = f"Standard errors are clustered by {quoted(cluster)} ({count(groups, 'cluster')})."
    if groups < _FEW_CLUSTERS:
        note += f" With fewer than {_FEW_CLUSTERS} clusters they tend to be too small."
    return note


def repeated_sites(prepared: Prepared) -> tuple[tuple[str, ...], np.ndarray] | None:
    """Give the site columns that the table declares and each row's site, if any site has several usable rows."""
    rows = prepared.rows
    names = as_names(rows.table.attrs.get("site"))
    if not names or any([*map(str, rows.table.columns)].count(name) != 1 for name in names):
        return None
    labels = [read_labels(rows.table, name)[rows.positions] for name in names]
    codes = combine(labels)[0]
    # A row without a label is a site of its own.
    unnamed = np.logical_or.reduce([levels.codes < 0 for levels in labels])
    if unnamed.any():
        codes = np.unique(np.where(unnamed, -1 - np.arange(len(codes)), codes), return_inverse=True)[1]
    return (names, codes) if codes.max() + 1 < len(codes) else None


def panel_notes(
    prepared: Prepared, widening: Callable[[np.ndarray], float] | None = None, setting: str = "cluster"
) -> list[str]:
    """Caution a fit that takes the rows of a declared panel as independent.

    `widening` takes each row's site, and gives the largest factor by which clustering multiplies a standard error.
    """
    if (found := repeated_sites(prepared)) is None:
        return []
    names, codes = found
    sites = int(codes.max()) + 1
    fact = f"The {len(codes):,} rows come from {count(sites, 'site')}, but the fit treats them as independent"
    remedy = f"{setting}={names[0] if len(names) == 1 else list(names)!r}"
    factor = widening(codes) if widening and sites >= _FEW_CLUSTERS else np.nan
    if factor < _WIDER:
        return [f"{fact}. Here that matters little: {remedy} widens no coefficient's interval by as much as a tenth."]
    size = f": allowing for the sites makes them up to {number(factor, 2)} times as wide" if np.isfinite(factor) else ""
    other = ", or use RandomEffects" if setting == "cluster" else ""
    return [f"{fact}, so its confidence intervals are too narrow{size}. Set {remedy}{other}."]


def robust_covariance(
    prepared: Prepared,
    cluster: Sequence[str],
    bread: np.ndarray,
    scores: Callable[[], np.ndarray],
    back: np.ndarray,
    scale: float = 1.0,
) -> tuple[np.ndarray, float | None, list[str]]:
    """Cluster a covariance if the model asks for that, and otherwise caution a panel. Give its df and notes too.

    Unclustered, it is `scale` times `bread`, the inverse information. `back` takes the first
    parameters to the coefficients.
    """
    covariance = scale * bread
    if cluster:
        covariance, df, note = clustered(bread, scores(), prepared, cluster)
        return covariance, df, [note]

    def variances(matrix: np.ndarray) -> np.ndarray:
        return np.einsum("ij,ij->i", back @ matrix[: len(back), : len(back)], back)

    def widening(codes: np.ndarray) -> float:
        if len(codes) <= len(bread):
            return np.nan
        with np.errstate(all="ignore"):
            return float(np.sqrt(np.max(variances(sandwich(bread, scores(), codes)) / variances(covariance))))

    return covariance, None, panel_notes(prepared, widening)
