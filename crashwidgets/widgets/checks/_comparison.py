"""Which model predicts best."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict

import pandas as pd
import traitlets

from ..._errors import DataError
from ..._words import number
from ...charts._comparison import observed_chart, scores_chart
from ...comparison._compare import Comparison, compare
from ...comparison._cross_validation import watch_scores
from ...comparison._score import SCORES
from ...comparison._splits import Holdout, KFold, LaterYears, Split
from ...inventory._roles import guess_roles
from ...models._fit import Fit
from ...models._model import Model
from ...models._registry import model_code
from ...study._plain_words import plain_words
from ..base import _wire
from ..base._fallback import html_table, paragraph
from ..base._jobs import STATE, Job
from ..base._widget import TableTrait, Widget, control, output, reacts


class ComparisonPlan(TypedDict):
    left_out: list[str]
    split: str
    judge: str
    folds: int
    percent: float
    repeats: int
    years: int
    whole_sites: bool


_PLAN: ComparisonPlan = {
    "left_out": [],
    "split": "kfold",
    "judge": "rmse",
    "folds": 5,
    "percent": 33,
    "repeats": 5,
    "years": 1,
    "whole_sites": True,
}
_ROWS_FOR_EVERY_CORE = 100_000
_HEADINGS = {"rmse": "RMSE", "mae": "MAE", "deviance": "deviance", "cc": "CC", "r2": "R²"}
_TEST_HEADINGS = {
    "other": "against",
    "df": "degrees of freedom",
    "p_adjusted": "adjusted p_value",
    "papers_t": "t of the predictions",
    "papers_p_value": "its p_value",
}


class ComparisonResult(TypedDict):
    verdict: str
    split: str
    table: _wire.TableData
    details: list[tuple[str, _wire.TableData]]
    notes: Sequence[str]
    observed: _wire.Spec
    scores: _wire.Spec
    code: str


class ScoresSoFar(TypedDict):
    title: str
    table: _wire.TableData


class ComparisonContent(TypedDict):
    names: list[str]
    has_sites: bool
    has_years: bool
    # Each score and its label.
    scores: list[tuple[str, str]]
    result: ComparisonResult | None


class ComparisonView(Widget):
    """Show a comparison of models or, given models and a table, let the user run one.

    Parameters
    ----------
    comparison : the result of `compare`, optional
    models : dict of models or fits by name, optional
    data : DataFrame, optional
    site, year : str, optional
        The columns by which to split. They are guessed when neither is given.

    Attributes
    ----------
    comparison : the result that is shown, or None
    score : str
        The score that is charted across splits.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> models = {"traffic": cw.Poisson("crashes ~ log(aadt)"), "length": cw.Poisson("crashes ~ log(length)")}
    >>> view = cw.ComparisonView(cw.compare(models, cw.datasets.load_highways()))
    """

    comparison = traitlets.Instance(Comparison, allow_none=True)
    models = traitlets.Dict()
    data = TableTrait()
    site = traitlets.Any()
    year = traitlets.Unicode(None, allow_none=True)
    score = traitlets.Enum(list(SCORES), "rmse").tag(sync=True)

    _plan: ComparisonPlan = control(_PLAN)
    _content: ComparisonContent | None = output()
    _so_far: ScoresSoFar | None = output()

    _component = "Comparison"

    def __init__(
        self,
        comparison: Comparison | None = None,
        *,
        models: Mapping[str, Model | Fit] | None = None,
        data: pd.DataFrame | None = None,
        **traits: Any,
    ) -> None:
        if isinstance(data, pd.DataFrame) and not {"site", "year"} & set(traits):
            traits.update({role: name for role, name in guess_roles(data).items() if role in ("site", "year")})
        super().__init__(comparison=comparison, models=dict(models or {}), data=data, **traits)
        self._start()

    def run(self) -> Comparison:
        """Press Compare, wait, and return the result."""
        before = self.comparison
        with STATE:
            self.error = ""
            self._do_compare()
        self.wait()
        if self.comparison is None or self.comparison is before:
            raise DataError(self.error or "The comparison was cancelled.")
        return self.comparison

    @reacts("comparison", "models", "data", "site", "year", "score")
    def _on_change(self) -> None:
        self._rebuild()

    def _rebuild(self) -> None:
        names = list(self.models) if self.data is not None else []
        if not names and self.comparison is None:
            self._clear("Nothing to compare yet. Fit some models, and test them here on rows they have not seen.")
            return
        result = self._describe(self.comparison) if self.comparison else None
        self._content = {
            "names": names,
            "has_sites": bool(self.site),
            "has_years": bool(self.year),
            "scores": list(SCORES.items()),
            "result": result,
        }

    def _describe(self, comparison: Comparison) -> ComparisonResult:
        table = comparison.table
        details = {
            "Every score": _every_score(table),
            "Tests between models": comparison.tests.rename(columns=_TEST_HEADINGS),
            "Fits that failed": comparison.failures.assign(error=comparison.failures["error"].map(plain_words)),
        }
        return {
            "verdict": comparison.verdict,
            "split": comparison.split_description,
            "table": _headline(table),
            "details": [(title, _wire.estimates(frame)) for title, frame in details.items() if len(frame)],
            "notes": comparison.notes,
            "observed": _wire.spec(observed_chart(comparison)),
            "scores": _wire.spec(scores_chart(comparison, self.score)),
            "code": "models = {\n"
            + "".join(f"    {name!r}: {model_code(model)},\n" for name, model in comparison.models.items())
            + f"}}\ncw.compare(models, data, split=cw.{comparison.split!r}, "
            + f"site={self.site!r}, score={comparison.score!r})",
        }

    def _split(self) -> Split:
        plan = self._plan
        by = self.site if plan["whole_sites"] else None
        if plan["split"] == "years" and self.year:
            return LaterYears(self.year, plan["years"])
        if plan["split"] == "holdout":
            if not 0 < plan["percent"] < 100:
                raise DataError("The share held out must lie between 0 and 100%.")
            return Holdout(plan["percent"] / 100, by, plan["repeats"])
        return KFold(plan["folds"], by)

    def _do_compare(self) -> None:
        chosen = {name: model for name, model in self.models.items() if name not in self._plan["left_out"]}
        if not chosen or self.data is None:
            raise DataError("Tick at least one model to compare.")
        data, split, site, judge = self.data, self._split(), self.site, self._plan["judge"]
        keep, started = self._keeper(list(chosen)), object()
        self._run, self._so_far = started, None

        def show(table: pd.DataFrame, done: int, total: int) -> None:
            with STATE:
                if self._run is started:
                    self._so_far = {"title": f"After {done} of {total} splits", "table": _headline(table)}

        def work() -> Comparison:
            # Starting processes takes seconds, which only a large table repays.
            n_jobs = -1 if len(data) >= _ROWS_FOR_EVERY_CORE else 1
            with watch_scores(show):
                return compare(chosen, data, split, n_jobs, site=site, score=judge)

        self._worker.start(Job("Comparing", work, lambda comparison, _: keep(comparison)))

    def _keeper(self, names: list[str]) -> Callable[[Comparison], None]:
        """Give, as a comparison of these models starts, the function that will take its result."""
        return lambda comparison: setattr(self, "comparison", comparison)

    def _fallback(self) -> str:
        result = self._content and self._content["result"]
        return paragraph(result["verdict"]) + paragraph(result["split"]) + html_table(result["table"]) if result else ""


def _headline(table: pd.DataFrame) -> _wire.TableData:
    scores = {title: list(map(_with_spread, table[score], table[f"{score}_sd"])) for score, title in _HEADINGS.items()}
    shown = _wire.table(pd.DataFrame({**scores, "training RMSE": table["train_rmse"]}, table.index), "model", digits=3)
    for column in shown["columns"][1:]:
        column["numeric"] = True
    return shown


def _every_score(table: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each model's scores on held-out rows, for their spread, and for its scores on training rows."""
    parts = {"held-out rows": "{}", "spread between splits": "{}_sd", "training rows": "train_{}"}
    rows = [
        {"model": name, "figure": part, **{label: row.get(key.format(score)) for score, label in SCORES.items()}}
        for name, row in table.iterrows()
        for part, key in parts.items()
    ]
    return pd.DataFrame(rows)


def _with_spread(mean: float, spread: float) -> str:
    return "" if math.isnan(mean) else number(mean, 3) + ("" if math.isnan(spread) else f" ± {number(spread, 2)}")
