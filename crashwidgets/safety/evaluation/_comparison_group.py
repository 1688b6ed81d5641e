"""The comparison-group method: the treated sites would have changed as similar untreated ones did."""

import math

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._words import count, listing, number
from ...results._lasting_variance import Dispersion
from ._estimates import Estimate, Pair
from ._period import Reader

Tables = tuple[pd.DataFrame, pd.DataFrame]

GROUP, BAYES_AND_GROUP = "comparison group", "empirical Bayes with comparison group"
# Regression to the mean gets a caution where allowing for it moves the crashes expected by this share.
_MATTERS = 0.03


def compare_with_group(
    reader: Reader, treated: Pair, dispersion: Dispersion, tables: Tables, odds_variance: float
) -> tuple[dict[str, Estimate], list[str]]:
    """Give Hauer's estimate, then the one that also allows for regression to the mean in both groups, and cautions."""
    if not isinstance(tables, tuple | list) or len(tables) != 2:
        raise DataError("comparison= takes two tables of untreated sites, as in comparison=(before, after).")
    if not isinstance(odds_variance, int | float | np.number) or not 0 <= odds_variance < math.inf:
        raise DataError(f"comparison_variance={odds_variance!r} cannot be used: it must be a number from 0 upward.")
    early, late = (reader.read(t, f"comparison sites {w}") for t, w in zip(tables, ("before", "after"), strict=True))
    group = Pair(early, late, *reader.match(early, late, "comparison site"))
    own, other = treated.naive(dispersion), group.naive(dispersion)
    if not (own.expected and other.expected and other.observed):
        raise DataError(
            "The comparison-group method needs crashes at the treated sites before, and at the comparison sites in "
            "both periods. Use more sites or more years."
        )
    by_counts = own.times(other.observed / other.expected / (1 + other.q), other.relative_variance + odds_variance)
    change = group.empirical_bayes(dispersion)
    by_bayes = treated.empirical_bayes(dispersion).times(
        change.observed / change.expected / (1 + change.q), change.relative_variance + odds_variance
    )
    notes = [*early.notes, *late.notes, *_mismatches(reader, treated, group)]
    if abs(by_bayes.expected / by_counts.expected - 1) > _MATTERS:
        corrected = by_bayes.cmf(0.95)["cmf"]
        notes.append(
            "A comparison group does not allow for regression to the mean, unless it was chosen by its crashes just as "
            f"the treated sites were. Allowing for that and for traffic, the CMF is {number(corrected, 3)}."
        )
    if not odds_variance:
        notes.append(
            "The confidence interval holds only if the two groups would have changed exactly alike. "
            "Pass comparison_variance= from earlier years."
        )
    return {GROUP: by_counts, BAYES_AND_GROUP: by_bayes}, notes


def _mismatches(reader: Reader, treated: Pair, group: Pair) -> list[str]:
    """Give cautions where the comparison sites are not other sites over the same years."""
    notes = []
    own, others = reader.shared_codes(*(pair.early.labels.to_frame(index=False) for pair in (treated, group)))
    if len(both := group.early.labels[np.isin(others, own)]):
        notes.append(
            f"The comparison group has {count(len(both), 'site')} named as treated too ({listing(both)}). If they are "
            "the same sites, take them out: they pull the CMF towards 1."
        )
    years = [[set(p.when.names) if p.when else None for p in (pair.early, pair.late)] for pair in (treated, group)]
    if None in years[0] + years[1]:
        differ = not math.isclose(np.median(treated.time_ratio), np.median(group.time_ratio), rel_tol=0.2)
    else:
        differ = years[0] != years[1]
    if differ:
        notes.append("The comparison sites do not seem to cover the same years as the treated sites, as they must.")
    return notes
