"""The strip above the workbench's tabs: whether the fit in use can be trusted, and the one press that would help."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypedDict

import numpy as np

from ..._errors import DataError, FitError, Question, collect_warnings
from ...checks._assess import Assessment
from ...study._analyse import Change, analysed
from ...study._plain_words import plain_notes, plain_words, spreadsheet_rows
from ...study._record import Record
from ...study._refresh import refit
from ...study._study import Study
from ...study.analyses._assessment import Verdict
from ...study.fits._recipe import Recipe
from ...study.fits._results import Kept
from ..base._jobs import STATE, Job, Worker
from ..base._widget import Widget, output

_VERDICT_TABS = ("Fit", "Explore", "Check", "Screen", "Treat", "Evaluate", "Export")


class OpenQuestion(TypedDict):
    text: str
    choices: list[str]


class AdviceContent(TypedDict):
    """One sentence, whether it is good news, the press that would help, and the reasons that fold beneath it."""

    text: str
    ok: bool
    action: Literal["", "refresh", "better", "recommended"]
    reasons: list[str]
    question: OpenQuestion | None


class Advice(Widget):
    """Runs Analyse, asks what the table leaves open, and says what is out of date or does not fit."""

    _content: AdviceContent | None = output()

    _component = "Advice"

    def __init__(self, study: Study, show: Callable[[str], None]) -> None:
        self._study, self._show_tab = study, show
        self._tab, self._uses_fit = "Data", False
        self._question: Question | None = None
        self._answers: dict[str, Any] = {}
        # The fit and rows last judged, and the assessment or the reason why there is none.
        self._judged: tuple[Any, Any] = (None, None)
        self._assessment: Assessment | str = ""
        self._judge = Worker(lambda _: None, self._fail)
        super().__init__()
        self._start()

    def follow(self, tab: str, uses_fit: bool) -> None:
        """Speak of the study as it now is, above this tab."""
        self._tab, self._uses_fit = tab, uses_fit
        record = self._study._record
        if (record.fit, record.dataset) != self._judged:
            if record.dataset is not self._judged[1]:
                self._question, self._answers = None, {}
            self._judged, self._assessment, self.error = (record.fit, record.dataset), "", ""
            self._judge.start(Job("Checking", lambda: _assess(record), self._take_assessment))
        self._rebuild()

    def analyse(self, answers: Mapping[str, Any]) -> None:
        """Do what `cw.analyse` does, in the background, and then show the ranking."""
        dataset = self._study._dataset()
        self._question, self._answers, self.error = None, dict(answers), ""

        def work() -> Change | Question:
            try:
                return analysed(dataset, answers)
            except Question as question:
                return question

        def done(outcome: Change | Question, _: list[str]) -> None:
            if self._study._record.dataset is not dataset:
                raise DataError("The table was changed while it was being analysed. Press Analyse again.")
            if isinstance(outcome, Question):
                self._question = outcome
                self._rebuild()
            else:
                self._study._change(outcome)
                self._show_tab("Screen")

        self._worker.start(Job("Analysing", work, done))
        self._rebuild()

    def wait(self, timeout: float | None = None) -> bool:
        return self._worker.wait(timeout) and self._judge.wait(timeout)

    def _fail(self, error: BaseException) -> None:
        super()._fail(error)
        # Analyse may have made new rows by the time that it fails, so none is renumbered.
        self.error = plain_words(self.error)

    def _take_assessment(self, assessment: Assessment | str, _: list[str]) -> None:
        self._assessment = assessment
        self._rebuild()

    def _rebuild(self) -> None:
        with STATE:
            self._content = self._asking() or self._out_of_date() or self._verdict()

    def _asking(self) -> AdviceContent | None:
        if self._question is None:
            return None
        question: OpenQuestion = {"text": self._question.question, "choices": list(self._question.choices)}
        return {"text": "", "ok": False, "action": "", "reasons": [], "question": question}

    def _out_of_date(self) -> AdviceContent | None:
        record = self._study._record
        if self._tab == "Compare":
            reason = record.compared.out_of_date(record.dataset) if record.compared else ""
            text, can_refresh = f"The last comparison is out of date: it {reason}.", record.can_compare_again
        else:
            is_shown = self._uses_fit or self._tab == "Fit"
            reason = record.kept.out_of_date(record.dataset) if record.kept and is_shown else ""
            text = f"{record.current} is out of date: it {reason}. Reports leave it out."
            can_refresh = record.current in record.refittable
        if not reason:
            return None
        return {"text": text, "ok": False, "action": "refresh" if can_refresh else "", "reasons": [], "question": None}

    def _verdict(self) -> AdviceContent | None:
        record, found = self._study._record, self._assessment
        if self._tab not in _VERDICT_TABS or record.kept is None:
            return None
        if isinstance(found, str):
            return {
                "text": found or "Checking the model…",
                "ok": not found,
                "action": "",
                "reasons": [],
                "question": None,
            }
        content: AdviceContent = {
            "text": found.verdict,
            "ok": found.ok,
            "action": "" if found.ok else "better",
            "reasons": [*found.findings["meaning"][~found.findings["ok"]], *plain_notes(record)]
            or [*found.findings["meaning"]],
            "question": None,
        }
        if record.kept.reasons:
            # Analyse has tried the other models already.
            content["action"] = ""
        elif self._tab == "Screen" and not (found.ok and _has_overdispersion(record.kept)):
            content["action"], content["ok"] = "recommended", False
            if found.ok:
                content["text"] += " But it has no overdispersion of its own, so it suits ranking badly."
        return content

    def _do_answer(self, choice: str) -> None:
        if self._question:
            self.analyse({**self._answers, self._question.keyword: choice})

    def _do_dismiss(self) -> None:
        self._question = None
        self._rebuild()

    def _do_recommended(self) -> None:
        fit, dataset = self._study._record.fit, self._study._dataset()
        self.analyse({"target": fit.target.name} if fit and fit.target.name in dataset.columns else {})

    def _do_better(self) -> None:
        assessment, dataset = self._assessment, self._study._dataset()

        def work() -> Kept:
            model = None if isinstance(assessment, str) else assessment.better
            if model is None:
                raise FitError(
                    "None of the usual models does better with these inputs. Press Analyse to choose others."
                )
            return Kept.made(Recipe(model), dataset)

        def done(kept: Kept, _: list[str]) -> None:
            self._study._change(lambda record: record.with_new_fit(kept))

        self._worker.start(Job("Looking for a better model", work, done))

    def _do_refresh(self) -> None:
        record = self._study._record

        def done(outcome: tuple[Change, list[str]], _: list[str]) -> None:
            self._study._change(outcome[0])
            self.error = " ".join(map(plain_words, outcome[1]))

        self._worker.start(Job("Running again", lambda: refit(record), done))


def _assess(record: Record) -> Assessment | str:
    try:
        return record.result(Verdict) if record.dataset and record.fit else ""
    except (DataError, FitError) as error:
        rows = spreadsheet_rows(record.dataset) if record.dataset else None
        return f"The model could not be checked. {plain_words(str(error), rows)}"


def _has_overdispersion(kept: Kept) -> bool:
    """Tell whether a fit brings its own α, or the variance between sites, for empirical Bayes."""
    if kept.dataset is None:
        return True
    with collect_warnings():
        alpha = kept.fit.dispersion_of(kept.fit._design.encode(kept.dataset.data[:200]))
    return alpha is not None and bool(np.any(alpha))
