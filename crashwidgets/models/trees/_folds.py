"""Folds for a tree's own cross-validation, which depend on the seed and not on the rows' order or units."""

import numpy as np

from ..._errors import DataError
from ...formula._design import Rows
from ...formula._prepare import Prepared


def sites_of(prepared: Prepared, groups: str | None) -> np.ndarray:
    """Number what must stay whole, from 0: the sites in the column `groups`, or else the single rows."""
    if groups is None:
        return row_numbers(prepared.rows)
    sites = prepared.labels[groups]
    if len(sites.names) < 2:
        raise DataError(f"groups={groups!r} has only one value, so no site can be held out. Name the column of sites.")
    return np.argsort(np.argsort(sites.names))[sites.codes]


def row_numbers(rows: Rows, *others: np.ndarray) -> np.ndarray:
    """Number the rows from 0 by a hash of their ranks in every column. Only equal rows can trade numbers."""
    key = np.zeros(len(rows), dtype=np.uint64)
    for column in (*rows.x.T, rows.exposure, rows.y, *others):
        key = (key + np.unique(column, return_inverse=True)[1].astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(32)
    numbers = np.empty(len(rows), dtype=np.intp)
    numbers[np.argsort(key)] = np.arange(len(rows))
    return numbers


def deal(sites: np.ndarray, folds: int, random: np.random.Generator) -> np.ndarray:
    """Deal whole sites into folds at random, and give each row's fold. There are never more folds than sites."""
    return (random.permutation(sites.max() + 1) % folds)[sites]
