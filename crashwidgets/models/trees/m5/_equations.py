"""The linear equation at each node of a grown M5 tree, fitted to many nodes at once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._progress import checkpoint
from ._growth import Grown
from ._moments import Moments

_RIDGE = 1e-8
# A standardised slope beyond this is taken as a sign of collinearity.
_STEEPEST = 1.5
# Nodes are regressed in batches, of between about so many products.
_LEAST_BATCH, _MOST_BATCH = 10_000, 100_000


@dataclass(frozen=True, eq=False)
class Equations:
    """Each node's coefficients (the constant first), their squared error on its rows, and its mean target."""

    coefficients: np.ndarray
    error: np.ndarray
    mean: np.ndarray


def fit_equations(grown: Grown, columns: np.ndarray, y: np.ndarray) -> Equations:
    """Give a leaf its mean, and regress a branch on the columns that are tested at or below it."""
    table = np.empty((len(columns) + 1, len(y)))
    for ordered, values in zip(table, [*columns, y], strict=True):
        values.take(grown.order, out=ordered, mode="wrap")  # The default mode would fill a buffer first.
    mean, error = _leaf_means(grown, table[-1])
    coefficients = np.zeros((len(mean), 1 + len(columns)))
    coefficients[:, 0] = mean
    tested = _tested_below(grown, len(columns))
    moments = Moments(grown, table)
    for done, nodes in _batches(grown, tested.sum(axis=1)):
        checkpoint(0.8 + 0.2 * done, "Fitting the equations")
        used = tested[nodes]
        chosen = np.argsort(~used, axis=1, kind="stable")[:, : used.sum(axis=1).max()]
        means, scatter = moments.of(nodes, np.column_stack([chosen, np.full(len(nodes), len(columns))]))
        slopes, error[nodes] = _regress(scatter, grown.size[nodes], np.take_along_axis(used, chosen, axis=1))
        coefficients[nodes[:, None], 1 + chosen] = slopes
        coefficients[nodes, 0] = means[:, -1] - (slopes * means[:, :-1]).sum(axis=1)
        mean[nodes] = means[:, -1]
    return Equations(coefficients, error, mean)


def _leaf_means(grown: Grown, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    leaves = np.flatnonzero(grown.left < 0)
    leaves = leaves[np.argsort(grown.start[leaves])]
    starts, sizes = grown.start[leaves], grown.size[leaves]
    mean, error = np.zeros((2, len(grown.left)))
    mean[leaves] = np.add.reduceat(y, starts) / sizes
    error[leaves] = np.add.reduceat((y - mean[leaves].repeat(sizes)) ** 2, starts)
    return mean, error


def _tested_below(grown: Grown, columns: int) -> np.ndarray:
    tested = grown.column[:, None] == np.arange(columns)
    for branches in reversed(grown.depths):
        tested[branches] |= tested[grown.left[branches]] | tested[grown.right[branches]]
    return tested


def _batches(grown: Grown, widths: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """Group branches with like numbers of columns, so that little is wasted in padding."""
    branches = np.flatnonzero(grown.left >= 0)
    branches = branches[np.argsort(-widths[branches], kind="stable")]
    widths, first = widths[branches], 0
    while first < len(branches):
        cells = (widths[first] + 1) ** 2
        narrowest = widths[min(first + _LEAST_BATCH // cells, len(widths) - 1)]
        alike = int(np.count_nonzero(widths[first : first + 1 + _MOST_BATCH // cells] >= narrowest))
        yield first / len(branches), branches[first : first + alike]
        first += alike


def _regress(scatter: np.ndarray, size: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each node's slopes and squared error, after dropping collinear columns and then needless ones."""
    sd = np.sqrt(np.diagonal(scatter, axis1=1, axis2=2) / (size - 1)[:, None])
    sd[sd == 0] = 1
    products = scatter / (sd[:, :, None] * sd[:, None, :])
    slopes, error = _solve(products, used)
    _drop_collinear(products, used, slopes, error)
    _drop_needless(products, size, used, slopes, error)
    return slopes * sd[:, -1:] / sd[:, :-1], error * sd[:, -1] ** 2


def _drop_collinear(products: np.ndarray, used: np.ndarray, slopes: np.ndarray, error: np.ndarray) -> None:
    while len(nodes := (np.abs(slopes).max(axis=1) > _STEEPEST).nonzero()[0]):
        used[nodes, np.abs(slopes[nodes]).argmax(axis=1)] = False
        slopes[nodes], error[nodes] = _solve(products[nodes], used[nodes])


def _drop_needless(
    products: np.ndarray, size: np.ndarray, used: np.ndarray, slopes: np.ndarray, error: np.ndarray
) -> None:
    """Drop the smallest slope for as long as that lowers Mallows' Cp, which Weka calls the Akaike criterion."""
    nodes = np.flatnonzero(used.any(axis=1))
    full_error, spare = np.maximum(error, 1e-300), size - used.sum(axis=1) - 1
    while len(nodes):
        fewer = used[nodes]
        fewer[np.arange(len(nodes)), np.where(fewer, np.abs(slopes[nodes]), np.inf).argmin(axis=1)] = False
        new_slopes, new_error = _solve(products[nodes], fewer)
        better = (new_error - error[nodes]) * spare[nodes] < 2 * full_error[nodes]
        nodes, fewer = nodes[better], fewer[better]
        used[nodes], slopes[nodes], error[nodes] = fewer, new_slopes[better], new_error[better]
        nodes = nodes[fewer.any(axis=1)]


def _solve(products: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the ridge regression on the `used` columns of standardised products, and its squared error."""
    cross, total = products[:, :-1, -1] * used, products[:, -1, -1]
    # Most nodes are tiny, and use one column or none. They need no more than a division.
    slopes = cross / (np.diagonal(products, axis1=1, axis2=2)[:, :-1] + _RIDGE)
    if len(several := (np.count_nonzero(used, axis=1) > 1).nonzero()[0]):
        slopes[several] = _solve_gram(products[several], used[several], cross[several])
    error = total - np.vecdot(slopes, cross + _RIDGE * slopes)
    # In an exact fit the subtraction leaves only rounding. The true error is then the ridge's own small bias.
    if (exact := error < 1e-12 * total).any():
        bias = _RIDGE * slopes[exact]
        error[exact] = np.vecdot(bias, _solve_gram(products[exact], used[exact], bias))
    return slopes, error


def _solve_gram(products: np.ndarray, used: np.ndarray, right: np.ndarray) -> np.ndarray:
    gram = products[:, :-1, :-1] * (used[:, :, None] & used[:, None, :]) + _RIDGE * np.eye(used.shape[1])
    return np.linalg.solve(gram, right[:, :, None])[:, :, 0]
