"""Whether the difference between two models' test scores is more than noise."""

import itertools
import math
from collections.abc import Collection

import numpy as np
import pandas as pd
import scipy

from .._words import number, quoted
from ._cross_validation import Round, Trials
from ._score import SCORES, losses

LEVEL = 0.05
_PAIRED = ["difference", "std_error", "lower", "upper", "statistic", "df", "p_value"]
_PAPERS = ["papers_t", "papers_p_value"]


def pairwise_tests(trials: Trials, y: np.ndarray, clusters: np.ndarray, score: str) -> pd.DataFrame:
    """Test every pair of models, on the splits that both completed."""
    rows = []
    for first, second in itertools.combinations(trials.names, 2):
        if rounds := [one for one in trials.rounds if first in one.predicted and second in one.predicted]:
            gaps = [
                losses(y[one.fold.test], one.predicted[first], score, one.floor)
                - losses(y[one.fold.test], one.predicted[second], score, one.floor)
                for one in rounds
            ]
            shifts = [one.predicted[first] - one.predicted[second] for one in rounds]
            with np.errstate(over="ignore", invalid="ignore"):
                rows.append((first, second, *paired_test(gaps, rounds, clusters), *papers_test(shifts, rounds)))
    tests = pd.DataFrame(rows, columns=["model", "other", *_PAIRED, *_PAPERS])
    tests.insert(2 + len(_PAIRED), "p_adjusted", _holm(tests["p_value"].to_numpy(dtype=float)))
    return tests


def paired_test(gaps: list[np.ndarray], rounds: list[Round], clusters: np.ndarray) -> tuple[float, ...]:
    """Test whether the mean difference in loss is zero, where `gaps` holds each split's differences by test row.

    Each site counts once, however many rows it has and however often it is tested, so more splits never make the result
    surer than the number of sites allows. That variance is raised by n_test/n_train, and by at least a quarter, for the
    luck of the training rows; on one split this is Nadeau and Bengio's (2003) correction. It is never taken below what
    the splits' own disagreement shows.
    """
    sites = np.concatenate([clusters[one.fold.test] for one in rounds])
    means, df = np.array([gap.mean() for gap in gaps]), len(np.unique(sites)) - 1
    difference = float(means.mean())
    if df < 1:
        return (difference, *[math.nan] * 6)
    # Each split has an equal say, as in the table of scores.
    shares = np.concatenate([(gap - difference) / (len(gap) * len(gaps)) for gap in gaps])
    over_sites = float((np.bincount(sites, shares) ** 2).sum()) * (df + 1) / df
    over_splits = means.var(ddof=1) / len(means) if len(means) > 1 else 0.0
    training_luck = sum(len(one.fold.test) for one in rounds) / sum(len(one.fold.train) for one in rounds)
    error = math.sqrt(max((1 + max(training_luck, 0.25)) * over_sites, over_splits))
    statistic, p_value = _student(difference, error, df)
    reach = float(scipy.special.stdtrit(df, 1 - LEVEL / 2)) * error
    return difference, error, difference - reach, difference + reach, statistic, df, p_value


def papers_test(shifts: list[np.ndarray], rounds: list[Round]) -> tuple[float, float]:
    """Run Student's paired t-test on two models' predictions, averaged by row where a row was tested twice."""
    rows = np.unique(np.concatenate([one.fold.test for one in rounds]), return_inverse=True)[1]
    shift = np.bincount(rows, np.concatenate(shifts)) / np.bincount(rows)
    if len(shift) < 2:
        return math.nan, math.nan
    return _student(float(shift.mean()), float(shift.std(ddof=1)) / math.sqrt(len(shift)), len(shift) - 1)


def write_verdict(scores: pd.DataFrame, tests: pd.DataFrame, models: Collection[str], score: str) -> str:
    """Say which model leads and whether that is more than noise. A name that is not in `models` is the baseline.

    A lead counts only if it holds against every rival. That is one claim, so its p-values need no adjustment.
    """
    ranked = _rank(scores, models, score)
    if not (contenders := [name for name in ranked.index if name in models]):
        return f"The test {SCORES[score]} is undefined, so the models cannot be ranked by it."
    best, *rivals = contenders
    p_values = {name: p_of_lead(tests, best, name) for name in ranked.index if name != best}
    sentences = [_against_rivals(ranked[contenders], p_values, SCORES[score])]
    for baseline in ranked.index.difference(contenders):
        p, mean = p_values[baseline], f"predicting the mean for every site ({number(ranked[baseline])})"
        if ranked[baseline] <= ranked[best] * (1 + 1e-9):
            sentences.append(f"It is no better than {mean}.")
        elif p >= LEVEL:
            sentences.append(f"It is ahead of {mean}, though on these sites that could be noise ({_p(p)}).")
        elif p < LEVEL and not rivals:
            sentences.append(f"It beats {mean} by more than noise ({_p(p)}).")
    return " ".join(sentences)


def _rank(scores: pd.DataFrame, models: Collection[str], score: str) -> pd.Series:
    """Order the models by mean test score, leaving out any that lacks a split which the most complete one has."""
    by_split = scores[scores["part"] == "test"].pivot_table(score, "split", "model", sort=False)
    if not (entered := [name for name in by_split if name in models]):
        return pd.Series()
    most_complete = by_split[entered].count().idxmax()
    return by_split.dropna(subset=[most_complete]).dropna(axis=1).mean().sort_values(kind="stable")


def _against_rivals(ranked: pd.Series, p_values: dict[str, float], label: str) -> str:
    best, *rivals = ranked.index
    if not rivals:
        return f"{best!r} has a test {label} of {number(ranked[best])}."
    if tied := [name for name in rivals if math.isclose(ranked[name], ranked[best], rel_tol=1e-6)]:
        return f"{best!r} ties with {quoted(tied)}, at a test {label} of {number(ranked[best])}."
    figures = f"{number(ranked[best])}, against {number(ranked[rivals[0]])} for {rivals[0]!r}"
    lead = f"{best!r} has the lowest test {label} ({figures})"
    close = [name for name in rivals if not p_values[name] < LEVEL]
    if not close:
        return f"{lead}, and its lead is more than noise ({_p(max(p_values[name] for name in rivals))})."
    if math.isnan(p_values[close[0]]):
        return f"{lead}, but there are too few test sites to tell that from noise."
    if len(close) == 1:
        return f"{lead}, but its lead over {close[0]!r} could be noise ({_p(p_values[close[0]])})."
    return f"{lead}, but its lead over each of {quoted(close)} could be noise."


def _student(estimate: float, error: float, df: int) -> tuple[float, float]:
    if error == 0:
        return (0.0, 1.0) if estimate == 0 else (math.copysign(math.inf, estimate), 0.0)
    return estimate / error, float(2 * scipy.special.stdtr(df, -abs(estimate / error)))


def _holm(p_values: np.ndarray) -> np.ndarray:
    """Allow for the number of pairs, by Holm's method."""
    order = np.argsort(p_values)[: int(np.isfinite(p_values).sum())]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)))
    return adjusted


def p_of_lead(tests: pd.DataFrame, leader: str, other: str) -> float:
    """Give the pair's p-value, or 1 if by the tested loss the leader is not ahead at all."""
    row = tests[tests["model"].isin([leader, other]) & tests["other"].isin([leader, other])].iloc[0]
    return 1.0 if (row["difference"] > 0) == (row["model"] == leader) else float(row["p_value"])


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"
