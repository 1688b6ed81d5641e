"""The settings with which a model predicts best."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, FitError
from .._words import count, nearest, number, unused_name
from ..models._fit import Fit
from ..models._model import Model
from ..models._progress import Listener, listen
from ..results._display import as_html, as_text
from ..results._observations import known_site
from ..tables._columns import as_table
from ._candidates import Site, enter
from ._cross_validation import run_trials, summarise
from ._score import HIGHER_IS_BETTER, SCORES, check_score
from ._splits import Split

MOST_CANDIDATES = 10_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Tuning:
    """What `tune` found.

    Attributes
    ----------
    best : dict
        The winning value of each setting in the grid.
    model : Model
        The model with those settings, ready to fit.
    table : DataFrame
        A row per combination, best first: its settings, then the columns of ``Comparison.table``.
    scores, failures : DataFrame
        As in a comparison, where ``model`` is the combination's label in `table`.
    """

    best: dict[str, Any]
    model: Model
    table: pd.DataFrame
    scores: pd.DataFrame
    failures: pd.DataFrame
    notes: tuple[str, ...]
    split: Split
    split_description: str
    score: str

    def _shown(self) -> tuple[list[str], pd.DataFrame, tuple[str, ...]]:
        lead = f"Best test {SCORES[self.score]} ({number(self.table[self.score].iloc[0])}): {self.model!r}"
        columns = [self.score, f"{self.score}_sd", f"train_{self.score}", "splits"]
        return [lead, self.split_description], self.table[columns].dropna(axis=1, how="all"), self.notes

    def __repr__(self) -> str:
        return as_text(*self._shown())

    def _repr_html_(self) -> str:
        return as_html(*self._shown())


def tune(
    model: Model | Fit,
    grid: Mapping[str, Iterable[Any]],
    data: pd.DataFrame,
    split: Split | None = None,
    n_jobs: int | None = 1,
    *,
    site: Site = None,
    score: str = "rmse",
    progress: bool | Listener = False,
) -> Tuning:
    """Try every combination of some settings on the same splits, and keep the one with the best mean test score.

    A combination that fails on a split cannot beat one that does not. Of equal scores, the first in the grid wins.

    Parameters
    ----------
    grid : dict
        The values to try, by argument of the model. ``formula`` may be one of them.
    score : str
        Any of the names that `score` returns.
    split, n_jobs, site, progress
        As in `compare`.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> tuned = cw.tune(cw.M5Tree("crashes ~ aadt + length"), {"min_split": [4, 40]}, cw.datasets.load_highways())
    >>> tuned.model.min_split == tuned.best["min_split"]
    True
    """
    check_score(score)
    if isinstance(model, Fit):
        site = site or known_site(model, as_table(data))
        model = model.model
    candidates = _combinations(model, grid)
    contest = enter({name: model.replace(**settings) for name, settings in candidates.items()}, data, site, split)
    split = contest.choose_split(split)
    folds = contest.divide(split)
    with listen(progress):
        trials = run_trials(contest, folds, n_jobs)

    index = pd.Index(trials.names, name="model")
    table = pd.DataFrame(candidates.values(), index=index).join(summarise(trials.scores, index))
    table = table.sort_values(["splits", score], ascending=[False, score not in HIGHER_IS_BETTER], kind="stable")
    if np.isnan(table[score].iloc[0]):
        raise FitError(f"The test {SCORES[score]} is undefined for every combination. Tune by score='rmse'.")
    notes = [*contest.notes, *contest.cautions(split, folds), *trials.notes]
    if len(table) > 1:
        notes.append(
            f"The best of {count(len(table), 'score')} is partly luck, so it overstates how well the model will "
            "predict. Judge the tuned model on rows that the tuning did not see."
        )
    return Tuning(
        best=candidates[table.index[0]],
        model=contest.models[table.index[0]],
        table=table,
        scores=trials.scores,
        failures=trials.failures,
        notes=tuple(notes),
        split=split,
        split_description=split._describe(contest.table, folds),
        score=score,
    )


def _combinations(model: Model, grid: Mapping[str, Iterable[Any]]) -> dict[str, dict[str, Any]]:
    """Give every combination of the grid's values, under a label such as ``hidden=3, ratio=0.5``."""
    if not isinstance(model, Model):
        raise DataError(f"tune takes one model, such as cw.M5Tree(formula), not a {type(model).__name__}.")
    if not isinstance(grid, Mapping) or not grid:
        raise DataError("The grid must give the values to try for each setting, as in {'min_split': [4, 10, 20]}.")
    choices = {}
    for name, values in grid.items():
        if name not in model._arguments():
            raise TypeError(f"{type(model).__name__} has no setting {name!r}. {nearest(str(name), model._arguments())}")
        listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
        if not listed:
            raise DataError(f"The grid's {name!r} must be a list of values to try, not {values!r}.")
        choices[name] = [value.item() if isinstance(value, np.generic) else value for value in listed]
    if (total := math.prod(map(len, choices.values()))) > MOST_CANDIDATES:
        raise DataError(f"The grid has {total:,} combinations; the limit is {MOST_CANDIDATES:,}. Try fewer values.")
    combinations = [dict(zip(choices, values, strict=True)) for values in itertools.product(*choices.values())]
    labelled: dict[str, dict[str, Any]] = {}
    for settings in combinations:
        label = ", ".join(f"{name}={value!r}" for name, value in settings.items())
        labelled[unused_name(label, labelled)] = settings
    return labelled
