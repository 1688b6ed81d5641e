"""Take a model from elsewhere, match it to a study's table, and calibrate it."""

import dataclasses
import functools
from typing import Literal, TypedDict

from ..._errors import DataError, collect_warnings
from ..._words import number
from ...inventory._roles import number_columns
from ...models._fit import Fit
from ...models._json import parse_json
from ...models._loading import from_json
from ...published._catalog import UNFIT, citations
from ...safety.borrowing._match_inputs import period_inputs, units_of
from ...safety.borrowing._units import KINDS, years_predicted
from ...study._dataset import Dataset
from ...study._plain_words import plain_words
from ...study._study import Study
from ...study.analyses._assessment import assessment_of
from ...study.fits._borrowed import Borrowed
from ...study.fits._recipe import Recipe
from ...study.fits._results import Kept
from ..base import _wire
from ..base._jobs import Job
from ..base._widget import Widget, control, output, reacts
from ..workbench._upload import Upload
from . import _borrow_form as forms
from ._borrow_form import Matching, TypedModel


class BorrowSource(TypedDict):
    origin: Literal["published", "saved", "typed"]
    published: str | None


class BorrowContent(TypedDict):
    # The published models: a name, a label and a group each.
    catalogue: list[tuple[str, str, str]]
    columns: list[str]
    numbers: list[str]
    # Every unit, with what it measures.
    units: list[tuple[str, str]]


class BorrowedModel(TypedDict):
    description: str
    equation: str
    citation: str
    unfit: list[str]
    notes: list[str]
    inputs: list[forms.WantedInput]
    states_period: bool


class BorrowOutcome(TypedDict):
    calibration: str
    verdict: str
    ok: bool
    cautions: list[str]


class BorrowPanel(Widget):
    """The part of the Fit tab in which a published, saved or typed model joins the study's fits."""

    _source: BorrowSource = control({"origin": "published", "published": None})
    _typed: TypedModel = control(dict(forms.BLANK))
    _matching: Matching = control({})
    _content: BorrowContent | None = output()
    _model: BorrowedModel | None = output()
    _outcome: BorrowOutcome | None = output()

    _component = "BorrowPanel"

    def __init__(self, study: Study) -> None:
        self.study = study
        self._dataset: Dataset | None = None
        self._file: Borrowed | None = None
        self._chosen: tuple[Borrowed, Fit] | None = None
        super().__init__()
        self._start()

    def follow(self) -> None:
        """Offer the columns of the rows in use. Other columns or roles call for a new matching."""
        earlier, self._dataset = self._dataset, (now := self.study._record.dataset)
        if now is None or now is earlier:
            return
        with self._guard(), self._quietly():
            self._outcome = None
            self._content = {
                "catalogue": _catalogue(),
                "columns": now.columns,
                "numbers": number_columns(now.sample),
                "units": [(unit, kind) for kind, units in KINDS.items() for unit in units],
            }
            is_same = earlier and earlier.source is now.source and earlier.roles == now.roles
            if self._chosen and not (is_same and earlier and earlier.columns == now.columns):
                self._matching = forms.suggested(self._chosen[1], now.data, now.roles)

    @reacts("_source", "_typed")
    def _on_model(self) -> None:
        earlier, self._chosen, self._model, self._outcome = self._chosen, None, None, None
        if (borrowed := self._borrowed()) is None:
            return
        fit, dataset = borrowed.model(), self.study._dataset()
        wanted = forms.wanted_inputs(fit)
        # Correcting a coefficient must not undo the matching.
        if not (earlier and earlier[0].typed and borrowed.typed and forms.wanted_inputs(earlier[1]) == wanted):
            with self._quietly():
                self._matching = forms.suggested(fit, dataset.data, dataset.roles)
        notes = [_wire.shorten(plain_words(note), 600) for note in fit.notes[:20]]
        about = notes.pop(0) if borrowed.published else f"{borrowed.name}: {fit.title}."
        self._chosen = borrowed, fit
        self._model = {
            "description": f"{about} It predicts {fit.target.unit or repr(fit.target.name)}.",
            "equation": fit.equation if len(fit.equation) < 600 else "",
            "citation": _wire.shorten(fit.citation, 600),
            "unfit": [note for note in notes if note.startswith(UNFIT)],
            "notes": [note for note in notes if not note.startswith(UNFIT)],
            "inputs": wanted,
            "states_period": bool(years_predicted(fit.target.unit) or period_inputs(fit, units_of(fit, {}))),
        }

    @reacts("_matching")
    def _on_matching(self) -> None:
        self._outcome = None

    def _borrowed(self) -> Borrowed | None:
        origin, name = self._source["origin"], self._source["published"]
        if origin == "typed":
            typed = forms.typed_arguments(self._typed)
            return Borrowed(typed=typed) if typed else None
        if origin == "saved":
            return self._file
        return Borrowed(published=name) if name else None

    def _do_choose_column(self, name: str, column: str) -> None:
        """Match an input to another column, whose unit need not be the last one's."""
        assert self._model
        dataset, inputs = self.study._dataset(), self._matching["inputs"]
        own = next(wanted["unit"] for wanted in self._model["inputs"] if wanted["name"] == name)
        unit = forms.unit_of(dataset.data, dataset.roles, column, own or inputs[name]["model_unit"] or "")
        match: forms.InputMatch = {**inputs[name], "column": column, "unit": unit}
        self._matching = {**self._matching, "inputs": {**inputs, name: match}}

    def _do_open_file(self, path: str) -> None:
        if not path.strip():
            raise DataError("Type the path of a model file first.")
        self._file = Borrowed.from_file(path.strip().strip("\"'"))
        self._on_model({})

    def _do_upload(self, content: memoryview, name: str) -> None:
        # What is no model is refused before it is kept.
        from_json(parse_json(bytes(content), name), name)
        upload = Upload(name, len(content))
        upload.add(0, memoryview(content))
        self._do_open_file(str(upload.finish()))

    def _do_calibrate(self) -> None:
        if self._chosen is None:
            raise DataError("Choose a model first.")
        (source, model), dataset = self._chosen, self.study._dataset()
        borrowed = dataclasses.replace(source, matching=forms.matching_arguments(model, self._matching))

        def work() -> tuple[Kept, BorrowOutcome]:
            with collect_warnings() as cautions:
                kept = Kept.made(Recipe.borrowing(borrowed, dataset.data), dataset)
            return kept, _describe(kept.fit, dataset, cautions)

        def done(made: tuple[Kept, BorrowOutcome], _: list[str]) -> None:
            self.study._change(lambda record: record.with_new_fit(made[0], f"{borrowed.name}, calibrated"))
            self._outcome = made[1] if dataset is self._dataset else None

        self._outcome = None
        self._worker.start(Job("Calibrating", work, done))


def _describe(fit: Fit, dataset: Dataset, cautions: list[str]) -> BorrowOutcome:
    assessment, factor = assessment_of(fit, dataset), fit.calibration
    return {
        "calibration": (
            f"The calibration factor is {number(factor, 3)}, with a coefficient of variation of "
            f"{fit.stats['calibration_cv']:.2f}: these roads had {number(factor, 3)} times the crashes that the model "
            "predicts. It is now the fit in use."
        ),
        "verdict": assessment.verdict,
        "ok": assessment.ok,
        "cautions": list(dict.fromkeys(cautions)),
    }


@functools.cache
def _catalogue() -> list[tuple[str, str, str]]:
    """List the published models under their sources."""
    return [(name, name.replace("_", " "), text.split(",")[0].split(" (")[0]) for name, text in citations().items()]
