"""Which model predicts best, and whether the difference is more than noise."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..models._json import number_from_json, plain
from ..models._loading import model_from_json
from ..models._model import Model
from ..models._progress import Listener, listen
from ..models._saving import model_to_json
from ..results._display import as_html, as_text
from ..results._thinning import thin
from ._candidates import Contest, Models, Site, enter
from ._cross_validation import Trials, run_trials, summarise
from ._paired_test import pairwise_tests, write_verdict
from ._score import SCORES, check_score
from ._splits import Split

# The scores that are a mean of each row's loss, or its root, and so can be tested.
TESTABLE = ("rmse", "mspe", "mae", "deviance")
_TABLES = ("scores", "predictions", "tests", "failures")
_TEXTS = ("verdict", "split_description", "target", "score", "_baseline")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison:
    """What `compare` found. Splits are numbered from 1.

    Attributes
    ----------
    table : DataFrame
        A row per model: each test score's mean over the splits (``rmse``), its standard deviation over them
        (``rmse_sd``), the mean training score (``train_rmse``), and the number of ``splits`` that the model completed.
    scores : DataFrame
        A row per ``model``, ``split`` and ``part`` ("test" or "train"), with its ``n`` rows and every score.
    predictions : DataFrame
        A row per test prediction: ``model``, ``split``, ``row`` (a position in the data), ``observed``, ``predicted``.
    tests : DataFrame
        A row per pair. ``difference`` is the mean test loss of ``model`` less that of ``other``, with its
        ``std_error``, 95% interval, ``statistic``, ``df`` and ``p_value``, which allow for repeated sites and splits;
        ``p_adjusted`` also allows for the number of pairs. ``papers_t`` and ``papers_p_value`` are Student's paired
        test of the two models' predictions, which asks only whether one predicts higher on average.
    failures : DataFrame
        The ``model``, ``split`` and ``error`` of each fit that failed.
    verdict, split_description : str
        In plain words: which model leads and whether that could be noise; how the rows were divided.
    target, score : str
        What the models predict; the score by which they were ranked and tested.
    """

    table: pd.DataFrame
    scores: pd.DataFrame
    predictions: pd.DataFrame
    tests: pd.DataFrame
    failures: pd.DataFrame
    notes: tuple[str, ...]
    verdict: str
    split_description: str
    models: Mapping[str, Model]
    split: Split
    target: str
    score: str
    _baseline: str = ""

    def _model_predictions(self) -> pd.DataFrame:
        """Give the predictions of the models proper: the baseline's are one number per split."""
        return self.predictions[self.predictions["model"] != self._baseline]

    def _shown(self) -> tuple[list[str], pd.DataFrame, tuple[str, ...]]:
        columns = [*SCORES, f"{self.score}_sd", f"train_{self.score}"]
        return [self.verdict, self.split_description], self.table[columns].dropna(axis=1, how="all"), self.notes

    def __repr__(self) -> str:
        return as_text(*self._shown())

    def _repr_html_(self) -> str:
        return as_html(*self._shown())

    def _to_json(self, most_predictions: int | None = None) -> dict[str, Any]:
        """Describe the result in JSON's own types, with a note if only a sample of the predictions is kept.

        A model that holds someone else's object is left out of `models`; its results stay.
        """
        tables, notes = {name: getattr(self, name) for name in _TABLES}, list(self.notes)
        if most_predictions is not None:
            tables["predictions"], sample = thin(self.predictions, most_predictions, ["observed", "predicted"])
            notes += [f"{sample} was saved. Compare again for every prediction."] if sample else []
        tables["table"] = self.table.reset_index()
        return plain(
            {
                **{key: {name: column.to_numpy() for name, column in table.items()} for key, table in tables.items()},
                **{name: getattr(self, name) for name in _TEXTS},
                "notes": notes,
                "split": self.split._to_json(),
                "models": {name: model_to_json(model) for name, model in self.models.items() if _is_plain(model)},
            }
        )

    @classmethod
    def _from_json(cls, saved: Mapping[str, Any]) -> "Comparison":
        """Rebuild what `_to_json` described."""
        return cls(
            table=_read_table(saved["table"]).set_index("model"),
            **{name: _read_table(saved[name]) for name in _TABLES},
            **{name: saved[name] for name in _TEXTS},
            notes=tuple(saved["notes"]),
            split=Split._from_json(saved["split"]),
            models={name: model_from_json(model) for name, model in saved["models"].items()},
        )


def compare(
    models: Models,
    data: pd.DataFrame,
    split: Split | None = None,
    n_jobs: int | None = 1,
    *,
    site: Site = None,
    baseline: bool = True,
    score: str = "rmse",
    progress: bool | Listener = False,
) -> Comparison:
    """Fit models to part of a table, score them on the rest, and test whether they differ by more than noise.

    Every model gets the same splits and is scored on the same rows. One that fails on a split is reported in
    ``failures``, and the rest go on.

    Parameters
    ----------
    models : dict or list
        Models of one target, by name. A fit stands for its ``model``, which is fitted afresh.
    split : Holdout, KFold or LaterYears, optional
        The default is five folds, with sites kept whole if the site column is known.
    n_jobs : int
        Processes for joblib, or -1 for one per core. The result does not depend on it.
    site : str or list of str, optional
        The site column. The default is a model's or a fit's ``sites``, or else ``data.attrs["site"]``.
    baseline : bool
        Add "Mean only", which predicts the training mean for every row.
    score : "rmse", "mspe", "mae" or "deviance"
        What the verdict ranks by. The tests use the squared error, absolute error or deviance to match.
    progress : bool or callable
        As in ``Model.fit``.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> models = {"traffic": cw.Poisson("crashes ~ log(aadt)"), "length": cw.Poisson("crashes ~ log(length)")}
    >>> result = cw.compare(models, cw.datasets.load_highways(), site="site")
    >>> result.split
    KFold(k=5, by='site', seed=0)
    >>> list(result.table.index)
    ['traffic', 'length', 'Mean only']
    """
    check_score(score, TESTABLE)
    contest = enter(models, data, site, split)
    split = contest.choose_split(split)
    folds = contest.divide(split)
    with listen(progress):
        trials = run_trials(contest, folds, n_jobs, baseline)
    table = summarise(trials.scores, pd.Index(trials.names, name="model"))
    tests = pairwise_tests(trials, contest.y, contest.clusters(split), score)
    return Comparison(
        table=table,
        scores=trials.scores,
        predictions=_list_predictions(contest, trials),
        tests=tests,
        failures=trials.failures,
        notes=(*contest.notes, *contest.cautions(split, folds), *trials.notes),
        verdict=write_verdict(trials.scores, tests, contest.models, score),
        split_description=split._describe(contest.table, folds),
        models=contest.models,
        split=split,
        target=contest.target,
        score=score,
        _baseline=trials.names[-1] if baseline else "",
    )


def _list_predictions(contest: Contest, trials: Trials) -> pd.DataFrame:
    pieces = [
        pd.DataFrame(
            {
                "model": name,
                "split": index + 1,
                "row": contest.positions[one.fold.test],
                "observed": contest.y[one.fold.test],
                "predicted": one.predicted[name],
            }
        )
        for name in trials.names
        for index, one in enumerate(trials.rounds)
        if name in one.predicted
    ]
    return pd.concat(pieces, ignore_index=True)


def _is_plain(model: Model) -> bool:
    return all(setting.kind != "object" for setting, _ in model._settings().values())


def _read_table(columns: Mapping[str, list[Any]]) -> pd.DataFrame:
    words = ("model", "other", "part", "error")
    return pd.DataFrame(
        {
            name: values if name in words else np.array([number_from_json(value) for value in values])
            for name, values in columns.items()
        }
    )
