"""Fit each model to each training set through joblib, and score them all on the same rows."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, FitError, collect_warnings, warn
from .._words import count, listing, quoted, unused_name
from ..models._model import Model
from ..tables._exclusions import name_rows
from ._candidates import Contest
from ._parallel import run_all
from ._score import FLOOR_SHARE, SCORES, count_impossible, measure
from ._splits import Fold

BASELINE = "Mean only"
# Causes that this module reports once for all splits, where each prediction would warn of its own rows.
_REPORTED_HERE = ("No prediction (NaN)", "The prediction is negative")
Watcher = Callable[[pd.DataFrame, int, int], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@dataclass(frozen=True, eq=False)
class Outcome:
    """One model on one split: its prediction for every row (NaN where it has none), or why it failed."""

    predicted: np.ndarray | None
    messages: tuple[str, ...] = ()
    error: str = ""
    data_at_fault: bool = False


@dataclass(frozen=True, eq=False)
class Round:
    """One split: the rows that every model could predict, and the test predictions of those that did not fail."""

    fold: Fold
    floor: float
    predicted: dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Trials:
    """Every model on every split. Splits are numbered from 1."""

    names: list[str]
    rounds: list[Round]
    scores: pd.DataFrame
    failures: pd.DataFrame
    notes: tuple[str, ...]


@contextmanager
def watch_scores(watcher: Watcher) -> Iterator[None]:
    """Within this block, call `watcher` as each split finishes, with the table so far, the splits done and their total.

    The table is laid out as ``Comparison.table`` is. The call is made in this thread, however many jobs there are.
    """
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def run_trials(contest: Contest, folds: list[Fold], n_jobs: int | None, baseline: bool = False) -> Trials:
    """Fit and score. A model that fails on a split is recorded, unless nothing at all could be fitted."""
    names = [*contest.models, *([unused_name(BASELINE, contest.models)] if baseline else [])]
    outcomes: dict[str, list[Outcome]] = {name: [] for name in names}
    rounds: list[Round] = []
    scores: list[dict[str, Any]] = []

    def score_finished_split(results: Sequence[Outcome]) -> None:
        if len(results) % len(contest.models):
            return
        fold, latest = folds[len(rounds)], list(results[-len(contest.models) :])
        if baseline:
            latest.append(Outcome(np.broadcast_to(contest.y[fold.train].mean(), len(contest.y))))
        for name, outcome in zip(names, latest, strict=True):
            outcomes[name].append(outcome)
        one, rows = _score_split(contest.y, fold, len(rounds) + 1, dict(zip(names, latest, strict=True)))
        rounds.append(one)
        scores.extend(rows)
        if scores and (watcher := _watcher.get()):
            watcher(summarise(pd.DataFrame(scores), pd.Index(names, name="model")), len(rounds), len(folds))

    tasks = [
        (f"{name}, split {index + 1} of {len(folds)}", (model, contest.table, fold))
        for index, fold in enumerate(folds)
        for name, model in contest.models.items()
    ]
    run_all(_fit_one, tasks, n_jobs, score_finished_split)
    _refuse_total_failure({name: outcomes[name] for name in contest.models})
    failures = pd.DataFrame(
        [(name, i + 1, one.error) for name, results in outcomes.items() for i, one in enumerate(results) if one.error],
        columns=["model", "split", "error"],
    )
    notes = [
        *_failure_notes(failures, len(folds)),
        *_unscored_notes(contest, folds, outcomes),
        *_floor_notes(contest, rounds),
        *_gather_messages(outcomes),
    ]
    return Trials(list(outcomes), rounds, pd.DataFrame(scores), failures, tuple(notes))


def summarise(scores: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    """Give the mean test scores, their standard deviations over splits and the mean training scores, by `index`."""
    test, train = (
        scores[scores["part"] == side].groupby(list(index.names))[list(SCORES)] for side in ("test", "train")
    )
    with np.errstate(invalid="ignore", over="ignore"):
        columns = [test.mean(), test.std().add_suffix("_sd"), train.mean().add_prefix("train_")]
    table = pd.concat(columns, axis=1).reindex(index)
    return table.assign(splits=test.size().reindex(index, fill_value=0))


def _score_split(
    y: np.ndarray, fold: Fold, number: int, outcomes: Mapping[str, Outcome]
) -> tuple[Round, list[dict[str, Any]]]:
    """Score the models that did not fail on one split, on the rows that all of them can predict."""
    predicted = {name: one.predicted for name, one in outcomes.items() if one.predicted is not None}
    shared = np.logical_and.reduce([np.ones(len(y), dtype=bool), *map(np.isfinite, predicted.values())])
    train, test = (rows[shared[rows]] for rows in fold)
    if not (len(train) and len(test)):
        raise DataError(
            f"Split {number} has no rows that every model can predict. Use larger test sets, or leave out "
            "the inputs with missing values or rare levels."
        )
    floor = FLOOR_SHARE * float(y[fold.train].mean())
    scores = [
        {"model": name, "split": number, "part": side, "n": len(rows)} | measure(y[rows], mean[rows], floor)
        for name, mean in predicted.items()
        for side, rows in [("test", test), ("train", train)]
    ]
    return Round(Fold(train, test), floor, {name: mean[test] for name, mean in predicted.items()}), scores


def _fit_one(model: Model, table: pd.DataFrame, fold: Fold) -> Outcome:
    """Fit to the training rows and predict all rows. This is what a worker runs."""
    try:
        with collect_warnings() as messages:
            fit = model.fit(table.iloc[fold.train])
            predicted = fit.predict(table).to_numpy()
        if (np.abs(predicted[fold.test]) > 1e150).any():
            raise FitError("A test row's prediction is too large to calculate with. Look for extreme inputs.")
        if 2 * np.isnan(predicted[fold.test]).sum() > max(len(fold.test), 8):
            raise DataError(" ".join(["It cannot predict most of the test rows.", *messages[-1:]]))
    except Exception as error:
        ours = isinstance(error, DataError | FitError)
        return Outcome(
            None, (), str(error) if ours else f"{type(error).__name__}: {error}", isinstance(error, DataError)
        )
    return Outcome(predicted, tuple(messages))


def _refuse_total_failure(outcomes: Mapping[str, list[Outcome]]) -> None:
    if all(one.error for results in outcomes.values() for one in results):
        name, (first, *_) = next(iter(outcomes.items()))
        kind = DataError if first.data_at_fault else FitError
        raise kind(f"No model could be fitted on any split. {name!r} failed with: {first.error}")


def _failure_notes(failures: pd.DataFrame, splits: int) -> list[str]:
    return [
        f"{name!r} failed on {len(own)} of {count(splits, 'split')}"
        + (", so its scores cover fewer splits than the others'" if len(own) < splits else "")
        + f": {own['error'].iloc[0]}"
        for name, own in failures.groupby("model", sort=False)
    ]


def _unscored_notes(contest: Contest, folds: list[Fold], outcomes: Mapping[str, list[Outcome]]) -> list[str]:
    """Warn once of the test rows that were left out for all models because some model had no prediction."""
    lost, causes = np.zeros(len(contest.y), dtype=bool), {}
    for name, results in outcomes.items():
        for fold, one in zip(folds, results, strict=True):
            if one.predicted is not None and len(rows := fold.test[np.isnan(one.predicted[fold.test])]):
                lost[rows] = True
                causes[name] = next((text for text in one.messages if text.startswith(_REPORTED_HERE[0])), "")
    if not causes:
        return []
    message = (
        f"Left {count(int(lost.sum()), 'test row')} ({name_rows(contest.table.index, np.flatnonzero(lost))}) out of "
        f"every model's scores, as {quoted(causes)} could not predict there. {next(iter(causes.values()))}"
    ).strip()
    warn(message)
    return [message]


def _floor_notes(contest: Contest, rounds: list[Round]) -> list[str]:
    totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2, dtype=int))
    for one in rounds:
        for name, mean in one.predicted.items():
            totals[name] += count_impossible(contest.y[one.fold.test], mean), len(mean)
    found = [f"{n:,} of {total:,} for {name!r}" for name, (n, total) in totals.items() if n]
    if not found or contest.y.min() < 0:
        return []
    return [
        f"Some test predictions are negative or zero: {listing(found)}. The deviance then floors predictions at 1% of "
        "the training mean; the other scores use them as they are."
    ]


def _gather_messages(outcomes: Mapping[str, list[Outcome]]) -> list[str]:
    """Give each kind of warning once, though its counts and row labels differ from split to split."""
    kinds: dict[str, list[tuple[str, int, str]]] = defaultdict(list)
    for name, results in outcomes.items():
        for index, one in enumerate(results):
            for text in one.messages:
                if not text.startswith(_REPORTED_HERE):
                    kinds[re.sub(r"\(rows? [^)]*\)|\brows?\b|(?<!\w)\d[\d,.]*", "", text)].append((name, index, text))
    notes = []
    for found in kinds.values():
        names, splits, texts = zip(*found, strict=True)
        others = f" and {count(len(set(splits)) - 1, 'other')}" if len(set(splits)) > 1 else ""
        notes.append(f"{quoted(dict.fromkeys(names))}, on split {splits[0] + 1}{others}: {texts[0]}")
    return notes
