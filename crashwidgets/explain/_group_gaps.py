"""Combinations of three or more inputs that no row has, although every smaller part of them is common.

An empty stretch of a group's grid says little by itself, since most of a large grid is empty. Its *surprise* is the
number of sites that it would hold if one of the inputs were unrelated to the rest, for the input that makes this
least. It is a gap if hardly any site, on being left out, would lie in so surprising a stretch of any group.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypedDict

import numpy as np
import scipy

# The share of sites that may lie in a gap of some group on being left out.
_LONELY = 0.005
_LEAST_SURPRISE = 6
# Groups of three are judged among this many inputs. With fewer inputs there is time for larger groups.
_MOST_INPUTS = 16
_MOST_GROUPS = math.comb(_MOST_INPUTS, 3)
_LARGEST_GROUP = 6
_LARGEST_GRID = 20_000
_MOST_CELLS = 30_000


class Binned(NamedTuple):
    """Each row's bin or level, which is negative where it has none, and how many there are."""

    codes: np.ndarray
    size: int
    is_number: bool


class GroupGaps(TypedDict):
    """The `cells` of a grid that are gaps, numbered row by row. Each input has `merged` of its bins to a step."""

    inputs: list[str]
    merged: list[int]
    cells: list[int]


def groups_of(inputs: int, sites: int) -> Iterator[tuple[int, ...]]:
    """Choose the groups to judge, the smallest first. An input more calls for twice the sites."""
    inputs, room = min(inputs, _MOST_INPUTS), _MOST_GROUPS
    for size in range(3, _LARGEST_GROUP + 1):
        room -= math.comb(inputs, size)
        if room < 0 or sites < _LEAST_SURPRISE * 2**size:
            return
        yield from itertools.combinations(range(inputs), size)


def group_gaps(binned: Mapping[str, Binned], one_a_site: np.ndarray) -> list[GroupGaps]:
    """Find the gaps. `one_a_site` picks a row of each site, since its years are no evidence for each other."""
    names, found = list(binned), []
    left_out = np.zeros(len(binned[names[0]].codes[one_a_site]) if names else 0)
    for group in groups_of(len(names), len(left_out)):
        inputs = [binned[names[i]] for i in group]
        merged = [(2 if len(group) == 3 else 4) if each.is_number else 1 for each in inputs]
        shape = [each.size // step for each, step in zip(inputs, merged, strict=True)]
        if math.prod(shape) > _LARGEST_GRID:
            continue
        # Cell 0 takes the rows that lack one of the inputs.
        cells, known = np.zeros(len(inputs[0].codes), dtype=int), np.ones(len(inputs[0].codes), dtype=bool)
        for each, step, size in zip(inputs, merged, shape, strict=True):
            cells, known = cells * size + each.codes // step, known & (each.codes >= 0)
        cells = np.where(known, cells + 1, 0)
        rows, sites = (np.bincount(c, minlength=math.prod(shape) + 1)[1:] for c in (cells, cells[one_a_site]))
        empty, alone = _surprises(rows.reshape(shape), sites.reshape(shape), [each.is_number for each in inputs])
        left_out = np.maximum(left_out, np.append(0, alone)[cells[one_a_site]])
        if len(at := np.flatnonzero(empty > _LEAST_SURPRISE)):
            found.append(([names[i] for i in group], merged, at, empty[at]))
    if not found:
        return []
    least = float(np.quantile(left_out, 1 - _LONELY, method="higher"))
    every = np.sort(np.concatenate([surprise for *_, surprise in found]))
    if len(every) > _MOST_CELLS:
        least = max(least, every[-_MOST_CELLS - 1])
    return [
        {"inputs": group_names, "merged": merged, "cells": at[surprise > least].tolist()}
        for group_names, merged, at, surprise in found
        if surprise.max() > least
    ]


def _surprises(rows: np.ndarray, sites: np.ndarray, numbers: list[bool]) -> tuple[np.ndarray, np.ndarray]:
    """Give each cell the greatest surprise of a stretch around it with no row, and of one with a single site."""
    empty, alone, total = np.zeros(rows.shape), np.zeros(rows.shape), max(sites.sum(), 1)
    axes = range(rows.ndim)
    for steps in (1, 2, 3):
        wide = [axis for axis in axes if numbers[axis] and steps > 1]
        near, expected = _around(sites, wide, steps), np.full(rows.shape, np.inf)
        for axis in axes:
            own = _margin(sites, [axis], wide, steps)
            rest = _margin(sites, [other for other in axes if other != axis], wide, steps)
            expected = np.minimum(expected, own * rest / total)
        for surprise, is_met in ((empty, _around(rows, wide, steps) == 0), (alone, near == 1)):
            found = np.where(is_met, expected, 0)
            # A stretch of two steps has no middle, so it speaks for all its cells.
            for axis in wide if steps == 2 else []:
                found = scipy.ndimage.maximum_filter1d(found, 2, axis, mode="constant", origin=-1)
            np.maximum(surprise, found, out=surprise)
    return empty.ravel(), alone.ravel()


def _margin(counts: np.ndarray, kept: list[int], wide: list[int], steps: int) -> np.ndarray:
    """Count the sites in each stretch of some inputs, whatever their other inputs are."""
    summed = counts.sum(axis=tuple(axis for axis in range(counts.ndim) if axis not in kept), keepdims=True)
    return _around(summed, [axis for axis in wide if axis in kept], steps)


def _around(counts: np.ndarray, axes: list[int], steps: int) -> np.ndarray:
    """Add to each count the one before it along some axes and, for a stretch of three steps, the one after."""
    for axis in axes:
        counts = scipy.ndimage.correlate1d(counts, np.ones(steps), axis, mode="constant")
    return counts
