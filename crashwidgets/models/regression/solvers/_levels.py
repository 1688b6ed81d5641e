"""A matrix with a category of many levels, held as each row's level and not as a column of indicators for each.

Centring the other columns within the levels makes them orthogonal to every indicator. Products then cost the same
for any number of levels.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._newton import cross, whiten


@dataclass(frozen=True, eq=False)
class LevelMatrix:
    """A column for each level, which is `height` at that level's rows and 0 elsewhere, and then the `rest`."""

    level: np.ndarray
    height: np.ndarray
    rest: np.ndarray

    def __len__(self) -> int:
        return len(self.level)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.level), len(self.height) + self.rest.shape[1]

    def __getitem__(self, rows: slice) -> "LevelMatrix":
        return LevelMatrix(self.level[rows], self.height, self.rest[rows])

    def by_level(self, values: np.ndarray) -> np.ndarray:
        """Multiply the rows' values by each level's column."""
        return self.height * np.bincount(self.level, values, len(self.height))


Matrix = np.ndarray | LevelMatrix


def times(x: Matrix, beta: np.ndarray) -> np.ndarray:
    """Give xβ."""
    if isinstance(x, np.ndarray):
        return np.einsum("ij,j->i", x, beta)
    levels = len(x.height)
    return (x.height * beta[:levels])[x.level] + times(x.rest, beta[levels:])


def totals(values: np.ndarray, x: Matrix) -> np.ndarray:
    """Give values @ x, for one row of values or several."""
    if isinstance(x, np.ndarray):
        return values @ x
    return np.concatenate([np.apply_along_axis(x.by_level, -1, values), values @ x.rest], axis=-1)


def gram(x: Matrix, weights: np.ndarray) -> np.ndarray:
    """Give x′ diag(weights) x."""
    if isinstance(x, np.ndarray):
        return cross(x, weights, x)
    levels, product = len(x.height), np.zeros((x.shape[1],) * 2)
    np.fill_diagonal(product[:levels, :levels], x.height * x.by_level(weights))
    for row, column in enumerate(x.rest.T, levels):
        product[row] = product[:, row] = totals(column * weights, x)
    return product


def dense(x: Matrix) -> np.ndarray:
    """Write the matrix out in full."""
    if isinstance(x, np.ndarray):
        return x
    full = np.zeros(x.shape, order="F")
    full[np.arange(len(x)), x.level] = x.height[x.level]
    full[:, len(x.height) :] = x.rest
    return full


def whiten_levels(x: np.ndarray, indicators: Sequence[int]) -> tuple[LevelMatrix, np.ndarray]:
    """Do as `whiten` does, where column 0 is the intercept and the columns `indicators` are one category's."""
    (rows, width), levels = x.shape, len(indicators) + 1
    numbers = np.zeros(width)
    numbers[indicators] = np.arange(1, levels)
    level = np.rint(x @ numbers).astype(np.intp)
    others = np.flatnonzero(numbers == 0)[1:]
    sizes = np.bincount(level, minlength=levels)
    means = np.array([np.bincount(level, x[:, j]) / sizes for j in others]).reshape(len(others), levels).T
    rest, rotation = whiten(x[:, others] - means[level])
    height = np.sqrt(rows / sizes)

    # Each level's own intercept, from which the base level's is then taken.
    own = np.hstack([np.diag(height), -means @ rotation])
    back = np.zeros((width, width))
    back[0], back[indicators], back[others, levels:] = own[0], own[1:] - own[0], rotation
    return LevelMatrix(level, height, rest), back
