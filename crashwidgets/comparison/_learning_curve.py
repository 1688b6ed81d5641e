"""How prediction improves with the number of training rows."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError
from .._words import count, listing, unused_name
from ..models._model import Model
from ..models._progress import Listener, listen
from ..models._settings import Setting
from ..results._display import as_html, as_text
from ._candidates import Contest, Models, Site, enter
from ._cross_validation import run_trials, summarise
from ._score import SCORES
from ._splits import MOST_REPEATS, Fold, describe_units, draw


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LearningCurve:
    """What `learning_curve` found.

    Attributes
    ----------
    table : DataFrame
        A row per ``model`` and training ``size``, with the columns of ``Comparison.table``. Runs are averaged first,
        so a standard deviation is over the repeats.
    scores : DataFrame
        A row per ``model``, ``size``, ``repeat``, ``run`` and ``part``, with its ``n`` rows and every score.
    failures : DataFrame
        The ``model``, ``size``, ``repeat``, ``run`` and ``error`` of each fit that failed.
    """

    table: pd.DataFrame
    scores: pd.DataFrame
    failures: pd.DataFrame
    notes: tuple[str, ...]
    split_description: str
    models: Mapping[str, Model]
    target: str

    def _shown(self) -> tuple[list[str], pd.DataFrame, tuple[str, ...]]:
        columns = ["train_mae", "train_mspe", "mae", "mae_sd", "mspe", "mspe_sd"]
        table = self.table.set_index(["model", "size"])[columns].dropna(axis=1, how="all")
        return [self.split_description], table, self.notes

    def __repr__(self) -> str:
        return as_text(*self._shown())

    def _repr_html_(self) -> str:
        return as_html(*self._shown())


def learning_curve(
    models: Models,
    data: pd.DataFrame,
    sizes: Iterable[float] = (0.5, 0.6, 0.7, 0.8, 0.9),
    *,
    repeats: int = 4,
    runs: int = 1,
    seed: int = 0,
    site: Site = None,
    baseline: bool = True,
    n_jobs: int | None = 1,
    progress: bool | Listener = False,
) -> LearningCurve:
    """Score models at several training sizes, testing on all the other rows, as Xie, Lord and Zhang (2007) did.

    Their study of 88 sites is ``sizes=[60, 70, 80], repeats=4, runs=10``.

    Parameters
    ----------
    sizes : list of int or float
        Numbers of training rows, or shares. Known sites are kept whole, so a training set may be a little off its size.
    repeats : int
        How many times to shuffle the rows. Within a repeat, each training set contains the smaller ones.
    runs : int
        How many times to fit each model that has a ``seed``, which goes up by one each time.
    models, site, baseline, n_jobs, progress
        As in `compare`.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> curve = cw.learning_curve(cw.Poisson("crashes ~ log(aadt)"), cw.datasets.load_highways(), [60, 120])
    >>> curve.table.query("model == 'Poisson'")["size"].tolist()
    [60, 120]
    """
    for name, value in [("repeats", repeats), ("runs", runs)]:
        Setting("integer", "", low=1, high=MOST_REPEATS).check(name, value, 1)
    rng = np.random.default_rng(Setting("integer", "", low=0).check("seed", seed, 0))
    contest = enter(models, data, site)
    rows, units = _count_rows(sizes, len(contest.table)), contest.units(contest.site)
    orders = [rng.permutation(units.max() + 1) for _ in range(repeats)]
    plan = [(size, repeat + 1) for size in rows for repeat in range(repeats)]
    folds = [Fold.testing(~draw(units, orders[repeat - 1], size)) for size, repeat in plan]

    reseeded, origins = _reseed(contest, runs)
    with listen(progress):
        trials = run_trials(reseeded, folds, n_jobs, baseline)
    scores, failures = (_relabel(table, plan, origins) for table in (trials.scores, trials.failures))
    by_repeat = scores.groupby(["model", "size", "repeat", "part"], as_index=False)[list(SCORES)].mean()
    names = dict.fromkeys(origins.get(name, (name, 1))[0] for name in trials.names)
    return LearningCurve(
        table=summarise(
            by_repeat, pd.MultiIndex.from_product([list(names), rows], names=["model", "size"])
        ).reset_index(),
        scores=scores,
        failures=failures,
        notes=(*contest.notes, *contest.leaks(folds, "pass site"), *trials.notes),
        split_description=(
            f"Fitted to {listing(rows, 10)} of {len(contest.table):,} rows and tested on the rest, in "
            f"{count(repeats, 'repeat')}, {describe_units(contest.site)}."
        ),
        models=contest.models,
        target=contest.target,
    )


def _count_rows(sizes: Iterable[float], total: int) -> list[int]:
    listed = list(sizes) if isinstance(sizes, Iterable) else []
    if not listed:
        raise DataError(f"sizes={sizes!r} cannot be used: it must be a list, as in [60, 70, 80] or [0.5, 0.75].")
    rows = set()
    for size in listed:
        wanted = round(size * total) if isinstance(size, float | np.floating) and 0 < size < 1 else size
        if not isinstance(wanted, int | np.integer) or not 2 <= wanted < total:
            raise DataError(
                f"The training size {size!r} cannot be used: it must be a share or a whole number that gives from 2 to "
                f"{total - 1:,} of the {total:,} usable rows."
            )
        rows.add(int(wanted))
    return sorted(rows)


def _reseed(contest: Contest, runs: int) -> tuple[Contest, dict[str, tuple[str, int]]]:
    """Enter each later run of a seeded model as a model of its own, and say which model and run each one is."""
    models, origins = dict(contest.models), {name: (name, 1) for name in contest.models}
    for name, model in contest.models.items():
        if (seed := model._arguments().get("seed")) is not None:
            for run in range(1, runs):
                label = unused_name(f"{name}, run {run + 1}", models)
                models[label], origins[label] = model.replace(seed=(seed + run) % 2**32), (name, run + 1)
    return dataclasses.replace(contest, models=models), origins


def _relabel(table: pd.DataFrame, plan: list[tuple[int, int]], origins: Mapping[str, tuple[str, int]]) -> pd.DataFrame:
    keys = [
        (*origins.get(name, (name, 1)), *plan[split - 1])
        for name, split in zip(table["model"], table["split"], strict=True)
    ]
    labels = pd.DataFrame(keys, columns=["model", "run", "size", "repeat"])[["model", "size", "repeat", "run"]]
    return labels.join(table.drop(columns=["model", "split"]))
