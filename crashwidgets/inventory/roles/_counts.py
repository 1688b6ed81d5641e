"""Which columns count crashes, which of them is the total, and which follow from it."""

import itertools
import re
from collections.abc import Collection, Sequence

import numpy as np
import scipy

from . import _names as names
from ._sample import Column, Sample, agree

_MOST_PARTS = 40


def named_counts(sample: Sample) -> list[Column]:
    """Give the columns whose names and values both suit a count of crashes or of their victims."""
    return [column for column in sample.columns if _is_named_count(column, sample.stems.get(column.name))]


def _is_named_count(column: Column, series: str | None) -> bool:
    if column.says(names.OUTCOME, names.BARE_COUNT):
        return _may_count(column) and (series is not None or not _is_attribute(column))
    # Columns named by the year alone hold crashes, unless they are as large as volumes of traffic.
    return series == "crashes" and column.is_count and bool(np.median(column.known) < 300)


def _may_count(column: Column) -> bool:
    if column.is_whole and column.says(r"\b(?:annual|yearly|per (?:year|yr))\b"):
        return column.is_count and not column.says(names.LOGARITHM, names.MODELLED, r"\brate\b")
    return column.is_count and not column.says(names.DERIVED)


def _is_attribute(column: Column) -> bool:
    """Tell a crash's own number, month or severity from a count, which would be zero somewhere."""
    described = column.says(names.MOMENT, names.CIRCUMSTANCE, names.KIND, r"\b(?:id|key|year|yr|years)$")
    plural = column.says(r"crashes|accidents|collisions|\b(?:count|per|total)\b")
    return described and not plural and bool(column.known.min() != 0 or column.says(names.MOMENT))


def unnamed_counts(sample: Sample, taken: Collection[str] = ()) -> list[Column]:
    """Give the columns that are shaped like crash counts: whole numbers from near zero, with a tail to the right."""
    found = []
    for column in sample.columns:
        if column.name in taken or not _may_count(column) or column.distinct < 3 or column.known.min() < 0:
            continue
        if column.says(names.FEATURE, names.KEY, names.AREA, names.ROUTE, names.MOMENT, names.YEAR, names.DURATION):
            continue
        values, steps = column.known, np.diff(np.unique(column.known))
        mean, spread = values.mean(), values.std()
        skewed = ((values - mean) ** 3).mean() > 0.3 * spread**3
        if values.min() <= 0.2 * mean and np.median(steps[:10]) <= 2 and spread**2 >= 0.8 * mean and skewed:
            found.append(column)
    return found


def is_list_of_crashes(sample: Sample) -> bool:
    """Tell a table with a row per crash: it has times and circumstances, and nothing that counts crashes."""
    counts = named_counts(sample)
    if any(c.says(names.CRASH, names.BARE_COUNT) and not c.says(names.PERSONS) and c.distinct > 1 for c in counts):
        return False
    others = [column for column in sample.columns if column not in counts and not column.says(names.DERIVED)]
    of_a_crash = [c for c in others if c.says(names.CRASH) and c.says(names.KEY, names.YEAR, names.MOMENT, names.KIND)]
    circumstances = [column for column in others if column.says(names.CIRCUMSTANCE)]
    moments = [column for column in others if column.says(names.MOMENT) or column.raw.dtype.kind == "M"]
    return bool(of_a_crash or (circumstances and (moments or not counts)))


def guess_target(sample: Sample, passed_over: Collection[str] = ()) -> str | None:
    """Choose the widest count of crashes. A table with none may still have a rate."""
    if is_list_of_crashes(sample):
        return None
    counts = [column for column in named_counts(sample) if column.name not in passed_over]
    of_crashes = [column for column in counts if not column.says(names.PERSONS)]
    named = [c for c in of_crashes if c.says(names.CRASH)] or [c for c in of_crashes if c.says(names.OUTCOME)]
    shaped = unnamed_counts(sample, passed_over)
    if spelt_out := [column for column in named if not column.says(names.SHORT_FOR_CRASH)]:
        named = [c for c in named if c in spelt_out or any(is_part(other, c) for other in spelt_out)]
    if best := max(named or of_crashes or counts, key=lambda column: column.known.sum(), default=None):
        wider = [c for c in dict.fromkeys([*of_crashes, *shaped]) if c is not best and _within(best, c)]
        wider.sort(key=lambda column: -column.known.sum())
        totals = (c for c in wider[:10] if best in summands(c, [*counts, *shaped]) or _is_named_total(c, best, shaped))
        return next(totals, best).name
    rates = [c for c in sample.columns if c.is_number and c.says(names.OUTCOME) and c.name not in passed_over]
    if rates := [
        c for c in rates if not (c.is_identifier or _is_attribute(c) or c.says(names.MODELLED, names.LOGARITHM))
    ]:
        return max(rates, key=lambda column: column.known.sum()).name
    # Where names say something, but none says crashes, a column of counts is more likely driveways or the like.
    opaque = [column for column in shaped if names.is_opaque(column.name)]
    if lettered := _kabco(sample.columns):
        opaque = [column for column in shaped if summands(column, lettered)] or lettered
        return max(opaque, key=lambda column: column.known.sum()).name
    widest = max(opaque, key=lambda column: column.known.sum(), default=None)
    return widest.name if widest and all(c is widest or is_part(c, widest) for c in opaque) else None


def _is_named_total(column: Column, part: Column, shaped: Sequence[Column]) -> bool:
    return column.says(names.BARE_COUNT) and (column in shaped or is_part(part, column))


def rivals(sample: Sample, target: str) -> list[str]:
    """Name the counts that are no part of the target, unless its name says that it holds all crashes."""
    chosen = sample[target]
    if not chosen.is_count:
        return []
    others = [c for c in named_counts(sample) if c is not chosen and not _within(c, chosen)]
    others = [c for c in others if c.says(names.CRASH) == chosen.says(names.CRASH) and not c.says(names.PERSONS)]
    others = [c for c in others if chosen.says(names.SHORT_FOR_CRASH) or not c.says(names.SHORT_FOR_CRASH)]
    if chosen.says(names.TOTAL) or (len(names.words(target).split()) == 1 and chosen.says(names.CRASH)):
        others = [
            c
            for c in others
            if names.words(c.name) == names.words(target) or (chosen.says(names.TOTAL) and c.says(names.TOTAL))
        ]
    return [column.name for column in others]


def _within(part: Column, whole: Column) -> bool:
    both = ~np.isnan(part.values + whole.values) & (part.values > 0) & (whole.values >= 0)
    return bool(both.any() and (part.values <= whole.values)[both].mean() >= 0.98)


def is_part(part: Column, whole: Column) -> bool:
    """Tell a count that never exceeds another, where chance alone would often have it do so."""
    if not (part.is_count and _within(part, whole)):
        return False
    larger = len(part.known) - np.searchsorted(np.sort(part.known), whole.known, side="right")
    by_chance = larger.sum() / len(part.known)
    seen = np.count_nonzero((part.values > whole.values) & (whole.values >= 0))
    if by_chance >= 3 + 10 * seen:
        return True
    return part.distinct > 5 and part.ranks @ whole.ranks > 0.6 and not part.says(names.FEATURE, names.LENGTH)


def summands(total: Column, columns: Sequence[Column]) -> list[Column]:
    """Find two or more of some columns that add up to `total`, if there are any."""
    parts = [c for c in dict.fromkeys(columns) if c.missing < 0.5 and _within(c, total)]
    parts = [c for c in parts if not np.array_equal(c.values, total.values, equal_nan=True)][:_MOST_PARTS]
    if len(parts) < 2:
        return []
    matrix = np.nan_to_num(np.column_stack([part.values for part in parts]))
    rows = np.flatnonzero(total.values > 0)[:2000]
    if len(rows) <= len(parts):
        return []
    try:
        used = scipy.optimize.nnls(matrix[rows], total.values[rows])[0] > 0.5
    except RuntimeError:
        return []
    found = used.sum() > 1 and agree(matrix[:, used].sum(axis=1), total.values)
    return list(itertools.compress(parts, used)) if found else []


def _kabco(columns: Sequence[Column]) -> list[Column]:
    """Give the columns named by a letter of the KABCO scale, if K and O are there with others."""
    lettered = [c for c in columns if c.says(r"^(?:(?:n|num|sev|count|total) )?[kabco]$") and c.is_whole]
    letters = {names.words(column.name)[-1] for column in lettered}
    return lettered if {"k", "o"} < letters else []


def by_severity(sample: Sample) -> list[Column]:
    """Give the counts of crashes that are named for a severity."""
    lettered = _kabco(sample.columns)
    return [
        column
        for column in sample.columns
        if column.says(names.FATAL, names.INJURY, names.DAMAGE, names.SEVERAL_SEVERITIES)
        and (column in lettered or column.says(names.OUTCOME))
        and (_may_count(column) or (column.is_whole and not column.known.any()))
    ]


def guess_severities(sample: Sample, target: str | None) -> list[str]:
    """Name the counts by severity that add up to the target or, failing that, that lie within it without overlap."""
    if target is None or not sample[target].is_count or sample[target].says(names.DAMAGE):
        return []
    total = sample[target]
    parts = [c for c in by_severity(sample) if c is not total and _within(c, total)]
    parts = [c for c in parts if c.says(names.PERSONS) == total.says(names.PERSONS)]
    single = [column for column in parts if not column.says(names.SEVERAL_SEVERITIES)]
    if adding := summands(total, single) or summands(total, parts):
        return [column.name for column in adding]
    # What is left once the severity is taken from a name tells "fatal crashes" from "fatal crashes at night".
    brief = min((len(names.words(column.name).split()) for column in single or parts), default=0)
    chosen = [column for column in single or parts if len(names.words(column.name).split()) <= brief + 1]
    chosen = [column for column in chosen if _same_subject(column, total)]
    added = sum((np.nan_to_num(column.values) for column in chosen), np.zeros(len(total.values)))
    return [column.name for column in chosen] if (added > total.values).mean() < 0.01 else []


def _same_subject(part: Column, total: Column) -> bool:
    general = (names.OUTCOME, names.TOTAL, names.STATISTIC, r"^(?:[kabco]|n|num|no|of|count|only|property|minor)$")
    return all(
        word in names.words(total.name).split() or names.says(word, *general) for word in names.words(part.name).split()
    )


def severities_without_total(sample: Sample, target: str) -> list[str]:
    """Name the separate severities to add up, where the widest count is itself only one of them."""
    counts = [column for column in by_severity(sample) if not column.says(names.PERSONS)]
    if sample[target] not in counts:
        return []
    single = [column for column in counts if not column.says(names.SEVERAL_SEVERITIES)]
    several = [column for column in counts if column not in single]
    if widest := max(several, key=lambda column: column.known.sum(), default=None):
        # Fatal-and-injury holds the fatal crashes, but non-fatal does not, and neither holds those with damage only.
        outside = [names.DAMAGE, names.FATAL] if widest.says(r"\bnon ?fatal") else [names.DAMAGE]
        single = [widest, *(c for c in single if c.says(*outside) or not _within(c, widest))]
    # A column such as "injury" may be the sum of "serious" and "slight".
    sums = [column for column in single if summands(column, single)]
    single = [column for column in single if column not in sums]
    if sample[target] in sums and all(
        column in summands(sample[target], single) or not column.known.any() for column in single
    ):
        return []
    distinct = len({names.words(column.name) for column in single}) == len(single)
    related = all(_same_subject(column, sample[target]) for column in single)
    return [c.name for c in counts if c in single] if len(single) > 1 and distinct and related else []


def same_crashes(sample: Sample, target: str | None, sizes: Sequence[str] = ()) -> set[str]:
    """Name every column that counts the target's crashes or is calculated from them.

    `sizes` are the length, traffic and duration, by which a count may have been divided.
    """
    found = {column.name for column in sample.columns if column.says(names.OUTCOME, names.MODELLED)}
    found |= {column.name for column in [*_kabco(sample.columns), *named_counts(sample)]}
    if target is None or not sample[target].is_number:
        return found - set(sizes)
    chosen = sample[target]
    if not chosen.says(names.SHORT_FOR_CRASH):
        # Where the table has another word for crashes, a measurement called "acc" is left for its values to judge.
        found -= {c.name for c in sample.columns if not c.is_count and _says_only_acc(c.name)}
    others = [c for c in sample.columns if c.is_number and c is not chosen and c.name not in sizes and c.distinct > 1]
    counts = [column for column in others if column.is_count]
    wholes = [column for column in counts if _holds(column, chosen, counts)]
    named = sorted((c for c in counts if c.name in found), key=lambda column: -column.known.sum())
    family = [chosen, *wholes, *named[:3]]
    parts = [c for c in counts if c.name not in found and any(c is not whole and is_part(c, whole) for whole in family)]
    found |= {column.name for column in [*family, *parts]}
    for whole in [chosen, *wholes[:5]]:
        found |= {column.name for column in summands(whole, [chosen, *counts])}
    sources = [*family[:6], *parts[:6]]
    divisors = [sample[name] for name in sizes]
    found |= {
        c.name for c in others if c.name not in found and any(_follows(c, source, divisors) for source in sources)
    }
    return found - set(sizes)


def _says_only_acc(name: str) -> bool:
    rest = re.sub(names.SHORT_FOR_CRASH, "", names.words(name))
    return rest != names.words(name) and not re.search(f"{names.OUTCOME}|{names.MODELLED}|{names.DERIVED}", rest)


def _holds(whole: Column, part: Column, counts: Sequence[Column]) -> bool:
    if not part.is_count or not is_part(part, whole) or whole.says(names.FEATURE):
        return False
    touching = (whole.values == part.values)[part.values > 0].mean() > 0.03
    return bool(touching or whole.ranks @ part.ranks > 0.8 or part in summands(whole, [part, *counts]))


def _follows(column: Column, count: Column, divisors: Sequence[Column]) -> bool:
    """Tell a rate, share, average, score or rank of a count."""
    if abs(column.ranks @ count.ranks) > 0.97 and len(count.known) >= 20:
        return True
    none, some = column.values[count.values == 0], column.values[count.values > 0]
    if len(none) and len(some):
        none = np.nan_to_num(none)
        usual = none[0]
        elsewhere = (np.nan_to_num(column.values) != usual).mean()
        if (none == usual).all() and len(none) * elsewhere >= 4 and not column.says(names.FEATURE):
            return True
    table = np.column_stack([column.values, count.values, *(divisor.values for divisor in divisors)])
    logs = np.log(table[(table > 0).all(axis=1)][:1000])
    if len(logs) < 10 + len(divisors) or not np.ptp(logs[:, 0]):
        return False
    design = np.column_stack([np.ones(len(logs)), logs[:, 1:]])
    slopes = np.linalg.lstsq(design, logs[:, 0])[0]
    return bool(abs(abs(slopes[1]) - 1) < 0.1 and np.std(logs[:, 0] - design @ slopes) < 0.15 * np.std(logs[:, 1]))
